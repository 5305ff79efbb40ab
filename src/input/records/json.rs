//! JSON Lines, and JSON arrays: a document for each object.

use super::{EACH, Fields, Records, json_values};
use crate::Result;
use crate::input::scanner::{BUFFER_BYTES, Scanner, UTF8_MARK};

/// What DOS tools put at the end of a file.
const CONTROL_Z: u8 = 0x1A;

/// Reads one object from each line.
pub(in crate::input) fn read_lines(scanner: &mut Scanner, records: Records<'_>) -> Result<()> {
    let mut objects = Objects::new(records);
    while scanner.peek_byte()?.is_some() {
        let Some(end) = scanner.peek_line(0, objects.records.limit)? else {
            return Err(scanner.error(objects.too_long()));
        };
        let record = trim(&scanner.window()[..end]);
        if !record.is_empty() {
            objects.read(record, scanner.line, scanner.line)?;
        }
        scanner.advance(end);
        scanner.skip_line()?;
    }
    objects.finish();
    Ok(())
}

/// Reads the objects of an array, or objects that follow each other, however they are laid out.
/// Only one is held at a time.
pub(in crate::input) fn read_values(scanner: &mut Scanner, records: Records<'_>) -> Result<()> {
    const CUT_SHORT: &str = "the JSON is cut short, or a quote or bracket is not closed";
    let mut objects = Objects::new(records);
    let mut is_in_array = false;
    let mut number = 0;
    scanner.skip_mark()?;
    while let Some(first) = scanner.peek_byte()? {
        let mut length = 1;
        match first {
            b' ' | b'\t' | b'\r' | b'\n' | b',' | CONTROL_Z => {}
            b'[' if !is_in_array => is_in_array = true,
            b']' if is_in_array => is_in_array = false,
            _ => {
                length = match peek_value(scanner, 0, objects.records.limit)? {
                    Extent::EndsAt(end) => end,
                    Extent::CutShort => return Err(scanner.error(CUT_SHORT)),
                    Extent::TooLong => return Err(scanner.error(objects.too_long())),
                };
                number += 1;
                objects.read(&scanner.window()[..length], scanner.line, number)?;
            }
        }
        scanner.advance_over_lines(length);
    }
    if is_in_array {
        return Err(scanner.error(CUT_SHORT));
    }
    objects.finish();
    Ok(())
}

/// What one line or value is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::input) enum Verdict {
    /// An object whose text field holds text, or null.
    HasText,
    /// An object whose text field holds something else.
    HasOtherValue,
    /// Any other valid JSON.
    LacksText,
    NotJson,
}

pub(in crate::input) fn judge(record: &[u8], fields: &Fields) -> Verdict {
    let record = String::from_utf8_lossy(trim(record));
    let keys: Vec<_> =
        fields.texts().iter().flat_map(|field| [field.as_str(), list_of(field)]).collect();
    let mut repaired = String::new();
    let mut values = vec![None; keys.len()];
    let goes_through_list = fields.texts().iter().any(|field| field.contains(EACH));
    let is_text = |value: &&str| {
        value.starts_with(['"', 'n']) || (goes_through_list && value.starts_with('['))
    };
    match json_values::pick(&record, &mut repaired, &keys, &mut values) {
        Ok(()) if values.iter().flatten().any(is_text) => Verdict::HasText,
        Ok(()) if values.iter().any(Option::is_some) => Verdict::HasOtherValue,
        Ok(()) => Verdict::LacksText,
        Err(_) if json_values::is_valid(&record) => Verdict::LacksText,
        Err(_) => Verdict::NotJson,
    }
}

/// Where a value ends.
pub(in crate::input) enum Extent {
    EndsAt(usize),
    CutShort,
    TooLong,
}

/// Brings into the window the value that starts at `start`. It only pairs quotes and brackets, and
/// leaves all other checks to the parser.
pub(in crate::input) fn peek_value(
    scanner: &mut Scanner,
    start: usize,
    limit: usize,
) -> Result<Extent> {
    let mut depth = 0_usize;
    let mut is_in_string = false;
    let mut at = start;
    while at <= limit {
        let window = scanner.window();
        let Some(&byte) = window.get(at) else {
            if scanner.extend()? {
                continue;
            }
            let is_closed = depth == 0 && !is_in_string;
            return Ok(if is_closed { Extent::EndsAt(at) } else { Extent::CutShort });
        };
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' if is_in_string => at += 1,
            _ if is_in_string => {
                let rest = &window[at..];
                at += memchr::memchr2(b'"', b'\\', rest).unwrap_or(rest.len()) - 1;
            }
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth == 1 => return Ok(Extent::EndsAt(at + 1)),
            b'}' | b']' if depth > 1 => depth -= 1,
            b',' | b']' | b'\n' if depth == 0 && at > start => return Ok(Extent::EndsAt(at)),
            _ => {}
        }
        at += 1;
    }
    Ok(Extent::TooLong)
}

/// Turns the text of one object after another into documents.
struct Objects<'a> {
    records: Records<'a>,
    /// What to look for: the wanted fields, and then each list that a text field goes through.
    keys: Vec<&'a str>,
    /// For each wanted field, whether any good record had it.
    were_found: Vec<bool>,
    id: String,
    text: Vec<u8>,
}

impl<'a> Objects<'a> {
    fn new(records: Records<'a>) -> Self {
        let fields = records.fields;
        let lists = fields.texts().iter().filter(|field| field.contains(EACH));
        let keys = fields.all.iter().map(String::as_str).chain(lists.map(|field| list_of(field)));
        let were_found = vec![false; fields.all.len()];
        Self { records, keys: keys.collect(), were_found, id: String::new(), text: Vec::new() }
    }

    fn too_long(&self) -> String {
        self.records.too_long("the record", self.records.limit)
    }

    /// `number` names the record if it has no name.
    fn read(&mut self, record: &[u8], line: u64, number: u64) -> Result<()> {
        let mut repaired = String::new();
        match self.parse(record, &mut repaired, number) {
            Ok(strings) => self.write(&strings),
            Err(cause) => self.records.reject(Some(line), cause),
        }
    }

    /// Takes the record's name and kept fields, and gives the JSON strings of its text.
    fn parse<'r>(
        &mut self,
        record: &'r [u8],
        repaired: &'r mut String,
        number: u64,
    ) -> Result<Vec<&'r str>, String> {
        let fields = self.records.fields;
        let mut values = pick(record, repaired, &self.keys)?;
        let strings = text_strings(fields, &mut values)?;

        self.id.clear();
        let id = values[fields.name].filter(|&id| id != "null");
        match id {
            Some(id) if id.starts_with('"') => json_values::unescape_into(id, &mut self.id),
            Some(id) => _ = json_values::append_compact(id, &mut self.id),
            None => {}
        }
        self.records.set_name(id.and(Some(&self.id)), number)?;
        for (position, value) in values[fields.name + 1..fields.all.len()].iter().enumerate() {
            if let Some(value) = value {
                self.records.keep(position, value)?;
            }
        }
        for (was_found, value) in self.were_found.iter_mut().zip(values) {
            *was_found |= value.is_some();
        }
        Ok(strings)
    }

    /// Gathers the short pieces between escapes, since each call of the sink has a cost.
    fn write(&mut self, strings: &[&str]) -> Result<()> {
        self.records.start()?;
        let sink = &mut *self.records.sink;
        self.text.clear();
        for (position, string) in strings.iter().enumerate() {
            if position > 0 {
                self.text.push(b'\n');
            }
            json_values::unescape(string, |piece| {
                if self.text.len() + piece.len() <= BUFFER_BYTES {
                    self.text.extend_from_slice(piece.as_bytes());
                    return Ok(());
                }
                sink.append(&self.text)?;
                self.text.clear();
                sink.append(piece.as_bytes())
            })?;
        }
        sink.append(&self.text)
    }

    fn finish(mut self) {
        if self.were_found.contains(&true) {
            self.records.notice_absent_fields(|field| self.were_found[field]);
        }
    }
}

/// The raw value of each key.
fn pick<'r>(
    record: &'r [u8],
    repaired: &'r mut String,
    keys: &[&str],
) -> Result<Vec<Option<&'r str>>, String> {
    let record = str::from_utf8(record)
        .map_err(|_| "the record is not UTF-8; pass ⟨encoding⟩ (latin1, say) to decode the file")?;
    if record.starts_with('[') {
        return Err("expected a JSON object, not an array; ⟨format = json⟩ reads an array".into());
    }
    if !record.starts_with('{') {
        return Err("expected a JSON object; ⟨format = text⟩ reads any file".to_owned());
    }
    // Not `vec![None; n]`, which calls calloc, and glibc's has no quick path for small blocks.
    let mut values: Vec<_> = keys.iter().map(|_| None).collect();
    json_values::pick(record, repaired, keys, &mut values).map_err(|error| {
        if error.is_eof() {
            return "the JSON record is cut short; each must be whole on one line, \
                    except with ⟨format = json⟩"
                .to_owned();
        }
        // serde_json counts lines from the start of the record.
        let cause = error.to_string().replace(" at line 1 column ", " at column ");
        format!("invalid JSON: {}", cause.replace(" at line ", " at the record's line "))
    })?;
    Ok(values)
}

/// The strings of the text fields, in order. A listed field that has any is marked in `values`.
fn text_strings<'r>(
    fields: &Fields,
    values: &mut [Option<&'r str>],
) -> Result<Vec<&'r str>, String> {
    let (values, lists) = values.split_at_mut(fields.all.len());
    let mut lists = lists.iter();
    let mut strings = Vec::new();
    for (field, value) in fields.texts().iter().zip(&mut *values) {
        let list = if field.contains(EACH) { *lists.next().unwrap_or(&None) } else { None };
        let before = strings.len();
        match (*value, list) {
            (Some(value), _) => descend(value, "", &mut strings),
            (None, Some(list)) => descend(list, &field[list_of(field).len()..], &mut strings),
            (None, None) => Ok(()),
        }
        .map_err(|found| format!("the record's {field:?} {found}"))?;
        *value = value.or(strings.get(before).copied());
    }
    if !strings.is_empty() {
        return Ok(strings);
    }
    let texts = fields.quoted_texts();
    Err(if values[..fields.name].contains(&Some("null")) {
        format!("the record's {texts} is null, not a string; ⟨text_field⟩ names another field")
    } else {
        format!("the record has no {texts}; name the field of its text with ⟨text_field⟩")
    })
}

/// Follows `path`, such as `[].content`, from `value` to its strings. Nulls are passed over.
fn descend<'r>(value: &'r str, path: &str, strings: &mut Vec<&'r str>) -> Result<(), &'static str> {
    if value == "null" {
        return Ok(());
    }
    if let Some(rest) = path.strip_prefix(EACH) {
        let elements = json_values::elements(value).ok_or("has no list where it says []")?;
        return elements.into_iter().try_for_each(|element| descend(element, rest, strings));
    }
    if !path.is_empty() {
        let path = path.strip_prefix('.').unwrap_or(path);
        let (key, rest) = path.split_at(list_of(path).len());
        return json_values::member(value, key).map_or(Ok(()), |at| descend(at, rest, strings));
    }
    match value.as_bytes()[0] {
        b'"' => strings.push(value),
        b'[' => return Err("is an array; [] after its name in ⟨text_field⟩ takes each element"),
        b'{' => return Err("is an object; a dot in ⟨text_field⟩ reaches a field inside it"),
        b't' | b'f' => return Err("is a boolean, not a string; ⟨text_field⟩ names another field"),
        _ => return Err("is a number, not a string; ⟨text_field⟩ names another field"),
    }
    Ok(())
}

/// What comes before the field's first `[]`, or all of it.
fn list_of(field: &str) -> &str {
    field.split_once(EACH).map_or(field, |(list, _)| list)
}

/// Any line may have a byte-order mark, as joining files leaves them.
pub(in crate::input) fn trim(line: &[u8]) -> &[u8] {
    let line = line.strip_prefix(UTF8_MARK).unwrap_or(line);
    line.strip_suffix(&[CONTROL_Z]).unwrap_or(line).trim_ascii()
}
