"""The cells of a stacked table, back where the file had them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices
from engine.project.state import Project
from engine.table.stacking import added_columns
from engine.table.table import Column, Table


@dataclass(frozen=True, eq=False)
class Strip:
    """A column of one block of the file."""

    name: str
    # Its column in the sheet, from 0, and its cells' lines, from 1.
    place: int
    lines: Indices
    # Where the table now holds those cells' values.
    column: Column
    positions: Indices
    # Whether a row's status is about these cells.
    is_tested: bool


@dataclass(frozen=True, eq=False)
class LaidOutSheet:
    # Empty where the file has only one.
    name: str
    strips: tuple[Strip, ...]


def original_layout(project: Project) -> tuple[LaidOutSheet, ...]:
    """Nothing where the table looks like the file anyway."""
    table = project.table
    wide = table.stacking.wide if table.stacking else table
    if project.model is None or (wide is table and len(table.origins) < 2):
        return ()
    sheets: dict[str, list[Strip]] = {}
    for sheet, strip in _strips(table, wide, project.model.response):
        sheets.setdefault(sheet, []).append(strip)
    has_names = len(sheets) > 1
    return tuple(LaidOutSheet(name * has_names, tuple(each)) for name, each in sheets.items())


def _strips(table: Table, wide: Table, response: str) -> Iterator[tuple[str, Strip]]:
    names = table.stacking.names if table.stacking else ()
    shared = iter(table.columns[1:] if names else table.columns)
    sources = [
        (added_columns(table)[2], names.index(name)) if name in names else (next(shared), 0)
        for name in wide.names
    ]
    origins, lines = wide.origins, wide.lines
    has_places = all(max(places, default=-1) >= 0 for _, _, places in origins)
    is_whole = origins and len(origins[0][2]) == len(wide.columns) and lines.all()
    if not (has_places and (is_whole or len(origins) > 1)):
        # A table that was typed, or added to, is laid out as the window showed it.
        origins, lines = ((0, "", tuple(range(len(wide.columns)))),), np.arange(len(wide)) + 2
    ends = [start for start, _, _ in origins[1:]] + [len(wide)]
    for (start, sheet, places), end in zip(origins, ends, strict=True):
        rows = start + np.flatnonzero(lines[start:end])
        for name, place, (column, offset) in zip(wide.names, places, sources, strict=False):
            if place >= 0 and len(rows):
                positions, is_tested = rows * (len(names) or 1) + offset, column.name == response
                yield sheet, Strip(name, place, lines[rows], column, positions, is_tested)
