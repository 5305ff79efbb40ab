//! Reads Arrow IPC a record batch at a time.
//!
//! A *stream*, which `datasets` saves, is a schema and then dictionaries and batches. Each is a
//! message: a marker, the length of its header, the header, and a body. The *file* form, also
//! called Feather, is a stream between a magic number and a footer. The messages are framed here,
//! so that each size is checked before anything is allocated for it.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use arrow_buffer::{Buffer, MutableBuffer};
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_ipc::{Message, root_as_message};
use arrow_schema::SchemaRef;

use super::{Columns, Step, decode};
use crate::Result;
use crate::input::magic::{ARROW_FILE, ARROW_MARKER};
use crate::input::records::{Fields, Records};
use crate::input::scanner::{BUFFER_BYTES, Scanner};

const FORMAT: &str = "Arrow";
const CUT_SHORT: &str = "the Arrow data is cut short; copy or download the file again";

/// A message's marker and length.
const PREFIX_BYTES: usize = 8;

const MAX_HEADER_BYTES: usize = 4 << 20;

/// A stream whose schema has the wanted text.
pub(in crate::input) struct ArrowTable {
    schema: SchemaRef,
    columns: Columns,
    /// Where the schema's message ends.
    schema_end: usize,
    is_file_form: bool,
}

impl ArrowTable {
    /// Reads the schema, or gives the cause why the table is of no use. Consumes nothing.
    pub(in crate::input) fn open(
        scanner: &mut Scanner,
        fields: &Fields,
    ) -> Result<Result<Self, String>> {
        let head = scanner.peek(MAX_HEADER_BYTES)?;
        let is_file_form = head.starts_with(ARROW_FILE);
        let schema = decode(FORMAT, || {
            let place = find_schema(head).ok_or("it has no schema at its start")?;
            let end = place.end;
            let header = head.get(place).ok_or("its schema has no end")?;
            let message = root_as_message(header).map_err(|_| "its schema is invalid")?;
            let schema = message.header_as_schema().ok_or("it has no schema at its start")?;
            let schema = arrow_ipc::convert::try_fb_to_schema(schema);
            schema.map(|schema| (schema, end)).map_err(|_| "its schema is invalid")
        });
        Ok(schema.and_then(|(schema, schema_end)| {
            let columns = Columns::new(&schema, fields)?;
            Ok(Self { schema: Arc::new(schema), columns, schema_end, is_file_form })
        }))
    }

    pub(in crate::input) fn read(
        self,
        scanner: &mut Scanner,
        mut records: Records<'_>,
    ) -> Result<()> {
        let projection = self.projection();
        let mut dictionaries = HashMap::new();
        let mut rows = 0;
        scanner.advance(self.schema_end);
        while let Some(header) = self.next_header(scanner, &records)? {
            let fail = |cause| records.error(None, cause);
            let message = decode(FORMAT, || root_as_message(&header)).map_err(fail)?;
            let version = message.version();
            let body = read_body(scanner, &message, &records)?;
            if let Some(batch) = message.header_as_dictionary_batch() {
                let schema = &self.schema;
                decode(FORMAT, || {
                    read_dictionary(&body, batch, schema, &mut dictionaries, &version)
                })
                .map_err(fail)?;
                continue;
            }
            let batch = decode(FORMAT, || {
                let batch = message.header_as_record_batch().ok_or("a message is no batch")?;
                let schema = self.schema.clone();
                read_record_batch(&body, batch, schema, &dictionaries, Some(&projection), &version)
                    .map_err(|error| error.to_string())
            });
            self.columns.write(batch.map_err(fail)?, &mut rows, &mut records)?;
        }
        if !self.is_file_form && scanner.peek_byte()?.is_some() {
            return Err(records.error(None, "other data follows the Arrow stream".to_owned()));
        }
        scanner.skip_rest()
    }

    /// The outermost columns that hold the wanted fields.
    fn projection(&self) -> Vec<usize> {
        let is_wanted = |name: &String| {
            let mut firsts = self.columns.present().filter_map(|column| column.steps.first());
            firsts.any(|step| matches!(step, Step::Into(wanted) if wanted == name))
        };
        let fields = self.schema.fields();
        (0..fields.len()).filter(|&column| is_wanted(fields[column].name())).collect()
    }

    /// `None` at the end, which an empty message marks. A stream may also just stop.
    fn next_header(&self, scanner: &mut Scanner, records: &Records<'_>) -> Result<Option<Vec<u8>>> {
        let prefix = scanner.peek(PREFIX_BYTES)?;
        if prefix.is_empty() && !self.is_file_form {
            return Ok(None);
        }
        let cut_short = || records.error(None, CUT_SHORT.to_owned());
        let length = header_length(prefix).ok_or_else(cut_short)?;
        scanner.advance(PREFIX_BYTES);
        let header = scanner.peek(length)?.get(..length).ok_or_else(cut_short)?.to_vec();
        scanner.advance(length);
        Ok((length > 0).then_some(header))
    }
}

/// Where the header of the first message lies.
fn find_schema(head: &[u8]) -> Option<Range<usize>> {
    let mut start = 0;
    if head.starts_with(ARROW_FILE) {
        start = memchr::memmem::find(head, ARROW_MARKER)?;
        // Writers may pad the magic number with zeros. Polars leaves out the first prefix instead.
        if head[ARROW_FILE.len()..start].iter().any(|&byte| byte != 0) {
            return Some(ARROW_FILE.len()..start);
        }
    }
    let length = header_length(&head[start..])?;
    Some(start + PREFIX_BYTES..start + PREFIX_BYTES + length)
}

fn header_length(message: &[u8]) -> Option<usize> {
    let length = u32::from_le_bytes(*message.strip_prefix(ARROW_MARKER)?.first_chunk()?) as usize;
    (length <= MAX_HEADER_BYTES).then_some(length)
}

fn read_body(
    scanner: &mut Scanner,
    message: &Message<'_>,
    records: &Records<'_>,
) -> Result<Buffer> {
    let too_long = || {
        let cause = records.too_long("a record batch", records.limit);
        records.error(None, format!("{cause}; or save the table as Parquet, or in smaller batches"))
    };
    let length = usize::try_from(message.bodyLength()).unwrap_or(usize::MAX);
    if length > records.limit {
        return Err(too_long());
    }
    let mut body = MutableBuffer::new(length);
    while body.len() < length {
        let piece = scanner.peek((length - body.len()).min(BUFFER_BYTES))?;
        if piece.is_empty() {
            return Err(records.error(None, CUT_SHORT.to_owned()));
        }
        body.extend_from_slice(piece);
        let bytes = piece.len();
        scanner.advance(bytes);
    }
    if decompressed_size(message, &body) > records.limit as u64 {
        return Err(too_long());
    }
    Ok(body.into())
}

/// Each compressed buffer starts with its decompressed size, or with -1 if it is stored as it is.
fn decompressed_size(message: &Message<'_>, body: &[u8]) -> u64 {
    let dictionary = message.header_as_dictionary_batch().and_then(|batch| batch.data());
    let batch = message.header_as_record_batch().or(dictionary);
    let buffers = batch.filter(|batch| batch.compression().is_some()).and_then(|at| at.buffers());
    let size = |buffer: &arrow_ipc::Buffer| {
        let stored = body.get(buffer.offset() as usize..)?.get(..buffer.length() as usize)?;
        u64::try_from(i64::from_le_bytes(*stored.first_chunk()?)).ok()
    };
    buffers.into_iter().flatten().filter_map(size).fold(0, u64::saturating_add)
}
