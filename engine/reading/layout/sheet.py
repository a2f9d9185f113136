"""The cells of a text file or a worksheet, before the table among them is found."""

import datetime
import re
from array import array
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Indices, Vector
from engine.parallel import parallel_map
from engine.progress import Progress
from engine.reading.settings import Box
from engine.table.cells import Cells, Coded, Forms, exact_text
from engine.table.entries import tidy
from engine.table.limits import check_raw_size
from engine.table.numbers import Form

_STORED, _TEXT = Form.STORED.value, Form.TEXT.value
_ROUGH_KIND = re.compile(r"[nN][aA/].?$|[<>]|#[A-Z]|([^\w#\[]{0,4}\d)|(\W{0,40}\w)")


@dataclass
class Formatting:
    """What a workbook says about its cells, beyond their values."""

    merged: list[Box] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    # For each column, the lines that were filled from a merged cell above them.
    filled_down: dict[int, Indices] = field(default_factory=dict)

    def hides(self, column: int) -> bool:
        return any(column in columns for columns in self.hidden_columns)


class Profile(NamedTuple):
    """Rough facts about each of some rows, quick enough to have for a million."""

    # Counts of cells. Stand-ins such as NA are neither figures nor words.
    filled: NDArray[np.integer]
    figures: NDArray[np.integer]
    words: NDArray[np.integer]
    # The first and last filled column, or -1.
    first: NDArray[np.integer]
    last: NDArray[np.integer]

    def of(self, which: Any) -> "Profile":
        return Profile(*(facts[which] for facts in self))


class Sheet(Protocol):
    """Rows are numbered from 0 and leave out blank lines. Columns are where the file has them."""

    @property
    def lines(self) -> Indices:
        """Each row's line in the file, from 1."""

    @property
    def last_lines(self) -> NDArray[np.integer]:
        """The line on which each row ends."""

    @property
    def marks(self) -> Formatting: ...

    def profile(self, rows: Indices, box: Box) -> Profile:
        """Of the cells in the box's columns."""

    def row(self, row: int) -> dict[int, str]:
        """The filled cells, by column."""

    def cells(self, columns: Sequence[int], rows: Indices, progress: Progress) -> list[Cells]: ...

    def occupied(self, rows: Indices, skip: Container[int]) -> Iterator[tuple[int, Indices]]:
        """Each column that is not in `skip`, with those of the rows that fill it."""


def follows_gap(sheet: Sheet, row: int) -> bool:
    """Whether a blank line comes just before this row."""
    return bool(row and sheet.lines[row] > sheet.last_lines[row - 1] + 1)


@dataclass
class _Growing:
    lines: array = field(default_factory=lambda: array("i"))
    # A text's value is its position among the sheet's texts.
    values: array = field(default_factory=lambda: array("d"))
    forms: bytearray = field(default_factory=bytearray)


class SheetBuilder:
    """Collects a workbook's cells. Memory follows the filled cells, not how far apart they lie."""

    def __init__(self) -> None:
        self._columns: defaultdict[int, _Growing] = defaultdict(_Growing)
        self._texts: dict[str, int] = {}
        self.marks = Formatting()

    def add(self, column: int, lines: Sequence[int], values: Sequence[Any]) -> None:
        growing = self._columns[column]
        if set(map(type, values)) == {float}:
            growing.lines.extend(lines)
            growing.values.extend(values)
            growing.forms += bytes([Form.STORED]) * len(values)
            return
        for line, value in zip(lines, values, strict=True):
            kind = type(value)
            if kind is float or kind is int:
                growing.values.append(value)
                growing.forms.append(_STORED)
            elif text := value and tidy(value) if kind is str else spelled(value):
                growing.values.append(self._texts.setdefault(text, len(self._texts)))
                growing.forms.append(_TEXT)
            else:
                continue
            growing.lines.append(line)

    def repeat(self, column: int, lines: range, value: Any) -> None:
        """One value on each of these lines, which may be a million."""
        growing = self._columns[column]
        before = len(growing.lines)
        self.add(column, lines[:1], [value])
        if (more := len(lines) - 1) and len(growing.lines) > before:
            growing.lines.frombytes(np.arange(lines[1], lines.stop, dtype=np.intc).tobytes())
            growing.values.extend(growing.values[-1:] * more)
            growing.forms += growing.forms[-1:] * more

    def finish(self) -> "StoredSheet":
        columns = {}
        for index in sorted(self._columns):
            growing = self._columns.pop(index)
            if growing.lines:
                lines, first = np.unique(np.asarray(growing.lines), return_index=True)
                forms = np.frombuffer(growing.forms, dtype=np.uint8)
                columns[index] = (lines, forms[first], np.asarray(growing.values)[first])
        sheet = StoredSheet(columns, list(self._texts), self.marks)
        sheet.fill_merged()
        return sheet


class StoredSheet:
    def __init__(
        self, columns: dict[int, tuple[Any, Forms, Vector]], texts: list[str], marks: Formatting
    ) -> None:
        self._columns, self._texts, self.marks = columns, texts, marks
        used = np.zeros(max((lines[-1] for lines, _, _ in columns.values()), default=0) + 1, bool)
        for lines, _, _ in columns.values():
            used[lines] = True
        self.lines: Indices = np.flatnonzero(used)
        self.last_lines = self.lines
        check_raw_size(len(self.lines), len(columns), 0)

    def fill_merged(self) -> None:
        """A cell merged down holds for each of its rows that has anything else in it."""
        spans: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for box in self.marks.merged:
            if box.bottom > box.top and box.left in self._columns:
                spans[box.left].append((box.top, box.bottom))
        check_raw_size(0, 0, len(spans) * len(self.lines))
        for column, found in spans.items():
            tops, bottoms = np.array(sorted(found)).T
            lines, forms, values = self._columns[column]
            span = np.searchsorted(tops, self.lines) - 1
            source = np.minimum(np.searchsorted(lines, tops[span]), len(lines) - 1)
            covered = (span >= 0) & (self.lines <= bottoms[span]) & (lines[source] == tops[span])
            covered &= ~np.isin(self.lines, lines)
            added = self.marks.filled_down[column] = self.lines[covered]
            taken = np.concatenate([np.arange(len(lines)), source[covered]])
            lines = np.concatenate([lines, added.astype(lines.dtype)])
            order = np.argsort(lines)
            self._columns[column] = (lines[order], forms[taken[order]], values[taken[order]])

    def row(self, row: int) -> dict[int, str]:
        line, found = np.int32(self.lines[row]), {}
        for column, (lines, forms, values) in self._columns.items():
            at = lines.searchsorted(line)
            if at < len(lines) and lines[at] == line:
                found[column] = self._spelling(forms[at], values[at])
        return found

    def cells(self, columns: Sequence[int], rows: Indices, progress: Progress) -> list[Cells]:
        return parallel_map(lambda column: self._cells(column, rows), columns, progress)

    def _cells(self, column: int, rows: Indices) -> Cells:
        lines, forms, values = self._columns[column]
        at = np.minimum(np.searchsorted(lines, self.lines[rows]), len(lines) - 1)
        forms = np.where(lines[at] == self.lines[rows], forms[at], 0).astype(np.uint8)
        return stored_cells(forms, values[at], self._texts)

    def occupied(self, rows: Indices, skip: Container[int]) -> Iterator[tuple[int, Indices]]:
        wanted = np.zeros(len(self.lines), dtype=bool)
        wanted[rows] = True
        for column, (lines, _, _) in self._columns.items():
            if column not in skip:
                filled = np.searchsorted(self.lines, lines)
                yield column, filled[wanted[filled]]

    def profile(self, rows: Indices, box: Box) -> Profile:
        facts = np.zeros((5, len(self.lines)), dtype=np.int64)
        facts[3:] = -1
        for column, (lines, forms, values) in self._columns.items():
            if box.left <= column <= box.right:
                at = (
                    slice(None) if len(lines) == len(self.lines) else self.lines.searchsorted(lines)
                )
                kinds = np.ones(len(lines), dtype=np.uint8)
                if (is_text := forms == Form.TEXT.value).any():
                    kinds[is_text] = self._rough_kinds[values[is_text].astype(np.intp)]
                facts[3, at] = np.where(facts[0, at], facts[3, at], column)
                facts[4, at] = column
                facts[0, at] += 1
                facts[1, at] += kinds == 1
                facts[2, at] += kinds == 2
        return Profile(*facts[:, rows])

    @cached_property
    def _rough_kinds(self) -> Forms:
        """1 for a figure, 2 for a word and 0 for a stand-in."""
        found = map(_ROUGH_KIND.match, self._texts)
        return np.array([(kind.lastindex or 0) if kind else 0 for kind in found], dtype=np.uint8)

    def _spelling(self, form: int, value: float) -> str:
        return self._texts[int(value)] if int(form) == Form.TEXT else exact_text(value)


def stored_cells(forms: Forms, values: Vector, texts: Sequence[str]) -> Cells:
    """Cells whose values are numbers or, for Form.TEXT, positions in `texts`."""
    forms = np.where(np.isfinite(values), forms, Form.BLANK).astype(np.uint8)

    def spellings(at: Indices) -> Coded:
        is_text = forms[at] == Form.TEXT
        codes = np.empty(len(at), dtype=np.intp)
        used, codes[is_text] = np.unique(values[at[is_text]], return_inverse=True)
        numbers, codes[~is_text] = np.unique(values[at[~is_text]], return_inverse=True)
        codes[~is_text] += len(used)
        words = [texts[code] for code in used.astype(np.intp).tolist()]
        return codes, [*words, *map(exact_text, numbers.tolist())]

    return Cells(forms, np.where(forms == Form.STORED, values, np.nan), spellings)


def text_cells(positions: Vector, texts: Sequence[str]) -> Cells:
    return stored_cells(np.full(len(positions), Form.TEXT, np.uint8), positions, texts)


def spelled(value: Any) -> str:
    """A cell that is no number, as the text that the entry parsers read back exactly."""
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime.timedelta):
        return spelled_duration(value.total_seconds())
    return "" if value is None else str(value)


def spelled_duration(seconds: float) -> str:
    whole, micro = divmod(round(abs(seconds) * 1e6), 10**6)
    clock = f"{'-' * (seconds < 0)}{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
    return f"{clock}.{micro:06}".rstrip("0") if micro else clock
