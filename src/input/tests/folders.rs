use std::fs;
#[cfg(unix)]
use std::os::unix::fs::symlink;
#[cfg(unix)]
use std::os::unix::net::UnixListener;
#[cfg(unix)]
use std::process::Command;

use tempfile::{TempDir, tempdir};

use super::*;

fn tree(files: &[(&str, &str)]) -> TempDir {
    let folder = tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

#[cfg(unix)]
fn make_pipe(path: &Path) {
    assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
}

/// The names with a space between them, and the notices likewise.
fn listed(base: &Path, input: &str, options: &InputOptions) -> (String, String) {
    let listing = list_sources(base, &[input.into()], options, None).unwrap();
    let names: Vec<_> =
        listing.sources.iter().map(|source| source.path.to_str().unwrap()).collect();
    (names.join(" "), listing.notices.join(" "))
}

#[test]
fn files_come_in_path_order_named_as_typed() {
    let folder = tree(&[("d/a.txt", ""), ("d/a/z", ""), ("d/B", ""), ("d/a-b", ""), ("d/é", "")]);
    let absolute = format!("{}/d", folder.path().display());
    let with_slashes = absolute.replace(std::path::MAIN_SEPARATOR, "/");
    for (input, prefix) in
        [("d", "d"), ("d/", "d"), (".", "./d"), ("d/a/..", "d/a/.."), (&absolute, &with_slashes)]
    {
        let names =
            ["B", "a/z", "a-b", "a.txt", "é"].map(|name| format!("{prefix}/{name}")).join(" ");
        assert_eq!(listed(folder.path(), input, &InputOptions::default()), (names, String::new()));
    }
    assert_eq!(
        listed(tempdir().unwrap().path(), ".", &InputOptions::default()),
        (String::new(), String::new())
    );
}

#[test]
fn ignore_rules_are_ripgreps() {
    let folder = tree(&[
        (".git/info/exclude", "excluded\n"),
        (".gitignore", "*.tmp1\n/d/made/\n"),
        ("d/.ignore", "!kept.tmp1\nsecret\n!.shown\n"),
        ("d/.rgignore", "*.big\n"),
        ("d/.shown", ""),
        ("d/a.big", ""),
        ("d/a.rs", ""),
        ("d/a.tmp1", ""),
        ("d/excluded", ""),
        ("d/kept.tmp1", ""),
        ("d/made/b.rs", ""),
        ("d/sub/c.rs", ""),
        ("d/sub/secret", ""),
    ]);
    let list = |input, set: fn(&mut InputOptions)| listed(folder.path(), input, &options(set));

    let (names, notice) = list("d", |_| {});
    assert_eq!(names, "d/.shown d/a.rs d/kept.tmp1 d/sub/c.rs");
    assert!(
        notice.contains("2 hidden")
            && notice.contains("5 ignored")
            && notice.contains("⟨no_ignore⟩"),
        "{notice}"
    );

    let (names, notice) = list("d", |options| options.hidden = true);
    assert_eq!(names, "d/.ignore d/.rgignore d/.shown d/a.rs d/kept.tmp1 d/sub/c.rs");
    assert!(!notice.contains("hidden"), "{notice}");

    let (names, notice) = list("d", |options| (options.hidden, options.no_ignore) = (true, true));
    assert_eq!((names.split(' ').count(), notice.as_str()), (11, ""));

    assert_eq!(list("d/a.tmp1", |options| options.globs = vec!["*.rs".into()]).0, "d/a.tmp1");
    assert_eq!(
        list("d", |options| options.globs = vec!["*.rs".into(), "*.big".into()]).0,
        "d/a.big d/a.rs d/sub/c.rs"
    );
    assert_eq!(list(".", |options| options.globs = vec!["d/sub/*.rs".into()]).0, "./d/sub/c.rs");
    assert_eq!(list("d/sub", |options| options.globs = vec!["!*.rs".into()]).0, "");
    let bad_glob = options(|options| options.globs = vec!["[a".into()]);
    assert_fails(list_sources(folder.path(), &["d".into()], &bad_glob, None), &["⟨globs⟩", "[a"]);
}

#[test]
fn what_a_glob_leaves_out_earns_no_notice() {
    let folder = tree(&[("a.rs", ""), ("b.md", "")]);
    let globbed = options(|options| options.globs = vec!["*.rs".into()]);
    assert_eq!(listed(folder.path(), ".", &globbed), ("./a.rs".to_owned(), String::new()));
}

#[cfg(unix)]
#[test]
fn links_pipes_and_sockets_in_a_folder_are_left_out() {
    let folder = tree(&[("d/file", "text")]);
    let inside = |name| folder.path().join("d").join(name);
    for (name, target) in
        [("loop", "."), ("self", "self"), ("dangling", "nothing"), ("link", "file")]
    {
        symlink(target, inside(name)).unwrap();
    }
    make_pipe(&inside("pipe"));
    let _socket = UnixListener::bind(inside("socket")).unwrap();
    let options = InputOptions::default();

    let collected = read_paths(folder.path(), &["d", "d/link"], &options).unwrap();
    assert_eq!(shown(&collected), ["d/file=text", "d/link=text"]);
    assert_one_notice(&collected, &["4 symbolic links", "2 pipes"]);
    assert_eq!(listed(folder.path(), "d/loop", &options).0, "d/loop/file");
    for input in ["d/self", "d/dangling", "d/socket"] {
        assert_fails(read_paths(folder.path(), &[input], &options), &[input]);
    }
    make_pipe(&inside(".ignore"));
    assert_fails(read_paths(folder.path(), &["d"], &options), &["d/.ignore", "⟨no_ignore⟩"]);
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_read() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("pipe.fa");
    make_pipe(&path);
    let writer = std::thread::spawn(move || {
        fs::write(path, compress(Compression::Zstd, b">s\nac")).unwrap()
    });
    assert_eq!(
        shown(&read_paths(folder.path(), &["pipe.fa"], &InputOptions::default()).unwrap()),
        ["s=AC"]
    );
    writer.join().unwrap();
}

#[cfg(unix)]
#[test]
fn a_file_swapped_for_a_pipe_is_an_error() {
    let folder = tree(&[("f", "")]);
    let options = InputOptions::default();
    let listing = list_sources(folder.path(), &[".".into()], &options, None).unwrap();
    fs::remove_file(folder.path().join("f")).unwrap();
    make_pipe(&folder.path().join("f"));
    let mut reader = SourceReader::new(&options, folder.path(), 1 << 20).unwrap();
    assert_fails(
        reader.read(&listing.sources[0], &mut Collected::default()),
        &["./f", "regular file"],
    );
}

// Other systems refuse to create such a name.
#[cfg(target_os = "linux")]
#[test]
fn any_name_survives() {
    use std::os::unix::ffi::OsStrExt;
    let folder = tempdir().unwrap();
    fs::write(folder.path().join(std::ffi::OsStr::from_bytes(b"a\xFF\t\n\\")), "").unwrap();
    assert_eq!(
        read_paths(folder.path(), &["."], &InputOptions::default()).unwrap().documents[0].name,
        b"./a\xFF\t\n\\"
    );
}

#[cfg(unix)]
#[test]
fn the_output_is_never_an_input() {
    let folder =
        tree(&[("d/a", ""), ("d/x.fmi", ""), ("d/.x.fmi.lastfirst-tmp", ""), ("d/e/x.fmi", "")]);
    symlink("d", folder.path().join("alias")).unwrap();
    let output = folder.path().join("alias/x.fmi");
    let list = |input: &str| {
        list_sources(folder.path(), &[input.into()], &InputOptions::default(), Some(&output))
    };
    let listing = list("d").unwrap();
    let names: Vec<_> =
        listing.sources.iter().map(|source| source.path.to_str().unwrap()).collect();
    assert_eq!((names, listing.notices), (vec!["d/a", "d/e/x.fmi"], vec![]));
    for input in ["d/x.fmi", "d/e/../x.fmi", "d/.x.fmi.lastfirst-tmp"] {
        assert_fails(list(input), &[input, "output"]);
    }
}

#[test]
fn stdin_is_named_at_most_once() {
    assert_fails(
        list_sources(Path::new("."), &["-".into(), "-".into()], &InputOptions::default(), None),
        &["once"],
    );
}
