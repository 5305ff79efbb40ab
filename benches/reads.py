#!/usr/bin/env python3
"""Maps reads beside bowtie and finds motifs beside seqkit, and checks that the hits agree.

    benches/reads.py ~/corpora

It needs `corpora.sh DIR genomes english`, and Debian's bowtie and seqkit. Bowtie's index is
built once and cached.
"""

import argparse
import gzip
import lzma
import os
import random
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from timing import Command, heading, race, row, run

READS, READ_LENGTH = 100_000, 100
MOTIFS, MOTIF_LENGTH = 50, 10
COMPLEMENTS = str.maketrans("ACGT", "TGCA")
ENGLISH_SEARCHES = (
    ("count", "the", "-i"),
    ("count", "algorithm", "--mismatches=2"),
    ("count", "algorithm", "--edits=2"),
    ("count", "house", "--edits=3"),
    ("locate", "house", "--edits=3", "--limit=10"),
    ("locate", "the quality or state of being", "--edits=3"),
)

# Read, sequence, offset, strand, mismatches.
Hit = tuple[str, str, int, str, int]


def bowtie_index(genomes: Path, cache: Path) -> tuple[Path, Path]:
    """All genomes as one FASTA file, and the prefix of its index."""
    fasta, prefix, done = cache / "genomes.fa", cache / "genomes", cache / "genomes.done"
    if not done.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with fasta.open("wb") as output:
            for path in sorted(genomes.iterdir()):
                decompress = gzip.decompress if path.suffix == ".gz" else lzma.decompress
                output.write(decompress(path.read_bytes()).removesuffix(b"\n") + b"\n")
        run(["nice", "bowtie-build", "--quiet", fasta, prefix])
        done.touch()
    return fasta, prefix


def read_fasta(path: Path) -> dict[str, str]:
    records = (record.partition("\n") for record in path.read_text().removeprefix(">").split("\n>"))
    return {header.split()[0]: "".join(lines.split()).upper() for header, _, lines in records}


def write_fasta(path: Path, sequences: Iterable[str]) -> Path:
    path.write_text(
        "".join(f">q{number}\n{sequence}\n" for number, sequence in enumerate(sequences))
    )
    return path


def is_unambiguous(bases: str) -> bool:
    return not bases.strip("ACGT")


def stretches(
    sequences: dict[str, str], count: int, length: int, dice: random.Random
) -> Iterator[str]:
    texts = [text for text in sequences.values() if len(text) >= length]
    weights = [len(text) for text in texts]
    while count > 0:
        text = dice.choices(texts, weights)[0]
        start = dice.randrange(len(text) - length + 1)
        if is_unambiguous(stretch := text[start : start + length]):
            count -= 1
            yield stretch


def as_read(stretch: str, dice: random.Random) -> str:
    """From either strand, with 0 to 3 substitutions, so a quarter of them are too far off."""
    bases = list(stretch if dice.random() < 0.5 else stretch.translate(COMPLEMENTS)[::-1])
    for place in dice.sample(range(len(bases)), dice.randrange(4)):
        bases[place] = dice.choice("ACGT".replace(bases[place], ""))
    return "".join(bases)


def columns(command: Command) -> list[list[str]]:
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [line.split("\t") for line in printed.splitlines()]


def require_equal(
    peer: str, ours: list[Hit] | list[list[str]], theirs: list[Hit] | list[list[str]]
) -> None:
    if not ours or sorted(ours) != sorted(theirs):
        raise SystemExit(f"the hits differ: lastfirst has {len(ours):,} and {peer} {len(theirs):,}")


def map_reads(
    locate: Command, prefix: Path, sequences: dict[str, str], scratch: Path, rounds: int
) -> None:
    dice = random.Random(1)
    reads = write_fasta(
        scratch / "reads.fa",
        (as_read(s, dice) for s in stretches(sequences, READS, READ_LENGTH, dice)),
    )
    ours: Command = [*locate, "-f", reads, "--mismatches=2", "--both-strands"]
    # Without the read, its qualities and its count of other hits, bowtie prints as much as we do.
    theirs: Command = [
        "bowtie",
        "-v",
        "2",
        "-a",
        "--quiet",
        "--suppress",
        "5,6,7",
        "-f",
        "-x",
        prefix,
        reads,
    ]

    found = [
        (read, name, int(at), strand, int(distance))
        for read, name, at, _, distance, strand in columns(ours)
    ]
    # Bowtie never aligns to an N or another ambiguous code, where we count a mismatch.
    hits = [
        hit for hit in found if is_unambiguous(sequences[hit[1]][hit[2] : hit[2] + READ_LENGTH])
    ]
    expected = [
        (read, name, int(at), strand, changes.count(":"))
        for read, strand, name, at, changes in columns(theirs)
    ]
    require_equal("bowtie", hits, expected)

    heading(
        f"{READS:,} reads, threads",
        "equal hits",
        "ours over an N",
        "lastfirst s",
        "bowtie s",
        "ratio",
    )
    for threads in sorted({1, len(os.sched_getaffinity(0))}):
        own, peer = race([[*ours, f"--threads={threads}"], [*theirs, "-p", str(threads)]], rounds)
        row(
            threads,
            f"{len(hits):,}",
            len(found) - len(hits),
            f"{own:.2f}",
            f"{peer:.2f}",
            f"{peer / own:.1f}",
        )


def find_motifs(
    locate: Command, fasta: Path, sequences: dict[str, str], scratch: Path, rounds: int
) -> None:
    motifs = write_fasta(
        scratch / "motifs.fa", stretches(sequences, MOTIFS, MOTIF_LENGTH, random.Random(2))
    )
    ours: Command = [*locate, "-f", motifs, "--bed"]
    theirs: Command = [
        "seqkit",
        "locate",
        "--quiet",
        "--only-positive-strand",
        "--bed",
        "-f",
        motifs,
        fasta,
    ]
    rows = columns(ours)
    require_equal("seqkit", rows, columns(theirs))
    own, peer = race([ours, theirs], rounds)
    heading("motifs", "equal BED rows", "lastfirst s", "seqkit s, with no index")
    row(f"{MOTIFS} of {MOTIF_LENGTH} bases", f"{len(rows):,}", f"{own:.3f}", f"{peer:.2f}")


def search_english(product: Path, index: Path, rounds: int) -> None:
    heading("on english", "hits", "ms")
    for job, pattern, *flags in ENGLISH_SEARCHES:
        command: Command = [product, job, index, pattern, *flags]
        printed = columns(command)
        hits = int(printed[0][0]) if job == "count" else len(printed)
        row(
            f"`{job} '{pattern}' {' '.join(flags)}`",
            f"{hits:,}",
            f"{1000 * race([command], rounds)[0]:.1f}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpora", type=Path, help="the folder that corpora.sh filled")
    parser.add_argument(
        "--lastfirst", type=Path, default=Path(__file__).parent.parent / "target/release/lastfirst"
    )
    parser.add_argument("--cache", type=Path, default=Path.home() / ".cache/lastfirst-bench/reads")
    parser.add_argument(
        "--rounds", type=int, default=3, help="runs of each command, whose median is printed"
    )
    options = parser.parse_args()
    product = options.lastfirst.resolve()

    fasta, prefix = bowtie_index(options.corpora / "genomes", options.cache)
    sequences = read_fasta(fasta)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for corpus in ("genomes", "english"):
            run(
                [
                    product,
                    "build",
                    options.corpora / corpus,
                    "-o",
                    scratch / f"{corpus}.fmi",
                    "--quiet",
                ]
            )
        locate: Command = [product, "locate", scratch / "genomes.fmi"]
        map_reads(locate, prefix, sequences, scratch, options.rounds)
        find_motifs(locate, fasta, sequences, scratch, options.rounds)
        search_english(product, scratch / "english.fmi", options.rounds)


if __name__ == "__main__":
    main()
