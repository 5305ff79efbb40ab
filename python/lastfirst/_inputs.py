"""Tells paths from texts, and holds the choices of how files are read."""

import os
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import chain
from numbers import Integral
from typing import Any, Literal, TypeAlias, TypedDict, get_args

from ._arguments import TEXT_TYPES, FilePath, Text, strings
from ._tables import Table, is_table, table_documents

Name: TypeAlias = Text | int | os.PathLike[str]
Inputs: TypeAlias = (
    FilePath
    | Iterable[os.PathLike[str]]
    | Iterable[Text | tuple[Name, Text]]
    | Mapping[Any, Text]
    | Iterable[Mapping[str, Any]]
    | Table
)
Format: TypeAlias = Literal[
    "auto", "text", "fasta", "fastq", "jsonl", "json", "csv", "tsv", "parquet", "arrow", "raw"
]
Documents: TypeAlias = Iterator[tuple[Text, Text]]

# This many strings are looked at to see whether paths were meant.
SAMPLED_STRINGS = 16
MAX_PATH_LENGTH = 4096
FORMATS = get_args(Format)
TABLE_OPTIONS = ("text_field", "name_field", "skip_bad_records")


class InputOptions(TypedDict, total=False):
    """Which files of a folder are taken, and how files become documents.

    Each is a flag of `lastfirst build` too.

    Attributes:
        hidden: Take hidden files and folders too.
        no_ignore: Take what `.gitignore`, `.ignore` and `.rgignore` exclude too.
        follow: Follow the symbolic links in folders.
        globs: Take only a folder's files that match; a glob that starts with `!` leaves files out.
        format: Read every file as this. "raw" also turns off decompression and decoding.
        encoding: Decode text from this encoding, such as "latin1" or "shift_jis".
        text_field: The field or column that holds a record's text, "text" by default. A dot reaches
            into an object, and `[]` into each item of a list, as in "messages[].content". Several
            texts are joined by newlines.
        name_field: The field or column that names a record, "id" by default.
        meta: Fields or columns to keep in `Document.meta`.
        keep_case: Do not upper-case FASTA and FASTQ sequences.
        keep_going: Log and leave out a file that cannot be read or parsed, instead of failing.
        skip_bad_records: Count and leave out a record that has no text or cannot be parsed.
        archives: Read each member of a tar or zip archive as a file, named `ARCHIVE/MEMBER`.
    """

    hidden: bool
    no_ignore: bool
    follow: bool
    globs: str | Iterable[str]
    format: Format
    encoding: str | None
    text_field: str | Iterable[str] | None
    name_field: str | None
    meta: str | Iterable[str]
    keep_case: bool
    keep_going: bool
    skip_bad_records: bool
    archives: bool


DEFAULTS: InputOptions = {
    "hidden": False,
    "no_ignore": False,
    "follow": False,
    "globs": [],
    "format": "auto",
    "encoding": None,
    "text_field": [],
    "name_field": None,
    "meta": [],
    "keep_case": False,
    "keep_going": False,
    "skip_bad_records": False,
    "archives": False,
}


def completed(options: InputOptions) -> InputOptions:
    for name in options.keys() - DEFAULTS.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    options = DEFAULTS | options
    if options["format"] not in FORMATS:
        raise ValueError(
            f"unknown format {options['format']!r}; choose one of {', '.join(FORMATS)}"
        )
    text_field = options["text_field"]
    return options | {
        "globs": strings(options["globs"]),
        "meta": strings(options["meta"]),
        "text_field": [] if text_field is None else strings(text_field),
    }


def paths_or_documents(
    inputs: Inputs, options: InputOptions, first_number: int | None
) -> tuple[list[str], None] | tuple[None, Documents]:
    """Texts without a name are numbered from `first_number`, or refused if that is None."""
    if isinstance(inputs, str | os.PathLike):
        return [os.fsdecode(inputs)], None
    if isinstance(inputs, bytes | bytearray | memoryview):
        raise TypeError("`inputs` is a path or an iterable of texts; put a single text in a list")
    if is_table(inputs):
        return None, _rows(inputs, options, first_number)

    items: Iterator[object] = iter(inputs.items() if isinstance(inputs, Mapping) else inputs)
    head = _head(items)
    if head and isinstance(head[0], os.PathLike):
        return [_path(item) for item in chain(head, items)], None
    if options["text_field"] and all(isinstance(item, Mapping) for item in head):
        return None, _rows(chain(head, items), options, first_number)
    if 2 * sum(isinstance(item, str) and _names_a_file(item) for item in head) >= len(head) > 0:
        raise ValueError(
            "a str in an iterable is a text, but these name files; "
            "pass `map(Path, inputs)` to index the files, "
            "or `enumerate(inputs)` to index the strings"
        )
    _refuse_file_options(options, "texts")
    return None, _documents(chain(head, items), first_number)


def _rows(table: object, options: InputOptions, first_number: int | None) -> Documents:
    if isinstance(table, Mapping):
        raise TypeError(f"`inputs` holds several tables; choose one of {list(table)}")
    if not options["text_field"]:
        raise TypeError("`inputs` is a table; name its column of texts with `text_field`")
    _refuse_file_options(options, "rows", TABLE_OPTIONS)
    return table_documents(
        table,
        strings(options["text_field"]),
        options["name_field"],
        options["skip_bad_records"],
        first_number,
    )


def _refuse_file_options(options: InputOptions, inputs: str, allowed: Container[str] = ()) -> None:
    for name, value in options.items():
        if name not in allowed and value != DEFAULTS.get(name):
            raise ValueError(
                f"`{name}` is for files, but the inputs are {inputs}; give paths as `pathlib.Path`"
            )


def _head(items: Iterator[object]) -> list[object]:
    head = []
    for item in items:
        head.append(item)
        if len(head) == SAMPLED_STRINGS or not isinstance(item, str) or len(item) > MAX_PATH_LENGTH:
            break
    return head


def _names_a_file(text: str) -> bool:
    return text.strip("./") != "" and os.path.exists(text)


def _path(item: object) -> str:
    if not isinstance(item, os.PathLike):
        raise TypeError(
            f"the inputs mix paths with {type(item).__name__}; give every path as `pathlib.Path`"
        )
    return os.fsdecode(item)


def _documents(items: Iterator[object], first_number: int | None) -> Documents:
    for number, item in enumerate(items, first_number or 0):
        if isinstance(item, tuple | list) and len(item) == 2:
            name, text = item
            if not isinstance(name, TEXT_TYPES):
                name = _name(name)
        elif first_number is None:
            raise TypeError("`replace` goes by names, so every input must be a (name, text) pair")
        else:
            name, text = str(number), item
        if not isinstance(text, TEXT_TYPES):
            raise TypeError(
                f"the text of document {name!r} is {type(text).__name__}, not str or bytes"
            )
        yield name, text


def _name(name: object) -> str:
    if isinstance(name, Integral):
        return str(name)
    if isinstance(name, os.PathLike):
        return os.fsdecode(name)
    raise TypeError(
        f"a document's name must be str, bytes or an integer, not {type(name).__name__}"
    )
