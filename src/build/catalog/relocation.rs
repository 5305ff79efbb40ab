//! Decides whether the inputs have moved with the index.
//!
//! The catalog records the folder that the index lay in. If it now lies in another, either a whole
//! tree was copied or moved, or the index alone was. Say that `/a/r/.cache/i.fmi` is now
//! `/b/s/.cache/i.fmi`. The names that the two paths end with allow two moves: `/a/r/.cache` to
//! `/b/s/.cache`, and `/a/r` to `/b/s`. For each, a sample of the recorded files under the first
//! folder is looked for under the second. The widest move that the files bear out is taken.
//!
//! The first release did not record the index's folder. For its catalogs, the moves are guessed
//! from the recorded inputs, and need stronger evidence.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use bstr::ByteSlice;

use super::identity::Splitter;
use super::{FileView, Head, Stamp};
use crate::input::{Base, Move, resolve, without_dots};
use crate::platform::paths;

/// So many files tell a copy from another tree, in well under a millisecond.
const MAX_SAMPLED_FILES: usize = 64;

/// Where the index's old folder is not recorded, so many recorded folders are tried in its stead.
const MAX_GUESSED_FOLDERS: usize = 4;

/// What became of the inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Relocation {
    /// The index has not moved, or never lay among them.
    #[default]
    Unmoved,
    /// They moved with it.
    Followed(Move),
    /// They stay where they were, though the index's path suggests this move.
    LeftBehind(Move),
}

impl Relocation {
    /// Tells the user which of two trees is read.
    pub(crate) fn notice(&self, index: &Path) -> Option<String> {
        let index = index.display();
        match self {
            Self::Unmoved => None,
            Self::Followed(Move { from, to }) => Some(format!(
                "{index}: its inputs have moved with it, from {} to {}",
                from.display(),
                to.display()
            )),
            Self::LeftBehind(Move { from, to }) => Some(format!(
                "{index}: its inputs are still read in {}; to index {} instead, build it again",
                from.display(),
                to.display()
            )),
        }
    }
}

/// The folder that holds the index file itself, and not a link to it.
pub(crate) fn folder_of_index(index: &Path) -> PathBuf {
    let mut folder = resolve(index);
    folder.pop();
    folder
}

/// Makes the scans of `head` lead to where the inputs of the file `index` lie now. For an index
/// that is where it was recorded, it never calls `files`.
pub(crate) fn relocate<'a, Files: Iterator<Item = FileView<'a>>>(
    head: &mut Head,
    index: &Path,
    files: impl Fn() -> Files,
) -> Relocation {
    let index = resolve(index);
    let folder = index.parent().unwrap_or(&index);
    let is_guessing = head.index_folder.is_none();
    let candidates = match &head.index_folder {
        Some(recorded) => possible_moves(recorded, folder),
        None => guessed_moves(head, &index, files().next()),
    };
    if candidates.is_empty() {
        return Relocation::Unmoved;
    }

    let groups = group_files(head, files(), &candidates);
    let mut outcome = Relocation::Unmoved;
    for candidate in candidates {
        let is_settled = |group: &Group| match &outcome {
            Relocation::Followed(taken) => group.lies_in(&taken.from),
            _ => false,
        };
        let concerned: Vec<&Group> = groups
            .iter()
            .filter(|group| group.lies_in(&candidate.from) && !is_settled(group))
            .collect();
        // An input folder moves whole or not at all.
        let splits_an_input = groups.iter().any(|group| {
            group.is_input
                && !group.lies_in(&candidate.from)
                && candidate.from.starts_with(&group.location)
        });
        if concerned.is_empty() || splits_an_input {
            continue;
        }
        if has_happened(&candidate, &concerned, &index, is_guessing) {
            outcome = Relocation::Followed(candidate);
            if is_guessing {
                break;
            }
        } else if outcome == Relocation::Unmoved {
            outcome = Relocation::LeftBehind(candidate);
        }
    }
    if let Relocation::Followed(taken) = &outcome {
        for (number, scan) in head.scans.iter_mut().enumerate() {
            let own: Vec<&Group> = groups.iter().filter(|group| group.scan == number).collect();
            record_move(&mut scan.base, &own, taken);
        }
    }
    outcome
}

/// The moves that take the folder `old` to `new`, narrowest first.
fn possible_moves(old: &Path, new: &Path) -> Vec<Move> {
    let mut moves = Vec::new();
    for (from, to) in old.ancestors().zip(new.ancestors()).filter(|_| old != new) {
        moves.push(Move { from: from.to_owned(), to: to.to_owned() });
        if from.file_name() != to.file_name() {
            break;
        }
    }
    moves
}

/// For a catalog that does not record where the index lay: the moves from a recorded folder to one
/// that holds the index now, as far as one `stat` or two speak for them.
fn guessed_moves(head: &Head, index: &Path, first_file: Option<FileView<'_>>) -> Vec<Move> {
    let locate = |scan: usize, path: &Path| without_dots(&head.scans[scan].base.locate(path));
    let Some(file) = first_file else { return Vec::new() };
    let first_location = locate(file.scan, &file.path);
    let mut old_folders = vec![locate(file.scan, Path::new(""))];
    for folder in head.folders.iter().take(MAX_GUESSED_FOLDERS) {
        let location = locate(folder.scan, &folder.path);
        for old in location.ancestors().take(2) {
            if !old_folders.iter().any(|known| known == old) {
                old_folders.push(old.to_owned());
            }
        }
    }

    // The widest comes first: under it, most of the recorded paths must fit.
    old_folders.sort_by_key(|folder| folder.components().count());
    let mut moves = Vec::new();
    for from in old_folders {
        let is_gone = !from.exists();
        let resolved = resolve(&from);
        if index.starts_with(&resolved) {
            continue;
        }
        for to in index.ancestors().skip(1).filter(|to| !resolved.starts_with(to)) {
            let guess = Move { from: from.clone(), to: to.to_owned() };
            let has_first_file = || guess.apply(&first_location).is_some_and(|file| file.exists());
            if is_gone || has_original(&guess, index) || has_first_file() {
                moves.push(guess);
            }
        }
    }
    moves
}

/// Whether an index of the same name still lies where `candidate` says that this one came from.
fn has_original(candidate: &Move, index: &Path) -> bool {
    index.strip_prefix(&candidate.to).is_ok_and(|rest| candidate.from.join(rest).is_file())
}

/// The recorded files of one input folder, or those of one folder that are inputs by themselves.
struct Group<'a> {
    scan: usize,
    /// Whether the folder itself is an input.
    is_input: bool,
    typed: PathBuf,
    /// Where the typed path led, before the move in question.
    spelled: PathBuf,
    /// The same, or where its links lead.
    location: PathBuf,
    files: Vec<GroupedFile<'a>>,
}

struct GroupedFile<'a> {
    path: Cow<'a, Path>,
    /// How many bytes of the path are the group's folder.
    folder_bytes: usize,
    stamp: Stamp,
}

impl GroupedFile<'_> {
    fn path_in(&self, folder: &Path) -> PathBuf {
        folder.join(self.path.as_os_str().as_encoded_bytes()[self.folder_bytes..].to_path_lossy())
    }
}

impl Group<'_> {
    fn new(head: &Head, scan: usize, typed: &Path, candidates: &[Move]) -> Self {
        let base = &head.scans[scan].base;
        let may_move = |path: &Path| candidates.iter().any(|step| path.starts_with(&step.from));
        let spelled = without_dots(&base.locate(typed));
        // A path that leads down from a directory in the tree means the same in a copy.
        let leads_down =
            typed.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        let resolved = (!leads_down || !may_move(&base.directory)).then(|| resolve(&spelled));
        let location = resolved.filter(|path| may_move(path)).unwrap_or_else(|| spelled.clone());
        let typed = typed.to_owned();
        Self { scan, is_input: false, typed, spelled, location, files: Vec::new() }
    }

    fn lies_in(&self, folder: &Path) -> bool {
        self.location.starts_with(folder)
    }
}

fn group_files<'a>(
    head: &Head,
    files: impl Iterator<Item = FileView<'a>>,
    candidates: &[Move],
) -> Vec<Group<'a>> {
    let mut groups = Vec::new();
    // For each scan, from a typed folder with its last separator to its group.
    let mut numbers = vec![HashMap::new(); head.scans.len()];
    for folder in &head.folders {
        numbers[folder.scan].insert(paths::join(&folder.path, "").into_os_string(), groups.len());
        let group = Group::new(head, folder.scan, &folder.path, candidates);
        groups.push(Group { is_input: true, ..group });
    }
    let splitters = Splitter::for_each_scan(head);
    for file in files {
        let (folder, _) = splitters[file.scan].split(&file.path, file.is_named);
        let folder_bytes = folder.len();
        let folder = folder.to_os_str_lossy();
        let folder: &OsStr = &folder;
        let number = numbers[file.scan].get(folder).copied().unwrap_or_else(|| {
            numbers[file.scan].insert(folder.to_owned(), groups.len());
            groups.push(Group::new(head, file.scan, Path::new(folder), candidates));
            groups.len() - 1
        });
        if let Some(stamp) = file.stamp {
            let grouped = GroupedFile { path: file.path, folder_bytes, stamp };
            groups[number].files.push(grouped);
        }
    }
    groups
}

/// Whether the files of `groups` bear out the move. It looks at the old folder only where the new
/// one leaves a doubt.
fn has_happened(candidate: &Move, groups: &[&Group], index: &Path, is_guessing: bool) -> bool {
    let total: usize = groups.iter().map(|group| group.files.len()).sum();
    let sample: Vec<(PathBuf, Stamp)> = groups
        .iter()
        .flat_map(|group| group.files.iter().map(move |file| (group, file)))
        .step_by(total.div_ceil(MAX_SAMPLED_FILES).max(1))
        .map(|(group, file)| (file.path_in(&group.location), file.stamp))
        .collect();
    let mut present = 0;
    let mut same_size = 0;
    let mut same_time = 0;
    for (old_path, stamp) in &sample {
        let metadata = candidate.apply(old_path).and_then(|path| path.metadata().ok());
        if let Some(metadata) = metadata.filter(|metadata| metadata.is_file()) {
            present += 1;
            same_size += usize::from(metadata.len() == stamp.size);
            same_time += usize::from(stamp.has_time_of(&metadata));
        }
    }

    if !is_guessing && same_size * 2 > sample.len() {
        return true;
    }
    if sample.is_empty() {
        let is_there =
            |group: &&Group| candidate.apply(&group.location).is_some_and(|at| at.is_dir());
        let is_plausible = has_original(candidate, index) || !candidate.from.exists();
        return !is_guessing && is_plausible && groups.iter().all(is_there);
    }
    let is_old_tree_gone = || !sample.iter().any(|(path, _)| path.exists());
    // Each file that is missing must be made up for by one that is unchanged.
    if present + same_size >= sample.len() {
        // A guess also needs a file that kept its time, as in a move.
        let may_be_move = !is_guessing || same_time > 0;
        return has_original(candidate, index) || may_be_move && is_old_tree_gone();
    }
    !is_guessing && same_size > 0 && present * 4 >= sample.len() && is_old_tree_gone()
}

/// Makes `base`, whose inputs are `groups`, lead to where `taken` has put them.
fn record_move(base: &mut Base, groups: &[&Group], taken: &Move) {
    let mut moved = groups.iter().filter(|group| group.lies_in(&taken.from)).peekable();
    if moved.peek().is_none() {
        return;
    }
    // Mostly a new working directory says it all, which the first release understands too.
    if let Some(directory) = taken.apply(&base.directory) {
        let plain = Base::new(directory);
        let is_right = |group: &&Group| {
            taken.apply(&group.location) == Some(without_dots(&plain.locate(&group.typed)))
        };
        if groups.iter().all(is_right) {
            *base = plain;
            return;
        }
    }
    for group in moved.filter(|group| group.spelled != group.location) {
        base.moves.push(Move { from: group.spelled.clone(), to: group.location.clone() });
    }
    base.moves.push(taken.clone());
}
