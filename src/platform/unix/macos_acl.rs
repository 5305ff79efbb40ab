//! The access control lists of macOS, which `chmod +a` sets and `acl(3)` describes.
//!
//! A list allows or denies things to users and groups by name, and is consulted before the mode. It
//! does not depend on who owns the file, so it is copied as it is.

use std::ffi::{CString, c_char, c_int, c_void};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::NonNull;

/// The only type of list that macOS has.
const ACL_TYPE_EXTENDED: c_int = 0x100;

// From <sys/acl.h>, which the `libc` crate does not cover.
unsafe extern "C" {
    fn acl_get_file(path: *const c_char, kind: c_int) -> *mut c_void;
    fn acl_get_fd_np(descriptor: c_int, kind: c_int) -> *mut c_void;
    fn acl_set_fd_np(descriptor: c_int, list: *mut c_void, kind: c_int) -> c_int;
    fn acl_init(entries: c_int) -> *mut c_void;
    fn acl_size(list: *mut c_void) -> isize;
    fn acl_copy_ext(bytes: *mut c_void, list: *mut c_void, size: isize) -> isize;
    fn acl_copy_int(bytes: *const c_void) -> *mut c_void;
    fn acl_free(list: *mut c_void) -> c_int;
}

/// A list as `acl_copy_ext` writes it, aligned to 4 bytes.
#[derive(PartialEq)]
pub(super) struct Acl(Vec<u32>);

impl Acl {
    /// `None` if the file's mode says all there is to say.
    pub(super) fn of(path: &Path) -> io::Result<Option<Self>> {
        let path = CString::new(path.as_os_str().as_bytes())?;
        // SAFETY: the path ends in a NUL, and the result is a new list or null.
        let list = match unsafe { List::own(acl_get_file(path.as_ptr(), ACL_TYPE_EXTENDED)) } {
            Err(error) if means_no_list(&error) => return Ok(None),
            list => list?,
        };
        // SAFETY: the list is valid.
        let bytes = unsafe { acl_size(list.0.as_ptr()) };
        if bytes < 0 {
            return Err(io::Error::last_os_error());
        }
        let mut words = vec![0u32; bytes.unsigned_abs().div_ceil(size_of::<u32>())];
        // SAFETY: the list is valid, and `words` has room for `bytes`.
        if unsafe { acl_copy_ext(words.as_mut_ptr().cast(), list.0.as_ptr(), bytes) } < 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(Some(Self(words)))
    }

    /// Takes away the list that a new file may have inherited from its folder.
    pub(super) fn remove_from(file: &File) -> io::Result<()> {
        // SAFETY: `file` keeps the descriptor open, and the result is a new list or null.
        match unsafe { List::own(acl_get_fd_np(file.as_raw_fd(), ACL_TYPE_EXTENDED)) } {
            Err(error) if means_no_list(&error) => Ok(()),
            // SAFETY: the result is a new list or null.
            _ => unsafe { List::own(acl_init(0)) }?.give_to(file),
        }
    }

    pub(super) fn give_to(&self, file: &File) -> io::Result<()> {
        // SAFETY: `acl_copy_ext` wrote these bytes, and the result is a new list or null.
        unsafe { List::own(acl_copy_int(self.0.as_ptr().cast())) }?.give_to(file)
    }
}

/// The first code is for a file that has none, and the others for a file system that has none.
fn means_no_list(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENOENT | libc::ENOTSUP | libc::EOPNOTSUPP))
}

/// A list in the C library's own form.
struct List(NonNull<c_void>);

impl List {
    /// # Safety
    /// The last call into the C library returned `list`, which is null or has no owner yet.
    unsafe fn own(list: *mut c_void) -> io::Result<Self> {
        NonNull::new(list).map(Self).ok_or_else(io::Error::last_os_error)
    }

    fn give_to(&self, file: &File) -> io::Result<()> {
        // SAFETY: the list is valid, and `file` keeps the descriptor open.
        match unsafe { acl_set_fd_np(file.as_raw_fd(), self.0.as_ptr(), ACL_TYPE_EXTENDED) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

impl Drop for List {
    fn drop(&mut self) {
        // SAFETY: the list is ours, and is not used again.
        unsafe { acl_free(self.0.as_ptr()) };
    }
}
