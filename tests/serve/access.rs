//! Hosts, tokens and origins.

use crate::support::Folder;

fn folder() -> Folder {
    let folder = Folder::indexing(&[("a", "banana")]);
    folder.write("token", "s3cret\r\n");
    folder
}

#[test]
fn a_foreign_host_is_refused_everywhere() {
    let server = folder().serve("--allow-host search.test");
    for request in ["GET /", "GET /openapi.json", "GET /api/count?q=a", "GET /nothing"] {
        server.send(request, &["Host: other.test"]).refused(403, "--allow-host");
    }
    server
        .send("GET /api/info", &["Host: localhost", "Host: other.test"])
        .refused(403, "--allow-host");
    for host in ["Host: localhost:1234", "Host: [::1]", "Host: search.test:443"] {
        assert_eq!(server.send("GET /api/count?q=a", &[host]).json()["count"], 3);
    }
}

#[test]
fn every_route_of_the_api_wants_the_token() {
    let server = folder().serve("--token-file token");
    assert_eq!(server.get("/").status, 200);
    for (path, methods) in server.get("/openapi.json").json()["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys() {
            let reply = server.send(&format!("{} {path}", method.to_uppercase()), &[]);
            reply.refused(401, "Bearer");
            assert_eq!(reply.header("www-authenticate"), Some("Bearer"));
        }
    }
    for wrong in
        ["Bearer", "Bearer s3cre", "Bearer s3creT", "Bearer s3crets3cret", "Basic s3cret", "s3cret"]
    {
        server.send("GET /api/info", &[&format!("Authorization: {wrong}")]).refused(401, "token");
    }
    for right in ["Authorization: Bearer s3cret", "authorization: bearer s3cret"] {
        assert_eq!(server.send("GET /api/count?q=a", &[right]).json()["count"], 3);
    }
    assert!(!server.log().contains("s3cret"));
}

#[test]
fn only_the_named_origins_get_cors_headers() {
    const ALLOWED: &str = "access-control-allow-origin";
    let ours = ["Origin: https://app.test"];
    let theirs = ["Origin: https://other.test"];
    let closed = folder().serve("");
    assert_eq!(closed.send("GET /api/info", &ours).header(ALLOWED), None);
    assert_eq!(closed.send("OPTIONS /api/count", &ours).header(ALLOWED), None);

    let named = folder().serve("--allow-origin https://app.test --token-file token");
    let preflight = named.send("OPTIONS /api/count", &ours);
    assert_eq!((preflight.status, preflight.header(ALLOWED)), (204, Some("https://app.test")));
    assert!(preflight.header("access-control-allow-headers").unwrap().contains("Authorization"));
    let refusal = named.send("GET /api/info", &ours);
    assert_eq!((refusal.status, refusal.header(ALLOWED)), (401, Some("https://app.test")));
    let foreign = named.send("GET /api/info", &theirs);
    assert_eq!((foreign.header(ALLOWED), foreign.header("vary")), (None, Some("Origin")));

    let open = folder().serve("--allow-origin *");
    assert_eq!(open.send("GET /api/info", &theirs).header(ALLOWED), Some("https://other.test"));
}
