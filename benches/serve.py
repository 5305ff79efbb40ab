#!/usr/bin/env python3
"""Loads `lastfirst serve` on loopback with wrk.

It compares /api/count with /api/info, and again while the index is being replaced.

Each count asks for another pattern, drawn from the index's own text. The routes take turns, so that
a machine's drift touches both alike. It exits 1 if a request failed, memory grew, or count served
less than half as many as info. Linux only.
"""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote
from urllib.request import ProxyHandler, build_opener

from timing import heading, row

PATTERNS = 10_000
PATTERN_CHARACTERS = 20
REPLACE_SECONDS = 1.0
# Of the memory that is no mapped file, from the first third of a run to the last.
MAX_GROWTH_MIB = 2.0

# wrk's script. Both routes go through it, so that wrk's own share of the CPU is the same.
SCRIPT = """
local requests, turn = {}, 0
function init(arguments)
  for target in io.lines(arguments[1]) do requests[#requests + 1] = wrk.format("GET", target) end
end
function request()
  turn = turn % #requests + 1
  return requests[turn]
end
function done(summary, latency)
  local errors = summary.errors
  print(summary.requests / summary.duration * 1e6, latency:percentile(50), latency:percentile(99),
        errors.connect + errors.read + errors.write + errors.status + errors.timeout)
end
"""


@dataclass(frozen=True)
class Server:
    url: str
    process_id: int
    index: Path
    log: Path

    def get(self, target: str) -> Any:
        with build_opener(ProxyHandler({})).open(self.url + target) as answer:
            return json.load(answer)

    def memory_mib(self) -> tuple[float, float]:
        """Its own memory, and all that is resident, the mapped index included."""
        lines = Path(f"/proc/{self.process_id}/status").read_text().splitlines()
        sizes = {
            line.split(":")[0]: int(line.split()[1]) / 1024
            for line in lines
            if line.endswith(" kB")
        }
        return sizes["RssAnon"], sizes["VmRSS"]

    def cpu_seconds(self) -> float:
        user, system = (
            Path(f"/proc/{self.process_id}/stat").read_text().rpartition(")")[2].split()[11:13]
        )
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def reloads(self) -> int:
        return self.log.read_text().count("the index changed")


@dataclass(frozen=True)
class Load:
    rate: float
    median_ms: float
    p99_ms: float
    cpu_us: float
    errors: int
    early_mib: float
    late_mib: float
    peak_mib: float
    reloads: int


@contextmanager
def serving(binary: Path, source: Path, folder: Path) -> Iterator[Server]:
    index, log = folder / "served.fmi", folder / "log"
    shutil.copyfile(source, index)
    command = [str(binary), "serve", str(index), "--listen", "127.0.0.1:0"]
    with (
        log.open("w") as stderr,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, text=True) as process,
    ):
        try:
            url = process.stdout.readline().strip() if process.stdout else ""
            if not url:
                raise SystemExit(log.read_text())
            yield Server(url.rstrip("/"), process.pid, index, log)
        finally:
            process.terminate()


def count_targets(server: Server) -> list[str]:
    dice = random.Random(1)
    documents = [
        document
        for document in server.get("/api/list?limit=1000")["documents"]
        if document["length"] > 0
    ]
    targets: list[str] = []
    while len(targets) < PATTERNS:
        document = dice.choices(documents, [document["length"] for document in documents])[0]
        place = f"id={document['document']}&offset={dice.randrange(document['length'])}"
        text = server.get(f"/api/extract?{place}&length=2000")["text"]
        pieces = (
            text[start : start + PATTERN_CHARACTERS]
            for start in range(0, len(text), 10 * PATTERN_CHARACTERS)
        )
        targets += (f"/api/count?q={quote(piece)}" for piece in pieces)
    return targets


def replace_until(stop: threading.Event, index: Path) -> None:
    """Renames a new file over the index again and again, as a rebuild does."""
    while not stop.wait(REPLACE_SECONDS):
        os.replace(shutil.copyfile(index, index.with_name("next")), index)


def load(
    server: Server, targets: list[str], seconds: int, connections: int, replaces: bool
) -> Load:
    script, listed = server.log.with_name("load.lua"), server.log.with_name("targets")
    script.write_text(SCRIPT)
    listed.write_text("\n".join(targets))
    command = [
        "wrk",
        "-t1",
        f"-c{connections}",
        f"-d{seconds}s",
        "-s",
        str(script),
        server.url,
        "--",
        str(listed),
    ]
    stop, reloads, cpu_seconds, samples = (
        threading.Event(),
        server.reloads(),
        server.cpu_seconds(),
        [],
    )
    with ThreadPoolExecutor() as pool:
        replacer = pool.submit(replace_until, stop, server.index) if replaces else None
        wrk = pool.submit(subprocess.check_output, command, text=True)
        wrk.add_done_callback(lambda _: stop.set())
        while not stop.wait(0.1):
            samples.append(server.memory_mib())
    if replacer:
        replacer.result()
    rate, median, p99, errors = map(float, wrk.result().splitlines()[-1].split())
    cpu_us = 1e6 * (server.cpu_seconds() - cpu_seconds) / (rate * seconds)
    # The last replacement belongs to this run, not the next.
    time.sleep(0.3)
    own, third = [own for own, _ in samples], max(1, len(samples) // 3)
    peak = max(resident for _, resident in samples)
    reloads = server.reloads() - reloads
    early, late = max(own[:third]), max(own[-third:])
    return Load(rate, median / 1000, p99 / 1000, cpu_us, int(errors), early, late, peak, reloads)


def report(name: str, loads: list[Load], info_rate: float) -> bool:
    """Prints a row, and says whether it meets the bar."""
    middle = sorted(loads, key=lambda load: load.rate)[(len(loads) - 1) // 2]
    errors, share = sum(load.errors for load in loads), middle.rate / info_rate
    worst = max(loads, key=lambda load: load.late_mib - load.early_mib)
    row(
        name,
        f"{middle.rate:,.0f}",
        f"{share:.2f}",
        f"{middle.median_ms:.2f}",
        f"{middle.p99_ms:.2f}",
        f"{middle.cpu_us:.1f}",
        errors,
        f"{worst.early_mib:.1f} → {worst.late_mib:.1f}",
        f"{max(load.peak_mib for load in loads):.0f}",
        middle.reloads,
    )
    return errors == 0 and share >= 0.5 and worst.late_mib - worst.early_mib <= MAX_GROWTH_MIB


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("index", type=Path, help="an index file, which is copied and left as it is")
    parser.add_argument(
        "--binary", type=Path, default=Path(__file__).parent.parent / "target/release/lastfirst"
    )
    parser.add_argument("--seconds", type=int, default=30)
    parser.add_argument("--connections", type=int, default=64)
    parser.add_argument("--rounds", type=int, default=1)
    arguments = parser.parse_args()
    if not shutil.which("wrk"):
        raise SystemExit("wrk is not on the PATH; on Debian, `apt-get install wrk`")

    with (
        tempfile.TemporaryDirectory() as folder,
        serving(arguments.binary, arguments.index, Path(folder)) as server,
    ):
        counts = count_targets(server)
        cases = {
            "`/api/info`": (["/api/info"], False),
            "`/api/count`": (counts, False),
            "`/api/count`, the index replaced every second": (counts, True),
        }
        loads: dict[str, list[Load]] = {name: [] for name in cases}
        for _ in range(arguments.rounds):
            for name, (targets, replaces) in cases.items():
                loads[name].append(
                    load(server, targets, arguments.seconds, arguments.connections, replaces)
                )

    speeds = ("requests/s", "of info", "median ms", "99% ms", "server CPU µs each")
    heading("route", *speeds, "errors", "own MiB", "peak resident MiB", "reloads")
    info_rate = statistics.median_low(load.rate for load in loads["`/api/info`"])
    verdicts = [report(name, runs, info_rate) for name, runs in loads.items()]
    reloaded = all(
        load.reloads > 0
        for name, (_, replaces) in cases.items()
        if replaces
        for load in loads[name]
    )
    raise SystemExit(0 if all(verdicts) and reloaded else 1)


if __name__ == "__main__":
    main()
