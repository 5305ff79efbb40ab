//! A pattern and the ways to match it, as `count` and `locate` take them.

use crate::Tolerance;
use crate::input::decode_hex;
use crate::serve::limits::MAX_PATTERN_BYTES;
use crate::serve::refusal::Refusal;

/// Declares a request with the options of matching after its own fields. Serde's `flatten` cannot
/// do this: it reads no numbers from a query string, and lets unknown names pass.
macro_rules! with_matching {
    ($(#[$($attribute:tt)*])* struct $name:ident { $($fields:tt)* }) => {
        #[derive(serde::Deserialize, utoipa::IntoParams, utoipa::ToSchema)]
        #[serde(deny_unknown_fields)]
        #[into_params(parameter_in = Query)]
        $(#[$($attribute)*])*
        pub(super) struct $name {
            $($fields)*
            /// Read patterns as hexadecimal.
            #[serde(default)]
            hex: bool,
            /// Unicode simple case folding.
            #[serde(default)]
            ignore_case: bool,
            /// Allow this many substituted bytes.
            #[param(maximum = 3)]
            #[schema(maximum = 3)]
            mismatches: Option<u32>,
            /// Allow this many substituted, inserted or deleted bytes.
            #[param(maximum = 3)]
            #[schema(maximum = 3)]
            edits: Option<u32>,
            /// Match the reverse complement too.
            #[serde(default)]
            both_strands: bool,
            /// Let IUPAC codes match their bases. `U` and `T` are equal.
            #[serde(default)]
            degenerate: bool,
        }

        impl $name {
            fn options(&self) -> Result<$crate::MatchOptions, $crate::serve::refusal::Refusal> {
                let tolerance = super::pattern::tolerance(self.mismatches, self.edits)?;
                Ok($crate::MatchOptions {
                    ignore_case: self.ignore_case,
                    tolerance,
                    both_strands: self.both_strands,
                    degenerate: self.degenerate,
                })
            }
        }
    };
}
pub(super) use with_matching;

pub(super) fn tolerance(mismatches: Option<u32>, edits: Option<u32>) -> Result<Tolerance, Refusal> {
    match (mismatches, edits) {
        (None, None) => Ok(Tolerance::Exact),
        (Some(most), None) => Ok(Tolerance::Mismatches(most)),
        (None, Some(most)) => Ok(Tolerance::Edits(most)),
        (Some(_), Some(_)) => {
            Err(Refusal::bad_request("mismatches and edits are two kinds of search; choose one"))
        }
    }
}

pub(super) fn bytes_of(text: String, hex: bool) -> Result<Vec<u8>, Refusal> {
    if hex {
        decode_hex(text.as_bytes()).map_err(Refusal::bad_request)
    } else {
        Ok(text.into_bytes())
    }
}

/// The parameter `q`, which may not be empty.
pub(super) fn single(q: String, hex: bool) -> Result<Vec<u8>, Refusal> {
    let pattern = bytes_of(q, hex).map_err(|refusal| refusal.about("q"))?;
    check_single(&pattern).map(|()| pattern)
}

/// The patterns of a member that is a list.
pub(super) fn list(member: &str, texts: Vec<String>, hex: bool) -> Result<Vec<Vec<u8>>, Refusal> {
    let checked = |(number, text)| {
        let pattern = bytes_of(text, hex).and_then(|it| check_length(&it).map(|()| it));
        pattern.map_err(|refusal| refusal.about(&format!("{member}[{number}]")))
    };
    texts.into_iter().enumerate().map(checked).collect()
}

pub(super) fn check_single(pattern: &[u8]) -> Result<(), Refusal> {
    match pattern {
        [] => Err(Refusal::bad_request("q is empty; give it at least one byte")),
        _ => check_length(pattern).map_err(|refusal| refusal.about("q")),
    }
}

pub(super) fn check_length(pattern: &[u8]) -> Result<(), Refusal> {
    match pattern.len() {
        ..=MAX_PATTERN_BYTES => Ok(()),
        _ => Err(Refusal::bad_request(format!(
            "a pattern may have at most {MAX_PATTERN_BYTES} bytes"
        ))),
    }
}
