"""Calling rows by their labels in sentences."""

from engine.arrays import Rows
from engine.specification.inputs import Inputs
from engine.text import shortened

_ROOM = 48
_LONGEST_LABEL, _LONGEST_COLUMN = 26, 12
_MOST_NAMED = 12


def row_name(inputs: Inputs, row: int, longest: int = _LONGEST_LABEL) -> str:
    """Empty where the label says no more than the row's number does."""
    text = " ".join(inputs.label(row).split())
    if inputs.model.label is None or text == str(row):
        return ""
    # A bare number would pass for a row number.
    if text.isdigit():
        return f"{shortened(inputs.model.label, _LONGEST_COLUMN)} {text}"
    return shortened(text, longest)


def fitting_names(inputs: Inputs, rows: Rows) -> list[str]:
    """As many of the first as fit in a line. None unless their labels tell them apart."""
    names = [row_name(inputs, row) for row in rows[:_MOST_NAMED].tolist()]
    while len(names) > 1 and len(", ".join(names)) > _ROOM:
        names.pop()
    return names if all(names) and len(set(names)) == len(names) else []
