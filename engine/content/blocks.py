"""The pieces a page is made of. All text is plain text, never markup."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import TypeAlias

import numpy as np

from engine.arrays import Indices, Mask, Rows, Vector
from engine.content.plots import Plot, PlotMatrix
from engine.options import Value
from engine.specification.inputs import Inputs
from engine.specification.model import Model
from engine.text import MISSING, format_exact, format_number, format_p, percent, shared_decimals


class Tone(StrEnum):
    PLAIN = "plain"
    LEAD = "lead"  # The sentence to read first.
    NOTE = "note"
    WARNING = "warning"


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = Tone.PLAIN


class Style(StrEnum):
    TEXT = "text"
    NUMBER = "number"  # A statistic, rounded for display.
    EXACT = "exact"  # A count, a row number or one of the user's own values.
    P_VALUE = "p-value"
    PERCENT = "percent"  # Stored as a share of 1.


@dataclass(frozen=True, eq=False)
class Field:
    """A table column. NaN shows as a dash."""

    name: str
    values: Vector | Indices | tuple[str, ...]
    style: Style = Style.NUMBER
    # The tooltip: what this statistic means.
    help: str = ""
    # Cells beyond their usual limit, shown in bold.
    marked: Mask | None = None
    # Part of the record, so never shortened to fit a page.
    in_full: bool = False

    @property
    def is_text(self) -> bool:
        return isinstance(self.values, tuple)

    def text(self, line: int) -> str:
        value = self.values[line]
        if isinstance(value, str):
            return value
        number = float(value)
        if math.isnan(number):
            return MISSING
        if self.style is Style.P_VALUE:
            return format_p(number)
        if self.style is Style.PERCENT:
            return percent(number)
        if self.style is Style.EXACT:
            return format_exact(number, self._decimals)
        text = format_number(number)
        # Trailing zeros keep a column from looking ragged, unless it holds only short values.
        short = self._decimals is not None and self._decimals <= 2
        return f"{number:#.4g}" if 1e-4 <= abs(number) < 999 and not short else text

    @cached_property
    def _decimals(self) -> int | None:
        return shared_decimals(map(float, self.values[:200]))


@dataclass(frozen=True, eq=False)
class ResultTable:
    """A table of results."""

    title: str
    fields: tuple[Field, ...]
    note: str = ""
    # Links to the shared selection: the data row of each line, or the rows a line stands for.
    rows: Rows | None = None
    row_sets: tuple[Rows, ...] | None = None
    # Lines from most to least worth showing, for a report that cannot print them all.
    priority: Indices | None = None
    # What a click does. Reports leave it out.
    hint: str = ""

    def __len__(self) -> int:
        return len(self.fields[0].values)

    def only(self, lines: Indices) -> "ResultTable":
        """These lines, in this order."""

        def cut(field: Field) -> Field:
            values, at = field.values, lines.tolist()
            kept = tuple(values[i] for i in at) if isinstance(values, tuple) else values[lines]
            marked = None if field.marked is None else field.marked[lines]
            return replace(field, values=kept, marked=marked)

        rows = None if self.rows is None else self.rows[lines]
        return ResultTable(self.title, tuple(map(cut, self.fields)), self.note, rows)


@dataclass(frozen=True, eq=False)
class Stepper:
    """A slider through a search, which shows in every view the rows then in the fit.

    Event i says that at step `at[i]` row `rows[i]` joins or leaves. Events are in step order.
    """

    label: str
    first: int
    last: int
    at: Indices
    rows: Rows
    joins: Mask

    def rows_in_fit(self, step: int) -> Rows:
        events = slice(0, int(np.searchsorted(self.at, step, side="right")))
        balance = np.bincount(self.rows[events], weights=np.where(self.joins[events], 1, -1))
        return np.flatnonzero(balance > 0)


@dataclass(frozen=True)
class Action:
    """A button that changes something and runs the analysis again. Reports leave it out."""

    label: str
    options: Mapping[str, Value] = field(default_factory=dict)
    model: Model | None = None
    method: str | None = None
    exclude: tuple[int, ...] = ()


Block: TypeAlias = Paragraph | ResultTable | Plot | PlotMatrix | Stepper | Action


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    blocks: tuple[Block, ...]


def row_field(rows: Rows) -> Field:
    return Field("Row", rows, Style.EXACT, "The row's number in the data, counted from 1.")


def labelled_row_fields(inputs: Inputs, rows: Rows) -> list[Field]:
    """The row's number, and its label if the model has one."""
    if (name := inputs.model.label) is None:
        return [row_field(rows)]
    labels = tuple(inputs.label(row) if row <= len(inputs.table) else "" for row in rows.tolist())
    return [row_field(rows), Field(name, labels, Style.TEXT, "The row's label.")]
