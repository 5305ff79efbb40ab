//! Indexes that were cut short or changed. The library's own tests try every place in a file;
//! a process for each would take minutes, so these try a sample.

use crate::support::Sandbox;

const DOCUMENTS: [&str; 2] = ["abracadabra", "banana"];

/// Both ends, and a stride shorter than the 64 bytes that parts are aligned to, so that none is
/// passed over.
fn sampled_places(length: usize) -> impl Iterator<Item = usize> {
    (0..length).filter(move |&place| place < 16 || place.is_multiple_of(61) || place + 4 >= length)
}

#[test]
fn a_cut_index_never_gives_a_count() {
    let sandbox = Sandbox::indexing(&DOCUMENTS, "--sample-rate 4");
    let index = sandbox.read("i.fmi");
    for length in sampled_places(index.len()) {
        sandbox.write("cut.fmi", &index[..length]);
        sandbox.run("count cut.fmi a").fails(&["cut.fmi", "index"]);
    }
}

#[test]
fn verify_finds_a_flipped_byte_and_no_query_crashes() {
    let sandbox = Sandbox::indexing(&DOCUMENTS, "--sample-rate 4");
    let mut index = sandbox.read("i.fmi");
    for place in sampled_places(index.len()) {
        index[place] ^= 0xff;
        sandbox.write("bad.fmi", &index);
        index[place] ^= 0xff;
        sandbox.run("verify bad.fmi").fails(&["bad.fmi"]);
        for query in
            ["locate bad.fmi a na --context 3", "extract bad.fmi --id 1", "list bad.fmi --json"]
        {
            let run = sandbox.run(query);
            assert!(matches!(run.code, Some(0..=2)), "byte {place}, {query}: {run:?}");
        }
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
