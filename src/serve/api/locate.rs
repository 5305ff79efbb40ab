//! `/api/locate`.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use super::Shared;
use super::fields::{Source, Sources, lossless};
use super::hits::{self, Window};
use super::pattern::{self, with_matching};
use crate::characters::{REACH, snippet_ranges};
use crate::serve::cursor::Cursor;
use crate::serve::engine::{Answer, Cost, Job};
use crate::serve::limits::{self, MAX_CONTEXT_BYTES, MAX_PAGE_BYTES, at_most};
use crate::serve::refusal::Refusal;
use crate::serve::request::Parameters;
use crate::{Index, Match, MatchOptions, Tolerance};

with_matching! {
    struct LocateRequest {
        /// The pattern: literal text of up to 16,384 bytes.
        #[param(min_length = 1, example = "banana")]
        q: String,
        /// Add each match, and up to this many bytes on each side of it.
        #[param(maximum = 1000)]
        context: Option<u64>,
        /// Add the input file that each document came from.
        #[serde(default)]
        source: bool,
        /// The most hits in the page.
        #[param(minimum = 1, maximum = 1000, default = 100)]
        limit: Option<u64>,
        /// The `next` of the page before.
        #[param(value_type = Option<String>)]
        #[schema(value_type = Option<String>)]
        cursor: Option<Cursor>,
    }
}

#[derive(Serialize, ToSchema)]
struct Hits {
    /// Of all the hits, not only this page's.
    count: u64,
    /// Whether the pages follow each other by document and offset. If not, each is a sample of all
    /// the hits.
    ordered: bool,
    /// By document, then offset.
    hits: Vec<Hit>,
    /// The cursor of the next page, if this one was cut.
    #[schema(required)]
    next: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Hit {
    #[serde(flatten)]
    source: Source,
    offset: u64,
    length: u64,
    /// With `mismatches` or `edits`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    distance: Option<u32>,
    /// With `both_strands`: `+` or `-`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    strand: Option<&'static str>,
    #[serde(flatten)]
    #[schema(inline)]
    snippet: Snippet,
}

/// With `context`. The outer ends are never inside a UTF-8 character.
#[derive(Default, Serialize, ToSchema)]
struct Snippet {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    before: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    before_base64: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    r#match: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    match_base64: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    after: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    after_base64: Option<String>,
}

/// Find where a pattern occurs
#[utoipa::path(
    get,
    path = "/api/locate",
    params(LocateRequest),
    responses((status = 200, description = "A page of hits", body = Hits)),
)]
pub(super) async fn locate(
    State(engine): Shared,
    Parameters(request): Parameters<LocateRequest>,
) -> Answer {
    let options = request.options()?;
    let pattern = pattern::single(request.q, request.hex)?;
    options.check(&pattern)?;
    let context =
        request.context.map(|bytes| at_most("context", bytes, MAX_CONTEXT_BYTES)).transpose()?;
    let row_bytes = context.map_or(1, |width| pattern.len() + 2 * width as usize);
    let rows = limits::page_rows(request.limit)?.min(MAX_PAGE_BYTES / row_bytes);
    let cost = Cost::of(&options);
    engine
        .answer(cost, request.cursor, move |job| {
            page(job, &pattern, &options, rows, context, request.source)
        })
        .await
}

fn page(
    job: &Job,
    pattern: &[u8],
    options: &MatchOptions,
    rows: usize,
    context: Option<u64>,
    with_files: bool,
) -> Result<Hits, Refusal> {
    let [first, _] = job.start;
    let Window { count, slots, ordered, matches } =
        hits::window(&job.index, pattern, options, first..first.saturating_add(rows as u64))?;
    let mut sources = Sources::new(&job.index).with_files(with_files)?;
    let mut taken = Vec::new();
    let mut end = first;
    for slot in matches {
        if let Some(found) = slot {
            let Some(source) = sources.take(found.document)? else { break };
            taken.push((found, source));
        }
        end += 1;
    }
    taken.sort_unstable_by_key(|&(found, _)| found);
    let (matches, sources): (Vec<_>, Vec<_>) = taken.into_iter().unzip();

    let mut snippets = context
        .map(|width| snippets(&job.index, &matches, width))
        .transpose()?
        .into_iter()
        .flatten();
    let hit = |(Match { offset, strand, length, distance, .. }, source)| Hit {
        source,
        offset,
        length,
        distance: (options.tolerance != Tolerance::Exact).then_some(distance),
        strand: options.both_strands.then(|| strand.as_str()),
        snippet: snippets.next().unwrap_or_default(),
    };
    let hits = matches.into_iter().zip(sources).map(hit).collect();
    Ok(Hits { count, ordered, hits, next: (end < slots).then(|| job.cursor([end, 0])) })
}

fn snippets(index: &Index, matches: &[Match], width: u64) -> Result<Vec<Snippet>, Refusal> {
    let margin = width + REACH as u64;
    let around = |found: &Match| {
        (found.document, found.offset.saturating_sub(margin)..found.offset + found.length + margin)
    };
    let texts = index.extract_many(&matches.iter().map(around).collect::<Vec<_>>())?;
    let cut = |(text, found): (Vec<u8>, &Match)| {
        let start = found.offset.min(margin) as usize;
        let parts = snippet_ranges(&text, start..start + found.length as usize, width as usize);
        let [(before, before_base64), (matched, match_base64), (after, after_base64)] =
            parts.map(|part| lossless(&text[part]));
        Snippet {
            before: Some(before),
            before_base64,
            r#match: Some(matched),
            match_base64,
            after: Some(after),
            after_base64,
        }
    };
    Ok(texts.into_iter().zip(matches).map(cut).collect())
}
