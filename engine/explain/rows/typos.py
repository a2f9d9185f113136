"""Typing errors that would explain an outlier. They are suggested, never applied.

Some correction fits almost any outlier: divide a value by 1000 and it is near zero, swap two
digits and it moves a little. So each match is tried on decoys, values that are off by other
amounts, and is mentioned only if few of them could be corrected as well.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from engine.arrays import Indices, Matrix, Vector
from engine.explain.rows.predictions import margin
from engine.numerics.design import Variable
from engine.numerics.diagnostics import t_limit
from engine.numerics.least_squares import Fit
from engine.numerics.scales import Scale
from engine.numerics.search.cache import remembered
from engine.prepared import PreparedData
from engine.table.table import Kind
from engine.text import quoted

# The share of suggestions that may be luck.
_RARELY = 0.1
_MOST_TRIED = 40
_FACTORS = np.array([0.1, 10, 0.01, 100, 0.001, 1000, -1])
_CAUSES = (*["a misplaced decimal point or a wrong unit"] * 6, "a wrong sign")
_SWAP = "two swapped digits"
# The decoys are off by these multiples of the recorded value's own error.
_DECOYS = np.geomspace(0.1, 10, 400)
# A match closer than this share of the prediction interval's half width is no better for it.
_CLOSE_ENOUGH = 0.2
_MOST_DIGITS = 12

# How far each value for a cell would leave its row from the fit. The interval ends at 1.
Distances = Callable[[Vector], Vector]


@dataclass(frozen=True)
class Typo:
    column: str
    recorded: float
    meant: float
    cause: str
    # The share of decoys with as good a correction.
    chance: float

    @property
    def sentence(self) -> str:
        return (
            f"Check your records for {self.cause} in {quoted(self.column)}: {self.meant:.12g} in "
            f"place of {self.recorded:.12g} would fit, and chance seldom gives so good a match."
        )


def corrections(values: Vector, decimals: int) -> Matrix:
    """What each may have stood for: by `_FACTORS`, then with digits swapped. NaN for none."""
    whole = np.round(np.abs(values) * 10.0**decimals)[:, None]
    places = 10.0 ** np.arange(_MOST_DIGITS - 1)
    low, high = whole // places % 10, whole // (10 * places) % 10
    swapped = np.sign(values)[:, None] * (whole + 9 * places * (low - high)) / 10.0**decimals
    can_swap = (whole >= 10 * places) & (low != high) & (whole < 10.0**_MOST_DIGITS)
    return np.hstack([values[:, None] * _FACTORS, np.where(can_swap, swapped, np.nan)])


def find_typos(prepared: PreparedData, fit: Fit, indices: Indices) -> dict[int, Typo]:
    """For rows outside their prediction interval, the correction least likely to be chance."""
    found = _best_matches(prepared, fit, indices)
    limit = remembered(fit, "typos", lambda: _limit(prepared, fit)) if found else 0.0
    return {index: typo for index, typo in found.items() if typo.chance <= limit}


def _limit(prepared: PreparedData, fit: Fit) -> float:
    """Among many outliers some match by luck, so the rule of Benjamini and Hochberg applies."""
    left_out = np.flatnonzero(~fit.used)
    tried = left_out[:: 1 + len(left_out) // _MOST_TRIED]
    chances = np.sort([typo.chance for typo in _best_matches(prepared, fit, tried).values()])
    rank = np.arange(1, len(chances) + 1)
    passed = rank[chances <= _RARELY * rank / max(len(tried), 1)].max(initial=1)
    return min(_RARELY * int(passed) / max(len(tried), 1), _RARELY / 2)


def _best_matches(prepared: PreparedData, fit: Fit, indices: Indices) -> dict[int, Typo]:
    outside = indices[np.abs(fit.residuals[indices]) > margin(fit, fit.leverage[indices])]
    table, rows = prepared.table, prepared.problem.rows

    def is_typed(name: str) -> bool:
        return table.column(name).kind is Kind.NUMBER

    variables = prepared.problem.design.variables if len(outside) else ()
    typed = [v for v in variables if v.levels is None and is_typed(v.column)]
    ranges = {v.column: _usual_range(v.values[fit.used]) for v in typed}
    response, found = prepared.model.response, {}
    for index in outside.tolist():
        cells = {
            v.column: _predictor_misfit(prepared, fit, index, v, ranges[v.column]) for v in typed
        }
        if is_typed(response):
            cells[response] = _response_misfit(prepared, fit, index)
        typos = []
        for name, misfit in cells.items():
            recorded = float(table.column(name).values[rows[index] - 1])
            if typo := _best_correction(name, recorded, misfit):
                # Each further predictor is another try at a lucky match.
                tries = 1 if name == response else len(typed)
                typos.append(replace(typo, chance=typo.chance * tries))
        if typos:
            found[index] = min(typos, key=lambda typo: typo.chance)
    return found


def _usual_range(values: Vector) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    return low - 0.1 * (high - low), high + 0.1 * (high - low)


def _best_correction(column: str, recorded: float, misfit: Distances) -> Typo | None:
    exponent = int(Decimal(f"{recorded:.{_MOST_DIGITS}g}").normalize().as_tuple().exponent)
    decimals = min(max(-exponent, 0), 100)

    def misfits(values: Vector) -> tuple[Matrix, Matrix]:
        with np.errstate(all="ignore"):
            meant = corrections(values, decimals)
            return meant, np.nan_to_num(misfit(meant.ravel()), nan=np.inf).reshape(meant.shape)

    (meant,), (own,) = misfits(np.array([recorded]))
    # A slip of the point or sign is commoner than a swap, and need only beat its own kind.
    for count in (len(_FACTORS), len(own)):
        best = int(own[:count].argmin())
        if own[best] > 1:
            continue
        decoys = np.round(
            meant[best] + (recorded - meant[best]) * _DECOYS,
            decimals + 1 * (count == len(_FACTORS)),
        )
        with np.errstate(all="ignore"):
            decoys = decoys[~(misfit(decoys) <= 1)]
        matched = misfits(decoys)[1][:, :count].min(axis=1) <= max(own[best], _CLOSE_ENOUGH)
        cause = _CAUSES[best] if best < len(_CAUSES) else _SWAP
        chance = (np.count_nonzero(matched) + 1) / (len(decoys) + 1)
        return Typo(column, recorded, float(f"{meant[best]:.12g}"), cause, float(chance))
    return None


def _response_misfit(prepared: PreparedData, fit: Fit, index: int) -> Distances:
    scale, at = Scale.of(prepared.model, prepared.model.response), np.array([index])
    unweighted = fit.problem.design.unweighted
    expected = fit.problem.y[at] - unweighted(fit.residuals[at], at)
    half = unweighted(margin(fit, fit.leverage[at]), at)
    return lambda values: np.abs(scale.apply(values) - expected) / half


def _predictor_misfit(
    prepared: PreparedData, fit: Fit, index: int, variable: Variable, usual: tuple[float, float]
) -> Distances:
    """Only a value like those of the other rows counts as fitting."""
    problem, scale = prepared.problem, Scale.of(prepared.model, variable.column)

    def misfit(raw: Vector) -> Vector:
        values = scale.apply(raw)
        within, sizes = (values >= usual[0]) & (values <= usual[1]), np.full(len(raw), np.inf)
        if count := int(within.sum()):
            row = {
                name: np.full(count, each[index]) for name, each in problem.design.values.items()
            }
            estimate = fit.at({**row, variable.column: values[within]})
            half = t_limit(0.025, fit.df) * estimate.prediction_error
            least = fit.tolerance * problem.design.typical_sd
            sizes[within] = np.abs(problem.y[index] - estimate.expected) / np.maximum(half, least)
        return sizes

    return misfit
