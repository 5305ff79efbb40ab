//! `/api/extract`.

use std::ops::Range;

use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::fields::{Source, lossless};
use crate::characters::{REACH, split_by};
use crate::serve::cursor::Cursor;
use crate::serve::engine::{Answer, Cost, Job};
use crate::serve::limits::{MAX_EXTRACT_BYTES, at_most};
use crate::serve::refusal::Refusal;
use crate::serve::request::Parameters;
use crate::{Document, Index, Strand};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct ExtractRequest {
    /// The document's name. An index of one document needs neither this nor `id`.
    doc: Option<String>,
    /// The document's number. With `doc`, it only chooses among the documents of that name.
    #[param(example = 0)]
    id: Option<u64>,
    /// Where to start. One past the document's end is an error.
    #[serde(default)]
    offset: u64,
    /// It is clipped at the document's end. Without it, the rest of the document is given in pages.
    #[param(maximum = 1048576)]
    length: Option<u64>,
    /// `NAME:START-END`, counted from 1 with both ends included, in place of the four above.
    region: Option<String>,
    /// Give the reverse complement. The range must then fit in one page.
    #[serde(default)]
    reverse: bool,
    /// The `next` of the page before.
    #[param(value_type = Option<String>)]
    cursor: Option<Cursor>,
}

#[derive(Serialize, ToSchema)]
struct Extract {
    #[serde(flatten)]
    source: Source,
    /// Of the whole document.
    document_length: u64,
    offset: u64,
    /// Of `text`, in bytes.
    length: usize,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    text_base64: Option<String>,
    /// The cursor of the next page, if this one was cut.
    #[schema(required)]
    next: Option<String>,
}

/// Give back a range of a document
#[utoipa::path(
    get,
    path = "/api/extract",
    params(ExtractRequest),
    responses((status = 200, description = "The text", body = Extract)),
)]
pub(super) async fn extract(
    State(engine): Shared,
    Parameters(request): Parameters<ExtractRequest>,
) -> Answer {
    request.length.map(|length| at_most("length", length, MAX_EXTRACT_BYTES)).transpose()?;
    engine.answer(Cost::Bounded, request.cursor, move |job| page(job, &request)).await
}

fn page(job: &Job, request: &ExtractRequest) -> Result<Extract, Refusal> {
    let (document, range) = wanted_range(&job.index, request)?;
    let offset = range.start.max(job.start[0]);
    let page_end = offset.saturating_add(MAX_EXTRACT_BYTES + REACH as u64);
    let mut bytes = job.index.extract(document.id(), offset..range.end.min(page_end))?;
    let max_bytes = MAX_EXTRACT_BYTES as usize;
    let mut next = None;
    if bytes.len() > max_bytes {
        if request.reverse {
            let cause = format!("with reverse, a range may have at most {max_bytes} bytes");
            return Err(Refusal::bad_request(cause));
        }
        bytes.truncate(split_by(&bytes, max_bytes).map_or(max_bytes, |split| split.start));
        next = Some(job.cursor([offset + bytes.len() as u64, 0]));
    }
    if request.reverse {
        Strand::Reverse.orient(&mut bytes);
    }
    let source = Source::of(&document)?;
    let (text, text_base64) = lossless(&bytes);
    Ok(Extract {
        source,
        document_length: document.len(),
        offset,
        length: bytes.len(),
        text,
        text_base64,
        next,
    })
}

/// Its end may lie past the document's.
fn wanted_range<'a>(
    index: &'a Index,
    request: &ExtractRequest,
) -> Result<(Document<'a>, Range<u64>), Refusal> {
    let Some(region) = &request.region else {
        let end = request.offset.saturating_add(request.length.unwrap_or(u64::MAX));
        return Ok((choose(index, request.doc.as_deref(), request.id)?, request.offset..end));
    };
    let names_document = request.doc.is_some() || request.id.is_some();
    if names_document || request.offset > 0 || request.length.is_some() {
        return Err(Refusal::bad_request("region takes the place of doc, id, offset and length"));
    }
    let (id, range) = index.regions(&[region])?.swap_remove(0);
    Ok((choose(index, None, Some(id))?, range))
}

/// Numbers change with the index and names may be shared, so a lasting link gives both.
fn choose<'a>(
    index: &'a Index,
    name: Option<&str>,
    id: Option<u64>,
) -> Result<Document<'a>, Refusal> {
    let documents = index.documents().len();
    let Some(name) = name.map(str::as_bytes) else {
        let unnamed = || {
            Refusal::bad_request(format!(
                "the index has {documents} documents; choose one with doc or id"
            ))
        };
        let id = id.or((documents == 1).then_some(0)).ok_or_else(unnamed)?;
        let missing = || {
            Refusal::not_found(format!(
                "there is no document {id}; the index has {documents}, from 0"
            ))
        };
        return index.document(id).ok_or_else(missing);
    };
    if let Some(document) =
        id.and_then(|id| index.document(id)).filter(|document| document.name() == name)
    {
        return Ok(document);
    }
    let mut found: Option<Document<'_>> = None;
    for document in index.documents() {
        index.stop.check()?;
        if document.name() == name
            && let Some(first) = found.replace(document)
        {
            let first = first.id();
            let second = document.id();
            return Err(Refusal::bad_request(format!(
                "documents {first} and {second} share that name; choose with id"
            )));
        }
    }
    found.ok_or_else(|| Refusal::not_found("no document has that name; /api/list gives the names"))
}
