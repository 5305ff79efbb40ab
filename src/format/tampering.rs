//! Takes an index file apart and repairs its checksums, for the tests and the fuzz target.

use std::ops::Range;

use super::header::{HEADER_BYTES, Header, decode_unchecked};
use super::manifest::{Extent, Manifest};
use super::parts::ALIGNMENT;
use super::version::Version;
use crate::bits::page_sums;

fn decode_manifest(file: &[u8], header: Header) -> Option<Manifest> {
    header.version.decode_manifest(file.get(header.manifest.range()?)?)
}

/// The name and the bytes of each extent that the manifest lists, empty ones too, and then of the
/// manifest itself. There are none if it cannot be read.
pub fn regions(file: &[u8]) -> Vec<(&'static str, Range<usize>)> {
    let Some(header) = decode_unchecked(file) else { return Vec::new() };
    let Some(manifest) = decode_manifest(file, header) else { return Vec::new() };
    let extents = manifest.extents().map(|(label, extent)| (label.name(), extent));
    let all = extents.chain([("manifest", header.manifest)]);
    all.filter_map(|(name, extent)| Some((name, extent.range()?))).collect()
}

/// Repairs every checksum, those of the pages too, so that damage reaches the code behind them.
pub fn reseal(file: &mut [u8]) {
    let Some(header) = decode_unchecked(file) else { return };
    if let Some(mut manifest) = decode_manifest(file, header) {
        for shard in &mut manifest.shards {
            let layers = shard.deleted.iter_mut().map(|layer| &mut layer.extent);
            shard.parts.iter_mut().chain(layers).for_each(|extent| reseal_extent(file, extent));
        }
        let catalog = [&mut manifest.catalog, &mut manifest.amendments];
        let others = catalog.into_iter().chain(&mut manifest.retired);
        others.for_each(|extent| reseal_extent(file, extent));
        let encoded = header.version.encode_manifest(&manifest);
        file[header.manifest.offset as usize..][..encoded.len()].copy_from_slice(&encoded);
    }
    write_header(file, header);
}

fn write_header(file: &mut [u8], mut header: Header) {
    reseal_extent(file, &mut header.manifest);
    file[..HEADER_BYTES].copy_from_slice(&header.encode());
}

fn reseal_extent(file: &mut [u8], extent: &mut Extent) {
    let Some(bytes) = extent.range().and_then(|range| file.get_mut(range)) else { return };
    if let Some(pages) = &mut extent.pages
        && let Some((data, room)) = bytes.split_at_mut_checked(pages.data_length as usize)
    {
        pages.salt = crc32fast::hash(data);
        let sums = page_sums(data, &[], pages.salt);
        let sums: &[u8] = bytemuck::cast_slice(&sums);
        room.iter_mut().zip(sums).for_each(|(stored, &byte)| *stored = byte);
    }
    extent.checksum = crc32fast::hash(bytes);
}

/// Turns an index with no shards into format 1. What is then added to it is in that format too.
///
/// # Panics
///
/// If the file is no such index.
pub fn downgrade_empty(file: &mut Vec<u8>) {
    let old = decode_unchecked(file).expect("a header");
    let manifest = decode_manifest(file, old).expect("a manifest");
    assert!(manifest.shards.is_empty());
    file.truncate(old.manifest.offset as usize);
    file.extend(Version::V1.encode_manifest(&manifest));
    file.resize(file.len().next_multiple_of(ALIGNMENT), 0);
    let length = file.len() as u64 - old.manifest.offset;
    let manifest = Extent { length, ..old.manifest };
    write_header(file, Header { version: Version::V1, manifest });
}

/// Under the fuzzer, a copy of an array in a heap block of its own. A sanitizer then sees a read
/// past its end, which in the mapping would land in the next array.
#[cfg(feature = "internals")]
pub(super) fn isolated(array: crate::bits::Stored<u8>) -> crate::bits::Stored<u8> {
    #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
    #[repr(C, align(64))]
    struct CacheLine([u8; ALIGNMENT]);

    if !cfg!(fuzzing) {
        return array;
    }
    let mut lines = vec![CacheLine([0; ALIGNMENT]); array.len().div_ceil(ALIGNMENT)];
    bytemuck::cast_slice_mut(&mut lines)[..array.len()].copy_from_slice(&array);
    crate::bits::Stored::new(lines).bytes().part(0..array.len()).expect("it has the room")
}
