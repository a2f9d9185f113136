"""Scatter that changes from row to row, fitted so that outliers do not shape it."""

import numpy as np

from engine.errors import DataError
from engine.kinds.linear.prepare import prepare
from engine.kinds.linear.shape.candidate_fits import (
    CATEGORY_UNIT,
    Candidate,
    CandidateFitter,
    Fitted,
    sampled,
)
from engine.kinds.linear.shape.remote import is_tight, remote_rows
from engine.numerics.least_squares import SingularFitError, least_squares
from engine.numerics.search.lts import lts_search
from engine.numerics.search.mixture import LONG_TAILS, NORMAL
from engine.numerics.spread import ByCategory, Spread, Trend
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.specification.inputs import Inputs

# The fit starts from these shares of the rows, the nearest to a trimmed fit.
_STARTS = (0.6, 0.85)
_TURNS = 3


def prepare_with_scatter(inputs: Inputs, progress: Progress) -> PreparedData:
    """`prepare`, with the model's scatter fitted if it has any. Raises DataError or Cancelled."""
    prepared = prepare(inputs, progress)
    if inputs.model.scatter is None:
        return prepared
    sample, column = sampled(prepared), inputs.model.scatter.column
    best, values = _fit(sample, progress), prepared.problem.design.values
    growth = best.mixture.growth
    spread: Spread
    if best.driver is None:
        spread = ByCategory(str(column), np.exp(CATEGORY_UNIT * growth))
    else:
        spread = Trend(best.driver, float(growth[0]))
    expected = np.zeros(prepared.problem.n)
    if column is None:
        try:
            fit = least_squares(sample.problem, best.mixture.ordinary > 0.5)
        except SingularFitError:
            fit = least_squares(sample.problem)
        # From the sample's own basis, whose knots may differ from those of all the rows.
        expected += sample.problem.fitted_at(fit.beta, values)
    return prepared.with_spread(spread.at(values, expected), spread)


def _fit(sample: PreparedData, progress: Progress) -> Fitted:
    problem = sample.problem
    remote = remote_rows(problem.design)
    fitter = CandidateFitter(sample, remote & is_tight(problem.design, remote), progress)
    candidate = Candidate(sample.model, LONG_TAILS[0] if sample.model.long_tails else NORMAL)
    try:
        sizes = np.abs(problem.residuals(lts_search(problem, progress.silent()).beta))
    except SingularFitError:
        sizes = np.zeros(problem.n)
    fits: list[Fitted] = []
    for share in _STARTS:
        found = fitter.fit([candidate], (sizes <= np.quantile(sizes, share)).astype(float))
        # Each turn works out the expected values afresh, from more of the ordinary rows.
        for _ in range(_TURNS - 1):
            found = found and (fitter.fit([candidate], found[0].mixture.ordinary) or found)
        fits += found
    if not fits and not (
        fits := CandidateFitter(sample, remote & False, progress).fit(
            [candidate], np.ones(problem.n)
        )
    ):
        raise DataError(
            f"{problem.n} rows are too few to fit both this model and a changing scatter. Use "
            "weights such as 1/y^2, or even scatter."
        )
    return max(fits, key=lambda fitted: float(fitted.mixture.log_density.sum()))
