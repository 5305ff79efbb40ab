"""The most frequent strings beside a pattern, over all the files of a folder.

The files' own top strings do not tell: a string that is eleventh in each may be first in the sum.
So the client searches the tree of strings best first, as the library does within one index. An
*open* string stands for all that go on from it, and none of those has a higher count. In each
round, the workers count each character that extends the best open strings. The search ends when
the best strings are all *closed*: of full length, or cut short by a document's edge.

Strings are `str` here, with `surrogateescape`, so a byte that is not UTF-8 is one character.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from .. import _native
from .._arguments import Text, decoded, encoded
from .._queries import Answer, Query
from .._questions import Next, TopStrings

# Open strings in a round. A round trip takes as long as extending many of them.
MIN_ROUND_STRINGS = 64
MAX_ROUND_STRINGS = 4096
# How many more bytes can make a stray byte part of a character.
REACH = 3


class Ask(Protocol):
    def __call__(self, query: Query[Answer], batch: list[Text]) -> list[Answer]: ...


class Used(NamedTuple):
    """What is used of a pattern, as the index holds it, and how often that occurs."""

    pattern: bytes
    total: int


@dataclass
class Anchor:
    """Normalizes each pattern, and backs off as far as the file that needs it least."""

    before: bool
    backoff: bool

    def ask(self, index: _native.Index, batch: list[Text]) -> list[Used]:
        answers = []
        for pattern in batch:
            length, total, _ = index.next(pattern, Next(1, 1, self.before, self.backoff))
            whole = index.normalize(pattern)
            start = 0 if self.before else len(whole) - length
            answers.append(Used(whole[start : start + length], total))
        return answers

    def merge(self, earlier: list[Used], later: list[Used]) -> list[Used]:
        return [
            Used(ours.pattern, ours.total + theirs.total)
            if ours.pattern == theirs.pattern
            else max(ours, theirs, key=lambda used: len(used.pattern))
            for ours, theirs in zip(earlier, later, strict=True)
        ]


@dataclass
class Extensions:
    """Counts all that goes on from each string of the batch, by its number of `lengths`."""

    pattern: bytes
    before: bool
    lengths: list[int]

    def ask(self, index: _native.Index, batch: list[Text]) -> list[Counter[bytes]]:
        strings = list(zip(batch, self.lengths, strict=True))
        found = index.extensions(self.pattern, strings, self.before)
        return [Counter(dict(counts)) for counts in found]

    def merge(
        self, earlier: list[Counter[bytes]], later: list[Counter[bytes]]
    ) -> list[Counter[bytes]]:
        for counts, more in zip(earlier, later, strict=True):
            counts.update(more)
        return earlier


class Node(NamedTuple):
    """A string on the heap, where the least comes first."""

    minus_count: int
    # No string that it leads to comes before this in byte order.
    least_text: bytes
    is_open: bool
    text: str


def top_strings(ask: Ask, pattern: Text, options: Next) -> TopStrings:
    [used] = ask(Anchor(options.before, options.backoff), [pattern])
    heap = [Node(-used.total, b"", True, "")] if used.total else []
    best: list[tuple[bytes, int]] = []
    while heap and len(best) < options.top:
        if not heap[0].is_open:
            node = heapq.heappop(heap)
            best.append((node.least_text, -node.minus_count))
            continue
        parents = _take_open(heap, options.top - len(best))
        lengths = [_length_to_ask(parent, options) for parent in parents]
        query = Extensions(used.pattern, options.before, lengths)
        answers = ask(query, [parent.text for parent in parents])
        for parent, extensions in zip(parents, answers, strict=True):
            for child in _children(parent, extensions, options):
                heapq.heappush(heap, child)
    return len(used.pattern), used.total, best


def _take_open(heap: list[Node], wanted: int) -> list[Node]:
    """The best open strings, but none that `wanted` closed ones come before."""
    size = min(max(wanted, MIN_ROUND_STRINGS), MAX_ROUND_STRINGS)
    taken: list[Node] = []
    closed: list[Node] = []
    while heap and len(taken) < size and len(closed) < wanted:
        node = heapq.heappop(heap)
        (taken if node.is_open else closed).append(node)
    for node in closed:
        heapq.heappush(heap, node)
    return taken


def _length_to_ask(parent: Node, options: Next) -> int:
    """Past a stray byte, it takes a longer look to tell where that is a character by itself."""
    edge = parent.text[:1] if options.before else parent.text[-1:]
    is_stray = "\udc80" <= edge <= "\udcff"
    return REACH if is_stray else 1


def _children(parent: Node, extensions: Counter[bytes], options: Next) -> Iterator[Node]:
    own = encoded(parent.text)
    length = len(parent.text) + 1
    counts = Counter[str]()
    for more, count in extensions.items():
        # Where a stray byte became part of a character, the place belongs to another parent.
        if options.before:
            if (text := decoded(more + own)).endswith(parent.text):
                counts[text[-length:]] += count
        elif (text := decoded(own + more)).startswith(parent.text):
            counts[text[:length]] += count
    for text, count in counts.items():
        is_open = len(text) == length < options.length
        least_text = b"" if is_open and options.before else encoded(text)
        yield Node(-count, least_text, is_open, text)
