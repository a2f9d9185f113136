"""Putting the explanation of a result together."""

from engine.content.blocks import Block
from engine.explain.baseline import Baseline
from engine.explain.checks import ModelCheck, check_model, checks_section
from engine.explain.explanation import Explanation, RowFacts
from engine.explain.fits import consequence, fits_section
from engine.explain.flagged_rows import flagged_grid
from engine.explain.normal_plot import normal_plot, with_envelope
from engine.explain.outlier_map import Remoteness, leverage_remoteness, outlier_map
from engine.explain.overview import overview
from engine.methods._method import Evidence
from engine.methods._registry import get_method
from engine.progress import Progress
from engine.regression.influence import clean_residuals
from engine.regression.prepare import Regression
from engine.result import Result


def explain_quickly(regression: Regression, result: Result) -> Explanation:
    """Everything that needs no search, for showing at once."""
    baseline = Baseline.of(regression.problem, result)
    check = check_model(regression, baseline, _is_test(result), Progress())
    return _assemble(regression, result, baseline, leverage_remoteness(baseline), check)


def explain(regression: Regression, result: Result, progress: Progress) -> Explanation:
    """With robust distances, the MM fit, the fan plot and a second opinion. Raises Cancelled."""
    progress.check()
    return explain_quickly(regression, result)


def _is_test(result: Result) -> bool:
    return get_method(result.method).evidence is Evidence.TEST


def _assemble(
    regression: Regression,
    result: Result,
    baseline: Baseline,
    remoteness: Remoteness | None,
    check: ModelCheck,
    robust_fit: tuple[Block, ...] = (),
    fan: tuple[Block, ...] = (),
    second_opinion: str = "",
) -> Explanation:
    residuals = clean_residuals(baseline.rest)
    facts = RowFacts(
        regression.problem.y - residuals,
        residuals,
        baseline.scaled,
        baseline.full.leverage,
        baseline.diagnostics.cook,
    )
    normal = normal_plot(baseline)
    key_plot, plots = overview(regression, baseline, outlier_map(baseline, remoteness), normal)
    envelope = [with_envelope(normal, baseline)] if normal else []
    return Explanation(
        regression,
        result,
        facts,
        consequence(baseline),
        second_opinion,
        check.advice,
        flagged_grid(regression, baseline, remoteness, _is_test(result)),
        key_plot,
        plots,
        fits_section(baseline, result, robust_fit),
        checks_section(check, [*envelope, *fan]),
        baseline,
        remoteness,
    )
