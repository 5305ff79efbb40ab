//! `add`, `remove`, `update` and `compact`, as a user meets them.

mod folders;
#[cfg(unix)]
mod identity;
#[cfg(target_os = "linux")]
mod interrupted;
mod update;

use bstr::ByteSlice;

use crate::support::{Sandbox, random_text};

fn info(sandbox: &Sandbox, key: &str) -> u64 {
    sandbox.run("info i.fmi --json").json()[0][key].as_u64().unwrap()
}

fn names(sandbox: &Sandbox) -> Vec<String> {
    sandbox
        .run("list i.fmi --json")
        .json()
        .iter()
        .map(|row| row["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn two_hundred_adds_and_a_removal() {
    let sandbox = Sandbox::indexing(&[""], "");
    (0..200).for_each(|number| sandbox.write(format!("x{number}"), "x"));
    (0..200).for_each(|number| drop(sandbox.run(&format!("add i.fmi x{number}")).succeeds()));
    sandbox.run("remove i.fmi x77").succeeds();
    sandbox.run("count i.fmi x").prints("199\n");
    assert_eq!(info(&sandbox, "shards"), 1);
    assert!(sandbox.read("i.fmi").len() < 128 << 10);
    sandbox.run("compact i.fmi").succeeds();
    sandbox.run("count i.fmi x").prints("199\n");
}

#[test]
fn a_change_leaves_a_large_index_where_it_is() {
    let sandbox =
        Sandbox::indexing(&[random_text(1, b"abcdefgh", 2_000_000), b"small".to_vec()], "");
    let before = sandbox.read("i.fmi");
    sandbox.write("new", "fresh");
    let written = ["add i.fmi new --json", "remove i.fmi 1 --json"]
        .map(|change| sandbox.run(change).json()[0]["written_bytes"].as_u64().unwrap());
    let after = sandbox.read("i.fmi");
    assert!(after[64..before.len()] == before[64..]);
    assert_eq!(written[0] + written[1], (after.len() - before.len() + 2 * 64) as u64);
    assert!(after.len() - before.len() < before.len() / 50);
    assert_eq!(["removed_documents", "removed_bytes"].map(|key| info(&sandbox, key)), [1, 5]);
}

#[test]
fn a_file_is_replaced_by_any_path_and_with_all_its_records() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a.fa", ">one\nACGT\n>two\nGG\n");
    sandbox.write("d/b.txt", "old");
    sandbox.write("d/c.fa", ">one\nTTTT\n");
    sandbox.run("build d -o i.fmi").succeeds();
    sandbox.write("d/a.fa", ">three\nCC\n");
    sandbox.write("d/b.txt", "new");
    sandbox.run("add i.fmi ./d/../d/a.fa d/b.txt d/b.txt").succeeds().mentions("in place of 3");
    sandbox.run("list i.fmi").prints("0\tone\t4\n1\tthree\t2\n2\td/b.txt\t3\n");
    sandbox.run("count i.fmi old new TTTT").prints("0\n1\n1\n");
    sandbox.run("update i.fmi --check").prints("");
}

#[test]
fn stdin_is_always_added() {
    let sandbox = Sandbox::new();
    sandbox.pipe("one", "build - -o i.fmi").succeeds();
    sandbox.pipe("two", "add i.fmi -").succeeds();
    sandbox.run("count i.fmi one two").prints("1\n1\n");
    sandbox.run("update i.fmi").fails(&["i.fmi", "no files"]);
}

#[test]
fn add_takes_the_flags_of_the_build_unless_told_otherwise() {
    let sandbox = Sandbox::new();
    for name in ["a", "b", "c", "d"] {
        sandbox.write(
            format!("{name}.jsonl"),
            format!(r#"{{"id": "{name}", "text": "T", "body": "B", "z": "Z", "n": 1}}"#),
        );
    }
    sandbox.run("build a.jsonl -o i.fmi --text-field body --meta n --sample-rate 3").succeeds();
    for flags in ["b.jsonl", "c.jsonl --text-field z", "d.jsonl --no-inherit"] {
        sandbox.run(&format!("add i.fmi {flags}")).succeeds();
    }
    sandbox.run("compact i.fmi").succeeds();
    sandbox.run("locate i.fmi B Z T").prints("1\ta\t0\n1\tb\t0\n2\tc\t0\n3\td\t0\n");
    assert_eq!(
        Vec::from_iter(
            sandbox.run("list i.fmi --json").json().iter().map(|row| row["meta"]["n"] == 1)
        ),
        [true, true, true, false]
    );
    assert_eq!(sandbox.run("info i.fmi --json").json()[0]["sample_rates"], serde_json::json!([3]));
}

#[test]
fn globs_select_as_ripgrep_has_them() {
    let all = ["./a.log", "src/a.rs", "src/deep/b.rs", "src/deep/c.log", "/top/src/d.rs"];
    let cases: [(&str, &[usize]); 7] = [
        ("-g *.log", &[1, 2, 4]),
        ("-g src/*.rs", &[0, 2, 3, 4]),
        ("-g src/**", &[0, 4]),
        ("-g /top/**", &[0, 1, 2, 3]),
        ("-g *.rs -g !deep", &[0, 2, 3]),
        ("-g !*.rs", &[1, 2, 4]),
        ("src/a.rs -g *.log -g c.*", &[2, 4]),
    ];
    for (flags, left) in cases {
        let sandbox = Sandbox::indexing_named(&all.map(|name| (name, "text")));
        sandbox.run(&format!("remove i.fmi {flags}")).succeeds();
        assert_eq!(names(&sandbox), Vec::from_iter(left.iter().map(|&id| all[id])), "{flags}");
    }
}

#[test]
fn a_name_is_a_document_before_it_is_a_file_or_a_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a.fa", ">d\nAC\n>x\nGG\n>x\nTT\n");
    sandbox.write("d/b.fa", ">y\nAC\n");
    sandbox.run("build d -o i.fmi").succeeds();
    for (name, left) in [("d", &["x", "x", "y"][..]), ("d/a.fa", &["y"]), ("d/", &[])] {
        sandbox.run(&format!("remove i.fmi {name}")).succeeds();
        assert_eq!(names(&sandbox), left);
    }
    sandbox.run("update i.fmi").prints("");
    sandbox.run("count i.fmi AC").prints("0\n");
}

#[test]
fn a_refused_change_changes_nothing() {
    let sandbox = Sandbox::indexing(&["one", "two"], "");
    sandbox.write("bad.fq", "@read\nACGT\n");
    sandbox.write("good", random_text(1, b"ab", 3000));
    sandbox.write("all/a.fmi", sandbox.read("i.fmi"));
    let before = sandbox.files("");
    let refusals: [(&str, &[&str]); 12] = [
        ("remove i.fmi 0 seven", &["i.fmi", "seven"]),
        ("remove i.fmi 0 -g *.rs", &["i.fmi", "*.rs"]),
        ("remove i.fmi -g [", &["-g"]),
        ("remove i.fmi -g !", &["-g"]),
        ("add i.fmi good absent", &["absent"]),
        ("add i.fmi good bad.fq --shard-size 1000", &["bad.fq"]),
        ("add i.fmi i.fmi", &["i.fmi", "input"]),
        ("add i.fmi good --memory 1M", &["--memory"]),
        ("compact i.fmi --memory 1M", &["--memory"]),
        ("add absent.fmi good", &["absent.fmi"]),
        ("add good bad.fq", &["good", "not a lastfirst index"]),
        ("update all --check", &["all", "folder"]),
    ];
    for (arguments, words) in refusals {
        sandbox.run(arguments).fails(words);
        assert!(sandbox.files("") == before, "{arguments}");
    }
}

#[test]
fn compact_leaves_what_a_build_without_the_removed_document_would() {
    let sandbox = Sandbox::new();
    sandbox.write("a", random_text(1, b"acgt\n", 9000));
    sandbox.write("hidden-away/secret", random_text(2, b"SECRET", 2000));
    sandbox.write("b", random_text(3, b"acgt\n", 9000));
    sandbox.run("build a b -o fresh.fmi").succeeds();
    sandbox.run("build a hidden-away/secret -o i.fmi --shard-size 10000").succeeds();
    sandbox.run("add i.fmi b").succeeds();
    sandbox.run("remove i.fmi hidden-away/secret").succeeds();
    assert!(
        sandbox.read("i.fmi").contains_str("secret") && info(&sandbox, "reclaimable_bytes") > 0
    );
    ["a", "b", "hidden-away/secret"]
        .iter()
        .for_each(|name| std::fs::remove_file(sandbox.path(name)).unwrap());
    sandbox.run("compact i.fmi").succeeds();
    assert!(sandbox.read("i.fmi") == sandbox.read("fresh.fmi"));
}

#[cfg(target_os = "linux")]
#[test]
fn compact_stays_within_its_memory() {
    // Sorted in one piece, this text would take more than the budget.
    let text = random_text(1, b"acgt", 100_000).repeat(120);
    let sandbox = Sandbox::indexing(&[&text[..], b"gone"], "");
    sandbox.run("remove i.fmi 1").succeeds();
    let summary = sandbox.run("compact i.fmi --memory 72M --threads 2 --json").json().remove(0);
    assert!(summary["peak_memory_bytes"].as_u64().unwrap() <= 72 << 20, "{summary}");
    assert_eq!(info(&sandbox, "shards"), 1);
    sandbox.run("count i.fmi gone a").prints(format!("0\n{}\n", text.find_iter("a").count()));
}
