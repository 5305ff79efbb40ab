//! Finds the lines that match a regex, as ripgrep would in the original files.
//!
//! | step | module |
//! |---|---|
//! | Compile the regex, and read from it which strings a match must hold. | `compile`, `needs` |
//! | Count those strings in the index, and pick the rarest. | `plan` |
//! | Go through the chosen documents in order. | `batches`, `legs`, `filter`, `names` |
//! | Decide for each shard whether to follow the hits or to scan. | `route`, `costs` |
//! | Ask for the lines around each hit, or for all lines. | `hits`, `scan` |
//! | Decode those lines, a batch at a time. | `excerpts` |
//! | For a regex with no literal, pass over the lines that cannot match. | `sieve` |
//! | Confirm them with ripgrep's searcher, and add their context. | `pattern`, `reader`, `lines` |

mod batches;
mod compile;
mod costs;
mod edges;
mod excerpts;
mod filter;
mod hits;
mod legs;
mod line;
mod lines;
mod names;
mod needs;
mod options;
mod pattern;
mod plan;
mod reader;
mod route;
mod scan;
mod sieve;
#[cfg(test)]
mod tests;

pub(crate) use self::batches::Search;
pub(crate) use self::compile::MAX_REGEX_BYTES;
pub(crate) use self::filter::Caller;
pub(crate) use self::line::Detail;
pub use self::line::Line;
pub use self::lines::Lines;
pub(crate) use self::names::NameFilter;
pub use self::options::GrepOptions;
pub(crate) use self::reader::LineReader;
use crate::{Index, Result};

impl Index {
    /// The lines that match `regex`, in document order. The syntax is ripgrep's, and a line ends
    /// with `\n` or `\r\n`.
    ///
    /// Only the lines that hold the regex's rarest literal are decoded; without a useful one, all
    /// the text is. The work is done in batches as the iterator advances, and holds a few megabytes
    /// besides the longest line and its context. In an index of nothing but upper-cased sequences,
    /// case is ignored.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("code.fmi");
    /// let source = "fn main() {\n    Run();\n}\n";
    /// lastfirst::Builder::new(&path).build_documents([("main.rs", source)])?;
    /// let index = lastfirst::Index::open(&path)?;
    ///
    /// let mut options = lastfirst::GrepOptions::default();
    /// options.ignore_case = true;
    /// let line = index.grep(r"run\(.*\)", &options)?.next().unwrap()?;
    /// assert_eq!((line.number, line.offset), (2, 12));
    /// assert_eq!(&line.text[line.matches[0].clone()], b"Run()");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the regex or a glob is malformed, if the regex is too large, or if `options.documents`
    /// has a number twice or one that no document has. The iterator gives an error if the search is
    /// stopped, if the index is damaged, or if a line does not fit in memory.
    pub fn grep(&self, regex: &str, options: &GrepOptions) -> Result<Lines> {
        self.grep_any(&[regex], options)
    }

    /// The lines that match any of `regexes`, as [`grep`](Self::grep) gives them.
    ///
    /// # Errors
    ///
    /// As for [`grep`](Self::grep).
    pub fn grep_any(&self, regexes: &[impl AsRef<str>], options: &GrepOptions) -> Result<Lines> {
        let search = self.answer(|| Search::new(self, regexes, options))?;
        Ok(Lines::new(search, options))
    }
}
