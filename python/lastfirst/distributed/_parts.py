"""Has the workers write the parts of a folder, which a build and a merge both come down to."""

from collections import Counter, deque
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from functools import partial

import distributed
from distributed import Client, KilledWorker

from .._progress import notify
from .._results import BuildSummary
from ._cluster import SECONDS_BETWEEN_LOOKS, Task, live_workers
from ._folder import Folder, Receipt
from ._plan import Part, Settings
from ._tasks import Writer, write_part


def write_missing(
    client: Client,
    folder: Folder,
    parts: list[Part],
    settings: Settings,
    writer: Writer,
    report: Callable[[int, int], object],
) -> list[Receipt]:
    """Writes the parts that an earlier run has not, and gives the receipts of all."""
    keep_going = settings.options["keep_going"]
    receipts = {
        part.number: receipt for part in parts if (receipt := folder.receipt(part, keep_going))
    }
    report(len(receipts), len(parts))
    missing = [part for part in parts if part.number not in receipts]
    write = partial(write_part, writer, folder.path, settings)
    with closing(_written(client, missing, write)) as written:
        for part, receipt in written:
            receipts[part.number] = receipt
            report(len(receipts), len(parts))
    return [receipts[part.number] for part in parts]


def sum_up(receipts: list[Receipt]) -> BuildSummary:
    """Adds up the figures, and gives each notice once."""
    for notice in dict.fromkeys(notice for receipt in receipts for notice in receipt.notices):
        notify(notice)
    totals = Counter[str]()
    for receipt in receipts:
        totals.update(receipt.figures)
    return BuildSummary(**totals)


def _written(
    client: Client, parts: list[Part], write: Callable[[Part], Receipt]
) -> Generator[tuple[Part, Receipt], None, None]:
    """Each part as it is written.

    A worker gets one at a time, since a part takes all of its threads and memory.
    """
    waiting = deque(sorted(parts, key=lambda part: -part.text_bytes))
    running: dict[Task[Receipt], Part] = {}
    try:
        while waiting or running:
            workers = live_workers(client)
            busy = {task.worker for task in running}
            idle = [worker for worker in workers if worker not in busy]
            # Dask moves a lost worker's task elsewhere, where it still takes up a worker.
            room = max(0, len(workers) - len(running))
            for worker in idle[: min(room, len(waiting))]:
                part = waiting.popleft()
                running[Task(client, worker, write, part)] = part
            futures = [task.future for task in running]
            with client.as_current(), suppress(distributed.TimeoutError):
                distributed.wait(futures, SECONDS_BETWEEN_LOOKS, "FIRST_COMPLETED")
            for task, part in list(running.items()):
                task.rescue(workers)
                if task.future.done():
                    yield running.pop(task), _receipt(task, part)
    finally:
        if running and client.status == "running":
            client.cancel([task.future for task in running])


def _receipt(task: Task[Receipt], part: Part) -> Receipt:
    try:
        return task.result()
    except KilledWorker as error:
        raise RuntimeError(
            f"{part.files[0].path if part.files else 'no input'}: "
            "every worker that tried the part that starts here died; "
            "if they ran out of memory, pass a lower `memory`"
        ) from error
