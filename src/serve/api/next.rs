//! `/api/next`.

use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::fields::lossless;
use super::{Shared, pattern};
use crate::serve::engine::{Answer, Cost, Job};
use crate::serve::limits::{MAX_NEXT_CHARACTERS, MAX_PAGE_ROWS, at_most};
use crate::serve::refusal::Refusal;
use crate::serve::request::Parameters;
use crate::{Continuation, Continuations, NextOptions};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct NextRequest {
    /// The pattern: literal text of up to 16,384 bytes.
    #[param(min_length = 1, example = "banana")]
    q: String,
    /// Read the pattern as hexadecimal.
    #[serde(default)]
    hex: bool,
    /// The characters of each string.
    #[param(minimum = 1, maximum = 100, default = 1)]
    length: Option<u64>,
    /// The most strings to give.
    #[param(minimum = 1, maximum = 1000, default = 10)]
    top: Option<u64>,
    /// Give the strings that precede the pattern.
    #[serde(default)]
    before: bool,
    /// Use the pattern's longest end that occurs, or with `before` its longest start.
    #[serde(default)]
    backoff: bool,
}

#[derive(Serialize, ToSchema)]
struct NextStrings {
    /// The bytes of the pattern that were used.
    pattern_length: u64,
    /// How often those occur.
    total: u64,
    /// By falling count, and then in byte order.
    strings: Vec<NextString>,
}

#[derive(Serialize, ToSchema)]
struct NextString {
    /// A document's edge may have cut it short, even to nothing.
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    text_base64: Option<String>,
    count: u64,
    /// Of `total`, from 0 to 1.
    share: f64,
}

/// Find the most frequent strings after a pattern, or before it
#[utoipa::path(
    get,
    path = "/api/next",
    params(NextRequest),
    responses((status = 200, description = "The strings", body = NextStrings)),
)]
pub(super) async fn next(
    State(engine): Shared,
    Parameters(request): Parameters<NextRequest>,
) -> Answer {
    let NextRequest { before, backoff, .. } = request;
    let mut options = NextOptions { before, backoff, ..NextOptions::default() };
    if let Some(length) = request.length {
        options.length = in_range("length", length, MAX_NEXT_CHARACTERS)?;
    }
    if let Some(top) = request.top {
        options.top = in_range("top", top, MAX_PAGE_ROWS)?;
    }
    let pattern = pattern::single(request.q, request.hex)?;
    let work = move |job: &Job| {
        let Continuations { pattern_length, total, strings } = job.index.next(pattern, &options)?;
        let describe = |Continuation { text, count }| {
            let (text, text_base64) = lossless(&text);
            NextString { text, text_base64, count, share: count as f64 / total as f64 }
        };
        let strings = strings.into_iter().map(describe).collect();
        Ok(NextStrings { pattern_length, total, strings })
    };
    engine.answer(Cost::Open, None, work).await
}

fn in_range(parameter: &str, value: u64, limit: u64) -> Result<usize, Refusal> {
    match value {
        0 => Err(Refusal::bad_request(format!("{parameter} is 0, and must be at least 1"))),
        _ => Ok(at_most(parameter, value, limit)? as usize),
    }
}
