//! `--region`, `--bed`, `--fasta` and `--stranded`. The layouts are those of samtools and bedtools.

use crate::support::Sandbox;

fn genome() -> Sandbox {
    Sandbox::indexing_named(&[("c", "AACCGGTTAC"), ("d:1-2", "RYKMuU"), ("e", "AC"), ("e:1", "GT")])
}

#[test]
fn a_region_counts_from_one_and_includes_both_ends() {
    let sandbox = genome();
    for (region, bases) in [
        ("c:3-5", "CCG"),
        ("c", "AACCGGTTAC"),
        ("c:8", "TAC"),
        ("c:8-", "TAC"),
        ("c:-3", "AAC"),
        ("c:1,0-1,0", "C"),
        ("d:1-2", "RYKMuU"),
        ("d:1-2:2-3", "YK"),
        ("{e:1}", "GT"),
        ("{e}:1", "AC"),
    ] {
        sandbox.run(&format!("extract i.fmi --region {region}")).prints(format!("{bases}\n"));
    }
    sandbox.run("extract i.fmi --region c:9-99").prints("AC\n").mentions("cut short");
    for (region, cause) in [
        ("c:0-3", "from 1"),
        ("c:5-3", "before its start"),
        ("c:11-12", "past the end"),
        ("c:1-x", "not a position"),
        ("x:1-2", "no document"),
        ("e:1", "braces"),
    ] {
        sandbox.run(&format!("extract i.fmi --region c --region {region}")).fails(&[cause]);
    }
}

#[test]
fn fasta_of_regions_has_lines_of_sixty() {
    let line = "ACGT".repeat(15);
    let sandbox = Sandbox::indexing_named(&[("c", &line.repeat(3))]);
    let run = sandbox.run("extract i.fmi --region c:1-62 --region c:61-180 --fasta");
    run.prints(format!(">c:1-62\n{line}\nAC\n>c:61-180\n{line}\n{line}\n"));
    sandbox.run("extract i.fmi --offset 1 --length 2 --fasta").prints(">c:2-3\nCG\n");
    let run = sandbox.pipe("c\t0\t120\n", "extract i.fmi --bed - --fasta");
    run.prints(format!(">c:0-120\n{line}{line}\n"));
    sandbox.run("extract i.fmi --fasta --json").fails(&["--fasta", "--json"]);
}

#[test]
fn bed_counts_from_zero_and_leaves_out_the_end() {
    let sandbox = genome();
    sandbox
        .write("r.bed", "track name=x\n# note\nc\t2\t5\nc\t2\t5\tn\t0\t-\nd:1-2\t0\t6\tn\t0\t-\n");
    for flag in ["--bed", "--ranges"] {
        let run = |more: &str| sandbox.run(&format!("extract i.fmi {flag} r.bed {more}"));
        run("").prints("CCG\nCCG\nRYKMuU\n");
        run("--stranded").prints("CCG\nCGG\nAaKMRY\n").mentions("sixth column");
        run("--stranded --fasta").prints(">c:2-5()\nCCG\n>c:2-5(-)\nCGG\n>d:1-2:0-6(-)\nAaKMRY\n");
        let rows = run("--stranded --json").json();
        assert_eq!([&rows[1]["strand"], &rows[1]["text"]], ["-", "CGG"]);
    }
    sandbox.pipe("c\t2\t11\n", "extract i.fmi --bed -").fails(&[":1:", "past the end"]);
    sandbox.pipe("chrc\t2\t5\n", "extract i.fmi --bed -").fails(&[":1:", "chrc"]);
    sandbox.run("extract i.fmi --region c --stranded").fails(&["--stranded", "--bed"]);
}

#[test]
fn the_rows_of_locate_give_back_the_pattern() {
    let sandbox = genome();
    let rows = sandbox.run("locate i.fmi ACCG --both-strands --bed").succeeds().stdout;
    sandbox.pipe(&rows, "extract i.fmi --bed - --stranded").prints("ACCG\nACCG\n");
    sandbox.pipe(&rows, "extract i.fmi --ranges -").fails(&["--bed"]);
}

#[test]
fn a_name_that_bed_cannot_hold_earns_one_notice() {
    for (name, fault) in [("", "is empty"), ("a b", "space"), ("#a", "'#'")] {
        let sandbox = Sandbox::indexing_named(&[(name, "AC"), ("fine", "AC"), (name, "AC")]);
        let run = sandbox.run("locate i.fmi AC --bed").succeeds().mentions(fault);
        assert_eq!(run.stderr.lines().count(), 1);
        assert_eq!(sandbox.run("locate i.fmi AC").succeeds().stderr, "");
    }
}
