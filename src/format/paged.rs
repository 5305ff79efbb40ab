//! One of a shard's arrays in a mapped file, with the sums of its pages.

use std::path::Path;
use std::sync::Arc;

use super::manifest::{Label, PageSums};
use super::mapping::Mapping;
use crate::Error;
use crate::bits::{PAGE_BYTES, PagedArray, Stored};

/// Where an array lies.
pub(super) struct Origin {
    pub(super) path: Arc<Path>,
    pub(super) mapping: Arc<Mapping>,
    pub(super) offset: usize,
    pub(super) label: Label,
}

struct MappedArray {
    data: Stored<u8>,
    sums: Stored<u32>,
    salt: u32,
    origin: Origin,
}

/// The data of an extent, which checks its pages as it is read. `None` if the extent is too short.
pub(super) fn open(mut extent: Stored<u8>, pages: PageSums, origin: Origin) -> Option<Stored<u8>> {
    let data = extent.take(pages.data_length.try_into().ok()?)?;
    let sums = extent.take(size_of::<u32>() * data.len().div_ceil(PAGE_BYTES))?.cast()?;
    if data.is_empty() {
        return Some(data);
    }
    Some(data.clone().guarded(MappedArray { data, sums, salt: pages.salt, origin }))
}

impl PagedArray for MappedArray {
    fn data(&self) -> &[u8] {
        self.data.unchecked()
    }

    fn sums(&self) -> &[u32] {
        self.sums.unchecked()
    }

    fn salt(&self) -> u32 {
        self.salt
    }

    fn prepare_whole(&self) -> bool {
        let Origin { mapping, offset, .. } = &self.origin;
        mapping.populate(*offset..offset + self.data.len() + size_of_val(self.sums()))
    }

    fn failure(&self) -> Error {
        self.origin.label.failure(&self.origin.path)
    }
}
