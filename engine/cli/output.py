"""Results as plain text and as JSON."""

import argparse
import json
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from engine.content.blocks import Paragraph, ResultTable, Section, Tone
from engine.errors import DataError
from engine.text import quoted

_WIDTH = 100


def print_json(value: object) -> None:
    print(json.dumps(_plain(value), allow_nan=False))


def wrapped(text: str, prefix: str = "") -> str:
    return textwrap.fill(
        _printable(prefix + text),
        _WIDTH,
        subsequent_indent="  " * bool(prefix),
        break_on_hyphens=False,
    )


def sections_text(sections: Iterable[Section]) -> str:
    """The sentences and tables of these sections. Plots are left out."""
    parts = []
    for section in sections:
        parts.append(heading(section.title))
        for block in section.blocks:
            if isinstance(block, Paragraph):
                parts.append(wrapped(block.text, "Warning: " * (block.tone is Tone.WARNING)))
            elif isinstance(block, ResultTable):
                parts.append(table_text(block))
    return "\n\n".join(parts)


def heading(title: str) -> str:
    return f"{_printable(title)}\n{'-' * min(len(title), _WIDTH)}"


def table_text(grid: ResultTable, most: int | None = None) -> str:
    order = np.arange(len(grid)) if grid.priority is None else grid.priority
    lines = np.sort(order[:most]).tolist()
    columns = []
    for field in grid.fields:
        cells = [_printable(text) for text in (field.name, *map(field.text, lines))]
        if field.marked is not None and field.marked[lines].any():
            stars = [" ", *("*" if field.marked[line] else " " for line in lines)]
            cells = [cell + star for cell, star in zip(cells, stars, strict=True)]
        width = max(map(len, cells))
        columns.append([c.ljust(width) if field.is_text else c.rjust(width) for c in cells])
    body = ["  " + "  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if len(lines) < len(grid):
        body.append(f"  and {len(grid) - len(lines):,} more")
    if any(field.marked is not None and field.marked[lines].any() for field in grid.fields):
        body.append("A star stands for bold.")
    return "\n".join(filter(None, [_printable(grid.title), *body, wrapped(grid.note)]))


def _printable(text: str) -> str:
    """Control characters in a user's text must not reach the terminal."""
    return "".join(" " if ord(c) < 32 or 127 <= ord(c) < 160 else c for c in text)


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity; they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def add_output_arguments(parser: argparse.ArgumentParser, suffixes: Sequence[str]) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    help = f"also write a report: {', '.join(suffixes)}"
    parser.add_argument(
        "--report", metavar="OUT", type=Path, action="append", default=[], help=help
    )


def check_report_paths(paths: Sequence[Path], suffixes: Sequence[str]) -> None:
    """Before the work begins, so that minutes of it are not lost to a slip."""
    for path in paths:
        if path.suffix.lower() not in suffixes:
            kinds = ", ".join(suffixes)
            raise DataError(f"The report {quoted(path.name)} must end in one of: {kinds}.")
        if not path.parent.is_dir():
            raise DataError(
                f"There is no folder {quoted(path.parent)} for the report. Create it first."
            )
