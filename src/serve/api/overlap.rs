//! `/api/overlap`.

use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::fields::{Source, Sources};
use super::{Shared, pattern};
use crate::serve::cursor::Cursor;
use crate::serve::engine::{Answer, Cost, Job};
use crate::serve::limits::{self, MAX_BODY_BYTES, at_most};
use crate::serve::refusal::Refusal;
use crate::serve::request::Body;

const DEFAULT_MIN_LENGTH: u64 = 50;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct OverlapRequest {
    /// The text to look for stretches of.
    text: String,
    /// Read `text` as hexadecimal.
    #[serde(default)]
    hex: bool,
    /// The fewest bytes of a stretch.
    #[schema(minimum = 1, maximum = 2097152, default = 50)]
    min_length: Option<u64>,
    /// Search for the reverse complement too.
    #[serde(default)]
    both_strands: bool,
    /// The most stretches in the page.
    #[schema(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u64>,
    /// The `next` of the page before.
    #[schema(value_type = Option<String>)]
    cursor: Option<Cursor>,
}

#[derive(Serialize, ToSchema)]
struct Overlaps {
    /// Of all the stretches, not only this page's.
    count: usize,
    /// The bytes of the text that lie in any stretch.
    covered_bytes: u64,
    total_bytes: usize,
    /// Of the text that is covered, from 0 to 1.
    share: f64,
    /// By their start.
    overlaps: Vec<Overlap>,
    /// The cursor of the next page, if this one was cut.
    #[schema(required)]
    next: Option<String>,
}

/// A stretch of the text that occurs in the index, and lies inside no longer one that does.
#[derive(Serialize, ToSchema)]
struct Overlap {
    /// In the text.
    start: u64,
    length: u64,
    /// How often it occurs.
    count: u64,
    #[serde(flatten)]
    source: Source,
    /// Of one occurrence, in its document.
    offset: u64,
    /// With `both_strands`: `+` or `-`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    strand: Option<&'static str>,
}

/// Find the stretches of a text that occur in the index
#[utoipa::path(
    post,
    path = "/api/overlap",
    request_body = OverlapRequest,
    responses((status = 200, description = "A page of stretches", body = Overlaps)),
)]
pub(super) async fn overlap(State(engine): Shared, Body(request): Body<OverlapRequest>) -> Answer {
    let text =
        pattern::bytes_of(request.text, request.hex).map_err(|refusal| refusal.about("text"))?;
    let rows = limits::page_rows(request.limit)?;
    let min_length = request.min_length.unwrap_or(DEFAULT_MIN_LENGTH);
    let min_length = at_most("min_length", min_length, MAX_BODY_BYTES as u64)? as usize;
    let both_strands = request.both_strands;
    let work = move |job: &Job| page(job, &text, min_length, both_strands, rows);
    engine.answer(Cost::Open, request.cursor, work).await
}

fn page(
    job: &Job,
    text: &[u8],
    min_length: usize,
    both_strands: bool,
    rows: usize,
) -> Result<Overlaps, Refusal> {
    let all = job.index.overlap_strands(&[text], min_length, both_strands)?.swap_remove(0);
    let total_bytes = job.index.normalize(text).len();
    let skipped = job.start[0].min(all.len() as u64) as usize;
    let mut sources = Sources::new(&job.index);
    let mut overlaps = Vec::new();
    for &crate::Overlap { start, length, count, hit, strand } in all[skipped..].iter().take(rows) {
        let Some(source) = sources.take(hit.document)? else { break };
        let strand = both_strands.then(|| strand.as_str());
        overlaps.push(Overlap { start, length, count, source, offset: hit.offset, strand });
    }
    let given = skipped + overlaps.len();
    let covered_bytes = crate::Overlap::covered_bytes(&all);
    Ok(Overlaps {
        count: all.len(),
        covered_bytes,
        total_bytes,
        share: covered_bytes as f64 / total_bytes.max(1) as f64,
        overlaps,
        next: (given < all.len()).then(|| job.cursor([given as u64, 0])),
    })
}
