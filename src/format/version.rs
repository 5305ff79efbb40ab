//! The versions of the format, and the way from each to its own module.

use bincode::config::{self, Config};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::manifest::{MAX_MANIFEST_BYTES, Manifest};
use super::{v1, v2};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    V1 = 1,
    #[default]
    V2 = 2,
}

impl Version {
    /// What new files are written in.
    pub(crate) const LATEST: Self = Self::V2;

    pub(crate) const ALL: [Self; 2] = [Self::V1, Self::V2];

    pub(super) fn from_number(number: u32) -> Option<Self> {
        Self::ALL.into_iter().find(|version| version.number() == number)
    }

    pub(crate) fn number(self) -> u32 {
        self as u32
    }

    pub(super) fn encode_manifest(self, manifest: &Manifest) -> Vec<u8> {
        match self {
            Self::V1 => encode(v1::Manifest::from(manifest)),
            Self::V2 => encode(v2::Manifest::from(manifest)),
        }
    }

    pub(super) fn decode_manifest(self, bytes: &[u8]) -> Option<Manifest> {
        match self {
            Self::V1 => decode::<v1::Manifest>(bytes).map(Manifest::from),
            Self::V2 => decode::<v2::Manifest>(bytes)?.into_memory(),
        }
    }
}

/// With fixed-width little-endian integers, the fields of a struct and their order *are* its bytes.
fn encoding() -> impl Config {
    let fixed = config::standard().with_little_endian().with_fixed_int_encoding();
    fixed.with_limit::<MAX_MANIFEST_BYTES>()
}

fn encode(wire: impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(wire, encoding()).expect("plain numbers and lists always encode")
}

fn decode<Wire: DeserializeOwned>(bytes: &[u8]) -> Option<Wire> {
    let (wire, _length) = bincode::serde::decode_from_slice(bytes, encoding()).ok()?;
    Some(wire)
}
