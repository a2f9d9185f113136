"""Each group's fit, plot and checks, for the page and the report that show all the groups."""

from collections.abc import Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

from engine.analysis.analyse import Outcome, resume
from engine.analysis.group_summary import Groups, shown_results
from engine.content.blocks import Action
from engine.explain.curve_offer import CURVE, curve_offer
from engine.explain.explanation import Advice, Explanation
from engine.kinds.curve.fitting.compare import best_curve
from engine.kinds.curve.settings import CURVE_NAMES, CurveChoice
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.progress import Progress
from engine.result import Result
from engine.specification.curve_model import with_curve
from engine.specification.model import Model, ModelKind

_MOST_TRIED, _MOST_POOLED = 3, 8
# Results never change, and a rerun keeps those of the groups that it did not touch.
_known: WeakKeyDictionary[Result, Explanation] = WeakKeyDictionary()


def explain_groups(
    groups: Groups, progress: Progress, outcomes: Mapping[str, Outcome] | None = None
) -> dict[str, Explanation]:
    """The quick explanation of each group that has an answer. Raises Cancelled."""
    explanations = {}
    for place, (key, result) in enumerate(shown_results(groups).items()):
        progress(place / len(groups), "Drawing the groups")
        if result.flagged is not None and result not in _known:
            # A copy, or the entry would keep its own key alive.
            analysis = replace(groups[key], results=(replace(result),))
            earlier = outcomes[key].setup if outcomes and key in outcomes else None
            if quick := resume(analysis, progress.silent(), earlier).explain_quickly():
                _known[result] = quick
        if result in _known:
            explanations[key] = replace(_known[result], result=result)
    return explanations


def shared_curve_offer(
    model: Model, explanations: Mapping[str, Explanation], progress: Progress
) -> Advice | None:
    """One curve for all the groups, where most of a few that are tried call for some curve."""
    if model.kind is not ModelKind.LINEAR or len(model.predictors) != 1:
        return None
    progress, every = progress.silent(), list(explanations.values())
    sample = every[:: max(1, len(every) // _MOST_POOLED)][:_MOST_POOLED]
    tried = sample[:: max(1, len(sample) // _MOST_TRIED)][:_MOST_TRIED]
    offers = [curve_offer(each.prepared, each.baseline, each.result, progress) for each in tried]
    if 2 * offers.count(None) >= len(tried):
        return None
    x, y = model.predictors[0], model.response
    pooled = [(each.prepared.raw_values(x), each.prepared.raw_values(y)) for each in sample]
    if (best := best_curve(pooled, progress)) is None:
        return None
    supports = ModelKind.CURVE in get_method(every[0].result.method).supports
    action = Action(
        f"Fit it for each {model.by}",
        model=with_curve(model, CurveChoice(best.form.id), model.by),
        method=None if supports else DEFAULT_METHOD,
    )
    name = CURVE_NAMES[best.form.id]
    text = f"The data bend, and the {name} curve fits them clearly better than a straight line."
    return Advice(CURVE, text, (action,))
