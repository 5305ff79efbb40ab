//! `/api/list`.

use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::fields::{Source, Sources};
use crate::serve::cursor::Cursor;
use crate::serve::engine::{Answer, Cost, Job};
use crate::serve::limits;
use crate::serve::refusal::Refusal;
use crate::serve::request::Parameters;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct ListRequest {
    /// Add the input file that each document came from.
    #[serde(default)]
    source: bool,
    /// The most documents in the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u64>,
    /// The `next` of the page before.
    #[param(value_type = Option<String>)]
    cursor: Option<Cursor>,
}

#[derive(Serialize, ToSchema)]
struct Documents {
    /// Of all the documents, not only this page's.
    count: u64,
    documents: Vec<Document>,
    /// The cursor of the next page, if this one was cut.
    #[schema(required)]
    next: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Document {
    #[serde(flatten)]
    source: Source,
    length: u64,
}

/// List the documents
#[utoipa::path(
    get,
    path = "/api/list",
    params(ListRequest),
    responses((status = 200, description = "A page of documents", body = Documents)),
)]
pub(super) async fn list(
    State(engine): Shared,
    Parameters(request): Parameters<ListRequest>,
) -> Answer {
    let rows = limits::page_rows(request.limit)?;
    engine.answer(Cost::Bounded, request.cursor, move |job| page(job, rows, request.source)).await
}

fn page(job: &Job, rows: usize, with_files: bool) -> Result<Documents, Refusal> {
    let [first, _] = job.start;
    let count = job.index.documents().len() as u64;
    let mut sources = Sources::new(&job.index).with_files(with_files)?;
    let mut documents = Vec::new();
    for document in (first..count).take(rows).filter_map(|id| job.index.document(id)) {
        let Some(source) = sources.take(document.id())? else { break };
        documents.push(Document { source, length: document.len() });
    }
    let given = first + documents.len() as u64;
    Ok(Documents { count, documents, next: (given < count).then(|| job.cursor([given, 0])) })
}
