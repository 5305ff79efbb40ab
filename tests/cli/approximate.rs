//! `-i`, `--mismatches`, `--edits` and `--both-strands`.

mod primers;

use serde_json::json;

use crate::support::{Sandbox, random_text};

#[test]
fn a_mismatch_may_be_anywhere_and_of_a_byte_that_the_text_lacks() {
    let sandbox = Sandbox::indexing(&["MKVLA"], "");
    sandbox
        .run("locate i.fmi --mismatches 1 MKVLZ ZKVLA MKZLA")
        .prints("1\t0\t0\t5\t1\n2\t0\t0\t5\t1\n3\t0\t0\t5\t1\n");
    sandbox.run("count i.fmi --mismatches 1 MKVLZ ZKVLZ MKVLA").prints("1\n0\n1\n");
    sandbox.run("locate i.fmi --mismatches 0 KVL").prints("0\t1\t3\t0\n");
}

#[test]
fn an_insertion_is_an_edit_but_no_mismatch() {
    for flags in ["", "--shard-size 3"] {
        let sandbox = Sandbox::indexing(&["GATTACA"], flags);
        sandbox.run("locate i.fmi GATACA --mismatches 1").finds_nothing();
        sandbox.run("locate i.fmi GATACA --edits 1").prints("0\t0\t7\t1\n");
        sandbox.run("locate i.fmi TTAC --edits 1").prints("0\t1\t5\t1\n0\t2\t4\t0\n0\t3\t3\t1\n");
        sandbox.run("count i.fmi TTAC GATACA --edits 1").prints("3\n1\n");
    }
}

#[test]
fn the_other_strand_has_forward_offsets() {
    let sandbox = Sandbox::indexing(&["AAAC", "GGACGTRN"], "");
    sandbox.run("locate i.fmi GTTT").finds_nothing();
    sandbox.run("locate i.fmi GTTT --both-strands").prints("0\t0\t-\n");
    sandbox.run("locate i.fmi NYA --both-strands").prints("1\t5\t-\n");
    sandbox.run("locate i.fmi ACGT --both-strands").prints("1\t2\t+\n1\t2\t-\n");
    sandbox.run("count i.fmi ACGT gttt --both-strands -i").prints("2\n1\n");
}

#[test]
fn case_folding_knows_unicode_and_gives_the_texts_length() {
    let sandbox = Sandbox::indexing(&["Été, ÉTÉ; 5 \u{212A}m, 6 km; Straße"], "");
    sandbox.run("count i.fmi -i été ete STRASSE STRAẞE").prints("2\n0\n0\n1\n");
    sandbox.run("locate i.fmi -i KM --bed").prints("0\t16\t20\t1\t0\t+\n0\t24\t26\t1\t0\t+\n");
    sandbox.run("locate i.fmi -i KM --context 2").prints("0\t16\t5 \u{212A}m, \n0\t24\t6 km; \n");
    sandbox.run("locate i.fmi -i STRX --mismatches 1").prints("0\t28\t4\t1\n");
}

#[test]
fn every_format_shows_the_distance_and_the_strand() {
    let sandbox = Sandbox::new();
    sandbox.write("genome.fa", ">chr\nccgattacagg\n");
    sandbox.write("reads.fq", "@r1\ntgtcatc\n+\nIIIIIII\n@r2\nAAAAAAA\n+\nIIIIIII\n");
    sandbox.run("build genome.fa -o i.fmi").succeeds();
    let search = "i.fmi -f reads.fq --mismatches 1 --both-strands";
    sandbox.run(&format!("count {search}")).prints("r1\t1\nr2\t0\n");
    sandbox.run(&format!("locate {search}")).prints("r1\tchr\t2\t7\t1\t-\n");
    sandbox.run(&format!("locate {search} --context 1")).prints("r1\tchr\t2\t7\t1\tCGATTACAG\t-\n");
    sandbox.run(&format!("locate {search} --bed")).prints("chr\t2\t9\tr1\t1\t-\n");
    let rows = sandbox.run(&format!("locate {search} --json")).json();
    let fields = |key: &str| rows[0][key].clone();
    assert_eq!(
        json!(["offset", "length", "distance", "strand"].map(fields)),
        json!([2, 7, 1, "-"])
    );
    assert_eq!(rows.len(), 1);
}

#[test]
fn a_blank_line_keeps_its_row() {
    let sandbox = Sandbox::indexing(&["GATTACA"], "");
    for flags in ["-i", "--edits 2", "--mismatches 2 -i", "--both-strands"] {
        sandbox.pipe("\nCCCCC\n", &format!("count i.fmi -f - {flags}")).prints("0\n0\n");
    }
}

#[test]
fn a_limit_gives_some_of_the_hits_whatever_the_threads() {
    let sandbox = Sandbox::indexing(&[random_text(1, b"ACGT", 60_000)], "--shard-size 25K");
    for flags in ["-i --both-strands", "--mismatches 2", "--edits 2 --both-strands"] {
        let search = format!("locate i.fmi GATTA ACGTC {flags}");
        let all = String::from_utf8(sandbox.run(&search).succeeds().stdout.into()).unwrap();
        let some =
            sandbox.run(&format!("{search} --limit 70 --threads 1")).succeeds().stdout.to_string();
        assert_eq!(some.lines().count(), 140);
        assert!(some.lines().all(|row| all.lines().any(|other| other == row)));
        sandbox.run(&format!("{search} --limit 70 --threads 3")).prints(some);
    }
}

#[test]
fn a_long_block_is_found_across_shards_with_changes() {
    let block = random_text(2, b"abcdefghijklmnopqrstuvwxyz", 300_000);
    let sandbox = Sandbox::indexing(&[block.repeat(2)], "--shard-size 100K");
    sandbox
        .pipe(block.to_ascii_uppercase(), "locate i.fmi -f - -i")
        .prints("1\t0\t0\n1\t0\t300000\n");
    let mut changed = block;
    (changed[7], changed[200_000]) = (b'#', b'#');
    sandbox
        .pipe(&changed, "locate i.fmi -f - --mismatches 2")
        .prints("1\t0\t0\t300000\t2\n1\t0\t300000\t300000\t2\n");
    changed.remove(150_000);
    sandbox
        .pipe(&changed, "locate i.fmi -f - --edits 3")
        .prints("1\t0\t0\t300000\t3\n1\t0\t300000\t300000\t3\n");
}

#[test]
fn flags_that_do_not_suit_are_named() {
    let sandbox = Sandbox::indexing(&["GATTACA"], "");
    for command in ["count", "locate"] {
        let run = |flags: &str| sandbox.run(&format!("{command} i.fmi {flags}"));
        run("GATT AC --mismatches 2").fails(&["pattern 2", "AC", "--mismatches 2", "length"]);
        run("G --edits 3").fails(&["--edits 3", "length"]);
        run("GATEACA --both-strands").fails(&["--both-strands", "'E'", "IUPAC"]);
        run("café -i --edits 1").fails(&["-i --edits 1", "'é'", "ASCII"]);
        for (flags, cause) in
            [("--edits 4", "0 to 3"), ("--mismatches 1 --edits 1", "cannot be used with")]
        {
            assert_eq!(run(&format!("GATTACA {flags}")).mentions(cause).code, Some(2));
        }
    }
}
