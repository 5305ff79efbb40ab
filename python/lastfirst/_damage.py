"""What is wrong with a damaged index, and what is left of it. Neither needs it to open."""

import os
from collections.abc import Iterator
from pathlib import Path

from . import _native
from ._arguments import FilePath, decoded, thread_count
from ._progress import notify
from ._results import DamagedPart, SalvagedDocument


def damaged_parts(path: FilePath) -> list[DamagedPart]:
    """Reads all of an index file or folder, and lists the parts that fail their checksums.

    Raises:
        OSError: If it cannot be read.
        BadIndexError: If it is no index at all, or was written by a later release.
    """
    return [
        DamagedPart(Path(file), cause, affects, None if documents is None else range(*documents))
        for file, cause, affects, documents in _native.damaged_parts(os.fsdecode(path))
    ]


def salvage(path: FilePath, *, threads: int | None = None) -> Iterator[SalvagedDocument]:
    """Each document of an index file or folder, with whatever can still be read of it exactly.

    The documents are streamed, and each is held whole. A file of a folder that does not open at
    all is left out with a notice, and the later documents then have lower numbers than they had.

    Raises:
        OSError: If it cannot be read.
        BadIndexError: If it is one file, and too little is left to tell its documents.
    """
    remnants = _native.Salvage(os.fsdecode(path), thread_count(threads))
    number = 0
    while remnant := remnants.next_remnant():
        name, text, lost_file = remnant
        if lost_file is not None:
            notify(f"left out {lost_file}")
            continue
        yield SalvagedDocument(number, None if name is None else decoded(name), text)
        number += 1
