"""Fitting a table to the width of a page, for PDF and Word alike. All lengths are points."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from engine.content.blocks import Field, ResultTable, Style
from engine.text import shortened
from gui.export.text import printable, sentence
from gui.export.typesetting import CELL

PADDING = 4.0
# Room for a reader's font to be a little wider than the one measured.
_SLACK = 1.04
_LONGEST_NAME, _LONGEST_CELL = 70, 160
_WIDEST_WORD, _NARROWEST_PROSE = 78.0, 80.0
_FOLD_GAP, _INDENT = 12.0, 5.0
SHORT_TABLE = 12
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
    # Keeps words clear of the numbers to their left.
    indent: float = 0.0


@dataclass(frozen=True)
class Panel:
    """As many of a table's columns as fit across the page."""

    columns: tuple[PrintedColumn, ...]
    widths: tuple[float, ...]

    def __len__(self) -> int:
        return len(self.columns[0].cells)


def printed_columns(grid: ResultTable) -> list[PrintedColumn]:
    first, *others = [_printed(field, _texts(field, grid)) for field in grid.fields]
    return [first] + [
        replace(column, indent=_INDENT) if column.is_text and not before.is_text else column
        for before, column in pairwise([first, *others])
    ]


def digit_width() -> float:
    return CELL.width("0")


def fit_to_page(grid: ResultTable, width: float) -> list[Panel]:
    """One panel, or for a table too wide for that, several that each name the lines."""
    columns = printed_columns(grid)
    least, ideal = zip(*map(_width_range, columns), strict=True)
    panels = []
    for group in _groups(columns, least, width):
        widths = _share_out([least[i] for i in group], [ideal[i] for i in group], width)
        panels.append(Panel(tuple(columns[i] for i in group), widths))
    return panels


def folded(panel: Panel, width: float) -> Panel:
    """A long, narrow table as blocks side by side, each of which carries on from the last."""
    tight = tuple(_width_range(column)[1] for column in panel.columns)
    blocks = min(int((width + _FOLD_GAP) / (sum(tight) + _FOLD_GAP)), len(panel) // 8, 4)
    # Folded over more than one page, the order of the lines would be hard to follow.
    if blocks < 2 or len(panel) > 20 * blocks:
        return panel
    lines = math.ceil(len(panel) / blocks)

    def block(column: PrintedColumn, start: int) -> PrintedColumn:
        part, short = slice(start, start + lines), max(0, start + lines - len(panel))
        cells, bold = column.cells[part] + ("",) * short, column.bold[part] + (False,) * short
        return replace(column, cells=cells, bold=bold, pads=column.pads[part] + (0.0,) * short)

    space = PrintedColumn("", True, ("",) * lines, (False,) * lines, (0.0,) * lines)
    gap = min((width - blocks * sum(tight)) / (blocks - 1), 3 * _FOLD_GAP)
    columns: list[PrintedColumn] = []
    for number in range(blocks):
        columns += [space, *(block(column, number * lines) for column in panel.columns)]
    return Panel(tuple(columns[1:]), ((gap, *tight) * blocks)[1:])


def _texts(field: Field, grid: ResultTable) -> list[str]:
    texts = [printable(field.text(line)) for line in range(len(grid))]
    if isinstance(field.values, tuple):
        return texts
    if field.style is Style.EXACT:
        # A computed column can have a dozen decimals, which nobody reads on paper.
        pairs = zip(field.values.tolist(), texts, strict=True)
        return [f"{v:.8g}" if len(text) > 10 and abs(v) < 1e4 else text for v, text in pairs]
    if field.style is Style.PERCENT and any("." in text for text in texts):
        decimals = 1 if np.nanmax(np.abs(field.values)) >= 0.02 else 2
        pairs = zip(field.values.tolist(), texts, strict=True)
        return [f"{v:.{decimals}%}" if math.isfinite(v) else text for v, text in pairs]
    sizes = np.abs(field.values[np.isfinite(field.values) & (field.values != 0)])
    # Down a long list of rows, one number of decimals is easier to scan than one of digits.
    is_list = field.style is Style.NUMBER and grid.rows is not None and len(grid) > SHORT_TABLE
    if not is_list or not np.any(sizes % 1) or sizes.max() >= 1e9:
        return texts
    # Amounts that span decades, such as unknowns read off a curve, would lose their small end.
    if (
        field.marked is not None
        and not np.any(field.values < 0)
        and sizes.max() > 100 * sizes.min()
    ):
        return texts
    middle, largest = (math.floor(math.log10(size)) for size in (np.median(sizes), sizes.max()))
    decimals = max(2 - middle, 3 - largest, 0)
    return [
        f"{round(value, decimals) + 0.0:.{decimals}f}"
        if decimals <= 6 and math.isfinite(value)
        else text
        for value, text in zip(field.values.tolist(), texts, strict=True)
    ]


def _printed(field: Field, cells: list[str]) -> PrintedColumn:
    length = len(cells)
    if not field.in_full:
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
    margins = 2 * PADDING + column.indent
    return least * _SLACK + margins, ideal * _SLACK + margins


def _groups(
    columns: list[PrintedColumn], least: tuple[float, ...], width: float
) -> list[list[int]]:
    key = [0]
    while (
        len(key) < len(columns) - 1
        and columns[0].is_text
        and columns[len(key)].is_text
        and sum(least[: len(key) + 1]) < 0.4 * width
    ):
        key.append(len(key))
    # A name that recurs, such as a standard error's, means nothing apart from the column before.
    names = Counter(column.name for column in columns)
    units: list[list[int]] = []
    for i in range(len(key), len(columns)):
        if units and names[columns[i].name] > 1 and len(units[-1]) < 3:
            units[-1].append(i)
        else:
            units.append([i])

    def packed(room: float) -> list[list[int]]:
        groups = [key]
        for unit in units:
            if groups[-1] != key and sum(least[i] for i in groups[-1] + unit) > room:
                groups.append(key)
            groups[-1] = groups[-1] + unit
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
    # Columns that need little get all they need, and the longest texts share what is left.
    widths, spare = list(least), width - sum(least)
    for done, i in enumerate(sorted(range(len(least)), key=lambda i: ideal[i] - least[i])):
        extra = min(ideal[i] - least[i], spare / (len(least) - done))
        widths[i], spare = least[i] + extra, spare - extra
    return tuple(widths)
