//! Records, archives and normalization, through every command that reads input.

use crate::support::Sandbox;

#[test]
fn a_pipe_is_read_as_records() {
    let sandbox = Sandbox::new();
    sandbox.pipe(">c\nAACCG\nGTTAC\n", "build - -o g.fmi").succeeds().mentions("--format text");
    sandbox.run("count g.fmi CCGGT").prints("1\n");
    let record = r#"{"id":"a","q":"caf\u00e9","m":[{"c":"hi"},{"c":"ho"}]}"#;
    sandbox.pipe(record, "build - -o c.fmi --text-field q --text-field m[].c").succeeds();
    sandbox.run("extract c.fmi").prints("café\nhi\nho");
}

#[test]
fn a_build_that_its_flags_leave_nothing_for_fails() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.jsonl", "{\"text\": null}\n");
    sandbox.write("notes/a.txt", "prose");
    sandbox.run("build bad.jsonl -o i.fmi --keep-going").fails(&["every file failed"]);
    sandbox.run("build bad.jsonl -o i.fmi --skip-bad-records").fails(&["every record is bad"]);
    for input in ["notes", "notes/a.txt"] {
        sandbox.run(&format!("build {input} -o i.fmi --text-field q")).fails(&["--text-field"]);
    }
    assert_eq!(sandbox.file_names(""), ["bad.jsonl", "notes/a.txt"]);
    sandbox.run("build notes -o i.fmi").succeeds();
    sandbox.run("add i.fmi bad.jsonl --keep-going").fails(&["every file failed"]);
}

#[test]
fn changes_and_queries_read_as_the_build_did() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.csv", "id,q,r\na,one,1\nbad\n");
    sandbox.write("in/b.json", r#"[{"id":"b","q":"two","r":"2"},{}]"#);
    let fields = "--text-field q --text-field r --skip-bad-records";
    sandbox.run(&format!("build in -o i.fmi {fields}")).succeeds().mentions("2 bad records");

    sandbox.write("in/c.tsv", "id\tq\tr\nc\tthree\t3\nbad\n");
    sandbox.run("update i.fmi").succeeds().mentions("1 bad record");
    sandbox.write("notes.txt", "prose");
    sandbox.run("add i.fmi notes.txt").succeeds();
    sandbox.write("notes.txt", "more prose");
    sandbox.run("update i.fmi").succeeds();
    sandbox.run("list i.fmi").prints("0\ta\t5\n1\tb\t5\n2\tc\t7\n3\tnotes.txt\t10\n");
    let overlap = sandbox.run(&format!("overlap i.fmi in/c.tsv {fields} --min-length 3 --summary"));
    overlap.prints("c\t7\t7\t1.0000\n").mentions("1 bad record");
}

#[test]
fn an_archive_is_updated_as_one_file() {
    let sandbox = Sandbox::new();
    let write = |name: &str| {
        let mut header = tar::Header::new_gnu();
        header.set_size(4);
        let mut archive = tar::Builder::new(Vec::new());
        archive.append_data(&mut header, name, &b"text"[..]).unwrap();
        sandbox.write("a.tar", archive.into_inner().unwrap());
    };
    write("old");
    sandbox.run("build a.tar -o i.fmi --archives").succeeds();
    write("d/new");
    sandbox.run("update i.fmi").succeeds();
    sandbox.run("extract i.fmi --to out").succeeds();
    sandbox.run("list i.fmi").prints("0\ta.tar/d/new\t4\n");
    assert_eq!(sandbox.read("out/a.tar/d/new"), "text");
}

#[test]
fn text_is_normalized_once_and_by_every_change() {
    let sandbox = Sandbox::new();
    // Dropping the comma joins two stray bytes and a third into a quotation mark, which must stay.
    sandbox.write("in/a", b"Well -\r\n THAT\xE2\x80,\x9C \xC3");
    sandbox.run("build in -o i.fmi --normalize case,space,punctuation").succeeds();
    sandbox.write("in/b", "B,  É");
    sandbox.run("update i.fmi").succeeds();
    sandbox.pipe("C\tC!", "add i.fmi -").succeeds();
    sandbox.run("compact i.fmi").succeeds();
    sandbox.run("extract i.fmi --doc in/a").prints(b"well that\xE2\x80\x9C \xC3");
    sandbox.run("extract i.fmi --doc in/b").prints("b é");
    sandbox.run("extract i.fmi --doc -").prints("c c");
    sandbox.run("build in -o j.fmi --normalize accents").fails(&["accents", "punctuation"]);
}
