//! The three ways to trade an index's size for its speed.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::Error;

/// How an index trades size for speed. Every answer is the same under every preset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "serve", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Preset {
    /// For archives, and indexes to send. It is about a fifth smaller, and several times slower.
    Small,
    /// For most work.
    #[default]
    Default,
    /// For servers, code search and read mapping. It takes about twice the text's size.
    Fast,
}

impl Preset {
    pub(crate) const ALL: [Self; 3] = [Self::Small, Self::Default, Self::Fast];

    /// `small`, `default` or `fast`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Small => "small",
            Self::Default => "default",
            Self::Fast => "fast",
        }
    }

    pub(crate) fn is_default(&self) -> bool {
        *self == Self::Default
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

impl FromStr for Preset {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|preset| preset.as_str().eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            Error::InvalidArgument(format!(
                "unknown preset {name:?}; choose small, default or fast"
            ))
        })
    }
}
