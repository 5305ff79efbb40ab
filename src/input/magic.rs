//! Recognises binary formats by their first bytes.

use std::path::Path;

use super::options::has_extension;

/// Enough for a tar header, which is the longest that is looked at.
pub(super) const MAGIC_BYTES: usize = 512;

pub(super) const ARROW_FILE: &[u8] = b"ARROW1\0\0";

/// What each message of an Arrow stream starts with.
pub(super) const ARROW_MARKER: &[u8] = b"\xFF\xFF\xFF\xFF";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    Parquet,
    Arrow,
    Tar,
    Zip,
    Foreign(Foreign),
}

/// A format that holds text, and that is not read here.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Foreign {
    pub(super) name: &'static str,
    /// How to get its text.
    pub(super) remedy: &'static str,
}

const fn foreign(name: &'static str, remedy: &'static str) -> Foreign {
    Foreign { name, remedy }
}

const OFFICE: Foreign = foreign(
    "an Office file",
    "save it as text or CSV, or convert it with `soffice --convert-to txt`",
);
const TWO_BIT: Foreign = foreign("a 2bit file", "convert it with `twoBitToFa`");

const FOREIGN: [(&[u8], Foreign); 11] = [
    (b"BAM\x01", foreign("a BAM file", "convert it with `samtools fasta`")),
    (b"CRAM\x03", foreign("a CRAM file", "convert it with `samtools fasta`")),
    (b"NCBI.sra", foreign("an SRA file", "convert it with `fasterq-dump`")),
    (b"\x43\x27\x41\x1A", TWO_BIT),
    (b"\x1A\x41\x27\x43", TWO_BIT),
    (b"\x1F\x9D", foreign("a .Z file", "decompress it with `gzip -d`")),
    (b"7z\xBC\xAF\x27\x1C", foreign("a 7z archive", "unpack it with `7z x`")),
    (b"Rar!\x1A\x07", foreign("a RAR archive", "unpack it with `unrar x`")),
    (b"%PDF-", foreign("a PDF file", "convert it with `pdftotext`")),
    (b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", OFFICE),
    (b"SQLite format 3\0", foreign("an SQLite database", "export it with `sqlite3 -json`")),
];

/// These are zip archives too, but of markup and not of the user's files.
const OFFICE_EXTENSIONS: [&str; 6] = ["docx", "xlsx", "pptx", "odt", "ods", "odp"];
const OFFICE_FIRST_MEMBERS: [&[u8]; 2] =
    [b"[Content_Types].xml", b"mimetypeapplication/vnd.oasis.opendocument"];

/// Where the name of a zip archive's first member starts.
const ZIP_NAME_OFFSET: usize = 30;

impl Binary {
    /// `head` is the first `MAGIC_BYTES` of the file at `path`, after decompression.
    pub(super) fn of(head: &[u8], path: &Path) -> Option<Self> {
        if is_tar(head) {
            return Some(Self::Tar);
        }
        if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") {
            let first = head.get(ZIP_NAME_OFFSET..).unwrap_or_default();
            let is_office = has_extension(path, &OFFICE_EXTENSIONS)
                || OFFICE_FIRST_MEMBERS.iter().any(|name| first.starts_with(name));
            return Some(if is_office { Self::Foreign(OFFICE) } else { Self::Zip });
        }
        // Thrift's tag follows the magic number, and tells it from text that starts with "PAR1".
        if head.starts_with(b"PAR1\x15") || has_extension(path, &["parquet"]) {
            return Some(Self::Parquet);
        }
        if head.starts_with(ARROW_FILE) || is_arrow_stream(head) {
            return Some(Self::Arrow);
        }
        let known = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic));
        known.map(|&(_, foreign)| Self::Foreign(foreign))
    }
}

/// Old tar files have no magic number, but every header has the sum of its bytes, in octal.
fn is_tar(head: &[u8]) -> bool {
    const SUM: std::ops::Range<usize> = 148..156;
    if head.len() < MAGIC_BYTES || !head.contains(&0) {
        return false;
    }
    let counted = |at: usize| u32::from(if SUM.contains(&at) { b' ' } else { head[at] });
    let stored = tar::Header::from_byte_slice(&head[..MAGIC_BYTES]).cksum();
    stored.is_ok_and(|stored| stored == (0..MAGIC_BYTES).map(counted).sum::<u32>())
}

/// The marker is followed by the length of the schema, which is padded to 8 bytes, and by the small
/// offset of its root table.
fn is_arrow_stream(head: &[u8]) -> bool {
    match head.strip_prefix(ARROW_MARKER) {
        Some([length, _, _, 0, 4 | 8 | 12 | 16 | 20 | 24, 0, 0, 0, ..]) => length % 8 == 0,
        _ => false,
    }
}
