"""Merging index files, on one machine and on a cluster."""

import os
import sys
from functools import partial
from pathlib import Path

import pytest

import lastfirst
from lastfirst import distributed
from support import contents, naive_places, random_text, run, write_files

TEXTS = [random_text(seed, 150 * (seed % 4)) for seed in range(12)]
DOCUMENTS = [(f"d{number}", text.decode()) for number, text in enumerate(TEXTS)]
PATTERNS = [random_text(seed, 1 + seed % 5) for seed in range(20)]


@pytest.fixture(autouse=True)
def parts(in_a_fresh_folder):
    os.mkdir("in")
    for number in range(6):
        lastfirst.build(DOCUMENTS[2 * number : 2 * number + 2], f"in/{number}.fmi")


@pytest.fixture(params=["one machine", "cluster"])
def merge(request):
    if request.param == "one machine":
        return lastfirst.merge
    return partial(distributed.merge, client=request.getfixturevalue("client"))


def check_holds(documents):
    assert contents("out") == documents
    texts = [text.encode() for _, text in documents]
    for pattern, hits in zip(PATTERNS, lastfirst.Index("out").locate_many(PATTERNS), strict=True):
        assert [(hit.document, hit.offset) for hit in hits] == naive_places(texts, pattern)


def presets():
    files = Path("out").iterdir() if os.path.isdir("out") else ["out"]
    return {lastfirst.Index(file).info().get("preset", "default") for file in files}


def test_a_merge_keeps_the_documents_in_order_and_drops_removed_ones(merge):
    lastfirst.build({"first": "abc"}, "first.fmi")
    lastfirst.remove("in/1.fmi", "d3")
    reports = []
    summary = merge(["first.fmi", Path("in")], "out", progress=lambda *it: reports.append(it))
    documents = [("first", "abc"), *DOCUMENTS[:3], *DOCUMENTS[4:]]
    check_holds(documents)
    info = lastfirst.Index("out").info()
    assert info["shards"] == info["files"] == (1 if merge is lastfirst.merge else 2)
    assert (summary.documents, summary.shards) == (len(documents), info["shards"])
    assert summary.text_bytes == sum(len(text) for _, text in documents)
    assert any(phase == "merging" and done > 0 for phase, done, _ in reports)


def test_the_preset_is_the_first_input_s_unless_one_is_given(merge, caplog):
    lastfirst.compact("in/0.fmi", preset="small")
    merge("in", "out")
    assert presets() == {"small"} and caplog.text.count("is converted to small") == 1
    with pytest.raises(FileExistsError, match="force=True"):
        merge("in", "out")
    assert merge("in", "out", preset="fast", shard_size=700, force=True).shards > 2
    assert presets() == {"fast"}
    check_holds(DOCUMENTS)


def test_inputs_that_do_not_go_together_are_refused(merge):
    lastfirst.build(["A"], "cased.fmi", normalize="case")
    write_files({"text": "no index"})
    for inputs, kind, words in [
        ([], ValueError, "no index to merge"),
        (["in", "in/../in/0.fmi"], ValueError, "0.fmi: is given twice"),
        (["in", "cased.fmi"], ValueError, "same `normalize`"),
        (["in", "text"], lastfirst.BadIndexError, "text"),
        (["in", "absent"], FileNotFoundError, "absent"),
    ]:
        with pytest.raises(kind, match=words):
            merge(inputs, "out")
    assert not os.path.exists("out")


def test_a_cluster_never_merges_into_its_input(client):
    with pytest.raises(ValueError, match="lies in the output folder"):
        distributed.merge("in", "in", client=client, force=True)
    assert contents("in") == DOCUMENTS


def test_an_interrupted_merge_does_only_the_missing_parts(client):
    def interrupt(phase, done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        distributed.merge("in", "out", client=client, parts=4, progress=interrupt)
    with pytest.raises(ValueError, match="unfinished"):
        lastfirst.Index("out")
    reports = []
    distributed.merge("in", "out", client=client, progress=lambda *it: reports.append(it))
    assert 1 <= reports[0][1] <= 2 and reports[-1] == ("merging", 4, 4)
    check_holds(DOCUMENTS)


def test_a_resumed_merge_takes_the_inputs_as_they_are_now(client):
    def interrupt(phase, done, total):
        if done == total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        distributed.merge("in", "out", client=client, parts=3, progress=interrupt)
    lastfirst.remove("in/0.fmi", "d0")
    reports = []
    distributed.merge("in", "out", client=client, progress=lambda *it: reports.append(it))
    assert reports == [("merging", 2, 3), ("merging", 3, 3)]
    check_holds(DOCUMENTS[1:])


def test_a_merge_that_joins_nothing_gets_a_notice(client, caplog):
    distributed.merge(["in/0.fmi", "in/1.fmi"], "out", client=client)
    assert "a lower `parts`" in caplog.text
    check_holds(DOCUMENTS[:4])


def test_the_shell_command(client):
    command = (sys.executable, "-m", "lastfirst.distributed", "merge", "in", "-o", "out")
    done = run(*command, "--parts", "3", "--scheduler", client.scheduler.address)
    assert done.returncode == 0 and b"merged 12 documents" in done.stderr
    assert len(os.listdir("out")) == 3
    check_holds(DOCUMENTS)
