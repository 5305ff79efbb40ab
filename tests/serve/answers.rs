//! What each route answers.

use bstr::ByteSlice;
use serde_json::{Value, json};

use crate::support::{Folder, Reply, bytes, numbers, rows};

#[test]
fn counts_take_the_options_of_the_command() {
    let server =
        Folder::indexing(&[("a", "aaaaa a+b a b École GATTACA"), ("b", "école AAAC")]).serve("");
    assert_eq!(server.get("/api/count?q=aa").body, r#"{"count":4}"#);
    for (query, count) in [
        ("a%2Bb", 1),
        ("a+a", 1),
        ("zebra", 0),
        ("6161&hex=true", 4),
        ("%C3%A9cole", 1),
        ("%C3%A9cole&ignore_case=true", 2),
        ("GATACA&mismatches=1", 0),
        ("GATACA&edits=1", 1),
        ("GTTT", 0),
        ("GTTT&both_strands=true", 1),
    ] {
        assert_eq!(server.count(query), count, "{query}");
    }
    let counts = |body: Value| server.post("/api/count", body).json();
    assert_eq!(
        counts(json!({"patterns": ["aa", "", "cole", "x"]})),
        json!({"counts": [4, 0, 2, 0]})
    );
    assert_eq!(
        counts(json!({"patterns": ["41 41"], "hex": true, "ignore_case": true})),
        json!({"counts": [6]})
    );
    assert_eq!(
        counts(json!({"patterns": vec!["cole"; 10_000]})),
        json!({"counts": vec![2; 10_000]})
    );
    let timing = server.get("/api/count?q=a").header("server-timing").unwrap().to_owned();
    assert!(timing.strip_prefix("search;dur=").unwrap().parse::<f64>().is_ok(), "{timing}");
}

#[test]
fn counts_that_are_asked_together_each_get_their_own_answer() {
    let server = Folder::indexing(&[("a", "a".repeat(2000))]).serve("");
    let asking =
        |length| (length, server.begin(&format!("GET /api/count?q={}", "a".repeat(length)), &[]));
    // Stopped, the server finds them all waiting at once.
    #[cfg(unix)]
    server.signal(libc::SIGSTOP);
    let asked: Vec<_> = (1..1500).step_by(15).map(asking).collect();
    #[cfg(unix)]
    server.signal(libc::SIGCONT);
    for (length, stream) in asked {
        assert_eq!(Reply::read(stream).json()["count"], 2001 - length);
    }
}

#[test]
fn rows_are_those_of_the_commands_json() {
    let folder = Folder::new();
    folder.write(
        "r.jsonl",
        r#"{"id": "one", "text": "ééé GATTACA é and TGTAATC", "tags": ["x", {"y": 1}]}"#,
    );
    folder.write("latin", b"\xe4\xe4GATACA\xff and more");
    folder.run("build r.jsonl latin --meta tags -o i.fmi");
    let server = folder.serve("");
    let printed = |arguments: &str| -> Vec<Value> {
        let row = |line| {
            let mut row: Value = serde_json::from_slice(line).unwrap();
            row.as_object_mut().unwrap().retain(|key, _| !key.starts_with("query"));
            row
        };
        server.folder.run(&format!("{arguments} --json")).lines().map(row).collect()
    };
    for (query, flags) in [
        ("", ""),
        ("&context=4", "--context 4"),
        ("&edits=1&context=2", "--edits 1 --context 2"),
        ("&both_strands=true&mismatches=1", "--both-strands --mismatches 1"),
    ] {
        let hits = rows(&server.pages(&format!("/api/locate?q=GATTACA{query}")), "hits");
        assert_eq!(hits, printed(&format!("locate i.fmi GATTACA {flags}")), "{query}");
    }
    assert_eq!(rows(&server.pages("/api/list?limit=1"), "documents"), printed("list i.fmi"));
    assert_eq!([server.get("/api/info").json()], *printed("info i.fmi"));

    server.folder.write("query", "GATTACA and more");
    let overlaps =
        server.post("/api/overlap", json!({"text": "GATTACA and more", "min_length": 5})).json();
    assert_eq!(rows(&[overlaps], "overlaps"), printed("overlap i.fmi query --min-length 5"));
}

#[test]
fn bytes_that_are_not_utf8_come_back_exactly() {
    let all: Vec<u8> = (0..=255).collect();
    let server = Folder::indexing(&[(b"n\xe4me", &all)]).serve("");
    let whole = server.get("/api/extract").json();
    assert_eq!((bytes(&whole, "text"), bytes(&whole, "name")), (all.clone(), b"n\xe4me".to_vec()));

    let hit = &server.get("/api/locate?q=fdfe&hex=true&context=2").json()["hits"][0];
    assert_eq!(
        ["before", "match", "after"].map(|key| bytes(hit, key)),
        [&all[251..253], &all[253..255], &all[255..]]
    );
    let line = &server.get("/api/grep?q=xyz&binary_as_text=true").json()["lines"][0];
    assert_eq!(bytes(line, "text"), all[11..]);
    assert_eq!(server.get("/api/grep?q=xyz").json()["lines"][0]["is_binary"], true);
    let overlaps = server
        .post("/api/overlap", json!({"text": "00 fdfeff", "hex": true, "min_length": 2}))
        .json();
    assert_eq!(
        numbers(&rows(&[overlaps], "overlaps"), ["start", "length", "offset"]),
        [[1, 3, 253]]
    );
}

#[test]
fn extract_finds_documents_by_name_and_number() {
    let server =
        Folder::indexing(&[("twin", "first"), ("twin", "second"), ("only", "third")]).serve("");
    let text = |query: &str| server.get(&format!("/api/extract?{query}")).json()["text"].clone();
    assert_eq!(
        server.get("/api/extract?id=1&offset=2&length=3").json(),
        json!({"document": 1, "name": "twin", "document_length": 6, "offset": 2, "length": 3,
            "text": "con", "next": null})
    );
    assert_eq!(text("doc=only&offset=3&length=99"), "rd");
    assert_eq!(text("doc=only&offset=5"), "");
    assert_eq!(text("doc=twin&id=1"), "second");
    assert_eq!(text("doc=only&id=0"), "third");

    server.get("/api/extract").refused(400, "doc or id");
    server.get("/api/extract?doc=twin").refused(400, "share that name");
    server.get("/api/extract?id=0&offset=6").refused(400, "past the end");
    server.get("/api/extract?id=3").refused(404, "no document 3");
    // It is a file in the server's folder, but no document.
    server.get("/api/extract?doc=i.fmi").refused(404, "no document has that name");
    server.get("/i.fmi").refused(404, "no such route");
}

#[test]
fn grep_takes_the_options_of_the_command() {
    let server =
        Folder::indexing(&[("a.rs", "é cat cat\r\nCat\nconcat\nc.t\n"), ("b.txt", "dog\ncat")])
            .serve("");
    assert_eq!(
        server.get("/api/grep?q=ca.&limit=1").json()["lines"],
        json!([{
            "document": 0, "name": "a.rs", "line": 1, "offset": 0, "text": "é cat cat",
            "matches": [{"start": 3, "length": 3}, {"start": 7, "length": 3}],
            "is_cut": false, "is_context": false, "is_binary": false,
        }])
    );
    for (query, expected, count) in [
        ("cat", &[[0, 1], [0, 3], [1, 2]][..], 3),
        ("CAT&ignore_case=true", &[[0, 1], [0, 2], [0, 3], [1, 2]], 4),
        ("cat&smart_case=true&whole_line=true", &[[0, 2], [1, 2]], 2),
        ("cat&word=true", &[[0, 1], [1, 2]], 2),
        ("c.t&fixed_strings=true", &[[0, 4]], 1),
        ("cat&invert=true", &[[0, 2], [0, 4], [1, 1]], 3),
        ("cat&glob=*.txt", &[[1, 2]], 1),
        ("t&max_count=2", &[[0, 1], [0, 2], [1, 2]], 3),
        ("Cat&after_context=2", &[[0, 2], [0, 3], [0, 4]], 1),
        ("c%5C.t&before_context=2", &[[0, 2], [0, 3], [0, 4]], 1),
    ] {
        for limit in [1, 100] {
            let pages = server.pages(&format!("/api/grep?q={query}&count=true&limit={limit}"));
            assert_eq!(
                numbers(&rows(&pages, "lines"), ["document", "line"]),
                expected,
                "{query}, {limit} a page"
            );
            assert!(pages.iter().all(|page| page["count"] == count), "{query}");
        }
    }
}

#[test]
fn a_long_line_is_cut_around_its_match_between_characters() {
    let text = format!("{0}needle{0}needle", "€".repeat(5000));
    let server = Folder::indexing(&[("long", &text)]).serve("");
    let line = &server.get("/api/grep?q=ne%2Bdle").json()["lines"][0];
    let offset = line["offset"].as_u64().unwrap() as usize;
    let shown = line["text"].as_str().unwrap();
    assert!(
        line["is_cut"] == true
            && (2040..=2048).contains(&shown.len())
            && text[offset..].starts_with(shown)
    );
    assert_eq!(line["matches"], json!([{"start": 15_000 - offset, "length": 6}]));
}

#[test]
fn overlap_gives_its_share_with_every_page() {
    let server = Folder::indexing(&[("a", "abcde"), ("b", "cdefg")]).serve("");
    let page = |cursor: &Value| {
        server
            .post(
                "/api/overlap",
                json!({"text": "bcdef???", "min_length": 2, "limit": 1, "cursor": cursor}),
            )
            .json()
    };
    let first = page(&Value::Null);
    let pages = [page(&first["next"]), first];
    assert_eq!(pages[0]["next"], Value::Null);
    assert_eq!(numbers(&pages, ["count", "covered_bytes", "total_bytes"]), [[2, 5, 8]; 2]);
    assert_eq!(pages[0]["share"], 0.625);
    assert_eq!(
        numbers(&rows(&pages, "overlaps"), ["start", "length", "document", "offset"]),
        [[1, 4, 1, 0], [0, 4, 0, 1]]
    );
    assert_eq!(server.post("/api/overlap", json!({"text": ""})).json()["share"], 0.0);
}

#[test]
fn an_empty_index_answers_too() {
    let server = Folder::indexing(&[("", ""); 0]).serve("");
    assert_eq!(
        server.get("/api/locate?q=a").json(),
        json!({"count": 0, "ordered": true, "hits": [], "next": null})
    );
    assert_eq!(server.get("/api/grep?q=a*").json(), json!({"lines": [], "next": null}));
    assert_eq!(server.get("/api/list").json(), json!({"count": 0, "documents": [], "next": null}));
    server.get("/api/extract?id=0").refused(404, "no document 0");
}

#[test]
fn the_description_and_every_file_of_the_page_are_served() {
    let server = Folder::indexing(&[("a", "text")]).serve("");
    let description = server.get("/openapi.json").json();
    let paths: Vec<_> = description["paths"]
        .as_object()
        .unwrap()
        .keys()
        .map(|path| &path["/api/".len()..])
        .collect();
    assert_eq!(
        paths,
        ["count", "docs", "extract", "grep", "info", "list", "locate", "next", "overlap"]
    );

    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/serve/page"))
        .unwrap()
        .map(Result::unwrap)
    {
        let name = entry.file_name().into_string().unwrap();
        let reply = server.get(&if name == "index.html" {
            "/".to_owned()
        } else {
            format!("/page/{name}")
        });
        assert!(reply.body == std::fs::read_to_string(entry.path()).unwrap(), "{name}");
        let policy = reply.header("content-security-policy").unwrap();
        assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"), "{policy}");
    }
}
