//! Finds the lines that match a regex, as ripgrep would in the original files.
//!
//! `needs` reads from the regex which strings a match must hold, and `plan` picks the rarest by
//! their counts. `route` goes through their hits in order, or through all the text where that is
//! cheaper, and `excerpts` decodes those lines a batch at a time. `pattern` confirms them with
//! ripgrep's searcher, and `lines` adds the context.

mod excerpts;
mod lines;
mod names;
mod needs;
mod options;
mod pattern;
mod plan;
mod route;
#[cfg(test)]
mod tests;

pub(crate) use self::lines::Detail;
pub use self::lines::{Line, Lines};
pub(crate) use self::names::NameFilter;
pub use self::options::GrepOptions;
pub(crate) use self::pattern::MOST_REGEX_BYTES;
use self::pattern::Pattern;
use self::route::Route;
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
    /// lastfirst::Builder::new(&path).build_documents([("main.rs", "fn main() {\n    Run();\n}\n")])?;
    /// let index = lastfirst::Index::open(&path)?;
    ///
    /// let mut options = lastfirst::GrepOptions::default();
    /// options.ignore_case = true;
    /// let line = index.grep(r"run\(.*\)", &options)?.next().unwrap()?;
    /// assert_eq!((line.number, line.offset), (2, 12));
    /// assert_eq!(&line.text[line.matches[0].clone()], b"Run()");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn grep(&self, regex: &str, options: &GrepOptions) -> Result<Lines> {
        self.grep_any(&[regex], options)
    }

    /// The lines that match any of `regexes`, as [`grep`](Self::grep) gives them.
    pub fn grep_any(&self, regexes: &[impl AsRef<str>], options: &GrepOptions) -> Result<Lines> {
        let (pattern, needs) = Pattern::compile(regexes, options, self.upper_cases)?;
        let names = NameFilter::new(&options.globs)?;
        let hits = if options.invert { None } else { plan::rarest(self, &needs)? };
        Ok(Lines::new(self.clone(), pattern, Route::new(hits, names, options), options))
    }
}
