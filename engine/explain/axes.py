"""Plot axes that show categories, dates and times as the user wrote them."""

from datetime import date

import numpy as np

from engine.arrays import Vector
from engine.content.plots import Axis
from engine.data.table import Column, Kind
from engine.regression.design import Variable
from engine.regression.model import Transform
from engine.regression.prepare import Regression

_MOST_CATEGORY_TICKS = 12
_MOST_CLOCK_TICKS = 4
_EPOCH = date(1970, 1, 1).toordinal()
_CLOCK_STEPS_IN_SECONDS = (1, 5, 15, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600)
_DAY = 86400


def variable_axis(variable: Variable) -> Axis:
    if variable.levels is None:
        return Axis(variable.name)
    every = -(-len(variable.levels) // _MOST_CATEGORY_TICKS)
    ticks = [(float(code), level) for code, level in enumerate(variable.levels)]
    return Axis(variable.name, tuple(ticks[::every]))


def predictor_axis(regression: Regression, variable: Variable) -> Axis:
    if variable.levels is not None:
        return variable_axis(variable)
    return column_axis(regression, variable.column, variable.values, variable.name)


def column_axis(regression: Regression, name: str, values: Vector, label: str) -> Axis:
    """An axis for values in the units of this column, as the model uses it."""
    column = regression.table.column(name)
    if column.kind is Kind.NUMBER or regression.model.transform_of(name) is not Transform.NONE:
        return Axis(label)
    try:
        ticks = _clock_ticks(column, float(values.min()), float(values.max()))
    except (OverflowError, ValueError):  # A fitted value beyond the calendar.
        return Axis(label)
    return Axis(label, ticks or None)


def _clock_ticks(column: Column, low: float, high: float) -> tuple[tuple[float, str], ...]:
    if column.kind is Kind.DATE and high - low > 120:
        return _calendar_ticks(low, high)
    seconds = _DAY if column.kind is Kind.DATE else 3600
    least = (high - low) * seconds / _MOST_CLOCK_TICKS
    whole_days = np.ceil(least / _DAY) * _DAY
    step = next((s for s in _CLOCK_STEPS_IN_SECONDS if s >= least), whole_days) / seconds
    positions = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
    return tuple((at, column.text_of(at)) for at in positions.tolist())


def _calendar_ticks(low: float, high: float) -> tuple[tuple[float, str], ...]:
    """The first days of months, or of years."""
    first, last = (date.fromordinal(int(day) + _EPOCH) for day in (low, high))
    start, end = first.year * 12 + first.month - 1, last.year * 12 + last.month - 1
    least = (end - start) / (_MOST_CLOCK_TICKS + 1)
    step = next((s for s in (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200) if s >= least), 12000)
    days = [date(m // 12, m % 12 + 1, 1) for m in range(-(-start // step) * step, end + 1, step)]
    return tuple(
        (float(day.toordinal() - _EPOCH), day.isoformat()[: 4 if step >= 12 else 7]) for day in days
    )
