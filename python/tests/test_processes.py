"""Threads, forks, signals and the installed command."""

import contextlib
import doctest
import fcntl
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import lastfirst
from support import COMMAND, indexed, naive_places, random_text, run, wait_until, write_files

TEXT = random_text(1, 50_000)
PATTERNS = [TEXT[start : start + 3] for start in range(5)]
COUNTS = [len(naive_places([TEXT], pattern)) for pattern in PATTERNS]


def check_answers(index):
    assert index.count_many(PATTERNS * 4000) == COUNTS * 4000
    assert [index.count(pattern) for pattern in PATTERNS] == COUNTS
    assert index.count(TEXT[:4000]) == 1
    assert index.extract(0) == TEXT


def test_an_index_pickles_as_its_path(monkeypatch):
    index = indexed([TEXT])
    pickled = pickle.dumps(index)
    assert len(pickled) < len(str(index.path)) + 100
    monkeypatch.chdir("/")
    check_answers(pickle.loads(pickled))
    assert pickle.loads(pickle.dumps(index.locate("abc"))) == index.locate("abc")


@pytest.mark.parametrize("shard_size", [None, 20_000])
def test_an_index_works_in_threads_and_after_a_fork(shard_size):
    index = indexed([TEXT], shard_size=shard_size)
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(check_answers, [index] * 3))

    def in_the_child():
        check_answers(index)
        check_answers(indexed([TEXT], "child.fmi"))

    child = multiprocessing.get_context("fork").Process(target=in_the_child, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_an_index_is_unlocked_although_its_documents_forked():
    child = multiprocessing.get_context("fork").Process(target=time.sleep, args=[600], daemon=True)

    def documents():
        child.start()
        yield b"banana"

    try:
        lastfirst.build(documents(), "test.fmi")
        assert child.is_alive()
        with open("test.fmi", "rb") as index:
            fcntl.flock(index, fcntl.LOCK_EX | fcntl.LOCK_NB)
    finally:
        child.kill()
        child.join()


def test_ctrl_c_stops_a_build():
    """The input never ends. The thread that feeds and interrupts it needs the GIL to be free."""
    os.mkfifo("endless")

    def feed():
        with contextlib.suppress(BrokenPipeError), open("endless", "wb", buffering=0) as pipe:
            pipe.write(TEXT * 10)
            signal.raise_signal(signal.SIGINT)
            while pipe.write(TEXT):
                time.sleep(0.001)

    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    with pytest.raises(KeyboardInterrupt):
        lastfirst.build("endless", "test.fmi")
    feeder.join(60)
    assert not feeder.is_alive() and os.listdir() == ["endless"]


def test_ctrl_c_stops_a_search():
    """It would take hours, and the next one needs its only thread."""
    lastfirst.build([TEXT * 4], "test.fmi")
    index = lastfirst.Index("test.fmi", threads=1)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        index.count_many([random_text(seed, 5) for seed in range(100)] * 10_000, edits=3)
    assert index.count_many([TEXT[:50], "z"]) == [4, 0]


def test_the_command_is_installed():
    write_files({os.fsdecode(b"\xff"): b"banana \xfe"})
    assert run(COMMAND, "build", b"\xff", "-o", "test.fmi").returncode == 0
    assert run(COMMAND, "count", "test.fmi", "ana", b"\xfe").stdout == b"2\n1\n"
    assert run(COMMAND, "locate", "test.fmi", "z").returncode == 1
    assert run(COMMAND, "count", "missing.fmi", "z").returncode == 2
    assert (
        run(sys.executable, "-m", "lastfirst", "--version").stdout.split()[1].decode()
        == lastfirst.__version__
    )


def test_ctrl_c_stops_the_command():
    with subprocess.Popen(
        [COMMAND, "build", "-", "-o", "test.fmi"], stdin=subprocess.PIPE
    ) as command:
        wait_until(os.listdir)
        command.send_signal(signal.SIGINT)
        assert command.wait(60) == -signal.SIGINT
    assert os.listdir() == []


def test_the_examples_in_the_docs_run():
    manual = Path(__file__).parents[2] / "docs" / "python.md"
    os.symlink(manual.parents[1] / "data", "data")
    # A fence would be taken for the last line of the output above it.
    examples = doctest.DocTestParser().get_doctest(
        manual.read_text().replace("```", ""), {}, manual.name, None, 0
    )
    for module in (lastfirst, lastfirst.bwt):
        results = doctest.testmod(module)
        assert results.attempted and not results.failed
    results = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert results.attempted and not results.failed
