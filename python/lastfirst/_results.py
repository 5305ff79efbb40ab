"""What searches and builds give back. The native half fills the named tuples by position."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple


class BadIndexError(ValueError):
    """The file is no index, is damaged, or was written by a later release."""


class Document(NamedTuple):
    """A named string of bytes in an index.

    Attributes:
        id: Its number, from 0.
        name: Its name, which need not be unique.
        length: Its length in bytes.
        meta: The fields of its record that were kept with it, if any.
    """

    id: int
    name: str
    length: int
    meta: dict[str, Any] | None


class Hit(NamedTuple):
    """An occurrence of a pattern. Offsets and lengths count bytes, not characters.

    Attributes:
        document: The document's number.
        name: The document's name.
        offset: Bytes from the document's start.
        length: The bytes that matched.
        distance: The mismatches or edits that it took.
        strand: "-" if the reverse complement matched, else "+".
    """

    document: int
    name: str
    offset: int
    length: int
    distance: int
    strand: Literal["+", "-"]


class Line(NamedTuple):
    """A line that `grep` found. Offsets count bytes, not characters.

    Attributes:
        document: The document's number.
        name: The document's name.
        number: The line's number, from 1.
        offset: Bytes from the document's start to the line's.
        text: The line without its ending.
        matches: The start and end of each match, in bytes from the line's start.
        is_context: Whether it only stands near a matching line.
        is_binary: Whether it is the first match in a binary document, with `text` and `matches`
            left empty.
    """

    document: int
    name: str
    number: int
    offset: int
    text: str
    matches: tuple[tuple[int, int], ...]
    is_context: bool
    is_binary: bool


class Overlap(NamedTuple):
    """A stretch of a text that occurs in the index. Offsets and lengths count bytes.

    Attributes:
        start: Bytes from the text's start.
        length: Its length in bytes.
        count: How often it occurs.
        document: The number of a document where it occurs.
        name: That document's name.
        offset: Bytes from that document's start.
    """

    start: int
    length: int
    count: int  # type: ignore[assignment]
    document: int
    name: str
    offset: int


class StrandedOverlap(NamedTuple):
    """An `Overlap` that was found with `both_strands`.

    `start` counts along the text as it was given, and `offset` along the indexed text.

    Attributes:
        strand: "-" if it is the stretch's reverse complement that occurs, else "+".
    """

    start: int
    length: int
    count: int  # type: ignore[assignment]
    document: int
    name: str
    offset: int
    strand: Literal["+", "-"]


class DocumentHits(NamedTuple):
    """A document that `docs` lists.

    Attributes:
        document: Its number.
        name: Its name.
        hits: The occurrences of all the wanted patterns together.
    """

    document: int
    name: str
    hits: int


class Continuation(NamedTuple):
    """A string that follows a pattern, or precedes it.

    Attributes:
        text: The string. A document's edge may have cut it short, even to nothing.
        count: The occurrences of the pattern that it stands beside.
        share: That count as a part of all the pattern's occurrences, from 0 to 1.
        pattern_length: The bytes of the normalized pattern that were used. Without `backoff`, that
            is all of them.
    """

    text: str
    count: int  # type: ignore[assignment]
    share: float
    pattern_length: int


class Repeat(NamedTuple):
    """A longest range of bytes that repeat earlier text.

    Attributes:
        document: The document's number.
        name: The document's name.
        start: Bytes from the document's start.
        length: Its length in bytes.
    """

    document: int
    name: str
    start: int
    length: int


class RepeatedShare(NamedTuple):
    """How much of a document repeats earlier text.

    Attributes:
        document: Its number.
        name: Its name.
        repeated_bytes: The bytes of all its repeats.
        total_bytes: Its length.
        share: The first as a part of the second, from 0 to 1.
    """

    document: int
    name: str
    repeated_bytes: int
    total_bytes: int
    share: float


@dataclass(frozen=True, kw_only=True)
class DedupSummary:
    """What `dedup` did.

    Attributes:
        documents: The documents of the index.
        dropped_documents: Those that had nothing left, empty ones included.
        text_bytes: The bytes of all documents.
        dropped_bytes: Those that were not written.
    """

    documents: int
    dropped_documents: int
    text_bytes: int
    dropped_bytes: int


@dataclass(frozen=True, kw_only=True)
class BuildSummary:
    """What a build or a merge did.

    Attributes:
        documents: Documents indexed.
        text_bytes: Their bytes, after decompression and decoding.
        index_bytes: The size of the index.
        shards: Shards written.
        skipped_files: Files that failed and were left out under `keep_going`.
        ignored: Hidden and ignored files and folders that were left out.
    """

    documents: int
    text_bytes: int
    index_bytes: int
    shards: int
    skipped_files: int
    ignored: int


class FileChange(NamedTuple):
    """An input file that is not as the index holds it.

    Attributes:
        kind: "new", "changed" or "gone".
        path: Its path, as documents are named.
    """

    kind: str
    path: str


@dataclass(frozen=True, kw_only=True)
class ChangeSummary:
    """What a change did. A document that was replaced counts as removed and as added.

    Attributes:
        added_documents: Documents added.
        added_bytes: Their bytes.
        removed_documents: Documents removed.
        removed_bytes: Their bytes.
        documents: Documents in the index afterwards.
        index_bytes: The size of the index afterwards.
        shards: Its shards afterwards.
        skipped_files: Files that failed and were left out under `keep_going`.
        ignored: Hidden and ignored files and folders that were left out.
        files: What `update` found. It is empty for other changes.
    """

    added_documents: int
    added_bytes: int
    removed_documents: int
    removed_bytes: int
    documents: int
    index_bytes: int
    shards: int
    skipped_files: int
    ignored: int
    files: list[FileChange]


class DamagedPart(NamedTuple):
    """A part of an index file that fails its checksum.

    Attributes:
        path: The index file.
        cause: Which part it is.
        affects: What may fail because of it, such as "line numbers".
        documents: The numbers of the documents in its shard. It is None if the part belongs to no
            shard, or if other damage hides the numbers.
    """

    path: Path
    cause: str
    affects: str
    documents: range | None


class SalvagedDocument(NamedTuple):
    """What is left of a document in a damaged index.

    Attributes:
        id: Its number, from 0.
        name: Its name, or None if that is lost.
        text: All of its text, or None if any of it is lost.
    """

    id: int
    name: str | None
    text: bytes | None


def covered_bytes(overlaps: Iterable[Overlap | StrandedOverlap]) -> int:
    """The bytes of a text that lie in at least one of its overlaps."""
    covered = reached = 0
    for overlap in sorted(overlaps):
        end = max(reached, overlap.start + overlap.length)
        covered += end - max(reached, overlap.start)
        reached = end
    return covered
