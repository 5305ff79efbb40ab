//! The first 64 bytes: what the file is, and where its manifest lies.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::thread;
use std::time::Duration;

use bytemuck::{Pod, Zeroable};

use super::manifest::Extent;
use crate::{Error, Result};

/// As in PNG, the high byte and the line end show up a transfer that treated the file as text.
const MAGIC: [u8; 8] = *b"\x89LFIDX\r\n";
pub(crate) const VERSION: u32 = 1;
pub(super) const HEADER_BYTES: usize = size_of::<Header>();

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    manifest_checksum: u32,
    manifest_offset: u64,
    manifest_length: u64,
    reserved: [u32; 7],
    /// Of all that comes before it.
    checksum: u32,
}

impl Header {
    fn own_checksum(&self) -> u32 {
        crc32fast::hash(&bytemuck::bytes_of(self)[..HEADER_BYTES - 4])
    }
}

pub(super) fn encode(manifest: Extent) -> [u8; HEADER_BYTES] {
    let Extent { offset: manifest_offset, length: manifest_length, checksum: manifest_checksum } =
        manifest;
    let mut header = Header {
        magic: MAGIC,
        version: VERSION,
        manifest_checksum,
        manifest_offset,
        manifest_length,
        ..Header::zeroed()
    };
    header.checksum = header.own_checksum();
    bytemuck::cast(header)
}

/// Where the manifest is. A read that overlaps a change's rewriting of the header may see some of
/// each, so a header that fails its checksum is read again before it counts as damaged.
pub(super) fn read(mut file: &File, path: &Path) -> Result<Extent> {
    let mut pauses = [0, 1, 4, 25].map(Duration::from_millis).into_iter();
    loop {
        let mut first = Vec::with_capacity(HEADER_BYTES);
        file.take(HEADER_BYTES as u64).read_to_end(&mut first).map_err(Error::io(path))?;
        match (decode(&first, path), pauses.next()) {
            (Err(Error::Damaged { .. }), Some(pause)) if first.len() == HEADER_BYTES => {
                thread::sleep(pause)
            }
            (outcome, _) => return outcome,
        }
        file.rewind().map_err(Error::io(path))?;
    }
}

fn decode(bytes: &[u8], path: &Path) -> Result<Extent> {
    if bytes.is_empty() || !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        return Err(Error::NotAnIndex { path: path.to_owned() });
    }
    let header = bytes
        .get(..HEADER_BYTES)
        .ok_or_else(|| Error::damaged(path, "it is cut short within the header"))?;
    let header: Header = bytemuck::pod_read_unaligned(header);
    if header.version > VERSION {
        return Err(Error::NewerFormat { path: path.to_owned(), version: header.version });
    }
    if header.version != VERSION || header.checksum != header.own_checksum() {
        return Err(Error::damaged(path, "the header fails its checksum"));
    }
    Ok(Extent {
        offset: header.manifest_offset,
        length: header.manifest_length,
        checksum: header.manifest_checksum,
    })
}

pub(crate) fn starts_with_magic(path: &Path) -> bool {
    let mut first = [0; MAGIC.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut first)).is_ok()
        && first == MAGIC
}

/// Repairs the checksums of the header and the manifest, so that damage to either reaches the code
/// behind them.
#[cfg(any(test, feature = "internals"))]
pub fn reseal(file: &mut [u8]) {
    let Some(header) = file.get(..HEADER_BYTES).map(bytemuck::pod_read_unaligned::<Header>) else {
        return;
    };
    let extent =
        Extent { offset: header.manifest_offset, length: header.manifest_length, checksum: 0 };
    let checksum = extent.range().and_then(|range| file.get(range)).map_or(0, crc32fast::hash);
    file[..HEADER_BYTES].copy_from_slice(&encode(Extent { checksum, ..extent }));
}
