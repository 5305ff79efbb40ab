//! Archives, and formats that are not read.

use std::io::Cursor;

use zip::write::SimpleFileOptions;

use super::*;

type Members<'a> = &'a [(&'a str, &'a [u8])];

fn tar(members: Members<'_>) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        // The library refuses to write a name that leads outside.
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(bytes.len() as u64);
        header.set_cksum();
        builder.append(&header, *bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

fn zip(members: Members<'_>) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(name, SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn unpack(file: &[u8]) -> Result<Collected> {
    read_with("a", file, &options(|options| options.archives = true))
}

#[test]
fn each_member_is_read_as_a_file() {
    let genome = compress(Compression::Gzip, b">s\nacgt\n");
    let inner = zip(&[("deep", b"z")]);
    let members: Members<'_> = &[
        ("./d/one.txt", b"1"),
        ("empty", b""),
        ("g.fa.gz", &genome),
        ("/../../up", b"u"),
        ("in.zip", &inner),
    ];
    let expected = ["a/d/one.txt=1", "a/empty=", "s=ACGT", "a/up=u", "a/in.zip/deep=z"];
    for file in [tar(members), compress(Compression::Zstd, &tar(members)), zip(members)] {
        let collected = unpack(&file).unwrap();
        assert_eq!(shown(&collected), expected);
        assert_eq!(collected.notices, [""; 0]);

        let packed = read("a", &file).unwrap();
        assert_eq!(packed.documents.len(), 1);
        assert_one_notice(&packed, &["⟨archives⟩"]);
    }
    let from_macos = unpack(&tar(&[("._r.jsonl", b"\0\x05"), ("r", b"r")])).unwrap();
    assert_eq!(shown(&from_macos), ["a/r=r"]);
    assert_one_notice(&from_macos, &["._"]);
}

#[test]
fn a_cut_archive_never_passes_in_silence() {
    let members: Members<'_> = &[("one", &[b'1'; 600]), ("two", b"2")];
    let zip = zip(members);
    for length in (4..zip.len()).step_by(17) {
        assert_fails(unpack(&zip[..length]), &["cut short"]);
    }
    // The members take five blocks of 512 bytes.
    for length in (512..=5 * 512).step_by(128) {
        match unpack(&tar(members)[..length]) {
            Ok(collected) => assert_one_notice(&collected, &["cut short"]),
            failed => assert_fails(failed, &["cut short"]),
        }
    }
}

#[test]
fn nesting_and_expansion_have_limits() {
    let nested = |depth| (0..depth).fold(b"x".to_vec(), |inner, _| tar(&[("m", &inner)]));
    assert_eq!(shown(&unpack(&nested(3)).unwrap()), ["a/m/m/m=x"]);
    assert_fails(unpack(&nested(4)), &["limit of 3"]);

    // A member that is left out makes no text, so only the limit can stop it.
    let spaces = [vec![b' '; 1 << 20], vec![b'\n']].concat();
    let blank = compress(Compression::Zstd, &spaces).repeat(300);
    let mut header = tar::Header::new_gnu();
    header.set_path("._ignored").unwrap();
    header.set_size(300 * spaces.len() as u64);
    header.set_cksum();
    let bomb = [compress(Compression::Zstd, header.as_bytes()), blank].concat();
    let archives = options(|options| options.archives = true);
    assert_fails(fuzzing::records("a", &bomb, WHOLE, &archives), &["expands past the limit"]);
}

#[test]
fn other_formats_are_bytes_with_a_notice() {
    for (path, file, remedy) in [
        ("r.bam", b"BAM\x01\0\0\0\0".to_vec(), "samtools"),
        ("g.2bit", b"\x43\x27\x41\x1A\0\0\0\0".to_vec(), "twoBitToFa"),
        ("t.Z", b"\x1F\x9D\x90abc".to_vec(), "gzip -d"),
        ("t.7z", b"7z\xBC\xAF\x27\x1C\0\x04".to_vec(), "7z x"),
        ("paper", b"%PDF-1.7\n%\xE2\xE3".to_vec(), "pdftotext"),
        ("letter", zip(&[("[Content_Types].xml", b"<Types/>")]), "Office"),
    ] {
        let collected =
            read_with(path, &file, &options(|options| options.archives = true)).unwrap();
        assert_eq!(collected.documents[0].text, file);
        assert_one_notice(&collected, &[path, remedy]);
    }
}
