//! Generated trees, working directories, spellings of paths, globs and flags, through `grep` and
//! through a real ripgrep.

use std::ops::Range;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::peer::{Peer, comparable_lines};
use crate::support::{Run, Sandbox};

/// `a`, `a-b` and `a.b` sort differently as paths and as strings.
const FOLDERS: [&str; 7] = ["src", "vendor", "a", "a-b", "a.b", "Docs", "x y"];
const FILES: [&str; 9] =
    ["a.rs", "b.rs", "B.RS", "main.c", "c.py", "a.txt", "é.md", "Makefile", "bin.o"];
const WORDS: [&str; 10] =
    ["needle", "Needle", "pin", "hay", "hay", "straw", "kés", "x1", "(", "日本"];
const REGEXES: [&str; 8] =
    ["needle", "needle", "pin|kés", r"(\w+) (pin)", "^hay", "x1$", "absent", r"[A-Z]\w+"];
const SPANNING_REGEXES: [&str; 4] =
    [r"needle\s+hay", r"pin\n", r"(?s)needle.{0,30}?pin", r"hay\n\s*(\w+)"];
const GLOBS: [&str; 17] = [
    "*.rs",
    "!*.rs",
    "src/**",
    "!vendor/**",
    "!vendor",
    "!src/",
    "/a.rs",
    "a.*",
    "**/a/*",
    "*/*.c",
    "!/a",
    "*.{c,py}",
    "docs/**",
    "!*",
    "src",
    "r/src/**",
    "!**/a-b/**",
];

/// A folder `top/r`. Its index and a link to it lie outside `top`, where no search meets them.
struct Tree {
    sandbox: Sandbox,
    /// With its links resolved.
    top: PathBuf,
    /// These are relative to `top`.
    folders: Vec<PathBuf>,
    files: Vec<PathBuf>,
    has_crlf: bool,
}

fn text(dice: &mut Rng, has_crlf: bool) -> String {
    let mut text = String::new();
    for _ in 0..dice.choice([0, 1, 4, 12, 40]).unwrap() {
        text += dice.choice(["", "", "  ", "\t"]).unwrap();
        let words: Vec<_> = (0..dice.usize(..7)).map(|_| dice.choice(WORDS).unwrap()).collect();
        text += &words.join(" ");
        text += if has_crlf && dice.bool() { "\r\n" } else { "\n" };
    }
    if dice.u8(..5) == 0 {
        text += "last needle";
    }
    text
}

impl Tree {
    fn new(dice: &mut Rng) -> Self {
        let sandbox = Sandbox::new();
        let top = sandbox.path("").canonicalize().unwrap().join("top");
        let has_crlf = dice.u8(..4) == 0;
        let mut tree =
            Self { sandbox, top, folders: vec!["r".into()], files: Vec::new(), has_crlf };
        tree.add_file(dice, 0);
        for _ in 0..dice.usize(2..8) {
            let folder = dice.choice(&tree.folders).unwrap().join(dice.choice(FOLDERS).unwrap());
            tree.folders.push(folder);
            (0..dice.usize(1..5)).for_each(|_| tree.add_file(dice, tree.folders.len() - 1));
        }
        symlink("top/r", tree.sandbox.path("link")).unwrap();

        let directory = tree.directory(dice);
        let input = tree.spell(dice, &directory, Path::new("r"));
        let shard_size = dice.choice(["1500", "1M"]).unwrap();
        let mut build = tree.sandbox.command("build --format raw --shard-size");
        build.args([shard_size, &input, "-o"]).arg(tree.sandbox.path("i.fmi"));
        Run::of(build.current_dir(tree.top.join(directory))).succeeds();
        if dice.bool() {
            // The edited files now come last in the index.
            for _ in 0..3 {
                let folder = dice.usize(..tree.folders.len());
                tree.add_file(dice, folder);
            }
            tree.sandbox.run("update i.fmi").succeeds();
        }
        tree
    }

    fn add_file(&mut self, dice: &mut Rng, folder: usize) {
        let name = dice.choice(FILES).unwrap();
        let start = if name == "bin.o" { "bin\0" } else { "" };
        let path = self.folders[folder].join(name);
        self.sandbox.write(self.top.join(&path), start.to_owned() + &text(dice, self.has_crlf));
        self.files.push(path);
    }

    /// In the indexed folder, or above it.
    fn directory(&self, dice: &mut Rng) -> PathBuf {
        match dice.u8(..5) {
            0 => PathBuf::new(),
            1 | 2 => "r".into(),
            _ => dice.choice(&self.folders).unwrap().clone(),
        }
    }

    /// One of the ways to write `path` in `directory`.
    fn spell(&self, dice: &mut Rng, directory: &Path, path: &Path) -> String {
        let common = directory.ancestors().find(|folder| path.starts_with(folder)).unwrap();
        let up = directory.strip_prefix(common).unwrap().iter().map(|_| "..".as_ref());
        let relative: PathBuf = up.chain(path.strip_prefix(common).unwrap()).collect();
        let relative = if relative == Path::new("") { ".".into() } else { relative };
        let below_root = path.strip_prefix("r").unwrap();
        let spelling = match dice.u8(..9) {
            0 => self.top.join(path),
            1 => self.sandbox.path("link").join(below_root).components().collect(),
            2 => self.top.join("r/..").join(path),
            3 => Path::new(".").join(relative),
            _ => relative,
        };
        let has_slash = self.top.join(path).is_dir() && dice.u8(..4) == 0;
        format!("{}{}", spelling.display(), if has_slash { "/" } else { "" })
    }

    fn paths(&self, dice: &mut Rng, directory: &Path) -> Vec<String> {
        let count = dice.choice([0, 1, 1, 1, 2, 3]).unwrap();
        let spelling = |_| {
            let path = match dice.u8(..6) {
                0 => dice.choice(&self.files).unwrap(),
                1 | 2 => dice.choice(&self.folders).unwrap(),
                3 if directory.starts_with("r") => directory,
                _ => Path::new("r"),
            };
            self.spell(dice, directory, path)
        };
        (0..count).map(spelling).collect()
    }
}

/// Each group with the odds against it. A choice may be several flags.
const FLAG_GROUPS: [(u8, &[&str]); 21] = [
    (1, &["--sort=path", "--sort=path", "--sortr=path", "--sort-files"]),
    (8, &["-trust", "-Trust", "-tc -tpy", "--type-add=web:*.md -tweb", "--type-add=c:*.txt -Tc"]),
    (8, &["--max-depth=0", "--max-depth=1", "--max-depth=2", "--max-filesize=200"]),
    (12, &["--glob-case-insensitive", "--iglob=*.rs", "--iglob=!DOCS"]),
    (10, &["-a", "--binary", "-uuu", "--text --no-text"]),
    (6, &["--hidden", "-u", "-L", "--no-messages", "--line-buffered", "-j2", "--no-ignore-vcs"]),
    (4, &["-i", "-S", "--ignore-case --case-sensitive"]),
    (10, &["-v", "--invert-match", "-m1", "--max-count=2"]),
    (2, &["-n", "--line-number", "--column", "--vimgrep", "-b", "-nN", "--column --no-column"]),
    (4, &["-l", "-c", "--count-matches", "--files-without-match", "-c --include-zero", "-q"]),
    (8, &["--json"]),
    (5, &["-A1", "-B2", "-C1", "--context=3", "--passthru", "--passthru", "--passthru -C1"]),
    (7, &["-o"]),
    (5, &["-r<$0>", "--replace=$2-$1", "--replace="]),
    (5, &["--trim", "--trim", "--trim --no-trim"]),
    (5, &["-M20", "-M20 --max-columns-preview", "-M7 --max-columns-preview"]),
    (5, &["--context-separator=~\\t", "--no-context-separator", "--path-separator=|"]),
    (6, &["--field-match-separator=\\x09", "--field-context-separator=..."]),
    (4, &["--color=ansi", "--color=always", "--color=never", "--pretty"]),
    (4, &["--heading", "-H", "-I", "-0", "--heading --no-heading"]),
    (8, &["--stats", "--stats", "--stats --no-stats"]),
];

/// The flags and the regex.
fn query(dice: &mut Rng, tree: &Tree) -> Vec<&'static str> {
    let mut flags = Vec::new();
    for (odds, choices) in FLAG_GROUPS {
        if dice.u8(..odds) == 0 {
            flags.extend(dice.choice(choices).unwrap().split(' '));
        }
    }
    for _ in 0..dice.choice([0, 0, 1, 1, 2]).unwrap() {
        flags.extend(["-g", dice.choice(GLOBS).unwrap()]);
    }
    if tree.has_crlf {
        flags.push(dice.choice(["--crlf", "--no-crlf"]).unwrap());
    }
    match dice.u8(..12) {
        0 => flags.push("--files"),
        1 | 2 => flags.extend(["-U", "-e", dice.choice(SPANNING_REGEXES).unwrap()]),
        3 => flags.extend(["--regexp", dice.choice(REGEXES).unwrap()]),
        _ => flags.push(dice.choice(REGEXES).unwrap()),
    }
    flags
}

/// Whether both should give the same output. The docs list our differences, and ripgrep's own
/// output has changed between versions.
fn is_comparable(flags: &[&str], paths: &[String], major_version: u32) -> bool {
    let has = |starts: &[&str]| {
        flags.iter().any(|flag| starts.iter().any(|start| flag.starts_with(start)))
    };
    let is_summary = has(&["-l", "-c", "--count", "--files", "-q"]);
    let has_context = has(&["-A", "-B", "-C", "--context=", "--passthru"]);
    let has_limit = has(&["-m", "--max-count"]);
    let reads_binary = has(&["--binary", "-uuu"]) || paths.iter().any(|path| path.ends_with(".o"));
    let differences = [
        has(&["--json"]) && (is_summary || has(&["--vimgrep", "-nN"])),
        flags.contains(&"--files") && has(&["-l", "-c", "--count", "--files-", "--stats"]),
        // What ripgrep makes of a binary file depends on whether it maps the file or reads it.
        reads_binary && (has_context || is_summary || has(&["--json", "--stats", "-v", "--inv"])),
        // It counts the matches past the limit that would have been context.
        is_summary && has_limit && has_context,
    ];
    let changes = [
        has(&["--crlf", "--no-column"]),
        has(&["-U"]) && has(&["-o", "-r", "--replace", "--vimgrep", "--column", "-M", "--trim"]),
        has(&["-U"]) && has_limit,
        has(&["-U", "--stats"]) && has(&["-v", "--invert"]),
        has(&["--json"]) && has(&["-r", "--replace", "--passthru"]),
        has(&["--sortr"]) && paths.len() > 1,
        has(&["-M"]) && has(&["--trim", "-o", "--vimgrep", "-r", "--replace"]),
        has(&["--vimgrep"]) && has(&["--pretty", "--heading"]),
        has(&["--pretty"]) && has(&["--color", "-nN", "--heading"]),
        has(&["--passthru"]) && has(&["-C"]),
        has_limit && has_context,
        reads_binary,
    ];
    !differences.contains(&true) && (major_version >= 15 || !changes.contains(&true))
}

fn difference(run: &Run, expected: &Run, arguments: &[&str]) -> Option<String> {
    let lines = comparable_lines(&run.stdout);
    let expected_lines = comparable_lines(&expected.stdout);
    if lines != expected_lines {
        let same = lines.iter().zip(&expected_lines).take_while(|(ours, its)| ours == its).count();
        let ours = lines.get(same);
        let its = expected_lines.get(same);
        return Some(format!("{ours:?} for {its:?} after {same} lines; {}", run.stderr));
    }
    let is_same_code = match (run.code, expected.code) {
        // With no PATH, ripgrep takes a search of nothing for an error.
        (Some(1), Some(2)) => {
            expected.stderr.is_empty() || expected.stderr.contains("No files were searched")
        }
        // It takes a skipped binary file for one that it has listed.
        (Some(1), Some(0)) => arguments.contains(&"--files-without-match"),
        (ours, its) => ours == its,
    };
    (!is_same_code).then(|| format!("{run:?} for {expected:?}"))
}

fn compare(seeds: Range<u64>) {
    let Some(peer) = Peer::find() else { return };
    let mut differences = Vec::new();
    let mut cases = 0;
    let mut cases_with_output = 0;
    for seed in seeds {
        let dice = &mut Rng::with_seed(seed);
        let tree = Tree::new(dice);
        for _ in 0..30 {
            let directory = tree.directory(dice);
            let flags = query(dice, &tree);
            let paths = tree.paths(dice, &directory);
            if !is_comparable(&flags, &paths, peer.major_version) {
                continue;
            }
            let arguments: Vec<&str> =
                flags.into_iter().chain(paths.iter().map(|it| &**it)).collect();
            let directory = tree.top.join(directory);
            let expected = peer.run(&tree.sandbox, &directory, &arguments);
            let mut command = tree.sandbox.command("grep");
            command.arg(tree.sandbox.path("i.fmi")).args(paths.is_empty().then_some("--here"));
            let run = Run::of(command.args(&arguments).current_dir(&directory));

            if let Some(difference) = difference(&run, &expected, &arguments) {
                differences
                    .push(format!("seed {seed}, {directory:?}, {arguments:?}: {difference}"));
            }
            cases += 1;
            cases_with_output += usize::from(!run.stdout.is_empty());
        }
    }
    assert!(differences.is_empty(), "of {cases} cases:\n{}", differences.join("\n"));
    assert!(cases_with_output > cases / 2, "{cases_with_output} of {cases} cases had any output");
}

#[test]
fn a_checkout_is_searched_as_ripgrep_searches_it() {
    compare(0..10);
}

#[test]
#[ignore = "takes a minute"]
fn a_checkout_is_searched_as_ripgrep_searches_it_in_many_more_cases() {
    compare(10..80);
}
