"""Columns of numbers that should enter a model only if the user asks for them."""

import numpy as np

from engine.table.table import Column, Kind
from engine.text import quoted


def is_constant(column: Column) -> bool:
    values = column.values
    if len(values) > 1 and (values[0] < values[-1] or values[0] > values[-1]):
        return False
    return len(values) > 1 and bool(np.fmin.reduce(values) == np.fmax.reduce(values))


def why_not_guessed(column: Column) -> str:
    """A note on why a guessed model leaves this column out; empty if it need not."""
    if column.kind is not Kind.NUMBER:
        return ""
    if column.hidden:
        reason = "is hidden in the workbook"
    elif column.is_code:
        reason = "seems to hold codes, not amounts"
    elif is_constant(column):
        reason = "has the same value in every row"
    else:
        return ""
    return f"{quoted(column.name)} {reason}, so it is used only if you choose it."
