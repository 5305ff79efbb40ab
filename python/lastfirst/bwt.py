"""The Burrows-Wheeler transform, a compressor built on it, and an analysis of its effect.

A `str` is taken as its UTF-8. Results are `bytes`, since the transform parts the bytes of a
character.

>>> from lastfirst import bwt
>>> bwt.forward("banana")
b'annb$aa'
>>> bwt.inverse(b"annb$aa")
b'banana'
"""

import json
from typing import Any

from . import _native
from ._arguments import Size, Text, encoded, size_in_bytes, whole_number

__all__ = [
    "analyze",
    "compress",
    "decompress",
    "forward",
    "forward_cyclic",
    "inverse",
    "inverse_cyclic",
]


def forward(text: Text, *, sentinel: Text = b"$") -> bytes:
    """The last column of the sorted rotations of `text` followed by `sentinel`.

    The sentinel is a byte that `text` must not hold.
    """
    return _native.forward(text, _one_byte(sentinel))


def inverse(last: Text, *, sentinel: Text = b"$") -> bytes:
    """The text whose `forward` transform is `last`."""
    return _native.inverse(last, _one_byte(sentinel))


def forward_cyclic(text: Text) -> tuple[bytes, int]:
    """The transform with no sentinel, and the row of `text` among its sorted rotations."""
    return _native.forward_cyclic(text)


def inverse_cyclic(last: Text, row: int) -> bytes:
    """The text for which `forward_cyclic` gives `last` and `row`."""
    return _native.inverse_cyclic(last, whole_number("row", row))


def compress(data: Text, *, block_size: Size = _native.DEFAULT_BLOCK_SIZE) -> bytes:
    """What `lastfirst bwt compress` writes. Larger blocks, from 16K to 256M, compress better."""
    return _native.compress(data, size_in_bytes("block_size", block_size))


def decompress(data: bytes | bytearray | memoryview) -> bytes:
    """Undoes `compress`. Raises `ValueError` if the data is damaged."""
    return _native.decompress(data)


def analyze(text: Text) -> dict[str, Any]:
    """Runs, entropies and each coder's size, with the keys of `lastfirst bwt analyze --json`."""
    analysis: dict[str, Any] = json.loads(_native.analyze(text))
    return analysis


def _one_byte(sentinel: Text) -> int:
    byte = encoded(sentinel)
    if len(byte) != 1:
        raise ValueError(f"the sentinel must be one byte, not {sentinel!r}")
    return byte[0]
