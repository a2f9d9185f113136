"""Flagged rows that follow a line of their own, and the column that tells them apart."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Mask, Vector, all_but, median
from engine.numerics.least_squares import Fit
from engine.prepared import PreparedData
from engine.table.table import Column, Kind

_FEWEST_ROWS, _SMALLEST_SHARE = 6, 0.05
# Their typical distance from the main fit, over their typical distance from their own.
_APART = 6.0
# The share of the group's rows, and of the rows that a column points to, that must agree.
_AGREEMENT = 0.85


@dataclass(frozen=True)
class Separator:
    """An unused column that tells the group apart."""

    column: str
    # What the group has there, as in "is “B”" or "is above 12".
    condition: str


def is_second_group(rest: Fit, flagged: Indices) -> bool:
    problem, count = rest.problem, len(flagged)
    if count < max(_FEWEST_ROWS, _SMALLEST_SHARE * problem.n) or rest.is_exact:
        return False
    at = flagged[:: 1 + count // 5000]
    residuals = rest.residuals[at]
    if max(np.mean(residuals > 0), np.mean(residuals < 0)) < 0.9:
        return False
    own = residuals - median(residuals)
    if len(at) >= 3 * problem.p:
        q = problem.q[at]
        left = residuals - q @ np.linalg.lstsq(q, residuals, rcond=1e-8)[0]
        own = min(own, left * np.sqrt(len(at) / (len(at) - problem.p)), key=_typical)
    return _typical(residuals) > _APART * _typical(own)


def _typical(values: Vector) -> float:
    return median(np.abs(values))


def separator_of(prepared: PreparedData, flagged: Indices) -> Separator | None:
    in_group, model = ~all_but(prepared.problem.n, flagged), prepared.model
    used = {model.response, *model.predictors, model.by}
    found = [
        (agreement, Separator(column.name, condition))
        for column in prepared.table.columns
        if column.name not in used
        for agreement, condition in _conditions(column, prepared, in_group)
    ]
    agreement, separator = max(found, key=lambda pair: pair[0], default=(0.0, None))
    return separator if agreement >= _AGREEMENT else None


def _conditions(column: Column, prepared: PreparedData, in_group: Mask) -> list[tuple[float, str]]:
    values = column.values[prepared.problem.rows - 1]
    own = np.sort(values[in_group & np.isfinite(values)])
    if not len(own):
        return []

    def agreement(holds: Mask) -> float:
        return int((holds & in_group).sum()) / max(int(holds.sum()), int(in_group.sum()))

    levels, counts = np.unique(own, return_counts=True)
    usual = float(levels[counts.argmax()])
    found = [(agreement(values == usual), f"is \u201c{column.text_of(usual)}\u201d")]
    if column.kind is not Kind.TEXT and not column.is_code:
        low, high = own[[len(own) // 20, -1 - len(own) // 20]].tolist()
        found.append((agreement(values >= low), f"is {column.text_of(low)} or more"))
        found.append((agreement(values <= high), f"is {column.text_of(high)} or less"))
    return found
