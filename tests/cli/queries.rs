//! `count`, `locate`, `list` and `info`.

mod normalized;
mod pattern_files;
mod sources;

use std::collections::HashMap;
#[cfg(unix)]
use std::ffi::OsStr;
#[cfg(unix)]
use std::os::unix::ffi::OsStrExt;

use serde_json::json;

use crate::support::{Sandbox, all_bytes, naive_hits, random_text, utf16};

#[test]
fn no_byte_value_is_special() {
    let sandbox = Sandbox::indexing(&[b"a\0b\xff"], "");
    sandbox.run("count i.fmi --hex 00 0000 FF00 ff61").prints("1\n0\n0\n0\n");
    #[cfg(unix)]
    sandbox.run_with("locate i.fmi", OsStr::from_bytes(b"b\xff")).prints("0\t2\n");
    Sandbox::indexing(&["a$b$"], "").run("count i.fmi $ $a").prints("2\n0\n");

    let text = all_bytes().repeat(2);
    let sandbox = Sandbox::indexing(&[&text], "");
    let patterns: String = (0..256).map(|byte| format!("{byte:02x}\n")).collect();
    sandbox.pipe(patterns, "count i.fmi --hex -f -").prints("2\n".repeat(256));
    sandbox.run("extract i.fmi").prints(text);
}

#[test]
fn overlapping_matches_all_count() {
    let sandbox = Sandbox::indexing(&["aaaaa"], "");
    sandbox.run("locate i.fmi aa").prints("0\t0\n0\t1\n0\t2\n0\t3\n");
    sandbox.run("count i.fmi aa aaaaaa").prints("4\n0\n");
    sandbox.run("locate i.fmi aaaaaa").finds_nothing();
}

#[test]
fn the_first_byte_of_a_pattern_matters() {
    let sandbox = Sandbox::indexing(&["abcdefgh"], "");
    sandbox.run("locate i.fmi cdefg").prints("0\t2\n");
    sandbox.run("locate i.fmi xdefg").finds_nothing();
}

#[test]
fn every_sample_rate_gives_the_same_hits() {
    for rate in 1..=64 {
        let flags = format!("--sample-rate {rate}");
        Sandbox::indexing(&["q"], &flags).run("locate i.fmi q").prints("0\t0\n");
        Sandbox::indexing(&["cat", "cow", "cod"], &flags)
            .run("locate i.fmi co")
            .prints("1\t0\n2\t0\n");
    }
}

#[test]
fn a_match_never_spans_documents() {
    let sandbox = Sandbox::indexing(&["ab", "ab", "ab"], "");
    sandbox.run("locate i.fmi b").prints("0\t1\n1\t1\n2\t1\n");
    sandbox.run("count i.fmi ba").prints("0\n");
}

#[test]
fn empty_documents_keep_their_numbers() {
    let sandbox = Sandbox::indexing(&["", "ab", "", ""], "");
    sandbox.run("list i.fmi").prints("0\t0\t0\n1\t1\t2\n2\t2\t0\n3\t3\t0\n");
    sandbox.run("locate i.fmi ab").prints("1\t0\n");
    sandbox.run("extract i.fmi --id 0").prints("");
}

#[test]
fn context_is_cut_between_characters() {
    let sandbox = Sandbox::indexing(&["ééé", "é key", "😀€ mid €😀"], "");
    sandbox.run("locate i.fmi key").prints("1\t3\n");
    for (width, shown) in [(0, "key"), (1, " key"), (2, " key"), (3, "é key"), (99, "é key")] {
        sandbox
            .run(&format!("locate i.fmi key --context {width}"))
            .prints(format!("1\t3\t{shown}\n"));
    }
    for (width, shown) in [(3, " mid "), (4, "€ mid €"), (7, "€ mid €"), (8, "😀€ mid €😀")]
    {
        sandbox
            .run(&format!("locate i.fmi mid --context {width}"))
            .prints(format!("2\t8\t{shown}\n"));
    }
}

#[test]
fn context_stays_on_its_row_and_keeps_bytes_that_are_not_utf8() {
    let sandbox = Sandbox::indexing(&[b"x\xb0\t\\key\r\n\xe4x"], "");
    sandbox.run("locate i.fmi key --context 3").prints(b"0\t4\t\xb0\\t\\\\key\\r\\n\xe4\n");
    let expected = json!({
        "query": 1, "document": 0, "name": "0", "offset": 4, "length": 3,
        "before": "\u{fffd}\t\\", "before_base64": "sAlc", "match": "key",
        "after": "\r\n\u{fffd}", "after_base64": "DQrk",
    });
    assert_eq!(sandbox.run("locate i.fmi key --context 3 --json").json(), [expected]);
}

#[test]
fn pattern_files_work_however_they_were_saved() {
    let sandbox = Sandbox::indexing(&["abcabc"], "");
    let lines = "abc\r\nca\n\nzz";
    let marked = format!("\u{feff}{lines}\r\n");
    for file in [
        lines.into(),
        marked.into(),
        utf16(lines, u16::to_le_bytes),
        utf16(lines, u16::to_be_bytes),
    ] {
        sandbox.write("patterns", &file);
        sandbox.run("count i.fmi -f patterns").prints("2\n1\n0\n0\n");
        sandbox.pipe(file, "locate i.fmi -f -").prints("1\t0\t0\n1\t0\t3\n2\t0\t2\n");
    }
    sandbox.pipe("abc \n\nc", "locate i.fmi -f -").prints("3\t0\t2\n3\t0\t5\n");
    sandbox.pipe("", "count i.fmi -f -").prints("");
    sandbox.pipe("", "locate i.fmi -f -").finds_nothing();
}

#[test]
fn rows_say_which_pattern_they_answer() {
    let sandbox = Sandbox::indexing(&["GATTACA-"], "");
    sandbox.write("p.fa", ">one x\nGAT\nT\n>none\nCC\n>two\nACA\n");
    sandbox.run("locate i.fmi -- TT zz -").prints("1\t0\t2\n3\t0\t7\n");
    sandbox.run("count i.fmi -f p.fa").prints("one\t1\nnone\t0\ntwo\t1\n");
    sandbox.run("locate i.fmi -f p.fa").prints("one\t0\t0\ntwo\t0\t4\n");
    sandbox.run("locate i.fmi -f p.fa --bed").prints("0\t0\t4\tone\t0\t+\n0\t4\t7\ttwo\t0\t+\n");
    sandbox.run("locate i.fmi TT --bed").prints("0\t2\t4\t1\t0\t+\n");
    let rows = sandbox.run("count i.fmi -f p.fa --json").json();
    assert_eq!(rows[2], json!({"query": 3, "query_name": "two", "pattern": "ACA", "count": 1}));
}

#[test]
fn limit_gives_that_many_true_hits_of_each_pattern() {
    let documents = [random_text(1, b"ab", 3000)];
    let run = Sandbox::indexing(&documents, "").run("locate i.fmi ab bb --limit 5").succeeds();
    let rows: Vec<Vec<usize>> = run
        .stdout
        .to_string()
        .lines()
        .map(|row| row.split('\t').map(|n| n.parse().unwrap()).collect())
        .collect();
    assert!(rows.len() == 10 && rows.is_sorted_by(|left, right| left < right), "{rows:?}");
    for (place, row) in rows.iter().enumerate() {
        assert_eq!(row[0], 1 + place / 5);
        assert!(naive_hits(&documents, [b"ab", b"bb"][place / 5]).contains(&(row[1], row[2])));
    }
}

#[test]
fn many_batches_of_patterns_keep_their_order_on_any_threads() {
    let text = random_text(2, b"acgt", 100_000);
    let mut offsets = HashMap::<_, Vec<_>>::new();
    text.windows(9)
        .enumerate()
        .for_each(|(offset, window)| offsets.entry(window).or_default().push(offset));
    let patterns = random_text(3, b"acgt", 9 * 140_000);
    let mut counts = String::new();
    let mut rows = String::new();
    for (number, pattern) in (1..).zip(patterns.chunks(9)) {
        let hits = offsets.get(pattern).map_or(&[][..], Vec::as_slice);
        counts += &format!("{}\n", hits.len());
        rows.extend(hits.iter().map(|offset| format!("{number}\t0\t{offset}\n")));
    }
    let sandbox = Sandbox::indexing(&[&text], "--sample-rate 4");
    sandbox.write("patterns", patterns.chunks(9).collect::<Vec<_>>().join(&b'\n'));
    for threads in [1, 3] {
        sandbox.run(&format!("count i.fmi -f patterns --threads {threads}")).prints(&counts);
        sandbox.run(&format!("locate i.fmi -f patterns --threads {threads}")).prints(&rows);
    }
}

#[test]
fn one_pattern_can_fill_several_batches_of_rows() {
    let text = String::from_utf8(random_text(4, b"aaab", 200_000)).unwrap();
    let row = |(offset, _): (usize, _)| {
        format!("0\t{offset}\t{}\n", &text[offset.saturating_sub(2)..text.len().min(offset + 3)])
    };
    let rows: String = text.match_indices('a').map(row).collect();
    let sandbox = Sandbox::indexing(&[&text], "--sample-rate 4");
    for threads in [1, 2] {
        sandbox.run(&format!("locate i.fmi a --context 2 --threads {threads}")).prints(&rows);
    }
}

#[test]
fn info_describes_the_index() {
    let sandbox = Sandbox::indexing(&["banana", "bandana"], "--sample-rate 8");
    let info = sandbox.run("info i.fmi --json").json().remove(0);
    for (key, value) in [
        ("documents", 2),
        ("text_bytes", 13),
        ("index_bytes", sandbox.read("i.fmi").len()),
        ("shards", 1),
    ] {
        assert_eq!(info[key], value, "{key}");
    }
    assert_eq!(info["sample_rates"], json!([8]));
    let table = sandbox.run("info i.fmi").succeeds().stdout.to_string();
    let parts = info["parts"].as_array().unwrap().iter().map(|part| part["name"].as_str().unwrap());
    for label in ["documents", "text bytes", "runs", "shards", "format version", "kernel"]
        .into_iter()
        .chain(parts)
    {
        assert!(table.contains(label), "{label} in {table}");
    }
}
