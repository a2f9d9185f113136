"""Fitting a table to the width of a page, for PDF and Word alike. All lengths are points."""

import re
from dataclasses import dataclass

from engine.content.blocks import Field, Grid, Style
from gui.export.text import printable, sentence, shortened
from gui.export.typesetting import CELL

PADDING = 4.0
# Room for a reader's font to be a little wider than the one measured.
_SLACK = 1.04
_LONGEST_NAME, _LONGEST_CELL = 70, 160
_WIDEST_WORD, _NARROWEST_PROSE = 78.0, 105.0
# Widths in digits, of the characters that can follow a number's whole part.
_WIDTHS = {".": 0.5, "-": 0.6, "+": 1.05, "%": 1.6}
_AFTER_WHOLE_PART = re.compile(r"(?<=\d)[.e%].*")


@dataclass(frozen=True)
class PrintedColumn:
    name: str
    is_text: bool
    cells: tuple[str, ...]
    bold: tuple[bool, ...]
    # The digits of space to leave after each number, so that the decimal points line up.
    pads: tuple[float, ...]


@dataclass(frozen=True)
class Panel:
    """As many of a table's columns as fit across the page."""

    columns: tuple[PrintedColumn, ...]
    widths: tuple[float, ...]


def printed_columns(grid: Grid) -> list[PrintedColumn]:
    return [_printed(field, len(grid)) for field in grid.fields]


def digit_width() -> float:
    return CELL.width("0")


def fit_to_page(grid: Grid, width: float) -> list[Panel]:
    """One panel, or for a table too wide for that, several that each repeat the first column."""
    columns = printed_columns(grid)
    least, ideal = zip(*map(_width_range, columns), strict=True)
    panels = []
    for group in _groups(least, width):
        widths = _share_out([least[i] for i in group], [ideal[i] for i in group], width)
        panels.append(Panel(tuple(columns[i] for i in group), widths))
    return panels


def _printed(field: Field, length: int) -> PrintedColumn:
    cells = [printable(field.text(line)) for line in range(length)]
    # A reason is part of the record, and is given in full.
    if field.name != "Reason":
        cells = [shortened(cell, _LONGEST_CELL) for cell in cells]
    tails = [0.0] * length
    if not field.is_text and field.style is not Style.P_VALUE:
        found = (_AFTER_WHOLE_PART.search(cell) for cell in cells)
        tails = [sum(_WIDTHS.get(c, 1.0) for c in tail[0]) if tail else 0.0 for tail in found]
    longest = max(tails, default=0.0)
    bold = [False] * length if field.marked is None else field.marked.tolist()
    name = sentence(shortened(field.name, _LONGEST_NAME))
    pads = tuple(longest - tail for tail in tails)
    return PrintedColumn(name, field.is_text, tuple(cells), tuple(bold), pads)


def _width_range(column: PrintedColumn) -> tuple[float, float]:
    """The least width at which the column can be read, and the width at which nothing wraps."""
    heavy, digit = CELL.in_bold(), digit_width()
    entries = zip(column.cells, column.bold, column.pads, strict=True)
    body = max(((heavy if b else CELL).width(c) + pad * digit for c, b, pad in entries), default=0)
    name = heavy.width(column.name)
    words = (heavy.width(word) for word in re.findall(r"[^\s-]+-?", column.name))
    wrapped_name = min(max(name / 3, *words, 0), _WIDEST_WORD)
    wrapped_body = min(body, _NARROWEST_PROSE) if column.is_text else body
    least, ideal = max(wrapped_name, wrapped_body), max(min(name, 150), body, wrapped_name)
    return least * _SLACK + 2 * PADDING, ideal * _SLACK + 2 * PADDING


def _groups(least: tuple[float, ...], width: float) -> list[list[int]]:
    def packed(room: float) -> list[list[int]]:
        groups = [[0]]
        for i in range(1, len(least)):
            if len(groups[-1]) > 1 and sum(least[j] for j in groups[-1]) + least[i] > room:
                groups.append([0])
            groups[-1].append(i)
        return groups

    # The tightest packing that needs no more panels, so that the last is not a stray column.
    groups, room = packed(width), width
    while len(groups) > 1 and room > 0 and len(tighter := packed(room := room - 10)) == len(groups):
        groups = tighter
    return groups


def _share_out(least: list[float], ideal: list[float], width: float) -> tuple[float, ...]:
    if sum(ideal) <= width:
        # A nearly full table is stretched to the margins; a small one only gets some air.
        spare = (width - sum(ideal)) / len(ideal)
        return tuple(w + (spare if spare <= 30 else 16) for w in ideal)
    wants = [min(high, width) - low for low, high in zip(least, ideal, strict=True)]
    share = (width - sum(least)) / (sum(wants) or 1)
    return tuple(low + want * share for low, want in zip(least, wants, strict=True))
