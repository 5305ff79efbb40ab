#!/usr/bin/env python3
"""Measures the Python package, and prints Markdown tables. Run it where `pip install '.[dask]'` has been run.

    benches/python.py ~/corpora [count] [dask]

count compares `count_many` of a million patterns with the command. dask goes from one worker to two.
"""

import argparse
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import lastfirst
import lastfirst.distributed
from lastfirst.distributed._cluster import local_client
from timing import heading, row, run

CORPORA = ("english", "dna", "sources", "versions")
PATTERNS, PATTERN_LENGTH = 1_000_000, 20
BAR = 1.3
FILES, PARTS = 16, 4


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def draw_patterns(text: bytes) -> list[str]:
    dice, patterns = random.Random(1), list[str]()
    while len(patterns) < PATTERNS:
        start = dice.randrange(len(text) - PATTERN_LENGTH)
        pattern = text[start : start + PATTERN_LENGTH]
        if pattern.isascii() and b"\n" not in pattern and b"\r" not in pattern:
            patterns.append(pattern.decode())
    return patterns


def open_and_count(path: Path, threads: int, patterns: list[str]) -> list[int]:
    return lastfirst.Index(path, threads=threads).count_many(patterns)


def count(arguments: argparse.Namespace, scratch: Path) -> None:
    """Both sides open the index each time. The command reads a file and prints; Python takes and gives lists."""
    heading("corpus", "threads", "command ms", "`count_many` ms", f"ratio (at most {BAR})")
    index, listed, printed = scratch / "index.fmi", scratch / "patterns", scratch / "counts"
    for corpus in arguments.corpus or CORPORA:
        lastfirst.build(arguments.corpora / corpus, index, force=True, format="raw")
        patterns = draw_patterns((arguments.corpora / corpus).read_bytes())
        listed.write_text("\n".join(patterns) + "\n")
        for threads in (1, 2):
            command = [arguments.product, "count", index, "-f", listed, f"--threads={threads}"]
            in_python = partial(open_and_count, index, threads, patterns)
            run(command, printed)
            if in_python() != [int(line) for line in printed.read_bytes().split()]:
                raise SystemExit(f"{corpus}: the counts differ")
            times = [(run(command).seconds, seconds(in_python)) for _ in range(arguments.rounds)]
            theirs, ours = (statistics.median(column) for column in zip(*times))
            row(corpus, threads, f"{theirs * 1e3:,.0f}", f"{ours * 1e3:,.0f}", f"{ours / theirs:.2f}")


def dask(arguments: argparse.Namespace, scratch: Path) -> None:
    """The same parts each time, on workers of one thread that have already started."""
    corpus = (arguments.corpus or CORPORA)[0]
    text = (arguments.corpora / corpus).read_bytes()
    inputs, folder = scratch / "inputs", scratch / "parts"
    inputs.mkdir()
    for number in range(FILES):
        (inputs / f"{number:02}").write_bytes(text[len(text) * number // FILES : len(text) * (number + 1) // FILES])
    patterns = draw_patterns(text)

    def on_cluster(workers: int) -> list[float]:
        with local_client(n_workers=workers, threads_per_worker=1, memory_limit="4GiB") as client:
            build = partial(lastfirst.distributed.build, path=folder, client=client, parts=PARTS, force=True)
            building = statistics.median(seconds(lambda: build(inputs, format="raw")) for _ in range(3))
            with lastfirst.distributed.Index(folder, client=client) as index:
                if index.count_many(patterns) != lastfirst.Index(folder).count_many(patterns):
                    raise SystemExit("the counts differ")
                many = statistics.median(seconds(lambda: index.count_many(patterns)) for _ in range(arguments.rounds))
                one = statistics.median(seconds(partial(index.count, pattern)) for pattern in patterns[:100])
        return [building, many, one]

    results = zip(("build", "a million counts", "one count"), on_cluster(1), on_cluster(2))
    heading(f"{corpus}, {len(text) / 1e6:.0f} MB in {PARTS} parts", "one worker ms", "two workers ms", "speed-up")
    for job, one, two in results:
        row(job, f"{one * 1e3:,.0f}", f"{two * 1e3:,.0f}", f"{one / two:.2f}")


def main() -> None:
    scenarios = {"count": count, "dask": dask}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO")
    parser.add_argument("--corpus", action="append", help="only this corpus; may be repeated")
    parser.add_argument("--product", type=Path, default=Path(__file__).parents[1] / "target/release/lastfirst")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    for name in arguments.scenarios or scenarios:
        if name not in scenarios:
            parser.error(f"unknown scenario {name}")
        with tempfile.TemporaryDirectory() as scratch:
            scenarios[name](arguments, Path(scratch))


if __name__ == "__main__":
    main()
