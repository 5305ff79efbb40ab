//! Generated documents, regexes and flags, through `grep` and through ripgrep's own searcher and
//! printers.

use bstr::ByteSlice;
use fastrand::Rng;
use serde_json::Value;

use super::ripgrep::Ripgrep;
use crate::support::{Run, Sandbox};

const COMMON: [&str; 9] = ["a", "b", "ab", " ", " ", "  ", "x1", "_", "the"];
const RARE: [&str; 12] = [
    "needle",
    "Needle",
    "NEEDLE",
    "kés",
    "\u{212A}É\u{17F}",
    "foo(",
    "a.b",
    "日本",
    "42",
    "-",
    "\t",
    "\r",
];
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

fn document(dice: &mut Rng, has_mark: bool) -> Vec<u8> {
    let lines = dice.choice([0, 1, 3, 40, 400]).unwrap();
    // LF, CRLF, or a mix of them.
    let ending = dice.choice([0, 0, 1, 2]).unwrap();
    let rarity = dice.choice([4, 30, 200]).unwrap();
    let is_binary = dice.u8(..6) == 0;
    // ripgrep reads three bytes first, and would print a line among them before it sees a NUL.
    let mut text =
        if is_binary { b"bin" } else { &BYTE_ORDER_MARK[..3 * usize::from(has_mark)] }.to_vec();
    for _ in 0..lines {
        let words = if dice.u8(..120) == 0 { dice.usize(..2500) } else { dice.usize(..9) };
        for _ in 0..words {
            match dice.usize(..rarity) {
                0 if is_binary && dice.u8(..4) == 0 => text.push(0),
                0 if dice.u8(..20) == 0 => text.push(0xE4),
                0 => text.extend(dice.choice(RARE).unwrap().bytes()),
                _ => text.extend(dice.choice(COMMON).unwrap().bytes()),
            }
        }
        text.extend(if ending == 1 || ending == 2 && dice.bool() { &b"\r\n"[..] } else { b"\n" });
    }
    if dice.u8(..3) == 0 {
        text.pop();
    }
    // Then it reads this much at once.
    text.truncate(if is_binary { 60_000 } else { usize::MAX });
    text
}

fn regex(dice: &mut Rng, depth: u32) -> String {
    const OTHERS: [&str; 16] = [
        ".",
        ".*",
        "[a-z]",
        "[^a ]",
        "[Nn]",
        r"\d",
        r"\s",
        r"\w",
        "^",
        "$",
        r"\b",
        "[0-9]+",
        r"(?-u:\xE4)",
        r"\x00",
        "[a&&b]",
        "",
    ];
    let inner = |dice: &mut Rng| regex(dice, depth - 1);
    match dice.u8(..if depth == 0 { 5 } else { 12 }) {
        0..3 => regex_syntax::escape(dice.choice(&RARE[..11]).unwrap()),
        3 => dice.choice(COMMON).unwrap().to_owned(),
        4 => dice.choice(OTHERS).unwrap().to_owned(),
        5..7 => format!(
            "{}{}{}",
            inner(dice),
            dice.choice(OTHERS).unwrap(),
            dice.choice(["", "a", " "]).unwrap()
        ),
        7 => format!("{}{}", dice.choice(OTHERS).unwrap(), inner(dice)),
        8 => format!("({}|{})", inner(dice), inner(dice)),
        9 => format!("(?i:{})", inner(dice)),
        _ => format!(
            "(?:{}){}",
            inner(dice),
            dice.choice(["?", "*", "+", "+?", "{2}", "{1,3}"]).unwrap()
        ),
    }
}

fn flags(dice: &mut Rng) -> Vec<&'static str> {
    let groups: [(u8, &[&str]); 16] = [
        (4, &["-i", "-S"]),
        (6, &["-w", "-w", "-x"]),
        (12, &["-F"]),
        (8, &["-v"]),
        (2, &["-n"]),
        (4, &["-a"]),
        (5, &["-o"]),
        (5, &["-m1", "-m2", "-m7"]),
        (4, &["-A1", "-A3", "-A50", "-C2"]),
        (4, &["-B1", "-B4", "-B50"]),
        (
            2,
            &[
                "-l",
                "-c",
                "-c",
                "-q",
                "--files-without-match",
                "--json",
                "--json",
                "--vimgrep",
                "--column",
            ],
        ),
        (3, &["--color=always"]),
        (6, &["--colors=match:none", "--colors=highlight:bg:blue", "--colors=column:fg:cyan"]),
        (5, &["--heading"]),
        (6, &["-I", "-0", "-M20"]),
        (6, &["-b"]),
    ];
    groups
        .iter()
        .filter_map(|(odds, flags)| dice.choice(*flags).filter(|_| dice.u8(..odds) == 0))
        .copied()
        .collect()
}

/// Without the times, and the counts of bytes, which depend on where a search stopped and on how
/// JSON is escaped.
fn events(output: &[u8]) -> Vec<Value> {
    let mut events: Vec<Value> =
        output.lines().map(|line| serde_json::from_slice(line).unwrap()).collect();
    events.retain(|event| event["type"] != "summary");
    for stats in
        events.iter_mut().filter_map(|event| event["data"].get_mut("stats")?.as_object_mut())
    {
        ["elapsed", "bytes_searched", "bytes_printed"]
            .iter()
            .for_each(|&key| drop(stats.remove(key).unwrap()));
    }
    events
}

fn compare(seeds: std::ops::Range<u64>) {
    let mut cases = 0;
    let mut found_cases = 0;
    for seed in seeds {
        let dice = &mut Rng::with_seed(seed);
        let has_marks = dice.u8(..4) == 0;
        let documents: Vec<_> = (0..dice.usize(1..8)).map(|_| document(dice, has_marks)).collect();
        let bytes: usize = documents.iter().map(Vec::len).sum();
        let shard_size = 2 + bytes / dice.choice([1, 1, 3, 25]).unwrap();
        let rate = dice.choice([1, 4, 16, 64]).unwrap();
        let build_flags =
            format!("--format raw --sample-rate {rate} --shard-size {}", shard_size.max(64));
        let sandbox = Sandbox::indexing(&documents, &build_flags);
        for _ in 0..30 {
            let mut flags = flags(dice);
            let regexes: Vec<_> =
                (0..dice.choice([1, 1, 1, 3]).unwrap()).map(|_| regex(dice, 2)).collect();
            // ripgrep leaves a byte-order mark out of its offsets, and prints binary files in JSON.
            flags.retain(|flag| !has_marks || !["-b", "--json"].contains(flag));
            flags.extend(flags.contains(&"--json").then_some("-a"));
            let ripgrep = Ripgrep { flags: &flags, regexes: &regexes };
            let mut command = sandbox.command("grep i.fmi --crlf");
            let run =
                Run::of(command.args(&flags).args(regexes.iter().flat_map(|regex| ["-e", regex])));
            let case = format!("seed {seed}, {flags:?} {regexes:?}: {}", run.stderr);
            let Some((expected, found)) = ripgrep.run(&documents) else {
                assert!(run.code == Some(2) && run.stderr.contains("bad regex"), "{case}");
                continue;
            };
            if ripgrep.has("--json") {
                let printed = events(&run.stdout);
                let expected = events(&expected);
                printed
                    .iter()
                    .zip(&expected)
                    .for_each(|(printed, expected)| assert_eq!(printed, expected, "{case}"));
                assert_eq!(printed.len(), expected.len(), "{case}");
            } else {
                let lines =
                    run.stdout.lines_with_terminator().zip(expected.lines_with_terminator());
                lines.for_each(|(printed, expected)| {
                    assert_eq!(printed.as_bstr(), expected.as_bstr(), "{case}")
                });
                assert_eq!(run.stdout.len(), expected.len(), "{case}");
            }
            assert_eq!(run.code, Some(if found { 0 } else { 1 }), "{case}");
            cases += 1;
            found_cases += usize::from(found);
        }
    }
    assert!(found_cases > cases / 2, "only {found_cases} of {cases} cases found anything");
}

#[test]
fn the_output_is_that_of_ripgrep() {
    compare(0..20);
}

#[test]
#[ignore = "takes a minute"]
fn the_output_is_that_of_ripgrep_in_many_more_cases() {
    compare(20..200);
}
