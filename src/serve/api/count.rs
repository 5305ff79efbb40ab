//! `/api/count`.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use super::Shared;
use super::pattern::{self, with_matching};
use crate::serve::counter::SHORT_PATTERN_BYTES;
use crate::serve::engine::{Answer, Cost, timed};
use crate::serve::limits::{MAX_BATCH_PATTERNS, at_most};
use crate::serve::refusal::Refusal;
use crate::serve::request::{Body, Parameters};

/// Patterns between two looks at whether the client still waits.
const CHUNK_PATTERNS: usize = 512;

with_matching! {
    struct CountRequest {
        /// The pattern: literal text of up to 16,384 bytes.
        #[param(min_length = 1, example = "banana")]
        q: String,
    }
}

#[derive(Serialize, ToSchema)]
struct Count {
    /// Overlapping matches all count.
    count: u64,
}

/// Count a pattern's occurrences
#[utoipa::path(
    get,
    path = "/api/count",
    params(CountRequest),
    responses((status = 200, description = "The count", body = Count)),
)]
pub(super) async fn count(
    State(engine): Shared,
    Parameters(request): Parameters<CountRequest>,
) -> Answer {
    let options = request.options()?;
    let pattern = pattern::single(request.q, request.hex)?;
    options.check(&pattern)?;
    if options.is_exact() && pattern.len() <= SHORT_PATTERN_BYTES {
        let (count, took) = engine.counter.count(pattern).await?;
        return Ok(timed(Count { count }, took));
    }
    let cost = Cost::of(&options);
    engine
        .answer(cost, None, move |job| {
            Ok(Count { count: job.index.count_matches(&[pattern], &options)?[0] })
        })
        .await
}

with_matching! {
    struct BatchRequest {
        /// Each of up to 16,384 bytes. An empty one matches nothing.
        #[schema(max_items = 10000, example = json!(["banana", "suffix array"]))]
        patterns: Vec<String>,
    }
}

#[derive(Serialize, ToSchema)]
struct Counts {
    /// In the patterns' order.
    counts: Vec<u64>,
}

/// Count many patterns at once
#[utoipa::path(
    post,
    path = "/api/count",
    request_body = BatchRequest,
    responses((status = 200, description = "The counts", body = Counts)),
)]
pub(super) async fn count_many(State(engine): Shared, Body(request): Body<BatchRequest>) -> Answer {
    at_most("the number of patterns", request.patterns.len() as u64, MAX_BATCH_PATTERNS as u64)?;
    let options = request.options()?;
    let checked = |text| -> Result<_, Refusal> {
        let pattern = pattern::bytes_of(text, request.hex)?;
        pattern::check_length(&pattern)?;
        options.check(&pattern)?;
        Ok(pattern)
    };
    let patterns = request.patterns.into_iter().enumerate();
    let patterns: Vec<_> = patterns
        .map(|(number, text)| {
            checked(text).map_err(|refusal| refusal.about(&format!("patterns[{number}]")))
        })
        .collect::<Result<_, _>>()?;

    let cost = Cost::of(&options);
    let answer = engine.answer(cost, None, move |job| {
        let mut counts = Vec::with_capacity(patterns.len());
        for patterns in patterns.chunks(CHUNK_PATTERNS) {
            job.index.stop.check()?;
            counts.extend(job.index.count_matches(patterns, &options)?);
        }
        Ok(Counts { counts })
    });
    answer.await
}
