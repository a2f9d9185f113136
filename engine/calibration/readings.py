"""What was read off, as tables and as plain records."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from engine.arrays import Mask, Rows, Vector
from engine.content.blocks import Field, ResultTable, Style, labelled_row_fields
from engine.specification.inputs import Inputs
from engine.table.table import Column, Kind

# The usual limits for a standard in bioanalysis (ICH M10).
RECOVERY_LIMIT = 0.15


class Range(StrEnum):
    """Where a reading lies. The values go into the JSON output."""

    WITHIN = "within"
    BELOW = "below"
    ABOVE = "above"
    UNREACHED = "unreached"
    AMBIGUOUS = "ambiguous"


_NOTES = {
    Range.WITHIN: "",
    Range.BELOW: "below the standards",
    Range.ABOVE: "above the standards",
    Range.UNREACHED: "beyond the curve",
    Range.AMBIGUOUS: "several values fit",
}


@dataclass(frozen=True, eq=False)
class Readings:
    """A line for each unknown, in the columns' own units. A line may pool several replicates."""

    rows: tuple[Rows, ...]
    response: Vector
    estimate: Vector
    low: Vector
    high: Vector
    ranges: tuple[Range, ...]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_outside(self) -> Mask:
        return np.array([each not in (Range.WITHIN, Range.AMBIGUOUS) for each in self.ranges], bool)

    def records(self) -> list[dict[str, Any]]:
        numbers = {name: getattr(self, name) for name in ("response", "estimate", "low", "high")}
        return [
            {name: _plain(values[line]) for name, values in numbers.items()}
            | {"outside": bool(outside), "range": str(self.ranges[line])}
            for line, outside in enumerate(self.is_outside)
        ]

    def table(self, inputs: Inputs, title: str, pooled: bool) -> ResultTable:
        model, table = inputs.model, inputs.table
        x, y = table.column(model.predictors[0]), table.column(model.response)
        first = np.array([rows[0] for rows in self.rows])
        if pooled:
            lists = tuple(", ".join(map(str, rows.tolist())) for rows in self.rows)
            fields = [Field("Rows", lists, Style.TEXT, "The replicates of one sample.")]
            fields += _sample_field(inputs, first)
        else:
            fields = labelled_row_fields(inputs, first)
        interval = "end of the 95% interval. Infinite where the fit is too flat to set one."
        fields += [
            _field(f"Mean {y.name}", y, self.response, "The mean of the replicates.")
            if pooled
            else _field(y.name, y, self.response, "The response as recorded.", Style.EXACT),
            _field(x.name, x, self.estimate, "Read off the fit.", marked=self.is_outside),
            _field("95% CI low", x, self.low, f"The lower {interval}"),
            _field("95% CI high", x, self.high, f"The upper {interval}"),
        ]
        note = "The intervals rest on the scatter of the standards."
        if any(notes := tuple(_NOTES[each] for each in self.ranges)):
            fields.append(Field("Note", notes, Style.TEXT, "Why the value needs care."))
            note += " Outside the standards' range, nothing shows that the fit still holds."
        if pooled:
            return ResultTable(title, tuple(fields), note, row_sets=self.rows)
        return ResultTable(title, tuple(fields), note, first)


@dataclass(frozen=True, eq=False)
class Standards:
    rows: Rows
    nominal: Vector
    response: Vector
    back_calculated: Vector
    is_flagged: Mask

    @property
    def recovery(self) -> Vector:
        """As a share of the nominal value; NaN where that is not above zero."""
        return self.back_calculated / np.where(self.nominal > 0, self.nominal, np.nan)

    def records(self) -> list[dict[str, Any]]:
        columns = (self.nominal, self.response, self.back_calculated, 100 * self.recovery)
        names = ("nominal", "response", "estimate", "recovery_percent")
        return [
            {
                "row": int(row),
                **dict(zip(names, map(_plain, values), strict=True)),
                "flagged": bool(so),
            }
            for row, so, *values in zip(self.rows, self.is_flagged, *columns, strict=True)
        ]

    def table(self, inputs: Inputs) -> ResultTable:
        model, table = inputs.model, inputs.table
        x, y = table.column(model.predictors[0]), table.column(model.response)
        fields = [
            *labelled_row_fields(inputs, self.rows),
            _field(x.name, x, self.nominal, "The standard's known value.", Style.EXACT),
            _field(y.name, y, self.response, "The response as recorded.", Style.EXACT),
            _field(
                "Read back",
                x,
                self.back_calculated,
                "The standard, read off like an unknown.",
                marked=self.is_flagged,
            ),
        ]
        note, miss = "A dash means that no single value can be read off.", self.recovery - 1
        note *= bool(np.isnan(self.back_calculated).any())
        if x.kind is Kind.NUMBER and self.nominal.min() >= 0:
            help = "The value read back, as a share of the known one."
            is_off = np.abs(miss) > RECOVERY_LIMIT
            fields.append(Field("Recovery", self.recovery, Style.PERCENT, help, is_off))
            note = f"A bold recovery is outside 85% to 115%, the usual limits. {note}".strip()
        if self.is_flagged.any():
            notes = tuple("left out of the fit" * so for so in self.is_flagged.tolist())
            fields.append(Field("Note", notes, Style.TEXT, "These standards do not shape the fit."))
        priority = np.lexsort((-np.nan_to_num(np.abs(miss)), ~self.is_flagged))
        return ResultTable("Standards", tuple(fields), note, self.rows, priority=priority)


def _field(
    name: str,
    column: Column,
    values: Vector,
    help: str,
    style: Style = Style.NUMBER,
    marked: Mask | None = None,
) -> Field:
    if column.kind is Kind.NUMBER:
        return Field(name, values, style, help, marked)
    return Field(name, tuple(_dated(column, v) for v in values.tolist()), Style.TEXT, help, marked)


def _dated(column: Column, value: float) -> str:
    try:
        return column.text_of(value) if math.isfinite(value) else ""
    except (OverflowError, ValueError):
        return "beyond the calendar"


def _sample_field(inputs: Inputs, rows: Rows) -> list[Field]:
    """A stacked row's label names one cell, so a sample goes by the first text on its line."""
    stacking = inputs.table.stacking
    assert stacking is not None
    wide = stacking.wide.names
    for column in inputs.table.columns:
        if column.kind is Kind.TEXT and column.name in wide and column.name != inputs.model.by:
            names = tuple(column.text(row - 1) for row in rows.tolist())
            return [Field(column.name, names, Style.TEXT, "The sample's name.")]
    return []


def _plain(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
