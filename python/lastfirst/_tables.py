"""Reads a table in memory as documents, one for each row.

Tables are known by their methods, so the package depends on none of the libraries that make them.
Only the columns that are needed become Python objects, and only a batch of rows at a time.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from ._arguments import TEXT_TYPES, Text, encoded
from ._progress import notify

if TYPE_CHECKING:
    from typing_extensions import TypeIs


class _HasColumns(Protocol):
    @property
    def columns(self) -> Any: ...


class _HasColumnNames(Protocol):
    @property
    def column_names(self) -> Any: ...


Table: TypeAlias = _HasColumns | _HasColumnNames
Record: TypeAlias = Mapping[str, Any]

ROWS_IN_BATCH = 256
DEFAULT_NAME_FIELD = "id"
# Follows the name of a list in a field, as in `messages[].content`.
EACH = "[]"


class _BadRecord(ValueError):
    """A row has no text."""


def is_table(inputs: object) -> TypeIs[Table]:
    """Whether it has named columns, as the tables of pyarrow, `datasets`, pandas and polars do."""
    return any(hasattr(inputs, name) for name in ("column_names", "columns", "read_next_batch"))


def table_documents(
    table: Any,
    text_fields: list[str],
    name_field: str | None,
    skip_bad_records: bool,
    first_number: int | None,
) -> Iterator[tuple[Text, Text]]:
    """The name and text of each row of a table, or of each mapping in an iterable.

    Rows without a name are numbered from `first_number`, or refused if that is None.
    """
    name_field_is_given = name_field is not None
    name_field = name_field or DEFAULT_NAME_FIELD
    required = [*text_fields, name_field] if name_field_is_given else text_fields
    kept = 0
    skipped = 0
    for row, record in enumerate(_records(table, required, name_field)):
        if not isinstance(record, Mapping):
            raise TypeError(
                f"`text_field` is for files, tables and dicts, but input {row} is "
                f"{type(record).__name__}; give paths as `pathlib.Path`"
            )
        try:
            text = _text(record, text_fields)
        except _BadRecord as error:
            if not skip_bad_records:
                fix = "`skip_bad_records=True` leaves such rows out"
                raise ValueError(f"row {row}: {error}; {fix}") from None
            skipped += 1
            continue
        name = _name(next(_values(record, name_field), None))
        if name is None:
            if first_number is None:
                raise ValueError(
                    f"row {row}: `replace` goes by names, and it has no {name_field!r}"
                )
            name = str(first_number + kept)
        kept += 1
        yield name, text
    if skipped and not kept:
        raise ValueError("no row has text; `text_field` names another field")
    if skipped:
        notify(f"left out {skipped} of {skipped + kept} rows, which have no text")


def _records(table: Any, required: list[str], name_field: str) -> Iterable[object]:
    columns = _column_names(table)
    if columns is None:
        rows: Iterable[object] = table
        return rows
    wanted = {_column_of(field, columns) for field in [*required, name_field]}
    for field in required:
        if _column_of(field, columns) is None:
            raise ValueError(f"the table has no column {field!r}; it has {columns}")
    return chain.from_iterable(_batches(table, [name for name in columns if name in wanted]))


def _column_names(table: Any) -> list[str] | None:
    """None where only the rows themselves can tell."""
    if hasattr(table, "read_next_batch"):
        return list(table.schema.names)
    # A transform of a `datasets` dataset may make up columns, and need any of the stored ones.
    if hasattr(table, "with_transform") and table.format["type"] == "custom":
        return None
    names = (
        table.column_names if hasattr(table, "column_names") else getattr(table, "columns", None)
    )
    return None if names is None else list(names)


def _column_of(field: str, columns: Sequence[str]) -> str | None:
    """The column that holds the field. One whose name itself holds a dot comes first."""
    for key, _ in _splits(field):
        for candidate in (key, key.removesuffix(EACH)):
            if candidate in columns:
                return candidate
    return None


def _batches(table: Any, columns: list[str]) -> Iterator[Iterable[Record]]:
    if hasattr(table, "select_columns"):
        # A dataset of `datasets`, whose batches are dicts of lists.
        for batch in table.select_columns(columns).with_format(None).iter(ROWS_IN_BATCH):
            rows = zip(*(batch[name] for name in columns), strict=True)
            yield (dict(zip(columns, row, strict=True)) for row in rows)
    elif hasattr(table, "iloc"):
        # pandas.
        selected = table[columns]
        for start in range(0, len(selected), ROWS_IN_BATCH):
            batch = selected.iloc[start : start + ROWS_IN_BATCH]
            yield batch.astype(object).where(batch.notna(), None).to_dict("records")
    elif hasattr(table, "iter_rows"):
        # polars.
        yield table.select(columns).iter_rows(named=True, buffer_size=ROWS_IN_BATCH)
    elif hasattr(table, "to_pylist") or hasattr(table, "read_next_batch"):
        # pyarrow: a table, a record batch, or a reader of batches.
        for part in table if hasattr(table, "read_next_batch") else [table]:
            selected = part.select(columns)
            for start in range(0, len(selected), ROWS_IN_BATCH):
                yield selected.slice(start, ROWS_IN_BATCH).to_pylist()
    else:
        raise TypeError(f"cannot read the rows of a {type(table).__name__}; pass them as dicts")


def _splits(field: str) -> Iterator[tuple[str, str | None]]:
    """Each way to read a field as a key and the rest, with the longest key first."""
    yield field, None
    end = len(field)
    while (end := field.rfind(".", 0, end)) >= 0:
        yield field[:end], field[end + 1 :]


def _values(value: object, field: str | None) -> Iterator[object]:
    """What a field reaches: nothing, one value, or one for each item of a list."""
    if field is None:
        yield value
        return
    if not isinstance(value, Mapping):
        return
    for key, rest in _splits(field):
        if key in value:
            yield from _values(value[key], rest)
            return
        if key.removesuffix(EACH) in value:
            items = value[key.removesuffix(EACH)]
            for item in items if _is_list(items) else [items]:
                yield from _values(item, rest)
            return


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (*TEXT_TYPES, Mapping))


def _text(record: Record, fields: list[str]) -> Text:
    """The texts of all the fields, joined by newlines. Nulls are passed over."""
    texts: list[Text] = []
    for field in fields:
        for value in _values(record, field):
            if isinstance(value, TEXT_TYPES):
                texts.append(value)
            elif value is not None:
                raise _BadRecord(f"its {field!r} is {type(value).__name__}, not a string")
    if not texts:
        raise _BadRecord(f"it has no text in {', '.join(map(repr, fields))}")
    return texts[0] if len(texts) == 1 else b"\n".join(map(encoded, texts))


def _name(value: object) -> Text | None:
    """As a JSONL record is named: by a string itself, or by any other value's JSON."""
    if value is None or isinstance(value, TEXT_TYPES):
        return value
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)
    return str(value)
