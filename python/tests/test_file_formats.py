"""Files that pyarrow writes give the documents of the same rows as JSON Lines."""

import json
from pathlib import Path

import pyarrow
import pytest
from pyarrow import csv, feather, ipc, parquet

import lastfirst
from support import contents, random_text, write_files

ROWS = [
    {
        "id": 2**53 + number,
        "text": "é" * (number % 3) + random_text(number % 50, 1 + number % 50, b'ab ,"\n').decode(),
        "sparse": None if number % 4 == 1 else f"row {number}",
        "page": {"url": f"u{number}", "rank": None if number % 5 == 0 else number},
        "tags": [f"t{tag}" for tag in range(1 + number % 3)],
        "messages": [{"content": f"m{number}.{turn}"} for turn in range(1 + number % 4)],
    }
    for number in range(200)
]
TABLE = pyarrow.Table.from_pylist(ROWS)

# Each is the options of a build, and the name and text that they give a row.
READINGS = [
    ({}, lambda row: (str(row["id"]), row["text"])),
    (
        {"text_field": "messages[].content", "name_field": "page.url", "meta": ["tags", "page"]},
        lambda row: (row["page"]["url"], "\n".join(turn["content"] for turn in row["messages"])),
    ),
    (
        {"text_field": ["page.url", "tags[]"], "meta": ["sparse", "page.rank"]},
        lambda row: (str(row["id"]), "\n".join([row["page"]["url"], *row["tags"]])),
    ),
    (
        {"text_field": "sparse", "skip_bad_records": True},
        lambda row: row["sparse"] and (str(row["id"]), row["sparse"]),
    ),
]


def with_text_as(kind):
    return TABLE.set_column(1, "text", TABLE["text"].cast(kind))


def as_parquet(table=TABLE, **options):
    return lambda: parquet.write_table(table, "rows", **options)


def as_arrow(new_writer, table=TABLE, **options):
    def write():
        with new_writer("rows", table.schema, options=ipc.IpcWriteOptions(**options)) as writer:
            writer.write_table(table, max_chunksize=64)

    return write


DICTIONARY = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
WRITERS = {
    **{
        f"parquet {codec}": as_parquet(compression=codec)
        for codec in ("none", "snappy", "gzip", "brotli", "lz4", "zstd")
    },
    "parquet plain pages": as_parquet(use_dictionary=False),
    "parquet small pages": as_parquet(row_group_size=64, data_page_size=64, write_batch_size=7),
    "parquet version 2 pages": as_parquet(data_page_version="2.0"),
    "parquet delta pages": as_parquet(
        use_dictionary=False,
        column_encoding={"id": "DELTA_BINARY_PACKED", "text": "DELTA_BYTE_ARRAY"},
    ),
    "parquet old lists": as_parquet(use_compliant_nested_type=False, store_schema=False),
    "parquet large strings": as_parquet(with_text_as(pyarrow.large_string())),
    "parquet dictionary column": as_parquet(with_text_as(DICTIONARY)),
    "arrow stream": as_arrow(ipc.new_stream),
    "arrow file": as_arrow(ipc.new_file),
    "arrow zstd": as_arrow(ipc.new_stream, compression="zstd"),
    "arrow large strings": as_arrow(ipc.new_stream, with_text_as(pyarrow.large_string())),
    "arrow string views": as_arrow(ipc.new_stream, with_text_as(pyarrow.string_view())),
    "arrow dictionary column": as_arrow(ipc.new_file, with_text_as(DICTIONARY)),
    "feather with lz4": lambda: feather.write_feather(TABLE, "rows", compression="lz4"),
}


def documents(inputs, **options):
    lastfirst.build(inputs, "test.fmi", force=True, **options)
    metas = [document.meta for document in lastfirst.Index("test.fmi").documents()]
    return contents(), metas


@pytest.fixture(scope="module")
def from_jsonl(tmp_path_factory):
    """The documents under each reading, checked against the rows themselves."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("jsonl"))
        write_files({"rows.jsonl": "".join(json.dumps(row) + "\n" for row in ROWS)})
        results = [documents("rows.jsonl", **options) for options, _ in READINGS]
    for (found, _), (_, expected) in zip(results, READINGS, strict=True):
        assert found == list(filter(None, map(expected, ROWS)))
    return results


@pytest.mark.parametrize("writer", WRITERS)
def test_a_file_gives_the_documents_of_jsonl(writer, from_jsonl):
    WRITERS[writer]()
    for (options, _), expected in zip(READINGS, from_jsonl, strict=True):
        assert documents("rows", **options) == expected


def test_a_table_in_memory_gives_them_too(from_jsonl):
    for (options, _), (expected, _) in zip(READINGS, from_jsonl, strict=True):
        assert documents(TABLE, **{"text_field": "text", **options, "meta": []})[0] == expected


@pytest.mark.parametrize("delimiter", ",;\t")
def test_csv_gives_them_too(delimiter, from_jsonl):
    options = csv.WriteOptions(delimiter=delimiter)
    csv.write_csv(TABLE.select(["id", "text"]), "rows.csv", options)
    assert documents(Path("rows.csv"), text_field="text") == from_jsonl[0]


@pytest.mark.parametrize("writer", ["parquet snappy", "arrow stream"])
def test_errors_name_the_columns_and_the_keyword(writer):
    WRITERS[writer]()
    with pytest.raises(ValueError, match="^rows.*body.*sparse.*messages"):
        documents("rows", text_field="body")
    with pytest.raises(ValueError, match="^rows.*`skip_bad_records=True`"):
        documents("rows", text_field="sparse")
