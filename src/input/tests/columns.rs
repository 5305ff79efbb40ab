//! Parquet and Arrow.

use std::sync::Arc;

use arrow_array::builder::{ListBuilder, StringBuilder, StructBuilder};
use arrow_array::types::Int8Type;
use arrow_array::*;
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::{DataType, Field};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression as Codec;
use parquet::file::properties::WriterProperties;

use super::*;

const JSONL: &str = r#"
{"id":7,"text":"café","kind":"x","chat":[{"say":"hi"},{"say":"ho"}],"day":"1970-01-02"}
{"id":null,"text":null,"kind":"y","chat":[{"say":null},{"say":"a"}],"day":null}
{"id":-9,"text":"","kind":"x","chat":[],"day":"2000-01-01"}"#;

/// The table that `JSONL` holds.
fn table() -> RecordBatch {
    let turn = StructBuilder::from_fields(vec![Field::new("say", DataType::Utf8, true)], 0);
    let mut chat = ListBuilder::new(turn);
    for turns in [&[Some("hi"), Some("ho")][..], &[None, Some("a")], &[]] {
        for &said in turns {
            chat.values().field_builder::<StringBuilder>(0).unwrap().append_option(said);
            chat.values().append(true);
        }
        chat.append(true);
    }
    let columns: [(_, ArrayRef); 5] = [
        ("chat", Arc::new(chat.finish())),
        ("id", Arc::new(Int64Array::from(vec![Some(7), None, Some(-9)]))),
        ("text", Arc::new(LargeStringArray::from(vec![Some("café"), None, Some("")]))),
        ("kind", Arc::new(DictionaryArray::<Int8Type>::from_iter(["x", "y", "x"]))),
        ("day", Arc::new(Date32Array::from(vec![Some(1), None, Some(10_957)]))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

fn parquet(table: &RecordBatch, properties: WriterProperties) -> Vec<u8> {
    let mut writer = ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties)).unwrap();
    writer.write(table).unwrap();
    writer.into_inner().unwrap()
}

fn stream(table: &RecordBatch, codec: Option<CompressionType>) -> Vec<u8> {
    let options = IpcWriteOptions::default().try_with_compression(codec).unwrap();
    let mut writer = StreamWriter::try_new_with_options(vec![], &table.schema(), options).unwrap();
    writer.write(table).unwrap();
    writer.into_inner().unwrap()
}

fn feather(table: &RecordBatch) -> Vec<u8> {
    let mut writer = FileWriter::try_new(Vec::new(), &table.schema()).unwrap();
    writer.write(table).unwrap();
    writer.into_inner().unwrap()
}

fn read_whole(file: &[u8], options: &InputOptions) -> Result<Collected> {
    fuzzing::records("t", file, WHOLE, options)
}

#[test]
fn tables_give_the_documents_of_their_json_lines() {
    let table = table();
    let mut files = vec![feather(&table), compress(Compression::Gzip, &feather(&table))];
    // As Polars writes it, with nothing between the magic number and the schema.
    files.push([b"ARROW1\0\0", &stream(&table, None)[8..]].concat());
    let codecs = [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)];
    files.extend(codecs.map(|codec| stream(&table, codec)));
    for codec in ["uncompressed", "snappy", "gzip(1)", "brotli(1)", "lz4", "lz4_raw", "zstd(1)"] {
        for has_dictionary in [false, true] {
            let properties = WriterProperties::builder()
                .set_compression(codec.parse::<Codec>().unwrap())
                .set_dictionary_enabled(has_dictionary)
                .set_max_row_group_row_count(Some(2));
            files.push(parquet(&table, properties.build()));
        }
    }
    for texts in [&["text"][..], &["chat[].say"], &["kind", "chat[].say", "text"]] {
        let meta = ["day", "chat"].map(String::from).to_vec();
        let options = InputOptions { meta, skip_bad_records: true, ..with_text(texts) };
        let expected = read_whole(JSONL.trim().as_bytes(), &options).unwrap().documents;
        assert!(expected.len() >= 2);
        for file in &files {
            assert_eq!(read_whole(file, &options).unwrap().documents, expected);
        }
    }
}

#[test]
fn faults_name_the_row_or_the_columns() {
    for file in [parquet(&table(), WriterProperties::default()), feather(&table())] {
        assert_fails(read("t", &file), &["row 2", "null", "⟨skip_bad_records⟩"]);
        let listed = r#""chat[].say", "id", "text", "kind", "day""#;
        for field in ["body", "id", "chat"] {
            assert_fails(read_whole(&file, &with_text(&[field])), &[field, listed]);
        }
        assert_fails(read_whole(&file[..file.len() / 2], &with_text(&["kind"])), &["cut short"]);
    }
}

#[test]
fn in_a_folder_a_table_without_text_stays_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let file = parquet(&table().project(&[1]).unwrap(), WriterProperties::default());
    std::fs::write(folder.path().join("t.parquet"), &file).unwrap();
    let collected = read_paths(folder.path(), &["."], &InputOptions::default()).unwrap();
    assert_eq!(collected.documents[0].text, file);
    assert_one_notice(&collected, &["t.parquet", "⟨text_field⟩", "\"id\""]);
}

#[test]
fn only_a_page_or_a_batch_must_fit_the_memory() {
    // The reader has 16 MiB.
    let long = "a".repeat(1 << 20);
    let names: ArrayRef = Arc::new(StringArray::from(vec!["n"; 20]));
    let texts: ArrayRef = Arc::new(StringArray::from(vec![long; 20]));
    let table = RecordBatch::try_from_iter([("small", names), ("text", texts)]).unwrap();
    let with_pages = |bytes| {
        let properties = WriterProperties::builder()
            .set_dictionary_enabled(false)
            .set_data_page_size_limit(bytes)
            .set_write_batch_size(1);
        parquet(&table, properties.build())
    };
    let one_page = with_pages(usize::MAX);
    assert_fails(read_whole(&one_page, &InputOptions::default()), &["page", "⟨memory⟩"]);
    assert_eq!(read_whole(&one_page, &with_text(&["small"])).unwrap().documents.len(), 20);
    let packed = stream(&table, Some(CompressionType::ZSTD));
    assert_fails(read_whole(&packed, &InputOptions::default()), &["batch", "⟨memory⟩"]);

    // As names, the long values are read and then left out.
    let name_field = Some("text".to_owned());
    let options = InputOptions { name_field, skip_bad_records: true, ..with_text(&["small"]) };
    assert_one_notice(&read_whole(&with_pages(1), &options).unwrap(), &["20 bad records"]);
}

#[test]
fn a_damaged_table_is_read_or_refused() {
    let options = with_text(&["kind", "chat[].say"]);
    for file in [parquet(&table(), WriterProperties::default()), feather(&table())] {
        let is_refused = |&at: &usize| {
            let mut damaged = file.clone();
            damaged[at] ^= 1 << (at % 8);
            read_whole(&damaged, &options).is_err()
        };
        assert!((0..file.len()).step_by(5).filter(is_refused).count() > 10);
    }
}
