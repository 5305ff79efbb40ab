"""Each kind of query as a value that can be sent to a worker.

A query knows how to ask one index, and how to merge the answers of two indexes.
"""

import operator
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

from . import _native
from ._arguments import Text, whole_number
from ._results import Hit, Line, Overlap, StrandedOverlap

Answer = TypeVar("Answer")
Stretch = TypeVar("Stretch", Overlap, StrandedOverlap)

MAX_DIFFERENCES = 3


class Query(Protocol[Answer]):
    def ask(self, index: _native.Index, batch: list[Text]) -> list[Answer]:
        """An answer for each item of the batch."""

    def merge(self, earlier: list[Answer], later: list[Answer]) -> list[Answer]:
        """The answers of two runs of documents, one after the other. It may reuse `earlier`."""


class Matching(NamedTuple):
    ignore_case: bool
    mismatches: int
    edits: int
    both_strands: bool
    degenerate: bool


EXACT = Matching(False, 0, 0, False, False)


def matching(
    ignore_case: bool, mismatches: int, edits: int, both_strands: bool, degenerate: bool
) -> Matching:
    if (ignore_case, mismatches, edits, both_strands, degenerate) == EXACT:
        return EXACT
    if mismatches and edits:
        raise ValueError("pass `mismatches` or `edits`, not both")
    return Matching(
        bool(ignore_case),
        whole_number("mismatches", mismatches, 0, MAX_DIFFERENCES),
        whole_number("edits", edits, 0, MAX_DIFFERENCES),
        bool(both_strands),
        bool(degenerate),
    )


@dataclass
class Count:
    matching: Matching

    def ask(self, index: _native.Index, batch: list[Text]) -> list[int]:
        return index.count_many(batch, self.matching)

    def merge(self, earlier: list[int], later: list[int]) -> list[int]:
        return list(map(operator.add, earlier, later))


@dataclass
class Locate:
    matching: Matching
    limit: int | None

    def ask(self, index: _native.Index, batch: list[Text]) -> list[list[Hit]]:
        return index.locate_many(batch, self.matching, self.limit)

    def merge(self, earlier: list[list[Hit]], later: list[list[Hit]]) -> list[list[Hit]]:
        return extended(earlier, later, self.limit)


@dataclass
class Grep:
    """Its batch is one item, whose content is not used."""

    regexes: list[str]
    fixed_strings: bool
    ignore_case: bool
    smart_case: bool
    word: bool
    whole_line: bool
    invert: bool
    globs: list[str]
    max_count: int | None
    before_context: int
    after_context: int
    binary_as_text: bool
    no_crlf: bool
    multiline: bool
    multiline_dotall: bool
    passthru: bool
    replace: bytes | None
    # Ascending.
    documents: list[int] | None
    limit: int | None

    def ask(self, index: _native.Index, batch: list[Text]) -> list[list[Line]]:
        return [index.grep(self)]

    def merge(self, earlier: list[list[Line]], later: list[list[Line]]) -> list[list[Line]]:
        return extended(earlier, later, self.limit)


@dataclass
class Overlaps:
    min_length: int

    def ask(self, index: _native.Index, batch: list[Text]) -> list[list[Overlap]]:
        return index.overlap_many(batch, self.min_length)

    def merge(
        self, earlier: list[list[Overlap]], later: list[list[Overlap]]
    ) -> list[list[Overlap]]:
        return [
            _maximal(ours + theirs) if theirs else ours
            for ours, theirs in zip(earlier, later, strict=True)
        ]


@dataclass
class StrandedOverlaps:
    min_length: int

    def ask(self, index: _native.Index, batch: list[Text]) -> list[list[StrandedOverlap]]:
        return index.overlap_both_strands(batch, self.min_length)

    def merge(
        self, earlier: list[list[StrandedOverlap]], later: list[list[StrandedOverlap]]
    ) -> list[list[StrandedOverlap]]:
        return [
            _maximal_on_each_strand(ours + theirs) if theirs else ours
            for ours, theirs in zip(earlier, later, strict=True)
        ]


def _maximal_on_each_strand(overlaps: list[StrandedOverlap]) -> list[StrandedOverlap]:
    forward = _maximal([overlap for overlap in overlaps if overlap.strand == "+"])
    reverse = _maximal([overlap for overlap in overlaps if overlap.strand == "-"])
    return sorted(forward + reverse, key=lambda overlap: overlap.start)


def extended(
    earlier: list[list[Answer]], later: list[list[Answer]], limit: int | None
) -> list[list[Answer]]:
    for rows, more in zip(earlier, later, strict=True):
        if more:
            rows += more if limit is None else more[: limit - len(rows)]
    return earlier


def _maximal(overlaps: list[Stretch]) -> list[Stretch]:
    """Drops the stretches that lie inside longer ones, and adds up the counts of equal ones.

    No occurrence is missed: a stretch that is maximal in the whole index is maximal in each part
    where it occurs.
    """
    kept: list[Stretch] = []
    # The sort is stable, so of equal stretches the earlier document's occurrence is kept.
    for overlap in sorted(overlaps, key=lambda overlap: (overlap.start, -overlap.length)):
        if not kept or overlap.start + overlap.length > kept[-1].start + kept[-1].length:
            kept.append(overlap)
        elif (overlap.start, overlap.length) == (kept[-1].start, kept[-1].length):
            kept[-1] = kept[-1]._replace(count=kept[-1].count + overlap.count)
    return kept
