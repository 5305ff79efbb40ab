//! Bad requests, and those past a limit.

use std::io::Write;

use serde_json::json;

use crate::support::{Folder, Reply};

#[test]
fn bad_parameters_are_named() {
    let server = Folder::indexing(&[("a", "banana")]).serve("");
    for (target, words) in [
        ("count", "missing field `q`"),
        ("count?q=", "q is empty"),
        ("count?q=a&q=b", "duplicate field `q`"),
        ("count?q=a&ignorecase=true", "unknown field `ignorecase`"),
        ("count?q=a&hex=yes", "hex: "),
        ("count?q=abc&hex=true", "odd number"),
        ("count?q=%FF", "hex=true"),
        ("count?q=banana&edits=1&mismatches=1", "choose one"),
        ("count?q=banana&edits=4", "3"),
        (&format!("count?q={}", "a".repeat(16_385)), "at most 16384"),
        ("info?q=a", "unknown field `q`"),
        ("locate?q=a&limit=0", "at least 1"),
        ("locate?q=a&limit=1001", "at most 1000"),
        ("locate?q=a&limit=-1", "limit: "),
        ("locate?q=a&context=1001", "at most 1000"),
        ("locate?q=a&cursor=2", "cursor: "),
        ("grep?q=(", "unclosed group"),
        ("grep?q=a&after_context=11", "at most 10"),
        ("extract?length=1048577", "at most 1048576"),
    ] {
        server.get(&format!("/api/{target}")).refused(400, words);
    }
    assert_eq!(server.count(&"a".repeat(16_384)), 0);
}

#[test]
fn bad_bodies_are_named() {
    let server = Folder::indexing(&[("a", "banana")]).serve("");
    server.post("/api/count", "").refused(400, "JSON object");
    server.post("/api/count", r#"[["a"]]"#).refused(400, "JSON object");
    server.post("/api/count", r#"{"patterns": ["#).refused(400, "EOF");
    server.post("/api/count", json!({"q": ["a"]})).refused(400, "expected one of `patterns`");
    server
        .post("/api/count", json!({"patterns": ["61", "6x"], "hex": true}))
        .refused(400, "patterns[1]: 'x'");
    server.post("/api/count", json!({"patterns": vec!["a"; 10_001]})).refused(400, "at most 10000");
    server
        .post("/api/count?ignore_case=true", json!({"patterns": ["A"]}))
        .refused(400, "in the JSON body");
    server.post("/api/overlap", json!({"text": "a", "min_length": 0})).refused(400, "1 or more");

    let mut stream = server.begin("POST /api/count", &["Transfer-Encoding: chunked"]);
    stream.write_all(b"not a length\r\n").unwrap();
    Reply::read(stream).refused(400, "malformed");
}

#[test]
fn a_large_body_is_refused_however_it_comes() {
    let server = Folder::indexing(&[("a", "banana")]).serve("");
    server.send("POST /api/overlap", &["Content-Length: 2097153"]).refused(413, "2097152");
    server.post("/api/overlap", " ".repeat(8 << 20)).refused(413, "2097152");

    let mut stream = server.begin("POST /api/overlap", &["Transfer-Encoding: chunked"]);
    stream.write_all(format!("300000\r\n{}\r\n0\r\n\r\n", " ".repeat(3 << 20)).as_bytes()).unwrap();
    Reply::read(stream).refused(413, "2097152");

    let largest = json!({"text": "x".repeat((2 << 20) - r#"{"text":""}"#.len())});
    assert_eq!(server.post("/api/overlap", largest).json()["count"], 0);
}

#[test]
fn nothing_can_be_written() {
    let server = Folder::indexing(&[("a", "banana")]).serve("");
    for request in
        ["PUT /api/extract", "DELETE /api/info", "POST /api/locate", "GET /api/overlap", "POST /"]
    {
        let reply = server.send(request, &[]);
        reply.refused(405, request.split(' ').next().unwrap());
        assert!(reply.header("allow").is_some(), "{request}");
    }
    server.get("/api/add").refused(404, "/openapi.json");
}

#[test]
fn a_bad_start_names_its_cause() {
    let folder = Folder::indexing(&[("a", "banana")]);
    folder.write("blank", " \n");
    folder.write("words", "two words");
    folder.fails("serve missing.fmi --listen 0", "missing.fmi");
    folder.fails("serve words --listen 0", "not a lastfirst index");
    folder.fails("serve i.fmi --listen 0 --token-file missing", "missing");
    folder.fails("serve i.fmi --listen 0 --token-file blank", "no token");
    folder.fails("serve i.fmi --listen 0 --token-file words", "one word");
    folder.fails("serve i.fmi --listen nowhere", "IP:PORT");
    folder.fails("serve i.fmi --listen 0 --timeout nan", "seconds");
    // There is no such index, so this cannot come to listen even if the rule is broken.
    folder.fails("serve missing.fmi --listen 0.0.0.0:0", "--allow-anonymous");
    let server = folder.serve("");
    server.folder.fails(&format!("serve i.fmi --listen {}", server.address), "--listen");
}
