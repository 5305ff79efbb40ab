//! What the command's tests cannot reach: forks, and changes at a chosen moment of a write.

use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use super::*;

/// A forked copy of this process, which holds all its open files until it is dropped.
struct ForkedChild(libc::pid_t);

impl ForkedChild {
    fn start() -> Self {
        // SAFETY: the child calls only `sleep` and `_exit`, which are allowed after a fork.
        match unsafe { libc::fork() } {
            // SAFETY: both take a plain number.
            0 => unsafe {
                libc::sleep(60);
                libc::_exit(0)
            },
            -1 => panic!("{}", io::Error::last_os_error()),
            id => Self(id),
        }
    }
}

impl Drop for ForkedChild {
    fn drop(&mut self) {
        // SAFETY: these take plain numbers or a null pointer, and concern our own child.
        unsafe {
            libc::kill(self.0, libc::SIGKILL);
            libc::waitpid(self.0, std::ptr::null_mut(), 0);
        }
    }
}

#[test]
fn an_index_is_unlocked_although_its_documents_forked() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("i.fmi");
    let mut child = None;
    let documents = [("a", "text")].into_iter().inspect(|_| child = Some(ForkedChild::start()));
    crate::Builder::new(&path).build_documents(documents).unwrap();
    assert!(child.is_some());
    File::open(&path).unwrap().try_lock().unwrap();
}

#[test]
fn a_mode_that_is_narrowed_during_the_write_stays_narrow() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o664)).unwrap();
    let staging = Staging::new(&path).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
    staging.commit(true).unwrap();
    assert_eq!(fs::metadata(&path).unwrap().mode() & 0o777, 0o600);
}

#[test]
fn whoever_opened_a_leftover_cannot_read_the_next_file() {
    let folder = tempfile::tempdir().unwrap();
    let leftover = File::create(folder.path().join(".file.lastfirst-tmp")).unwrap();
    let mut staging = Staging::new(&folder.path().join("file")).unwrap();
    staging.file.write_all(b"secret").unwrap();
    assert_eq!(leftover.metadata().unwrap().len(), 0);
}

#[test]
fn a_writer_whose_file_was_deleted_leaves_the_next_writer_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let first = Staging::new(&path).unwrap();
    fs::remove_file(&first.temporary).unwrap();
    let mut second = Staging::new(&path).unwrap();
    assert!(first.commit(true).unwrap_err().to_string().contains("was removed"));
    assert!(!path.exists());
    second.file.write_all(b"second").unwrap();
    second.commit(false).unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"second");
}
