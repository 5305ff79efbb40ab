//! Who may use a file.
//!
//! A file that replaces another takes over its owner, group, mode and ACL. Only root may give a
//! file away, and others may choose only among their own groups. Where something cannot be kept,
//! the permissions are narrowed so that nobody gains access.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

#[cfg(target_os = "linux")]
use super::linux_acl::Acl;
#[cfg(target_os = "macos")]
use super::macos_acl::Acl;

const OWNER_BITS: u32 = 0o700;
const PERMISSION_BITS: u32 = 0o777;
/// What any new file asks for. The umask or the folder's default ACL narrows it.
const NEW_FILE_MODE: u32 = 0o666;

/// Who may use a file.
#[derive(PartialEq)]
pub(crate) struct Access {
    owner: u32,
    group: u32,
    mode: u32,
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    acl: Option<Acl>,
}

impl Access {
    /// `None` if there is no such file.
    pub(crate) fn of(path: &Path) -> io::Result<Option<Self>> {
        let metadata = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            metadata => metadata?,
        };
        Ok(Some(Self {
            owner: metadata.uid(),
            group: metadata.gid(),
            mode: metadata.mode() & PERMISSION_BITS,
            #[cfg(any(target_os = "linux", target_os = "macos"))]
            acl: Acl::of(path)?,
        }))
    }

    /// Gives `file` as much of this access as the system permits. Any step may be refused, and none
    /// lets in somebody who was kept out before.
    pub(crate) fn give_to(&self, file: &File, allowed_mode: u32) {
        let mut mode = self.mode & allowed_mode;
        let set_mode = |mode| file.set_permissions(Permissions::from_mode(mode));
        let _ = set_mode(mode & OWNER_BITS);
        let keeps_group = fchown(file, None, Some(self.group)).is_ok()
            || file.metadata().is_ok_and(|new| new.gid() == self.group);
        #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
        let keeps_owner = fchown(file, Some(self.owner), None).is_ok();

        #[cfg(target_os = "linux")]
        if let Some(mut acl) = self.acl.clone() {
            if !keeps_owner {
                acl.name_old_owner(self.owner);
            }
            if !keeps_group {
                acl.name_old_group(self.group);
            }
            acl.restrict(allowed_mode);
            // This sets the mode too. If it fails, the file stays its owner's alone.
            let _ = acl.give_to(file);
            return;
        } else if Acl::remove_from(file).is_err() {
            // The file may have inherited an ACL from its folder, which a wider mode would wake.
            return;
        }

        #[cfg(target_os = "macos")]
        if self
            .acl
            .as_ref()
            .map_or_else(|| Acl::remove_from(file), |acl| acl.give_to(file))
            .is_err()
        {
            // The list may have denied somebody what the mode allows.
            return;
        }

        if !keeps_group {
            mode = for_another_group(mode);
        }
        let _ = set_mode(mode);
    }
}

/// When a file's group changes, users move between "group" and "others" in both directions. So both
/// classes get only what both had.
fn for_another_group(mode: u32) -> u32 {
    let shared = (mode >> 3) & mode & 0o7;
    (mode & OWNER_BITS) | (shared << 3) | shared
}

/// The permission bits that a file may have if it gives away what is in `source`.
pub(crate) fn mode_for_copy_of(source: &Metadata) -> u32 {
    source.mode() | (OWNER_BITS & NEW_FILE_MODE)
}

/// Makes a new file. One that is to replace another is private until it is given that one's access.
pub(crate) fn create(
    path: &Path,
    replaced: Option<&Access>,
    allowed_mode: u32,
) -> io::Result<File> {
    let mode = replaced.map_or(NEW_FILE_MODE, |replaced| replaced.mode & OWNER_BITS);
    File::options().read(true).write(true).create_new(true).mode(mode & allowed_mode).open(path)
}
