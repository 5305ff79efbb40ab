//! `lastfirst overlap`.

use serde_json::json;

use crate::support::{Sandbox, random_text};

#[test]
fn stretches_from_two_documents_are_not_joined() {
    let sandbox = Sandbox::indexing(&["abcde", "cdefg"], "");
    sandbox.write("q", "bcdef");
    sandbox.run("overlap i.fmi q --min-length 2").prints("q\t0\t4\t1\t0\t1\nq\t1\t4\t1\t1\t0\n");
    sandbox.run("overlap i.fmi q --min-length 5").finds_nothing();
    sandbox.run("overlap i.fmi q --min-length 0").fails(&["--min-length"]);
    sandbox.run("overlap i.fmi absent").fails(&["absent"]);
}

#[test]
fn the_summary_has_a_row_for_every_record() {
    let sandbox = Sandbox::indexing(&["the quick brown fox", "a quick brown dog"], "");
    let records =
        [("copy", "quick brown"), ("half", "brown fox123456789"), ("new", "123456"), ("empty", "")];
    sandbox.write(
        "q.jsonl",
        records.map(|(id, text)| format!("{}\n", json!({"id": id, "text": text, "n": 1}))).concat(),
    );
    sandbox.run("overlap i.fmi q.jsonl --min-length 5 --summary").prints(
        "copy\t11\t11\t1.0000\nhalf\t9\t18\t0.5000\nnew\t0\t6\t0.0000\nempty\t0\t0\t0.0000\n",
    );

    let summary = sandbox.run("overlap i.fmi q.jsonl --min-length 5 --summary --json").json();
    assert_eq!(
        summary[1],
        json!({"query_name": "half", "covered_bytes": 9, "total_bytes": 18, "share": 0.5})
    );
    let rows = sandbox.run("overlap i.fmi q.jsonl --min-length 5 --json --meta n").json();
    let first = json!({"query_name": "copy", "query_meta": {"n": 1},
        "start": 0, "length": 11, "count": 2,
                       "document": 0, "name": "0", "offset": 4});
    assert_eq!((rows.len(), &rows[0]), (2, &first));

    let nothing = sandbox.pipe("xyz", "overlap i.fmi - --summary");
    assert!(
        nothing.code == Some(1) && nothing.stdout.ends_with(b"\t0\t3\t0.0000\n"),
        "{nothing:?}"
    );
}

#[test]
fn a_long_copy_is_one_stretch_however_the_index_is_cut() {
    let block = random_text(1, b"ACGT", 30_000);
    for flags in ["", "--shard-size 7K"] {
        let sandbox = Sandbox::indexing(&[[b"<", &block[..], b"|", &block[..]].concat()], flags);
        sandbox.write("q", [b"..", &block[..], b".."].concat());
        sandbox.run("overlap i.fmi q").prints("q\t2\t30000\t2\t0\t1\n");
    }
}
