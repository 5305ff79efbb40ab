"""Divides large JSON Lines and FASTA files into excerpts, so that several parts can share one.

The client moves each wanted cut forward to the start of a record. Then the workers parse the
excerpts once, to count their lines, since errors and nameless records go by the number of a line.
That pass also finds a bad file before any of it is sorted.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from distributed import Client, Future, KilledWorker

from .. import _native
from .._inputs import InputOptions
from .._jobs import Excerpt
from .._progress import Report, notify
from ._cluster import live_workers
from ._plan import MIN_PART_BYTES, File, Settings

# A smaller file is sorted in less time than it takes to hand out.
MIN_DIVIDED_BYTES = 1 << 20
# A file is divided only if it makes up this much of a part, and never into less of one than that.
MIN_FILE_SHARE = 1 / 2
MIN_EXCERPT_SHARE = 1 / 16
# Past this, the user is told of a file that one worker has to build by itself.
MAX_FAIR_SHARES = 1.5
MAX_RECORD_BYTES = 1 << 30

# Where to cut each file, by its path.
Offsets = dict[str, list[int]]


@dataclass(frozen=True)
class LargeFile:
    """What the native half needs to read a file as a part would."""

    base: str
    path: str
    is_named: bool
    options: InputOptions
    max_record_bytes: int


def wanted_offsets(files: list[File], parts: int) -> Offsets:
    """The places in large files where parts of equal size would end."""
    part_bytes = max(1, sum(file.text_bytes for file in files) // parts)
    margin = int(part_bytes * MIN_EXCERPT_SHARE)
    offsets = {}
    for file, start in zip(files, accumulate((file.text_bytes for file in files), initial=0)):
        if file.text_bytes >= max(MIN_DIVIDED_BYTES, part_bytes * MIN_FILE_SHARE):
            ends = range(-start % part_bytes, file.text_bytes - margin, part_bytes)
            offsets[file.path] = [end for end in ends if end > margin]
    return offsets


def divided(
    client: Client, files: list[File], offsets: Offsets, settings: Settings, report: Report
) -> list[File]:
    """The files in order, with its excerpts in place of each that can be cut."""
    counting = {}
    indivisible = []
    for number, file in enumerate(files):
        cuts = _cuts(file, offsets.get(file.path, []), settings)
        if cuts:
            counting[number] = _Counting(client, file, cuts, settings)
        elif cuts is None:
            indivisible.append(file)
    _notice_if_unbalanced(indivisible, files, len(live_workers(client)))

    pieces = [[file] for file in files]
    for done, (number, lines) in enumerate(counting.items()):
        report("dividing", done, len(counting))
        pieces[number] = lines.pieces()
        report("dividing", done + 1, len(counting))
    return [piece for of_file in pieces for piece in of_file]


def _notice_if_unbalanced(indivisible: list[File], files: list[File], workers: int) -> None:
    fair_share = sum(file.text_bytes for file in files) / workers
    for file in indivisible:
        if file.text_bytes > max(MIN_PART_BYTES, fair_share * MAX_FAIR_SHARES):
            notify(
                f"{file.path}: goes to one worker whole, since only uncompressed JSON Lines and "
                "FASTA in UTF-8 can be divided; split it first to keep all workers busy"
            )
            return


def _large(file: File, settings: Settings) -> LargeFile:
    max_record_bytes = settings.memory or MAX_RECORD_BYTES
    return LargeFile(settings.base, file.path, file.is_named, settings.options, max_record_bytes)


def _cuts(file: File, offsets: list[int], settings: Settings) -> list[int] | None:
    """None if a file of its kind cannot be divided."""
    if not offsets:
        return []
    try:
        cuts = _native.find_cuts(_large(file, settings), offsets)
    except (OSError, ValueError):
        # The worker meets this too, and either fails or keeps going.
        return []
    return cuts


class _Counting:
    """The tasks that count the lines of one file's excerpts."""

    def __init__(self, client: Client, file: File, cuts: list[int], settings: Settings) -> None:
        self._client = client
        self._file = file
        self._settings = settings
        self._bounds = list(pairwise([0, *cuts, file.size]))
        self._futures = [self._submit(Excerpt(start, end, 1)) for start, end in self._bounds]

    def _submit(self, excerpt: Excerpt) -> "Future[int]":
        file = _large(self._file, self._settings)
        future: Future[int] = self._client.submit(_count_lines, file, excerpt, pure=False)
        return future

    def pieces(self) -> list[File]:
        pieces = []
        line = 1
        for (start, end), future in zip(self._bounds, self._futures, strict=True):
            excerpt = Excerpt(start, end, line)
            pieces.append(self._file._replace(text_bytes=end - start, excerpt=excerpt))
            try:
                line += future.result()
            except KilledWorker as error:
                message = f"{self._file.path}: every worker that tried to read it died"
                raise RuntimeError(message) from error
            except (OSError, ValueError):
                if self._settings.options["keep_going"]:
                    # One part then leaves all of it out.
                    return [self._file]
                # Once more, for an error that gives the line in the whole file.
                line += self._submit(excerpt).result()
        return pieces


def _count_lines(file: LargeFile, excerpt: Excerpt) -> int:
    return _native.count_lines(file, excerpt)
