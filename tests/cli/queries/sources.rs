//! `--source`.

use crate::support::Sandbox;

#[test]
fn each_document_names_its_input_file_through_changes() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.fa", ">x\nAC\n>y\nGT\n");
    sandbox.write("b.fa", ">z\nGTA\n");
    sandbox.write("c.txt", "GT");
    sandbox.pipe("piped", "build in b.fa - -o i.fmi").succeeds();
    sandbox.run("add i.fmi c.txt").succeeds();
    sandbox.run("remove i.fmi x").succeeds();
    let rows = sandbox.run("list i.fmi --source").succeeds().stdout.to_string();
    let files: Vec<_> = rows.lines().map(|row| row.split('\t').nth(3).unwrap()).collect();
    assert_eq!(files, ["in/a.fa", "b.fa", "-", "c.txt"]);
    sandbox.run("locate i.fmi GT --source").prints("y\t0\tin/a.fa\nz\t0\tb.fa\nc.txt\t0\tc.txt\n");
    assert_eq!(sandbox.run("locate i.fmi GTA --source --json").json()[0]["source"], "b.fa");
    assert_eq!(sandbox.run("list i.fmi --json").json()[0].get("source"), None);
}
