use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::input::InputFormat;

const FASTA: &str = ">one größe\nACGT\nac\n>two\n>three\tx\nNN\n";
const FASTQ: &str = "@one größe\nACGTac\n+one\n@@+III\n@two\n\n+\n\n@three\nNN\n+\n+I\n";
const JSONL: &str = "{\"id\":\"one\",\"x\":\"größe\",\"text\":\"ACGTAC\"}\n\
                     {\"id\":\"two\",\"text\":\"\"}\n\
                     {\"text\":\"NN\",\"id\":\"three\"}\n";

#[test]
fn every_way_of_saving_gives_the_same_documents() {
    let expected = ["one=ACGTAC", "two=", "three=NN"];
    for (path, text) in [("a.fa", FASTA), ("a.fq", FASTQ), ("a.ndjson", JSONL)] {
        let mut files = resaved(text);
        files.extend(resaved(&format!("\n \n{}", text.replace('\n', " \t\n\n"))));
        files.extend([text.replace('\n', "\r").into_bytes(), format!("{text}\x1A").into_bytes()]);
        for file in files {
            let collected = read(path, &file).unwrap();
            assert_eq!(shown(&collected), expected, "{path}: {}", file.escape_ascii());
            assert_eq!(collected.notices, [""; 0]);
        }
        let joined = format!("\u{FEFF}{text}").repeat(2);
        assert_eq!(shown(&read(path, joined).unwrap()), expected.repeat(2));
        assert_eq!(read(path, "").unwrap(), Collected::default());

        let unmarked = utf16(text, u16::to_le_bytes);
        assert_fails(read(path, &unmarked), &["⟨encoding = utf-16le⟩"]);
        let decoding = options(|options| options.encoding = Some("utf-16le".to_owned()));
        assert_eq!(shown(&read_with(path, unmarked, &decoding).unwrap()), expected);
        let utf32: Vec<u8> = "\u{FEFF}"
            .chars()
            .chain(text.chars())
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect();
        assert_fails(read(path, utf32), &["UTF-32"]);
    }
}

#[test]
fn sequences_lose_white_space_and_case() {
    let file = ">s x\r\nac gT\r\n\r\nNN\r\n";
    let upper = read("a.FASTA", file).unwrap();
    assert!(shown(&upper) == ["s=ACGTNN"] && upper.documents[0].upper_cased);
    let kept = read_with("a.fa", file, &options(|options| options.keep_case = true)).unwrap();
    assert!(shown(&kept) == ["s=acgTNN"] && !kept.documents[0].upper_cased);
}

#[test]
fn sequences_are_named_by_their_first_word() {
    let file = ";comment\n>a\nAAAA\n>A\nCCCC\n;comment\n> spaced out\nM*-\n>\nG\n  >indented";
    assert_eq!(
        shown(&read("f.faa", file).unwrap()),
        ["a=AAAA", "A=CCCC", "spaced=M*-", "f.faa:9=G", "indented="]
    );
    let long_description = format!(">s {}\nA", "x".repeat(2 << 20));
    assert_eq!(shown(&read("f.fa", long_description).unwrap()), ["s=A"]);
}

#[test]
fn the_format_option_outranks_the_extension() {
    let forced = |format| options(|options| options.format = format);
    assert_eq!(shown(&read_with("-", ">s\na", &forced(InputFormat::Fasta)).unwrap()), ["s=A"]);
    assert_eq!(
        shown(&read_with("f.fa", ">s\na", &forced(InputFormat::Text)).unwrap()),
        ["f.fa=>s\na"]
    );
}

#[test]
fn bad_records_name_their_line_and_cause() {
    let good = "{\"text\":\"a\"}\r\n\r\n";
    let long = "n".repeat(70_000);
    for (path, file, line, cause) in [
        ("f.fa", "\nACGT\n".to_owned(), 2, "⟨format = text⟩"),
        ("f.fa", "@r\nA\n+\nI\n".to_owned(), 1, "⟨format = fastq⟩"),
        ("f.fa", ">a\r\nAC>b\r\nGT".to_owned(), 2, "'>'"),
        ("f.fa", ">a\nAC\u{A0}GT".to_owned(), 2, "not ASCII"),
        ("f.fa", format!(">{long}"), 1, "64 KiB"),
        ("f.fq", ">a\nA\n".to_owned(), 1, "⟨format = fasta⟩"),
        ("f.fq", "@a\nA\n+\nI\n@b\nAC\n".to_owned(), 5, "'+'"),
        ("f.fq", "@a\nAC\n@b\nAC\n+\nII\n".to_owned(), 1, "'+'"),
        ("f.fq", "@a\nACGT\n+\nII".to_owned(), 1, "qualities"),
        ("f.fq", "@a\nAC\n+\nIII\n".to_owned(), 1, "qualities"),
        ("f.jsonl", format!("{good}{{\"text\":null}}"), 3, "null"),
        ("f.jsonl", "{\"text\":null}".to_owned(), 1, "null"),
        ("f.jsonl", format!("{good}{{\"text\":[\"a\"]}}"), 3, "an array"),
        ("f.jsonl", format!("{good}{{\"body\":\"a\"}}"), 3, "⟨text_field⟩"),
        ("f.jsonl", format!("{good}{{\"text\":\"a"), 3, "cut short"),
        ("f.jsonl", format!("{good}{{\"text\":\"\\q\"}}"), 3, "invalid escape"),
        ("f.jsonl", format!("{good}{{\"text\":\"\\u12é\"}}"), 3, "invalid escape"),
        (
            "f.jsonl",
            format!("{good}{{\"text\":\"a\"}}{{\"text\":\"b\"}}"),
            3,
            "trailing characters at column 13",
        ),
        ("f.jsonl", format!("{good}[1]"), 3, "JSON object"),
        ("f.jsonl", "\n{\n  \"text\": \"a\"\n}\n".to_owned(), 2, "one line"),
        ("f.jsonl", format!("{{\"text\":\"\",\"id\":\"{long}\"}}"), 1, "64 KiB"),
    ] {
        assert_fails(read(path, file), &[&format!("{path}:{line}: "), cause]);
    }
    assert_fails(read("f.jsonl", b"{\"text\":\"caf\xE9\"}"), &["f.jsonl:1: ", "⟨encoding⟩"]);
}

#[test]
fn json_escapes_are_decoded() {
    let file = concat!(
        r#"{"\ud800":0,"te\u0078t":"\"\\\/\b\f\n\r\t\u0000\u00e9\uD83D\ude00"#,
        r#"|\ud83d|\ude00\ud83d\u0041\ud83d"}"#
    );
    let text = "\"\\/\u{8}\u{C}\n\r\t\0é😀|\u{FFFD}|\u{FFFD}\u{FFFD}A\u{FFFD}";
    assert_eq!(shown(&read("f.jsonl", file).unwrap()), [format!("f.jsonl:1={text}")]);
}

#[test]
fn pythons_non_finite_numbers_are_null() {
    let file = r#"{"id":NaN,"m":{"a":[Infinity,-Infinity,"NaN"]},"text":"NaN é"}"#;
    assert_eq!(shown(&read("f.jsonl", file).unwrap()), ["f.jsonl:1=NaN é"]);
    let kept = read_with("f.jsonl", file, &options(|options| options.meta = vec!["m".to_owned()]))
        .unwrap();
    assert_eq!(kept.documents[0].meta, br#"{"m":{"a":[null,null,"NaN"]}}"#);
    assert_fails(read("f.jsonl", r#"{"text":"a","n":NaNa}"#), &["f.jsonl:1: invalid JSON"]);
}

#[test]
fn json_names_fall_back_to_the_line() {
    let file = "{\"id\":12345678901234567890123,\"text\":\"a\"}\n\n\
                {\"id\":null,\"text\":\"b\"}\n{\"text\":\"c\"}\n\
                {\"id\":{\"n\": 1},\"text\":\"old\",\"text\":\"d\"}";
    let expected = ["12345678901234567890123=a", "f.jsonl:3=b", "f.jsonl:4=c", "{\"n\":1}=d"];
    assert_eq!(shown(&read("f.jsonl", file).unwrap()), expected);
}

#[test]
fn json_fields_are_chosen_and_kept() {
    let chosen = options(|options| {
        options.text_field = Some("doc.body".to_owned());
        options.name_field = Some("url".to_owned());
        options.meta = ["tags", "doc.n", "tags"].map(String::from).to_vec();
    });
    let file = r#"{"url":"u","doc":{"body":"b","n":1.50},"tags":[ "a b\"" , "\ud800" ]}
                  {"doc.body":"exact","doc":{"body":"nested"},"url":"v"}"#;
    let collected = read_with("f.jsonl", file, &chosen).unwrap();
    assert_eq!(shown(&collected), ["u=b", "v=exact"]);
    assert_eq!(
        collected.documents[0].meta,
        "{\"tags\":[\"a b\\\"\",\"\u{FFFD}\"],\"doc.n\":1.50}".as_bytes()
    );
    assert!(collected.documents[1].meta.is_empty() && collected.notices.is_empty());

    let misspelt =
        read_with("f.jsonl", r#"{"doc":{"body":"b","n":1},"url":"u"}"#, &chosen).unwrap();
    assert_one_notice(&misspelt, &["\"tags\"", "⟨meta⟩"]);
    let misspelt = read_with("f.jsonl", r#"{"doc":{"body":"b","n":1},"tags":1}"#, &chosen).unwrap();
    assert_one_notice(&misspelt, &["\"url\"", "⟨name_field⟩"]);
}

#[test]
fn json_without_text_is_plain_unless_a_field_is_named() {
    for file in ["\u{FEFF}\r\n{\"body\":\"a\"}\r\n{\"text\":\"b\"}", "[1,2]\n"] {
        let collected = read("f.jsonl", file).unwrap();
        assert_eq!(shown(&collected), [format!("f.jsonl={file}")]);
        assert_one_notice(&collected, &["f.jsonl", "⟨text_field⟩"]);
    }
    let named = options(|options| options.name_field = Some("id".to_owned()));
    assert_fails(read_with("f.jsonl", "{\"body\":\"a\"}", &named), &["f.jsonl:1", "⟨text_field⟩"]);
}

#[test]
fn only_kept_json_has_a_nesting_limit() {
    let file = |depth: usize| {
        format!("{{\"x\":{}{},\"text\":\"a\"}}", "[".repeat(depth), "]".repeat(depth))
    };
    assert_eq!(shown(&read("f.jsonl", file(200_000)).unwrap()), ["f.jsonl:1=a"]);
    let keeping = options(|options| options.meta = vec!["x".to_owned()]);
    let meta = &read_with("f.jsonl", file(100), &keeping).unwrap().documents[0].meta;
    assert!(serde_json::from_slice::<serde_json::Value>(meta).is_ok());
    assert_fails(read_with("f.jsonl", file(101), &keeping), &["limit of 100"]);
}

#[test]
fn records_longer_than_the_buffer_are_whole() {
    let letters = "ACGT".repeat(200_000);
    let qualities = "@".repeat(letters.len());
    assert!(
        shown(&read("f.fq", format!("@r\n{letters}\n+\n{qualities}\n")).unwrap())
            == [format!("r={letters}")]
    );
    let text = format!("a\n{letters}{}", "line\n".repeat(100_000));
    assert!(
        shown(&read("f.jsonl", json!({"id": "r", "text": text}).to_string()).unwrap())
            == [format!("r={text}")]
    );
}

fn wrapped(text: &str, width: usize) -> String {
    text.as_bytes().chunks(width).map(|line| format!("{}\n", line.escape_ascii())).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn sequences_survive_any_wrapping(
        records in vec(("[!-~]{1,8}", "[a-zA-Z*-]{0,40}"), 0..6),
        width in 1..50usize,
    ) {
        let mut fasta = String::new();
        let mut fastq = String::new();
        for (name, letters) in &records {
            let qualities: String = "@+>I".chars().cycle().take(letters.len()).collect();
            fasta += &format!(">{name} about it\n{}", wrapped(letters, width));
            fastq +=
                &format!("@{name}\n{}+\n{}", wrapped(letters, width), wrapped(&qualities, width));
        }
        let expected: Vec<_> =
            records.iter().map(|(name, text)| format!("{name}={}", text.to_uppercase())).collect();
        prop_assert_eq!(&shown(&read("f.fa", fasta).unwrap()), &expected);
        prop_assert_eq!(&shown(&read("f.fq", fastq).unwrap()), &expected);
    }

    #[test]
    fn json_is_valid_exactly_when_serde_json_says_so(
        at in any::<prop::sample::Index>(),
        cut in 0..3usize,
    ) {
        let record = concat!(
            r#"{ "text" : "a longer text\n\u00e9\\\"" ,"#,
            r#""n":-1.5e3,"o":{"k":[true,null,"}"]},"e":{},"":""}"#
        );
        let at = 1 + at.index(record.len() - cut);
        let meta = options(|options| options.meta = vec!["o.k".to_owned(), "e.k".to_owned()]);
        for inserted in " \t\u{C}\u{1F}\u{7F}\"\\,:{}]0ué".split("") {
            let line = format!("{}{inserted}{}", &record[..at], &record[at + cut..]);
            let parsed = serde_json::from_str::<serde_json::Value>(line.trim_ascii()).ok();
            let expected =
                parsed.as_ref().and_then(|parsed| parsed["text"].as_str()).map(str::as_bytes);
            let collected = fuzzing::records("f.jsonl", line.as_bytes(), WHOLE, &meta).ok();
            // A digit can turn an escape into a lone surrogate, or a number into one too large for
            // serde_json's tree.
            if parsed.is_some()
                || serde_json::from_str::<serde::de::IgnoredAny>(line.trim_ascii()).is_err()
            {
                prop_assert_eq!(
                    collected.as_ref().map(|all| &all.documents[0].text[..]),
                    expected,
                    "{}",
                    line
                );
            }
        }
    }

    #[test]
    fn json_records_survive(
        records in vec(("(?s).{0,8}", "(?s).{0,30}"), 1..5),
        all_ascii: bool,
    ) {
        let mut file: String = records
            .iter()
            .map(|(id, text)| format!("{}\n", json!({"id": id, "text": text, "m": [text]})))
            .collect();
        if all_ascii {
            let escaped = |unit| {
                if unit < 128 { char::from(unit as u8).into() } else { format!("\\u{unit:04x}") }
            };
            file = file.encode_utf16().map(escaped).collect();
        }
        let collected =
            read_with("f.jsonl", file, &options(|options| options.meta = vec!["m".to_owned()]))
                .unwrap();
        prop_assert_eq!(collected.documents.len(), records.len());
        for (document, (id, text)) in collected.documents.iter().zip(&records) {
            prop_assert_eq!(
                (&document.name[..], &document.text[..]),
                (id.as_bytes(), text.as_bytes())
            );
            let meta: serde_json::Value = serde_json::from_slice(&document.meta).unwrap();
            prop_assert_eq!(meta, json!({"m": [text]}));
        }
    }
}
