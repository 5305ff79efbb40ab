"""Splits the input files into parts."""

import hashlib
import json
import math
import os
import stat
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from .. import _native
from .._arguments import Preset
from .._inputs import InputOptions
from .._jobs import Excerpt
from .._progress import notify

# Dask pauses a worker at 80% of its limit, and kills it at 95%.
SHARE_OF_LIMIT = 0.7
IDLE_WORKER_BYTES = 200 << 20
MEMORY_FOR_A_BYTE = 7
# The most fits in one shard. Fewer shards make faster queries.
MIN_PART_BYTES = 16 << 20
USUAL_PART_BYTES = 1 << 30
MAX_PART_BYTES = 1900 << 20
ASSUMED_COMPRESSION = 4


class File(NamedTuple):
    """An input file, or an excerpt of one. `size` and `modified` are those of the whole."""

    path: str
    size: int
    modified: int
    text_bytes: int
    # Whether it is an input itself. The format of a file in a folder is guessed more warily.
    is_named: bool
    excerpt: Excerpt | None = None


@dataclass(frozen=True)
class Settings:
    """What all parts of a build share. Relative paths are found from `base`."""

    base: str
    options: InputOptions
    preset: Preset
    normalize: str
    sample_rate: int | None
    shard_size: int | None
    memory: int | None


@dataclass(frozen=True)
class Part:
    number: int
    files: list[File]
    text_bytes: int
    # Of all that decides what the part holds, so that it is built again exactly when one of those
    # has changed.
    fingerprint: str


def refuse_inputs_inside(inputs: list[str], output: Path) -> None:
    real_output = output.resolve()
    for path in inputs:
        if Path(path).resolve().is_relative_to(real_output):
            raise ValueError(
                f"{path}: is an input, but lies in the output folder; write the index elsewhere"
            )


def list_files(inputs: list[str], options: InputOptions, output: Path) -> tuple[list[File], int]:
    """The files that `lastfirst.build` would read, in order, and how many it would leave out."""
    if "-" in inputs:
        raise ValueError("workers cannot read standard input; save it to a file that they share")
    refuse_inputs_inside(inputs, output)
    real_output = output.resolve()
    # This is how a walk that follows no links would reach the output.
    own = tuple(
        os.path.join(path, real_output.relative_to(real), "")
        for path in inputs
        if real_output.is_relative_to(real := Path(path).resolve())
    )
    listed, notices, ignored = _native.list_inputs(inputs, options)
    for notice in notices:
        notify(notice)
    if options["follow"]:
        listed = [
            file for file in listed if not Path(file[0]).resolve().is_relative_to(real_output)
        ]
    named = set(map(Path, inputs))
    files = [
        stamped(path, text_bytes, Path(path) in named)
        for path, text_bytes in listed
        if not path.startswith(own)
    ]
    return files, ignored


def index_files(path: Path) -> list[Path]:
    """The file itself, or the index files of a folder, in order."""
    if path.is_dir():
        return _native.index_files(path)
    path.stat()
    return [path]


def stamped(path: str, text_bytes: int | None, is_named: bool) -> File:
    try:
        status = os.stat(path)
    except OSError:
        # The worker meets this too, and either fails or keeps going.
        return File(path, 0, 0, 0, is_named)
    if not stat.S_ISREG(status.st_mode) and not stat.S_ISDIR(status.st_mode):
        raise ValueError(
            f"{path}: a task may be repeated, so it cannot read a pipe or device; save it to a file"
        )
    size = status.st_size
    return File(
        path,
        size,
        status.st_mtime_ns,
        size * ASSUMED_COMPRESSION if text_bytes is None else text_bytes,
        is_named,
    )


def part_count(text_bytes: int, workers: int, memory: int | None) -> int:
    """Enough for each part to be sorted in one piece, and the same number for each worker."""
    fitting = (
        USUAL_PART_BYTES if memory is None else (memory - IDLE_WORKER_BYTES) // MEMORY_FOR_A_BYTE
    )
    part_bytes = min(max(fitting, MIN_PART_BYTES), MAX_PART_BYTES)
    return workers * max(1, math.ceil(text_bytes / part_bytes / workers))


def balanced_runs(weights: Sequence[int], parts: int) -> list[int]:
    """Cuts the items into `parts` runs of about equal weight, and gives their lengths.

    With fewer items than parts, each item is a run.
    """
    lengths = []
    start = 0
    remaining = sum(weights)
    for parts_left in range(min(parts, len(weights)), 1, -1):
        end = start + 1
        weight = weights[start]
        # The next item joins the run while its middle lies within the run's fair share.
        while (
            end <= len(weights) - parts_left
            and (2 * weight + weights[end]) * parts_left <= 2 * remaining
        ):
            weight += weights[end]
            end += 1
        lengths.append(end - start)
        start = end
        remaining -= weight
    return [*lengths, len(weights) - start]


def split(files: list[File], lengths: list[int], settings: Settings) -> list[Part]:
    # Without `keep_going`, so that turning it on after a failure keeps the parts that had none.
    shared = (
        settings.base,
        settings.options | {"keep_going": False},
        settings.preset,
        settings.normalize,
        settings.sample_rate,
        settings.shard_size,
    )
    runs = (files[start:end] for start, end in pairwise(accumulate(lengths, initial=0)))
    return [
        Part(number, run, sum(file.text_bytes for file in run), digest([number, run, shared]))
        for number, run in enumerate(runs)
    ]


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]
