"""An index on this machine."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, overload

from . import _native
from ._arguments import (
    TEXT_TYPES,
    FilePath,
    Size,
    Text,
    encoded,
    optional_number,
    thread_count,
    whole_number,
)
from ._jobs import new_job
from ._progress import Progress, notify
from ._queries import EXACT, Answer, Count, Locate, Matching, Query
from ._questions import CountDocs, Docs, Next, TopStrings
from ._results import DedupSummary, Document, Repeat, RepeatedShare
from ._searches import Searches

DOCUMENTS_A_CALL = 4096
MAX_SHOWN_BYTES = 60


class Index(Searches):
    """A compressed full-text index, mapped from a file or from a folder of them.

    Opening takes constant time, and queries never read the original text. Offsets count bytes of
    UTF-8, not characters. The index stays as it was when opened: open it again to see a change.

    It may be shared by threads and by forked processes, and it pickles as its path.

    Args:
        path: An index file, or a folder of them, which is searched as one.
        threads: The most threads for its queries. By default all cores are used.

    Raises:
        FileNotFoundError: If there is no such path.
        BadIndexError: If it holds no index, or a damaged one.
    """

    def __init__(self, path: FilePath, *, threads: int | None = None) -> None:
        self._native = _native.Index(os.fsdecode(path), thread_count(threads))
        self._path = Path(os.fsdecode(path)).absolute()
        self._threads = threads
        self._given_notices: set[str] = set()

    @property
    def path(self) -> Path:
        """The absolute path that was opened."""
        return self._path

    def __repr__(self) -> str:
        return f"lastfirst.Index({str(self._path)!r})"

    def __getstate__(self) -> tuple[str, int | None]:
        return str(self._path), self._threads

    def __setstate__(self, state: tuple[str, int | None]) -> None:
        Index.__init__(self, state[0], threads=state[1])

    def _ask(self, query: Query[Answer], batch: list[Text]) -> list[Answer]:
        answers = query.ask(self._native, batch)
        if isinstance(query, Count | Locate) and (query.matching.both_strands or not all(answers)):
            self._explain_misses(batch, query.matching)
        elif isinstance(query, Docs | CountDocs) and not all(answers):
            matching = EXACT._replace(ignore_case=query.selection.ignore_case)
            self._explain_misses(query.selection.patterns, matching)
        return answers

    def _top_strings(self, pattern: Text, options: Next) -> TopStrings:
        pattern_length, total, counts = self._native.next(pattern, options)
        if not total:
            self._explain_misses([pattern], EXACT)
        return pattern_length, total, counts

    def _explain_misses(self, patterns: list[Text], matching: Matching) -> None:
        """Each reason is given once for an open index, since a program may search in a loop."""
        for number, reason in self._native.pattern_notices(patterns, matching):
            if reason not in self._given_notices:
                self._given_notices.add(reason)
                shown = encoded(patterns[number])[:MAX_SHOWN_BYTES].decode(errors="replace")
                notify(f"the pattern {shown!r} {reason}")

    def _document_count(self) -> int:
        return self._native.document_count()

    def documents(self) -> Sequence[Document]:
        """Every document, by number. They are read as they are asked for."""
        return _Documents(self._native)

    def extract(self, document: int | str, offset: int = 0, length: int | None = None) -> bytes:
        """`length` bytes of a document from the byte `offset`, or all from there on.

        `document` is a number, or a name that only one document has; a name takes a scan of all
        names. A length past the end is clipped, and an offset past the end raises `ValueError`.
        """
        return self.extract_many([(document, offset, length)])[0]

    def extract_many(self, ranges: Iterable[tuple[int | str, int, int | None]]) -> list[bytes]:
        """What `extract` gives for each `(document, offset, length)`, much faster than a loop."""
        ranges = list(ranges)
        numbers = self._numbers(
            {document for document, _, _ in ranges if isinstance(document, str)}
        )
        return self._native.extract_many(
            [
                (
                    numbers[document]
                    if isinstance(document, str)
                    else whole_number("document", document),
                    whole_number("offset", offset),
                    optional_number("length", length),
                )
                for document, offset, length in ranges
            ]
        )

    def extract_regions(self, regions: Iterable[Text]) -> list[bytes]:
        """The text of each region, such as "chr1:100-200" or "chr1".

        As in samtools, positions count from 1 and both ends are included.
        """
        if isinstance(regions, TEXT_TYPES):
            raise TypeError("expected many regions, not one; put it in a list")
        return self._native.extract_regions(list(regions))

    def extract_bed(self, path: FilePath, *, stranded: bool = False) -> list[bytes]:
        """The text of each line of a BED file, which may be compressed.

        With `stranded`, a line on the "-" strand gives its reverse complement.
        """
        return self._native.extract_bed(os.fsdecode(path), bool(stranded))

    @overload
    def repeats(
        self,
        *,
        min_length: int = 100,
        summary: Literal[False] = False,
        memory: Size | None = None,
        progress: Progress = False,
    ) -> list[Repeat]: ...
    @overload
    def repeats(
        self,
        *,
        min_length: int = 100,
        summary: Literal[True],
        memory: Size | None = None,
        progress: Progress = False,
    ) -> list[RepeatedShare]: ...
    @overload
    def repeats(
        self,
        *,
        min_length: int = 100,
        summary: bool,
        memory: Size | None = None,
        progress: Progress = False,
    ) -> list[Repeat] | list[RepeatedShare]: ...
    def repeats(
        self,
        *,
        min_length: int = 100,
        summary: bool = False,
        memory: Size | None = None,
        progress: Progress = False,
    ) -> list[Repeat] | list[RepeatedShare]:
        """Each longest range of repeated bytes, by document and then offset.

        A byte is repeated if it lies in a stretch of `min_length` bytes that also starts earlier in
        the index. So the first copy is never a repeat.

        Args:
            min_length: The fewest bytes of a stretch that counts.
            summary: Give a `RepeatedShare` for every document instead.
            memory: The most for the search, in bytes or as a size like "8G". The default is 2.5
                times the text. What Python holds, the results included, comes on top.
            progress: True for a bar, or a function that takes `(phase, done, total)` in bytes.
        """
        min_length = whole_number("min_length", min_length, 1)
        find = self._native.repeated_shares if summary else self._native.repeats
        with new_job(self._path, self._threads, progress, memory) as job:
            return find(job, min_length)

    def dedup(
        self,
        path: FilePath,
        *,
        min_length: int = 100,
        force: bool = False,
        memory: Size | None = None,
        progress: Progress = False,
    ) -> DedupSummary:
        """Writes each document without its `repeats` to the JSON Lines file `path`.

        A record has `id`, `text` and the kept fields. Ranges are narrowed to whole characters, and
        a document with nothing left is left out. A name that ends in `.gz` or `.zst` gives a
        compressed file. It is written whole or not at all, and never over an index.

        Raises:
            FileExistsError: If `path` exists and `force` is not set.
        """
        min_length = whole_number("min_length", min_length, 1)
        with new_job(path, self._threads, progress, memory) as job:
            return DedupSummary(**self._native.dedup(job, min_length, bool(force)))

    def sources(self) -> list[str | None]:
        """The input file of each document, by number. It is None where there was no file."""
        return self._native.sources()

    def normalize(self, text: Text) -> bytes:
        """A pattern or a text as this index searches for it.

        It differs from `text` if the index was built with `normalize`, or holds only upper-cased
        sequences. The `start` and `length` of an overlap count its bytes.
        """
        return self._native.normalize(text)

    def info(self) -> dict[str, Any]:
        """The index's figures, with the keys of `lastfirst info --json`."""
        info: dict[str, Any] = json.loads(self._native.info())
        return info

    def verify(self) -> None:
        """Checks every checksum. Raises `BadIndexError`, which names the first damaged part."""
        self._native.verify()

    def _numbers(self, names: set[str]) -> dict[str, int]:
        numbers = {}
        found = self._native.documents_named([encoded(name) for name in names]) if names else []
        for name, documents in zip(names, found, strict=True):
            if not documents:
                raise ValueError(f"no document is named {name!r}")
            if len(documents) > 1:
                raise ValueError(
                    f"{len(documents)} documents are named {name!r}; "
                    f"pass a number, such as {documents[0]}"
                )
            numbers[name] = documents[0]
        return numbers


class _Documents(Sequence[Document]):
    def __init__(self, index: _native.Index) -> None:
        self._index = index
        self._numbers = range(index.document_count())

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, number: int) -> Document: ...
    @overload
    def __getitem__(self, number: slice) -> list[Document]: ...
    def __getitem__(self, number: int | slice) -> Document | list[Document]:
        if isinstance(number, slice):
            return self._index.documents(self._numbers[number])
        if not -len(self) <= number < len(self):
            raise IndexError(
                f"there is no document {number}; the index has {len(self)}, numbered from 0"
            )
        return self._index.documents([self._numbers[number]])[0]

    def __iter__(self) -> Iterator[Document]:
        for start in range(0, len(self), DOCUMENTS_A_CALL):
            yield from self[start : start + DOCUMENTS_A_CALL]

    def __repr__(self) -> str:
        shown = [repr(document) for document in self[:10]]
        return (
            f"[{', '.join(shown)}{f', ... {len(self)} in all' if len(self) > len(shown) else ''}]"
        )
