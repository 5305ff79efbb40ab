"""Builds, merges and searches a folder of index files on a Dask cluster.

The client and every worker need the same version of `lastfirst`, and must see the inputs and the
folder at the same paths. The folder is an ordinary one, which `lastfirst.Index` and the command
open too.
"""

from importlib.util import find_spec

if find_spec("distributed") is None:
    raise ModuleNotFoundError(
        "lastfirst.distributed needs Dask: pip install 'lastfirst[dask]'", name="distributed"
    )

from ._build import build
from ._index import Index
from ._merge import merge

__all__ = ["Index", "build", "merge"]
