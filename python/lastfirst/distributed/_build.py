"""A build on a cluster, as the client runs it."""

from __future__ import annotations

import os
from collections import Counter, deque
from collections.abc import Generator, Iterable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import distributed
from distributed import Client, KilledWorker

from .._arguments import (
    FilePath,
    Preset,
    Size,
    known_preset,
    normalization,
    optional_number,
    optional_size,
)
from .._inputs import InputOptions, completed
from .._jobs import MAX_SAMPLE_RATE
from .._progress import Progress, notify, reporting
from .._results import BuildSummary
from ._cluster import SECONDS_BETWEEN_LOOKS, Task, connected, live_workers
from ._folder import MAX_PARTS, Folder, Plan, Receipt
from ._plan import (
    SHARE_OF_LIMIT,
    File,
    Part,
    Settings,
    balanced_runs,
    digest,
    list_files,
    part_count,
    split,
)
from ._tasks import build_part

if TYPE_CHECKING:
    from typing_extensions import Unpack


def build(
    inputs: FilePath | Iterable[FilePath],
    path: FilePath,
    *,
    client: Client | None = None,
    parts: int | None = None,
    force: bool = False,
    preset: Preset = "default",
    normalize: str | Iterable[str] = (),
    sample_rate: int | None = None,
    memory: Size | None = None,
    shard_size: Size | None = None,
    progress: Progress = False,
    **options: Unpack[InputOptions],
) -> BuildSummary:
    """Builds the folder of index files `path`, which answers as one index of `inputs` would.

    Queries refuse the folder until it is whole. After a failure or an interruption, the same call
    builds only the parts that are missing, or whose files have changed.

    Args:
        inputs: Paths of files or folders on storage that the workers share. Here a `str` is always
            a path.
        path: The folder to write, on that storage too.
        client: The cluster. Without one, a local cluster is started for the call.
        parts: How many index files to write. A file is never divided. The default gives each worker
            the same number, of a size that its memory can sort in one piece.
        force: Replace a finished index in `path`.
        preset: As in `lastfirst.build`.
        normalize: As in `lastfirst.build`.
        sample_rate: As in `lastfirst.build`.
        memory: The budget of each worker's process. The default is 70% of its memory limit.
        shard_size: As in `lastfirst.build`.
        progress: True for a bar, or a function that takes `(phase, done, total)` in parts.
        options: How files are found and read: see `lastfirst.InputOptions`.
    """
    parts = optional_number("parts", parts, 1, MAX_PARTS)
    settings = Settings(
        os.getcwd(),
        completed(options),
        known_preset(preset),
        normalization(normalize),
        optional_number("sample_rate", sample_rate, 1, MAX_SAMPLE_RATE),
        optional_size("shard_size", shard_size),
        optional_size("memory", memory),
    )
    folder = Folder(Path(os.fsdecode(path)).absolute())
    paths = [
        os.fsdecode(path)
        for path in ([inputs] if isinstance(inputs, str | bytes | os.PathLike) else inputs)
    ]
    files, ignored = list_files(paths, settings.options, folder.path)
    folder.check_is_free(force)

    with connected(client) as cluster, reporting(progress, " parts") as report:
        paths_digest = digest([file.path for file in files])
        earlier = folder.plan()
        if (
            earlier
            and earlier.paths_digest == paths_digest
            and parts in (None, len(earlier.files_in_parts))
        ):
            lengths = earlier.files_in_parts
        else:
            count = parts or _part_count(cluster, files, settings.memory)
            lengths = balanced_runs([file.text_bytes + 1 for file in files], count)
        planned = split(files, lengths, settings)
        plan = Plan(paths_digest, lengths, digest([part.fingerprint for part in planned]))
        folder.begin(plan)

        keep_going = settings.options["keep_going"]
        receipts = {
            part.number: receipt
            for part in planned
            if (receipt := folder.receipt(part, keep_going))
        }
        report("building", len(receipts), len(planned))
        missing = [part for part in planned if part.number not in receipts]
        with closing(_built(cluster, folder, missing, settings)) as built:
            for part, receipt in built:
                receipts[part.number] = receipt
                report("building", len(receipts), len(planned))
        _refuse_if_all_left_out(list(receipts.values()), settings.options)
        folder.finish(plan, planned, receipts)

    totals = Counter[str]()
    for part in planned:
        totals.update(receipts[part.number].figures)
        for notice in receipts[part.number].notices:
            notify(notice)
    return replace(BuildSummary(**totals), ignored=ignored)


def _refuse_if_all_left_out(receipts: list[Receipt], options: InputOptions) -> None:
    """One part may rightly be empty, so only the client can tell."""
    if any(receipt.figures["documents"] for receipt in receipts):
        return
    notices = [notice for receipt in receipts for notice in receipt.notices]
    has_failed_files = any(receipt.figures["skipped_files"] for receipt in receipts)
    if notices and (has_failed_files or options["skip_bad_records"]):
        raise ValueError(f"every input was left out, so there is nothing to index: {notices[0]}")


def _part_count(client: Client, files: list[File], memory: int | None) -> int:
    workers = len(live_workers(client))
    limits = [
        worker["memory_limit"] for worker in client.scheduler_info(n_workers=-1)["workers"].values()
    ]
    budget = memory or min((int(limit * SHARE_OF_LIMIT) for limit in limits if limit), default=None)
    return min(part_count(sum(file.text_bytes for file in files), workers, budget), MAX_PARTS)


def _built(
    client: Client, folder: Folder, parts: list[Part], settings: Settings
) -> Generator[tuple[Part, Receipt], None, None]:
    """Each part as it is built.

    A worker gets one at a time, since a part takes all of its threads and memory.
    """
    waiting = deque(sorted(parts, key=lambda part: -part.text_bytes))
    running: dict[Task[Receipt], Part] = {}
    try:
        while waiting or running:
            workers = live_workers(client)
            busy = {task.worker for task in running}
            # Dask moves a lost worker's task elsewhere, where it still takes up a worker.
            idle = [worker for worker in workers if worker not in busy][
                : max(0, len(workers) - len(running))
            ]
            for worker in idle[: len(waiting)]:
                part = waiting.popleft()
                running[Task(client, worker, build_part, folder.path, part, settings)] = part
            with client.as_current(), suppress(distributed.TimeoutError):
                distributed.wait(
                    [task.future for task in running], SECONDS_BETWEEN_LOOKS, "FIRST_COMPLETED"
                )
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
            f"{part.paths[0] if part.paths else 'no input'}: "
            "every worker that tried the part that starts here died; "
            "if they ran out of memory, pass a lower `memory`"
        ) from error
