//! `/api/docs` and `/api/next`.

use serde_json::{Value, json};

use crate::support::{Folder, numbers};

#[test]
fn documents_come_in_pages_or_as_a_count() {
    let texts = (0..30).map(|number| (number.to_string(), format!("Row {number}, of {number}")));
    let server = Folder::indexing(&Vec::from_iter(texts)).serve("");
    let mut request =
        json!({"patterns": ["row", "2"], "not": ["5"], "ignore_case": true, "limit": 4});
    let mut listed = Vec::new();
    loop {
        let page = server.post("/api/docs", &request).json();
        listed.extend(numbers(page["documents"].as_array().unwrap(), ["document", "hits"]));
        request["cursor"] = page["next"].clone();
        if page["next"] == Value::Null {
            break;
        }
    }
    let wanted = [2, 12, 20, 21, 22, 23, 24, 26, 27, 28, 29];
    assert_eq!(listed, wanted.map(|id| [id, if id == 22 { 5 } else { 3 }]));

    let request = json!({"patterns": ["3137", "3138"], "hex": true, "any": true, "count": true});
    let answer = server.post("/api/docs", request).json();
    assert_eq!(answer, json!({"count": 2, "documents": [], "next": null}));
    server.post("/api/docs", json!({"patterns": []})).refused(400, "at least one");
    server.post("/api/docs", json!({"patterns": vec!["a"; 101]})).refused(400, "at most 100");
    let request = json!({"patterns": ["00"], "not": ["00", "x"], "hex": true});
    server.post("/api/docs", request).refused(400, "not[1]");
}

#[test]
fn next_gives_exact_bytes_and_shares() {
    let server = Folder::indexing(&[("a", b"banana\xffan")]).serve("");
    let strings = [
        json!({"text": "", "count": 1, "share": 1.0 / 3.0}),
        json!({"text": "an", "count": 1, "share": 1.0 / 3.0}),
        json!({"text": "a\u{fffd}", "text_base64": "Yf8=", "count": 1, "share": 1.0 / 3.0}),
    ];
    let answer = server.get("/api/next?q=pan&length=2&backoff=true").json();
    assert_eq!(answer, json!({"pattern_length": 2, "total": 3, "strings": strings}));
    let answer = server.get("/api/next?q=61&hex=true&before=true&top=1").json();
    assert_eq!(answer["strings"], json!([{"text": "n", "count": 2, "share": 0.5}]));
    server.get("/api/next?q=a&length=101").refused(400, "at most 100");
    server.get("/api/next?q=a&top=0").refused(400, "top is 0");
}
