use std::io::{self, Read};

use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::InputFormat;
use crate::input::source::QueryText;
use crate::input::{
    MAX_PATTERN_BYTES, PatternBatch, PatternFile, RangeFile, RangeLine, decode_hex,
};

fn text_of(path: &str, stream: impl Read + Send + 'static, may_wait: bool) -> QueryText {
    QueryText::new(Box::new(stream), Path::new(path), may_wait, 16 << 20).unwrap()
}

fn lines(file: impl AsRef<[u8]>, step: usize, hex: bool) -> Result<Vec<Vec<u8>>> {
    Ok(fuzzing::patterns("p.txt", file.as_ref(), step, hex)?
        .into_iter()
        .map(|(_, pattern)| pattern)
        .collect())
}

#[test]
fn pattern_lines_survive_every_way_of_saving() {
    assert_eq!(lines("abc\r\nca\n\nzz", WHOLE, false).unwrap(), [&b"abc"[..], b"ca", b"", b"zz"]);
    assert!(
        lines("", WHOLE, false).unwrap().is_empty()
            && lines("\u{FEFF}", 1, false).unwrap().is_empty()
    );
    for step in [WHOLE, 1] {
        for file in resaved(" é \n\n>a\tb\n") {
            assert_eq!(lines(file, step, false).unwrap(), [" é ", "", ">a\tb"].map(str::as_bytes));
        }
        for file in resaved("0A ff\n\n0x0d00\n") {
            assert_eq!(lines(file, step, true).unwrap(), [&b"\n\xFF"[..], b"", b"\r\0"]);
        }
    }
}

#[test]
fn pattern_records_keep_their_names_and_case() {
    for (path, text) in [
        ("p.fa", ">a x\nAC\ngt\n>b\n>c\nN\n"),
        ("p.FQ.gz", "@a x\nACgt\n+\nIIII\n@b\n+\n@c\nN\n+\n@\n"),
    ] {
        for (file, step) in resaved(text).iter().flat_map(|file| [(file, WHOLE), (file, 1)]) {
            let expected = [("a", "ACgt"), ("b", ""), ("c", "N")]
                .map(|(name, letters)| (name.into(), letters.into()));
            assert_eq!(fuzzing::patterns(path, file, step, false).unwrap(), expected);
        }
        assert!(PatternFile::new(text_of(path, io::empty(), false), false).unwrap().has_names());
        assert_fails(fuzzing::patterns(path, text.as_bytes(), WHOLE, true), &["⟨hex⟩"]);
    }
}

#[test]
fn pattern_files_that_would_be_misread_are_refused() {
    assert_fails(lines("abc\rca\r", WHOLE, false), &["p.txt:1", "CR"]);
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_fails(lines(utf16("abc\r\nca\r\n", unit), WHOLE, false), &["UTF-16"]);
    }
    assert_fails(lines(b"\xFF\xFE\0\0a\0\0\0", WHOLE, false), &["UTF-32"]);
    assert_fails(lines(b"\xFF\xFEa\0\n\0bc\n", WHOLE, false), &["UTF-16"]);
    assert_fails(lines("00\n0g\n", WHOLE, true), &["p.txt:2", "'g'"]);
    assert_fails(PatternFile::open("no such file", false).map(drop), &["no such file"]);
}

#[test]
fn hexadecimal_takes_two_digits_a_byte() {
    assert_eq!(decode_hex(b"00fF 0x7a\t0X10").unwrap(), [0, 0xFF, 0x7A, 0x10]);
    for (text, cause) in
        [("abc", "odd"), ("a b", "odd"), ("0x", "'x'"), ("+1", "'+'"), ("é", "\\xc3")]
    {
        assert!(decode_hex(text.as_bytes()).unwrap_err().contains(cause), "{text}");
    }
}

#[test]
fn batches_are_bounded_and_lose_nothing() {
    for (count, width) in [(200_000, 1), (10_000, 1000)] {
        let text: String = (0..count).map(|number| format!("{number:width$}\n")).collect();
        let mut file = PatternFile::new(text_of("p", io::Cursor::new(text), false), false).unwrap();
        let mut batch = PatternBatch::default();
        let mut seen = 0;
        while file.next_batch(&mut batch).unwrap() {
            assert!(batch.len() <= 65_536 && batch.patterns().concat().len() < 5 << 20);
            for pattern in batch.patterns() {
                assert_eq!(pattern, format!("{seen:width$}").as_bytes());
                seen += 1;
            }
        }
        assert_eq!(seen, count);
    }
}

/// Stands for a pipe whose writer has gone quiet.
struct WouldWait;

impl Read for WouldWait {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("waited for more input");
    }
}

#[test]
fn a_pipe_gives_what_has_arrived() {
    for (path, arrived) in
        [("-", "B\n"), ("-", "B\nunfinis"), ("p.fa", ">a\nB\n>b\n"), ("p.fq", "@a\nB\n+\nI\n")]
    {
        let mut file =
            PatternFile::new(text_of(path, arrived.as_bytes().chain(WouldWait), true), false)
                .unwrap();
        let mut batch = PatternBatch::default();
        assert!(file.next_batch(&mut batch).unwrap());
        assert_eq!(batch.patterns(), [b"B"]);
    }
}

#[test]
fn the_longest_pattern_is_taken_and_a_longer_one_refused() {
    let line = |length: usize| io::repeat(b'a').take(length as u64).chain(&b"\r\n"[..]);
    let stream = line(MAX_PATTERN_BYTES).chain(line(1)).chain(line(MAX_PATTERN_BYTES + 1));
    let mut file = PatternFile::new(text_of("p", stream, false), false).unwrap();
    let mut batch = PatternBatch::default();
    let mut lengths = Vec::new();
    let end = loop {
        match file.next_batch(&mut batch) {
            Ok(true) => lengths.extend(batch.patterns().iter().map(|pattern| pattern.len())),
            end => break end,
        }
    };
    assert_eq!(lengths, [MAX_PATTERN_BYTES, 1]);
    assert_fails(end, &["p:3: ", "64 MiB"]);
}

#[test]
fn endless_lines_are_refused() {
    for (path, start) in [("p", ""), ("p.fa", ">r\n")] {
        let mut file =
            PatternFile::new(text_of(path, start.as_bytes().chain(io::repeat(b'a')), true), false)
                .unwrap();
        assert_fails(file.next_batch(&mut PatternBatch::default()), &[":1: ", "64 MiB"]);
    }
    let mut ranges = RangeFile::new(text_of("r", io::repeat(b'1'), true));
    assert_fails(ranges.next().unwrap(), &["r:1: ", "1 MiB"]);
    assert!(ranges.next().is_none());
}

#[test]
fn ranges_survive_every_way_of_saving() {
    let text = "0 1\n\n 2\t\t3 \né 1\t4\t5\n7\t18446744073709551615 0\na\\tb\\n\\r\\\\t\\xfF\\d\\xg\t8 9\n";
    let named = |name: &[u8], offset, length| (Some(name.to_vec()), offset, length);
    let expected = [
        (None, 0, 1),
        (None, 2, 3),
        named("é 1".as_bytes(), 4, 5),
        named(b"7", u64::MAX, 0),
        named(b"a\tb\n\r\\t\xFF\\d\\xg", 8, 9),
    ];
    for file in resaved(text).into_iter().chain([text.replace('\n', "\r").into_bytes()]) {
        for step in [WHOLE, 1] {
            assert_eq!(fuzzing::ranges(&file, step).unwrap(), expected);
        }
    }
    let lines: Vec<u64> = RangeFile::new(text_of("r", text.as_bytes(), false))
        .map(|range| range.unwrap().line)
        .collect();
    assert_eq!(lines, [1, 3, 4, 5, 6]);
}

#[test]
fn ranges_may_come_from_a_spreadsheet() {
    let file = b"\"a \"\"b\"\"\"\t\"1\"\t\"2\"\n\"c\"\t3.0\t4.0\n";
    assert_eq!(
        fuzzing::ranges(file, WHOLE).unwrap(),
        [(Some("a \"b\"".into()), 1, 2), (Some("\"c\"".into()), 3, 4)]
    );
}

#[test]
fn patterns_in_a_legacy_encoding_earn_one_notice() {
    for (text, earns_one) in
        [(&b"a\ncaf\xE9\nna\xEFve"[..], true), ("café".as_bytes(), false), (b"\0\xFF", false)]
    {
        let mut file = PatternFile::new(text_of("p", text, true), false).unwrap();
        let mut notices = Vec::new();
        while file.next_batch(&mut PatternBatch::default()).unwrap() {
            notices.extend(file.take_notice());
        }
        assert_eq!(notices.len(), usize::from(earns_one));
        assert!(notices.iter().all(|notice| notice.starts_with("p: is not UTF-8")));
    }
}

#[test]
fn bad_ranges_name_their_line_and_cause() {
    for (line, cause) in [
        ("5", "OFFSET"),
        ("1,2", "OFFSET"),
        ("name 1 2", "<tab>"),
        ("a\tb\t1\t2", "<tab>"),
        ("name\t5", "offset 'name'"),
        ("1 -2", "length '-2'"),
        ("1.5 2", "offset '1.5'"),
        ("18446744073709551616 1", "offset"),
    ] {
        assert_fails(
            fuzzing::ranges(format!("0 1\r\n{line}").as_bytes(), WHOLE),
            &["ranges.tsv:2: ", cause],
        );
    }
}

fn bed(file: &[u8]) -> Result<Vec<String>> {
    let show = |range: RangeLine| {
        let name = String::from_utf8(range.name.unwrap()).unwrap();
        let sign = String::from_iter(range.strand_sign);
        format!("{name} {}+{} {sign}", range.offset, range.length)
    };
    let text = text_of("r.bed", io::Cursor::new(file.to_vec()), false);
    RangeFile::new_bed(text).map(|range| range.map(show)).collect()
}

#[test]
fn bed_survives_every_way_of_saving() {
    let text = "browser position c:1-5\ntrack name=\"a b\" 1 2\n#chrom\tstart\tend\n\n\
                c\t2\t5\nc 0 1\né 1\t3\t3\tlabel with spaces\t0\t-\t\ntrack\t1\t2\t.\t0\t.\n\
                #c\t1\t2\nc\t1\t9\tn\t0\t+\t1\t9\t0\t2\t1,1\t0,7\n";
    let expected = ["c 2+3 ", "c 0+1 ", "é 1 3+0 -", "track 1+1 .", "c 1+8 +"];
    for file in resaved(text) {
        assert_eq!(bed(&file).unwrap(), expected);
    }
    assert_fails(bed(b"c\t1\t2\nc\t5\t4\n"), &["r.bed:2: ", "before the start"]);
    assert_fails(bed(b"c\t1\n"), &["r.bed:1: ", "expected BED"]);
}

#[test]
fn a_header_row_is_skipped_unless_it_shows_the_other_layout() {
    let ranges = |file: &str| fuzzing::ranges(file.as_bytes(), WHOLE);
    let file = "# exons\nname\toffset\tlength\nc\t1\t2\n# more\n#c\t3\t4\n";
    assert_eq!(ranges(file).unwrap(), [(Some("c".into()), 1, 2), (Some("#c".into()), 3, 4)]);
    assert_eq!(bed(b"\"chr\"\t\"start\"\t\"end\"\n\"c\"\t\"1\"\t\"2\"\n").unwrap(), ["c 1+1 "]);
    assert_fails(ranges("1 2\noffset length\n"), &[":2: "]);
    for header in ["chrom\tstart\tend", "#chrom\tchromStart\tchromEnd"] {
        assert_fails(ranges(&format!("{header}\nc\t1\t2\n")), &[":1: ", "⟨bed⟩"]);
    }
    assert_fails(ranges("name\tlength\toffset\nc\t1\t2\n"), &[":1: ", "OFFSET"]);
    assert_fails(ranges("c\t-1\t-2\n"), &[":1: ", "'-1'"]);
    assert_fails(bed(b"name\toffset\tlength\nc\t1\t2\n"), &[":1: ", "length"]);
}

#[test]
fn records_and_comments_are_recognised_only_where_they_cannot_be_patterns() {
    let read = |file: Vec<u8>, format: InputFormat, for_sequences: bool| {
        let text = text_of("p", io::Cursor::new(file), false);
        let mut file = PatternFile::new_as(text, false, format, for_sequences).unwrap();
        let mut batch = PatternBatch::default();
        let mut patterns = Vec::new();
        while file.next_batch(&mut batch).unwrap() {
            patterns.extend(batch.patterns().into_iter().map(<[u8]>::to_vec));
        }
        String::from_utf8(patterns.join(&b'|')).unwrap()
    };
    for (text, format, for_sequences, expected) in [
        (">p\nAACCG\nGTTAA\n", InputFormat::Auto, false, "AACCGGTTAA"),
        ("@p\nACGT\n+\nIIII\n", InputFormat::Auto, false, "ACGT"),
        (">quoted\nwords here\n", InputFormat::Auto, false, ">quoted|words here"),
        ("#include\nint\n", InputFormat::Auto, false, "#include|int"),
        ("# set 1\n>p\nmkv\n", InputFormat::Auto, true, "mkv"),
        ("# set 1\nAC\n#x\n\nGT\n# end\n", InputFormat::Auto, true, "AC||GT"),
        ("#x\n>p\nACGT\n", InputFormat::Text, true, "#x|>p|ACGT"),
        ("#x\n>p\nwords\n", InputFormat::Fasta, false, "words"),
    ] {
        for file in resaved(text) {
            assert_eq!(read(file, format, for_sequences), expected);
        }
    }
    assert_eq!(lines("# magic\n7f45\n#\n00", 1, true).unwrap(), [&b"\x7FE"[..], b"\0"]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn pattern_lines_agree_with_the_standard_library(
        text in "a\n[ab \0\r\n]{0,200}[a\n]",
        step in 1..300usize,
    ) {
        // That line end would make it UTF-16.
        let text = text.replace("\n\0", "\nb");
        let expected: Vec<_> = text.lines().map(str::as_bytes).collect();
        prop_assert_eq!(lines(&text, step, false).unwrap(), expected);
    }

    #[test]
    fn any_name_survives_escaping(name in vec(any::<u8>(), 1..20), offset: u64, length: u64) {
        let escaped = name.escape_ascii().to_string();
        let escaped = escaped.replace("\\'", "\\x27").replace("\\\"", "\\x22");
        prop_assume!(!escaped.contains("\\\\x2"));
        let line = format!("{escaped}\t{offset} {length}");
        let ranges = fuzzing::ranges(line.as_bytes(), 3).unwrap();
        prop_assert_eq!(ranges, [(Some(name), offset, length)]);
    }
}
