//! Queries on an index that was built with `--normalize`.

use crate::support::Sandbox;

/// The index holds `well that is été`.
fn sandbox() -> Sandbox {
    Sandbox::indexing(&["Well - THAT is\r\n  ÉTÉ."], "--normalize case,space,punctuation")
}

#[test]
fn patterns_and_queries_are_changed_as_the_text_was() {
    let sandbox = sandbox();
    sandbox.run_with("count i.fmi", "That,  IS").prints("1\n");
    sandbox.run_with("locate i.fmi --bed", "That,  IS").prints("0\t5\t12\t1\t0\t+\n");
    sandbox.run_with("locate i.fmi --mismatches 1", "Thet,  IS").prints("0\t5\t7\t1\n");
    sandbox.run("locate i.fmi -i --context 0 'Été'").prints("0\t13\tété\n");
    sandbox.run("count i.fmi ...").prints("0\n").mentions("--normalize");
    sandbox.write("q", "\"THAT is\"\n\nnew");
    sandbox.run("overlap i.fmi q --min-length 5 --summary").prints("q\t8\t11\t0.7273\n");

    let index = lastfirst::Index::open(sandbox.path("i.fmi")).unwrap();
    let mut cursor = index.cursor();
    "IS,  Été".bytes().rev().for_each(|byte| cursor.extend_left(byte));
    assert_eq!(cursor.count(), 1);
}

#[test]
fn info_shows_it_and_a_folder_has_to_agree_on_it() {
    let sandbox = sandbox();
    assert_eq!(
        sandbox.run("info i.fmi --json").json()[0]["normalization"],
        "case,space,punctuation"
    );
    sandbox.write("t", "text");
    sandbox.run("build t -o plain.fmi").succeeds();
    assert_eq!(sandbox.run("info plain.fmi --json").json()[0].get("normalization"), None);
    sandbox.run("count . text").fails(&["i.fmi", "plain.fmi", "--normalize"]);
}

#[test]
fn grep_says_why_a_regex_may_find_nothing() {
    let sandbox = Sandbox::indexing(&["Hello, World\n"], "--normalize case");
    assert_eq!(sandbox.run("grep i.fmi Hello").mentions("--normalize case").code, Some(1));
    sandbox.run("grep i.fmi -I hello").prints("hello, world\n");
}
