"""Axes and points in the user's own units, for plots of the data themselves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Rows, Vector
from engine.content.axes import variable_axis
from engine.content.plots import Axis, Points
from engine.numerics.design import Variable
from engine.specification.model import Model, Transform
from engine.table.table import Column, Kind
from engine.text import group_name

MOST_GROUPS = 14
_LOGARITHMS = (Transform.LOG, Transform.LOG10)
_WIDE_RATIO = 100
_JITTER = 0.36


def column_axis(column: Column, values: Vector, log: bool = False) -> Axis:
    name = column.name
    if column.unit and column.unit not in name:
        name += f" ({column.unit})"
    if column.kind is Kind.NUMBER:
        return Axis(name, log=bool(log))
    return variable_axis(Variable(column.name, column.name, values, None, column))


def is_logged(model: Model, column: Column, values: Vector) -> bool:
    """Whether the model takes the logarithm, and a log axis can show every value."""
    return (
        model.transform_of(column.name) in _LOGARITHMS
        and column.kind is Kind.NUMBER
        and values.min() >= 0
        and values.max() > 0
    )


def paired_axes(
    model: Model, across: Column, x: Vector, up: Column, y: Vector
) -> tuple[Axis, Axis]:
    """Log axes for what the model logs, and for a dilution series, whose low end would be lost."""
    wide_x = spans_decades(x)
    both = wide_x and spans_decades(y) and min(x.min(), y.min()) > 0
    prefers_log = model.kind_settings is not None and model.kind_settings.prefers_log_axis
    log_x = is_logged(model, across, x) or both or (wide_x and prefers_log)
    return column_axis(across, x, log_x), column_axis(up, y, is_logged(model, up, y) or both)


def zero_note(*axes: tuple[Axis, Vector]) -> str:
    if any(axis.log and values.min() == 0 for axis, values in axes):
        return " A log axis has no zero, so zeros are drawn at its edge."
    return ""


def grouped_points(
    x: Vector, y: Vector, rows: Rows, by: str, codes: Vector, levels: Sequence[str]
) -> list[Points]:
    members = (codes == code for code in range(len(levels)))
    return [
        Points(x[inside], y[inside], rows[inside], group_name(by, level), group=code)
        for code, (level, inside) in enumerate(zip(levels, members, strict=True))
    ]


def spread_out(codes: Vector, rows: Rows) -> Vector:
    """Each row a little to the side of its category, always by the same amount."""
    return codes + _JITTER * ((rows * 0.6180339887498949) % 1 - 0.5)


def category_axis(name: str, levels: Sequence[str]) -> Axis:
    axis = variable_axis(Variable(name, name, np.empty(0), tuple(levels)))
    return replace(axis, low=-0.6, high=len(levels) - 0.4)


def spans_decades(values: Vector) -> bool:
    sample = values[:: 1 + len(values) // 5000]
    positive = sample[sample > 0]
    if values.min() < 0 or len(positive) < 3:
        return False
    top = positive.max()
    return bool(
        np.quantile(positive, 0.8) >= _WIDE_RATIO**0.5 * np.quantile(positive, 0.1)
        and top >= _WIDE_RATIO * positive.min()
        and np.median(positive) < 0.15 * top
    )
