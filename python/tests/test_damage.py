"""Queries on a damaged index, listing its damage, and reading what is left."""

import json
import os
from contextlib import suppress
from pathlib import Path

import pytest

import lastfirst
from lastfirst import distributed
from support import contents, random_text, write_files

TEXTS = {f"document {number}": random_text(number, 500) for number in range(12)}
WHOLE = [(number, name, text) for number, (name, text) in enumerate(TEXTS.items())]


def flipped(data, offset):
    return data[:offset] + bytes([data[offset] ^ 0xFF]) + data[offset + 1 :]


@pytest.fixture
def sound():
    lastfirst.build(TEXTS, "sound.fmi", shard_size=2100)
    return Path("sound.fmi").read_bytes()


def test_a_sound_index_has_no_damage_and_loses_nothing(sound):
    assert lastfirst.damaged_parts("sound.fmi") == []
    assert list(lastfirst.salvage("sound.fmi")) == WHOLE
    with pytest.raises(FileNotFoundError):
        next(lastfirst.salvage("absent.fmi"))


def test_a_damaged_name_is_listed_and_costs_no_text(sound):
    write_files({"bad.fmi": flipped(sound, sound.index(b"document 5"))})
    [part] = lastfirst.damaged_parts("bad.fmi")
    assert (part.path, part.affects) == (Path("bad.fmi"), "names") and 5 in part.documents
    salvaged = list(lastfirst.salvage("bad.fmi"))
    # The shard's first document may have started, and been named, in the one before.
    nameless = {document.id for document in salvaged if document.name is None}
    assert 5 in nameless and nameless <= set(part.documents)
    assert salvaged == [
        (number, None if number in nameless else name, text) for number, name, text in WHOLE
    ]


def test_what_is_salvaged_is_exact_and_what_is_lost_was_listed(sound):
    lost = 0
    for offset in range(0, len(sound), len(sound) // 40):
        write_files({f"{offset}/a.fmi": flipped(sound, offset), f"{offset}/b.fmi": sound})
        try:
            parts = lastfirst.damaged_parts(f"{offset}")
        except lastfirst.BadIndexError:
            continue
        salvaged = list(lastfirst.salvage(f"{offset}"))
        assert [document[1:] for document in salvaged[-12:]] == list(TEXTS.items())
        for document, (number, name, text) in zip(salvaged[:-12], WHOLE):
            assert document.name in (name, None) and document.text in (text, None)
            if document.text is None:
                lost += 1
                assert any(number in part.documents for part in parts)
    assert lost > 0


def test_a_file_that_is_lost_gets_a_notice(sound, caplog):
    write_files({"parts/a.fmi": sound[:-1000], "parts/b.fmi": sound})
    assert [part.affects for part in lastfirst.damaged_parts("parts")] == ["the whole file"]
    assert list(lastfirst.salvage("parts")) == WHOLE
    assert "left out parts/a.fmi" in caplog.text


def deduplicated(index):
    index.dedup("clean.jsonl", min_length=9, force=True)
    return Path("clean.jsonl").read_bytes()


def merged(index):
    lastfirst.merge(index.path, "merged.fmi", force=True)
    return contents("merged.fmi")


SEARCHES = {
    "count": lambda index: index.count("abc"),
    "count_many": lambda index: index.count_many(["ab", "c a"], mismatches=1),
    "locate": lambda index: index.locate("abc"),
    "grep": lambda index: index.grep("ab+ca"),
    "overlap": lambda index: index.overlap(random_text(3, 80), min_length=9),
    "docs": lambda index: index.docs(["abc", "b"], not_="aaaaa"),
    "count_docs": lambda index: index.count_docs(["abc", "cab"], any=True),
    "next": lambda index: index.next("a", length=3),
    "before": lambda index: index.next("ab", length=3, before=True),
}
QUERIES = SEARCHES | {
    "extract": lambda index: index.extract_many((name, 0, None) for name in map(str, range(40))),
    "regions": lambda index: index.extract_regions(["3:1-900", "30"]),
    "documents": lambda index: list(index.documents()),
    "sources": lambda index: index.sources(),
    "repeats": lambda index: index.repeats(min_length=9),
    "summary": lambda index: index.repeats(min_length=9, summary=True),
    "dedup": deduplicated,
    "merge": merged,
}


@pytest.fixture
def large():
    """An index of many pages, so that opening it does not read them all."""
    texts = [random_text(number, 2000).decode() for number in range(40)]
    records = [{"id": str(number), "text": text} for number, text in enumerate(texts)]
    write_files({"large.jsonl": "\n".join(map(json.dumps, records))})
    lastfirst.build("large.jsonl", "large.fmi", shard_size=50_000)
    return Path("large.fmi").read_bytes()


def failures(queries, index, right):
    """The queries that raise for damage. All others must answer as the sound index does."""
    failed = set()
    for name, query in queries.items():
        try:
            assert query(index) == right[name], name
        except lastfirst.BadIndexError as error:
            assert index.path.name in str(error)
            failed.add(name)
    return failed


def test_every_query_is_right_or_raises(large):
    right = {name: query(lastfirst.Index("large.fmi")) for name, query in QUERIES.items()}
    failed = set()
    offsets = [*range(0, len(large), len(large) // 20), large.rindex(b"large.jsonl")]
    for offset in [*offsets, large.index(b"101112")]:
        write_files({f"{offset}.fmi": flipped(large, offset)})
        try:
            index = lastfirst.Index(f"{offset}.fmi")
        except lastfirst.BadIndexError:
            continue
        failed |= failures(QUERIES, index, right)
    assert failed == set(QUERIES)
    assert not [name for name in os.listdir() if name.endswith("-tmp")]


def test_every_search_on_a_cluster_is_right_or_raises(large, client):
    right = {name: query(lastfirst.Index("large.fmi")) for name, query in SEARCHES.items()}
    failed = set()
    for offset in range(len(large) // 9, len(large) // 2, len(large) // 9):
        write_files({"bad.fmi.new": flipped(large, offset)})
        os.replace("bad.fmi.new", "bad.fmi")
        with (
            suppress(lastfirst.BadIndexError),
            distributed.Index("bad.fmi", client=client) as index,
        ):
            failed |= failures(SEARCHES, index, right)
        with pytest.raises(lastfirst.BadIndexError, match="bad.fmi"):
            distributed.merge(["bad.fmi", "large.fmi"], "out", client=client, parts=1)
    assert failed == set(SEARCHES)
