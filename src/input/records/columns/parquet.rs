//! Reads a Parquet file a page at a time, however large its row groups are.
//!
//! A column is stored as compressed *pages*, of about 1 MiB unless the values are large. Strings
//! are read as views into their pages, so the pages are nearly all that is held. The library would
//! load a page of any size, so it reads through [`Pages`], which sees each page's header first.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use arrow_schema::{DataType, FieldRef, Schema};
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::errors::ParquetError;
use parquet::file::metadata::FooterTail;
use parquet::file::reader::{ChunkReader, Length};

use super::{Columns, decode};
use crate::Result;
use crate::input::records::{Fields, Records};

const FORMAT: &str = "Parquet";

/// A batch holds all the pages that its rows lie in. This many rows repay the cost of a batch.
const MAX_BATCH_ROWS: usize = 64;

/// A batch of average rows takes at most this share of the limit, which leaves room for long ones.
const BATCH_SHARE: usize = 64;

/// The file ends with the length of its footer, and the magic number.
const TAIL_BYTES: usize = 8;

/// A footer takes about this many times its length once it is decoded.
const FOOTER_GROWTH: usize = 4;

/// An opened file that has the wanted text.
pub(in crate::input) struct ParquetTable {
    file: File,
    metadata: ArrowReaderMetadata,
    columns: Columns,
}

impl ParquetTable {
    /// Reads the footer. Fails with the cause.
    pub(in crate::input) fn open(
        file: File,
        fields: &Fields,
        limit: usize,
    ) -> Result<Self, String> {
        let tail = decode(FORMAT, || {
            let start = file.len().saturating_sub(TAIL_BYTES as u64);
            FooterTail::try_from(&file.get_bytes(start, TAIL_BYTES)?[..])
        })?;
        if tail.metadata_length() > limit / FOOTER_GROWTH {
            return Err("its footer is too large for the memory; raise ⟨memory⟩".to_owned());
        }
        let metadata = decode(FORMAT, || {
            // The writer's own Arrow types would only ask for dictionaries and copies.
            let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
            let stored = ArrowReaderMetadata::load(&file, options)?;
            let viewed: Vec<_> = stored.schema().fields().iter().map(with_views).collect();
            let options = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(viewed)));
            ArrowReaderMetadata::try_new(stored.metadata().clone(), options)
        })?;
        let columns = Columns::new(metadata.schema(), fields)?;
        Ok(Self { file, metadata, columns })
    }

    pub(in crate::input) fn read(self, mut records: Records<'_>) -> Result<()> {
        let leaves: Vec<_> = self.columns.present().flat_map(|at| at.leaves.clone()).collect();
        // Each text column also holds its dictionary and the page before.
        let limit = records.limit / records.fields.texts().len();
        let batch_rows = (limit / BATCH_SHARE / self.row_bytes(&leaves)).clamp(1, MAX_BATCH_ROWS);
        let loaded = Arc::new(AtomicUsize::new(0));
        let pages = Pages { file: self.file, loaded: loaded.clone(), limit };
        let mut batches = decode(FORMAT, || {
            let mask = ProjectionMask::leaves(self.metadata.parquet_schema(), leaves);
            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(pages, self.metadata);
            builder.with_projection(mask).with_batch_size(batch_rows).build()
        })
        .map_err(|cause| records.error(None, cause))?;
        let mut rows = 0;
        loop {
            let batch = decode(FORMAT, || batches.next().transpose());
            if loaded.swap(0, Ordering::Relaxed) > limit {
                let page = format!("the page after row {rows}, with its compressed form,");
                return Err(records.error(None, records.too_long(&page, limit)));
            }
            match batch.map_err(|cause| records.error(None, cause))? {
                Some(batch) => self.columns.write(batch, &mut rows, &mut records)?,
                None => return Ok(()),
            }
        }
    }

    /// The average size of a row's wanted columns, in the row group where that is greatest.
    fn row_bytes(&self, leaves: &[usize]) -> usize {
        let average = |group: &parquet::file::metadata::RowGroupMetaData| {
            let chunks = leaves.iter().filter_map(|&leaf| group.columns().get(leaf));
            let bytes = chunks.map(|chunk| chunk.uncompressed_size()).fold(0, i64::saturating_add);
            bytes / group.num_rows().max(1)
        };
        self.metadata.metadata().row_groups().iter().map(average).fold(1, i64::max) as usize
    }
}

/// The field, with views in place of its strings.
fn with_views(field: &FieldRef) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::Utf8 => DataType::Utf8View,
        DataType::Binary => DataType::BinaryView,
        DataType::List(element) => DataType::List(with_views(element)),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(with_views).collect()),
        _ => return field.clone(),
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}

/// The file, as the library reads it.
struct Pages {
    file: File,
    /// The bytes of the pages that the current batch has asked for.
    loaded: Arc<AtomicUsize>,
    limit: usize,
}

impl Length for Pages {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for Pages {
    type T = PageHeader;

    fn get_read(&self, start: u64) -> Result<PageHeader, ParquetError> {
        let input = self.file.get_read(start)?;
        Ok(PageHeader { input, loaded: Some(self.loaded.clone()), limit: self.limit })
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        if self.loaded.fetch_add(length, Ordering::Relaxed) + length > self.limit {
            return Err(io::Error::from(io::ErrorKind::OutOfMemory).into());
        }
        self.file.get_bytes(start, length)
    }
}

/// The file from a page's header on. The library also asks for some that it never reads, at other
/// places, so the page is counted at the first read.
struct PageHeader {
    input: BufReader<File>,
    /// `None` once the page is counted.
    loaded: Option<Arc<AtomicUsize>>,
    limit: usize,
}

impl Read for PageHeader {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if let Some(loaded) = self.loaded.take() {
            let bytes = decompressed_size(self.input.fill_buf()?).unwrap_or(0) as usize;
            if loaded.fetch_add(bytes, Ordering::Relaxed) + bytes > self.limit {
                return Err(io::ErrorKind::OutOfMemory.into());
            }
        }
        self.input.read(output)
    }
}

/// A page's header is in Thrift's compact protocol, and starts with the page's type and this size.
/// Each is a tag and then a number in LEB128, doubled to make room for a sign.
fn decompressed_size(header: &[u8]) -> Option<u32> {
    const NEXT_IS_I32: u8 = 0x15;
    let [NEXT_IS_I32, _, NEXT_IS_I32, size @ ..] = header else { return None };
    u32::try_from(leb128::read::unsigned(&mut &size[..]).ok()? / 2).ok()
}
