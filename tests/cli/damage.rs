//! Indexes that were cut short or changed.

use crate::support::Sandbox;

const DOCUMENTS: [&str; 2] = ["abracadabra", "banana"];

#[test]
fn a_cut_index_never_gives_a_count() {
    let sandbox = Sandbox::indexing(&DOCUMENTS, "--sample-rate 4");
    let index = sandbox.read("i.fmi");
    for length in 0..index.len() {
        sandbox.write("cut.fmi", &index[..length]);
        sandbox.run("count cut.fmi a").fails(&["cut.fmi", "index"]);
    }
}

#[test]
fn verify_finds_every_flipped_byte_and_no_query_crashes() {
    let queries = ["locate flipped.fmi a na --context 3", "extract flipped.fmi --id 1", "list flipped.fmi --json"];
    let sandbox = Sandbox::indexing(&DOCUMENTS, "--sample-rate 4");
    let mut index = sandbox.read("i.fmi");
    for place in 0..index.len() {
        index[place] ^= 0xff;
        sandbox.write("flipped.fmi", &index);
        index[place] ^= 0xff;
        let verified = sandbox.run("verify flipped.fmi --threads 1");
        assert_eq!(verified.code, Some(2), "byte {place}");
        verified.fails(&["flipped.fmi"]);
        // The queries take turns, to keep the number of processes down. A field of the format spans several turns.
        let run = sandbox.run(queries[place % queries.len()]);
        assert!(matches!(run.code, Some(0..=2)), "byte {place}: {run:?}");
    }
}

#[test]
fn one_damaged_file_fails_its_folder() {
    let sandbox = Sandbox::indexing(&DOCUMENTS, "");
    let index = sandbox.read("i.fmi");
    sandbox.write("all/a.fmi", &index);
    sandbox.write("all/b.fmi", &index[..index.len() - 1]);
    sandbox.run("count all a").fails(&["b.fmi", "damaged"]);
}
