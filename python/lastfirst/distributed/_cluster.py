"""The user's cluster, or one on this machine, and tasks that prefer one of its workers."""

from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Generic, TypeVar

import distributed
from distributed import Client, Future, LocalCluster

Result = TypeVar("Result")

LOOPBACK = "127.0.0.1"
SECONDS_BETWEEN_LOOKS = 1


@contextmanager
def local_client(**cluster_options: Any) -> Iterator[Client]:
    # Even without a dashboard, the scheduler serves HTTP, by default on a fixed port that another
    # may hold.
    http = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    with (
        LocalCluster(
            host=LOOPBACK,
            processes=True,
            dashboard_address=None,
            scheduler_kwargs=http,
            **cluster_options,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def connected(client: Client | None) -> Iterator[Client]:
    if client is None:
        with local_client() as own:
            yield own
    elif not isinstance(client, Client):
        raise TypeError(f"`client` must be a distributed.Client, not {type(client).__name__}")
    elif client.asynchronous:
        raise ValueError("`client` must not be asynchronous")
    else:
        yield client


def live_workers(client: Client) -> list[str]:
    """Their addresses, in order. It waits until there is one."""
    while not (workers := client.nthreads()):
        # An adaptive cluster starts workers only when it has a task.
        client.submit(int, pure=False).result()
    return sorted(workers)


class Task(Generic[Result]):
    """A call that runs on `worker`, or on another if that one is lost.

    Unless it `is_pinned`, Dask may also hand it to an idle worker while it waits for its turn.
    """

    def __init__(
        self,
        client: Client,
        worker: str,
        function: Callable[..., Result],
        *arguments: object,
        is_pinned: bool = False,
    ) -> None:
        self._client = client
        # Dask would run tasks that come within its timeout of each other in any order.
        self._submit = partial(client.submit, function, *arguments, pure=False, fifo_timeout="0ms")
        self.worker: str | None = worker
        self.future: Future[Result] = self._submit(
            workers=[worker], allow_other_workers=not is_pinned
        )

    def result(self) -> Result:
        seconds = SECONDS_BETWEEN_LOOKS
        while True:
            try:
                return self.future.result(seconds)
            except distributed.TimeoutError:
                if self.future.status == "error":
                    return self.future.result()
            # A large result may need longer than that to arrive.
            seconds = seconds * 2 if self.future.done() else SECONDS_BETWEEN_LOOKS
            self.rescue(self._client.nthreads())

    def rescue(self, workers: Container[str]) -> None:
        """Keeps the task from waiting for a worker that is gone.

        Dask would wait for ever if the task is pinned, or if no other worker was running then.
        """
        if self.worker is None or self.worker in workers or self.future.done():
            return
        if not any(self.future.key in keys for keys in self._client.processing().values()):
            self.future = self._submit()
            self.worker = None
