//! Where the next page starts, and in which version of the index.

use std::fmt;

use axum::http::StatusCode;
use serde::Deserialize;

use super::refusal::Refusal;

/// Each route gives the two numbers its own meaning. They come from the client, so they may be
/// anything.
pub(super) type PageStart = [u64; 2];

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Cursor {
    pub(super) version: u64,
    pub(super) start: PageStart,
}

impl Cursor {
    pub(super) fn expired() -> Refusal {
        Refusal::new(
            StatusCode::GONE,
            "the index has changed since that page; start again without the cursor",
        )
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:x}-{:x}-{:x}", self.version, self.start[0], self.start[1])
    }
}

impl TryFrom<String> for Cursor {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let numbers: Result<Vec<_>, _> =
            text.split('-').map(|number| u64::from_str_radix(number, 16)).collect();
        match numbers.as_deref() {
            Ok(&[version, first, second]) => Ok(Self { version, start: [first, second] }),
            _ => Err("expected the `next` of the page before"),
        }
    }
}
