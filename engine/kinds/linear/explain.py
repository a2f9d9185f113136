"""Putting the explanation of a result together."""

from dataclasses import replace

from engine.content.blocks import Block, Section
from engine.content.plots import Plot
from engine.explain.baseline import Baseline
from engine.explain.compare.fits import consequence, fits_section, mm_blocks
from engine.explain.curve import explain_curve
from engine.explain.curve_offer import curve_offer
from engine.explain.explanation import Explanation, RowFacts
from engine.explain.means import is_one_column, values_consequence, values_section
from engine.explain.plots.normal_plot import normal_plot, with_envelope
from engine.explain.plots.outlier_map import (
    Remoteness,
    leverage_remoteness,
    outlier_map,
    robust_remoteness,
)
from engine.explain.plots.overview import overview
from engine.explain.rows.facts import expected_and_residual, judged_distances
from engine.explain.rows.flagged import flagged_table
from engine.kinds.curve.prepare import PreparedCurve
from engine.kinds.linear.checks.assumptions import CURVATURE, SPREAD
from engine.kinds.linear.checks.fan_plot import fan_plot, with_flag_count
from engine.kinds.linear.checks.model_checks import (
    SHAPE,
    TRANSFORMATION,
    ModelCheck,
    check_model,
    checks_section,
)
from engine.kinds.linear.checks.second_opinion import second_opinion
from engine.kinds.linear.prepare import PreparedData
from engine.kinds.linear.verdict.alternative import alternative
from engine.methods.method import Evidence
from engine.methods.registry import get_method
from engine.progress import Progress
from engine.result import Pattern, Result


def explain_quickly(prepared: PreparedData, result: Result, is_chosen: bool = False) -> Explanation:
    """Everything that needs no search, for showing at once."""
    if isinstance(prepared, PreparedCurve):
        return explain_curve(prepared, result, None)
    baseline = Baseline.of(prepared.problem, result)
    check = check_model(prepared, baseline, _is_test(result), Progress(), None, is_chosen)
    return _assemble(prepared, result, baseline, leverage_remoteness(baseline), check)


def explain(
    prepared: PreparedData, result: Result, progress: Progress, is_chosen: bool = False
) -> Explanation:
    """With robust distances, the MM fit, the fan plot and a second opinion. Raises Cancelled.

    `is_chosen` says that the model's shape was chosen from the data.
    """
    if isinstance(prepared, PreparedCurve):
        return explain_curve(prepared, result, progress)
    baseline = Baseline.of(prepared.problem, result)
    progress(0.0, "Checking the model")
    better = None if is_chosen else alternative(prepared, progress)
    check = check_model(prepared, baseline, _is_test(result), progress, better, is_chosen)
    progress(0.1, "Measuring how far out each row is")
    remoteness = robust_remoteness(baseline, progress.part(0.1, 0.3))
    progress(0.3, "Fitting without deleting rows")
    robust_fit = mm_blocks(prepared.problem, progress.part(0.3, 0.5))
    progress(0.5, "Trying other scales for the response")
    fan = None
    if not baseline.rest.is_exact:
        fan = fan_plot(prepared, len(baseline.flagged), progress.part(0.5, 0.6))
    advice = tuple(
        with_flag_count(item, prepared, result, progress.part(0.6, 0.8))
        if item.check == TRANSFORMATION
        else item
        for item in check.advice
    )
    # A change of scale is simpler than a curve, which must beat it. A curve says more than a bend.
    rival = prepared
    if better and better.overturns and not (better.model.bends or better.model.degrees):
        rival = replace(prepared, inputs=prepared.inputs.given(better.model))
    if offer := curve_offer(rival, baseline, result, progress.silent()):
        advice = (offer, *advice)
    opinion = ""
    if not any(item.check in (SHAPE, TRANSFORMATION, CURVATURE, SPREAD) for item in advice):
        opinion = second_opinion(prepared, result, baseline, remoteness, progress.part(0.8, 0.9))
    progress(0.9, "Preparing the plots")
    check = replace(check, advice=advice)
    return _assemble(prepared, result, baseline, remoteness, check, robust_fit, fan, opinion)


def _is_test(result: Result) -> bool:
    return get_method(result.method).evidence is Evidence.TEST


def _assemble(
    prepared: PreparedData,
    result: Result,
    baseline: Baseline,
    remoteness: Remoteness | None,
    check: ModelCheck,
    robust_fit: tuple[Block, ...] = (),
    fan: Plot | None = None,
    opinion: str = "",
) -> Explanation:
    facts = RowFacts(
        *expected_and_residual(prepared, baseline),
        judged_distances(baseline),
        baseline.full.leverage,
        baseline.diagnostics.cook,
    )
    normal = normal_plot(baseline)
    key_plot, plots = overview(prepared, baseline, outlier_map(baseline, remoteness), normal)
    envelope = with_envelope(normal, baseline) if normal else None
    noun = get_method(result.method).noun if result.pattern is Pattern.OUTLIERS else "flagged row"
    summary = is_one_column(prepared) and values_consequence(prepared, baseline, noun)
    return Explanation(
        prepared,
        result,
        facts,
        summary
        or consequence(baseline, noun, prepared.model.response in prepared.model.transforms),
        opinion,
        check.advice,
        flagged_table(prepared, baseline, remoteness, _is_test(result)),
        key_plot,
        plots,
        _fits(prepared, baseline, result, robust_fit),
        checks_section(check, [plot for plot in (envelope, fan) if plot]),
        baseline,
        remoteness,
    )


def _fits(
    prepared: PreparedData, baseline: Baseline, result: Result, robust_fit: tuple[Block, ...]
) -> Section:
    if not is_one_column(prepared):
        return fits_section(baseline, result, robust_fit)
    values = values_section(prepared, baseline)
    if not prepared.model.predictors:
        return values
    fits = fits_section(baseline, result, robust_fit)
    return replace(fits, blocks=(*values.blocks, *fits.blocks))
