"""A folder of index files, searched on a cluster."""

import os
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import reduce
from itertools import accumulate, groupby, islice
from pathlib import Path
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker

from .._arguments import FilePath, Text
from .._queries import Answer, Query
from .._questions import Next, TopStrings
from .._searches import Searches
from . import _tasks
from ._cluster import Result, Task, connected, live_workers
from ._next import top_strings
from ._plan import index_files

Self = TypeVar("Self", bound="Index")

# Past this, the workers pass a batch among themselves, and the client sends it only once.
MAX_BYTES_SENT = 16 << 20
# While the client merges one batch's answers and sends another, each worker has one to search and
# one more in its queue.
BATCHES_UNDER_WAY = 3

# A task for each worker, with the numbers of its files.
Tasks = list[tuple[list[int], Task[Result]]]


class Index(Searches):
    """A folder of index files, searched on a Dask cluster with the answers of `lastfirst.Index`.

    Each file stays with one worker, which keeps it in memory. Offsets count bytes of UTF-8, not
    characters. If any file cannot be read, or has changed since it was opened, a search raises an
    error that names it.

    Args:
        path: A folder of index files, or one file, on storage that the workers share.
        client: The cluster. Without one, a local cluster is started, and lasts until `close` or the
            end of `with`.
    """

    def __init__(self, path: FilePath, *, client: Client | None = None) -> None:
        self._path = Path(os.fsdecode(path)).absolute()
        self._paths = index_files(self._path)
        self._owners = [""] * len(self._paths)
        with ExitStack() as resources:
            self._client: Client | None = resources.enter_context(connected(client))
            self._files = self._open()
            self._resources = resources.pop_all()

    @property
    def path(self) -> Path:
        """The absolute path that was opened."""
        return self._path

    def close(self) -> None:
        """Lets the workers drop the files, and stops the local cluster if one was started."""
        client, self._client = self._client, None
        with self._resources:
            if client is not None and client.status == "running":
                client.run(_tasks.close_files, self._paths, on_error="ignore")

    def __enter__(self: Self) -> Self:  # noqa: PYI019
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"lastfirst.distributed.Index({str(self._path)!r})"

    def __reduce__(self) -> str:
        raise TypeError(
            "a distributed Index is tied to its client; "
            "pickle `lastfirst.Index(index.path)` instead"
        )

    def _open(self) -> list[_tasks.Placed]:
        contents: dict[int, _tasks.Contents] = {}
        tasks = self._fan_out(_tasks.open_files, lambda numbers: [self._paths[n] for n in numbers])
        for numbers, found in self._results(tasks):
            contents.update(zip(numbers, found, strict=True))
        if index_files(self._path) != self._paths:
            raise OSError(f"{self._path}: changed while it was being opened; open it again")
        files = [contents[number] for number in range(len(self._paths))]
        for path, file in zip(self._paths, files, strict=True):
            if file.normalization != files[0].normalization:
                raise ValueError(
                    f"{self._path}: {path.name} has the normalization {file.normalization!r}, "
                    f"but {self._paths[0].name} has {files[0].normalization!r}; "
                    "build them with the same `normalize`"
                )
        self._documents = sum(file.documents for file in files)
        firsts = accumulate((file.documents for file in files), initial=0)
        upper_cases = all(file.upper_cases for file in files)
        return [
            _tasks.Placed(path, file.stamp, first, upper_cases)
            for path, file, first in zip(self._paths, files, firsts)
        ]

    def _document_count(self) -> int:
        return self._documents

    def _ask(self, query: Query[Answer], batch: list[Text]) -> list[Answer]:
        return self._merged(query, self._send(query, batch))

    def _top_strings(self, pattern: Text, options: Next) -> TopStrings:
        return top_strings(self._ask, pattern, options)

    def _ask_each(
        self, query: Query[Answer], batches: Iterable[list[Text]]
    ) -> Iterator[list[Answer]]:
        under_way: deque[Tasks[list[bytes]]] = deque()
        for batch in batches:
            under_way.append(self._send(query, batch))
            if len(under_way) == BATCHES_UNDER_WAY:
                yield self._merged(query, under_way.popleft())
        while under_way:
            yield self._merged(query, under_way.popleft())

    def _send(self, query: Query[Answer], batch: list[Text]) -> Tasks[list[bytes]]:
        try:
            pickled = pickle.dumps((query, batch))
        except TypeError:
            pickled = pickle.dumps(
                (query, [bytes(text) if isinstance(text, memoryview) else text for text in batch])
            )
        request: bytes | Future[bytes] = pickled
        if len(pickled) * (len(set(self._owners)) - 1) > MAX_BYTES_SENT:
            # A task, unlike scattered data, survives the loss of its worker.
            request = self._open_client().submit(bytes, pickled, pure=False)

        def runs_of_files(numbers: list[int]) -> list[list[_tasks.Placed]]:
            return [[self._files[number] for number in run] for run in _runs(numbers)]

        return self._fan_out(_tasks.search_files, runs_of_files, request)

    def _merged(self, query: Query[Answer], tasks: Tasks[list[bytes]]) -> list[Answer]:
        answers: dict[int, bytes] = {}
        for numbers, results in self._results(tasks):
            answers.update(zip((run[0] for run in _runs(numbers)), results, strict=True))
        merged: list[Answer] = reduce(
            query.merge, (pickle.loads(answers.pop(first)) for first in sorted(answers))
        )
        return merged

    def _fan_out(
        self, function: Callable[..., Result], files: Callable[[list[int]], object], *arguments: Any
    ) -> Tasks[Result]:
        """Starts a task on each worker, pinned there since another would not have its files."""
        client = self._open_client()
        self._owners = owners = assigned(self._owners, live_workers(client))
        owned: dict[str, list[int]] = {}
        for number, worker in enumerate(owners):
            owned.setdefault(worker, []).append(number)
        return [
            (numbers, Task(client, worker, function, files(numbers), *arguments, is_pinned=True))
            for worker, numbers in owned.items()
        ]

    def _results(self, tasks: Tasks[Result]) -> Iterator[tuple[list[int], Result]]:
        for numbers, task in tasks:
            try:
                yield numbers, task.result()
            except KilledWorker as error:
                names = ", ".join(self._paths[number].name for number in numbers)
                raise RuntimeError(
                    f"{self._path}: every worker that tried to search {names} died"
                ) from error

    def _open_client(self) -> Client:
        if self._client is None:
            raise ValueError("the index is closed")
        return self._client


def assigned(owners: list[str], workers: list[str]) -> list[str]:
    """An owner for each file, evenly. As few files move as can, and neighbours go together."""
    owned: dict[str, list[int]] = {worker: [] for worker in workers}
    free: list[int] = []
    for number, owner in enumerate(owners):
        owned.get(owner, free).append(number)
    least, spare = divmod(len(owners), len(workers))
    fullest_first = sorted(workers, key=lambda worker: -len(owned[worker]))
    quotas = {worker: least + (rank < spare) for rank, worker in enumerate(fullest_first)}
    for worker, quota in quotas.items():
        free += owned[worker][quota:]

    result = list(owners)
    unowned = iter(sorted(free))
    for worker, quota in quotas.items():
        for number in islice(unowned, max(0, quota - len(owned[worker]))):
            result[number] = worker
    return result


def _runs(numbers: list[int]) -> list[list[int]]:
    """Ascending numbers, cut wherever one is missing."""
    return [
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ]
