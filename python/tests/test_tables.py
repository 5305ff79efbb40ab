"""Tables in memory."""

import sys

import pandas
import pyarrow
import pytest

import lastfirst
from support import contents, run

# More rows than a batch holds.
ROWS = [
    {
        "id": 2**53 + number,
        "text": f"café {number}\n" * (number % 3),
        "page": {"url": f"u{number}", "title": f"t{number}"},
        "page.title": f"dotted {number}",
        "messages": [{"content": f"m{number}.{turn}"} for turn in range(1 + number % 3)],
    }
    for number in range(300)
]
TABLE = pyarrow.Table.from_pylist(ROWS)
KINDS = {
    "table": lambda: pyarrow.concat_tables([TABLE[:7], TABLE[7:]]),
    "batch": lambda: TABLE.to_batches()[0],
    "reader": lambda: TABLE.to_reader(max_chunksize=280),
    "pandas": TABLE.to_pandas,
    "dicts": lambda: iter(ROWS),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_row_is_a_document(kind):
    lastfirst.build(KINDS[kind](), "test.fmi", text_field="text")
    assert contents() == [(str(row["id"]), row["text"]) for row in ROWS]

    fields = {"text_field": "messages[].content", "name_field": "page.url"}
    lastfirst.build(KINDS[kind](), "chats.fmi", **fields)
    assert contents("chats.fmi") == [
        (row["page"]["url"], "\n".join(message["content"] for message in row["messages"]))
        for row in ROWS
    ]


def test_a_column_whose_name_holds_a_dot_comes_first():
    lastfirst.build(TABLE[:1], "test.fmi", text_field="page.title", name_field="page.url")
    assert contents() == [("u0", "dotted 0")]


def test_rows_without_a_name_are_numbered():
    lastfirst.build(
        pandas.DataFrame({"id": ["a", None], "t": ["x", "y"]}), "test.fmi", text_field="t"
    )
    lastfirst.add("test.fmi", pyarrow.table({"t": ["z"]}), text_field="t")
    lastfirst.add("test.fmi", [{"id": "a", "t": "new"}], text_field="t", replace=True)
    assert contents() == [("1", "y"), ("2", "z"), ("a", "new")]
    with pytest.raises(ValueError, match="row 0: `replace` goes by names"):
        lastfirst.add("test.fmi", [{"t": "new"}], text_field="t", replace=True)


@pytest.mark.parametrize(
    ("table", "options", "kind", "words"),
    [
        (TABLE, {}, TypeError, "with `text_field`"),
        (TABLE, {"text_field": "body"}, ValueError, "no column 'body'; it has .'id', 'text'"),
        (TABLE, {"text_field": "text", "name_field": "url"}, ValueError, "no column 'url'"),
        (TABLE, {"text_field": "id"}, ValueError, "row 0: its 'id' is int"),
        (TABLE, {"text_field": "page.body"}, ValueError, "row 0: it has no text in 'page.body'"),
        (TABLE, {"text_field": "text", "meta": "page"}, ValueError, "`meta` is for files"),
        (pyarrow.table({"t": ["x", None]}), {"text_field": "t"}, ValueError, "row 1: .* no text"),
        (
            pandas.DataFrame({"t": ["x", None]}),
            {"text_field": "t"},
            ValueError,
            "row 1: .* no text",
        ),
        ([{"t": "x"}, "y"], {"text_field": "t"}, TypeError, "input 1 is str"),
        (["x"], {"text_field": "t"}, ValueError, "`text_field` is for files"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, table, options, kind, words):
    with pytest.raises(kind, match=words):
        lastfirst.build(table, "test.fmi", **options)
    assert list(tmp_path.iterdir()) == []


def test_bad_rows_may_be_skipped(caplog):
    options = {"text_field": "t", "skip_bad_records": True}
    lastfirst.build([{"t": None}, {"t": "x"}, {"t": 1}, {}], "test.fmi", **options)
    assert contents() == [("0", "x")]
    assert "left out 3 of 4 rows" in caplog.text
    with pytest.raises(ValueError, match="no row has text"):
        lastfirst.build([{"t": None}], "empty.fmi", **options)


def test_no_table_library_is_needed():
    program = (
        "import sys, lastfirst\n"
        "lastfirst.build([{'t': 'x'}], 'test.fmi', text_field='t')\n"
        "print(sys.modules.keys() & {'pyarrow', 'pandas', 'numpy'})"
    )
    assert run(sys.executable, "-c", program).stdout.strip() == b"set()"
