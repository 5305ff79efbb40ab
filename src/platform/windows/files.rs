//! Tells files apart, locks them, and puts one in the place of another.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, SystemTime};

use windows_sys::Win32::Foundation::{ERROR_LOCK_VIOLATION, ERROR_SHARING_VIOLATION};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_BASIC_INFO, FILE_FLAG_OPEN_REPARSE_POINT,
    FILE_READ_ATTRIBUTES, FILE_TYPE_DISK, FileBasicInfo, GetFileInformationByHandle,
    GetFileInformationByHandleEx, GetFileType, LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY,
    LockFileEx, MoveFileExW, UnlockFile,
};
use windows_sys::Win32::System::IO::OVERLAPPED;

use super::check;
use super::paths::for_system_call;

/// A lock on Windows keeps others from reading the bytes that it covers. So ours covers one byte
/// far past the end of any file. This is the high half of its offset, which is 2^62.
const LOCKED_BYTE_HIGH: u32 = 1 << 30;

/// Each old file keeps its spare name until its last reader has gone.
const MAX_SPARE_NAMES: u32 = 100;
/// A file that is still missing after these pauses is not being replaced.
const MAX_REPLACING_PAUSES: u32 = 20;
const REPLACING_PAUSE: Duration = Duration::from_millis(10);

/// Windows counts time in ticks of 100 ns since the year 1601.
const NANOSECONDS_A_TICK: u64 = 100;
const TICKS_BEFORE_1970: i64 = 116_444_736_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId {
    volume: u32,
    index: [u32; 2],
}

impl FileId {
    /// The metadata of a pipe would call it a regular file, so this asks for the handle's type.
    pub(crate) fn of(file: &File) -> Option<Self> {
        // SAFETY: it takes a handle, which `file` keeps open.
        let is_on_disk = unsafe { GetFileType(file.as_raw_handle()) } == FILE_TYPE_DISK;
        is_on_disk.then(|| Self::ask(file).ok())?
    }

    pub(crate) fn at(path: &Path, metadata: &Metadata) -> Option<Self> {
        metadata.is_file().then(|| Self::of(&open_to_ask(path).ok()?))?
    }

    fn ask(file: &File) -> io::Result<Self> {
        let mut answer = BY_HANDLE_FILE_INFORMATION::default();
        // SAFETY: `file` keeps the handle open, and the call writes only to `answer`.
        check(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut answer) })?;
        let index = [answer.nFileIndexHigh, answer.nFileIndexLow];
        Ok(Self { volume: answer.dwVolumeSerialNumber, index })
    }
}

/// A handle that can neither read nor write conflicts with nobody else's.
fn open_to_ask(path: &Path) -> io::Result<File> {
    File::options().access_mode(FILE_READ_ATTRIBUTES).open(path)
}

pub(crate) fn is_named(file: &File, path: &Path) -> io::Result<bool> {
    match open_to_ask(path) {
        Ok(named) => Ok(FileId::ask(&named)? == FileId::ask(file)?),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error),
    }
}

pub(crate) fn last_touched(path: &Path, _metadata: &Metadata) -> Option<SystemTime> {
    let file = open_to_ask(path).ok()?;
    let mut times = FILE_BASIC_INFO::default();
    // SAFETY: `file` keeps the handle open, and `times` has the type and size that the class names.
    let succeeded = unsafe {
        let answer = (&raw mut times).cast();
        let bytes = size_of::<FILE_BASIC_INFO>() as u32;
        GetFileInformationByHandleEx(file.as_raw_handle(), FileBasicInfo, answer, bytes)
    };
    check(succeeded).ok()?;
    // FAT keeps no such time, and gives zero.
    let ticks = u64::try_from(times.ChangeTime.checked_sub(TICKS_BEFORE_1970)?).ok()?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_nanos(ticks.checked_mul(NANOSECONDS_A_TICK)?))
}

/// Pipes have a namespace of their own, and never lie in a folder.
pub(crate) fn is_pipe(_metadata: &Metadata) -> bool {
    false
}

/// Opening a pipe never waits.
pub(crate) fn open_without_waiting(path: &Path) -> io::Result<File> {
    File::open(path)
}

pub(crate) fn open_to_lock(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(FILE_FLAG_OPEN_REPARSE_POINT).open(path)
}

pub(crate) fn try_lock(file: &File) -> Result<(), TryLockError> {
    let mut offset = OVERLAPPED::default();
    offset.Anonymous.Anonymous.OffsetHigh = LOCKED_BYTE_HIGH;
    let flags = LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY;
    // SAFETY: `file` keeps the handle open. The call does not wait, so `offset` outlives it.
    let succeeded = unsafe { LockFileEx(file.as_raw_handle(), flags, 0, 1, 0, &mut offset) };
    check(succeeded).map_err(|error| match has_code(&error, ERROR_LOCK_VIOLATION) {
        true => TryLockError::WouldBlock,
        false => TryLockError::Error(error),
    })
}

pub(crate) fn unlock(file: &File) {
    // SAFETY: it takes plain numbers and a handle, which `file` keeps open.
    unsafe { UnlockFile(file.as_raw_handle(), 0, LOCKED_BYTE_HIGH, 1, 0) };
}

pub(crate) fn sync_all(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub(crate) fn sync_data(file: &File) -> io::Result<()> {
    file.sync_data()
}

pub(crate) fn rename_to_free_name(from: &Path, to: &Path) -> io::Result<()> {
    let from = for_system_call(from)?;
    let to = for_system_call(to)?;
    // SAFETY: both paths end in a zero.
    check(unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), 0) })
}

/// NTFS can replace an open file in one step, and the standard library asks it to. Other file
/// systems refuse, but they let an open file be renamed. There the old file is moved aside first,
/// and for a moment no file has the name.
pub(crate) fn replace(
    from: &Path,
    to: &Path,
    spare_name: impl Fn(u32) -> PathBuf,
) -> io::Result<()> {
    let refusal = match fs::rename(from, to) {
        Err(error) if is_in_use(&error) => error,
        renamed => return renamed,
    };
    let is_free = |name: &PathBuf| match fs::remove_file(name) {
        Ok(()) => name.try_exists().is_ok_and(|exists| !exists),
        Err(error) => error.kind() == ErrorKind::NotFound,
    };
    let Some(aside) = (0..MAX_SPARE_NAMES).map(spare_name).find(is_free) else {
        return Err(refusal);
    };
    rename_to_free_name(to, &aside)?;
    if let Err(error) = rename_to_free_name(from, to) {
        let _ = rename_to_free_name(&aside, to);
        return Err(error);
    }
    // It goes when its last reader does. Failing that, the next writer tries again.
    let _ = fs::remove_file(&aside);
    Ok(())
}

/// Waits out the moment in which [`replace`] may leave no file with the name.
pub(crate) fn despite_replacing<T>(open: impl Fn() -> io::Result<T>) -> io::Result<T> {
    for _ in 0..MAX_REPLACING_PAUSES {
        match open() {
            Err(error) if error.kind() == ErrorKind::NotFound => thread::sleep(REPLACING_PAUSE),
            opened => return opened,
        }
    }
    open()
}

fn is_in_use(error: &io::Error) -> bool {
    error.kind() == ErrorKind::PermissionDenied || has_code(error, ERROR_SHARING_VIOLATION)
}

pub(super) fn has_code(error: &io::Error, code: u32) -> bool {
    error.raw_os_error() == Some(code as i32)
}
