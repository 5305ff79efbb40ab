//! Picks values out of JSON text without building a tree. serde_json checks the syntax; values stay raw.

use std::convert::Infallible;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// Sets `values[i]` to the raw value of `fields[i]` in `object`. A field `a.b` is the key "a.b" if there is one,
/// and otherwise "b" inside "a". Of equal keys, the last counts.
pub(super) fn pick<'a>(
    object: &'a str,
    fields: &[impl AsRef<str>],
    values: &mut [Option<&'a str>],
) -> serde_json::Result<()> {
    let mut parser = serde_json::Deserializer::from_str(object);
    parser.deserialize_map(Members(|key: &str, value: &'a str| {
        let decoded = key.contains('\\').then(|| unescaped(key));
        let key = decoded.as_deref().unwrap_or(&key[1..key.len() - 1]);
        for (field, slot) in fields.iter().zip(values.iter_mut()) {
            match field.as_ref().strip_prefix(key) {
                Some("") => *slot = Some(value),
                Some(rest) if slot.is_none() && rest.starts_with('.') && value.starts_with('{') => {
                    pick(value, &[&rest[1..]], std::slice::from_mut(slot))?;
                }
                _ => {}
            }
        }
        Ok(())
    }))?;
    parser.end()
}

struct Members<F>(F);

impl<'a, F: FnMut(&'a str, &'a str) -> serde_json::Result<()>> Visitor<'a> for Members<F> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.0(key.get(), value.get()).map_err(serde::de::Error::custom)?;
        }
        Ok(())
    }
}

/// Gives the text of a valid JSON string, quotes included, in pieces. serde_json's own decoding would copy the whole
/// and refuse a lone surrogate, which here becomes U+FFFD.
pub(super) fn unescape<E>(string: &str, mut emit: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
    let mut rest = &string[1..string.len() - 1];
    while let Some(backslash) = memchr::memchr(b'\\', rest.as_bytes()) {
        emit(&rest[..backslash])?;
        let (character, length) = decode_escape(&rest.as_bytes()[backslash..]);
        emit(character.encode_utf8(&mut [0; 4]))?;
        rest = &rest[backslash + length..];
    }
    emit(rest)
}

pub(super) fn unescape_into(string: &str, output: &mut String) {
    let Ok(()) = unescape::<Infallible>(string, |piece| {
        output.push_str(piece);
        Ok(())
    });
}

fn unescaped(string: &str) -> String {
    let mut text = String::new();
    unescape_into(string, &mut text);
    text
}

/// The character that `text` starts by escaping, and the escape's length.
fn decode_escape(text: &[u8]) -> (char, usize) {
    let code_unit = |at: usize| {
        let digits = text.get(at..at + 6)?.strip_prefix(b"\\u")?;
        digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
    };
    match text[1] {
        b'u' => match char::decode_utf16([0, 6].into_iter().map_while(code_unit)).next() {
            Some(Ok(character)) => (character, 6 * character.len_utf16()),
            _ => (char::REPLACEMENT_CHARACTER, 6),
        },
        b'n' => ('\n', 2),
        b't' => ('\t', 2),
        b'r' => ('\r', 2),
        b'b' => ('\u{8}', 2),
        b'f' => ('\u{C}', 2),
        other => (char::from(other), 2),
    }
}

pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// Appends a valid JSON value in a form that every parser takes: no white space and no lone surrogate. Numbers keep
/// all their digits. Returns how deep the value nests.
pub(super) fn append_compact(mut value: &str, output: &mut String) -> usize {
    let (mut depth, mut deepest) = (0, 0);
    while let Some(&first) = value.as_bytes().first() {
        let length = if first == b'"' { string_length(value.as_bytes()) } else { 1 };
        let (token, rest) = value.split_at(length);
        match first {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
        deepest = deepest.max(depth);
        if token.contains("\\u") {
            output.push_str(&quoted(&unescaped(token)));
        } else if !first.is_ascii_whitespace() {
            output.push_str(token);
        }
        value = rest;
    }
    deepest
}

/// The length, with its quotes, of the valid JSON string that `text` starts with.
fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while text[at] != b'"' {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    at + 1
}
