//! JSON objects, written straight into a row.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::escape::controls_terminal;
use super::output::push_number;
use crate::Document;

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
        for character in json.chars() {
            match character {
                // Valid JSON has these only as white space between tokens.
                '\t' | '\n' | '\r' => {}
                _ => push_character(self.out, character),
            }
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

/// Escapes more than JSON demands, so that a row is as safe on a terminal as in a pipe.
pub(super) fn push_string(out: &mut Vec<u8>, text: &str) {
    out.push(b'"');
    for character in text.chars() {
        match character {
            '"' | '\\' => out.extend_from_slice(&[b'\\', character as u8]),
            ' '..='~' => out.push(character as u8),
            '\t' => out.extend_from_slice(b"\\t"),
            '\n' => out.extend_from_slice(b"\\n"),
            '\r' => out.extend_from_slice(b"\\r"),
            _ => push_character(out, character),
        }
    }
    out.push(b'"');
}

fn push_character(out: &mut Vec<u8>, character: char) {
    if controls_terminal(character) {
        out.extend_from_slice(b"\\u");
        out.extend(
            [12, 8, 4, 0].map(|shift| b"0123456789abcdef"[character as usize >> shift & 15]),
        );
    } else {
        out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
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

    proptest! {
        #[test]
        fn other_bytes_survive_as_base64(mut bytes: Vec<u8>) {
            bytes.push(0xff);
            let exact = BASE64_STANDARD.decode(parsed(&bytes)["text_base64"].as_str().unwrap()).unwrap();
            prop_assert_eq!(exact, bytes);
        }
    }
}
