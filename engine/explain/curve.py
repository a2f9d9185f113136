"""Putting the explanation of a curve together. What concerns only linear models is left out."""

from engine.explain.explanation import Explanation, RowFacts
from engine.explain.plots.normal_plot import normal_plot, with_envelope
from engine.explain.plots.overview import overview
from engine.explain.rows.facts import expected_and_residual, judged_distances
from engine.explain.rows.flagged import flagged_table
from engine.kinds.curve.checks import check_curve
from engine.kinds.curve.comparison import curve_baseline, curve_consequence, curve_fits_section
from engine.kinds.curve.prepare import PreparedCurve
from engine.kinds.linear.checks.model_checks import checks_section
from engine.methods.method import Evidence
from engine.methods.registry import get_method
from engine.progress import Progress
from engine.result import Result


def explain_curve(
    prepared: PreparedCurve, result: Result, progress: Progress | None
) -> Explanation:
    """Without `progress`, only what needs no search. Raises Cancelled."""
    baseline, method = curve_baseline(prepared, result), get_method(result.method)
    check = check_curve(prepared, baseline, progress)
    normal = normal_plot(baseline)
    key_plot, plots = overview(prepared, baseline, None, normal)
    return Explanation(
        prepared=prepared,
        result=result,
        facts=RowFacts(
            *expected_and_residual(prepared, baseline),
            judged_distances(baseline),
            baseline.full.leverage,
            baseline.diagnostics.cook,
        ),
        consequence=curve_consequence(baseline, method.noun),
        second_opinion="",
        advice=check.advice,
        flagged_rows=flagged_table(prepared, baseline, None, method.evidence is Evidence.TEST),
        key_plot=key_plot,
        overview=plots,
        fits=curve_fits_section(prepared, baseline),
        checks=checks_section(check, [with_envelope(normal, baseline)] if normal else []),
        baseline=baseline,
        remoteness=None,
    )
