"""The user's table. It never changes: an edit makes a new table that shares the other columns."""

from bisect import bisect_right
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from functools import cached_property
from typing import TypeAlias

import numpy as np

from engine.arrays import Indices, Mask, Vector
from engine.errors import DataError
from engine.options import Value
from engine.text import join_some, quoted

_EPOCH = datetime(1970, 1, 1)
_MIDNIGHT = " 00:00:00"


class Kind(StrEnum):
    NUMBER = "number"
    TEXT = "text"  # Categories and labels.
    DATE = "date"  # Days since 1970-01-01, with the time of day as a fraction.
    TIME = "time"  # A time of day or a duration, in hours.


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: Kind
    # NaN is missing. A text column holds positions in `categories`.
    values: Vector
    categories: tuple[str, ...] = ()
    # Entries such as "<0.5" that count as missing, by position from 0.
    unreadable: Mapping[int, str] = field(default_factory=dict)
    unit: str = ""
    # The file gave no name, so one was made up.
    unnamed: bool = False
    # The workbook hides it.
    hidden: bool = False
    # Its numbers name things and measure nothing, as postal codes do.
    is_code: bool = False
    # Whole numbers are shown with at least this many digits, which keeps leading zeros.
    digits: int = 0
    # For text that might have been numbers: why it is not, and how to get them. In sentences.
    why_text: str = ""

    @cached_property
    def is_full(self) -> bool:
        return bool(np.isfinite(self.values).all())

    def text(self, position: int) -> str:
        """The cell as the user sees it."""
        value = float(self.values[position])
        if np.isnan(value):
            return self.unreadable.get(position, "")
        return self.text_of(value)

    def text_of(self, value: float) -> str:
        if self.kind is Kind.TEXT:
            return self.categories[int(value)]
        if self.kind is Kind.DATE:
            moment = _EPOCH + timedelta(milliseconds=round(value * 86_400_000))
            return (
                moment.isoformat(" ", "milliseconds").removesuffix(".000").removesuffix(_MIDNIGHT)
            )
        if self.kind is Kind.TIME:
            minutes, thousandths = divmod(round(abs(value) * 3_600_000), 60_000)
            seconds = f"{thousandths / 1000:06.3f}".removesuffix(".000")
            return f"{'-' if value < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds}"
        if self.digits and value >= 0 and float(value).is_integer():
            return f"{value + 0.0:0{self.digits}.0f}"
        return f"{value + 0.0:.15g}"


@dataclass(frozen=True)
class Source:
    """Where a table came from, for the record."""

    name: str
    # Empty for a table that was pasted or typed.
    path: str = ""
    sha256: str = ""
    # Every import setting in force, guessed or chosen, by its command-line name.
    settings: Mapping[str, Value] = field(default_factory=dict)
    # The names of those that the user chose, which a repeat of the analysis must be given.
    chosen: tuple[str, ...] = ()


class Change(StrEnum):
    CELL = "cell"
    NAME = "name"
    KIND = "kind"
    ADD_ROWS = "add rows"
    ADD_COLUMN = "add column"


@dataclass(frozen=True)
class Edit:
    """One change by the user, as the report discloses it. `column` is a position from 0.

    For added rows, `row` is the first new one, and `before` and `after` are counts of rows.
    """

    change: Change
    column: int | None
    row: int | None
    before: str
    after: str


@dataclass(frozen=True)
class Place:
    """A cell of the source. `line` counts from 1 and `column` from 0."""

    sheet: str
    line: int
    column: int

    def __str__(self) -> str:
        cell = f"{column_letters(self.column)}{self.line}"
        return f"{self.sheet}!{cell}" if self.sheet else cell


# A run of rows from one block: the position of its first row, its sheet (empty in a text file),
# and each column's place in the source, from 0, or -1 where it has none.
Origin: TypeAlias = tuple[int, str, tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Stacking:
    """Each row of `wide` became one row for each of the columns in `names`."""

    wide: "Table"
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Table:
    """Position i holds row number i + 1."""

    columns: tuple[Column, ...]
    # Each row's line in the file, or row in the sheet; 0 for a row that was typed in.
    lines: Indices
    source: Source
    # What the reader left out or noticed, in sentences.
    notes: tuple[str, ...] = ()
    edits: tuple[Edit, ...] = ()
    # In the order of the rows. Empty where the source has no cells, as in a data frame.
    origins: tuple[Origin, ...] = ()
    # Where replicates that stood side by side were put one under another.
    stacking: Stacking | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def column(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        known = join_some(list(map(quoted, self.names)), 30)
        raise DataError(f"There is no column {quoted(name)}. The columns are {known}.")

    def is_spare(self, positions: Indices) -> Mask:
        """Which of these rows were added for typing in, and are still wholly blank."""
        spare: Mask = self.lines[positions] == 0
        for column in self.columns:
            spare &= np.isnan(column.values[positions])
            spare &= ~np.isin(positions, list(column.unreadable))
        return spare

    def place(self, position: int, column: int) -> Place | None:
        """Where a cell came from; None for one that was typed or made up. Both count from 0."""
        run = bisect_right(self.origins, position, key=lambda origin: origin[0]) - 1
        if run < 0 or not self.lines[position]:
            return None
        _, sheet, columns = self.origins[run]
        if column >= len(columns) or columns[column] < 0:
            return None
        return Place(sheet, int(self.lines[position]), columns[column])

    @cached_property
    def original_cells(self) -> Mapping[tuple[int, int], str]:
        """What each edited cell first held, by row number and column position."""
        first: dict[tuple[int, int], str] = {}
        for edit in self.edits:
            if edit.change is Change.CELL and edit.row is not None and edit.column is not None:
                first.setdefault((edit.row, edit.column), edit.before)
        return first


def full_name(given: str, names: Sequence[str]) -> str:
    """The column that a name means: "mass" may stand for the only "MASS" or "Body mass"."""
    if given in names:
        return given
    alike = [name for name in names if name.casefold() == given.casefold()]
    alike = alike or [name for name in names if name.endswith(f" {given}")]
    return alike[0] if len(alike) == 1 else given


def made_up_name(wanted: str, taken: Container[str]) -> str:
    """`wanted`, with a number after it if another column has that name."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted} ({number})"
    return name


def column_letters(index: int) -> str:
    """A spreadsheet's name for the column at this position from 0."""
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)
