"""A merge on a cluster, as the client runs it."""

import json
import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from distributed import Client

from .. import _native
from .._arguments import (
    FilePath,
    Preset,
    Size,
    known_preset,
    optional_number,
    optional_size,
    path_list,
)
from .._inputs import completed
from .._progress import Progress, notify, reporting
from .._results import BuildSummary
from ._cluster import connected, live_workers
from ._folder import MAX_PARTS, Folder, Plan
from ._parts import sum_up, write_missing
from ._plan import (
    Settings,
    balanced_runs,
    digest,
    index_files,
    refuse_inputs_inside,
    split,
    stamped,
)
from ._tasks import merge_part

# What `info` gives for each index file, by its absolute path, in order.
Infos = dict[str, dict[str, Any]]


def merge(
    inputs: FilePath | Iterable[FilePath],
    path: FilePath,
    *,
    client: Client | None = None,
    parts: int | None = None,
    force: bool = False,
    preset: Preset | None = None,
    memory: Size | None = None,
    shard_size: Size | None = None,
    progress: Progress = False,
) -> BuildSummary:
    """Merges runs of neighbouring index files into the folder `path`, which has fewer of them.

    The documents keep their order, and the inputs stay as they are. Queries refuse the folder
    until it is whole. After a failure or an interruption, the same call merges only the parts that
    are missing, or whose inputs have changed.

    Args:
        inputs: Index files, or folders of them, on storage that the workers share.
        path: The folder to write, on that storage too.
        client: The cluster. Without one, a local cluster is started for the call.
        parts: How many index files to write. The default is one for each worker.
        force: Replace a finished index in `path`.
        preset: As in `lastfirst.merge`.
        memory: The budget of each worker's process. The default is 70% of its memory limit.
        shard_size: As in `lastfirst.build`.
        progress: True for a bar, or a function that takes `(phase, done, total)` in parts.
    """
    parts = optional_number("parts", parts, 1, MAX_PARTS)
    folder = Folder(Path(os.fsdecode(path)).absolute())
    infos = _read_infos(path_list(inputs), folder.path)
    settings = Settings(
        # The paths are absolute, so a merge can be resumed from any working directory.
        base=os.curdir,
        options=completed({}),
        preset=_first_preset(infos) if preset is None else known_preset(preset),
        normalize=_shared_normalization(infos),
        sample_rate=None,
        shard_size=optional_size("shard_size", shard_size),
        memory=optional_size("memory", memory),
    )
    files = [stamped(file, info["text_bytes"], is_named=True) for file, info in infos.items()]
    folder.check_is_free(force)

    with connected(client) as cluster, reporting(progress, " parts") as report:
        paths_digest = digest(list(infos))
        if earlier := folder.plan_to_resume(paths_digest, parts):
            lengths = earlier.files_in_parts
        else:
            weights = [file.text_bytes + 1 for file in files]
            lengths = balanced_runs(weights, parts or len(live_workers(cluster)))
        if parts is None and len(lengths) == len(files) > 1:
            notify(
                f"each of the {len(files)} index files has a worker to itself, so none are joined; "
                "a lower `parts` joins them"
            )
        planned = split(files, lengths, settings)
        plan = Plan(paths_digest, lengths, digest([part.fingerprint for part in planned]))

        folder.begin(plan)
        merging = partial(report, "merging")
        receipts = write_missing(cluster, folder, planned, settings, merge_part, merging)
        folder.finish(plan, planned, receipts)
    return sum_up(receipts)


def _read_infos(inputs: list[str], output: Path) -> Infos:
    """A worker sees only its own run, so the client checks what concerns them all."""
    refuse_inputs_inside(inputs, output)
    infos = {}
    seen = set()
    for file in (file for path in inputs for file in index_files(Path(path).absolute())):
        if file.resolve() in seen:
            raise ValueError(f"{file}: is given twice, so its documents would count twice")
        seen.add(file.resolve())
        infos[str(file)] = json.loads(_native.Index(str(file), 0).info())
    if not infos:
        raise ValueError("there is no index to merge")
    # A link in an input folder may lead there too.
    refuse_inputs_inside(list(infos), output)
    return infos


def _first_preset(infos: Infos) -> Preset:
    (_, first), *others = ((file, info.get("preset", "default")) for file, info in infos.items())
    for file, preset in others:
        if preset != first:
            notify(
                f"{file} has the preset {preset}, and is converted to {first}, "
                "as the first input has; choose with `preset`"
            )
            break
    return known_preset(first)


def _shared_normalization(infos: Infos) -> str:
    kinds = [(file, str(info.get("normalization", "none"))) for file, info in infos.items()]
    first_file, first = kinds[0]
    for file, kind in kinds:
        if kind != first:
            raise ValueError(
                f"{file} has the normalization {kind!r}, but {first_file} has {first!r}; "
                "build them with the same `normalize`"
            )
    return first
