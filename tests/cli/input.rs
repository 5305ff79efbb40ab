//! `build`: what each kind of input becomes.

mod records;

use std::fs;
use std::io::Read;

use serde_json::json;

use crate::support::{Sandbox, utf16};

const FASTA: &str = ">s x\r\nac gT\r\n\r\nNN\r\n";

fn built(name: &str, bytes: impl AsRef<[u8]>, flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(name, bytes);
    sandbox.run(&format!("build {name} -o i.fmi {flags}")).succeeds();
    sandbox
}

fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

fn gzip(text: &[u8]) -> Vec<u8> {
    read_all(flate2::read::GzEncoder::new(text, Default::default()))
}

#[test]
fn an_empty_file_and_an_empty_folder_build() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "");
    fs::create_dir(sandbox.path("folder")).unwrap();
    for (input, listed) in [("file", "0\tfile\t0\n"), ("folder", "")] {
        sandbox.run(&format!("build {input} -o i.fmi --force")).succeeds();
        sandbox.run("count i.fmi --hex 00 61 6161").prints("0\n0\n0\n");
        sandbox.run("locate i.fmi a").finds_nothing();
        sandbox.run("list i.fmi").prints(listed);
        sandbox.run("verify i.fmi").prints("i.fmi: ok\n");
        assert!(!sandbox.run("info i.fmi").succeeds().stdout.to_string().contains("NaN"));
    }
}

#[test]
fn stdin_is_a_document() {
    let sandbox = Sandbox::new();
    sandbox.pipe("from a pipe", "build - -o i.fmi").prints("");
    sandbox.run("extract i.fmi").prints("from a pipe");
}

#[test]
fn a_folder_follows_ignore_rules() {
    let sandbox = Sandbox::new();
    for (name, text) in [(".ignore", "*.log"), ("b.txt", "b"), ("a/z.rs", "z"), ("c.log", "c")] {
        sandbox.write(format!("tree/{name}"), text);
    }
    let run =
        sandbox.run("build tree -o i.fmi").succeeds().mentions("--hidden").mentions("--no-ignore");
    assert!(run.stderr.ends_with("; left out 2 hidden or ignored paths\n"), "{run:?}");
    for (flags, expected) in [
        ("", json!(["tree/a/z.rs", "tree/b.txt"])),
        ("--hidden", json!(["tree/.ignore", "tree/a/z.rs", "tree/b.txt"])),
        ("--no-ignore", json!(["tree/a/z.rs", "tree/b.txt", "tree/c.log"])),
        ("-g *.rs", json!(["tree/a/z.rs"])),
        ("-g !*.rs", json!(["tree/b.txt"])),
    ] {
        sandbox.run(&format!("build tree -o i.fmi --force {flags}")).succeeds();
        let names: Vec<_> =
            sandbox.run("list i.fmi --json").json().iter().map(|row| row["name"].clone()).collect();
        assert_eq!(json!(names), expected, "{flags}");
    }
}

#[test]
fn an_index_inside_its_folder_is_not_indexed() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/a", "text");
    for _ in 0..2 {
        sandbox.run("build tree -o tree/i.fmi --force --hidden").succeeds();
        sandbox.run("list tree/i.fmi").prints("0\ttree/a\t4\n");
    }
}

#[test]
fn long_lines_and_other_encodings_are_indexed() {
    let sandbox =
        Sandbox::indexing(&[format!("{}needle", "x".repeat(4994)).as_bytes(), b"\xe4needle"], "");
    sandbox.run("locate i.fmi needle").prints("0\t4994\n1\t1\n");
}

#[test]
fn a_utf8_mark_and_crlf_stay_in_the_text() {
    let text = "\u{feff}ab\r\nab\r\n";
    let sandbox = built("a.txt", text, "");
    sandbox.run("locate i.fmi ab").prints("a.txt\t3\na.txt\t7\n");
    sandbox.run("extract i.fmi").prints(text);
}

#[test]
fn text_is_decoded_when_marked_or_asked() {
    built("a.txt", utf16("café", u16::to_le_bytes), "").run("extract i.fmi").prints("café");
    let sandbox = built("a.txt", b"caf\xe9 au lait", "--encoding latin1");
    sandbox.run("extract i.fmi").prints("café au lait");
    sandbox.run("build a.txt -o bytes.fmi").succeeds().mentions("--encoding");
    sandbox.run("extract bytes.fmi").prints(b"caf\xe9 au lait");
}

#[test]
fn compressed_files_are_decompressed_unless_raw() {
    let zstd = |text: &[u8]| zstd::encode_all(text, 1).unwrap();
    let bzip2 = |text: &[u8]| read_all(bzip2::read::BzEncoder::new(text, Default::default()));
    for (name, compress) in
        [("a.gz", gzip as fn(&[u8]) -> Vec<u8>), ("a.zst", zstd), ("a.bz2", bzip2)]
    {
        let members = [compress(b"one, "), compress(b"two")].concat();
        built(name, &members, "").run("extract i.fmi").prints("one, two");
        built(name, &members, "--format raw").run("extract i.fmi").prints(&members);
    }
}

#[test]
fn sequences_are_joined_and_upper_cased() {
    let fastq = "@s x\nacgTNN\n+\nIIIIII\n";
    for sandbox in [
        built("a.FA", FASTA, ""),
        built("a.fna.gz", gzip(FASTA.as_bytes()), ""),
        built("a.txt", FASTA, "--format fasta"),
        built("a.fq", fastq, ""),
    ] {
        sandbox.run("locate i.fmi ACGTNN acgtnn").prints("1\ts\t0\n2\ts\t0\n");
    }
    built("a.fa", FASTA, "--keep-case").run("count i.fmi acgTNN ACGTNN").prints("1\n0\n");
}

#[test]
fn record_names_keep_their_case() {
    let sandbox = built("a.fa", ">a\nAAAA\n>A\nCCCC\n", "");
    sandbox.run("extract i.fmi --doc a").prints("AAAA");
    sandbox.run("extract i.fmi --doc A").prints("CCCC");
}

#[test]
fn jsonl_fields_give_text_name_and_meta() {
    let records = concat!(
        r#"{"url": "u1", "body": "caf\u00e9\n", "#,
        r#""tags": [1,	{"a": "b"}], "year": 1994, "other": 0}"#
    );
    let sandbox = built("a.jsonl", records, "--text-field body --name-field url --meta tags,year");
    let meta = json!({"tags": [1, {"a": "b"}], "year": 1994});
    let listed = json!({"document": 0, "name": "u1", "meta": meta, "length": 6});
    assert_eq!(sandbox.run("list i.fmi --json").json(), [listed]);
    let located =
        json!({"query": 1, "document": 0, "name": "u1", "meta": meta, "offset": 3, "length": 2});
    assert_eq!(sandbox.run("locate i.fmi é --json").json(), [located]);
    sandbox.run("build a.jsonl -o plain.fmi").succeeds().mentions("--text-field");
    sandbox.run("extract plain.fmi").prints(records);
}

#[test]
fn a_bad_file_fails_the_build_unless_asked_to_keep_going() {
    let sandbox = Sandbox::new();
    sandbox.write("good", "text");
    sandbox.write("bad.jsonl", "{\"text\": \"a\"}\n{\"text\": null}\n");
    sandbox.write("cut.gz", &gzip(b"some text that is cut short")[..25]);
    sandbox.run("build good bad.jsonl -o i.fmi").fails(&["bad.jsonl:2"]);
    sandbox.run("build good cut.gz -o i.fmi").fails(&["cut.gz"]);
    assert_eq!(sandbox.file_names(""), ["bad.jsonl", "cut.gz", "good"]);

    let run = sandbox.run("build bad.jsonl good cut.gz -o i.fmi --keep-going").succeeds();
    run.mentions("bad.jsonl:2").mentions("cut.gz").mentions("left out 2 files");
    sandbox.run("list i.fmi").prints("0\tgood\t4\n");
}
