#!/usr/bin/env python3
"""Measures the Python package. Run it after `pip install '.[dask]'`.

    benches/python.py ~/corpora [count] [dask]

count compares `count_many` of a million patterns with the command.
dask goes from one worker to two. It builds from many files and from one JSON Lines file, merges,
and searches.
"""

import argparse
import json
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from distributed import Client

import lastfirst
import lastfirst.distributed
from lastfirst.distributed._cluster import local_client
from timing import heading, row, run

CORPORA = ("english", "dna", "sources", "versions")
PATTERNS, PATTERN_LENGTH = 1_000_000, 20
FILES, PARTS = 16, 4
RECORD_BYTES = 2000
MAX_BUILD_ROUNDS = 3


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def draw_patterns(text: bytes, count: int) -> list[str]:
    dice, patterns = random.Random(1), list[str]()
    while len(patterns) < count:
        start = dice.randrange(len(text) - PATTERN_LENGTH)
        pattern = text[start : start + PATTERN_LENGTH]
        if pattern.isascii() and b"\n" not in pattern and b"\r" not in pattern:
            patterns.append(pattern.decode())
    return patterns


def open_and_count(path: Path, threads: int, patterns: list[str]) -> list[int]:
    return lastfirst.Index(path, threads=threads).count_many(patterns)


def count(arguments: argparse.Namespace, scratch: Path) -> None:
    """Both open the index each time. The command reads a file and prints; Python uses lists."""
    heading("corpus", "threads", "command ms", "`count_many` ms", "ratio")
    index, listed, printed = scratch / "index.fmi", scratch / "patterns", scratch / "counts"
    for corpus in arguments.corpus or CORPORA:
        lastfirst.build(arguments.corpora / corpus, index, force=True, format="raw")
        patterns = draw_patterns((arguments.corpora / corpus).read_bytes(), arguments.patterns)
        listed.write_text("\n".join(patterns) + "\n")
        for threads in (1, 2):
            command = [arguments.product, "count", index, "-f", listed, f"--threads={threads}"]
            in_python = partial(open_and_count, index, threads, patterns)
            run(command, printed)
            if in_python() != [int(line) for line in printed.read_bytes().split()]:
                raise SystemExit(f"{corpus}: the counts differ")
            times = [(run(command).seconds, seconds(in_python)) for _ in range(arguments.rounds)]
            theirs, ours = (statistics.median(column) for column in zip(*times))
            row(
                corpus,
                threads,
                f"{theirs * 1e3:,.0f}",
                f"{ours * 1e3:,.0f}",
                f"{ours / theirs:.2f}",
            )


def write_inputs(text: bytes, files: Path, records: Path) -> None:
    """The same text twice: as a folder of files, and as one file of records."""
    files.mkdir()
    for number in range(FILES):
        start, end = len(text) * number // FILES, len(text) * (number + 1) // FILES
        (files / f"{number:02}").write_bytes(text[start:end])
    with records.open("w", encoding="utf-8") as output:
        for start in range(0, len(text), RECORD_BYTES):
            body = text[start : start + RECORD_BYTES].decode(errors="replace")
            print(json.dumps({"id": start, "text": body}, ensure_ascii=False), file=output)


def dask_jobs(client: Client, scratch: Path, patterns: list[str], rounds: int) -> dict[str, float]:
    """The median seconds of each job."""

    def median(work: Callable[[], object], times: int = rounds) -> float:
        return statistics.median(seconds(work) for _ in range(times))

    folder, divided, merged = scratch / "parts", scratch / "divided", scratch / "merged"
    build = partial(lastfirst.distributed.build, client=client, parts=PARTS, force=True)
    merge = partial(lastfirst.distributed.merge, client=client, parts=PARTS // 2, force=True)
    writing = {
        f"build from {FILES} files": partial(build, scratch / "files", folder, format="raw"),
        "build from one JSONL file": partial(build, scratch / "records.jsonl", divided),
        f"merge into {PARTS // 2} parts": partial(merge, folder, merged),
    }
    times = {job: median(work, min(rounds, MAX_BUILD_ROUNDS)) for job, work in writing.items()}
    if lastfirst.Index(divided).info()["files"] != PARTS:
        raise SystemExit("the JSONL file was too small to be divided")
    with lastfirst.distributed.Index(folder, client=client) as index:
        if index.count_many(patterns) != lastfirst.Index(folder).count_many(patterns):
            raise SystemExit("the counts differ")
        times[f"{len(patterns):,} counts"] = median(partial(index.count_many, patterns))
        singles = (seconds(partial(index.count, pattern)) for pattern in patterns[:100])
        times["one count"] = statistics.median(singles)
    return times


def dask(arguments: argparse.Namespace, scratch: Path) -> None:
    """The same parts each time, on workers of one thread that have already started."""
    corpus = (arguments.corpus or CORPORA)[0]
    text = (arguments.corpora / corpus).read_bytes()
    write_inputs(text, scratch / "files", scratch / "records.jsonl")
    patterns = draw_patterns(text, arguments.patterns)

    def on_cluster(workers: int) -> dict[str, float]:
        with local_client(n_workers=workers, threads_per_worker=1, memory_limit="4GiB") as client:
            return dask_jobs(client, scratch, patterns, arguments.rounds)

    one, two = on_cluster(1), on_cluster(2)
    title = f"{corpus}, {len(text) / 1e6:.0f} MB in {PARTS} parts"
    heading(title, "one worker ms", "two workers ms", "speed-up")
    for job, alone in one.items():
        row(job, f"{alone * 1e3:,.0f}", f"{two[job] * 1e3:,.0f}", f"{alone / two[job]:.2f}")


def main() -> None:
    scenarios = {"count": count, "dask": dask}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpora", type=Path)
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO")
    parser.add_argument("--corpus", action="append", help="only this corpus; may be repeated")
    parser.add_argument(
        "--product", type=Path, default=Path(__file__).parents[1] / "target/release/lastfirst"
    )
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--patterns", type=int, default=PATTERNS, help="how many to count")
    arguments = parser.parse_args()
    for name in arguments.scenarios or scenarios:
        if name not in scenarios:
            parser.error(f"unknown scenario {name}")
        with tempfile.TemporaryDirectory() as scratch:
            scenarios[name](arguments, Path(scratch))


if __name__ == "__main__":
    main()
