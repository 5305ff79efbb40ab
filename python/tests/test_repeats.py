"""`repeats` and `dedup`, against naive programs."""

import gzip
import json
import os
import random
from itertools import groupby
from pathlib import Path

import pytest

import lastfirst
from support import indexed, random_text, write_files

DICE = random.Random(1)
TEXTS = ["".join(DICE.choices("abéè", k=DICE.choice([0, 4, 60, 200]))) for _ in range(15)]
TEXTS += [max(TEXTS, key=len), "a" * 50]


@pytest.fixture
def index():
    os.mkdir("parts")
    named = [(f"d{number}", text) for number, text in enumerate(TEXTS)]
    lastfirst.build(named[:9], "parts/a.fmi", shard_size=500)
    lastfirst.build(named[9:], "parts/b.fmi", preset="fast")
    return lastfirst.Index("parts")


def naive_marks(min_length):
    """For each document, whether each of its bytes is repeated."""
    seen = set()
    for text in map(str.encode, TEXTS):
        marks = [False] * len(text)
        for start in range(len(text) - min_length + 1):
            if (window := text[start : start + min_length]) in seen:
                marks[start : start + min_length] = [True] * min_length
            seen.add(window)
        yield marks


@pytest.mark.parametrize("min_length", [1, 9, 100])
def test_repeats_are_those_of_a_scan(index, min_length):
    ranges = []
    shares = []
    for number, marks in enumerate(naive_marks(min_length)):
        for is_repeated, run in groupby(range(len(marks)), marks.__getitem__):
            if is_repeated:
                offsets = list(run)
                ranges.append((number, f"d{number}", offsets[0], len(offsets)))
        share = sum(marks) / (len(marks) or 1)
        shares.append((number, f"d{number}", sum(marks), len(marks), share))
    assert index.repeats(min_length=min_length) == ranges != []
    assert index.repeats(min_length=min_length, summary=True) == shares


@pytest.mark.parametrize("path", ["clean.jsonl", "clean.jsonl.gz"])
def test_dedup_keeps_each_character_that_is_not_all_repeated(index, path):
    records = []
    for number, (text, marks) in enumerate(zip(TEXTS, naive_marks(9), strict=True)):
        rest = iter(marks)
        own_marks = [[next(rest) for _ in letter.encode()] for letter in text]
        if kept := "".join(letter for letter, own in zip(text, own_marks) if not all(own)):
            records.append({"id": f"d{number}", "text": kept})
    phases = set()
    summary = index.dedup(path, min_length=9, progress=lambda phase, *_: phases.add(phase))
    with (gzip.open if path.endswith(".gz") else open)(path, "rb") as file:
        assert [json.loads(line) for line in file] == records
    text_bytes = len("".join(TEXTS).encode())
    assert summary == lastfirst.DedupSummary(
        documents=len(TEXTS),
        dropped_documents=len(TEXTS) - len(records),
        text_bytes=text_bytes,
        dropped_bytes=text_bytes - sum(len(record["text"].encode()) for record in records),
    )
    assert phases == {"reading", "comparing", "writing"}


def test_dedup_replaces_a_file_only_by_force_and_never_an_index(caplog):
    index = indexed({"a": "short"})
    write_files({"old.jsonl": "old"})
    with pytest.raises(FileExistsError, match="force=True"):
        index.dedup("old.jsonl")
    with pytest.raises(ValueError, match="is an index; give `path` another file"):
        index.dedup("test.fmi", force=True)
    index.dedup("old.jsonl", force=True)
    assert json.loads(Path("old.jsonl").read_text()) == {"id": "a", "text": "short"}
    assert "a lower `min_length`" in caplog.text


def test_an_interrupted_dedup_leaves_no_file():
    def interrupt(phase, done, total):
        raise KeyboardInterrupt

    index = indexed([random_text(1, 3_000_000)])
    with pytest.raises(KeyboardInterrupt):
        index.dedup("clean.jsonl", progress=interrupt)
    assert os.listdir() == ["test.fmi"]


def test_bad_arguments_are_named(index):
    with pytest.raises(ValueError, match="`min_length` must be at least 1"):
        index.repeats(min_length=0)
    with pytest.raises(ValueError, match="`memory` is too small"):
        index.dedup("clean.jsonl", memory="1M")
