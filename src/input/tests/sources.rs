use std::fs::{self, File};

use tempfile::tempdir;

use super::*;
use crate::Error;
use crate::input::{DocumentHead, DocumentSink, Source};

fn only_source(base: &Path, name: &str, options: &InputOptions) -> Source {
    list_sources(base, &[name.into()], options, None).unwrap().sources.remove(0)
}

/// Calls a function with each piece of text.
struct Watcher<F>(F, Vec<String>);

impl<F: FnMut(&[u8]) -> Result<()>> DocumentSink for Watcher<F> {
    fn start(&mut self, _: DocumentHead<'_>) -> Result<()> {
        Ok(())
    }

    fn append(&mut self, text: &[u8]) -> Result<()> {
        self.0(text)
    }

    fn notice(&mut self, message: &str) {
        self.1.push(message.to_owned());
    }
}

/// Reads a file of the folder, and gives the notices.
fn watch(
    base: &Path,
    name: &str,
    options: &InputOptions,
    on_text: impl FnMut(&[u8]) -> Result<()>,
) -> Result<Vec<String>> {
    let mut watcher = Watcher(on_text, Vec::new());
    SourceReader::new(options, base, 1 << 20)?
        .read(&only_source(base, name, options), &mut watcher)?;
    Ok(watcher.1)
}

#[test]
fn keep_going_leaves_out_all_of_a_bad_file() {
    let folder = tempdir().unwrap();
    let big = format!("{{\"id\":\"big\",\"m\":1,\"text\":\"{}\"}}\n", "0123456789".repeat(100_000))
        .repeat(5);
    let big = format!("{big}{{\"text\":\"small\"}}\n");
    let files =
        [("a.jsonl", format!("{big}oops")), ("b.jsonl", big), ("c.fq", "@r\nA\n+\nI\n@s".into())];
    for (name, text) in files.into_iter().chain([("d.fa", ">s\nac".into())]) {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let strict = options(|options| options.meta = vec!["m".to_owned()]);
    let lenient = InputOptions { keep_going: true, ..strict.clone() };
    let all = ["a.jsonl", "b.jsonl", "c.fq", "missing", "d.fa"];

    let collected = read_paths(folder.path(), &all, &lenient).unwrap();
    assert_eq!(collected.documents.len(), 7);
    assert!(
        collected.documents
            == read_paths(folder.path(), &["b.jsonl", "d.fa"], &strict).unwrap().documents
    );
    let named: Vec<_> =
        collected.notices.iter().map(|notice| notice.split(": ").next().unwrap()).collect();
    assert_eq!(named, ["left out a.jsonl:7", "left out c.fq:5", "left out missing"]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 4);

    assert_fails(read_paths(folder.path(), &all, &strict), &["missing"]);
    assert_fails(read_paths(folder.path(), &all[..1], &strict), &["a.jsonl:7"]);
}

#[test]
fn keep_going_does_not_hide_a_failure_of_the_sink_or_the_spool() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("f"), vec![b'a'; 5 << 20]).unwrap();
    let lenient = options(|options| options.keep_going = true);
    assert_fails(
        watch(folder.path(), "f", &lenient, |_| Err(Error::InvalidArgument("full".into()))),
        &["full"],
    );
    let mut reader = SourceReader::new(&lenient, &folder.path().join("gone"), 1 << 20).unwrap();
    assert_fails(
        reader.read(&only_source(folder.path(), "f", &lenient), &mut Collected::default()),
        &["gone"],
    );
}

#[test]
fn a_notice_is_given_once() {
    let folder = tempdir().unwrap();
    for name in ["a", "b"] {
        fs::write(folder.path().join(name), b"caf\xE9\n").unwrap();
    }
    assert_one_notice(
        &read_paths(folder.path(), &["a", "b"], &InputOptions::default()).unwrap(),
        &["a: "],
    );
}

#[test]
fn a_growing_file_ends_where_it_did_when_opened() {
    let folder = tempdir().unwrap();
    let mut log = File::create(folder.path().join("log")).unwrap();
    log.write_all(&vec![b'a'; 1 << 20]).unwrap();
    let mut total = 0;
    let notices = watch(folder.path(), "log", &InputOptions::default(), |text| {
        total += text.len();
        assert!(total <= 1 << 20);
        log.write_all(text).map_err(Error::io(folder.path()))
    });
    assert!(notices.unwrap()[0].starts_with("log: changed"));
    assert_eq!(total, 1 << 20);
}

#[test]
fn a_shrinking_file_earns_a_notice() {
    let folder = tempdir().unwrap();
    let mut log = File::create(folder.path().join("log")).unwrap();
    log.write_all(&vec![b'a'; 1 << 20]).unwrap();
    let notices = watch(folder.path(), "log", &InputOptions::default(), |_| {
        log.set_len(0).map_err(Error::io(folder.path()))
    });
    assert!(notices.unwrap()[0].starts_with("log: changed"));
}

#[test]
fn a_file_replaced_after_listing_is_read_whole() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("f");
    let options = InputOptions::default();
    fs::write(&path, "old").unwrap();
    let source = only_source(folder.path(), "f", &options);
    assert_eq!((source.size, source.modified), (3, fs::metadata(&path).unwrap().modified().ok()));
    fs::write(&path, "new and longer").unwrap();
    let mut collected = Collected::default();
    SourceReader::new(&options, folder.path(), 1 << 20)
        .unwrap()
        .read(&source, &mut collected)
        .unwrap();
    assert_eq!(shown(&collected), ["f=new and longer"]);
}

#[test]
fn one_long_line_streams_unless_it_is_json() {
    let folder = tempdir().unwrap();
    let letters = "A".repeat(4 << 20);
    for (name, text) in [("f.txt", letters.clone()), ("f.fa", format!(">s\n{letters}"))] {
        fs::write(folder.path().join(name), text).unwrap();
        let mut pieces = Vec::new();
        watch(folder.path(), name, &InputOptions::default(), |text| {
            pieces.push(text.len());
            Ok(())
        })
        .unwrap();
        assert!(
            pieces.iter().sum::<usize>() == letters.len()
                && pieces.iter().all(|&piece| piece < 512 << 10)
        );
    }
    fs::write(folder.path().join("f.jsonl"), format!("\n{{\"text\":\"{letters}\"}}")).unwrap();
    assert_fails(
        watch(folder.path(), "f.jsonl", &InputOptions::default(), |_| Ok(())),
        &["f.jsonl:2: ", "⟨memory⟩"],
    );
}

#[test]
fn expected_sizes_are_upper_bounds_or_unknown() {
    let folder = tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = (0..200_000).map(|_| random.u8(..)).collect();
    for (name, bytes, expected) in [
        ("plain", b"abc".to_vec(), Some(3)),
        ("plain.gz", b"abc".to_vec(), Some(3)),
        ("small.gz", compress(Compression::Gzip, b"abc"), None),
        ("large", compress(Compression::Gzip, &noise), None),
        (
            "wide",
            utf16(&format!("\u{FEFF}{}", "語".repeat(99_999)), u16::to_le_bytes),
            Some(300_000),
        ),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
        assert_eq!(
            only_source(folder.path(), name, &InputOptions::default()).expected_text_bytes(),
            expected,
            "{name}"
        );
    }
    assert_eq!(
        only_source(folder.path(), "-", &InputOptions::default()).expected_text_bytes(),
        None
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_claims_to_be_empty_is_read() {
    let collected =
        read_paths(Path::new("/"), &["/proc/version"], &InputOptions::default()).unwrap();
    assert_eq!(collected.documents[0].text, fs::read("/proc/version").unwrap());
}
