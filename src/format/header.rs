//! The first 64 bytes: what the file is, and where its manifest lies. All versions share them.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::thread;
use std::time::Duration;

use bytemuck::{Pod, Zeroable};

use super::manifest::Extent;
use super::version::Version;
use crate::{Error, Result};

/// As in PNG, the high byte and the line end show up a transfer that treated the file as text.
const MAGIC: [u8; 8] = *b"\x89LFIDX\r\n";
pub(super) const HEADER_BYTES: usize = size_of::<WireHeader>();
/// How long to wait before each further look at a header that fails its checksum.
const PAUSES_MS: [u64; 4] = [0, 1, 4, 25];

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) version: Version,
    pub(super) manifest: Extent,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct WireHeader {
    magic: [u8; 8],
    version: u32,
    manifest_checksum: u32,
    manifest_offset: u64,
    manifest_length: u64,
    reserved: [u32; 7],
    /// Of all that comes before it.
    checksum: u32,
}

impl WireHeader {
    fn own_checksum(&self) -> u32 {
        crc32fast::hash(&bytemuck::bytes_of(self)[..HEADER_BYTES - size_of::<u32>()])
    }

    fn manifest(&self) -> Extent {
        let offset = self.manifest_offset;
        Extent {
            offset,
            length: self.manifest_length,
            checksum: self.manifest_checksum,
            pages: None,
        }
    }
}

impl Header {
    pub(super) fn encode(self) -> [u8; HEADER_BYTES] {
        let mut wire = WireHeader {
            magic: MAGIC,
            version: self.version.number(),
            manifest_checksum: self.manifest.checksum,
            manifest_offset: self.manifest.offset,
            manifest_length: self.manifest.length,
            ..WireHeader::zeroed()
        };
        wire.checksum = wire.own_checksum();
        bytemuck::cast(wire)
    }

    /// A read that overlaps a change's rewriting of the header may see some of each. So a header
    /// that fails its checksum is read again before it counts as damaged.
    pub(super) fn read(mut file: &File, path: &Path) -> Result<Self> {
        let mut pauses = PAUSES_MS.map(Duration::from_millis).into_iter();
        loop {
            let mut bytes = Vec::with_capacity(HEADER_BYTES);
            file.take(HEADER_BYTES as u64).read_to_end(&mut bytes).map_err(Error::io(path))?;
            let is_whole = bytes.len() == HEADER_BYTES;
            match (Self::decode(&bytes, path), pauses.next()) {
                (Err(Error::Damaged { .. }), Some(pause)) if is_whole => thread::sleep(pause),
                (outcome, _) => return outcome,
            }
            file.rewind().map_err(Error::io(path))?;
        }
    }

    fn decode(bytes: &[u8], path: &Path) -> Result<Self> {
        if bytes.is_empty() || !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(Error::NotAnIndex { path: path.to_owned() });
        }
        let Some(bytes) = bytes.get(..HEADER_BYTES) else {
            return Err(Error::damaged(path, "it is cut short within the header"));
        };
        let wire: WireHeader = bytemuck::pod_read_unaligned(bytes);
        if wire.version > Version::LATEST.number() {
            return Err(Error::NewerFormat { path: path.to_owned(), version: wire.version });
        }
        match Version::from_number(wire.version) {
            Some(version) if wire.checksum == wire.own_checksum() => {
                Ok(Self { version, manifest: wire.manifest() })
            }
            _ => Err(Error::damaged(path, "the header fails its checksum")),
        }
    }
}

/// What a header says, whether or not it passes its checksum.
#[cfg(any(test, feature = "internals"))]
pub(super) fn decode_unchecked(file: &[u8]) -> Option<Header> {
    let wire: WireHeader = bytemuck::pod_read_unaligned(file.get(..HEADER_BYTES)?);
    let version = Version::from_number(wire.version).unwrap_or(Version::LATEST);
    Some(Header { version, manifest: wire.manifest() })
}

pub(crate) fn starts_with_magic(path: &Path) -> bool {
    let mut first = [0; MAGIC.len()];
    let mut read = || File::open(path)?.read_exact(&mut first);
    path.is_file() && read().is_ok() && first == MAGIC
}
