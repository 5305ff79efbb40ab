//! What every system must do alike.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::Path;

use memmap2::{Mmap, MmapMut};

use super::access::{self, Access};
use super::files::{self, FileId};
use super::{memory, pages, paths};

fn id_at(path: &Path) -> Option<FileId> {
    FileId::at(path, &fs::metadata(path).unwrap())
}

#[test]
fn a_lock_keeps_out_a_second_writer_and_no_reader() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    fs::write(&path, "text").unwrap();
    let [first, second] = [(); 2].map(|()| files::open_to_lock(&path).unwrap());
    files::try_lock(&first).unwrap();
    assert!(matches!(files::try_lock(&second), Err(TryLockError::WouldBlock)));
    assert_eq!(fs::read(&path).unwrap(), b"text");
    files::unlock(&first);
    files::try_lock(&second).unwrap();
}

#[test]
fn a_mapped_file_is_replaced_and_its_readers_keep_the_old_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let next = folder.path().join("next");
    fs::write(&path, [0]).unwrap();
    let mut mappings = Vec::new();
    for version in 1..=3 {
        // SAFETY: nothing writes to the file.
        mappings.push(unsafe { Mmap::map(&File::open(&path).unwrap()) }.unwrap());
        fs::write(&next, [version]).unwrap();
        files::replace(&next, &path, |nth| folder.path().join(format!("old-{nth}"))).unwrap();
        assert_eq!(fs::read(&path).unwrap(), [version]);
    }
    assert_eq!(Vec::from_iter(mappings.iter().map(|mapping| mapping[0])), [0, 1, 2]);
    drop(mappings);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_taken_name_is_not_given_away_however_long_the_path_is() {
    let folder = tempfile::tempdir().unwrap();
    let deep = folder.path().join(["a-long-folder-name"; 20].join("/"));
    fs::create_dir_all(&deep).unwrap();
    let [new, taken, free] = ["new", "taken", "free"].map(|name| deep.join(name));
    fs::write(&taken, "old").unwrap();
    let replaced = Access::of(&taken).unwrap();
    let mut file = access::create(&new, replaced.as_ref(), u32::MAX).unwrap();
    file.write_all(b"new").unwrap();
    assert!(files::is_named(&file, &new).unwrap());
    assert!(!files::is_named(&file, &taken).unwrap());
    let refusal = files::rename_to_free_name(&new, &taken).unwrap_err();
    assert_eq!(refusal.kind(), std::io::ErrorKind::AlreadyExists);
    files::rename_to_free_name(&new, &free).unwrap();
    assert_eq!(fs::read(&taken).unwrap(), b"old");
    assert_eq!(fs::read(&free).unwrap(), b"new");
    assert!(!files::is_named(&file, &new).unwrap());
}

#[test]
fn a_file_is_the_same_under_all_its_names_and_a_pipe_is_none() {
    let folder = tempfile::tempdir().unwrap();
    let [path, link, twin] = ["file", "link", "twin"].map(|name| folder.path().join(name));
    fs::write(&path, "text").unwrap();
    fs::hard_link(&path, &link).unwrap();
    fs::copy(&path, &twin).unwrap();
    let id = FileId::of(&File::open(&path).unwrap()).unwrap();
    assert_eq!(id_at(&link), Some(id));
    assert_ne!(id_at(&twin), Some(id));
    assert_eq!(id_at(folder.path()), None);

    let (pipe, _writer) = std::io::pipe().unwrap();
    #[cfg(unix)]
    let pipe = std::os::fd::OwnedFd::from(pipe);
    #[cfg(windows)]
    let pipe = std::os::windows::io::OwnedHandle::from(pipe);
    assert_eq!(FileId::of(&pipe.into()), None);
}

#[test]
fn setting_the_time_of_a_file_back_does_not_hide_that_it_was_touched() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let file = File::create(&path).unwrap();
    let day = std::time::Duration::from_secs(86_400);
    let written = file.metadata().unwrap().modified().unwrap();
    file.set_modified(written - 2 * day).unwrap();
    let touched = files::last_touched(&path, &file.metadata().unwrap()).unwrap();
    assert!((written - day..written + day).contains(&touched));
}

#[test]
fn a_canonical_path_can_be_joined_with_slashes_and_dots() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("a")).unwrap();
    fs::write(folder.path().join("file"), "text").unwrap();
    let path = paths::join(&paths::canonical(folder.path()).unwrap(), "a/../file");
    let mut text = String::new();
    files::open_without_waiting(&path).unwrap().read_to_string(&mut text).unwrap();
    assert_eq!(text, "text");
}

#[test]
fn giving_memory_back_spares_the_bytes_around_it() {
    const PART: usize = 2 << 20;
    let mut memory = MmapMut::map_anon(4 * PART + 1).unwrap();
    memory.fill(7);
    // SAFETY: the mapping is anonymous, and a part is whole pages.
    unsafe {
        pages::discard(&mut memory, PART..2 * PART);
        pages::shrink(&mut memory, 3 * PART);
    }
    let full = vec![7; PART];
    assert!(memory[..PART] == full && memory[2 * PART..3 * PART] == full);
    memory[PART] = 1;
    assert_eq!(memory[PART], 1);
}

#[test]
fn the_system_tells_how_much_memory_there_is() {
    assert!(memory::available().is_some());
    assert!(memory::resident().is_some());
    assert!(memory::peak_resident().is_some());
}
