"""The one fit that each row is judged by, so that every view agrees about it.

That is the fit without the flagged rows. A possible outlier is judged without the possible ones
too, since it may have pulled the other fit towards itself.
"""

from collections.abc import Callable

from engine.arrays import Vector
from engine.explain.baseline import Baseline
from engine.kinds.linear.prepare import PreparedData
from engine.numerics.influence import clean_residuals, standardised_residuals
from engine.numerics.least_squares import Fit
from engine.numerics.scales import Scale


def judged_residuals(baseline: Baseline) -> Vector:
    """On the working scale."""
    return _by_row(baseline, clean_residuals(baseline.rest), clean_residuals)


def judged_distances(baseline: Baseline) -> Vector:
    """In standard deviations."""
    return _by_row(baseline, baseline.scaled, standardised_residuals)


def expected_and_residual(prepared: PreparedData, baseline: Baseline) -> tuple[Vector, Vector]:
    """In the response's own units."""
    problem, model = prepared.problem, prepared.model
    residuals = problem.design.unweighted(judged_residuals(baseline))
    if model.response not in model.transforms:
        return problem.y - residuals, residuals
    expected = Scale.of(model, model.response).undo(problem.y - residuals)
    return expected, (prepared.raw_values(model.response) - expected) * (residuals != 0)


def _by_row(baseline: Baseline, usual: Vector, of_fit: Callable[[Fit], Vector]) -> Vector:
    if not len(baseline.possible):
        return usual
    values = usual.copy()
    values[baseline.possible] = of_fit(baseline.strict)[baseline.possible]
    return values
