import os
import shutil
import sqlite3
from pathlib import Path

import pandas
import pytest

import lastfirst
from support import contents, indexed, random_text, write_files


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ("in/a", [("in/a", "one")]),
        (Path("in"), [("in/a", "one"), ("in/b", "two")]),
        (map(Path, ["in/b", "in/a"]), [("in/b", "two"), ("in/a", "one")]),
        (["one", b"two", "in"], [("0", "one"), ("1", "two"), ("2", "in")]),
        ((text for text in ["one", "", "."]), [("0", "one"), ("1", ""), ("2", ".")]),
        ([("x", "one"), [7, b"two"], (Path("y"), "")], [("x", "one"), ("7", "two"), ("y", "")]),
        ({"x": "one"}, [("x", "one")]),
        (enumerate(["in/a"]), [("0", "in/a")]),
        ([], []),
    ],
)
def test_each_kind_of_input(inputs, expected):
    write_files({"in/a": "one", "in/b": "two"})
    summary = lastfirst.build(inputs, Path("test.fmi"))
    assert contents() == expected
    assert (summary.documents, summary.index_bytes) == (len(expected), os.path.getsize("test.fmi"))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"globs": "*.fa"}, [("s", "ACGT")]),
        ({"globs": ["*.fa"], "keep_case": True}, [("s", "acgt")]),
        ({"globs": "*.fa", "format": "raw"}, [("in/s.fa", ">s\nacgt\n")]),
        ({"globs": "*.jsonl", "text_field": "b", "name_field": "a"}, [("name", "body")]),
        ({"globs": ["!*.fa", "!*.jsonl"], "encoding": "latin1"}, [("in/old", "é")]),
        ({"globs": ["!*.fa", "!*.jsonl", "!old"], "hidden": True}, [("in/.ignore", "log")]),
        ({"globs": ["!*.fa", "!*.jsonl", "!old"], "no_ignore": True}, [("in/log", "noise")]),
    ],
)
def test_each_input_option(options, expected):
    write_files(
        {"in/s.fa": ">s\nacgt\n", "in/r.jsonl": '{"a": "name", "b": "body"}', "in/old": b"\xe9"}
    )
    write_files({"in/.ignore": "log", "in/log": "noise"})
    lastfirst.build("in", "test.fmi", **options)
    assert contents() == expected


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_archives_give_their_members(kind, caplog):
    write_files({"in/a": "one", "in/s.fa": ">s\nacgt\n"})
    archive = Path(shutil.make_archive("both", kind, base_dir="in")).name
    lastfirst.build(archive, "test.fmi", archives=True)
    assert sorted(contents()) == [(f"{archive}/in/a", "one"), ("s", "ACGT")]
    assert lastfirst.build(archive, "bytes.fmi").documents == 1
    assert "`archives=True`" in caplog.text


@pytest.mark.parametrize("normalize", ["case,punctuation", ["punctuation", "case"]])
def test_normalization_applies_to_added_text_too(normalize):
    lastfirst.build(["The  Cat!"], "test.fmi", normalize=normalize)
    lastfirst.add("test.fmi", ["A, B"])
    assert contents() == [("0", "the  cat"), ("1", "a b")]
    index = lastfirst.Index("test.fmi")
    assert index.normalize("CAT?") == b"cat"
    assert index.count("CAT?") == 1
    assert index.info()["normalization"] == "case,punctuation"


def test_each_document_has_its_source():
    write_files({"in/a.fa": ">x\nA\n>y\nC\n", "in/b": "two"})
    lastfirst.build("in", "test.fmi")
    lastfirst.add("test.fmi", ["three"])
    assert lastfirst.Index("test.fmi").sources() == ["in/a.fa", "in/a.fa", "in/b", None]


def test_follow_takes_links_and_leaves_loops_out():
    write_files({"in/a": "one", "out/b": "two"})
    os.symlink("../out", "in/link")
    os.symlink(".", "in/loop")
    lastfirst.build("in", "test.fmi", follow=True)
    assert contents() == [("in/a", "one"), ("in/link/b", "two")]


@pytest.mark.parametrize(
    ("inputs", "options", "kind", "words"),
    [
        ("missing", {}, FileNotFoundError, "missing"),
        (["a", "bad.jsonl", "missing"], {}, ValueError, "these name files"),
        ([Path("a"), "a"], {}, TypeError, "mix paths with str"),
        (b"text", {}, TypeError, "in a list"),
        (pandas.DataFrame({"text": ["x"]}), {}, TypeError, "is a table"),
        (["x", None], {}, TypeError, "document '1' is NoneType"),
        ([(1.5, "x")], {}, TypeError, "name must be"),
        (["x"], {"hidden": True}, ValueError, "`hidden` is for files"),
        ("bad.jsonl", {}, ValueError, "^bad.jsonl:2: "),
        ("a", {"hiden": True}, TypeError, "unexpected keyword argument 'hiden'"),
        ("a", {"format": "pdf"}, ValueError, "unknown format"),
        ("a", {"preset": "tiny"}, ValueError, "unknown `preset` 'tiny'; choose one of small"),
        ("a", {"normalize": "accents"}, ValueError, "`normalize` takes any of case"),
        ("a", {"text_field": "body"}, ValueError, "^a.*`text_field`"),
        ("a", {"memory": "1M"}, ValueError, "^`memory` is too small"),
        ("a", {"memory": "lots"}, ValueError, "such as 512M"),
        ("a", {"sample_rate": 2**40}, ValueError, "at most 4096"),
        ("a", {"globs": "["}, ValueError, "^`globs`: "),
        ("a", {"threads": 0}, ValueError, "at least 1"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(inputs, options, kind, words):
    write_files({"a": "one", "bad.jsonl": '{"text": "x"}\n{'})
    with pytest.raises(kind, match=words):
        lastfirst.build(inputs, "test.fmi", **options)
    assert sorted(os.listdir()) == ["a", "bad.jsonl"]


def test_an_index_is_replaced_only_by_force():
    lastfirst.build(["old"], "test.fmi")
    with pytest.raises(FileExistsError, match="force=True"):
        lastfirst.build(["new"], "test.fmi")
    assert contents() == [("0", "old")]
    lastfirst.build(["new"], "test.fmi", force=True, sample_rate=8)
    assert contents() == [("0", "new")]
    assert lastfirst.Index("test.fmi").info()["sample_rates"] == [8]


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_of_the_inputs_changes_nothing(error):
    def texts():
        yield from ["new"] * 10_000
        raise error

    lastfirst.build(["old"], "test.fmi")
    with pytest.raises(error):
        lastfirst.build(texts(), "test.fmi", force=True, shard_size=5000)
    with pytest.raises(error):
        lastfirst.add("test.fmi", texts())
    assert (contents(), os.listdir()) == ([("0", "old")], ["test.fmi"])


def test_texts_are_streamed():
    drawn, drawn_at_first_shard = [], []

    def texts():
        for number in range(40):
            drawn.append(number)
            yield random_text(number, 1 << 18)

    def progress(phase, done, total):
        if phase == "writing":
            drawn_at_first_shard.append(len(drawn))
            raise EOFError

    with pytest.raises(EOFError):
        lastfirst.build(texts(), "test.fmi", shard_size="512K", threads=1, progress=progress)
    assert drawn_at_first_shard[0] < 30
    assert os.listdir() == []


def test_texts_are_drawn_on_the_calling_thread_and_may_query():
    other = indexed(["banana"], "other.fmi")
    database = sqlite3.connect(":memory:")
    rows = database.execute(
        "with recursive n(i) as (values(1) union select i + 1 from n limit 5000) "
        "select i, 'a' from n"
    )
    index = indexed(
        ((name, text * other.count_many([text, text])[0]) for name, text in rows), threads=1
    )
    database.close()
    assert index.count("aaa") == 5000


def test_progress_and_notices(capsys, caplog):
    write_files({"in/a": "x" * 1000, "in/bad\x1b.jsonl": '{"text": "x"}\n{'})
    events = []
    summary = lastfirst.build(
        "in", "test.fmi", keep_going=True, progress=lambda *event: events.append(event)
    )
    assert summary.skipped_files == 1 and "left out in/bad\\x1b.jsonl:2" in caplog.text
    assert events[-1] == ("writing", 1000, 1000)
    assert capsys.readouterr().err == ""
    lastfirst.Index("test.fmi").count_many(["x", "y"], progress=True)
    assert "searching: 100%" in capsys.readouterr().err


def test_texts_are_added_and_removed():
    before = indexed({"a.txt": "one", "b.md": "two"})
    assert lastfirst.add("test.fmi", ["three", ("a.txt", "four")]).added_bytes == 9
    assert contents() == [("a.txt", "one"), ("b.md", "two"), ("2", "three"), ("a.txt", "four")]
    assert lastfirst.add("test.fmi", {"a.txt": "five"}, replace=True).removed_documents == 2
    with pytest.raises(TypeError, match="must be a .name, text. pair"):
        lastfirst.add("test.fmi", ["six"], replace=True)
    with pytest.raises(ValueError, match="nobody"):
        lastfirst.remove("test.fmi", ["2", "nobody"])
    assert lastfirst.remove("test.fmi", "2", globs="*.md").documents == 1
    assert lastfirst.compact("test.fmi").shards == 1
    assert contents() == [("a.txt", "five")]
    assert before.count("two") == 1


@pytest.mark.parametrize(("first", "second"), [("small", "fast"), ("fast", "default")])
def test_a_preset_is_kept_until_compact_converts_it(first, second):
    def preset():
        return lastfirst.Index("test.fmi").info().get("preset", "default")

    lastfirst.build(["banana"], "test.fmi", preset=first)
    lastfirst.add("test.fmi", ["ananas"])
    lastfirst.compact("test.fmi")
    assert preset() == first
    lastfirst.compact("test.fmi", preset=second)
    assert preset() == second
    assert contents() == [("0", "banana"), ("1", "ananas")]
    assert lastfirst.Index("test.fmi").count("ana") == 4


def test_files_are_updated():
    write_files({"in/a": "one", "in/b": "two", "extra": "three"})
    lastfirst.build("in", "test.fmi")
    lastfirst.add("test.fmi", "extra")
    os.remove("in/a")
    write_files({"in/b": "twice", "in/c": "four"})
    changes = lastfirst.changed_files("test.fmi")
    assert sorted(changes) == [("changed", "in/b"), ("gone", "in/a"), ("new", "in/c")]
    assert lastfirst.update("test.fmi").files == changes
    assert sorted(contents()) == [("extra", "three"), ("in/b", "twice"), ("in/c", "four")]
