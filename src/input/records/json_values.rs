//! Picks raw values out of a JSON object without building a tree.
//!
//! The object's own members and its strings are nearly all of a record, and are scanned here, which
//! is much quicker than serde_json's raw values on short records. serde_json checks all other
//! values, and words every error.

use std::convert::Infallible;

use serde::Deserialize;
use serde::de::{Error, IgnoredAny};
use serde_json::value::RawValue;

/// As `pick_strictly`, but takes the `NaN` and `Infinity` that Python writes, as null. `repaired`
/// is room for that.
pub(super) fn pick<'a>(
    object: &'a str,
    repaired: &'a mut String,
    fields: &[impl AsRef<str>],
    values: &mut [Option<&'a str>],
) -> serde_json::Result<()> {
    let Err(error) = pick_strictly(object, fields, values) else { return Ok(()) };
    let mut rest = object;
    while let Some(first) = rest.chars().next() {
        if let Some(tail) =
            ["NaN", "Infinity", "-Infinity"].iter().find_map(|word| rest.strip_prefix(word))
        {
            repaired.push_str("null");
            rest = tail;
        } else {
            let length = if first == '"' {
                string_length(rest.as_bytes()).unwrap_or(rest.len())
            } else {
                first.len_utf8()
            };
            repaired.push_str(&rest[..length]);
            rest = &rest[length..];
        }
    }
    if repaired == object { Err(error) } else { pick_strictly(repaired, fields, values) }
}

/// Sets `values[i]` to the raw value of `fields[i]` in `object`. A field `a.b` is the key "a.b" if
/// there is one, and otherwise "b" inside "a". Of equal keys, the last counts.
fn pick_strictly<'a>(
    object: &'a str,
    fields: &[impl AsRef<str>],
    values: &mut [Option<&'a str>],
) -> serde_json::Result<()> {
    // For each field whose value came from an inner object, the length of that object's key.
    let mut outer_keys = Vec::new();
    let found = for_each_member(object, |key, value| {
        let decoded = key.bytes().any(|byte| byte == b'\\').then(|| unescaped(key));
        let key = decoded.as_deref().unwrap_or(&key[1..key.len() - 1]);
        for (position, (field, slot)) in fields.iter().zip(values.iter_mut()).enumerate() {
            match field.as_ref().strip_prefix(key) {
                Some("") => {
                    *slot = Some(value);
                    outer_keys.retain(|&(field, _)| field != position);
                }
                // Keys that both begin the field are equal if their lengths are.
                Some(rest)
                    if rest.starts_with('.')
                        && (slot.is_none() || outer_keys.contains(&(position, key.len()))) =>
                {
                    *slot = member(value, &rest[1..]);
                    outer_keys.retain(|&(field, _)| field != position);
                    outer_keys.push((position, key.len()));
                }
                _ => {}
            }
        }
        Some(())
    });
    found.ok_or_else(|| {
        serde_json::from_str::<IgnoredAny>(object)
            .err()
            .unwrap_or_else(|| serde_json::Error::custom("not an object"))
    })
}

/// The raw value of `field` in a valid JSON value, if that is an object and has it.
pub(super) fn member<'a>(value: &'a str, field: &str) -> Option<&'a str> {
    let mut found = [None];
    if value.starts_with('{') {
        pick_strictly(value, &[field], &mut found).ok()?;
    }
    found[0]
}

/// The raw elements of a valid JSON value, if it is an array.
pub(super) fn elements(value: &str) -> Option<Vec<&str>> {
    let elements: Vec<&RawValue> = serde_json::from_str(value).ok()?;
    Some(elements.into_iter().map(RawValue::get).collect())
}

pub(super) fn is_valid(text: &str) -> bool {
    serde_json::from_str::<IgnoredAny>(text).is_ok()
}

/// Visits the raw keys and values of an object. `None` unless all of `text` is one valid object.
fn for_each_member<'a>(
    text: &'a str,
    mut visit: impl FnMut(&'a str, &'a str) -> Option<()>,
) -> Option<()> {
    let mut rest = after(text, '{')?;
    let mut more = !rest.starts_with('}');
    while more {
        let (key, tail) = rest.split_at(string_length(rest.as_bytes())?);
        rest = after(tail, ':')?;
        let (value, tail) = rest.split_at(value_length(rest)?);
        visit(key, value)?;
        (rest, more) = after(tail, ',').map_or((tail, false), |next| (next, true));
    }
    after(rest, '}')?.is_empty().then_some(())
}

/// What follows `mark`, which must come next but for white space.
#[inline(always)]
fn after(text: &str, mark: char) -> Option<&str> {
    fn skip_space(text: &str) -> &str {
        &text
            [text.bytes().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r')).count()..]
    }
    skip_space(text).strip_prefix(mark).map(skip_space)
}

fn value_length(text: &str) -> Option<usize> {
    if text.starts_with('"') {
        return string_length(text.as_bytes());
    }
    <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(text))
        .ok()
        .map(|value| value.get().len())
}

/// The length, with its quotes, of the JSON string that `text` starts with, if it is valid.
fn string_length(text: &[u8]) -> Option<usize> {
    text.starts_with(b"\"").then_some(())?;
    let mut at = 1;
    loop {
        at += plain_length(&text[at..]);
        match &text[at..] {
            [b'"', ..] => return Some(at + 1),
            [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => at += 2,
            [b'\\', b'u', digits @ ..] if digits.get(..4)?.iter().all(u8::is_ascii_hexdigit) => {
                at += 6
            }
            _ => return None,
        }
    }
}

/// How many bytes come before the first quote, backslash or control character.
fn plain_length(text: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    // Marks the top bit of each byte below `bound`. A borrow may mark later bytes too, but never an
    // earlier one.
    let below = |word: u64, bound: u64| word.wrapping_sub(ONES * bound) & !word & (ONES << 7);
    let equal = |word: u64, byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
    let (words, tail) = text.as_chunks();
    for (number, &word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(word);
        let marks = below(word, 0x20) | equal(word, b'"') | equal(word, b'\\');
        if marks != 0 {
            return number * 8 + marks.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + tail.iter().take_while(|byte| !matches!(byte, ..0x20 | b'"' | b'\\')).count()
}

/// Gives the text of a valid JSON string, quotes included, in pieces. serde_json's own decoding
/// would copy the whole and refuse a lone surrogate, which here becomes U+FFFD.
pub(super) fn unescape<E>(
    string: &str,
    mut emit: impl FnMut(&str) -> Result<(), E>,
) -> Result<(), E> {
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
        digits
            .iter()
            .try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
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

/// Appends a valid JSON value in a form that every parser takes: no white space and no lone
/// surrogate. Numbers keep all their digits. Returns how deep the value nests.
pub(super) fn append_compact(mut value: &str, output: &mut String) -> usize {
    let mut depth = 0;
    let mut deepest = 0;
    while let Some(&first) = value.as_bytes().first() {
        let length = string_length(value.as_bytes()).unwrap_or(1);
        let (token, rest) = value.split_at(length);
        match first {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
        deepest = deepest.max(depth);
        if length > 1 && token.contains("\\u") {
            output.push_str(&quoted(&unescaped(token)));
        } else if !first.is_ascii_whitespace() {
            output.push_str(token);
        }
        value = rest;
    }
    deepest
}
