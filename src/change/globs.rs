//! Selects documents by globs over their names.

use bstr::ByteSlice;
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::{Error, Result};

/// Globs as ripgrep's `-g` has them: one without a slash matches a name's last part, one with `!`
/// spares what it matches and all under that, and the last one that matches decides.
pub(super) struct Globs<'a> {
    typed: &'a [String],
    set: GlobSet,
    /// The typed glob behind each of the set's.
    owners: Vec<usize>,
    has_selected: Vec<bool>,
    /// Whether all of them spare, so that whatever they do not match is selected.
    selects_the_rest: bool,
    matches: Vec<usize>,
}

impl<'a> Globs<'a> {
    pub(super) fn new(typed: &'a [String]) -> Result<Self> {
        let invalid = |error| Error::InvalidArgument(format!("⟨globs⟩: {error}"));
        let mut set = GlobSetBuilder::new();
        let mut owners = Vec::new();
        for (owner, glob) in typed.iter().enumerate() {
            let (spares, glob) =
                glob.strip_prefix('!').map_or((false, &glob[..]), |glob| (true, glob));
            let glob = if spares { glob.trim_end_matches('/') } else { glob };
            let anchored = glob.trim_start_matches("./").trim_start_matches('/');
            if anchored.is_empty() {
                return Err(Error::InvalidArgument(format!(
                    "⟨globs⟩: the glob {:?} names nothing",
                    typed[owner]
                )));
            }
            let glob = if glob.contains('/') { anchored.to_owned() } else { format!("**/{glob}") };
            for glob in spares.then(|| format!("{glob}/**")).into_iter().chain([glob]) {
                set.add(
                    GlobBuilder::new(&glob)
                        .literal_separator(true)
                        .backslash_escape(true)
                        .build()
                        .map_err(invalid)?,
                );
                owners.push(owner);
            }
        }
        let set = set.build().map_err(invalid)?;
        let has_selected = vec![false; typed.len()];
        let selects_the_rest = !typed.is_empty() && typed.iter().all(|glob| glob.starts_with('!'));
        Ok(Self { typed, set, owners, has_selected, selects_the_rest, matches: Vec::new() })
    }

    /// Whether the globs select a document of this name.
    pub(super) fn select(&mut self, name: &[u8]) -> bool {
        if self.typed.is_empty() {
            return false;
        }
        let name = name.strip_prefix(b"./").or(name.strip_prefix(b"/")).unwrap_or(name);
        self.set.matches_into(name.to_path_lossy(), &mut self.matches);
        let owners = || self.matches.iter().map(|&glob| self.owners[glob]);
        let is_selected =
            owners().max().map_or(self.selects_the_rest, |last| !self.typed[last].starts_with('!'));
        if is_selected {
            owners().for_each(|owner| self.has_selected[owner] = true);
            self.has_selected[0] |= self.selects_the_rest;
        }
        is_selected
    }

    /// One that was meant to select documents, and has selected none.
    pub(super) fn unmatched(&self) -> Option<&str> {
        let is_meant = |owner: usize| {
            !self.typed[owner].starts_with('!') || self.selects_the_rest && owner == 0
        };
        (0..self.typed.len())
            .find(|&owner| is_meant(owner) && !self.has_selected[owner])
            .map(|owner| &self.typed[owner][..])
    }
}
