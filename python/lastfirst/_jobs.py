"""Building and changing an index. Each call does all of its work or, on any exception, none."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._arguments import (
    TEXT_TYPES,
    FilePath,
    Preset,
    Size,
    Text,
    known_preset,
    normalization,
    optional_number,
    optional_size,
    path_list,
    strings,
    thread_count,
)
from ._inputs import InputOptions, Inputs, completed, paths_or_documents
from ._progress import Progress, Report, notify, reporting
from ._results import BuildSummary, ChangeSummary, FileChange

if TYPE_CHECKING:
    from typing_extensions import Unpack

MAX_SAMPLE_RATE = 4096


@dataclass
class Job:
    """What the native half needs for any long work that reports its progress."""

    path: str
    threads: int
    memory: int | None
    shard_size: int | None
    options: InputOptions
    report: Report
    notify: Callable[[str], object]
    # None keeps the preset of an index that exists.
    preset: Preset | None


class Excerpt(NamedTuple):
    """Some consecutive records of a file: their bytes, and the number of their first line."""

    start: int
    end: int
    first_line: int


@dataclass
class NewIndex:
    """What the native half needs for a build, beside its `Job`."""

    force: bool
    sample_rate: int | None
    normalize: str
    # Relative paths are found from here.
    base: str = os.curdir
    # For one part of a distributed build: those of its files that the user named, not a folder.
    whole_inputs: list[str] | None = None
    # For each file of such a part, the records to read, if not all.
    excerpts: list[Excerpt | None] = field(default_factory=list)


def build(
    inputs: Inputs,
    path: FilePath,
    *,
    force: bool = False,
    preset: Preset = "default",
    normalize: str | Iterable[str] = (),
    sample_rate: int | None = None,
    memory: Size | None = None,
    shard_size: Size | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **options: Unpack[InputOptions],
) -> BuildSummary:
    """Writes the index file `path`, whole or not at all.

    Args:
        inputs: The path of a file or folder, or an iterable of `pathlib.Path`. Or any iterable of
            texts or of `(name, text)` pairs, or a mapping of names to texts, which is streamed. A
            `str` in an iterable is always a text, and a text without a name is named by its number.
            With `text_field`, also a table of pyarrow, `datasets`, pandas or polars, or an
            iterable of dicts: each row is a document.
        path: The index file to write.
        force: Replace it if it exists.
        preset: "small" for the smallest index, or "fast" for the quickest queries. The answers are
            the same.
        normalize: Any of "case", "space" and "punctuation", to remove those differences from the
            text and from every pattern. The index holds the changed text.
        sample_rate: Keep a checkpoint every so many bytes. A lower rate locates faster from a
            larger index.
        memory: Keep the whole process, with what Python already holds, under this many bytes, or a
            size like "8G". The default is what is available.
        shard_size: Put at most this much text in a shard.
        threads: The most threads to use. By default all cores are used.
        progress: True for a bar, or a function that takes `(phase, done, total)` in bytes.
        options: How files are found and read: see `InputOptions`.

    Raises:
        FileExistsError: If `path` exists and `force` is not set.
        OSError: If a file cannot be read or written.
        ValueError: If a file cannot be parsed, or an argument makes no sense.
    """
    sample_rate = optional_number("sample_rate", sample_rate, 1, MAX_SAMPLE_RATE)
    new = NewIndex(bool(force), sample_rate, normalization(normalize))
    with new_job(path, threads, progress, memory, shard_size, options, preset) as job:
        paths, documents = paths_or_documents(inputs, job.options, 0)
        return BuildSummary(**_native.build(job, paths, documents, new))


def merge(
    inputs: FilePath | Iterable[FilePath],
    path: FilePath,
    *,
    force: bool = False,
    preset: Preset | None = None,
    memory: Size | None = None,
    shard_size: Size | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> BuildSummary:
    """Joins index files, or folders of them, into the index file `path`, whole or not at all.

    The documents keep their order, and removed ones are dropped. It needs none of the original
    files. The preset is that of the first input, unless `preset` is given. The other arguments are
    those of `build`.

    Raises:
        FileExistsError: If `path` exists and `force` is not set.
        BadIndexError: If an input is no index, or is damaged.
        ValueError: If there is no input, one is given twice, or they were not normalized alike.
    """
    with new_job(path, threads, progress, memory, shard_size, preset=preset) as job:
        return BuildSummary(**_native.merge(job, path_list(inputs), bool(force)))


def add(
    path: FilePath,
    inputs: Inputs,
    *,
    replace: bool = False,
    memory: Size | None = None,
    shard_size: Size | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **options: Unpack[InputOptions],
) -> ChangeSummary:
    """Adds documents to the index file `path`. The arguments are those of `build`.

    A file that is already in the index is replaced, and options left at their default are taken
    from the build. Texts are added beside any of the same name, unless `replace` is set.
    """
    with new_job(path, threads, progress, memory, shard_size, options) as job:
        first_number = None if replace else _native.Index(job.path, 0).document_count()
        paths, documents = paths_or_documents(inputs, job.options, first_number)
        return _summary(*_native.add(job, paths, documents, bool(replace)))


def remove(
    path: FilePath,
    names: Text | Iterable[Text] = (),
    *,
    globs: str | Iterable[str] = (),
    threads: int | None = None,
    progress: Progress = False,
) -> ChangeSummary:
    """Removes from the index file `path` the documents with these names, or matching the globs.

    A name that matches nothing raises `ValueError`. The text may stay in the file, unseen, until
    `compact`.
    """
    with new_job(path, threads, progress) as job:
        return _summary(
            *_native.remove(
                job, [names] if isinstance(names, TEXT_TYPES) else list(names), strings(globs)
            )
        )


def update(
    path: FilePath,
    *,
    memory: Size | None = None,
    shard_size: Size | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> ChangeSummary:
    """Rescans the inputs of the index file `path`, and applies what has changed."""
    with new_job(path, threads, progress, memory, shard_size) as job:
        return _summary(*_native.update(job))


def changed_files(path: FilePath) -> list[FileChange]:
    """What `update` would apply. It writes nothing."""
    return [FileChange(*file) for file in _native.changed_files(os.fsdecode(path))]


def compact(
    path: FilePath,
    *,
    preset: Preset | None = None,
    memory: Size | None = None,
    shard_size: Size | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> ChangeSummary:
    """Merges the small shards of the index file `path`, and erases removed text.

    With `preset`, it also converts the index to that preset, without the original files.
    """
    with new_job(path, threads, progress, memory, shard_size, preset=preset) as job:
        return _summary(*_native.compact(job))


@contextmanager
def new_job(
    path: FilePath,
    threads: int | None,
    progress: Progress,
    memory: Size | None = None,
    shard_size: Size | None = None,
    options: InputOptions | None = None,
    preset: Preset | None = None,
) -> Iterator[Job]:
    with reporting(progress, "B") as report:
        yield Job(
            os.fsdecode(path),
            thread_count(threads),
            optional_size("memory", memory),
            optional_size("shard_size", shard_size),
            completed(options or {}),
            report,
            notify,
            None if preset is None else known_preset(preset),
        )


def _summary(figures: dict[str, int], files: list[tuple[str, str]]) -> ChangeSummary:
    return ChangeSummary(**figures, files=[FileChange(*file) for file in files])
