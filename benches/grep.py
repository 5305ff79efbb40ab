#!/usr/bin/env python3
"""Times `lastfirst grep` against ripgrep and csearch on the source tree.

    benches/grep.py ~/corpora

The lines must be ripgrep's. csearch leaves out files that do not look like text, so its
lines must be among them.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

from timing import Command, heading, race, row, run

REGEXES = (
    "sched_setaffinity",
    "[A-Z]+_SUSPEND",
    r"kmalloc_array\(.*GFP_ATOMIC",
    "(?i)pm_resume",
    "ERR_SYS|PME_TURN_OFF|LINK_REQ_RST|CFG_BME_EVT",
    "EXPORT_SYMBOL_GPL",
)
NO_LITERAL = r"\w{5}\s+\w{5}\s+\w{5}\s+\w{5}\s+\w{5}\s+\w{5}"
# Searches that touch most of the text, so that an index has little to skip.
SCANS = (("-n", NO_LITERAL), ("-n", "struct"), ("-c", "e"), ("-n", "-v", "e"))


def lines_of(command: Command, corpora: Path, output: Path) -> list[bytes]:
    """Sorted, with names relative to `corpora`. The run also fills the page cache."""
    run(command, output, cwd=corpora)
    folder = os.fsencode(corpora) + b"/"
    return sorted(line.removeprefix(folder) for line in output.read_bytes().split(b"\n")[:-1])


def race_scans(grep: Command, rounds: int, corpora: Path, output: Path) -> None:
    heading("search", "lines", "lastfirst ms", "rg ms", "rg / lastfirst")
    for arguments in SCANS:
        commands: list[Command] = [[*grep, *arguments], ["rg", "-uuu", *arguments, "tree"]]
        ours, ripgrep = (lines_of(command, corpora, output) for command in commands)
        if not ours or ours != ripgrep:
            raise SystemExit(f"{arguments}: the lines differ: {len(ours)}, rg {len(ripgrep)}")
        times = race(commands, rounds, output, corpora)
        milliseconds = (f"{seconds * 1e3:,.0f}" for seconds in times)
        row(
            f"`{' '.join(arguments)}`",
            f"{len(ours):,}",
            *milliseconds,
            f"{times[1] / times[0]:.2f}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpora", type=Path, help="the folder that corpora.sh filled")
    parser.add_argument(
        "--lastfirst", type=Path, default=Path(__file__).parent.parent / "target/release/lastfirst"
    )
    parser.add_argument(
        "--index", type=Path, help="the index of the tree, which is built if it is not there"
    )
    parser.add_argument("--csearch-index", type=Path, help="likewise, for csearch")
    parser.add_argument("--preset", default="default", help="for an index that is built here")
    parser.add_argument("--rounds", type=int, default=11)
    parser.add_argument(
        "--scan-rounds", type=int, default=1, help="for the scans; 0 leaves them out"
    )
    options = parser.parse_args()
    product, corpora = options.lastfirst.resolve(), options.corpora.resolve()

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        index = (options.index or scratch / "tree.fmi").resolve()
        trigrams = (options.csearch_index or scratch / "tree.csearch").resolve()
        os.environ["CSEARCHINDEX"] = str(trigrams)
        if not index.exists():
            flags = ["--hidden", "--no-ignore", "--format", "raw", "--preset", options.preset]
            run([product, "build", "tree", "-o", index, "--quiet", *flags], cwd=corpora)
        if not trigrams.exists():
            subprocess.run(["cindex", corpora / "tree"], check=True, capture_output=True)

        heading(
            "regex",
            "lines",
            "lastfirst ms",
            "rg ms",
            "csearch ms",
            "csearch lines",
            "faster peer / lastfirst",
        )
        output = scratch / "lines"
        for regex in REGEXES:
            commands: list[Command] = [
                [product, "grep", index, "-n", regex],
                ["rg", "-uuu", "-n", regex, "tree"],
                ["csearch", "-n", regex],
            ]
            ours, ripgrep, csearch = (lines_of(command, corpora, output) for command in commands)
            if not ours or ours != ripgrep or not set(csearch) <= set(ours):
                raise SystemExit(
                    f"{regex}: the lines differ: {len(ours)}, rg {len(ripgrep)}, "
                    f"csearch {len(csearch)}"
                )
            times = race(commands, options.rounds, output, corpora)
            shown = "`" + regex.replace("|", r"\|") + "`"
            milliseconds = (f"{seconds * 1e3:,.1f}" for seconds in times)
            row(
                shown,
                f"{len(ours):,}",
                *milliseconds,
                f"{len(csearch):,}",
                f"{min(times[1:]) / times[0]:.2f}",
            )
        if options.scan_rounds > 0:
            race_scans([product, "grep", index], options.scan_rounds, corpora, output)


if __name__ == "__main__":
    main()
