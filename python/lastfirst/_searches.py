"""The searches, which are the same on one machine and on a cluster."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sized
from itertools import islice
from typing import Any, Literal, overload

from ._arguments import (
    TEXT_TYPES,
    Text,
    decoded,
    encoded,
    optional_number,
    strings,
    text_list,
    whole_number,
)
from ._progress import Progress, reporting
from ._queries import (
    EXACT,
    Answer,
    Count,
    Grep,
    Locate,
    Overlaps,
    Query,
    StrandedOverlaps,
    matching,
)
from ._questions import MAX_NEXT_LENGTH, CountDocs, Docs, Next, Selection, TopStrings
from ._results import Continuation, DocumentHits, Hit, Line, Overlap, StrandedOverlap

# A batch ends at whichever comes first. Exact counts are so quick that they need more to hide a
# batch's fixed costs.
BATCH_ITEMS = 1 << 14
BATCH_ITEMS_TO_COUNT = 1 << 18
BATCH_LENGTH = 4 << 20


class Searches(ABC):
    @abstractmethod
    def _ask(self, query: Query[Answer], batch: list[Text]) -> list[Answer]: ...

    def _ask_each(
        self, query: Query[Answer], batches: Iterable[list[Text]]
    ) -> Iterator[list[Answer]]:
        """The answers to each batch. It may take a few batches ahead of those it has answered."""
        return (self._ask(query, batch) for batch in batches)

    @abstractmethod
    def _top_strings(self, pattern: Text, options: Next) -> TopStrings: ...

    @abstractmethod
    def _document_count(self) -> int: ...

    def count(
        self,
        pattern: Text,
        *,
        ignore_case: bool = False,
        mismatches: int = 0,
        edits: int = 0,
        both_strands: bool = False,
        degenerate: bool = False,
    ) -> int:
        """How often `pattern` occurs, overlapping matches included. An empty pattern never does.

        Args:
            pattern: Literal bytes, or a `str`, which stands for its UTF-8.
            ignore_case: Match by Unicode simple case folding.
            mismatches: Allow this many substituted bytes, up to 3.
            edits: Allow this many substituted, inserted or deleted bytes, up to 3. Each offset
                counts once.
            both_strands: Match the reverse complement too.
            degenerate: Read the pattern as IUPAC nucleotide codes, so that R matches A or G.
        """
        return self._ask(
            Count(matching(ignore_case, mismatches, edits, both_strands, degenerate)), [pattern]
        )[0]

    def count_many(
        self,
        patterns: Iterable[Text],
        *,
        ignore_case: bool = False,
        mismatches: int = 0,
        edits: int = 0,
        both_strands: bool = False,
        degenerate: bool = False,
        progress: Progress = False,
    ) -> list[int]:
        """The `count` of each pattern, many times faster than a loop. The patterns are streamed.

        `progress` is True for a bar, or a function that takes `(phase, done, total)`.
        """
        query = Count(matching(ignore_case, mismatches, edits, both_strands, degenerate))
        return self._ask_all(
            query,
            patterns,
            progress,
            BATCH_ITEMS_TO_COUNT if query.matching is EXACT else BATCH_ITEMS,
        )

    def locate(
        self,
        pattern: Text,
        *,
        limit: int | None = None,
        ignore_case: bool = False,
        mismatches: int = 0,
        edits: int = 0,
        both_strands: bool = False,
        degenerate: bool = False,
    ) -> list[Hit]:
        """Every occurrence of `pattern`, by document and then offset. Offsets count bytes.

        With `limit`, any that many are found and the rest cost nothing. The other arguments are
        those of `count`.
        """
        query = Locate(
            matching(ignore_case, mismatches, edits, both_strands, degenerate),
            optional_number("limit", limit),
        )
        return self._ask(query, [pattern])[0]

    def locate_many(
        self,
        patterns: Iterable[Text],
        *,
        limit: int | None = None,
        ignore_case: bool = False,
        mismatches: int = 0,
        edits: int = 0,
        both_strands: bool = False,
        degenerate: bool = False,
        progress: Progress = False,
    ) -> list[list[Hit]]:
        """What `locate` gives for each pattern, many times faster than a loop."""
        query = Locate(
            matching(ignore_case, mismatches, edits, both_strands, degenerate),
            optional_number("limit", limit),
        )
        return self._ask_all(query, patterns, progress)

    def grep(
        self,
        regex: str | Iterable[str],
        *,
        limit: int | None = None,
        fixed_strings: bool = False,
        ignore_case: bool = False,
        smart_case: bool = False,
        word: bool = False,
        whole_line: bool = False,
        invert: bool = False,
        globs: str | Iterable[str] = (),
        max_count: int | None = None,
        before_context: int = 0,
        after_context: int = 0,
        binary_as_text: bool = False,
        no_crlf: bool = False,
        multiline: bool = False,
        multiline_dotall: bool = False,
        passthru: bool = False,
        replace: Text | None = None,
        documents: Iterable[int] | None = None,
    ) -> list[Line]:
        """The lines that match, in order. Offsets count bytes, not characters.

        Args:
            regex: In ripgrep's syntax, not that of `re`. Of several, any may match.
            limit: Stop after this many lines in all, context included.
            fixed_strings: Take `regex` literally.
            ignore_case: Match letters in either case.
            smart_case: Ignore case unless `regex` has a capital.
            word: Match only whole words.
            whole_line: Match only whole lines.
            invert: Give the lines that do not match.
            globs: Search only the documents whose names match; a glob that starts with `!` leaves
                some out.
            max_count: Give at most this many matching lines of each document.
            before_context: Give this many lines before each matching one too.
            after_context: Give this many lines after each matching one too.
            binary_as_text: Give the lines of documents that hold a zero byte, not just a note that
                they match.
            no_crlf: Keep a carriage return before a newline as part of the line.
            multiline: Let a match span lines. Each line that it touches is given.
            multiline_dotall: With `multiline`, let `.` match a line's end too.
            passthru: Give every line, and those that do not match as context.
            replace: Put this in place of each match in `Line.text`, where `$1` or `$name` stands
                for a group. `Line.matches` then gives the places of the replacements.
            documents: Search only the documents with these numbers.
        """
        if isinstance(regex, bytes):
            raise TypeError(r"a regex must be a str; write a byte that is not UTF-8 as (?-u:\xFF)")
        query = Grep(
            regexes=strings(regex),
            fixed_strings=bool(fixed_strings),
            ignore_case=bool(ignore_case),
            smart_case=bool(smart_case),
            word=bool(word),
            whole_line=bool(whole_line),
            invert=bool(invert),
            globs=strings(globs),
            max_count=optional_number("max_count", max_count),
            before_context=whole_number("before_context", before_context),
            after_context=whole_number("after_context", after_context),
            binary_as_text=bool(binary_as_text),
            no_crlf=bool(no_crlf),
            multiline=bool(multiline),
            multiline_dotall=bool(multiline_dotall),
            passthru=bool(passthru),
            replace=None if replace is None else encoded(replace),
            documents=None if documents is None else self._document_numbers(documents),
            limit=optional_number("limit", limit),
        )
        return self._ask(query, [b""])[0]

    @overload
    def overlap(
        self, text: Text, *, min_length: int = 50, both_strands: Literal[False] = False
    ) -> list[Overlap]: ...
    @overload
    def overlap(
        self, text: Text, *, min_length: int = 50, both_strands: Literal[True]
    ) -> list[StrandedOverlap]: ...
    @overload
    def overlap(
        self, text: Text, *, min_length: int = 50, both_strands: bool
    ) -> list[Overlap] | list[StrandedOverlap]: ...
    def overlap(self, text: Text, *, min_length: int = 50, both_strands: bool = False) -> list[Any]:
        """The longest stretches of `text` that occur in the index, of `min_length` bytes or more.

        They are ordered by their start, and none lies inside another. Offsets and lengths count
        bytes, not characters. With `both_strands`, those of the reverse complement are given too,
        and each is a `StrandedOverlap`.
        """
        return self._ask(_overlaps(min_length, both_strands), [text])[0]

    @overload
    def overlap_many(
        self,
        texts: Iterable[Text],
        *,
        min_length: int = 50,
        both_strands: Literal[False] = False,
        progress: Progress = False,
    ) -> list[list[Overlap]]: ...
    @overload
    def overlap_many(
        self,
        texts: Iterable[Text],
        *,
        min_length: int = 50,
        both_strands: Literal[True],
        progress: Progress = False,
    ) -> list[list[StrandedOverlap]]: ...
    @overload
    def overlap_many(
        self,
        texts: Iterable[Text],
        *,
        min_length: int = 50,
        both_strands: bool,
        progress: Progress = False,
    ) -> list[list[Overlap]] | list[list[StrandedOverlap]]: ...
    def overlap_many(
        self,
        texts: Iterable[Text],
        *,
        min_length: int = 50,
        both_strands: bool = False,
        progress: Progress = False,
    ) -> list[list[Any]]:
        """The `overlap` of each text, faster than a loop. The texts are streamed."""
        return self._ask_all(_overlaps(min_length, both_strands), texts, progress)

    def docs(
        self,
        patterns: Text | Iterable[Text],
        *,
        any: bool = False,
        not_: Text | Iterable[Text] = (),
        ignore_case: bool = False,
        limit: int | None = None,
    ) -> list[DocumentHits]:
        """The documents that hold all the patterns, in order. The time follows the rarest pattern.

        Args:
            patterns: One pattern or several, each literal as in `count`.
            any: One of the patterns is enough.
            not_: Leave out the documents that hold one of these.
            ignore_case: Match all patterns by Unicode simple case folding.
            limit: Give only the first so many documents.
        """
        selection = _selection(patterns, any, not_, ignore_case)
        return self._ask(Docs(selection, optional_number("limit", limit)), [b""])[0]

    def count_docs(
        self,
        patterns: Text | Iterable[Text],
        *,
        any: bool = False,
        not_: Text | Iterable[Text] = (),
        ignore_case: bool = False,
    ) -> int:
        """How many documents `docs` would list."""
        return self._ask(CountDocs(_selection(patterns, any, not_, ignore_case)), [b""])[0]

    def next(
        self,
        pattern: Text,
        *,
        length: int = 1,
        top: int = 10,
        before: bool = False,
        backoff: bool = False,
    ) -> list[Continuation]:
        """The most frequent strings that follow `pattern`, by falling count and then in byte order.

        The counts are exact, and no hit is located.

        Args:
            pattern: Literal, as in `count`.
            length: The characters of each string, up to 1,000. A byte that is not UTF-8 is one.
            top: The most strings to give.
            before: Give the strings that precede the pattern.
            backoff: Drop characters from the pattern's start until it occurs. With `before` they
                are dropped from its end, so that what stays is the part beside the strings.
        """
        options = Next(
            whole_number("length", length, 1, MAX_NEXT_LENGTH),
            whole_number("top", top, 1),
            bool(before),
            bool(backoff),
        )
        pattern_length, total, counts = self._top_strings(encoded(pattern), options)
        return [
            Continuation(decoded(text), count, count / total, pattern_length)
            for text, count in counts
        ]

    def _document_numbers(self, documents: Iterable[int]) -> list[int]:
        numbers = sorted({whole_number("documents", number) for number in documents})
        count = self._document_count()
        if numbers and numbers[-1] >= count:
            raise ValueError(
                f"there is no document {numbers[-1]}; the index has {count}, numbered from 0"
            )
        return numbers

    def _ask_all(
        self,
        query: Query[Answer],
        items: Iterable[Text],
        progress: Progress,
        batch_items: int = BATCH_ITEMS,
    ) -> list[Answer]:
        if isinstance(items, TEXT_TYPES):
            raise TypeError("expected many strings, not one; put it in a list")
        total = len(items) if isinstance(items, Sized) else None
        answers: list[Answer] = []
        with reporting(progress, " queries") as report:
            for more in self._ask_each(query, _batches(iter(items), batch_items)):
                answers += more
                report("searching", len(answers), total)
        return answers


def _selection(
    patterns: Text | Iterable[Text], any: bool, excluded: Text | Iterable[Text], ignore_case: bool
) -> Selection:
    return Selection(text_list(patterns), bool(any), text_list(excluded), bool(ignore_case))


def _overlaps(min_length: int, both_strands: bool) -> Query[list[Any]]:
    min_length = whole_number("min_length", min_length, 1)
    return StrandedOverlaps(min_length) if both_strands else Overlaps(min_length)


def _batches(items: Iterator[Text], max_items: int) -> Iterator[list[Text]]:
    batch: list[Text] = []
    length = 0
    # A few at a time, since a step of Python's for each would take as long as its search.
    while few := list(islice(items, 256)):
        batch += few
        try:
            length += sum(map(len, few))
        except TypeError:
            stranger = next(item for item in few if not isinstance(item, TEXT_TYPES))
            raise TypeError(f"expected str or bytes, not {type(stranger).__name__}") from None
        if len(batch) >= max_items or length >= BATCH_LENGTH:
            yield batch
            batch, length = [], 0
    if batch:
        yield batch
