"""The one part of a curve's shape that is chosen from the data: whether its scatter grows."""

from dataclasses import replace

import numpy as np

from engine.arrays import Rows, no_indices
from engine.errors import DataError
from engine.kinds.curve.fitting.problem import CurveProblem
from engine.kinds.curve.fitting.scatter import fit_even, fit_trend
from engine.kinds.curve.fitting.starts import spread_sample
from engine.kinds.curve.prepare import PreparedCurve
from engine.kinds.run import run_method
from engine.methods.registry import DEFAULT_METHOD
from engine.prepared import ShapeChoice
from engine.progress import Progress
from engine.specification.weighting import Scatter

# With fewer residual degrees of freedom, one outlier cannot be told from growing scatter.
_FEWEST_SPARE_ROWS = 10
# A gain in log-likelihood.
_OVERWHELMING = 10.0


def with_fitted_scatter(prepared: PreparedCurve, progress: Progress) -> PreparedCurve:
    """With the scatter that the model asks for, if any."""
    scatter, curve = prepared.model.scatter, prepared.curve
    if scatter is None:
        return prepared
    if curve.n < curve.p + 5:
        raise DataError(
            f"{curve.n} rows are too few to fit both this curve and a changing scatter. Use "
            "weights such as 1/y^2, or even scatter."
        )
    at, values = spread_sample(curve), prepared.problem.design.values
    sample = sample_of(curve)
    by = None
    if scatter.column is not None:
        by = scatter.column, values[scatter.column][slice(None) if sample is curve else at]
    fit = fit_trend(sample, fit_even(sample, progress), progress, by)
    assert fit.trend is not None
    expected = np.nan_to_num(curve.values_at(fit.theta, curve.x)[0])
    return prepared.with_spread(fit.trend.at(values, expected), fit.trend)


def choose_scatter(prepared: PreparedCurve, progress: Progress) -> ShapeChoice:
    """Weights or a scatter that the user has set stay as they are.

    Weighting moves the parameters away from those that other programs give. So it is chosen only
    where the evidence is overwhelming, or is clear and changes which rows are flagged.
    """
    model, sample = prepared.model, sample_of(prepared.curve)
    if model.weights or model.scatter or sample.n - sample.p < _FEWEST_SPARE_ROWS:
        return ShapeChoice(model)
    even = fit_even(sample, progress)
    uneven = fit_trend(sample, even, progress)
    gain = uneven.log_likelihood - even.log_likelihood
    if uneven.trend is None or uneven.trend.growth <= 0 or gain < np.log(sample.n) / 2 + 1:
        return ShapeChoice(model)
    changed, suspects = replace(model, scatter=Scatter()), _flagged(prepared, progress)
    if gain < _OVERWHELMING and not len(suspects):
        weighted = replace(prepared, inputs=prepared.inputs.given(changed))
        if not len(_flagged(with_fitted_scatter(weighted, progress), progress)):
            return ShapeChoice(model)
    sentence = (
        f"The scatter grows about {float(f'{np.exp(uneven.trend.growth):.2g}'):,g}-fold with the "
        f"expected {prepared.problem.response}, which was allowed for."
    )
    return ShapeChoice(changed, sentence, suspects)


def _flagged(prepared: PreparedCurve, progress: Progress) -> Rows:
    scan = run_method(prepared, DEFAULT_METHOD, {}, progress.silent(), with_sections=False)
    progress.check()
    return no_indices() if scan.flagged is None else scan.flagged


def sample_of(curve: CurveProblem) -> CurveProblem:
    at = spread_sample(curve)
    return curve if len(at) == curve.n else curve.part(at)
