"""Times whole processes, and prints Markdown tables."""

import os
import statistics
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    read_bytes: int
    written_bytes: int


def run(
    command: Command,
    output: str | Path = os.devnull,
    env: Mapping[str, str] | None = None,
    cwd: Path | None = None,
    source: str | Path = os.devnull,
) -> Run:
    """One run, from `source` to `output`. Exit code 1 only means that nothing was found."""
    with open(source, "rb") as stdin, open(output, "wb") as sink:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=stdin, stdout=sink, env={**os.environ, **(env or {})}, cwd=cwd
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        raise SystemExit(f"exit {process.returncode}: {' '.join(map(str, command))}")
    return Run(seconds, usage.ru_maxrss * 1024, usage.ru_inblock * 512, usage.ru_oublock * 512)


def race(
    commands: Sequence[Command],
    rounds: int = 5,
    output: str | Path = os.devnull,
    cwd: Path | None = None,
) -> list[float]:
    """Each command's median seconds. They take turns, so that drift touches all alike."""
    times = [[run(command, output, cwd=cwd).seconds for command in commands] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times)]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))
