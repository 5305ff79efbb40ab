//! Members that several answers share, as the commands' `--json` gives them.

use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use crate::serve::limits::MAX_PAGE_BYTES;
use crate::serve::refusal::Refusal;
use crate::{Document, Index};

/// A string to show, and the exact bytes in base 64 if they are not UTF-8.
pub(super) fn lossless(bytes: &[u8]) -> (String, Option<String>) {
    match str::from_utf8(bytes) {
        Ok(text) => (text.to_owned(), None),
        Err(_) => {
            (String::from_utf8_lossy(bytes).into_owned(), Some(BASE64_STANDARD.encode(bytes)))
        }
    }
}

/// Which document something is in.
#[derive(Serialize, ToSchema)]
pub(super) struct Source {
    /// The document's number, from 0.
    document: u64,
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    name_base64: Option<String>,
    /// The fields that were kept with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>, nullable = false)]
    meta: Option<Box<RawValue>>,
    /// With `source`: the input file that it came from, if it came from one.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    source: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    source_base64: Option<String>,
}

impl Source {
    pub(super) fn of(document: &Document<'_>) -> Result<Self, Refusal> {
        let (name, name_base64) = lossless(document.name());
        let meta = document.meta().map(|meta| RawValue::from_string(meta.to_owned())).transpose();
        let meta = meta.map_err(|_| {
            Refusal::internal("the index is damaged: a document's metadata is not JSON")
        })?;
        let document = document.id();
        Ok(Self { document, name, name_base64, meta, source: None, source_base64: None })
    }
}

/// Names the documents of a page's rows, until those add up to more than a page may hold.
pub(super) struct Sources<'a> {
    index: &'a Index,
    bytes: usize,
    file_of: Option<Box<dyn Fn(u64) -> Option<PathBuf>>>,
}

impl<'a> Sources<'a> {
    pub(super) fn new(index: &'a Index) -> Self {
        Self { index, bytes: 0, file_of: None }
    }

    /// Names their input files too, if that `is_wanted`.
    pub(super) fn with_files(mut self, is_wanted: bool) -> Result<Self, Refusal> {
        if is_wanted {
            self.file_of = Some(Box::new(self.index.sources()?));
        }
        Ok(self)
    }

    /// `None` once the page is full, which it never is at first.
    pub(super) fn take(&mut self, id: u64) -> Result<Option<Source>, Refusal> {
        if self.bytes >= MAX_PAGE_BYTES {
            return Ok(None);
        }
        let document =
            self.index.document(id).ok_or_else(|| Refusal::internal("the index is damaged"))?;
        self.bytes += document.name().len() + document.meta().map_or(0, str::len);
        let mut named = Source::of(&document)?;
        if let Some(file) = self.file_of.as_ref().and_then(|file_of| file_of(id)) {
            let (path, path_base64) = lossless(file.as_os_str().as_encoded_bytes());
            self.bytes += path.len();
            named.source = Some(path);
            named.source_base64 = path_base64;
        }
        Ok(Some(named))
    }
}
