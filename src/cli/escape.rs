//! Keeps names and indexed text from acting as separators or as terminal commands.

use bstr::ByteSlice;

/// Appends a column of a tab-separated row.
pub(super) fn column(out: &mut Vec<u8>, bytes: &[u8], terminal: bool) {
    if terminal {
        return escape_characters(out, bytes, |character, _| {
            character == '\\' || controls_terminal(character)
        });
    }
    let needs_escape = |byte| matches!(byte, b'\t' | b'\n' | b'\r' | b'\\');
    // With no early exit the test is vectorized, and most columns pass it.
    if !bytes.iter().fold(false, |found, &byte| found | needs_escape(byte)) {
        return out.extend_from_slice(bytes);
    }
    for &byte in bytes {
        if needs_escape(byte) { escape_byte(out, byte) } else { out.push(byte) }
    }
}

/// Appends running text for a terminal. Tabs and line ends stay as they are.
pub(super) fn text(out: &mut Vec<u8>, bytes: &[u8]) {
    escape_characters(out, bytes, |character, rest| match character {
        '\t' | '\n' => false,
        '\r' => !rest.starts_with(b"\n"),
        _ => controls_terminal(character),
    });
}

/// Appends a message as one line.
pub(super) fn message(out: &mut Vec<u8>, bytes: &[u8]) {
    escape_characters(out, bytes, |character, _| controls_terminal(character));
}

/// A name as a message shows it: quoted, of bounded length, with bytes that are not UTF-8 spelled
/// out.
pub(super) fn quoted(name: &[u8]) -> String {
    const SHOWN_BYTES: usize = 200;
    let mut shown = Vec::new();
    column(&mut shown, &name[..name.len().min(SHOWN_BYTES)], true);
    format!("'{}{}'", shown.as_bstr(), if name.len() > SHOWN_BYTES { "..." } else { "" })
}

/// Control characters, and the marks that reorder the text around them.
pub(super) fn controls_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes what is not UTF-8, and each character that `needs_escape` picks, given the bytes after
/// it.
fn escape_characters(
    out: &mut Vec<u8>,
    mut bytes: &[u8],
    needs_escape: impl Fn(char, &[u8]) -> bool,
) {
    while !bytes.is_empty() {
        let (character, length) = bstr::decode_utf8(bytes);
        let (encoded, rest) = bytes.split_at(length);
        if character.is_none_or(|character| needs_escape(character, rest)) {
            encoded.iter().for_each(|&byte| escape_byte(out, byte));
        } else {
            out.extend_from_slice(encoded);
        }
        bytes = rest;
    }
}

fn escape_byte(out: &mut Vec<u8>, byte: u8) {
    const DIGITS: &[u8; 16] = b"0123456789abcdef";
    match byte {
        b'\t' => out.extend_from_slice(b"\\t"),
        b'\n' => out.extend_from_slice(b"\\n"),
        b'\r' => out.extend_from_slice(b"\\r"),
        b'\\' => out.extend_from_slice(b"\\\\"),
        _ => out.extend_from_slice(&[
            b'\\',
            b'x',
            DIGITS[usize::from(byte >> 4)],
            DIGITS[usize::from(byte & 15)],
        ]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AWKWARD: &[u8] = b"a\tb\\\r\n\r\x1b[2J\xff\xc2\x9b\xe2\x80\xae\xc3\xa9";

    fn escaped(escape: impl Fn(&mut Vec<u8>, &[u8])) -> bstr::BString {
        let mut out = Vec::new();
        escape(&mut out, AWKWARD);
        out.into()
    }

    #[test]
    fn a_piped_column_escapes_only_separators() {
        let expected = b"a\\tb\\\\\\r\\n\\r\x1b[2J\xff\xc2\x9b\xe2\x80\xae\xc3\xa9";
        assert_eq!(escaped(|out, bytes| column(out, bytes, false)), expected.as_bstr());
    }

    #[test]
    fn nothing_reaches_a_terminal_as_a_command() {
        assert_eq!(
            escaped(|out, bytes| column(out, bytes, true)),
            r"a\tb\\\r\n\r\x1b[2J\xff\xc2\x9b\xe2\x80\xaeé"
        );
        assert_eq!(escaped(message), r"a\tb\\r\n\r\x1b[2J\xff\xc2\x9b\xe2\x80\xaeé");
        assert_eq!(escaped(text), "a\tb\\\r\n\\r\\x1b[2J\\xff\\xc2\\x9b\\xe2\\x80\\xaeé");
    }
}
