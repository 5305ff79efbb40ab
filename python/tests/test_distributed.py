"""On a real scheduler and worker processes."""

import os
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pyarrow.parquet
import pytest

import lastfirst
from lastfirst import _searches, distributed
from lastfirst.distributed import _index, _tasks
from lastfirst.distributed._plan import balanced_runs, part_count
from support import (
    COMMAND,
    contents,
    indexed,
    naive_overlaps,
    naive_places,
    random_text,
    run,
    wait_until,
    write_files,
)

TEXTS = [random_text(seed, 200 * (seed % 5)) for seed in range(12)]
PATTERNS = [random_text(seed, seed % 6) for seed in range(60)]
SHELL = (sys.executable, "-m", "lastfirst.distributed")


@pytest.fixture
def corpus():
    write_files({f"in/{number:02}": text for number, text in enumerate(TEXTS)})


def check_answers(index, whole):
    assert index.count_many(PATTERNS) == [len(naive_places(TEXTS, pattern)) for pattern in PATTERNS]
    assert index.count(memoryview(b"ab")) == whole.count("ab")
    assert index.locate_many(PATTERNS) == whole.locate_many(PATTERNS)
    assert index.locate("ABCAB", ignore_case=True, edits=1) == whole.locate(
        "ABCAB", ignore_case=True, edits=1
    )
    some = index.locate("ab", limit=50)
    assert len(set(some)) == 50 and set(some) < set(whole.locate("ab"))
    for options in ({}, {"limit": 25, "after_context": 1}, {"max_count": 1, "globs": "*1"}):
        assert index.grep("ab+c", **options) == whole.grep("ab+c", **options)
    chosen = index.grep("ab+c", documents=[11, 2, 7])
    assert chosen == [line for line in whole.grep("ab+c") if line.document in (2, 7, 11)] != []
    queries = [random_text(99, 200), TEXTS[3][:70] + TEXTS[9][:70]]
    for query, overlaps in zip(queries, index.overlap_many(queries, min_length=4), strict=True):
        assert [(*found[:4], found.offset) for found in overlaps] == naive_overlaps(TEXTS, query, 4)


def check_is_refused(client):
    for opening in (lastfirst.Index, lambda path: distributed.Index(path, client=client)):
        with pytest.raises(ValueError, match="out: its build is unfinished"):
            opening("out")
    assert run(COMMAND, "count", "out", "a").returncode == 2


def test_the_answers_are_those_of_one_machine(client, corpus, monkeypatch):
    write_files({"in/.hidden": "ab"})
    summary = distributed.build("in", "out", client=client, parts=5, shard_size=500)
    assert sorted(os.listdir("out")) == [f"part-00000{number}.fmi" for number in range(5)]
    assert (summary.documents, summary.text_bytes, summary.ignored) == (
        len(TEXTS),
        sum(map(len, TEXTS)),
        1,
    )
    whole = indexed("in")
    assert list(lastfirst.Index("out").documents()) == list(whole.documents())
    with distributed.Index("out", client=client) as index:
        check_answers(index, whole)
        # Files that are not neighbours on a worker, and a batch that the workers pass on.
        index._owners = [sorted(client.nthreads())[number % 2] for number in range(5)]
        monkeypatch.setattr(_index, "MAX_BYTES_SENT", 0)
        check_answers(index, whole)
    with pytest.raises(ValueError, match="closed"):
        index.count("a")


def test_batches_are_sent_before_the_earlier_ones_are_answered(client, corpus, monkeypatch):
    def patterns():
        for pattern in PATTERNS * 30:
            drawn.append(pattern)
            yield pattern

    def report(phase, done, total):
        ahead.append(len(drawn) - done)

    drawn = []
    ahead = []
    monkeypatch.setattr(_searches, "BATCH_ITEMS_TO_COUNT", 256)
    distributed.build("in", "out", client=client, parts=3)
    with distributed.Index("out", client=client) as index:
        counts = index.count_many(patterns(), progress=report)
    assert counts == [len(naive_places(TEXTS, pattern)) for pattern in PATTERNS] * 30
    assert ahead == [512, 512, 512, 512, 512, 264, 8, 0]


def test_each_file_stays_with_one_worker(client, corpus):
    def mapped():
        folder = Path("out").absolute()
        return client.run(
            lambda: sorted(path.name for path in _tasks._mapped if path.parent == folder)
        )

    distributed.build("in", "out", client=client, parts=4)
    with distributed.Index("out", client=client) as index:
        for pattern in PATTERNS[:10]:
            index.count(pattern)
        names = sorted(os.listdir("out"))
        assert sorted(mapped().values()) == [names[:2], names[2:]]
    assert list(mapped().values()) == [[], []]


def test_patterns_are_upper_cased_as_on_one_machine(client):
    write_files({"a.fa": ">a\nacgtt\n", "b.fa": ">b\nacgtt\n", "c.txt": "acgtt"})
    for inputs in (["a.fa", "b.fa"], ["a.fa", "b.fa", "c.txt"]):
        distributed.build(inputs, "out", client=client, parts=3, force=True)
        with distributed.Index("out", client=client) as index:
            whole = indexed(map(Path, inputs), force=True)
            assert index.locate("acg") == whole.locate("acg") != []
            assert index.overlap("acg", min_length=3) == whole.overlap("acg", min_length=3) != []
            assert index.grep("acg") == whole.grep("acg")


def test_files_that_are_normalized_differently_are_refused(client):
    os.mkdir("out")
    lastfirst.build(["A"], "out/a.fmi")
    lastfirst.build(["A"], "out/b.fmi", normalize="case")
    with pytest.raises(
        ValueError, match="b.fmi has the normalization 'case', but a.fmi has 'none'"
    ):
        distributed.Index("out", client=client)


def test_sequence_searches_are_those_of_one_machine(client):
    write_files({f"in/{seed}.fa": b">s\n" + random_text(seed, 300, b"ACGT") for seed in range(4)})
    distributed.build("in", "out", client=client, parts=4)
    whole = indexed("in")
    query = random_text(9, 200, b"ACGT")
    with distributed.Index("out", client=client) as index:
        options = {"degenerate": True, "both_strands": True}
        assert index.locate("ARNTY", **options) == whole.locate("ARNTY", **options) != []
        options = {"min_length": 5, "both_strands": True}
        assert index.overlap(query, **options) == whole.overlap(query, **options) != []


def test_a_killed_worker_loses_nothing(client):
    texts = [random_text(seed, 2_000_000) for seed in range(4)]
    write_files({f"in/{number}": text for number, text in enumerate(texts)})
    workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]

    def caught_writing():
        for worker in workers:
            worker.suspend()
            if any(file.path.endswith(".lastfirst-tmp") for file in worker.open_files()):
                return worker
            worker.resume()

    with ThreadPoolExecutor(1) as thread:
        building = thread.submit(distributed.build, "in", "out", client=client, parts=4)
        victim = wait_until(caught_writing)
        try:
            check_is_refused(client)
        finally:
            victim.kill()
        assert building.result(120).documents == 4

    patterns = [text[1000:1009] for text in texts]
    expected = [
        sum(len(re.findall(b"(?=%s)" % pattern, text)) for text in texts) for pattern in patterns
    ]
    assert len(os.listdir("out")) == 4
    with distributed.Index("out", client=client) as index:
        assert index.count_many(patterns) == expected


def test_a_search_outlasts_the_loss_of_every_worker(client, corpus):
    distributed.build("in", "out", client=client)
    workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
    with distributed.Index("out", client=client) as index, ThreadPoolExecutor(1) as thread:
        for worker in workers:
            worker.suspend()
        counting = thread.submit(index.count, "ab")
        wait_until(lambda: all(client.processing().values()))
        for worker in workers:
            worker.kill()
        assert counting.result(120) == len(naive_places(TEXTS, b"ab"))


def test_an_interrupted_build_does_only_the_missing_parts(client, corpus):
    def interrupt(phase, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        distributed.build("in", "out", client=client, parts=6, progress=interrupt)
    check_is_refused(client)
    built = {path.stat().st_ino for path in Path("out/.lastfirst-parts").glob("[!.]*.fmi")}
    progress = []
    distributed.build("in", "out", client=client, progress=lambda *event: progress.append(event))
    assert 2 <= progress[0][1] <= 4 and progress[-1] == ("building", 6, 6)
    assert len(built & {path.stat().st_ino for path in Path("out").iterdir()}) >= 2
    check_answers(lastfirst.Index("out"), indexed("in"))


def test_a_build_interrupted_while_it_names_its_parts_is_finished(client, corpus, monkeypatch):
    def replace(source, target, real=os.replace):
        if Path(target).name == "part-000002.fmi":
            raise KeyboardInterrupt
        real(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", replace)
        distributed.build("in", "out", client=client, parts=4)
    check_is_refused(client)
    progress = []
    distributed.build("in", "out", client=client, progress=lambda *event: progress.append(event))
    assert progress == [("building", 4, 4)]
    check_answers(lastfirst.Index("out"), indexed("in"))


def test_a_failed_build_goes_on_with_the_files_as_they_are_now(client, caplog):
    write_files({"in/a": "old " * 9, "in/b": "two " * 9, "in/c.jsonl": '{"text": "x"}\n{'})
    with pytest.raises(ValueError, match="^in/c.jsonl:2: "):
        distributed.build("in", "out", client=client, parts=3)
    write_files({"in/a": "new"})
    assert distributed.build("in", "out", client=client, keep_going=True).skipped_files == 1
    assert "left out in/c.jsonl" in caplog.text
    assert lastfirst.Index("out").count_many(["old", "new", "two"]) == [0, 1, 9]


def test_the_output_is_replaced_only_by_force_and_is_never_an_input(client, corpus):
    distributed.build(".", "out", client=client, parts=3)
    with pytest.raises(FileExistsError, match="force=True"):
        distributed.build(".", "out", client=client)
    assert distributed.build(".", "out", client=client, force=True).documents == len(TEXTS)
    assert len(os.listdir("out")) == 2
    with pytest.raises(FileExistsError, match="no part of a distributed build"):
        distributed.build("out", "in", client=client, force=True)
    os.mkfifo("pipe")
    for inputs, words in (
        ("out", "lies in the output"),
        ("-", "standard input"),
        ("pipe", "pipe or device"),
    ):
        with pytest.raises(ValueError, match=words):
            distributed.build(inputs, "out", client=client, force=True)
    assert distributed.build([], "out", client=client, force=True).documents == 0
    assert lastfirst.Index("out").count("a") == 0


def test_a_part_that_cannot_be_read_fails_the_query_by_name(client, corpus):
    distributed.build("in", "out", client=client, parts=3)
    part = Path("out/part-000001.fmi")
    with distributed.Index("out", client=client) as index:
        os.truncate(part, 100)
        with pytest.raises(OSError, match=part.name):
            index.count("a")
        with pytest.raises(lastfirst.BadIndexError, match=part.name):
            distributed.Index("out", client=client)
        part.unlink()
        with pytest.raises(FileNotFoundError, match=part.name):
            index.locate("a")


def test_another_preset_builds_every_part_again(client, corpus):
    for preset in ("small", "fast"):
        distributed.build("in", "out", client=client, parts=2, preset=preset, force=True)
        parts = [lastfirst.Index(part) for part in Path("out").glob("*.fmi")]
        assert [part.info()["preset"] for part in parts] == [preset, preset]
    with distributed.Index("out", client=client) as index:
        assert index.count("ab") == len(naive_places(TEXTS, b"ab"))


def test_parts_read_files_as_one_build_does(client):
    # FASTA under another name is read as such only where the user names the file.
    write_files({"in/found.txt": ">f\nAC\nGT\n", "named.txt": ">n\nAC\nGT\n"})
    table = pyarrow.table({"id": [1, 2], "text": ["A, B", None]})
    pyarrow.parquet.write_table(table, "in/rows.parquet")
    options = {"skip_bad_records": True, "normalize": "punctuation"}
    distributed.build(["in", "named.txt"], "out", client=client, parts=3, **options)
    assert contents("out") == [("in/found.txt", "f\nAC\nGT\n"), ("1", "A B"), ("n", "ACGT")]


@pytest.mark.parametrize("option", ["keep_going", "skip_bad_records"])
def test_a_build_that_leaves_everything_out_fails(client, option):
    write_files({"in/a.jsonl": '{"text": null}', "in/b.jsonl": '{"text": 1}'})
    with pytest.raises(ValueError, match="nothing to index"):
        distributed.build("in", "out", client=client, parts=2, **{option: True})


def test_the_budget_follows_from_the_limit_of_the_worker(client, corpus):
    def set_limit(limit):
        client.run(lambda dask_worker: setattr(dask_worker.memory_manager, "memory_limit", limit))

    client.run(
        lambda dask_worker: setattr(dask_worker.memory_manager, "memory_pause_fraction", False)
    )
    set_limit(30 << 20)
    try:
        with pytest.raises(ValueError, match="`memory` is too small"):
            distributed.build("in", "out", client=client)
        distributed.build("in", "out", client=client, memory="1G")
        with distributed.Index("out", client=client) as index:
            assert index.count("ab") == len(naive_places(TEXTS, b"ab"))
            assert list(client.run(lambda: len(_tasks._mapped)).values()) == [0, 0]
    finally:
        set_limit(1 << 30)


def test_the_local_cluster_listens_only_on_loopback(client):
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    hosts = {socket.laddr.ip for process in processes for socket in process.net_connections("inet")}
    assert hosts == {"127.0.0.1"}


def test_the_shell_command(client, corpus):
    scheduler = ("--scheduler", client.scheduler.address)
    assert b"indexed 12 documents" in run(*SHELL, "build", "in", "-o", "out", "--parts", "3").stderr
    again = run(*SHELL, "build", "in", "-o", "out", *scheduler)
    assert again.returncode == 2 and again.stderr.endswith(
        b"out: already holds an index; pass --force to replace it\n"
    )
    counts = b"".join(
        b"%d\n" % len(naive_places(TEXTS, pattern)) for pattern in (b"ab", b"", b"c a")
    )
    assert (
        run(
            *SHELL, "count", "out", "-f", "-", *scheduler, stdin="ab\r\n\r\nc a".encode("utf-16")
        ).stdout
        == counts
    )
    write_files({"probes.fa": ">one\\ x\nabc\n"})
    arguments = ("count", "out", "-i", "-f", "probes.fa")
    expected = b"one\\\\\t%d\n" % len(naive_places(TEXTS, b"abc"))
    assert run(*SHELL, *arguments, *scheduler).stdout == run(COMMAND, *arguments).stdout == expected


def test_parts_are_balanced():
    assert balanced_runs([100, 1, 1, 1, 1], 3) == [1, 2, 2]
    assert (part_count(10, 4, None), part_count(100 << 30, 3, 7368 << 20)) == (4, 102)
    dice = random.Random(1)
    for _ in range(300):
        weights, parts = (
            [dice.randint(1, 100) for _ in range(dice.randint(1, 200))],
            dice.randint(1, 12),
        )
        lengths = balanced_runs(weights, parts)
        assert (
            sum(lengths) == len(weights)
            and len(lengths) == min(parts, len(weights))
            and min(lengths) > 0
        )
        items = iter(weights)
        assert (
            max(sum(next(items) for _ in range(length)) for length in lengths)
            <= sum(weights) / parts + 100
        )


def test_as_few_files_move_as_can():
    assert _index.assigned([""] * 5, ["a", "b"]) == list("aaabb")
    assert _index.assigned(list("aabbcc"), ["a", "c", "d"]) == list("aaddcc")
    assert _index.assigned(list("aabbcc"), ["a", "c"]) == list("aaaccc")
    assert _index.assigned(list("aaabbb"), ["a", "b", "c"]) == list("aacbbc")
