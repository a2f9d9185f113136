"""Every check of a linear model, and the searches that go with them."""

from dataclasses import replace

from engine.explain.baseline import Baseline
from engine.explain.checks import CURVATURE, SPREAD, Examination
from engine.explain.compare.fits import mm_blocks
from engine.explain.rows.remoteness import leverage_remoteness, robust_remoteness
from engine.extras import Extras
from engine.kinds.linear.checks.fan_plot import fan_plot, with_flag_count
from engine.kinds.linear.checks.model_checks import SHAPE, TRANSFORMATION, check_model
from engine.kinds.linear.checks.second_opinion import second_opinion
from engine.kinds.linear.verdict.alternative import Alternative, alternative
from engine.kinds.protocol import Suggestion
from engine.kinds.registry import as_advice, suggestion_for
from engine.methods.method import Evidence
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.methods.scan.scan import ScanOptions
from engine.options import make_options
from engine.progress import Progress
from engine.result import Result


def examine(
    baseline: Baseline, result: Result, extras: Extras, progress: Progress | None
) -> Examination:
    """Without `progress`, only what needs no search. Raises Cancelled."""
    data, attempt = baseline.prepared, extras.attempt
    is_test = get_method(result.method).evidence is Evidence.TEST
    if progress is None:
        remoteness = attempt("Distances in the predictors", leverage_remoteness, baseline)
        return replace(check_model(baseline, is_test, Progress()), remoteness=remoteness)
    progress(0.0, "Checking the model")
    better = fan = opinion = None
    if data.choice is None:
        options = make_options(
            ScanOptions, result.options if result.method == DEFAULT_METHOD else {}
        )
        better = attempt("The search for a better shape", alternative, data, options, progress)
    found = attempt("The checks of the model", check_model, baseline, is_test, progress, better)
    found = found or Examination()
    progress(0.1, "Measuring how far out each row is")
    remoteness = attempt(
        "Distances in the predictors", robust_remoteness, baseline, progress.part(0.1, 0.3)
    )
    progress(0.3, "Fitting without deleting rows")
    robust_fit = attempt("The robust fit", mm_blocks, data.problem, progress.part(0.3, 0.5))
    progress(0.5, "Trying other scales for the response")
    if not baseline.rest.is_exact:
        fan = attempt(
            "The fan plot", fan_plot, data, len(baseline.flagged), progress.part(0.5, 0.6)
        )
    advice, stage = list(found.advice), progress.part(0.6, 0.8)
    for place, item in enumerate(advice):
        if item.check == TRANSFORMATION:
            what = "The scan on another scale"
            advice[place] = attempt(what, with_flag_count, item, data, result, stage) or item
    if other := attempt(
        "The search for another kind of model", _other_kind, baseline, better, progress
    ):
        advice.insert(0, as_advice(other, result.method))
    if not any(item.check in (SHAPE, TRANSFORMATION, CURVATURE, SPREAD) for item in advice):
        opinion = attempt(
            "The second opinion",
            second_opinion,
            data,
            result,
            baseline,
            remoteness,
            progress.part(0.8, 0.9),
        )
    progress(0.9, "Preparing the plots")
    return replace(
        found,
        advice=tuple(advice),
        plots=(fan,) if fan else (),
        remoteness=remoteness,
        robust_fit=robust_fit or (),
        second_opinion=opinion or "",
    )


def _other_kind(
    baseline: Baseline, better: Alternative | None, progress: Progress
) -> Suggestion | None:
    """A change of scale is simpler than a curve, which must beat it. A bend is not."""
    rival = baseline.prepared
    if better and better.overturns and not (better.model.bends or better.model.degrees):
        rival = replace(rival, inputs=rival.inputs.given(better.model))
    if baseline.full.is_exact:
        return None
    return suggestion_for(rival, baseline.flagged, progress.silent())
