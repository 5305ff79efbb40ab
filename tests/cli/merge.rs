//! `merge`, and builds that merge their parts.

use std::fs;

use crate::support::Sandbox;

/// Two indexes of a folder each.
fn prepared() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a/one", "banana\nbandana\n");
    sandbox.write("a/two", "cabana\n");
    sandbox.write("b/three", "ananas\nbanana\n");
    sandbox.run("build a -o a.fmi").succeeds();
    sandbox.run("build b -o b.fmi").succeeds();
    sandbox
}

#[test]
fn the_merged_index_has_one_shard_and_no_removed_text() {
    let sandbox = prepared();
    sandbox.run("remove a.fmi a/two").succeeds();
    let run = sandbox.run("merge b.fmi a.fmi -o i.fmi --json").succeeds();
    assert!(run.stderr.contains("merges 2 parts") && run.stderr.contains("disk"), "{}", run.stderr);
    let summary = run.json().remove(0);
    assert_eq!([&summary["documents"], &summary["text_bytes"], &summary["shards"]], [2, 29, 1]);
    assert_eq!(sandbox.run("info i.fmi --json").json()[0]["removed_documents"], 0);
    sandbox.run("count i.fmi ana cab").prints("7\n0\n");
    sandbox.run("grep i.fmi -n banana").prints("b/three:2:banana\na/one:1:banana\n");
}

#[test]
fn the_merged_index_follows_the_inputs_of_all() {
    let sandbox = prepared();
    fs::create_dir(sandbox.path("parts")).unwrap();
    for name in ["a.fmi", "b.fmi"] {
        fs::rename(sandbox.path(name), sandbox.path(format!("parts/{name}"))).unwrap();
    }
    sandbox.run("merge parts -o i.fmi").succeeds();
    sandbox.run("update i.fmi --check").prints("");
    sandbox.write("b/four", "papaya");
    fs::remove_file(sandbox.path("a/two")).unwrap();
    sandbox.run("update i.fmi").succeeds();
    sandbox.run("count i.fmi papaya cabana").prints("1\n0\n");
}

#[test]
fn an_input_is_replaced_only_by_force() {
    let sandbox = prepared();
    sandbox.run("merge a.fmi b.fmi -o a.fmi").fails(&["a.fmi", "--force"]);
    sandbox.run("merge a.fmi b/three -o i.fmi").fails(&["b/three"]);
    sandbox.run("merge a.fmi b.fmi -o a.fmi --force").succeeds();
    sandbox.run("count a.fmi banana").prints("2\n");
}

#[test]
fn a_change_of_preset_gets_a_notice() {
    let sandbox = prepared();
    sandbox.run("compact a.fmi --preset fast").succeeds();
    let stderr = sandbox.run("merge a.fmi b.fmi -o i.fmi").succeeds().stderr;
    assert!(stderr.contains("notice: b.fmi") && stderr.contains("--preset"), "{stderr}");
    assert_eq!(sandbox.run("info i.fmi --json").json()[0]["preset"], "fast");
}

#[cfg(target_os = "linux")]
#[test]
fn where_one_shard_does_not_fit_there_are_few_and_a_notice() {
    let sandbox = Sandbox::new();
    let text = crate::support::random_text(1, b"abcdefgh", 7 << 20);
    sandbox.write("text", &text);
    sandbox.run("build text -o a.fmi --shard-size 1M --sample-rate 1").succeeds();
    let run = sandbox.run("merge a.fmi -o i.fmi --memory 96M --threads 2 --json").succeeds();
    assert!(run.stderr.contains("notice:") && run.stderr.contains("--memory"), "{}", run.stderr);
    let summary = run.json().remove(0);
    assert!((2..7).contains(&summary["shards"].as_u64().unwrap()), "{summary}");
    assert!(summary["peak_memory_bytes"].as_u64().unwrap() <= 96 << 20, "{summary}");
    let expected = text.windows(3).filter(|window| window == b"abc").count();
    sandbox.run("count i.fmi abc").prints(format!("{expected}\n"));
}
