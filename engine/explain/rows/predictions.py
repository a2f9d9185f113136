"""Expected values in the response's own units, whatever scale the model works on."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Vector
from engine.numerics.diagnostics import t_limit
from engine.numerics.least_squares import Fit
from engine.table.table import Column, Kind
from engine.text import format_number


class Prediction(NamedTuple):
    """`low` to `high` is the 95% prediction interval."""

    observed: Vector
    expected: Vector
    low: Vector
    high: Vector


def margin(fit: Fit, leverage: Vector) -> Vector:
    """Half the width of the prediction interval, on the working scale."""
    if fit.is_exact:
        return np.full(len(leverage), fit.tolerance)
    return t_limit(0.025, fit.df) * fit.scale * np.sqrt(1 + leverage)


def shown_value(column: Column, value: float, resolution: float) -> str:
    """A computed value, to the digits that matter when values differ by about `resolution`."""
    if not math.isfinite(value):
        return "infinity" if value > 0 else "minus infinity"
    if column.kind is not Kind.NUMBER:
        whole_days = column.kind is Kind.DATE and resolution > 2
        try:
            return column.text_of(round(value) if whole_days else value)
        except OverflowError:
            return "a date beyond the calendar"
    if not (value and 0 < resolution < math.inf):
        return format_number(value)
    digits = 3 + math.floor(math.log10(abs(value))) - math.floor(math.log10(resolution))
    return format_number(value, min(max(digits, 3), 12))
