#!/usr/bin/env python3
"""Builds one text from Parquet and from a plain file, and then holds a memory budget on more of it.

    pip install pyarrow
    cargo build --release && python3 benches/parquet.py corpora/english

The text is cut at line ends into rows of about 2 KB, as a web corpus has them, and each Parquet
file is one row group. The exit code is 1 if Parquet takes more than 1.2 times as long as the plain
file, or if the build of ten copies exceeds its budget.
"""

import argparse
import json
import multiprocessing
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Command, heading, race, row, run

ROW_BYTES = 2000
CODECS = ("snappy", "zstd")
MAX_SLOWDOWN = 1.2
COPIES = 10
MEBIBYTE = 1 << 20


def write_inputs(corpus: Path, folder: Path) -> None:
    """Writes the plain file, a table for each codec, and the large table."""
    import pyarrow as pa  # type: ignore[import-untyped, import-not-found, unused-ignore]
    import pyarrow.parquet as pq  # type: ignore[import-untyped, import-not-found, unused-ignore]

    # A column of strings must be UTF-8.
    text = corpus.read_bytes().decode(errors="replace")
    (folder / "plain").write_bytes(text.encode())
    rows = []
    start = 0
    while start < len(text):
        end = text.find("\n", start + ROW_BYTES) + 1 or len(text)
        rows.append(text[start:end])
        start = end
    table = pa.table({"id": range(len(rows)), "text": pa.array(rows, pa.large_string())})
    for codec in CODECS:
        pq.write_table(table, folder / codec, compression=codec, row_group_size=len(table))
    large = pa.concat_tables([table] * COPIES)
    pq.write_table(large, folder / "large", row_group_size=len(large))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--lastfirst", type=Path, default=Path("target/release/lastfirst"))
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--memory", type=int, default=256, help="the budget, in MiB")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A child's peak memory starts from its parent's, so the tables are made elsewhere.
        writer = multiprocessing.Process(target=write_inputs, args=(arguments.corpus, folder))
        writer.start()
        writer.join()
        if writer.exitcode != 0:
            return 2
        text_bytes = (folder / "plain").stat().st_size

        def build(source: str, *flags: str) -> Command:
            output = ["-o", str(folder / "index.fmi"), "--force", "--quiet", "--json"]
            return [arguments.lastfirst, "build", folder / source, *output, *flags]

        for codec in CODECS:
            summary = json.loads(subprocess.check_output(build(codec)))
            if summary["text_bytes"] != text_bytes:
                raise SystemExit(f"{codec}: indexed {summary['text_bytes']} of {text_bytes} bytes")

        sources = ["plain", *CODECS]
        times = race([build(source) for source in sources], arguments.rounds)
        heading("input", "size", "build", "against plain")
        for source, seconds in zip(sources, times):
            size = f"{(folder / source).stat().st_size / 1e6:.0f} MB"
            row(source, size, f"{seconds:.2f} s", f"{seconds / times[0]:.2f}")

        large = run(build("large", "--memory", f"{arguments.memory}M"), folder / "summary")
        if json.loads((folder / "summary").read_text())["text_bytes"] != COPIES * text_bytes:
            raise SystemExit("the large table was not indexed whole")
        heading("text in one row group", "--memory", "peak", "build")
        row(
            f"{COPIES * text_bytes / 1e6:.0f} MB",
            f"{arguments.memory} MiB",
            f"{large.peak_bytes / MEBIBYTE:.0f} MiB",
            f"{large.seconds:.1f} s",
        )
    is_quick = max(times) <= MAX_SLOWDOWN * times[0]
    return 0 if is_quick and large.peak_bytes <= arguments.memory * MEBIBYTE else 1


if __name__ == "__main__":
    sys.exit(main())
