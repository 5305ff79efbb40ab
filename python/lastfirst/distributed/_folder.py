"""The output folder while it is being built.

A marker makes every reader refuse the folder. Each attempt at a part writes a file of its own in a
hidden subfolder, and then a receipt that names it. Only the client gives parts their real names, so
a task that is repeated, or that outlives its build, cannot change what a reader sees.
"""

import errno
import json
import os
import re
import shutil
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .. import _native
from ._plan import Part

PART_NAME = re.compile(r"part-\d{6}\.fmi")
MAX_PARTS = 10**6

# A file's size and time of modification.
Stamp = tuple[int, int]


def stamp(path: Path) -> Stamp:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class Plan:
    """What the marker holds."""

    paths_digest: str
    files_in_parts: list[int]
    parts_digest: str
    # Where large files were to be cut, by their paths.
    offsets: dict[str, list[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Receipt:
    """Says that a part is built."""

    file: str
    size: int
    modified: int
    figures: dict[str, int]
    notices: list[str]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.marker = path / _native.UNFINISHED_MARKER
        self.staging = path / ".lastfirst-parts"

    def check_is_free(self, force: bool) -> None:
        names = (
            [name for name in os.listdir(self.path) if not name.startswith(".")]
            if self.path.exists()
            else []
        )
        for name in names:
            if name != self.marker.name and not PART_NAME.fullmatch(name):
                cause = (
                    f"holds {name!r}, which is no part of a distributed build; "
                    "choose an empty folder"
                )
                raise FileExistsError(errno.EEXIST, cause, str(self.path))
        if names and not force and not self.marker.exists():
            raise FileExistsError(
                errno.EEXIST,
                "already holds an index; pass `force=True` to replace it",
                str(self.path),
            )

    def plan_to_resume(self, paths_digest: str, parts: int | None) -> Plan | None:
        """That of the unfinished build, if it had these files and, if one is given, this count."""
        plan = self.plan()
        if plan and plan.paths_digest == paths_digest and parts in (None, len(plan.files_in_parts)):
            return plan
        return None

    def plan(self) -> Plan | None:
        """That of the unfinished build, if there is one."""
        try:
            return Plan(**json.loads(self.marker.read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return None

    def begin(self, plan: Plan) -> None:
        self.staging.mkdir(parents=True, exist_ok=True)
        self._write(self.marker, plan)
        self._sync()

    def new_attempt(self, part: Part) -> Path:
        return self.staging / f"{part.fingerprint}-{uuid.uuid4().hex}.fmi"

    def record(self, part: Part, receipt: Receipt) -> None:
        self._write(self.staging / f"{part.fingerprint}.json", receipt)

    def receipt(self, part: Part, keep_going: bool) -> Receipt | None:
        """The part's receipt, if it is built and still there."""
        try:
            receipt = Receipt(
                **json.loads((self.staging / f"{part.fingerprint}.json").read_bytes())
            )
            staged = self.staging / receipt.file
            is_there = stamp(staged if staged.exists() else self._final(part)) == (
                receipt.size,
                receipt.modified,
            )
        except (FileNotFoundError, ValueError, TypeError):
            return None
        return (
            receipt if is_there and (keep_going or not receipt.figures["skipped_files"]) else None
        )

    def finish(self, plan: Plan, parts: list[Part], receipts: list[Receipt]) -> None:
        if self.plan() != plan:
            raise OSError(errno.EBUSY, "another build has taken the folder over", str(self.path))
        for part, receipt in zip(parts, receipts, strict=True):
            final = self._final(part)
            try:
                os.replace(self.staging / receipt.file, final)
            except FileNotFoundError:
                # An earlier run may have moved it before it was interrupted.
                if stamp(final) != (receipt.size, receipt.modified):
                    raise
        for name in set(os.listdir(self.path)) - {self._final(part).name for part in parts}:
            if PART_NAME.fullmatch(name):
                (self.path / name).unlink()
        self._sync()
        self.marker.unlink()
        # A task that outlived its worker's place in the cluster may still be writing there.
        shutil.rmtree(self.staging, ignore_errors=True)

    def _final(self, part: Part) -> Path:
        return self.path / f"part-{part.number:06}.fmi"

    def _write(self, path: Path, record: Plan | Receipt) -> None:
        temporary = self.staging / uuid.uuid4().hex
        temporary.write_text(json.dumps(asdict(record)))
        os.replace(temporary, path)

    def _sync(self) -> None:
        """Flushes the folder, where the system can.

        Otherwise a crash of the machine could leave the marker gone and a part missing.
        """
        with suppress(OSError):
            descriptor = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
