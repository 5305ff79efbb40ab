"""`python -m lastfirst.distributed`: build, merge and count on a cluster, from a shell."""

import argparse
import logging
import os
import re
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import tee
from typing import Any

from distributed import Client

from .. import _native
from .._arguments import PRESETS, Text
from .._inputs import FORMATS
from .._progress import notify, printable
from .._queries import Count, matching
from .._results import BuildSummary
from ._build import build
from ._index import Index
from ._merge import merge

SHORT_FLAGS = {"globs": "-g", "path": "-o"}
EXAMPLES = """examples:
  python -m lastfirst.distributed build /shared/corpus -o /shared/index --scheduler tcp://HOST:8786
  python -m lastfirst.distributed merge /shared/index -o /shared/merged --scheduler tcp://HOST:8786
  python -m lastfirst.distributed count /shared/index 'suffix array' --scheduler tcp://HOST:8786"""


def parser() -> argparse.ArgumentParser:
    layout: dict[str, Any] = {
        "epilog": EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    top = argparse.ArgumentParser(
        "python -m lastfirst.distributed", description="Work on a Dask cluster.", **layout
    )
    commands = top.add_subparsers(dest="command", required=True)

    building = commands.add_parser(
        "build", help="index files into a folder of index files", **layout
    )
    flag = building.add_argument
    flag("inputs", metavar="INPUT", nargs="+", help="files or folders that the workers can read")
    _add_output_flags(building, default_parts="by the workers and their memory")
    flag("--preset", default="default", choices=PRESETS, help="trade size for speed")
    flag("--normalize", metavar="A,B", default=(), help="any of case, space and punctuation")
    flag("--sample-rate", type=int, metavar="N", help="keep a checkpoint every N bytes")
    flag("--hidden", action="store_true", help="take hidden files too")
    flag("--no-ignore", action="store_true", help="take what .gitignore and .ignore exclude too")
    flag("-L", "--follow", action="store_true", help="follow symbolic links in folders")
    flag(
        "-g",
        "--glob",
        dest="globs",
        metavar="GLOB",
        action="append",
        default=[],
        help="take only matching files",
    )
    flag("--format", default="auto", choices=FORMATS, help="of every file")
    flag("--encoding", metavar="LABEL", help="decode text from this encoding")
    flag(
        "--text-field",
        metavar="FIELD",
        action="append",
        help="holds a record's text; may be repeated",
    )
    flag("--name-field", metavar="FIELD", help="names a record")
    flag(
        "--meta",
        metavar="A,B",
        action="extend",
        type=lambda text: text.split(","),
        default=[],
        help="fields to keep",
    )
    flag("--keep-case", action="store_true", help="do not upper-case FASTA and FASTQ sequences")
    flag("--keep-going", action="store_true", help="name and leave out a file that fails")
    flag("--skip-bad-records", action="store_true", help="count and leave out a record that fails")
    flag("--archives", action="store_true", help="read each member of a tar or zip file")

    merging = commands.add_parser("merge", help="join index files into a folder of fewer", **layout)
    flag = merging.add_argument
    flag("inputs", metavar="INPUT", nargs="+", help="index files, or folders of them")
    _add_output_flags(merging, default_parts="one for each worker")
    flag("--preset", choices=PRESETS, help="trade size for speed [default: as the first input]")

    counting = commands.add_parser("count", help="count the occurrences of each pattern", **layout)
    flag = counting.add_argument
    flag("path", metavar="INDEX", help="a folder of index files that the workers can read")
    flag("patterns", metavar="PATTERN", nargs="*", type=os.fsencode, help="literal bytes")
    flag("-f", "--file", help="a pattern a line, or a FASTA or FASTQ file; - is stdin")
    flag("--hex", action="store_true", help="read the patterns as hexadecimal")
    flag("-i", "--ignore-case", action="store_true", help="match by Unicode simple case folding")
    flag("--mismatches", type=int, metavar="K", default=0, help="allow K substituted bytes")
    flag(
        "--edits",
        type=int,
        metavar="K",
        default=0,
        help="allow K substituted, inserted or deleted bytes",
    )
    flag("--both-strands", action="store_true", help="match the reverse complement too")
    flag("--degenerate", action="store_true", help="read the patterns as IUPAC codes")

    for command in (building, merging, counting):
        command.add_argument(
            "--scheduler", metavar="ADDRESS", help="the cluster [default: start a local one]"
        )
        command.add_argument(
            "-q", "--quiet", action="store_true", help="print only errors on stderr"
        )
    return top


def _add_output_flags(command: argparse.ArgumentParser, default_parts: str) -> None:
    flag = command.add_argument
    flag("-o", "--output", dest="path", metavar="FOLDER", required=True, help="the folder to write")
    flag("--parts", type=int, metavar="N", help=f"index files to write [default: {default_parts}]")
    flag("--force", action="store_true", help="replace a finished index")
    flag(
        "--memory",
        metavar="SIZE",
        help="each worker's budget, such as 8G [default: 70%% of its limit]",
    )
    flag("--shard-size", metavar="SIZE", help="put at most SIZE of text in a shard")


def main() -> int:
    arguments = vars(parser().parse_args())
    command, scheduler, quiet = (arguments.pop(name) for name in ("command", "scheduler", "quiet"))
    flags = set(arguments)
    notices = logging.StreamHandler()
    notices.setFormatter(_NoticeFormatter(flags))
    logging.getLogger("lastfirst").addHandler(logging.NullHandler() if quiet else notices)
    try:
        if command == "build":
            _write(build, "indexed", scheduler, quiet, **arguments)
        elif command == "merge":
            _write(merge, "merged", scheduler, quiet, **arguments)
        else:
            _count(scheduler, **arguments)
    except BrokenPipeError:
        # Else Python would complain of the same pipe again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (OSError, ValueError, RuntimeError, CancelledError) as error:
        message = (
            f"{error.filename}: {error.strerror}"
            if isinstance(error, OSError) and error.filename
            else str(error)
        )
        print(f"error: {printable(_with_flags(message, flags))}", file=sys.stderr)
        return 2
    return 0


def _with_flags(message: str, flags: set[str]) -> str:
    """Spells as flags the keywords that a message refers to, such as `force=True`."""

    def flag(match: re.Match[str]) -> str:
        keyword, value = match.groups()
        if keyword not in flags:
            return match[0]
        name = SHORT_FLAGS.get(keyword, "--" + keyword.replace("_", "-"))
        return name if value in (None, "True") else f"{name} {value}"

    return re.sub(r'`(\w+)(?:="?([\w,-]+)"?)?`', flag, message)


class _NoticeFormatter(logging.Formatter):
    def __init__(self, flags: set[str]) -> None:
        super().__init__()
        self._flags = flags

    def format(self, record: logging.LogRecord) -> str:
        return f"notice: {_with_flags(record.getMessage(), self._flags)}"


def _client(scheduler: str | None) -> AbstractContextManager[Client | None]:
    return nullcontext() if scheduler is None else Client(scheduler, set_as_default=False)


def _write(
    work: Callable[..., BuildSummary],
    done: str,
    scheduler: str | None,
    quiet: bool,
    **arguments: Any,
) -> None:
    with _client(scheduler) as client:
        summary = work(client=client, progress=not quiet and sys.stderr.isatty(), **arguments)
    if not quiet:
        sizes = f"{summary.text_bytes:,} bytes in, {summary.index_bytes:,} out"
        print(
            f"{done} {summary.documents:,} document{'s' * (summary.documents != 1)}: {sizes}",
            file=sys.stderr,
        )


def _count(
    scheduler: str | None,
    path: str,
    patterns: list[bytes],
    file: str | None,
    hex: bool,
    **choices: Any,
) -> None:
    if bool(patterns) == (file is not None):
        raise ValueError("give either patterns or -f FILE")
    given: list[Text] = [
        bytes.fromhex(pattern.decode()) if hex else pattern for pattern in patterns
    ]
    if not all(given):
        raise ValueError("a pattern is empty")
    batches = [(given, list[bytes]())] if file is None else _batches(_native.PatternFile(file, hex))
    query = Count(matching(**choices))
    for_patterns, for_names = tee(batches)
    asked = (batch for batch, _ in for_patterns)
    with _client(scheduler) as client, Index(path, client=client) as index:
        # Whoever writes to a pipe may wait for one batch's answers before writing the next.
        is_file = file is not None and os.path.isfile(file)
        answers = (
            index._ask_each(query, asked) if is_file else map(partial(index._ask, query), asked)
        )
        for counts, (_, names) in zip(answers, for_names, strict=True):
            rows = [b"%d\n" % count for count in counts]
            if names:
                rows = [_escaped(name) + b"\t" + row for name, row in zip(names, rows, strict=True)]
            sys.stdout.buffer.writelines(rows)
            sys.stdout.buffer.flush()


def _batches(file: _native.PatternFile) -> Iterator[tuple[list[Text], list[bytes]]]:
    while batch := file.next_batch():
        patterns, names, notice = batch
        if notice:
            notify(notice)
        yield patterns, names


def _escaped(name: bytes) -> bytes:
    """A record's name is one word, so it holds no tab or newline."""
    name = name.replace(b"\\", b"\\\\")
    return (
        printable(name.decode(errors="surrogateescape")).encode() if sys.stdout.isatty() else name
    )
