"""Is the curve at fault, and not the rows?"""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy import special

from engine.content.blocks import Action
from engine.explain.baseline import Baseline
from engine.explain.checks import (
    CURVATURE,
    LEVEL,
    SPREAD,
    Advice,
    Examination,
    checks_table,
    nothing_to_check,
)
from engine.extras import Extras
from engine.kinds.curve.fitting.compare import CLEAR_GAIN, best_curve, score
from engine.kinds.curve.fitting.least_squares import Solution
from engine.kinds.curve.fitting.misfit import replicate_misfit, smooth_misfit
from engine.kinds.curve.fitting.scatter import fit_even, fit_trend
from engine.kinds.curve.prepare import PreparedCurve
from engine.kinds.curve.settings import CurveChoice, curve_called, with_curve
from engine.kinds.curve.shape import sample_of
from engine.progress import Progress
from engine.result import Result
from engine.specification.weighting import Scatter
from engine.text import join_words, p_phrase

_FEWEST_SPARE_ROWS = 8
_MOST_DOSES_NAMED = 4


def check_curve(
    baseline: Baseline, result: Result, extras: Extras, progress: Progress | None
) -> Examination:
    """Without `progress`, the search for a better curve is left out."""
    prepared = cast(PreparedCurve, baseline.prepared)
    solution = prepared.refit(baseline.rest.used).solution
    doses = _whole_doses(prepared, baseline)
    if solution.is_exact:
        return nothing_to_check(doses)
    advice = []
    shape, has_replicates = _misfit(solution)
    if shape < LEVEL or len(baseline.flagged) > prepared.curve.n / 4:
        what = "The search for a better curve"
        remedy = extras.attempt(what, better_curve, prepared, progress) if progress else None
        if shape < LEVEL or remedy:
            advice.append(_misfit_advice(shape, has_replicates, remedy))
    spread, growth = _uneven_scatter(prepared, progress or Progress())
    if spread < LEVEL:
        advice.append(_scatter_advice(prepared, spread, growth))
    evenness = _reading(spread, "uneven", "no sign of uneven scatter")
    readings = [
        (
            "Right curve",
            shape,
            _reading(shape, "the data leave the curve", "no sign that the curve is wrong"),
        ),
        ("Even scatter", spread, "allowed to change" if prepared.model.scatter else evenness),
    ]
    grid = checks_table(readings, LEVEL, "Each check is made at the 1% level.")
    return Examination((*advice, *doses), grid)


def _misfit(solution: Solution) -> tuple[float, bool]:
    problem, used = solution.problem, solution.used
    x, residuals = problem.x[0, used], solution.residuals[used]
    if len(problem.x) == 1 and problem.p < len(np.unique(x)) <= min(len(x) * 2 / 3, 50):
        return replicate_misfit(residuals, 1 / problem.sd[used], x, problem.p), True
    return smooth_misfit(solution.jacobian[used], residuals, x, 3), False


def _misfit_advice(p_value: float, has_replicates: bool, remedy: Action | None) -> Advice:
    text = "The curve misses the shape of the data, so ordinary rows can look like outliers."
    if p_value < LEVEL and has_replicates:
        text = (
            f"Replicates agree better with each other than with the curve ({p_phrase(p_value)}). "
            "The curve may be of the wrong kind, or replicates may share an error, such as that "
            "of their dilution."
        )
    return Advice(CURVATURE, text, (remedy,) if remedy else ())


def _uneven_scatter(prepared: PreparedCurve, progress: Progress) -> tuple[float, float]:
    """A likelihood-ratio test on all rows, since uneven scatter gets its widest rows flagged."""
    curve = prepared.curve
    if prepared.model.scatter or curve.n - curve.p < _FEWEST_SPARE_ROWS:
        return float("nan"), 0.0
    sample = sample_of(curve)
    even = fit_even(sample, progress)
    uneven = fit_trend(sample, even, progress)
    gain = max(uneven.log_likelihood - even.log_likelihood, 0.0)
    # Two kinds of trend were tried.
    chance = min(2 * float(special.chdtrc(1, 2 * gain)), 1.0)
    return chance, uneven.trend.growth if uneven.trend else 0.0


def _scatter_advice(prepared: PreparedCurve, p_value: float, growth: float) -> Advice:
    model = prepared.model
    text = (
        f"{'Even with the weights, the' if model.weights else 'The'} scatter "
        f"{'grows' if growth > 0 else 'shrinks'} as the expected {prepared.problem.response} rises "
        f"({p_phrase(p_value)}), so ordinary rows at the {'high' if growth > 0 else 'low'} end can "
        "look like outliers, and real ones at the other end can be missed."
    )
    fitted = replace(model, weights=None, scatter=Scatter())
    return Advice(SPREAD, text, (Action("Allow for changing scatter", model=fitted),))


def _whole_doses(prepared: PreparedCurve, baseline: Baseline) -> tuple[Advice, ...]:
    if len(prepared.model.predictors) != 1 or len(baseline.flagged) < 2:
        return ()
    column = prepared.table.column(prepared.model.predictors[0])
    doses, level, counts = np.unique(prepared.raw_values(column.name), False, True, True)
    lost = doses[
        (np.bincount(level[baseline.flagged], minlength=len(doses)) == counts) & (counts > 1)
    ]
    if not 0 < len(lost) <= _MOST_DOSES_NAMED:
        return ()
    text = (
        f"Every replicate is flagged where {column.name} is "
        f"{join_words(map(column.text_of, lost.tolist()))}. They may share one cause, such as a "
        "wrong dilution, or the curve may not hold there."
    )
    return (Advice("dose", text),)


def _reading(p_value: float, failure: str, success: str) -> str:
    if np.isnan(p_value):
        return "too few rows to check"
    return failure if p_value < LEVEL else success


def better_curve(prepared: PreparedCurve, progress: Progress) -> Action | None:
    """For a curve that misses the data."""
    model, problem = prepared.model, prepared.problem
    if len(model.predictors) != 1 or model.transforms:
        return None
    groups = [(problem.design.variables[0].values, problem.y)]
    best, present = best_curve(groups, progress), score(prepared.curve.form, groups, progress)
    if best is None or present is None or best.merit < present.merit + CLEAR_GAIN:
        return None
    return Action(
        f"Fit {curve_called(best.form.id)}",
        model=with_curve(model, CurveChoice(best.form.id), model.by),
    )
