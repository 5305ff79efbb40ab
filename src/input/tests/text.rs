use proptest::prelude::*;

use super::*;
use crate::input::InputFormat;

fn decoding(label: &str) -> InputOptions {
    options(|options| options.encoding = Some(label.to_owned()))
}

#[test]
fn plain_bytes_are_unchanged_and_earn_no_notice() {
    let every_byte_twice: Vec<u8> = (0..=255).chain(0..=255).collect();
    let accents_across_reads = "é€😀".repeat(100_000);
    let files = [
        &b""[..],
        b"a\0b\xFF",
        &every_byte_twice,
        b"\xEF\xBB\xBFab\r\nab\r\n",
        accents_across_reads.as_bytes(),
    ];
    for file in files {
        let collected = read("f", file).unwrap();
        assert!(collected.documents.len() == 1 && collected.documents[0].text == file);
        assert_eq!(collected.notices, [""; 0]);
    }
}

#[test]
fn other_text_is_unchanged_and_earns_a_notice() {
    let late = [&b"a".repeat(600_000)[..], b"\xE4 "].concat();
    for file in [&b"\xE4needle"[..], b"caf\xE9", &late] {
        let collected = read("f", file).unwrap();
        assert!(collected.documents[0].text == file);
        assert_one_notice(&collected, &["f: ", "⟨encoding⟩"]);
    }
    assert_one_notice(
        &read("f", utf16("no mark here\n", u16::to_be_bytes)).unwrap(),
        &["⟨encoding = utf-16be⟩"],
    );
    assert_one_notice(&read("f", b"\xFF\xFE\0\0a\0\0\0").unwrap(), &["UTF-32"]);
}

#[test]
fn the_encoding_option_decodes() {
    for (label, file, text) in [
        ("latin1", &b"caf\xE9"[..], "café"),
        ("Latin-1", b"\xE4", "ä"),
        ("cp1251", b"\xEC\xE8\xF0", "мир"),
        ("shift_jis", b"\x93\xFA\x96\x7B", "日本"),
        ("utf_16le", b"h\0i\0", "hi"),
        ("latin1", b"\xFF\xFEh\0i\0", "hi"),
    ] {
        let collected = read_with("f", file, &decoding(label)).unwrap();
        assert_eq!((shown(&collected), collected.notices), (vec![format!("f={text}")], vec![]));
    }
    assert_fails(read_with("f", "", &decoding("klingon")), &["klingon", "⟨encoding⟩"]);
    assert_fails(
        read_with("f", "", &InputOptions { format: InputFormat::Raw, ..decoding("latin1") }),
        &["raw"],
    );
}

#[test]
fn the_encoding_option_spares_binary_and_utf8_files() {
    assert_eq!(
        read_with("f", b"\x89PNG\0\xE9", &decoding("latin1")).unwrap().documents[0].text,
        b"\x89PNG\0\xE9"
    );
    for label in ["latin1", "utf-16le"] {
        let collected = read_with("f", "café\n", &decoding(label)).unwrap();
        assert_eq!(shown(&collected), ["f=café\n"]);
        assert_one_notice(&collected, &["UTF-8 already", "⟨format = text⟩"]);
    }
    let forced = InputOptions { format: InputFormat::Text, ..decoding("latin1") };
    assert_eq!(shown(&read_with("f", "café", &forced).unwrap()), ["f=cafÃ©"]);
}

#[test]
fn binary_that_starts_like_utf16_is_unchanged() {
    let mut random = fastrand::Rng::with_seed(1);
    let file: Vec<u8> = [0xFF, 0xFE].into_iter().chain((0..4096).map(|_| random.u8(..))).collect();
    assert!(read("sound.mp1", &file).unwrap().documents[0].text == file);

    let padded = b"\xFF\xFEa\0\0\0\0\0";
    assert_one_notice(&read("f", padded).unwrap(), &["UTF-16", "⟨format = text⟩"]);
    let forced = options(|options| options.format = InputFormat::Text);
    assert_eq!(shown(&read_with("f", padded, &forced).unwrap()), ["f=a\0\0"]);
}

#[test]
fn undecodable_bytes_are_replaced_with_a_notice() {
    let collected = read("f", b"\xFF\xFEa\0\x00\xD8b\0c").unwrap();
    assert_eq!(shown(&collected), ["f=a\u{FFFD}b\u{FFFD}"]);
    assert_one_notice(&collected, &["UTF-16LE", "U+FFFD"]);
}

#[test]
fn formats_parse_from_their_names() {
    for name in ["auto", "text", "fasta", "fastq", "jsonl", "raw"] {
        assert_eq!(name.to_uppercase().parse::<InputFormat>().unwrap().to_string(), name);
    }
    assert_fails("xml".parse::<InputFormat>(), &["csv", "jsonl"]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn marked_utf16_becomes_utf8(
        text in "[^\0]{0,60}",
        repeats in prop_oneof![50 => Just(1), 1 => Just(3000)],
    ) {
        let text = text.repeat(repeats);
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            let collected = read("f", utf16(&format!("\u{FEFF}{text}"), unit)).unwrap();
            prop_assert!(
                collected.documents[0].text == text.as_bytes() && collected.notices.is_empty()
            );
        }
    }
}
