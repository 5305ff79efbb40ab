//! `docs`, `next`, `repeats` and `dedup`: their rows, their files and their refusals.

use std::fs;
use std::io::Read;

use serde_json::{Value, json};

use crate::support::{Sandbox, random_text};

fn pets() -> Sandbox {
    let pets = [("a\tb", "cat and dog"), ("b", "Cat, cat\tand cat"), ("c", "dog"), ("d", "")];
    Sandbox::indexing_named(&pets)
}

#[test]
fn docs_lists_the_documents_that_hold_the_patterns() {
    let sandbox = pets();
    sandbox.run("docs i.fmi cat").prints("0\ta\\tb\t1\n1\tb\t2\n");
    sandbox.run("docs i.fmi cat dog").prints("0\ta\\tb\t2\n");
    sandbox.run("docs i.fmi cat dog --any --not , --limit 9").prints("0\ta\\tb\t2\n2\tc\t1\n");
    sandbox.run("docs i.fmi CAT -i --not DOG").prints("1\tb\t3\n");
    sandbox.run("docs i.fmi 09 --hex").prints("1\tb\t1\n");
    sandbox.run("docs i.fmi cat dog --any --count").prints("3\n");
    sandbox.run("docs i.fmi cat dog --any --count --limit 2").prints("2\n");
    assert_eq!(sandbox.run("docs i.fmi cow --count --json").json(), [json!({"count": 0})]);
    let rows = sandbox.run("docs i.fmi dog --limit 1 --json").json();
    assert_eq!(rows, [json!({"document": 0, "name": "a\tb", "hits": 1})]);
    sandbox.run("docs i.fmi cat cow").finds_nothing();
    sandbox.run_with("docs i.fmi cat --not", "").fails(&["empty"]);
}

#[test]
fn next_gives_the_strings_beside_a_pattern() {
    let sandbox = pets();
    sandbox
        .run("next i.fmi at")
        .prints("\t1\t0.2500\n\\t\t1\t0.2500\n \t1\t0.2500\n,\t1\t0.2500\n");
    sandbox.run("next i.fmi t --before --length 2 --top 1").prints("ca\t3\t0.7500\n");
    sandbox.run("next i.fmi undo").finds_nothing();
    let backed_off = sandbox.run("next i.fmi undo --backoff").prints("g\t2\t1.0000\n");
    backed_off.mentions("last 2 bytes of the pattern's 4");
    let rows = sandbox.run("next i.fmi ogre --backoff --before --json").json();
    assert_eq!(rows, [json!({"text": "d", "count": 2, "share": 1.0, "pattern_length": 2})]);
    sandbox.run("next i.fmi a --length 1001").fails(&["--length", "1000"]);
    sandbox.run("next i.fmi a --top 0").fails(&["--top"]);
}

#[test]
fn repeats_prints_ranges_or_a_summary() {
    let sandbox = pets();
    sandbox.run("repeats i.fmi --min-length 3").prints("b\t5\t3\nb\t9\t7\nc\t0\t3\n");
    let summary = "a\\tb\t0\t11\t0.0000\nb\t10\t16\t0.6250\nc\t3\t3\t1.0000\nd\t0\t0\t0.0000\n";
    sandbox.run("repeats i.fmi --min-length 3 --summary").prints(summary);
    let rows = sandbox.run("repeats i.fmi --min-length 4 --json").json();
    assert_eq!(rows, [json!({"document": 1, "name": "b", "start": 9, "length": 7})]);
    sandbox.run("repeats i.fmi --min-length 16").finds_nothing();
    assert_eq!(sandbox.run("repeats i.fmi").mentions("no document has 100 bytes").code, Some(1));
    sandbox.run("repeats i.fmi --min-length 0").fails(&["--min-length"]);
    sandbox.run("repeats i.fmi --memory 1M").fails(&["needs at least --memory 26M"]);
}

#[test]
fn repeats_are_found_across_the_files_of_a_folder_under_any_budget() {
    let sandbox = Sandbox::new();
    let text = random_text(1, b"abcdefgh", 1_400_000);
    sandbox.write("first", &text);
    sandbox.write("second", [b"<", &text[1000..300_000], b">"].concat());
    fs::create_dir(sandbox.path("parts")).unwrap();
    sandbox.run("build first -o parts/1.fmi --preset fast").succeeds();
    sandbox.run("build second -o parts/2.fmi --shard-size 100K").succeeds();
    // The smaller budget has no room for the text.
    for flags in ["", "--memory 26M"] {
        sandbox.run(&format!("repeats parts {flags}")).prints("second\t1\t299000\n");
    }
}

fn records(bytes: &[u8]) -> Vec<Value> {
    str::from_utf8(bytes).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn dedup_keeps_first_copies_whole_characters_and_fields() {
    let sandbox = Sandbox::new();
    let lines = [
        json!({"id": "a", "text": "é shared \"text\" ä", "tags": ["x", 1]}),
        json!({"id": "b", "text": "© shared \"text\" ö\n"}),
        json!({"id": "c", "text": "shared \"text\"", "tags": 3}),
    ];
    sandbox.write("in.jsonl", lines.each_ref().map(Value::to_string).join("\n"));
    sandbox.run("build in.jsonl --meta tags --meta id -o i.fmi").succeeds();
    let expected = [lines[0].clone(), json!({"id": "b", "text": "©ö\n"})];

    let run = sandbox.run("dedup i.fmi --min-length 8 -o out.jsonl --json");
    let summary = &run.mentions("dropped 28 of 52 bytes (53.8%) and 1 of 3 documents").json()[0];
    assert_eq!([&summary["dropped_bytes"], &summary["dropped_documents"]], [28, 1]);
    assert_eq!(records(&sandbox.read("out.jsonl")), expected);

    sandbox.run("dedup i.fmi --min-length 8 -o out.jsonl.zst").succeeds();
    assert_eq!(records(&zstd::decode_all(&sandbox.read("out.jsonl.zst")[..]).unwrap()), expected);
    sandbox.run("dedup i.fmi --min-length 8 -o out.jsonl.gz").succeeds();
    let mut unpacked = Vec::new();
    let packed = sandbox.read("out.jsonl.gz");
    flate2::read::GzDecoder::new(&packed[..]).read_to_end(&mut unpacked).unwrap();
    assert_eq!(records(&unpacked), expected);
}

#[test]
fn dedup_loses_no_byte_that_is_not_utf8() {
    let sandbox = Sandbox::indexing(&[b"caf\xe9"], "");
    sandbox.run("dedup i.fmi -o out.jsonl").succeeds().mentions("notice: some documents");
    let record = json!({"id": "0", "text": "caf\u{fffd}", "text_base64": "Y2Fm6Q=="});
    assert_eq!(records(&sandbox.read("out.jsonl")), [record]);
}

#[test]
fn dedup_says_that_a_normalized_index_has_changed_text() {
    let sandbox = Sandbox::indexing(&["Cat"], "--normalize case");
    sandbox.run("dedup i.fmi -o out.jsonl").succeeds().mentions("as --normalize changed it");
    assert_eq!(records(&sandbox.read("out.jsonl")), [json!({"id": "0", "text": "cat"})]);
}

#[test]
#[cfg(unix)]
fn dedup_replaces_a_file_only_on_request_and_an_index_never() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let sandbox = pets();
    fs::set_permissions(sandbox.path("i.fmi"), fs::Permissions::from_mode(0o600)).unwrap();
    symlink("i.fmi", sandbox.path("link")).unwrap();
    sandbox.write("old.jsonl", "old");
    let before = sandbox.files("");
    sandbox.run("dedup i.fmi -o old.jsonl").fails(&["old.jsonl", "--force"]);
    sandbox.run("dedup i.fmi -o old.jsonl --force --memory 1M").fails(&["--memory"]);
    sandbox.run("dedup i.fmi -o i.fmi --force").fails(&["is an index"]);
    sandbox.run("dedup i.fmi -o link --force").fails(&["is an index"]);
    sandbox.run("dedup i.fmi -o new.parquet").fails(&["JSON Lines"]);
    sandbox.run("dedup i.fmi -o . --force").fails(&["regular file"]);
    sandbox.run("dedup i.fmi -o -").fails(&["file name"]);
    assert_eq!(sandbox.files(""), before);

    sandbox.run("dedup i.fmi -o old.jsonl --force").succeeds();
    assert_eq!(records(&sandbox.read("old.jsonl")).len(), 3);
    assert_eq!(fs::metadata(sandbox.path("old.jsonl")).unwrap().permissions().mode() & 0o77, 0);
}
