#!/usr/bin/env python3
"""Measures `docs`, `next`, `repeats` and `dedup` against their bars.

    cargo build --release && python3 benches/questions.py ~/corpora [BAR...]

It needs english, sources and versions from corpora.sh. The exit code is 1 if a bar is missed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

from timing import Command, heading, race, row, run

RECORDS = 1_000_000
RECORD_BYTES = 70
# Shorter than a record, or no record could repeat.
RECORD_MIN_LENGTH = 50
RARE = "zygote"
QUICK_ROUNDS = 31
SERVED_ROUNDS = 201
MEBIBYTE = 1 << 20


# A child's peak memory starts from ours, so these two hold little at a time.
def write_records(english: Path, path: Path) -> None:
    with english.open(encoding="latin1", newline="") as text, path.open("w") as lines:
        for number in range(RECORDS):
            if record := text.read(RECORD_BYTES):
                print(json.dumps({"id": number, "text": record}), file=lines)


def write_one_letter(size: int, path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(b"a" * min(MEBIBYTE, size - start) for start in range(0, size, MEBIBYTE))


@dataclass
class Bench:
    product: Path
    corpora: Path
    scratch: Path
    build_seconds: dict[str, float] = field(default_factory=dict)
    missed: bool = False

    def command(self, verb: str, text: str, *arguments: str | Path) -> Command:
        return [self.product, verb, "--quiet", self.index(text), *arguments]

    def output(self, verb: str, text: str, *arguments: str) -> str:
        command = self.command(verb, text, *arguments)
        return subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout.decode("latin1")

    def index(self, text: str) -> Path:
        """Built when it is first asked for."""
        path = self.scratch / f"{text}.fmi"
        if text not in self.build_seconds:
            build: Command = [self.product, "build", self.source(text), "-o", path, "--quiet"]
            self.build_seconds[text] = run(build).seconds
        return path

    def source(self, text: str) -> Path:
        """A corpus, or a text that is made from one."""
        sources = self.corpora / "sources"
        size = sources.stat().st_size
        path = self.scratch / ("records.jsonl" if text == "records" else text)
        if text == "records":
            write_records(self.corpora / "english", path)
        elif text == "tenth-of-sources":
            run(["head", "-c", str(size // 10), sources], path)
        elif text == "letter":
            write_one_letter(size, path)
        elif text == "tenth-of-letter":
            write_one_letter(size // 10, path)
        else:
            return self.corpora / text
        return path

    def info(self, text: str, member: str) -> int:
        return int(json.loads(self.output("info", text, "--json"))[member])

    def count(self, text: str, pattern: str) -> int:
        return int(self.output("count", text, pattern))

    def judge(self, work: str, detail: str, figure: float, unit: str, bar: float) -> None:
        self.missed |= figure > bar
        row(work, detail, f"{figure:.2f} {unit}", f"{bar:g}", "met" if figure <= bar else "MISSED")


def rare_and_common(bench: Bench) -> None:
    """`docs` takes no longer than locating the rare pattern and decoding its documents."""
    for rare in (RARE, "water"):
        listed = bench.output("docs", "records", rare).splitlines()
        names = [line.split("\t")[1] for line in listed]
        ranges = bench.scratch / "ranges"
        ranges.write_text("".join(f"{name}\t0\t{RECORD_BYTES}\n" for name in names))
        commands = [
            bench.command("docs", "records", rare, "e"),
            bench.command("locate", "records", rare),
            bench.command("extract", "records", "--ranges", ranges),
        ]
        both, locating, decoding = race(commands, QUICK_ROUNDS)
        work = f"docs `{rare}` ({len(names):,} records) and `e`"
        detail = f"{both * 1e3:.1f} ms; locate {locating * 1e3:.1f}, extract {decoding * 1e3:.1f}"
        bench.judge(work, detail, both / (locating + decoding), "times both", 1)


def many_hits(bench: Bench) -> None:
    """The memory of `docs --count` is some words for each document, beside the mapped index."""
    documents = bench.info("records", "documents")
    mapped = bench.info("records", "index_bytes")
    for pattern in (" ", "th"):
        measured = run(bench.command("docs", "records", pattern, "--count"))
        work = f"docs --count `{pattern}` ({bench.count('records', pattern):,} hits)"
        peak = measured.peak_bytes
        detail = f"{measured.seconds:.2f} s, peak {peak / 1e6:.0f} MB, index {mapped / 1e6:.0f} MB"
        bench.judge(work, detail, (peak - mapped) / documents, "bytes a document", 48)


def search_microseconds(url: str, body: object = None) -> float:
    """The median of what the server says that the search took."""
    times = []
    for _ in range(SERVED_ROUNDS):
        with urlopen(url, None if body is None else json.dumps(body).encode()) as answer:
            times.append(1e3 * float(answer.headers["Server-Timing"].partition("dur=")[2]))
    return max(statistics.median(times), 1)


def one_character(bench: Bench) -> None:
    """Starting a process takes far longer than either search, so the server times them."""
    serve = bench.command("serve", "english", "--listen", "127.0.0.1:0")
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            api = server.stdout.readline().strip() + "api"
            for pattern in ("e", "the ", "of the same", RARE):
                hits = bench.count("english", pattern)
                counting = search_microseconds(f"{api}/count", {"patterns": [pattern]})
                for side, before in (("after", "false"), ("before", "true")):
                    query = urlencode({"q": pattern, "before": before})
                    micros = search_microseconds(f"{api}/next?{query}")
                    work = f"next, {side} `{pattern}` ({hits:,} hits)"
                    detail = f"{micros:.0f} µs; count {counting:.0f} µs"
                    bench.judge(work, detail, micros / counting, "counts", 30)
        finally:
            server.terminate()


def long_strings(bench: Bench) -> None:
    """A search that located the hits could not be quicker than `locate`."""
    commands = [
        bench.command("next", "english", "the", "--length", "20", "--top", "10"),
        bench.command("locate", "english", "the"),
    ]
    seconds, locating = race(commands, 3)
    detail = f"{seconds:.2f} s; locate {locating:.2f} s"
    bench.judge("next `the` --length 20", detail, seconds / locating, "times locate", 1)


def repeats(bench: Bench) -> None:
    for text in ("sources", "versions", "records"):
        flags = ["--min-length", str(RECORD_MIN_LENGTH)] if text == "records" else []
        output = ["-o", str(bench.scratch / "clean.jsonl.zst"), "--force"]
        for verb, own_flags in (("repeats", flags), ("dedup", flags + output)):
            measured = run(bench.command(verb, text, *own_flags))
            build = bench.build_seconds[text]
            detail = f"{measured.seconds:.1f} s; build {build:.1f} s"
            bench.judge(f"{verb} on {text}", detail, measured.seconds / build, "builds", 3)
            ratio = measured.peak_bytes / bench.info(text, "text_bytes")
            detail = f"peak {measured.peak_bytes / 1e6:.0f} MB"
            bench.judge(f"{verb} on {text}", detail, ratio, "bytes a byte", 3)


def budget(bench: Bench) -> None:
    for mebibytes in (384, 128):
        measured = run(bench.command("repeats", "sources", "--memory", f"{mebibytes}M"))
        work = f"repeats on sources, --memory {mebibytes}M"
        peak = measured.peak_bytes / MEBIBYTE
        bench.judge(work, f"{measured.seconds:.1f} s", peak, "MiB", mebibytes)


def linear(bench: Bench) -> None:
    """Ten times the text takes about ten times as long. The bar allows for the caches."""
    for text in ("sources", "letter"):
        commands = [bench.command("repeats", name) for name in (f"tenth-of-{text}", text)]
        tenth, whole = race(commands, 1)
        work = "repeats on " + ("one letter" if text == "letter" else text)
        detail = f"{whole:.2f} s; a tenth of it {tenth:.2f} s"
        bench.judge(work, detail, whole / tenth, "times a tenth", 15)


BARS: dict[str, Callable[[Bench], None]] = {
    bar.__name__: bar
    for bar in (rare_and_common, many_hits, one_character, long_strings, repeats, budget, linear)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("corpora", type=Path)
    parser.add_argument("bars", nargs="*", metavar="BAR", help=f"some of: {', '.join(BARS)}")
    parser.add_argument("--product", type=Path, default=Path("target/release/lastfirst"))
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.bars) - set(BARS):
        parser.error(f"there is no bar {min(unknown)}; choose from {', '.join(BARS)}")

    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.product, arguments.corpora, Path(scratch))
        heading("work", "measured", "figure", "bar: at most", "result")
        for name in arguments.bars or BARS:
            BARS[name](bench)
    return int(bench.missed)


if __name__ == "__main__":
    sys.exit(main())
