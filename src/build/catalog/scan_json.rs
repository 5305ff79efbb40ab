//! The JSON object of a scan: its options, and what the catalog has learned to record since the
//! first release, which ignores keys that it does not know.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use serde::{Deserialize, Serialize};

use super::Scan;
use crate::InputOptions;
use crate::input::{Base, LeftOut, Move};
use crate::platform::paths::with_slashes;

#[derive(Serialize, Deserialize)]
struct ScanJson {
    #[serde(flatten)]
    options: InputOptions,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    index_folder: Option<JsonPath>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    moves: Vec<[JsonPath; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    left_out: Option<LeftOut>,
}

/// A JSON string cannot hold a path that is not UTF-8, so that is a list of bytes.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum JsonPath {
    Text(String),
    Bytes(Vec<u8>),
}

impl JsonPath {
    fn new(path: &Path) -> Self {
        let path = with_slashes(path);
        match path.to_str() {
            Some(text) => Self::Text(text.to_owned()),
            None => Self::Bytes(path.as_os_str().as_encoded_bytes().to_owned()),
        }
    }

    fn into_path(self) -> PathBuf {
        match self {
            Self::Text(text) => text.into(),
            Self::Bytes(bytes) => bytes.to_path_lossy().into_owned(),
        }
    }
}

/// The first scan also carries the head's `index_folder`.
pub(super) fn encode(scan: &Scan, index_folder: Option<&Path>) -> Vec<u8> {
    let pair = |step: &Move| [JsonPath::new(&step.from), JsonPath::new(&step.to)];
    let json = ScanJson {
        options: scan.options.clone(),
        index_folder: index_folder.map(JsonPath::new),
        moves: scan.base.moves.iter().map(pair).collect(),
        left_out: scan.left_out,
    };
    serde_json::to_vec(&json).expect("flags and strings always encode")
}

/// The scan that worked in `directory`, and the index's folder if it carries that.
pub(super) fn decode(directory: PathBuf, bytes: &[u8]) -> Option<(Scan, Option<PathBuf>)> {
    let json: ScanJson = serde_json::from_slice(bytes).ok()?;
    let step = |[from, to]: [JsonPath; 2]| Move { from: from.into_path(), to: to.into_path() };
    let base = Base { directory, moves: json.moves.into_iter().map(step).collect() };
    let scan = Scan { base, options: json.options, left_out: json.left_out };
    Some((scan, json.index_folder.map(JsonPath::into_path)))
}
