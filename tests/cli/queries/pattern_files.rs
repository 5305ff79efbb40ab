//! How `-f` tells records from lines.

use crate::support::Sandbox;

#[test]
fn piped_records_are_recognised_unless_lines_are_asked_for() {
    let records = ">p\nAACCG\nGTTAA\n";
    for text in ["AACCGGTTAC", "some prose and AACCGGTTAC"] {
        let sandbox = Sandbox::indexing(&[text], "");
        sandbox
            .pipe(records, "count i.fmi -f -")
            .prints("p\t0\n")
            .mentions("--pattern-format lines");
        sandbox.pipe(records, "count i.fmi -f - --pattern-format lines").prints("0\n1\n0\n");
        let run = sandbox.pipe("@r\nCCGG\n+\nIIII\n", "count i.fmi -f - --pattern-format fastq");
        assert_eq!(run.prints("r\t1\n").stderr, "");
    }
}

#[test]
fn a_hash_starts_a_comment_only_among_sequences() {
    let lines = "# set\nAC\n";
    let genome = Sandbox::indexing(&["AACCGGTTAC"], "");
    genome.pipe(lines, "count i.fmi -f -").prints("2\n").mentions("'#'");
    Sandbox::indexing(&["# set AC"], "").pipe(lines, "count i.fmi -f -").prints("1\n1\n");
}
