#!/usr/bin/env python3
"""Draws size against count time from the yardstick's figures, and prints them as a Markdown table.

benches/yardstick/run --json --product target/release/lastfirst CORPUS... > docs/yardstick.jsonl
benches/chart.py docs/yardstick.jsonl docs/size-against-count.svg
"""

import argparse
import json
import math
from collections.abc import Iterator
from html import escape
from pathlib import Path

from timing import heading, row

Tools = dict[str, dict[str, float]]

COLUMNS = ("size %", "build MB/s", "peak B/B", "count ns", "locate ns", "extract ns")
PANEL_WIDTH, PANEL_HEIGHT = 400, 280
LEFT, TOP, RIGHT, BOTTOM = 64, 36, 384, 232
SIZES, SIZE_TICKS = (4, 1500), (10, 30, 100, 300, 1000)
TIMES, TIME_TICKS = (50, 100_000), (100, 1_000, 10_000)
OUR_LABELS = {"lastfirst-small": "small", "lastfirst": "default", "lastfirst-fast": "fast"}


def scale(value: float, limits: tuple[int, int], start: int, end: int) -> float:
    return round(
        start + (end - start) * math.log(value / limits[0]) / math.log(limits[1] / limits[0]), 1
    )


def label(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" {attributes}>{escape(text)}</text>'


def panel(corpus: str, tools: Tools) -> Iterator[str]:
    yield label(LEFT, TOP - 12, corpus, 'font-size="15" font-weight="600"')
    for size in SIZE_TICKS:
        x = scale(size, SIZES, LEFT, RIGHT)
        yield f'<path d="M{x} {TOP}V{BOTTOM}" stroke="#e3e5e8"/>'
        yield label(x, BOTTOM + 16, f"{size}%", 'text-anchor="middle"')
    for time in TIME_TICKS:
        y = scale(time, TIMES, BOTTOM, TOP)
        yield f'<path d="M{LEFT} {y}H{RIGHT}" stroke="#e3e5e8"/>'
        yield label(LEFT - 6, y + 4, f"{time / 1000:g} µs", 'text-anchor="end"')
    yield f'<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="#8a9099"/>'
    yield label(
        (LEFT + RIGHT) / 2, BOTTOM + 34, "index size over text size", 'text-anchor="middle"'
    )
    yield label(
        -(TOP + BOTTOM) / 2,
        16,
        "time to count a pattern",
        'text-anchor="middle" transform="rotate(-90)"',
    )
    for tool, figures in tools.items():
        if "count ns" in figures:
            x, y = (
                scale(figures["size %"], SIZES, LEFT, RIGHT),
                scale(figures["count ns"], TIMES, BOTTOM, TOP),
            )
            colour = 'fill="#c2410c" font-weight="600"' if tool in OUR_LABELS else 'fill="#475569"'
            yield f'<circle cx="{x}" cy="{y}" r="4.5" {colour}/>'
            name = OUR_LABELS.get(tool, tool)
            if name in ("sdsl-small", "genedex", "small"):
                yield label(x - 8, y + 4, name, f'{colour} text-anchor="end"')
            else:
                yield label(x + 8, y + 4, name, colour)


def draw(corpora: dict[str, Tools]) -> Iterator[str]:
    size = f'width="{2 * PANEL_WIDTH}" height="{math.ceil(len(corpora) / 2) * PANEL_HEIGHT}"'
    font = 'font-family="sans-serif" font-size="12" fill="#1f2328"'
    yield f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>'
    yield "<title>Size against count time, on logarithmic scales. Lower left is better.</title>"
    yield f'<rect {size} fill="#fff"/>'
    for place, (corpus, tools) in enumerate(corpora.items()):
        yield f'<g transform="translate({place % 2 * PANEL_WIDTH} {place // 2 * PANEL_HEIGHT})">'
        yield from panel(corpus, tools)
        yield "</g>"
    yield "</svg>\n"


def cell(value: float | None) -> str:
    return (
        ""
        if value is None
        else f"{value:,.0f}"
        if value >= 100
        else f"{value:.1f}"
        if value >= 6
        else f"{value:.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("figures", type=Path)
    parser.add_argument("chart", type=Path)
    options = parser.parse_args()
    lines = options.figures.read_text().splitlines()
    corpora: dict[str, Tools] = {
        corpus: tools for line in lines for corpus, tools in json.loads(line).items()
    }
    options.chart.write_text("\n".join(draw(corpora)), encoding="utf-8")
    heading("corpus", "tool", *COLUMNS)
    for corpus, tools in corpora.items():
        for tool, figures in reversed(tools.items()):
            row(corpus, tool, *(cell(figures.get(column)) for column in COLUMNS))


if __name__ == "__main__":
    main()
