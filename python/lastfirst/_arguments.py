"""The types of arguments, and the checks that give a bad one a clear error."""

import operator
import os
from collections.abc import Iterable
from typing import Literal, TypeAlias, get_args

from . import _native

Text: TypeAlias = str | bytes | bytearray | memoryview
FilePath: TypeAlias = str | os.PathLike[str]
Size: TypeAlias = int | str
Preset: TypeAlias = Literal["small", "default", "fast"]

TEXT_TYPES = (str, bytes, bytearray, memoryview)
MAX_THREADS = 1024
PRESETS = get_args(Preset)
NORMALIZATIONS = ("case", "space", "punctuation")


def whole_number(name: str, value: int, least: int = 0, most: int = 2**63 - 1) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"`{name}` must be an integer, not {type(value).__name__}") from None
    if not least <= number <= most:
        raise ValueError(
            f"`{name}` must be {f'at least {least}' if number < least else f'at most {most}'}"
        )
    return number


def optional_number(
    name: str, value: int | None, least: int = 0, most: int = 2**63 - 1
) -> int | None:
    return None if value is None else whole_number(name, value, least, most)


def size_in_bytes(name: str, size: Size) -> int:
    return _native.parse_size(size) if isinstance(size, str) else whole_number(name, size)


def optional_size(name: str, size: Size | None) -> int | None:
    return None if size is None else size_in_bytes(name, size)


def thread_count(threads: int | None) -> int:
    """0 stands for all cores."""
    return optional_number("threads", threads, 1, MAX_THREADS) or 0


def known_preset(preset: Preset) -> Preset:
    if preset not in PRESETS:
        raise ValueError(f"unknown `preset` {preset!r}; choose one of {', '.join(PRESETS)}")
    return preset


def normalization(normalize: str | Iterable[str]) -> str:
    """The choices in a fixed order with commas between them, or "none"."""
    chosen = {word.strip() for words in strings(normalize) for word in words.split(",")}
    for word in chosen - {*NORMALIZATIONS, "none"}:
        raise ValueError(f"`normalize` takes any of {', '.join(NORMALIZATIONS)}, not {word!r}")
    return ",".join(word for word in NORMALIZATIONS if word in chosen) or "none"


def strings(values: str | Iterable[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)


def text_list(texts: Text | Iterable[Text]) -> list[Text]:
    """As `bytes`, which any kind of text can be sent to a worker as."""
    return [encoded(text) for text in ([texts] if isinstance(texts, TEXT_TYPES) else texts)]


def path_list(paths: FilePath | Iterable[FilePath]) -> list[str]:
    if isinstance(paths, str | bytes | os.PathLike):
        return [os.fsdecode(paths)]
    return [os.fsdecode(path) for path in paths]


def encoded(text: Text) -> bytes:
    if isinstance(text, str):
        return text.encode("utf-8", "surrogateescape")
    try:
        return bytes(memoryview(text))
    except TypeError:
        raise TypeError(f"expected str or bytes, not {type(text).__name__}") from None


def decoded(text: bytes) -> str:
    return text.decode("utf-8", "surrogateescape")
