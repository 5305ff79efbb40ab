//! POSIX access control lists, which `setfacl` sets and `acl(5)` describes.
//!
//! Linux keeps a file's list in an extended attribute: a version of 4 bytes, and then entries of
//! 8 bytes, sorted by tag and id. All numbers are little-endian.
//!
//! ```text
//! | tag: u16 | permissions (rwx): u16 | user or group id: u32 |
//! ```

use std::fs::File;
use std::io;
use std::path::Path;

use bytemuck::{Pod, Zeroable};
use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
use rustix::io::Errno;

const ATTRIBUTE: &str = "system.posix_acl_access";
const VERSION: [u8; 4] = 2u32.to_le_bytes();
/// The kernel's limit for any extended attribute.
const MAX_ATTRIBUTE_BYTES: usize = 64 << 10;

// The tags of entries.
const OWNER: u16 = 0x01;
const NAMED_USER: u16 = 0x02;
const OWNING_GROUP: u16 = 0x04;
const NAMED_GROUP: u16 = 0x08;
/// The most that any entry but the owner's and the others' can grant.
const MASK: u16 = 0x10;
const OTHERS: u16 = 0x20;

const ALL_PERMISSIONS: u16 = 0o7;

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    tag: u16,
    permissions: u16,
    id: u32,
}

#[derive(Clone, PartialEq)]
pub(super) struct Acl(Vec<Entry>);

impl Acl {
    /// `None` if the file's mode says all there is to say.
    pub(super) fn of(path: &Path) -> io::Result<Option<Self>> {
        let mut bytes = vec![0; MAX_ATTRIBUTE_BYTES];
        let length = match getxattr(path, ATTRIBUTE, &mut bytes[..]) {
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => return Ok(None),
            length => length?,
        };
        let entries = bytes[..length].strip_prefix(&VERSION);
        let entries = entries.ok_or_else(|| io::Error::other("its ACL has an unknown version"))?;
        let entries = entries.chunks_exact(size_of::<Entry>()).map(bytemuck::pod_read_unaligned);
        Ok(Some(Self(entries.collect())))
    }

    pub(super) fn remove_from(file: &File) -> io::Result<()> {
        match fremovexattr(file, ATTRIBUTE) {
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(()),
            removed => Ok(removed?),
        }
    }

    pub(super) fn give_to(&self, file: &File) -> io::Result<()> {
        let bytes = [&VERSION, bytemuck::cast_slice(&self.0)].concat();
        Ok(fsetxattr(file, ATTRIBUTE, &bytes, XattrFlags::empty())?)
    }

    /// For a file that gets another owner: the old one keeps access by name.
    pub(super) fn name_old_owner(&mut self, user: u32) {
        self.insert(Entry { tag: NAMED_USER, permissions: self.common_to(&[OWNER]), id: user });
    }

    /// For a file that gets another group: the old one keeps access by name. The new group's
    /// members may have been in any group or in none, so it gets only what all of those had.
    pub(super) fn name_old_group(&mut self, group: u32) {
        let permissions = self.common_to(&[OWNING_GROUP]);
        self.narrow(OWNING_GROUP, self.common_to(&[NAMED_GROUP, OTHERS]));
        // Linux passes over a list whose mask is empty, and the old group would count as others.
        if self.common_to(&[MASK]) == 0 {
            self.narrow(OTHERS, 0);
        }
        self.insert(Entry { tag: NAMED_GROUP, permissions, id: group });
    }

    /// Takes away what `chmod` would, to leave no bit that `allowed_mode` lacks.
    pub(super) fn restrict(&mut self, allowed_mode: u32) {
        for (tag, shift) in [(OWNER, 6), (MASK, 3), (OTHERS, 0)] {
            self.narrow(tag, (allowed_mode >> shift) as u16);
        }
    }

    /// The permissions that every entry with one of these tags has.
    fn common_to(&self, tags: &[u16]) -> u16 {
        let entries = self.0.iter().filter(|entry| tags.contains(&entry.tag));
        entries.fold(ALL_PERMISSIONS, |common, entry| common & entry.permissions)
    }

    fn narrow(&mut self, tag: u16, allowed: u16) {
        for entry in self.0.iter_mut().filter(|entry| entry.tag == tag) {
            entry.permissions &= allowed;
        }
    }

    fn insert(&mut self, new: Entry) {
        match self.0.binary_search_by_key(&(new.tag, new.id), |entry| (entry.tag, entry.id)) {
            Ok(same) => self.0[same].permissions |= new.permissions,
            Err(next) => self.0.insert(next, new),
        }
    }
}
