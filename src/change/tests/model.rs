//! Random sequences of changes, against a plain list of documents.
//!
//! Between changes the tree is copied or moved, or the index alone is, and each change is made from
//! a random working directory. The model knows a file by its path from the tree's root.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use fastrand::Rng;

use super::oracles::check_queries;
use crate::change::Origins;
use crate::platform::paths::canonical;
use crate::{Builder, ChangeKind, ChangeSummary, Editor, Index};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Document {
    name: String,
    text: Vec<u8>,
    file: Option<PathBuf>,
}

/// The index is built from the folder `in`. Files in `out` are added by name.
struct Model {
    dice: Rng,
    root: PathBuf,
    /// In the root, or in a folder of its own outside.
    index: PathBuf,
    /// How the build spelled the root.
    spelled_root: PathBuf,
    moves: u32,
    documents: Vec<Document>,
    /// What each file would give now.
    disk: BTreeMap<PathBuf, Vec<Document>>,
    /// Files that were written since the index read them.
    edited: BTreeSet<PathBuf>,
    named: BTreeSet<PathBuf>,
    /// What the files that the index knows are called in it.
    names: BTreeMap<PathBuf, PathBuf>,
    /// Text that has been in the index.
    seen: Vec<u8>,
}

fn copy_tree(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_tree(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

impl Model {
    fn editor(&mut self) -> Editor {
        let directory = self.root.join(self.dice.choice(["", "in", "out", ".."]).unwrap());
        Editor::new(&self.index).relative_to(directory)
    }

    /// Copies or moves the tree with its index, or moves the index alone. An update comes before
    /// and after, since a tree is recognised by its files.
    fn relocate(&mut self) -> ChangeSummary {
        let mut summary = self.update();
        self.moves += 1;
        let new = self.root.with_file_name(format!("tree{}", self.moves));
        let Ok(index) = self.index.strip_prefix(&self.root).map(Path::to_owned) else {
            return summary;
        };
        match self.dice.u8(..7) {
            0..3 => {
                copy_tree(&self.root, &new);
                fs::write(self.root.join("in/only-in-the-original.txt"), "a").unwrap();
                self.root = new.clone();
            }
            3..6 => {
                fs::rename(&self.root, &new).unwrap();
                self.root = new.clone();
            }
            _ => {
                fs::create_dir_all(new.join(&index).parent().unwrap()).unwrap();
                fs::rename(&self.index, new.join(&index)).unwrap();
            }
        }
        self.index = new.join(index);
        let after = self.update();
        assert_eq!(after.files, []);
        summary.index_bytes = after.index_bytes;
        summary
    }

    /// The name that the index has for a file, or else that of the build's spelling.
    fn name_of(&self, path: &Path) -> PathBuf {
        self.names.get(path).cloned().unwrap_or_else(|| self.spelled_root.join(path))
    }

    /// What the file would give now.
    fn documents_of(&self, path: &Path) -> Vec<Document> {
        let mut documents = self.disk.get(path).cloned().unwrap_or_default();
        if path.extension().unwrap() == "txt" {
            let name = self.name_of(path).display().to_string().replace('\\', "/");
            documents.iter_mut().for_each(|document| document.name = name.clone());
        }
        documents
    }

    fn text(&mut self, alphabet: &[u8]) -> Vec<u8> {
        let longest = self.dice.choice([0, 3, 40, 40, 300, 300, 1500]).unwrap();
        (0..self.dice.usize(..=longest)).map(|_| *self.dice.choice(alphabet).unwrap()).collect()
    }

    fn edit_a_file(&mut self) {
        let folder = self.dice.choice(["in", "in", "out"]).unwrap();
        let number = self.dice.u8(..7);
        let extension = if number < 2 { "fa" } else { "txt" };
        let path = PathBuf::from(format!("{folder}/{number}.{extension}"));
        self.edited.insert(path.clone());
        if self.dice.u8(..4) == 0 && self.disk.remove(&path).is_some() {
            return fs::remove_file(self.root.join(path)).unwrap();
        }
        let mut documents = Vec::new();
        let mut bytes = Vec::new();
        let file = Some(path.clone());
        if number < 2 {
            for _ in 0..self.dice.u8(1..5) {
                let name = format!("name{}", self.dice.u8(..9));
                let text = self.text(b"ABC");
                bytes.extend([b">", name.as_bytes(), b"\n", &text, b"\n"].concat());
                documents.push(Document { name, text, file: file.clone() });
            }
        } else {
            bytes = self.text(b"aabbAB \n");
            documents.push(Document { name: String::new(), text: bytes.clone(), file });
        }
        fs::write(self.root.join(&path), bytes).unwrap();
        self.disk.insert(path, documents);
    }

    fn holds(&self, path: &Path) -> bool {
        self.documents.iter().any(|document| document.file.as_deref() == Some(path))
    }

    fn read(&mut self, path: &Path) {
        self.documents.retain(|document| document.file.as_deref() != Some(path));
        self.names.insert(path.to_owned(), self.name_of(path));
        self.documents.extend(self.documents_of(path));
        self.edited.remove(path);
    }

    fn remove(&mut self, is_doomed: impl Fn(&Document) -> bool) {
        let doomed: Vec<_> =
            self.documents.extract_if(.., |document| is_doomed(document)).collect();
        for path in doomed.into_iter().filter_map(|document| document.file) {
            if !self.holds(&path) {
                self.named.remove(&path);
                self.names.remove(&path);
            }
        }
    }

    fn add_files(&mut self) -> ChangeSummary {
        let mut paths: Vec<PathBuf> = self.disk.keys().cloned().collect();
        self.dice.shuffle(&mut paths);
        paths.truncate(self.dice.usize(1..4));
        let (directory, way_to_root) = self
            .dice
            .choice([("", PathBuf::new()), ("in", "..".into()), ("out", self.root.clone())])
            .unwrap();
        let typed: Vec<PathBuf> = paths.iter().map(|path| way_to_root.join(path)).collect();
        for (path, typed) in paths.iter().zip(&typed) {
            self.names.entry(path.clone()).or_insert_with(|| typed.clone());
            self.read(path);
        }
        self.named.extend(paths);
        Editor::new(&self.index).relative_to(self.root.join(directory)).add_paths(typed).unwrap()
    }

    fn add_documents(&mut self, replace: bool) -> ChangeSummary {
        let names: Vec<_> =
            (0..self.dice.u8(..4)).map(|_| format!("name{}", self.dice.u8(..9))).collect();
        let texts: Vec<_> = names.iter().map(|_| self.text(b"aabbAB \n")).collect();
        let editor = self.editor().replace_names(replace);
        let summary = editor.add_documents(names.iter().zip(&texts)).unwrap();
        self.remove(|document| replace && names.contains(&document.name));
        self.documents.extend(names.into_iter().zip(texts).map(|(name, text)| Document {
            name,
            text,
            file: None,
        }));
        summary
    }

    fn remove_some(&mut self) -> Option<ChangeSummary> {
        let name = self.dice.choice(&self.documents)?.name.clone();
        assert!(self.editor().remove([&name, "nothing"]).is_err());
        if name.ends_with(".txt") && self.dice.u8(..6) == 0 {
            self.remove(|document| document.name.ends_with(".txt"));
            return Some(self.editor().remove_matching([""; 0], ["*.txt"]).unwrap());
        }
        self.remove(|document| document.name == name);
        Some(self.editor().remove([name]).unwrap())
    }

    fn update(&mut self) -> ChangeSummary {
        let held = self.documents.iter().filter_map(|document| document.file.as_ref());
        let inputs =
            self.disk.keys().filter(|path| path.starts_with("in") || self.named.contains(*path));
        let change = |path: &PathBuf| match (self.holds(path), self.disk.contains_key(path)) {
            (false, _) => Some((path.clone(), ChangeKind::New)),
            (true, false) => Some((path.clone(), ChangeKind::Gone)),
            (true, true) => self.edited.contains(path).then(|| (path.clone(), ChangeKind::Changed)),
        };
        let expected: Vec<_> =
            BTreeSet::from_iter(held.chain(inputs)).into_iter().filter_map(change).collect();
        let checked = self.editor().check().unwrap();
        let summary = self.editor().update().unwrap();
        assert_eq!(checked, summary.files);
        let mut rows =
            Vec::from_iter(expected.iter().map(|(path, kind)| (self.name_of(path), *kind)));
        rows.sort_by(|first, second| first.0.cmp(&second.0));
        assert_eq!(Vec::from_iter(checked.into_iter().map(|file| (file.path, file.kind))), rows);
        self.names.retain(|path, _| self.disk.contains_key(path) || self.named.contains(path));
        assert_eq!(self.editor().check().unwrap(), []);

        // The new documents come last, and their files in no promised order.
        let index = Index::open(&self.index).unwrap();
        self.documents.retain(|document| {
            expected.iter().all(|(path, _)| document.file.as_ref() != Some(path))
        });
        let mut waiting: Vec<_> = expected
            .into_iter()
            .map(|(path, _)| path)
            .filter(|path| self.disk.contains_key(path))
            .collect();
        while !waiting.is_empty() {
            let is_next = |path: &PathBuf| {
                self.documents_of(path).iter().zip(self.documents.len() as u64..).all(
                    |(document, id)| {
                        index
                            .document(id)
                            .is_some_and(|found| found.name() == document.name.as_bytes())
                            && index.extract(id, ..).unwrap() == document.text
                    },
                )
            };
            let next = waiting
                .remove(waiting.iter().position(is_next).expect("one of the files comes next"));
            self.read(&next);
        }
        summary
    }

    fn compact(&mut self) -> ChangeSummary {
        self.named = self.named.iter().filter(|path| self.holds(path)).cloned().collect();
        let held = BTreeSet::from_iter(self.documents.iter().filter_map(|it| it.file.clone()));
        self.names.retain(|path, _| held.contains(path));
        let shard_size = self.dice.choice([150, 700, 1 << 20]).unwrap();
        let summary = self.editor().shard_size(shard_size).compact().unwrap();
        let info = Index::open(&self.index).unwrap().info();
        assert_eq!((info.removed_documents, info.removed_bytes, info.reclaimable_bytes), (0, 0, 0));
        assert!(shard_size < 1 << 20 || info.shards <= 1);
        let file = fs::read(&self.index).unwrap();
        for number in 2..7 {
            let name = format!("/{number}.txt");
            assert_eq!(
                file.contains_str(&name),
                self.documents.iter().any(|document| document.name.ends_with(&name))
            );
        }
        summary
    }

    /// Returns the most layers that a mask has.
    fn check(&mut self, summary: &ChangeSummary) -> usize {
        let index = Index::open(&self.index).unwrap();
        index.verify().unwrap();
        let origins = Origins::load(&index).unwrap();
        for (document, id) in self.documents.iter().zip(0..) {
            let location = document.file.as_ref().map(|path| self.root.join(path));
            assert_eq!(origins.of(id).map(|origin| origin.location), location);
        }
        let (names, texts): (Vec<_>, Vec<_>) =
            self.documents.iter().map(|it| (it.name.as_bytes(), it.text.clone())).unzip();
        assert_eq!(Vec::from_iter(index.documents().map(|document| document.name())), names);
        let info = index.info();
        let length = fs::metadata(&self.index).unwrap().len();
        assert_eq!(
            (summary.documents, summary.shards, summary.index_bytes),
            (names.len() as u64, info.shards, length)
        );
        assert_eq!(info.text_bytes, texts.concat().len() as u64);
        let retired = info.parts.iter().find(|part| part.name == "retired").unwrap().bytes;
        assert!(retired <= (length / 2).max(64 << 10));

        let is_sequence = |document: &Document| {
            document.file.as_ref().is_some_and(|path| path.extension().unwrap() == "fa")
        };
        let count_in = |document: &Document| {
            document.text.find_iter(if is_sequence(document) { "A" } else { "a" }).count() as u64
        };
        assert_eq!(index.count("a"), self.documents.iter().map(count_in).sum::<u64>());
        // The oracles below know one rule of case for all documents.
        let has_sequences = self.documents.iter().any(is_sequence);
        self.seen.extend(texts.concat());
        let mut pattern = |longest: usize| {
            let start = self.dice.usize(..self.seen.len());
            let pattern =
                &self.seen[start..self.seen.len().min(start + self.dice.usize(1..=longest))];
            if has_sequences { pattern.to_ascii_uppercase() } else { pattern.to_vec() }
        };
        check_queries(&index, &texts, &[3, 8, 8, 30].map(&mut pattern));
        index.file().manifest.shards.iter().map(|shard| shard.deleted.len()).max().unwrap_or(0)
    }
}

fn run(seed: u64) -> usize {
    let folder = tempfile::tempdir().unwrap();
    let root = canonical(folder.path()).unwrap().join("tree");
    for name in ["in", "out", "cache"] {
        fs::create_dir_all(root.join(name)).unwrap();
        // An empty folder would be taken for a disk that is not mounted.
        fs::write(root.join(name).join(".keep"), "").unwrap();
    }
    let mut dice = Rng::with_seed(seed);
    let (directory, spelled_root) =
        dice.choice([("", PathBuf::new()), ("..", "tree".into()), ("out", root.clone())]).unwrap();
    let mut model = Model {
        index: root.join(dice.choice(["index", "cache/index"]).unwrap()),
        dice,
        root: root.clone(),
        spelled_root: spelled_root.clone(),
        moves: 0,
        documents: Vec::new(),
        disk: BTreeMap::new(),
        edited: BTreeSet::new(),
        named: BTreeSet::new(),
        names: BTreeMap::new(),
        seen: b"ab".to_vec(),
    };
    (0..model.dice.u8(..16)).for_each(|_| model.edit_a_file());
    let builder = Builder::new(&model.index)
        .relative_to(canonical(&root.join(directory)).unwrap())
        .shard_size(model.dice.choice([90, 600, 1 << 20, 1 << 20]).unwrap());
    let rate = model.dice.choice([None, Some(1), Some(5)]).unwrap();
    let builder = rate.into_iter().fold(builder, Builder::sample_rate);
    builder.build_paths([spelled_root.join("in")]).unwrap();
    let paths = Vec::from_iter(model.disk.keys().filter(|path| path.starts_with("in")).cloned());
    paths.iter().for_each(|path| model.read(path));

    let mut most_layers = 0;
    for _ in 0..25 {
        (0..model.dice.u8(..3)).for_each(|_| model.edit_a_file());
        let before = model.documents.len() as u64;
        let summary = match model.dice.u8(..16) {
            0..2 => model.add_files(),
            2..4 => model.add_documents(false),
            4 => model.add_documents(true),
            5..9 => model.remove_some().unwrap_or_else(|| model.update()),
            9..13 => model.update(),
            13..15 => model.relocate(),
            _ => model.compact(),
        };
        assert_eq!(
            before + summary.added_documents - summary.removed_documents,
            model.documents.len() as u64
        );
        most_layers = most_layers.max(model.check(&summary));
    }
    most_layers
}

#[test]
fn any_sequence_of_changes_agrees_with_a_plain_list() {
    // Side by side, since a change mostly waits for the disk.
    let most_layers = std::thread::scope(|scope| {
        let start = |seed: u64| {
            std::thread::Builder::new()
                .name(format!("seed {seed}"))
                .spawn_scoped(scope, move || run(seed))
        };
        let runs: Vec<_> = (0..32).map(|seed| start(seed).unwrap()).collect();
        runs.into_iter().map(|run| run.join().unwrap()).max()
    });
    assert!(most_layers >= Some(2), "no run had a mask of several layers");
}
