"""Putting the explanation of a result together, from what its kind of model supplies."""

from engine.content.blocks import Section
from engine.explain.baseline import Baseline
from engine.explain.checks import Examination, checks_section
from engine.explain.explanation import Explanation
from engine.explain.plots.data_plot import response_by_row
from engine.explain.plots.normal_plot import normal_plot, with_envelope
from engine.explain.plots.overview import compared_fits, overview
from engine.explain.rows.facts import RowFacts
from engine.explain.rows.flagged import flagged_table
from engine.extras import Extras
from engine.kinds.registry import kind_of
from engine.methods.method import Evidence
from engine.methods.registry import get_method
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.result import Pattern, Result


def explain(data: PreparedData, result: Result, progress: Progress | None) -> Explanation:
    """Without `progress`, only what needs no search, for showing at once. Raises Cancelled."""
    kind, method, extras = kind_of(data.model), get_method(result.method), Extras()
    baseline = Baseline.of(data, result)
    facts = RowFacts(baseline)
    found = extras.attempt(
        "The checks of the model", kind.examine, baseline, result, extras, progress
    )
    found = found or Examination()
    normal = extras.attempt("The normal plot", normal_plot, facts)
    envelope = normal and extras.attempt("The normal envelope", with_envelope, normal, baseline)
    key_plot = extras.attempt(
        "The plot of the data", lambda: kind.plot(data, compared_fits(baseline), facts.fitted)
    ) or response_by_row(data)
    plots = overview(facts, key_plot, found.remoteness, normal, extras)
    noun = method.noun if result.pattern is Pattern.OUTLIERS else "flagged row"
    sentence = extras.attempt("The effect of the flagged rows", kind.consequence, baseline, noun)
    fits = extras.attempt(
        "The comparison of fits", kind.compare_fits, baseline, result, found.robust_fit
    )
    is_test = method.evidence is Evidence.TEST
    flagged = flagged_table(facts, found.remoteness, is_test, extras)
    return Explanation(
        result=result,
        facts=facts,
        consequence=sentence or "",
        second_opinion=found.second_opinion,
        advice=found.advice,
        omissions=tuple(extras.failures),
        flagged_rows=flagged,
        key_plot=key_plot,
        overview=plots,
        fits=fits or Section("Compare fits", ()),
        checks=checks_section(found, envelope, extras.failures),
        remoteness=found.remoteness,
    )
