"""What runs on a worker."""

import errno
import json
import pickle
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from distributed import get_worker

from .. import _native
from .._arguments import MAX_THREADS
from .._jobs import Job, NewIndex
from .._queries import Query
from ._folder import Folder, Receipt, Stamp, stamp
from ._plan import SHARE_OF_LIMIT, Part, Settings

# Mapped pages count toward a worker's limit. Past this share of it, files are unmapped and left to
# the page cache.
SHARE_TO_KEEP_MAPPED = 0.5
MAX_MAPPED = 4096


class Contents(NamedTuple):
    stamp: Stamp
    documents: int
    upper_cases: bool
    normalization: str


class Placed(NamedTuple):
    """An index file, and what it has to know of the folder to answer as it would there."""

    path: Path
    stamp: Stamp
    first_document: int
    upper_cases: bool


# A budget is for the whole process, so builds take turns.
_building = threading.Lock()
_mapped: dict[Path, tuple[Stamp, _native.Index]] = {}


# Writes a part to the job's path, and gives its figures.
Writer = Callable[[Job, Part, Settings], dict[str, int]]


def write_part(writer: Writer, path: Path, settings: Settings, part: Part) -> Receipt:
    folder = Folder(path)
    worker = get_worker()
    with _building:
        if not folder.marker.exists():
            cause = (
                f"the worker {worker.address} sees no unfinished build there; "
                "it must share the client's storage"
            )
            raise FileNotFoundError(errno.ENOENT, cause, str(path))
        if receipt := folder.receipt(part, settings.options["keep_going"]):
            return receipt
        _mapped.clear()
        attempt = folder.new_attempt(part)
        notices: list[str] = []
        limit = worker.memory_manager.memory_limit
        memory = settings.memory or (int(limit * SHARE_OF_LIMIT) if limit else None)
        job = Job(
            str(attempt),
            _threads(),
            memory,
            settings.shard_size,
            settings.options,
            _ignore,
            notices.append,
            settings.preset,
        )
        figures = writer(job, part, settings)
        receipt = Receipt(attempt.name, *stamp(attempt), figures, notices)
        folder.record(part, receipt)
        return receipt


def build_part(job: Job, part: Part, settings: Settings) -> dict[str, int]:
    new = NewIndex(
        force=False,
        sample_rate=settings.sample_rate,
        normalize=settings.normalize,
        base=settings.base,
        whole_inputs=[file.path for file in part.files if file.is_named],
        excerpts=[file.excerpt for file in part.files],
    )
    figures = _native.build(job, [file.path for file in part.files], None, new)
    for file in part.files:
        # Its other excerpts may have been read before the change.
        if file.excerpt and stamp(Path(settings.base, file.path)) != (file.size, file.modified):
            cause = "changed while its parts were being built; run the build again"
            raise OSError(errno.ESTALE, cause, file.path)
    return figures


def merge_part(job: Job, part: Part, settings: Settings) -> dict[str, int]:
    return _native.merge(job, [file.path for file in part.files], force=False)


def open_files(paths: list[Path]) -> list[Contents]:
    contents = []
    for path in paths:
        current = stamp(path)
        index = _opened(path, current)
        normalization = json.loads(index.info()).get("normalization", "none")
        contents.append(
            Contents(current, index.document_count(), index.upper_cases(), normalization)
        )
    return contents


def search_files(runs: list[list[Placed]], request: bytes) -> list[bytes]:
    """The merged answers of each run of neighbouring files.

    Both ways the values are pickled here, since Dask would look through every item of a list.
    """
    query: Query[Any]
    query, batch = pickle.loads(request)
    worker = get_worker()
    results = []
    limit = worker.memory_manager.memory_limit
    for run in runs:
        merged = None
        for file in run:
            index = _opened(file.path, file.stamp).within_folder(
                file.first_document, file.upper_cases
            )
            answers = query.ask(index, batch)
            merged = answers if merged is None else query.merge(merged, answers)
            if limit and worker.monitor.get_process_memory() > limit * SHARE_TO_KEEP_MAPPED:
                _mapped.clear()
        results.append(pickle.dumps(merged))
    return results


def close_files(paths: list[Path]) -> None:
    for path in paths:
        _mapped.pop(path, None)


def _opened(path: Path, expected: Stamp) -> _native.Index:
    known = _mapped.get(path)
    index = known[1] if known and known[0] == expected else _native.Index(str(path), _threads())
    # After opening, and on every query: the other files' numbers rest on this one, and a file cut
    # short would crash.
    if stamp(path) != expected:
        _mapped.pop(path, None)
        raise OSError(
            errno.ESTALE, "has changed since the index was opened; open it again", str(path)
        )
    if len(_mapped) >= MAX_MAPPED:
        _mapped.clear()
    _mapped[path] = expected, index
    return index


def _threads() -> int:
    return min(int(get_worker().state.nthreads), MAX_THREADS)


def _ignore(phase: str, done: int, total: int | None) -> None:
    pass
