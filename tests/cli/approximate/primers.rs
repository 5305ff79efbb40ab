//! Primers and reads as people write them, on an index of sequences.

use crate::support::Sandbox;

fn genome(build_flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("g.fa", ">c\nAACCG\nGTTAC\n");
    sandbox.run(&format!("build g.fa -o i.fmi {build_flags}")).succeeds();
    sandbox
}

#[test]
fn codes_match_their_bases_only_when_asked_to() {
    for sandbox in [genome(""), genome("--keep-case")] {
        for (primer, literal_count) in [("CCRGT", "0\n"), ("CCGGU", "1\n")] {
            let run =
                |flag: &str| sandbox.run(&format!("count i.fmi {primer} --both-strands {flag}"));
            run("").prints(literal_count).mentions("--degenerate");
            assert_eq!(run("--degenerate").prints("2\n").stderr, "");
        }
        sandbox.run("locate i.fmi CCRGA --degenerate --mismatches 1").prints("c\t2\t5\t1\n");
        sandbox.run("count i.fmi CCEGT --degenerate").fails(&["--degenerate", "'E'"]);
        let too_long = "N".repeat(1001);
        sandbox.run(&format!("count i.fmi {too_long} --degenerate")).fails(&["1000"]);
    }
}

#[test]
fn a_space_or_a_name_beside_a_primer_earns_one_notice() {
    let sandbox = genome("");
    for (lines, cause) in [("CCGGT \nAACC \n", "white space"), ("a\tCCGGT\nb\tAACC\n", "tab")] {
        let run = sandbox.pipe(lines, "count i.fmi -f -").prints("0\n0\n").mentions(cause);
        assert_eq!(run.stderr.lines().count(), 1);
    }
    let prose = Sandbox::indexing(&["a band"], "");
    assert_eq!(prose.pipe("a b\nband\n", "count i.fmi -f -").prints("1\n1\n").stderr, "");
}

#[test]
fn a_read_that_is_too_short_is_skipped() {
    let sandbox = genome("");
    sandbox.write("r.fa", ">long\nAACCGG\n>short\nAC\n>shorter\nA\n");
    let run = sandbox.run("locate i.fmi -f r.fa --mismatches 2").prints("long\tc\t0\t6\t0\n");
    assert_eq!(run.mentions("pattern short,").stderr.lines().count(), 1);
    sandbox.run("count i.fmi -f r.fa --mismatches 2").prints("long\t1\nshort\t0\nshorter\t0\n");
}

#[test]
fn lower_case_finds_a_sequence_whatever_else_the_index_holds() {
    let sandbox = Sandbox::new();
    sandbox.write("in/g.fa", ">c\nAACCG\nGTTAC\n");
    sandbox.write("in/README", "CCGGT is not ccggt");
    sandbox.run("build in -o i.fmi").succeeds();
    sandbox.run("count i.fmi ccggt CCGGT ttac NOT IS").prints("2\n2\n1\n0\n0\n");
    sandbox.run("locate i.fmi ccggt").prints("in/README\t13\nc\t2\n");
}
