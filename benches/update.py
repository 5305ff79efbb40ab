"""Times `update` on a tree, and queries after many small changes beside a fresh build.

    python3 benches/update.py LASTFIRST TREE [--work FOLDER] [--changes N]

TREE is never changed: the work is done on hard links to its files, and an edit replaces the link.
"""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from timing import Run, heading, race, row, run

FLAGS = ["--hidden", "--no-ignore", "--quiet"]


def link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def edit(files: list[Path], dice: random.Random) -> int:
    """Gives each file another last line, and returns their bytes."""
    total = 0
    for path in files:
        text = path.read_bytes() + b"edit %d\n" % dice.getrandbits(64)
        path.unlink()
        total += path.write_bytes(text)
    return total


def update(binary: Path, index: Path) -> tuple[Run, dict[str, int]]:
    """The run, and its summary."""
    output = index.with_suffix(".json")
    timed = run([binary, "update", index, "--quiet", "--json"], output)
    return timed, json.loads(output.read_bytes().splitlines()[-1])


def write_patterns(
    path: Path, files: list[Path], count: int, length: int, dice: random.Random
) -> None:
    """Stretches of the files, in hexadecimal."""
    patterns: list[bytes] = []
    while len(patterns) < count:
        text = dice.choice(files).read_bytes()
        starts = (
            dice.randrange(len(text) - length) for _ in range(20 if len(text) > length else 0)
        )
        patterns.extend(text[start : start + length] for start in starts)
    dice.shuffle(patterns)
    path.write_text("".join(pattern.hex() + "\n" for pattern in patterns[:count]))


def compare_queries(binary: Path, work: Path, files: list[Path], dice: random.Random) -> None:
    write_patterns(work / "many", files, 1_000_000, 20, dice)
    write_patterns(work / "some", files, 50_000, 20, dice)
    queries: dict[str, list[str | Path]] = {
        "count, 1,000,000 patterns of 20 bytes": ["count", "--hex", "-f", work / "many"],
        "locate, 50,000 patterns, up to 10 hits each": [
            "locate",
            "--hex",
            "-f",
            work / "some",
            "--limit",
            "10",
        ],
        "count, one pattern": ["count", "spin_lock_irqsave"],
        "grep, one regex": ["grep", r"spin_lock_bh\(&\w+\)"],
    }
    heading("query", "fresh build", "after the changes", "ratio")
    for label, (command, *arguments) in queries.items():
        commands = [
            [binary, command, work / index, *arguments] for index in ("fresh.fmi", "tree.fmi")
        ]
        if command == "count":
            counts = [
                subprocess.run(command, capture_output=True, check=True).stdout
                for command in commands
            ]
            if counts[0] != counts[1]:
                raise SystemExit("the changed index and the fresh one disagree")
        fresh, changed = race(commands)
        row(label, f"{fresh * 1e3:.1f} ms", f"{changed * 1e3:.1f} ms", f"{changed / fresh:.2f}")


def measure(binary: Path, tree: Path, work: Path, changes: int) -> None:
    shutil.copytree(tree, work / "tree", symlinks=True, copy_function=link_or_copy)
    files = sorted(
        path for path in (work / "tree").rglob("*") if path.is_file() and not path.is_symlink()
    )
    dice, index = random.Random(1), work / "tree.fmi"
    build = run([binary, "build", "tree", "-o", index, *FLAGS], cwd=work)
    size = index.stat().st_size

    heading(
        "step",
        "time",
        "share of the build's",
        "bytes written",
        "share of the index",
        "as the kernel counts them",
    )

    def report(step: str, seconds: float, written: float, counted: float) -> None:
        shares = (
            f"1/{build.seconds / seconds:.0f}",
            f"{written / size:.2%}",
            f"{counted / size:.2%}",
        )
        row(step, f"{seconds:.2f} s", shares[0], f"{written:,.0f}", *shares[1:])

    report(f"build, {len(files):,} files", build.seconds, size, build.written_bytes)
    edited = edit(dice.sample(files, 10), dice)
    timed, summary = update(binary, index)
    report(
        f"update, 10 files of {edited:,} bytes edited",
        timed.seconds,
        summary["written_bytes"],
        timed.written_bytes,
    )

    runs = []
    for _ in range(changes):
        edit([dice.choice(files)], dice)
        timed, summary = update(binary, index)
        runs.append((timed.seconds, summary["written_bytes"], timed.written_bytes))
    if runs:
        report(f"{changes} updates of one file, the mean", *map(statistics.mean, zip(*runs)))
        report("the most of each", *map(max, zip(*runs)))
    print(
        f"\nThe index then has {summary['shards']} shards and "
        f"{summary['index_bytes'] / size:.1%} of its first size."
    )

    run([binary, "build", "tree", "-o", "fresh.fmi", *FLAGS], cwd=work)
    compare_queries(binary, work, files, dice)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("lastfirst", type=Path)
    parser.add_argument("tree", type=Path)
    parser.add_argument(
        "--work", type=Path, help="a folder on TREE's file system, for the links and two indexes"
    )
    parser.add_argument("--changes", type=int, default=300)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.work) as work:
        measure(
            arguments.lastfirst.resolve(), arguments.tree, Path(work).resolve(), arguments.changes
        )


if __name__ == "__main__":
    main()
