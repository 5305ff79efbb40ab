"""Large files that a distributed build divides among its parts."""

import gzip
import json
import os
import random
from pathlib import Path

import pytest

import lastfirst
from lastfirst import distributed
from lastfirst.distributed import _divide
from support import contents, random_text, write_files


@pytest.fixture(autouse=True)
def small_files_are_divided(monkeypatch):
    monkeypatch.setattr(_divide, "MIN_DIVIDED_BYTES", 1)


def records(path, seed, count=60):
    """Writes JSON Lines or FASTA with all kinds of line end, and gives each name and text."""
    dice = random.Random(seed)
    lines = []
    documents = []
    for number in range(count):
        name = dice.choice([f"r{number}", ""])
        text = random_text(dice.random(), dice.choice([1, 30, 200]), b"ACGT").decode()
        documents.append((name or f"{path}:{len(lines) + 1}", text))
        if "json" in path:
            lines.append(json.dumps({"id": name or None, "text": text}))
        else:
            lines += [f">{name}", ";no > header", text[:20], text[20:] or " "]
        lines += [" "] * dice.randrange(2)
    write_files({path: "".join(line + dice.choice(["\n", "\r\n", "\r"]) for line in lines)})
    return documents


def part_sizes():
    return [lastfirst.Index(part).info()["text_bytes"] for part in sorted(Path("out").iterdir())]


@pytest.mark.parametrize("path", ["in/b.jsonl", "in/b.fa"])
def test_a_divided_file_gives_the_documents_of_the_whole(client, path):
    write_files({"in/a": "first", "in/c": "last"})
    documents = records(path, 1)
    distributed.build("in", "out", client=client, parts=5)
    assert contents("out") == [("in/a", "first"), *documents, ("in/c", "last")]
    assert lastfirst.Index("out").sources() == ["in/a", *[path] * len(documents), "in/c"]
    assert len(part_sizes()) == 5 and max(part_sizes()) < sum(part_sizes()) / 3


def test_the_start_of_the_file_decides_how_every_part_reads_it(client, caplog):
    documents = records("named-json.txt", 2)
    # A part that guessed for itself would take a file that starts with such a line for text.
    logged = "".join(f'{{"level": {number}}}\n' for number in range(30))
    write_files({"log.jsonl": logged + '{"text": "x"}\n' * 30})
    distributed.build(["named-json.txt", "log.jsonl"], "out", client=client, parts=12)
    assert contents("out") == [*documents, ("log.jsonl", Path("log.jsonl").read_text())]
    assert caplog.text.count("starts as JSONL does") == 1


def test_other_files_stay_whole(client, caplog, monkeypatch):
    monkeypatch.setattr(_divide, "MIN_PART_BYTES", 1)
    lines = '{"text": "é"}\n' * 50
    files = {
        "a.jsonl.gz": gzip.compress(lines.encode(), 0),
        "b.jsonl": lines.encode("utf-16"),
        "c.fq": "@r\nA\n+\n@\n" * 50,
    }
    write_files(files)
    for path in files:
        assert distributed.build(path, "out", client=client, force=True).documents == 50
        assert len(os.listdir("out")) == 1
        assert f"{path}: goes to one worker whole" in caplog.text


def test_a_bad_record_costs_what_it_does_in_one_build(client):
    good = '{"text": "good"}\n' * 40
    write_files({"in/a.jsonl": good + "{\n" + good, "in/b": "other"})
    with pytest.raises(ValueError, match="^in/a.jsonl:41: "):
        distributed.build("in", "out", client=client, parts=5)
    assert (
        distributed.build("in", "out", client=client, parts=5, keep_going=True).skipped_files == 1
    )
    assert contents("out") == [("in/b", "other")]
    distributed.build("in", "out", client=client, parts=5, skip_bad_records=True, force=True)
    names = [f"in/a.jsonl:{line}" for line in range(1, 82) if line != 41]
    assert [name for name, _ in contents("out")] == [*names, "in/b"]


def test_a_file_that_changes_under_its_parts_is_built_again(client):
    def rewrite(phase, done, total):
        if (phase, done) == ("building", 1):
            documents.extend(records("a.jsonl", 4))

    documents = []
    records("a.jsonl", 3)
    with pytest.raises((OSError, ValueError), match="a.jsonl"):
        distributed.build("a.jsonl", "out", client=client, parts=6, progress=rewrite)
    distributed.build("a.jsonl", "out", client=client)
    assert contents("out") == documents


def test_a_change_to_a_part_does_not_read_the_rest_of_the_file(client):
    documents = records("a.jsonl", 5)
    distributed.build("a.jsonl", "out", client=client)
    records("a.jsonl", 6)
    assert lastfirst.update("out/part-000000.fmi").files == []
    lastfirst.remove("out/part-000000.fmi", documents[0][0])
    lastfirst.compact("out/part-000000.fmi")
    assert contents("out") == documents[1:]
    assert set(lastfirst.Index("out").sources()) == {"a.jsonl"}
