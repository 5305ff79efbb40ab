//! `/api/docs`.

use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::fields::{Source, Sources};
use super::{Shared, pattern};
use crate::DocsOptions;
use crate::serve::cursor::Cursor;
use crate::serve::engine::{Answer, Cost, Job};
use crate::serve::limits::{self, MAX_DOCS_PATTERNS, at_most};
use crate::serve::refusal::Refusal;
use crate::serve::request::Body;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct DocsRequest {
    /// What a document must hold. Each has up to 16,384 bytes, and an empty one matches nothing.
    #[schema(min_items = 1, max_items = 100, example = json!(["banana", "ripe"]))]
    patterns: Vec<String>,
    /// One of the patterns is enough.
    #[serde(default)]
    any: bool,
    /// What a document must not hold.
    #[serde(default)]
    #[schema(max_items = 100)]
    not: Vec<String>,
    /// Read patterns as hexadecimal.
    #[serde(default)]
    hex: bool,
    /// Unicode simple case folding.
    #[serde(default)]
    ignore_case: bool,
    /// Give the number of documents, and list none.
    #[serde(default)]
    count: bool,
    /// The most documents in the page.
    #[schema(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u64>,
    /// The `next` of the page before.
    #[schema(value_type = Option<String>)]
    cursor: Option<Cursor>,
}

#[derive(Serialize, ToSchema)]
struct ListedDocuments {
    /// With `count`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    count: Option<u64>,
    /// In document order.
    documents: Vec<ListedDocument>,
    /// The cursor of the next page, if this one was cut.
    #[schema(required)]
    next: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct ListedDocument {
    #[serde(flatten)]
    source: Source,
    /// The occurrences of all the wanted patterns together.
    hits: u64,
}

/// List the documents that hold some patterns and lack others
#[utoipa::path(
    post,
    path = "/api/docs",
    request_body = DocsRequest,
    responses((status = 200, description = "A page of documents", body = ListedDocuments)),
)]
pub(super) async fn docs(State(engine): Shared, Body(request): Body<DocsRequest>) -> Answer {
    let DocsRequest { any, hex, ignore_case, count, .. } = request;
    let rows = limits::page_rows(request.limit)?;
    at_most("the number of patterns", request.patterns.len() as u64, MAX_DOCS_PATTERNS)?;
    at_most("the number of patterns in not", request.not.len() as u64, MAX_DOCS_PATTERNS)?;
    let wanted = pattern::list("patterns", request.patterns, hex)?;
    let options = DocsOptions { any, not: pattern::list("not", request.not, hex)?, ignore_case };
    let work = move |job: &Job| {
        if count {
            let count = Some(job.index.count_docs(&wanted, &options)?);
            return Ok(ListedDocuments { count, documents: Vec::new(), next: None });
        }
        page(job, &wanted, &options, rows)
    };
    engine.answer(Cost::Open, request.cursor, work).await
}

fn page(
    job: &Job,
    wanted: &[Vec<u8>],
    options: &DocsOptions,
    rows: usize,
) -> Result<ListedDocuments, Refusal> {
    let [first, _] = job.start;
    // One more than the page holds tells whether it is the last.
    let listed = job.index.docs(wanted, options, Some(first.saturating_add(rows as u64 + 1)))?;
    let rest = listed.get(first as usize..).unwrap_or_default();
    let mut sources = Sources::new(&job.index);
    let mut documents = Vec::new();
    for listed in rest.iter().take(rows) {
        let Some(source) = sources.take(listed.document)? else { break };
        documents.push(ListedDocument { source, hits: listed.hits });
    }
    let given = documents.len();
    let next = (given < rest.len()).then(|| job.cursor([first + given as u64, 0]));
    Ok(ListedDocuments { count: None, documents, next })
}
