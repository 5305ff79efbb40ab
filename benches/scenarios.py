#!/usr/bin/env python3
"""Measures what the yardstick does not, and prints Markdown tables.

    benches/scenarios.py ~/corpora [SCENARIO...]

The scenarios kernels, threads, rates, decoding and overlap use the indexes and workloads that a run of
the yardstick leaves.
"""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from timing import Command, Run, heading, race, row, run

CORPORA = ("english", "dna", "sources", "versions")
JOBS = ("count", "locate", "extract")
MIB = 1 << 20


@dataclass(frozen=True)
class Bench:
    product: Path
    corpora: Path
    yardstick: Path
    scratch: Path

    def builder(self, source: Path, index: Path, *flags: str) -> Command:
        return [self.product, "build", source, "-o", index, "--force", "--quiet", *flags]

    def workloads(self, corpus: str) -> Path:
        return self.yardstick / "indexes" / f"{corpus}-{(self.corpora / corpus).stat().st_size}"

    def index(self, corpus: str) -> Path:
        return self.workloads(corpus) / "lastfirst"

    def query(self, corpus: str, job: str, threads: int = 1, index: Path | None = None) -> Command:
        flag, workload = "--ranges" if job == "extract" else "-f", self.workloads(corpus) / job
        return [
            self.product,
            job,
            index or self.index(corpus),
            flag,
            workload,
            f"--threads={threads}",
        ]


def nanoseconds(job: str, seconds: float) -> str:
    """For each pattern, occurrence or byte of the yardstick's workloads."""
    return f"{seconds * 1e9 / (40_000 * 512):.1f}" if job == "extract" else f"{seconds * 1e3:,.0f}"


def share(index: Path, text: Path) -> str:
    return f"{100 * index.stat().st_size / text.stat().st_size:.1f}%"


def kernels(bench: Bench) -> None:
    heading("corpus", "kernel", "count ns", "locate ns", "extract ns")
    for corpus in CORPORA:
        forcing = {
            name: ["env", f"LASTFIRST_KERNEL={name}"] for name in ("avx512", "avx2", "portable")
        }
        info: Command = [bench.product, "info", bench.index(corpus)]
        tries = {
            name: subprocess.run([*forcing[name], *info], check=False, capture_output=True)
            for name in forcing
        }
        names = [name for name in forcing if tries[name].returncode == 0]
        times = {
            job: race([[*forcing[name], *bench.query(corpus, job)] for name in names], 3)
            for job in JOBS
        }
        for place, name in enumerate(names):
            row(corpus, name, *(nanoseconds(job, times[job][place]) for job in JOBS))


def threads(bench: Bench) -> None:
    heading("two threads over one", *JOBS)
    for corpus in CORPORA:
        times = [
            race([bench.query(corpus, job, 1), bench.query(corpus, job, 2)], 5) for job in JOBS
        ]
        row(corpus, *(f"{one / two:.2f}" for one, two in times))


def rates(bench: Bench) -> None:
    heading("--sample-rate", "size", "locate ns", "extract ns")
    text, index = bench.corpora / "english", bench.scratch / "rate.fmi"
    for rate in (16, 32, 64, 128, 256):
        run(bench.builder(text, index, f"--sample-rate={rate}"))
        times = race([bench.query("english", job, index=index) for job in JOBS[1:]], 1)
        row(rate, share(index, text), *map(nanoseconds, JOBS[1:], times))


def hard_texts(bench: Bench) -> None:
    size, dice = 64 * MIB, random.Random(1)
    fibonacci, shorter = b"ab", b"a"
    while len(fibonacci) < size:
        fibonacci, shorter = fibonacci + shorter, fibonacci
    english = (bench.corpora / "english").read_bytes()
    sources = (bench.corpora / "sources").read_bytes()
    records = (english[start : start + 50].decode("latin1") for start in range(0, 50_000_000, 50))
    texts = {
        "english": english,
        "one-letter": b"a" * size,
        "period-two": b"ab" * (size // 2),
        "fibonacci": fibonacci[:size],
        "random": dice.randbytes(size),
        "million-documents.jsonl": "".join(
            json.dumps({"id": "d", "text": text}) + "\n" for text in records
        ).encode(),
        "sources-20MB": sources[:20_000_000],
        "sources-200MB": sources,
    }
    for name, text in texts.items():
        (bench.scratch / name).write_bytes(text)
    times = race(
        [bench.builder(bench.scratch / name, bench.scratch / f"{name}.fmi") for name in texts], 3
    )
    heading("text", "build MB/s", "over english", "size")
    for (name, text), seconds in zip(texts.items(), times):
        length = 50_000_000 if name.endswith(".jsonl") else len(text)
        speed, index_bytes = length / seconds, (bench.scratch / f"{name}.fmi").stat().st_size
        row(
            name,
            f"{speed / 1e6:.1f}",
            f"{speed * times[0] / len(english):.2f}",
            f"{100 * index_bytes / length:.1f}%",
        )


def records(bench: Bench) -> None:
    plain, packed, small = (bench.scratch / name for name in ("plain", "records.jsonl", "small"))
    with (
        (bench.corpora / "english").open(encoding="latin1", newline="") as source,
        packed.open("w") as lines,
    ):
        texts = [source.read(70) for _ in range(1_000_000)]
        lines.writelines(
            json.dumps({"id": number, "text": text}) + "\n" for number, text in enumerate(texts)
        )
    plain.write_bytes("".join(texts).encode())
    small.write_text(texts[0])
    run(["zstd", "-qf", packed])
    sources = [plain, packed.with_suffix(".jsonl.zst"), small]
    indexes = [bench.scratch / f"{source.name}.fmi" for source in sources]
    builds = race(list(map(bench.builder, sources, indexes)), 5)
    opens = race([[bench.product, "count", index, "e"] for index in indexes], 200)
    heading("input", "build s", "open and count ms")
    for name, build, opening in zip(
        ("one file", "a million records, .jsonl.zst", "70 bytes"), builds, opens
    ):
        row(name, f"{build:.2f}", f"{opening * 1e3:.2f}")


def cold(command: Command, index: Path) -> Run:
    with index.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return run(command)


def tree(bench: Bench) -> None:
    folder, pattern = bench.corpora / "tree", "sched_setaffinity"
    heading(
        "budget",
        "build s",
        "peak MiB",
        "shards",
        "size",
        "count ms",
        "rg ms",
        "cold count reads KiB",
    )
    for flags in ([], ["--memory=1G"]):
        index = bench.scratch / "tree.fmi"
        built = run(
            bench.builder(Path("tree"), index, "--hidden", "--no-ignore", "--format=raw", *flags),
            cwd=folder.parent,
        )
        info = json.loads(subprocess.check_output([bench.product, "info", index, "--json"]))
        count: Command = [bench.product, "count", index, pattern]
        ours, theirs = race([count, ["rg", "-uuu", "-F", "-c", pattern, folder]], 15)
        size = f"{100 * info['index_bytes'] / info['text_bytes']:.1f}%"
        times = (f"{ours * 1e3:.2f}", f"{theirs * 1e3:.0f}", cold(count, index).read_bytes // 1024)
        row(
            *flags or ["none"],
            f"{built.seconds:.1f}",
            built.peak_bytes // MIB,
            info["shards"],
            size,
            *times,
        )

    run([bench.product, "extract", index, "--to", bench.scratch / "restored", "--quiet"])
    # An index keeps neither links nor the folders that hold nothing else.
    compare: Command = ["diff", "-r", "--no-dereference", folder, bench.scratch / "restored/tree"]
    for line in subprocess.run(
        compare, check=False, capture_output=True, text=True
    ).stdout.splitlines():
        path = Path(line.removeprefix("Only in ").replace(": ", "/"))
        is_links = path.is_symlink() or (
            path.is_dir() and all(entry.is_symlink() or entry.is_dir() for entry in path.rglob("*"))
        )
        if not is_links:
            raise SystemExit(f"the restored tree differs: {line}")
    print("\nThe restored tree equals the original but for its symbolic links.")
    shutil.rmtree(bench.scratch / "restored")


def decoding(bench: Bench) -> None:
    """Jobs that decode all of an index."""
    heading("corpus", "grep with no literal, MB/s", "extract --to, MB/s")
    for corpus in CORPORA:
        index, folder = bench.index(corpus), bench.scratch / "restored"
        scan: Command = [bench.product, "grep", index, "-c", r"\w{5}\s+\w{5}\s+\w{5}\s+\w{5}"]
        restore: Command = [bench.product, "extract", index, "--to", folder, "--quiet"]
        size = (bench.corpora / corpus).stat().st_size
        row(corpus, *(f"{size / seconds / 1e6:.0f}" for seconds in race([scan, restore], 1)))
        shutil.rmtree(folder)


def overlap(bench: Bench) -> None:
    """10 MB of queries, half copied from english and half its words in a new order."""
    english, dice = (bench.corpora / "english").read_bytes(), random.Random(1)
    words = english[: 8 * MIB].split()
    heading("queries", "ns a byte", "count steps a byte", "covered")
    for length in (1_000, 100_000, 5_000_000):
        queries = bench.scratch / f"queries-{length}"
        queries.mkdir()
        for number in range(5_000_000 // length):
            start = dice.randrange(len(english) - length)
            (queries / f"{number}-copied").write_bytes(english[start : start + length])
            (queries / f"{number}-new").write_bytes(
                b" ".join(dice.choices(words, k=length // 2))[:length]
            )
        command: Command = [
            bench.product,
            "overlap",
            bench.index("english"),
            queries,
            "--format=raw",
            "--threads=1",
        ]
        seconds, counting = race([command, bench.query("english", "count")], 3)
        summary = subprocess.check_output([*command, "--summary"]).splitlines()
        covered = statistics.mean(float(line.split()[-1]) for line in summary)
        steps = (seconds / 10e6) / (counting / 20e6)
        row(
            f"{len(summary):,} of {length:,} bytes",
            f"{seconds * 100:.0f}",
            f"{steps:.1f}",
            f"{covered:.0%}",
        )


def many_hits(bench: Bench) -> None:
    text, index = bench.scratch / "letters", bench.scratch / "letters.fmi"
    with text.open("wb") as letters:
        letters.writelines(b"a" * 1_000_000 for _ in range(100))
    run(bench.builder(text, index))
    heading("100 million occurrences", "seconds", "peak MiB")
    for job in ("count", "locate"):
        measured = run([bench.product, job, index, "a"])
        row(job, f"{measured.seconds:.3f}", measured.peak_bytes // MIB)


# A child's peak memory starts at this process's, so those that report it come before those
# that hold texts.
SCENARIOS: list[Callable[[Bench], None]] = [
    many_hits,
    tree,
    kernels,
    threads,
    rates,
    decoding,
    overlap,
    records,
    hard_texts,
]


def main(description: str | None, scenarios: list[Callable[[Bench], None]]) -> None:
    names = [scenario.__name__ for scenario in scenarios]
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpora", type=Path, help="the folder that corpora.sh filled")
    parser.add_argument("scenarios", nargs="*", help=f"any of {', '.join(names)}; by default all")
    parser.add_argument(
        "--lastfirst", type=Path, default=Path(__file__).parent.parent / "target/release/lastfirst"
    )
    parser.add_argument("--yardstick", type=Path, default=Path.home() / ".cache/yardstick")
    options = parser.parse_args()
    if unknown := set(options.scenarios) - set(names):
        parser.error(f"no scenario is named {unknown.pop()}")
    for scenario in scenarios:
        if scenario.__name__ in (options.scenarios or names):
            with tempfile.TemporaryDirectory() as scratch:
                scenario(
                    Bench(
                        options.lastfirst.resolve(),
                        options.corpora.resolve(),
                        options.yardstick,
                        Path(scratch),
                    )
                )


if __name__ == "__main__":
    main(__doc__, SCENARIOS)
