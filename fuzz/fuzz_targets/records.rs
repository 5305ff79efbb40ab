//! An input file: the first byte chooses its extension and options, and the rest is the file.
#![no_main]

use lastfirst::InputOptions;
use lastfirst::internals::input::records;
use serde_json::{Map, Value};

const PATHS: [&str; 4] = ["a.txt", "a.jsonl", "a.fa", "a.fq"];
const ENCODINGS: [Option<&str>; 4] = [None, Some("latin1"), Some("shift_jis"), Some("utf-16le")];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, file @ ..] = data else { return };
    let path = PATHS[usize::from(choice & 3)];
    let mut options = InputOptions::default();
    options.encoding = ENCODINGS[usize::from(choice >> 2 & 3)].map(String::from);
    if choice & 16 != 0 {
        options.meta = vec!["m".to_owned(), "a.b".to_owned()];
    }
    if choice & 32 != 0 {
        // With these, `a.txt` is JSON or CSV.
        options.more_text_fields = vec!["text".to_owned(), "l[].t".to_owned()];
        options.more_text_fields.truncate(1 + file.len() % 2);
    }
    options.skip_bad_records = choice & 64 != 0;
    options.archives = choice & 128 != 0;
    // The Arrow libraries panic on some damaged files. The reader catches that, but the fuzzer
    // would abort first.
    if [&b"PAR1"[..], b"ARROW1", b"\xFF\xFF\xFF\xFF"].iter().any(|magic| file.starts_with(magic)) {
        return;
    }
    let trickled = records(path, file, 1 + file.len() % 7, &options);
    let Ok(whole) = records(path, file, usize::MAX, &options) else { return };
    assert_eq!(whole.documents, trickled.unwrap().documents);

    for document in &whole.documents {
        if !document.meta.is_empty() {
            serde_json::from_slice::<serde_json::Value>(&document.meta).map(drop).unwrap_or_else(
                |error| {
                    // Numbers keep their digits, even where no float can hold them.
                    assert!(error.to_string().contains("number out of range"), "{error}");
                },
            );
        }
        if document.upper_cased {
            assert!(
                !document
                    .text
                    .iter()
                    .any(|byte| byte.is_ascii_lowercase() || byte.is_ascii_whitespace())
            );
        }
    }

    let is_one_line = !file.iter().any(|byte| matches!(byte, b'\n' | b'\r'));
    if path == "a.jsonl"
        && options.encoding.is_none()
        && options.more_text_fields.is_empty()
        && !options.skip_bad_records
        && is_one_line
        && let Ok(record) = serde_json::from_slice::<Map<String, Value>>(file)
        && let Some(Value::String(text)) = record.get("text")
    {
        assert_eq!(whole.documents[0].text, text.as_bytes());
    }
});
