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

#[test]
fn both_strands_give_starts_along_the_query() {
    let sandbox = Sandbox::indexing_named(&[("c", "AAGATTACACC")]);
    // GATTAC, and then the reverse complement of TTACACC.
    sandbox.write("q", "GATTACGGGTGTAA\n");
    let run = |flags: &str| sandbox.run(&format!("overlap i.fmi q --min-length 6 {flags}"));
    run("").prints("q\t0\t6\t1\tc\t2\n");
    run("--both-strands").prints("q\t0\t6\t1\tc\t2\t+\nq\t7\t7\t1\tc\t4\t-\n");
    run("--both-strands --summary").prints("q\t13\t15\t0.8667\n");
    assert_eq!(run("--both-strands --json").json()[1]["strand"], "-");
}

#[test]
fn queries_below_the_least_length_earn_one_notice() {
    let sandbox = Sandbox::indexing(&["abcdef"], "");
    sandbox.write("q.fa", ">a\nAB\n>b\nABCDE\n>c\nABC\n");
    let run = sandbox.run("overlap i.fmi q.fa --min-length 5 --summary");
    assert_eq!(
        run.mentions("2 query documents").mentions("--min-length").stderr.lines().count(),
        1
    );
}

#[test]
fn queries_follow_the_case_rule_of_the_index() {
    let sandbox = Sandbox::new();
    sandbox.write("g.fa", ">c\naaccGGtt\n");
    sandbox.write("q.txt", "aaccGGtt");
    for flags in ["", "--keep-case"] {
        sandbox.run(&format!("build g.fa -o i.fmi --force {flags}")).succeeds();
        let run = sandbox.run("overlap i.fmi g.fa q.txt --min-length 4 --summary");
        run.prints("c\t8\t8\t1.0000\nq.txt\t8\t8\t1.0000\n");
    }
}
