"""A compressed full-text index that replaces its text.

>>> import lastfirst
>>> summary = lastfirst.build({"cats": "the cat sat on the mat", "dogs": "the dog sat"}, "pets.fmi")
>>> index = lastfirst.Index("pets.fmi")
>>> index.count_many(["the", "sat", "cow"])
[3, 2, 0]
>>> [(hit.name, hit.offset) for hit in index.locate("dog")]
[('dogs', 4)]
>>> index.extract("dogs", 4)
b'dog sat'

An index holds bytes. A `str` stands for its UTF-8, and every offset and length counts bytes, not
characters. `lastfirst.distributed` builds and searches on a Dask cluster.
"""

from . import _native, bwt
from ._damage import damaged_parts, salvage
from ._index import Index
from ._inputs import InputOptions
from ._jobs import add, build, changed_files, compact, merge, remove, update
from ._results import (
    BadIndexError,
    BuildSummary,
    ChangeSummary,
    Continuation,
    DamagedPart,
    DedupSummary,
    Document,
    DocumentHits,
    FileChange,
    Hit,
    Line,
    Overlap,
    Repeat,
    RepeatedShare,
    SalvagedDocument,
    StrandedOverlap,
    covered_bytes,
)

__version__ = _native.VERSION

__all__ = [
    "BadIndexError",
    "BuildSummary",
    "ChangeSummary",
    "Continuation",
    "DamagedPart",
    "DedupSummary",
    "Document",
    "DocumentHits",
    "FileChange",
    "Hit",
    "Index",
    "InputOptions",
    "Line",
    "Overlap",
    "Repeat",
    "RepeatedShare",
    "SalvagedDocument",
    "StrandedOverlap",
    "add",
    "build",
    "bwt",
    "changed_files",
    "compact",
    "covered_bytes",
    "damaged_parts",
    "merge",
    "remove",
    "salvage",
    "update",
]

# Tracebacks and pickles then give the public names, which outlast any move between private modules.
for _class in (globals()[name] for name in __all__):
    if isinstance(_class, type) and _class is not InputOptions:
        _class.__module__ = __name__
