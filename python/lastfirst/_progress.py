"""What long work tells the user: its progress, and notices."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from tqdm import tqdm

Report: TypeAlias = Callable[[str, int, int | None], object]
Progress: TypeAlias = bool | Report


def notify(notice: str) -> None:
    logging.getLogger("lastfirst").warning("%s", printable(notice))


def printable(message: str) -> str:
    """File names come from anywhere, and must not send commands to a terminal."""
    return "".join(
        character if character.isprintable() else ascii(character)[1:-1] for character in message
    )


@contextmanager
def reporting(progress: Progress, unit: str) -> Iterator[Report]:
    """A function that takes a phase, what is done of it, and its total if known."""
    if callable(progress):
        yield progress
        return
    bars: dict[str, tqdm[Any]] = {}

    def show(phase: str, done: int, total: int | None) -> None:
        if not progress:
            return
        if phase not in bars:
            # Imported late, since it takes longer than the rest of the package.
            from tqdm.auto import tqdm

            bars[phase] = tqdm(desc=phase, total=total, unit=unit, unit_scale=unit == "B")
        bars[phase].total = total
        bars[phase].update(max(0, done - bars[phase].n))

    try:
        yield show
    finally:
        for bar in bars.values():
            bar.close()
