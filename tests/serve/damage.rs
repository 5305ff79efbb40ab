//! An index that is damaged, or is overwritten while it is served.

use std::fs;
use std::thread;
use std::time::{Duration, Instant};

use bstr::ByteSlice;

use crate::support::Folder;

#[test]
fn damage_fails_only_the_requests_that_meet_it() {
    let folder = Folder::indexing(&[("only-name", "banana")]);
    let mut bytes = fs::read(folder.path("i.fmi")).unwrap();
    let name = bytes.find("only-name").unwrap();
    bytes[name] ^= 1;
    folder.write("i.fmi", bytes);
    let server = folder.serve("");
    for target in ["locate?q=nan", "list", "grep?q=nan"] {
        server.get(&format!("/api/{target}")).refused(500, "part \"names\" of shard 0");
        assert_eq!(server.count("ana"), 2);
    }
}

#[test]
#[cfg_attr(windows, ignore = "Windows lets no program cut a mapped file short")]
fn the_server_outlives_a_copy_over_its_file() {
    let folder = Folder::indexing(&[("text", "banana")]);
    folder.index("other.fmi", &[("text", "ananas and ananas")]);
    let other = fs::read(folder.path("other.fmi")).unwrap();
    let server = folder.serve("");
    assert_eq!(server.count("ana"), 2);

    server.folder.write("i.fmi", "");
    server.get("/api/count?q=ana").refused(500, "overwrote");
    server.folder.write("i.fmi", other);
    let start = Instant::now();
    while server.get("/api/count?q=ana").status != 200 {
        assert!(start.elapsed() < Duration::from_secs(60), "{}", server.log());
        thread::sleep(Duration::from_millis(20));
    }
    assert_eq!(server.count("ana"), 4);
}
