//! Changes and builds beside readers, other writers, and callers that give up.

#[cfg(unix)]
use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, thread};

use crate::testing::Collection;
use crate::{BuildEvent, Builder, Editor, Error, Index, Phase};

fn collection() -> Collection {
    Collection::build(vec![b"one x".to_vec(), b"two x".repeat(100)], |builder| builder)
}

#[test]
fn an_open_index_keeps_its_view() {
    let collection = collection();
    let index = Index::open(&collection.path).unwrap();
    let editor = Editor::new(&collection.path);
    editor.remove(["d0"]).unwrap();
    editor.add_documents([("new", "one one")]).unwrap();
    editor.compact().unwrap();
    index.verify().unwrap();
    assert_eq!((index.count("one"), index.extract(0, ..).unwrap()), (1, b"one x".to_vec()));
    assert_eq!(Index::open(&collection.path).unwrap().count("one"), 2);
}

#[test]
fn readers_that_open_during_changes_see_whole_ones_in_order() {
    let collection = collection();
    thread::scope(|scope| {
        let editor = Editor::new(&collection.path);
        let writer = scope.spawn(move || {
            (0..60).for_each(|_| drop(editor.add_documents([("p", "p"), ("q", "q")]).unwrap()))
        });
        let mut latest = 0;
        while !writer.is_finished() {
            let counts = Index::open(&collection.path).unwrap().count_many(&["p", "q"]);
            assert!(counts[0] == counts[1] && counts[0] >= latest);
            latest = counts[0];
        }
    });
}

#[test]
#[cfg(unix)]
fn a_second_writer_is_refused_by_any_name() {
    let collection = collection();
    let [soft, hard] = ["soft", "hard"].map(|name| collection.path.with_file_name(name));
    std::os::unix::fs::symlink(&collection.path, &soft).unwrap();
    fs::hard_link(&collection.path, &hard).unwrap();
    let is_busy = |error: Error| match error {
        Error::Io { source, .. } => source.kind() == ErrorKind::ResourceBusy,
        _ => false,
    };
    let meanwhile = std::iter::once_with(|| {
        assert!(
            [&collection.path, &soft, &hard]
                .iter()
                .all(|path| is_busy(Editor::new(path).compact().unwrap_err()))
        );
        assert!(is_busy(
            Builder::new(&collection.path).force(true).build_documents([("a", "b")]).unwrap_err()
        ));
        ("new", "three")
    });
    Editor::new(&soft).add_documents(meanwhile).unwrap();
    Editor::new(&soft).compact().unwrap();
    assert!(soft.is_symlink() && Index::open(&collection.path).unwrap().count("three") == 1);
}

#[test]
fn a_failing_iterator_leaves_nothing() {
    let collection = collection();
    let before = fs::read(&collection.path).unwrap();
    let other = collection.path.with_file_name("other");
    let documents = || {
        (0..9).map(|id| {
            if id < 8 {
                Ok(("a", "b".repeat(99)))
            } else {
                Err(Error::InvalidArgument("mine".into()))
            }
        })
    };
    let added = Editor::new(&collection.path).shard_size(100).try_add_documents(documents());
    assert_eq!(added.unwrap_err().to_string(), "mine");
    assert_eq!(
        Builder::new(&other)
            .shard_size(100)
            .try_build_documents(documents())
            .unwrap_err()
            .to_string(),
        "mine"
    );
    assert!(fs::read(&collection.path).unwrap() == before);
    assert_eq!(fs::read_dir(other.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn a_stop_in_any_phase_leaves_nothing() {
    let collection = collection();
    let before = fs::read(&collection.path).unwrap();
    let other = collection.path.with_file_name("other");
    let documents = [("a", crate::testing::fibonacci(20_000))];
    for last in [Phase::Reading, Phase::Sorting, Phase::Encoding, Phase::Writing] {
        let stopper = || {
            let flag = Arc::new(AtomicBool::new(false));
            (flag.clone(), move |event: BuildEvent<'_>| {
                let has_come = matches!(event, BuildEvent::Progress { phase, .. } if phase == last);
                flag.fetch_or(has_come, Ordering::Relaxed);
            })
        };
        let (flag, listener) = stopper();
        let built = Builder::new(&other)
            .stop_on(flag)
            .on_event(listener)
            .build_documents(documents.clone());
        let (flag, listener) = stopper();
        let added = Editor::new(&collection.path)
            .stop_on(flag)
            .on_event(listener)
            .add_documents(documents.clone());
        let (flag, listener) = stopper();
        let compacted =
            Editor::new(&collection.path).shard_size(99).stop_on(flag).on_event(listener).compact();
        assert!(matches!(
            (built, added, compacted),
            (Err(Error::Stopped), Err(Error::Stopped), Err(Error::Stopped))
        ));
        assert!(fs::read(&collection.path).unwrap() == before);
        assert_eq!(fs::read_dir(other.parent().unwrap()).unwrap().count(), 1);
    }
}
