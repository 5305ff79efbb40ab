//! Indexes a folder, then shows each occurrence of a pattern with the text after it.
//!
//! `cargo run --example search_folder -- data banana`

use std::error::Error;

use lastfirst::{Builder, Index};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, pattern] = &arguments[..] else {
        return Err("usage: search_folder FOLDER PATTERN".into());
    };

    let scratch = tempfile::tempdir()?;
    let path = scratch.path().join("example.fmi");
    Builder::new(&path).build_paths([folder])?;
    let index = Index::open(&path)?;

    // One call for all the ranges is far faster than one for each.
    let ranges: Vec<_> =
        index.locate(pattern)?.map(|hit| (hit.document, hit.offset..hit.offset + 40)).collect();
    for ((id, range), text) in ranges.iter().zip(index.extract_many(&ranges)?) {
        let name = index.document(*id).ok_or("no such document")?.name();
        println!(
            "{:?} at {}: {:?}",
            String::from_utf8_lossy(name),
            range.start,
            String::from_utf8_lossy(&text)
        );
    }
    println!("occurrences: {}", index.count(pattern));
    Ok(())
}
