use super::*;
use crate::input::InputFormat;

fn lines(count: usize) -> Vec<u8> {
    (0..count).flat_map(|line| format!("line {}\n", line * line).into_bytes()).collect()
}

#[test]
fn members_are_joined_whatever_the_name() {
    for (kind, _) in COMPRESSIONS {
        let members = [&b"one\n"[..], b"", &lines(30_000), b"last"];
        let file = members.map(|member| compress(kind, member)).concat();
        assert!(read("data.bin", &file).unwrap().documents[0].text == members.concat(), "{kind:?}");
        assert_eq!(shown(&read("e", compress(kind, b"")).unwrap()), ["e="]);
    }
}

#[test]
fn the_format_is_found_under_the_suffix() {
    for (kind, suffix) in COMPRESSIONS {
        let path = format!("genome.FNA.{}", suffix.to_uppercase());
        assert_eq!(shown(&read(&path, compress(kind, b">s\nacgt\n")).unwrap()), ["s=ACGT"]);
        // Browsers decompress a download and keep its name.
        assert_eq!(shown(&read(&path, ">s\nacgt\n").unwrap()), ["s=ACGT"]);
    }
}

#[test]
fn a_stream_cut_anywhere_is_an_error() {
    for (kind, suffix) in COMPRESSIONS {
        let path = format!("log.{suffix}");
        let first = compress(kind, &lines(20));
        let file = [&first[..], &first].concat();
        for length in (1..file.len()).filter(|&length| length != first.len()) {
            let result = fuzzing::records(&path, &file[..length], WHOLE, &InputOptions::default());
            assert_fails(
                result,
                &[&format!("{path}:"), if length < first.len() { "cut short" } else { "stream" }],
            );
        }
    }
}

#[test]
fn a_cut_names_the_line_reached() {
    for (kind, suffix) in COMPRESSIONS {
        for (extension, line) in
            [("txt", "text\n"), ("jsonl", "{\"text\":\"a\"}\n"), ("fa", ">a\n")]
        {
            for count in [3, 30_000] {
                let path = format!("a.{extension}.{suffix}");
                let member = compress(kind, line.repeat(count).as_bytes());
                let file = [&member[..], &member[..11]].concat();
                assert_fails(read(&path, file), &[&format!("{path}:{}: ", count + 1), "cut short"]);
            }
        }
    }
}

#[test]
fn a_flipped_bit_never_changes_the_text_silently() {
    let text = lines(20);
    for (kind, _) in COMPRESSIONS {
        let file = compress(kind, &text);
        // Damage to the magic number makes it a binary file.
        for at in 10..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << (at % 8);
            if let Ok(collected) = fuzzing::records("a", &damaged, WHOLE, &InputOptions::default())
            {
                assert!(collected.documents[0].text == text, "{kind:?}, byte {at}");
            }
        }
    }
}

#[test]
fn padding_is_skipped_but_other_trailing_data_is_an_error() {
    let skippable = b"\x5A\x2A\x4D\x18\x03\0\0\0abc";
    let zstd = [skippable, &compress(Compression::Zstd, b"a")[..], skippable].concat();
    assert_eq!(shown(&read("f", &zstd).unwrap()), ["f=a"]);
    assert_fails(read("f", &zstd[..zstd.len() - 1]), &["cut short"]);
    for kind in [Compression::Gzip, Compression::Xz] {
        assert_eq!(
            shown(&read("f", [compress(kind, b"a"), vec![0; 512]].concat()).unwrap()),
            ["f=a"]
        );
    }
    for (kind, _) in COMPRESSIONS {
        assert_fails(
            read("f", [&compress(kind, b"a")[..], b"appended by mistake"].concat()),
            &["f:1", "damaged"],
        );
    }
}

#[test]
fn text_that_starts_like_a_magic_number_is_text() {
    for text in
        ["B", "BZh", "BZh9", "BZh91AY&S", "BZh is how bzip2 files start", "P*M", "(", "\x1F"]
    {
        assert_eq!(shown(&read("f", text).unwrap()), [format!("f={text}")]);
    }
}

#[test]
fn a_window_past_the_budget_names_the_flag() {
    // The frame declares a window of 2^(10 + exponent) bytes. Each block is 128 KiB of "a".
    let zstd = |exponent: u8, blocks: usize| {
        let header = [0x28, 0xB5, 0x2F, 0xFD, 0, exponent << 3];
        let last = [0x03, 0, 0x10, b'a'];
        [&header[..], &[0x02, 0, 0x10, b'a'].repeat(blocks - 1), &last].concat()
    };
    assert_eq!(read("f", zstd(21, 2)).unwrap().documents[0].text, [b'a'; 256 << 10]);
    // In a FASTA header, the text is not collected.
    let header = compress(Compression::Zstd, b">s ");
    let long = |exponent| read("f.fa", [&header[..], &zstd(exponent, 130)].concat());
    assert_eq!(shown(&long(13).unwrap()), ["s="]);
    assert_fails(long(21), &["zstd", "⟨memory⟩"]);

    let xz = |text: &[u8]| {
        let mut xz = compress(Compression::Xz, text);
        // The block header follows the stream's 12 bytes. Its fifth byte gives the window's size,
        // here 1 GiB.
        assert_eq!(xz[12..16], [2, 0, 0x21, 1]);
        xz[16] = 36;
        let checksum = crc32fast::hash(&xz[12..20]);
        xz[20..24].copy_from_slice(&checksum.to_le_bytes());
        xz
    };
    assert_eq!(shown(&read("f", xz(b"a")).unwrap()), ["f=a"]);
    let long = [xz(b"a"), compress(Compression::Xz, &[b'a'; 1 << 20]).repeat(9)].concat();
    assert_fails(read("f", long), &["xz", "⟨memory⟩"]);
}

#[test]
fn lzma_is_read_and_must_be_whole() {
    let file = compress(Compression::Lzma, &lines(20));
    assert_eq!(read("f", &file).unwrap().documents[0].text, lines(20));
    for length in 1..file.len() {
        assert_fails(read("f.lzma", &file[..length]), &["lzma stream"]);
    }
    assert_fails(read("f", file.repeat(2)), &["other data"]);
}

#[test]
fn a_failed_download_earns_a_notice() {
    assert_one_notice(&read("g.fa.gz", "").unwrap(), &["g.fa.gz: is empty"]);
    assert_one_notice(&read("c.zst", "<html>404</html>").unwrap(), &["c.zst", "not zstd"]);

    let block = |text: &[u8]| {
        let builder = flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0");
        let mut encoder = builder.write(Vec::new(), flate2::Compression::fast());
        encoder.write_all(text).unwrap();
        encoder.finish().unwrap()
    };
    assert_eq!(read("g.gz", [block(b"a"), block(b"")].concat()).unwrap().notices, [""; 0]);
    let cut = [block(b"a"), block(b""), block(b"b")].concat();
    assert_one_notice(&read("g.gz", cut).unwrap(), &["g.gz", "bgzip", "cut short"]);
}

#[test]
fn raw_keeps_every_byte() {
    let raw = options(|options| options.format = InputFormat::Raw);
    for file in
        [compress(Compression::Gzip, b">s\nA\n"), b"\xFF\xFEa\0".to_vec(), b"caf\xE9".to_vec()]
    {
        let collected = read_with("a.fa.gz", &file, &raw).unwrap();
        assert_eq!((&collected.documents[0].text, collected.notices.len()), (&file, 0));
    }
}
