#!/usr/bin/env python3
"""Measures builds that merge their parts, and prints Markdown tables.

    benches/merge.py ~/corpora [SCENARIO...]

The scenario budgets uses the workloads that a run of the yardstick leaves. The scenarios strains
and large each take five to twenty minutes, and large needs 20 GB of disk.
"""

import json
import random
import subprocess
from collections.abc import Callable
from pathlib import Path

from scenarios import JOBS, MIB, Bench, main, share
from timing import Command, Run, heading, race, row, run

GIB = 1 << 30


def output_of(command: Command) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def shards(bench: Bench, index: Path) -> int:
    return int(json.loads(output_of([bench.product, "info", index, "--json"]))["shards"])


def costs(bench: Bench, built: Run, index: Path, text: Path) -> list[object]:
    return [
        f"{built.seconds:.1f}",
        built.peak_bytes // MIB,
        shards(bench, index),
        share(index, text),
    ]


def budgets(bench: Bench) -> None:
    heading("corpus", "`--memory`", "build s", "peak MiB", "shards", "size", "build", *JOBS)
    free, tight = bench.scratch / "free.fmi", bench.scratch / "tight.fmi"
    for corpus, memory in (("english", "128M"), ("sources", "256M"), ("versions", "256M")):
        text = bench.corpora / corpus
        builds = [bench.builder(text, free), bench.builder(text, tight, "--memory", memory)]
        times = [race(builds, rounds=2)]
        built = run(builds[1])
        for job in JOBS:
            times.append(
                race([bench.query(corpus, job, index=index) for index in (free, tight)], 3)
            )
        ratios = (f"{constrained / unconstrained:.2f}" for unconstrained, constrained in times)
        row(corpus, memory, *costs(bench, built, tight, text), *ratios)


def parts(bench: Bench) -> None:
    """`merge` alone, on more and more shards of one text."""
    heading("shards of sources", "merge s", "ns a byte", "peak MiB")
    text, apart = bench.corpora / "sources", bench.scratch / "apart.fmi"
    size = text.stat().st_size
    for count in (2, 8, 24, 64):
        run(bench.builder(text, apart, "--shard-size", str(size // count + 1000)))
        output = bench.scratch / f"{count}.fmi"
        merged = run([bench.product, "merge", apart, "-o", output, "--quiet"])
        pace = f"{merged.seconds * 1e9 / size:.0f}"
        row(shards(bench, apart), f"{merged.seconds:.1f}", pace, merged.peak_bytes // MIB)


def write_patterns(fasta: Path, patterns: Path) -> None:
    """20,000 strings of 20 bases from the first strain."""
    with fasta.open("rb") as lines:
        next(lines)
        strain = next(lines).strip()
    dice = random.Random(1)
    starts = (dice.randrange(len(strain) - 20) for _ in range(20_000))
    patterns.write_bytes(b"".join(strain[start : start + 20] + b"\n" for start in starts))


def pangenome(bench: Bench) -> None:
    """Beside the shards that one sort each allows, with the checkpoints of shorter runs."""
    text, patterns = bench.corpora / "pangenome", bench.scratch / "patterns"
    write_patterns(text, patterns)
    heading(
        "pangenome under 512M", "build s", "peak MiB", "shards", "size", "count ms", "locate ms"
    )
    for name, flags in (("merged", ()), ("apart", ("--shard-size", "64M", "--sample-rate", "192"))):
        index = bench.scratch / name
        built = run(bench.builder(text, index, "--memory", "512M", *flags))
        queries: list[Command] = [
            [bench.product, job, index, "-f", patterns, "--threads=1"]
            for job in ("count", "locate")
        ]
        times = (f"{seconds * 1e3:,.0f}" for seconds in race(queries, rounds=3))
        row(name, *costs(bench, built, index, text), *times)


def strains(bench: Bench) -> None:
    heading("corpus", "`--memory`", "build s", "peak MiB", "shards", "size", "ns a byte")
    index = bench.scratch / "strains.fmi"
    for corpus, memory in (("pangenome", "512M"), ("pangenome-1000", "4G")):
        text = bench.corpora / corpus
        built = run(bench.builder(text, index, "--memory", memory))
        pace = f"{built.seconds * 1e9 / text.stat().st_size:.0f}"
        row(corpus, memory, *costs(bench, built, index, text), pace)


def large(bench: Bench) -> None:
    """5 GiB of 20 random letters, with marks planted around the limits of 31 and 32 bits."""
    text, index = bench.scratch / "large", bench.scratch / "large.fmi"
    letters = bytes(ord("a") + byte % 20 for byte in range(256))
    dice = random.Random(1)
    around = [limit + distance for limit in (1 << 31, 1 << 32) for distance in (-99, -5, 50)]
    marks = {offset: f"MARK{offset}Z" for offset in [0, *around, 5 * GIB - 15]}
    with text.open("wb") as file:
        for _ in range(5 * GIB // MIB):
            file.write(dice.randbytes(MIB).translate(letters))
        for offset, mark in marks.items():
            file.seek(offset)
            file.write(mark.encode())
    built = run(bench.builder(text, index, "--memory", "8G"))

    # The marks start with a capital, so their rows are low. These strings have rows past 2^32.
    with text.open("rb") as file:
        for offset in (dice.randrange(5 * GIB - MIB) for _ in range(40)):
            file.seek(offset)
            ahead = file.read(MIB)
            start = ahead.index(b"t")
            marks[offset + start] = ahead[start : start + 30].decode()
    for offset, mark in marks.items():
        hits = output_of([bench.product, "locate", index, mark, "--json"]).splitlines()
        span = ["--offset", str(offset), "--length", str(len(mark))]
        extracted = output_of([bench.product, "extract", index, "--id", "0", *span])
        if [json.loads(hit)["offset"] for hit in hits] != [offset] or extracted != mark:
            raise SystemExit(f"{mark} is at {offset}, but the index gives {hits} and {extracted}")
    heading("5 GiB under 8G", "build s", "peak MiB", "shards", "size")
    row(f"{len(marks)} strings located and extracted", *costs(bench, built, index, text))


SCENARIOS: list[Callable[[Bench], None]] = [budgets, parts, pangenome, strains, large]

if __name__ == "__main__":
    main(__doc__, SCENARIOS)
