"""The queries behind `docs` and `next`, as values like those of `_queries.py`."""

import operator
from dataclasses import dataclass

from . import _native
from ._arguments import Text
from ._queries import extended
from ._results import DocumentHits

MAX_NEXT_LENGTH = 1000


@dataclass
class Selection:
    """Which documents are wanted."""

    patterns: list[Text]
    any: bool
    excluded: list[Text]
    ignore_case: bool


@dataclass
class Docs:
    """Its batch is one item, whose content is not used."""

    selection: Selection
    limit: int | None

    def ask(self, index: _native.Index, batch: list[Text]) -> list[list[DocumentHits]]:
        return [index.docs(self.selection, self.limit)]

    def merge(
        self, earlier: list[list[DocumentHits]], later: list[list[DocumentHits]]
    ) -> list[list[DocumentHits]]:
        return extended(earlier, later, self.limit)


@dataclass
class CountDocs:
    """Its batch is one item, whose content is not used."""

    selection: Selection

    def ask(self, index: _native.Index, batch: list[Text]) -> list[int]:
        return [index.count_docs(self.selection)]

    def merge(self, earlier: list[int], later: list[int]) -> list[int]:
        return list(map(operator.add, earlier, later))


@dataclass
class Next:
    """The options of `next`. It is no query, since the top strings of two indexes do not merge."""

    length: int
    top: int
    before: bool
    backoff: bool


# The bytes of the pattern that were used, how often they occur, and each string with its count.
TopStrings = tuple[int, int, list[tuple[bytes, int]]]
