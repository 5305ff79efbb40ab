//! The rows of `--json`: objects that are written member by member, straight into the output.
//!
//! `serde_json` encodes the strings. The braces and keys are put around them here, since which
//! members a row has depends on the flags and on whether its bytes are UTF-8.

use std::io::{self, Write};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serializer as _;
use serde_json::Serializer;
use serde_json::ser::{CharEscape, CompactFormatter, Formatter};

use super::escape::controls_terminal;
use super::output::push_number;
use crate::Document;

const INFALLIBLE: &str = "writing to a vector cannot fail";

/// An object under construction. Keys are ours, and need no escaping.
pub(super) struct Object<'a> {
    out: &'a mut Vec<u8>,
    empty: bool,
}

impl<'a> Object<'a> {
    pub(super) fn open(out: &'a mut Vec<u8>) -> Self {
        out.push(b'{');
        Self { out, empty: true }
    }

    pub(super) fn close(&mut self) {
        self.out.push(b'}');
    }

    pub(super) fn number(&mut self, key: &str, number: u64) -> &mut Self {
        self.key(key, "");
        push_number(self.out, number);
        self
    }

    /// Always a string. Bytes that are not UTF-8 show as U+FFFD in it, and `KEY_base64` then holds
    /// the exact value.
    pub(super) fn bytes(&mut self, key: &str, bytes: &[u8]) -> &mut Self {
        self.key(key, "");
        if let Ok(text) = str::from_utf8(bytes) {
            push_string(self.out, text);
        } else {
            push_string(self.out, &String::from_utf8_lossy(bytes));
            self.key(key, "_base64");
            push_string(self.out, &BASE64_STANDARD.encode(bytes));
        }
        self
    }

    /// A value that is JSON already.
    pub(super) fn raw(&mut self, key: &str, json: &str) -> &mut Self {
        self.key(key, "");
        // Valid JSON has these only as white space between tokens.
        for fragment in json.split(['\t', '\n', '\r']) {
            TerminalSafe.write_string_fragment(self.out, fragment).expect(INFALLIBLE);
        }
        self
    }

    /// The members that say which document a row is about.
    pub(super) fn document(&mut self, document: &Document<'_>) -> &mut Self {
        self.number("document", document.id()).bytes("name", document.name());
        match document.meta() {
            Some(meta) => self.raw("meta", meta),
            None => self,
        }
    }

    /// The members that end the summary of a build or a change.
    pub(super) fn costs(&mut self, elapsed: Duration, peak_memory: Option<u64>) -> &mut Self {
        self.raw("seconds", &format!("{:.3}", elapsed.as_secs_f64()));
        match peak_memory {
            Some(bytes) => self.number("peak_memory_bytes", bytes),
            None => self,
        }
    }

    fn key(&mut self, key: &str, suffix: &str) {
        let separator = if self.empty { "\"" } else { ",\"" };
        self.empty = false;
        for part in [separator, key, suffix, "\":"] {
            self.out.extend_from_slice(part.as_bytes());
        }
    }
}

/// Appends `text` as a JSON string.
pub(super) fn push_string(out: &mut Vec<u8>, text: &str) {
    Serializer::with_formatter(out, TerminalSafe).serialize_str(text).expect(INFALLIBLE);
}

/// Escapes more than JSON demands, so that a row is as safe on a terminal as in a pipe.
struct TerminalSafe;

impl Formatter for TerminalSafe {
    #[inline]
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        mut text: &str,
    ) -> io::Result<()> {
        // With no early exit the test is vectorized, and most text passes it.
        let is_plain = text.bytes().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~'));
        if !is_plain {
            while let Some((start, character)) =
                text.char_indices().find(|&(_, character)| controls_terminal(character))
            {
                write!(out, "{}\\u{:04x}", &text[..start], u32::from(character))?;
                text = &text[start + character.len_utf8()..];
            }
        }
        out.write_all(text.as_bytes())
    }

    /// Of the control characters, only tabs and line ends get a short escape.
    #[inline]
    fn write_char_escape<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        escape: CharEscape,
    ) -> io::Result<()> {
        let escape = match escape {
            CharEscape::Backspace => CharEscape::AsciiControl(b'\x08'),
            CharEscape::FormFeed => CharEscape::AsciiControl(b'\x0c'),
            other => other,
        };
        CompactFormatter.write_char_escape(out, escape)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::{Value, json};

    use super::*;

    fn parsed(bytes: &[u8]) -> Value {
        let mut out = Vec::new();
        Object::open(&mut out).bytes("text", bytes).close();
        assert!(!str::from_utf8(&out).unwrap().contains(controls_terminal));
        serde_json::from_slice(&out).unwrap()
    }

    #[test]
    fn every_character_survives_a_json_parser() {
        let text: String = ('\0'..=char::MAX).collect();
        assert!(parsed(text.as_bytes()) == json!({ "text": text }));
    }

    #[test]
    fn escapes_are_spelled_as_released() {
        let mut out = Vec::new();
        let text = "\"\\/\t\n\r\x08\x0c\x1b\x7f\u{9b}\u{202e}é";
        let meta = "{\"a\":\t\"\u{9b}\"}\r\n";
        Object::open(&mut out).bytes("text", text.as_bytes()).raw("meta", meta).close();
        let text = r#""\"\\/\t\n\r\u0008\u000c\u001b\u007f\u009b\u202eé""#;
        let expected = format!(r#"{{"text":{text},"meta":{{"a":"\u009b"}}}}"#);
        assert_eq!(str::from_utf8(&out), Ok(&*expected));
    }

    proptest! {
        #[test]
        fn other_bytes_survive_as_base64(mut bytes: Vec<u8>) {
            bytes.push(0xff);
            let row = parsed(&bytes);
            let exact = BASE64_STANDARD.decode(row["text_base64"].as_str().unwrap()).unwrap();
            prop_assert_eq!(exact, bytes);
        }
    }
}
