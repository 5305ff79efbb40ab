"""A build on a cluster, as the client runs it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from distributed import Client

from .._arguments import (
    FilePath,
    Preset,
    Size,
    known_preset,
    normalization,
    optional_number,
    optional_size,
    path_list,
)
from .._inputs import InputOptions, completed
from .._jobs import MAX_SAMPLE_RATE
from .._progress import Progress, reporting
from .._results import BuildSummary
from ._cluster import connected, live_workers
from ._divide import divided, wanted_offsets
from ._folder import MAX_PARTS, Folder, Plan, Receipt
from ._parts import sum_up, write_missing
from ._plan import (
    SHARE_OF_LIMIT,
    File,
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
        parts: How many index files to write. The default gives each worker the same number, of a
            size that its memory can sort in one piece. A large file is divided among parts if it
            is uncompressed JSON Lines or FASTA.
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
    files, ignored = list_files(path_list(inputs), settings.options, folder.path)
    folder.check_is_free(force)

    with connected(client) as cluster, reporting(progress, " parts") as report:
        paths_digest = digest([file.path for file in files])
        # Going on with the earlier cuts keeps the parts whose own files have not changed.
        earlier = folder.plan_to_resume(paths_digest, parts)
        if earlier:
            parts = len(earlier.files_in_parts)
        count = parts or _part_count(cluster, files, settings.memory)
        offsets = earlier.offsets if earlier else wanted_offsets(files, count)
        files = divided(cluster, files, offsets, settings, report)
        if earlier and sum(earlier.files_in_parts) == len(files):
            lengths = earlier.files_in_parts
        else:
            lengths = balanced_runs([file.text_bytes + 1 for file in files], count)
        planned = split(files, lengths, settings)
        plan = Plan(paths_digest, lengths, digest([part.fingerprint for part in planned]), offsets)

        folder.begin(plan)
        building = partial(report, "building")
        receipts = write_missing(cluster, folder, planned, settings, build_part, building)
        _refuse_if_all_left_out(receipts, settings.options)
        folder.finish(plan, planned, receipts)
    return replace(sum_up(receipts), ignored=ignored)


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
