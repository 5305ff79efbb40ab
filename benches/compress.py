#!/usr/bin/env python3
"""Compares `lastfirst bwt compress` with bzip3, bzip2, xz and zstd, and prints a Markdown table.

    cargo build --release && python3 benches/compress.py english sources --threads 2

The tools take turns within each round, so that a change in the machine's load touches all of them.
A time is the median over the rounds of the wall clock, and every round trip is checked.
"""

import argparse
import filecmp
import os
import shutil
import statistics
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from timing import heading, row, run


@dataclass(frozen=True)
class Tool:
    name: str
    compress: list[str]
    decompress: list[str]


@dataclass
class Measurements:
    size: int = 0
    compress_seconds: list[float] = field(default_factory=list)
    decompress_seconds: list[float] = field(default_factory=list)
    peak_bytes: int = 0


def all_tools(lastfirst: Path, threads: int) -> dict[str, Tool]:
    pack, unpack = (
        [str(lastfirst), "bwt", verb, "--threads", str(threads)]
        for verb in ("compress", "decompress")
    )
    bzip3 = ["bzip3", "-c", "-j", str(threads)]
    xz = ["xz", "-c", f"-T{threads}"]
    zstd = ["zstd", "-cq", f"-T{threads}"]
    return {
        "lastfirst": Tool("lastfirst", pack, unpack),
        "bzip3": Tool("bzip3", [*bzip3, "-e"], [*bzip3, "-d"]),
        "lastfirst-64": Tool("lastfirst --block-size 64M", [*pack, "--block-size", "64M"], unpack),
        "bzip3-64": Tool("bzip3 -b 64", [*bzip3, "-e", "-b", "64"], [*bzip3, "-d"]),
        "bzip2": Tool("bzip2 -9 (has one thread)", ["bzip2", "-c", "-9"], ["bzip2", "-dc"]),
        "xz": Tool("xz -6", [*xz, "-6"], [*xz, "-d"]),
        "zstd": Tool("zstd -3", [*zstd, "-3"], ["zstd", "-dcq"]),
        "zstd-19": Tool("zstd -19", [*zstd, "-19"], ["zstd", "-dcq"]),
    }


def measure(tools: list[Tool], text: Path, rounds: int) -> list[Measurements]:
    results = [Measurements() for _ in tools]
    with tempfile.TemporaryDirectory() as folder:
        packed, restored = Path(folder, "packed"), Path(folder, "restored")
        for _ in range(rounds):
            for tool, result in zip(tools, results):
                packing = run(tool.compress, packed, source=text)
                unpacking = run(tool.decompress, restored, source=packed)
                filecmp.clear_cache()
                if not filecmp.cmp(text, restored, shallow=False):
                    sys.exit(f"{tool.name} did not restore {text}")
                result.size = packed.stat().st_size
                result.compress_seconds.append(packing.seconds)
                result.decompress_seconds.append(unpacking.seconds)
                result.peak_bytes = max(result.peak_bytes, packing.peak_bytes, unpacking.peak_bytes)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument(
        "--lastfirst", type=Path, default=Path(__file__).parent.parent / "target/release/lastfirst"
    )
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--tools",
        nargs="+",
        choices=list(all_tools(Path(), 1)),
        default=["lastfirst", "bzip3", "bzip2", "xz", "zstd"],
    )
    arguments = parser.parse_args()
    if arguments.rounds < 1 or arguments.threads < 1:
        parser.error("--rounds and --threads must be at least 1")
    known = all_tools(arguments.lastfirst.resolve(), arguments.threads)
    tools = [known[name] for name in arguments.tools]
    for tool in tools:
        if shutil.which(tool.compress[0]) is None:
            parser.error(f"{tool.compress[0]} is not installed or built; leave it out with --tools")
    for text in arguments.files:
        if not text.is_file() or text.stat().st_size == 0:
            parser.error(f"{text} is not a file with something in it")

    print(f"Threads: {arguments.threads}. Rounds: {arguments.rounds}.")
    heading("file", "tool", "bytes", "bits a byte", "compress MB/s", "decompress MB/s", "peak MB")
    for text in arguments.files:
        length = text.stat().st_size
        for tool, result in zip(tools, measure(tools, text, arguments.rounds)):
            sizes = f"{result.size:,}", f"{8 * result.size / length:.3f}"
            times = result.compress_seconds, result.decompress_seconds
            speeds = (f"{length / 1e6 / statistics.median(seconds):.1f}" for seconds in times)
            row(text.name, tool.name, *sizes, *speeds, f"{result.peak_bytes / 1e6:.0f}")


if __name__ == "__main__":
    main()
