//! Indexes of several shards, and folders of indexes.

use std::fs;

#[cfg(unix)]
use crate::support::{Limit, Run, limit};
use crate::support::{Sandbox, naive_hits, random_text};

fn shards(sandbox: &Sandbox) -> u64 {
    sandbox.run("info i.fmi --json").json()[0]["shards"].as_u64().unwrap()
}

#[test]
fn a_pattern_longer_than_a_shard_is_found() {
    let block = random_text(1, b"abcdefghijklmnopqrstuvwxyz", 300_000);
    let sandbox = Sandbox::indexing(&[block.repeat(2)], "--shard-size 100K");
    assert!(shards(&sandbox) >= 6);
    sandbox.pipe(&block, "count i.fmi -f -").prints("2\n");
    sandbox.pipe(&block, "locate i.fmi -f -").prints("1\t0\t0\n1\t0\t300000\n");
    sandbox.run("extract i.fmi").prints(block.repeat(2));
}

#[test]
fn answers_do_not_depend_on_where_shards_are_cut() {
    let documents =
        [150_000, 0, 7, 40_000, 90_000].map(|length| random_text(length as u64, b"ab", length));
    let patterns = ["abba", "bbbbbbbbb", "abababababababab"];
    let mut rows = String::new();
    for (number, pattern) in (1..).zip(patterns) {
        let hits = naive_hits(&documents, pattern.as_bytes());
        rows.extend(
            hits.iter().map(|(document, offset)| format!("{number}\t{document}\t{offset}\n")),
        );
    }
    for (size, least_shards) in [("64K", 5), ("100K", 3), ("1M", 1)] {
        let sandbox = Sandbox::indexing(&documents, &format!("--shard-size {size}"));
        assert!(shards(&sandbox) >= least_shards);
        sandbox.pipe(patterns.join("\n"), "locate i.fmi -f -").prints(&rows);
        sandbox.run("extract i.fmi --id 0 --offset 1").prints(&documents[0][1..]);
    }
}

#[test]
fn a_folder_of_indexes_is_searched_as_one_in_name_order() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("all")).unwrap();
    for (index, document) in [("b", "one"), ("a", "two")] {
        sandbox.write(document, format!("{document} fish"));
        sandbox.run(&format!("build {document} -o all/{index}.fmi")).succeeds();
    }
    sandbox.run("locate all fish").prints("two\t4\none\t4\n");
    sandbox.run("list all").prints("0\ttwo\t8\n1\tone\t8\n");
    sandbox.run("extract all --id 1").prints("one fish");
    sandbox.run("verify all").prints("all: ok\n");
}

#[test]
fn a_folder_whose_build_is_unfinished_is_refused() {
    let sandbox = Sandbox::indexing(&["banana"], "");
    sandbox.write("all/part.fmi", sandbox.read("i.fmi"));
    sandbox.run("count all ana").prints("2\n");
    sandbox.write("all/lastfirst-unfinished.json", "");
    sandbox.run("count all ana").fails(&["all: its build is unfinished"]);
}

#[cfg(unix)]
#[test]
fn a_folder_may_hold_more_indexes_than_files_may_be_open() {
    let sandbox = Sandbox::indexing(&["banana"], "");
    let index = sandbox.read("i.fmi");
    (0..300).for_each(|number| sandbox.write(format!("all/{number:03}.fmi"), &index));
    Run::of(limit(&mut sandbox.command("count all ana"), Limit::OpenFiles, 64)).prints("600\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_build_stays_within_its_memory() {
    // Sorted in one piece, this text would take more than the budget.
    let sandbox = Sandbox::new();
    sandbox.write("text", random_text(1, b"acgt", 100_000).repeat(140));
    let summary =
        sandbox.run("build text -o i.fmi --memory 64M --threads 2 --json").json().remove(0);
    assert!(summary["peak_memory_bytes"].as_u64().unwrap() <= 64 << 20, "{summary}");
    assert_eq!(shards(&sandbox), 1);
}
