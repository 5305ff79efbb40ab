//! `extract` to stdout.

mod regions;

use serde_json::json;

use crate::support::{Sandbox, all_bytes, random_text};

#[test]
fn a_range_is_clipped_at_the_end_but_cannot_start_past_it() {
    let sandbox = Sandbox::indexing(&["abcdefgh"], "");
    sandbox.run("extract i.fmi").prints("abcdefgh");
    sandbox.run("extract i.fmi --offset 2 --length 3").prints("cde");
    sandbox.run("extract i.fmi --offset 6 --length 18446744073709551615").prints("gh");
    sandbox.run("extract i.fmi --offset 8").prints("");
    sandbox.run("extract i.fmi --offset 9").fails(&["offset 9", "past the end", "8 bytes"]);
}

#[test]
fn a_document_is_chosen_by_name_or_number() {
    let sandbox =
        Sandbox::indexing_named(&[("twin", "first"), ("-solo", "second"), ("twin", "third")]);
    sandbox.run("extract i.fmi --doc -solo").prints("second");
    sandbox.run("extract i.fmi --id 2").prints("third");
    sandbox.run("extract i.fmi").fails(&["3 documents", "--doc", "--id"]);
    sandbox.run("extract i.fmi --doc twin").fails(&["'twin'", "0 and 2", "--id"]);
    sandbox.run("extract i.fmi --doc other").fails(&["'other'", "--id"]);
    sandbox.run("extract i.fmi --id 3").fails(&["id 3", "3 documents"]);
}

#[test]
fn ranges_name_their_documents_as_list_prints_them() {
    let sandbox = Sandbox::indexing_named(&[
        ("a b", "0123456789"),
        ("c\td\\\r\n", "abcdef"),
        ("x", ""),
        ("x", ""),
    ]);
    let name = r"c\td\\\r\n";
    sandbox.run("list i.fmi").prints(format!("0\ta b\t10\n1\t{name}\t6\n2\tx\t0\n3\tx\t0\n"));
    sandbox
        .pipe(format!("a b\t1 2\r\n{name}\t4\t99\na b\t0\t1"), "extract i.fmi --ranges -")
        .prints("12ef0");
    sandbox.pipe("0 1\na b\t0 1\n", "extract i.fmi --ranges - --id 1").prints("a0");
    for (line, cause) in [
        ("0 1", "--doc"),
        ("y\t0 1", "'y'"),
        ("x\t0 0", "--id"),
        ("a b\t11 1", "past the end"),
        ("z", ""),
    ] {
        sandbox.write("ranges", format!("a b\t0 1\n{line}\n"));
        sandbox.run("extract i.fmi --ranges ranges").fails(&["ranges:2", cause]);
    }
}

#[test]
fn many_batches_of_ranges_keep_their_order_on_any_threads() {
    let text = random_text(1, &all_bytes(), 50_000);
    let mut random = fastrand::Rng::with_seed(2);
    let mut ranges = String::new();
    let mut expected = Vec::new();
    for _ in 0..140_000 {
        let offset = random.usize(..=text.len());
        let length = random.usize(..6);
        ranges += &format!("{offset} {length}\n");
        expected.extend(text[offset..].iter().take(length));
    }
    let sandbox = Sandbox::indexing(&[text], "--sample-rate 4");
    for threads in [1, 3] {
        sandbox
            .pipe(&ranges, &format!("extract i.fmi --ranges - --threads {threads}"))
            .prints(&expected);
    }
}

#[test]
fn json_has_an_object_for_each_range() {
    let rows = Sandbox::indexing(&[b"ab\xff"], "")
        .pipe("0 2\n3 1\n1 9\n", "extract i.fmi --ranges - --json")
        .json();
    let expected = [
        json!({"document": 0, "name": "0", "offset": 0, "length": 2, "text": "ab"}),
        json!({"document": 0, "name": "0", "offset": 3, "length": 0, "text": ""}),
        json!({"document": 0, "name": "0", "offset": 1, "length": 2, "text": "b\u{fffd}",
            "text_base64": "Yv8="}),
    ];
    assert_eq!(rows, expected);
}

#[test]
fn a_document_larger_than_a_batch_comes_out_whole() {
    // Three bytes a character, so that the cut at 8 MiB falls inside one.
    let text = "€".repeat(2_900_000);
    let sandbox = Sandbox::indexing(&[&text], "");
    sandbox.run("extract i.fmi").prints(&text);
    sandbox.run("extract i.fmi --to out").succeeds();
    assert!(sandbox.read("out/0") == text);

    let rows = sandbox.run("extract i.fmi --json").json();
    let mut joined = String::new();
    for row in &rows {
        assert_eq!(row["offset"], joined.len());
        joined += row["text"].as_str().unwrap();
    }
    assert!(rows.len() == 2 && joined == text);
}
