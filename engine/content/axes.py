"""Plot axes that show categories, dates and times as the user wrote them."""

from datetime import date

import numpy as np

from engine.arrays import Vector
from engine.content.plots import Axis
from engine.numerics.design import Variable
from engine.table.table import Column, Kind

_MOST_CATEGORY_TICKS = 12
_MOST_CLOCK_TICKS = 4
_EPOCH = date(1970, 1, 1).toordinal()
_CLOCK_STEPS_IN_SECONDS = (1, 5, 15, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600)
_DAY = 86400


def variable_axis(variable: Variable) -> Axis:
    if variable.levels is None:
        return _numeric_axis(variable.name, variable.dated, variable.values)
    every = -(-len(variable.levels) // _MOST_CATEGORY_TICKS)
    ticks = [(float(code), level) for code, level in enumerate(variable.levels)]
    return Axis(variable.name, tuple(ticks[::every]))


def _numeric_axis(label: str, dated: Column | None, values: Vector) -> Axis:
    if dated is None:
        return Axis(label)
    try:
        return Axis(label, _clock_ticks(dated, float(values.min()), float(values.max())) or None)
    except (OverflowError, ValueError):  # A fitted value beyond the calendar.
        return Axis(label)


def _clock_ticks(column: Column, low: float, high: float) -> tuple[tuple[float, str], ...]:
    if column.kind is Kind.DATE and high - low > 120:
        return _calendar_ticks(low, high)
    seconds = _DAY if column.kind is Kind.DATE else 3600
    least = max((high - low) * seconds / _MOST_CLOCK_TICKS, 1)
    whole_days = np.ceil(least / _DAY) * _DAY
    step = next((s for s in _CLOCK_STEPS_IN_SECONDS if s >= least), whole_days) / seconds
    positions = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
    idle_seconds = "" if step * seconds < 59 else ":00"
    return tuple((at, column.text_of(at).removesuffix(idle_seconds)) for at in positions.tolist())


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
