//! Indexes that were cut short or changed. The library's own tests try every place in a file;
//! a process for each would take minutes, so these try a sample.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use bstr::ByteSlice;

use crate::support::{Run, Sandbox};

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
fn verify_finds_a_flipped_byte_and_no_query_prints_a_wrong_row() {
    let sandbox = Sandbox::indexing(&DOCUMENTS, "--sample-rate 4");
    let mut index = sandbox.read("i.fmi");
    let queries = [
        ("count bad.fmi a na", "8\n2\n"),
        ("locate bad.fmi nan", "1\t2\n"),
        ("extract bad.fmi --id 1", "banana"),
        ("list bad.fmi", "0\t0\t11\n1\t1\t6\n"),
        ("grep bad.fmi -n nan", "1:1:banana\n"),
    ];
    for place in sampled_places(index.len()) {
        index[place] ^= 0xff;
        sandbox.write("bad.fmi", &index);
        index[place] ^= 0xff;
        sandbox.run("verify bad.fmi").fails(&["bad.fmi"]);
        for (query, answer) in queries {
            let run = sandbox.run(query);
            if run.code == Some(2) {
                assert!(answer.as_bytes().starts_with(&run.stdout), "byte {place}: {run:?}");
                assert!(run.stderr.starts_with("error: bad.fmi: "), "byte {place}: {run:?}");
            } else {
                run.prints(answer);
            }
        }
    }
}

#[test]
fn verify_lists_each_damaged_part_and_salvage_saves_the_rest() {
    let sandbox = Sandbox::indexing_named(&[("first-name", "abracadabra")]);
    let mut first = sandbox.read("i.fmi");
    let other = Sandbox::indexing_named(&[("second-name", "banana"), ("third-name", "ananas")]);
    let mut second = other.read("i.fmi");
    // The first part, which holds L, follows the header's 64 bytes.
    first[64] ^= 1;
    let name = second.find("second-name").unwrap();
    second[name] ^= 1;
    sandbox.write("all/a.fmi", first);
    sandbox.write("all/b.fmi", second);
    sandbox.write("all/c.fmi", Sandbox::indexing_named(&[("sound", "text")]).read("i.fmi"));

    sandbox
        .run("verify all")
        .mentions("a.fmi: part \"blocks\" of shard 0 fails its checksum; this affects searches and")
        .mentions("\"names\" of shard 0 fails its checksum; this affects names (documents 1 to 2)")
        .fails(&["a.fmi", "blocks", "--salvage"]);
    sandbox.run("extract all --to plain").fails(&["a.fmi", "blocks"]);
    sandbox
        .run("extract all --to saved --salvage")
        .mentions("lost document 0, 'first-name'")
        .fails(&["1 document and 2 names"]);
    let saved = [("document~1", "banana"), ("document~2", "ananas"), ("sound", "text")];
    assert_eq!(sandbox.files("saved"), saved.map(|(name, text)| (name.into(), text.into())).into());

    sandbox.run("extract all/c.fmi --to saved --salvage").fails(&["saved", "empty folder"]);
    sandbox.run("extract all/c.fmi --to whole --salvage").prints("");
    assert_eq!(sandbox.read("whole/sound"), "text");
}

#[test]
#[cfg_attr(windows, ignore = "Windows lets no program cut a mapped file short")]
fn a_file_that_is_cut_or_overwritten_under_a_command_ends_it_with_an_error() {
    let other = Sandbox::indexing(&["abracadabra", "cabana"], "").read("i.fmi");
    for (replacement, words) in [(&b""[..], "cut it short"), (&other, "overwrote")] {
        let sandbox = Sandbox::indexing(&DOCUMENTS, "");
        let mut child = sandbox.command("count i.fmi -f -").stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(b"nan\n").unwrap();
        let mut first_row = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut first_row).unwrap();
        assert_eq!(first_row, "1\n");

        sandbox.write("i.fmi", replacement);
        stdin.write_all(b"nan\n").unwrap();
        drop(stdin);
        Run::from(child.wait_with_output().unwrap()).fails(&["i.fmi", words]);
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
