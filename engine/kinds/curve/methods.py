"""Methods other than the default on a curve, the rules for all, and what the fit adds to them."""

from dataclasses import replace

import numpy as np

from engine.arrays import Matrix, Vector, all_but
from engine.errors import MethodError, UndecidedError
from engine.kinds.curve.fitting.doubts import Doubt, cautions, doubt_about
from engine.kinds.curve.fitting.problem import CurveProblem
from engine.kinds.curve.fitting.starts import starts_for
from engine.kinds.curve.parameters import curve_record
from engine.kinds.curve.prepare import PreparedCurve
from engine.methods.method import Detection
from engine.methods.robust.rout import Options as RoutOptions
from engine.methods.robust.rout import rout_test
from engine.methods.sequential.ols import bonferroni_test
from engine.methods.significance import Options as OlsOptions
from engine.numerics.search.lorentzian import lorentzian_fit
from engine.progress import Progress
from engine.result import Result, Status
from engine.text import name_rows


def diagnose_tangent(data: PreparedCurve, options: OlsOptions, progress: Progress) -> Detection:
    """Ordinary diagnostics, on the tangent at the fit to all rows."""
    fit = data.refit(np.ones(data.curve.n, dtype=bool))
    return replace(bonferroni_test(fit.problem, options, progress), fit=fit)


def rout_curve(data: PreparedCurve, options: RoutOptions, progress: Progress) -> Detection:
    curve = data.curve
    return rout_test(
        data.problem, curve_residuals(curve, progress), curve.p, curve.tolerance, options
    )


def curve_residuals(curve: CurveProblem, progress: Progress) -> Vector:
    """From the robust fit."""

    def linearise(theta: Vector) -> tuple[Vector, Matrix]:
        residuals, slopes = curve.linearise(theta[None])
        return residuals[0], slopes[0].T

    start = starts_for(curve).most[0]
    return linearise(lorentzian_fit(linearise, start, curve.tolerance, progress))[0]


def with_parameters(result: Result, data: PreparedCurve, detection: Detection) -> Result:
    """Adds the parameters, and what the fit leaves open. Raises MethodError."""
    everything = np.ones(data.curve.n, dtype=bool)
    used = everything if detection.fit else all_but(data.curve.n, detection.flagged)
    solution = data.refit(used).solution
    doubt = doubt_about(solution)
    record = curve_record(solution, data.frame) | {"doubt": doubt and doubt.fact}
    try:
        whole = data.refit(everything).solution
        record["all_rows"] = whole.parameters if whole.has_converged else None
    except MethodError:
        record["all_rows"] = None
    result = replace(
        result,
        coefficients=solution.parameters,
        details={**result.details, "curve": record},
        warnings=(*result.warnings, *cautions(solution, doubt)),
    )
    return result if doubt is None else _in_doubt(result, doubt, bool(len(detection.flagged)))


def _in_doubt(result: Result, doubt: Doubt, has_flags: bool) -> Result:
    if has_flags or result.status is not Status.DONE:
        remark = f"{doubt.fact} {doubt.advice} {result.remark}".strip()
        return replace(result, remark=remark)
    remark = "No row is flagged, but a curve that is free to bend can hide a bad row."
    if len(result.possible):
        remark += f" Possible outliers: {name_rows(result.possible)}."
    return replace(
        result, status=Status.UNDECIDED, headline=doubt.fact, remark=f"{doubt.advice} {remark}"
    )


def require_free_scatter(data: PreparedCurve, detection: Detection) -> None:
    """Rows stuck at 0% or 100% have no scatter, beside which any other row would stand out."""
    y = data.curve.y
    kept = y[all_but(len(y), detection.flagged)]
    ties = [np.count_nonzero(kept == end) for end in {kept.min(), kept.max()}]
    stuck = sum(count for count in ties if count > 1)
    is_within = (y[detection.flagged] > kept.min()) & (y[detection.flagged] < kept.max())
    if stuck > len(y) / 2 and np.count_nonzero(is_within) > 1:
        raise UndecidedError(
            f"{stuck:,} of the {len(y):,} responses are exactly at the lowest or highest value, so "
            "every row between would look like an outlier. Counts and capped readings do not have "
            "the even scatter that the test needs: exclude the doses at which all rows are alike."
        )
