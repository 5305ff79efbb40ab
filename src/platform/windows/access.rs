//! Who may use a file.
//!
//! A file that replaces another takes over its access control list (the DACL) and its read-only
//! attribute. It belongs to whoever wrote it. Unix modes mean nothing here, so a file that replaces
//! none gets what its folder hands down.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, HandleOrInvalid, OwnedHandle, RawHandle};
use std::path::Path;
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::{
    ERROR_INSUFFICIENT_BUFFER, ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, GENERIC_READ,
    GENERIC_WRITE,
};
use windows_sys::Win32::Security::Authorization::{SE_FILE_OBJECT, SetSecurityInfo};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GetKernelObjectSecurity, GetSecurityDescriptorControl,
    GetSecurityDescriptorDacl, PROTECTED_DACL_SECURITY_INFORMATION, PSECURITY_DESCRIPTOR,
    SE_DACL_PROTECTED, SECURITY_ATTRIBUTES, UNPROTECTED_DACL_SECURITY_INFORMATION,
};
use windows_sys::Win32::Storage::FileSystem::{
    CREATE_NEW, CreateFileW, FILE_FLAG_OPEN_REPARSE_POINT, FILE_READ_ATTRIBUTES, FILE_SHARE_DELETE,
    FILE_SHARE_READ, FILE_SHARE_WRITE, READ_CONTROL, ReOpenFile, WRITE_DAC,
};

use super::check;
use super::files::has_code;
use super::paths::for_system_call;

/// As the standard library opens every file. Without it, an open file could not be renamed.
const SHARE_ALL: u32 = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

#[derive(PartialEq)]
pub(crate) struct Access {
    permissions: Permissions,
    /// `None` on a file system without access control.
    descriptor: Option<Descriptor>,
}

impl Access {
    pub(crate) fn of(path: &Path) -> io::Result<Option<Self>> {
        let file = match File::options().access_mode(READ_CONTROL | FILE_READ_ATTRIBUTES).open(path)
        {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => file?,
        };
        let permissions = file.metadata()?.permissions();
        Ok(Some(Self { permissions, descriptor: Descriptor::of(&file)? }))
    }

    pub(crate) fn give_to(&self, file: &File, _allowed_mode: u32) {
        if let Some(descriptor) = &self.descriptor {
            let _ = descriptor.give_to(file);
        }
        if self.permissions.readonly() {
            let _ = file.set_permissions(self.permissions.clone());
        }
    }
}

pub(crate) fn mode_for_copy_of(_source: &Metadata) -> u32 {
    u32::MAX
}

/// The file has the old one's list from the start, so nobody else can open it in between.
pub(crate) fn create(path: &Path, replaced: Option<&Access>, _mode: u32) -> io::Result<File> {
    let path = for_system_call(path)?;
    let descriptor = replaced.and_then(|replaced| replaced.descriptor.as_ref());
    let attributes = SECURITY_ATTRIBUTES {
        nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
        lpSecurityDescriptor: descriptor.map_or(null_mut(), Descriptor::as_ptr),
        bInheritHandle: 0,
    };
    // SAFETY: the path ends in a zero, and the descriptor is null or one that the system wrote.
    // The handle is new, or invalid.
    unsafe {
        own(CreateFileW(
            path.as_ptr(),
            GENERIC_READ | GENERIC_WRITE,
            SHARE_ALL,
            &attributes,
            CREATE_NEW,
            FILE_FLAG_OPEN_REPARSE_POINT,
            null_mut(),
        ))
    }
}

/// # Safety
/// The last system call returned `handle`, which is invalid or has no owner yet.
unsafe fn own(handle: RawHandle) -> io::Result<File> {
    // SAFETY: the contract is the same.
    let handle = unsafe { HandleOrInvalid::from_raw_handle(handle) };
    OwnedHandle::try_from(handle).map(File::from).map_err(|_| io::Error::last_os_error())
}

/// A security descriptor that holds only a DACL. It is in one piece, and aligned to 4 bytes.
#[derive(PartialEq)]
struct Descriptor(Vec<u32>);

impl Descriptor {
    fn of(file: &File) -> io::Result<Option<Self>> {
        let mut bytes = 0u32;
        loop {
            let mut words = vec![0u32; (bytes as usize).div_ceil(size_of::<u32>())];
            // SAFETY: `file` keeps the handle open, and `words` has room for `bytes`.
            let succeeded = unsafe {
                GetKernelObjectSecurity(
                    file.as_raw_handle(),
                    DACL_SECURITY_INFORMATION,
                    words.as_mut_ptr().cast(),
                    bytes,
                    &mut bytes,
                )
            };
            match check(succeeded) {
                Ok(()) => return Ok(Some(Self(words))),
                // `bytes` now says how much room it takes.
                Err(error) if has_code(&error, ERROR_INSUFFICIENT_BUFFER) => {}
                Err(error) if has_code(&error, ERROR_NOT_SUPPORTED) => return Ok(None),
                Err(error) if has_code(&error, ERROR_INVALID_FUNCTION) => return Ok(None),
                Err(error) => return Err(error),
            }
        }
    }

    /// The calls that take it only read it, although their type says otherwise.
    fn as_ptr(&self) -> PSECURITY_DESCRIPTOR {
        self.0.as_ptr().cast_mut().cast()
    }

    fn give_to(&self, file: &File) -> io::Result<()> {
        let mut list = null_mut();
        let mut control = 0;
        // SAFETY: the system wrote the descriptor, and the calls write only to these variables.
        unsafe {
            check(GetSecurityDescriptorDacl(self.as_ptr(), &mut 0, &mut list, &mut 0))?;
            check(GetSecurityDescriptorControl(self.as_ptr(), &mut control, &mut 0))?;
        }
        // A protected list takes nothing over from the folder.
        let protection = match control & SE_DACL_PROTECTED {
            0 => UNPROTECTED_DACL_SECURITY_INFORMATION,
            _ => PROTECTED_DACL_SECURITY_INFORMATION,
        };
        let rights = READ_CONTROL | WRITE_DAC;
        // SAFETY: `file` keeps its handle open, and the other one is new, or invalid.
        let file = unsafe { own(ReOpenFile(file.as_raw_handle(), rights, SHARE_ALL, 0))? };
        // SAFETY: `file` keeps the handle open, and `list` is null or points into the descriptor.
        let code = unsafe {
            SetSecurityInfo(
                file.as_raw_handle(),
                SE_FILE_OBJECT,
                DACL_SECURITY_INFORMATION | protection,
                null_mut(),
                null_mut(),
                list,
                null_mut(),
            )
        };
        if code == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(code as i32)) }
    }
}
