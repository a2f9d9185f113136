"""Offering a curve, where one fits clearly better than the model in use."""

from engine.content.blocks import Action
from engine.explain.baseline import Baseline
from engine.explain.explanation import Advice
from engine.kinds.curve.fitting.compare import CLEAR_GAIN, best_curve, score
from engine.kinds.curve.forms.form import CurveForm
from engine.kinds.curve.settings import CurveChoice, curve_called
from engine.kinds.curve.suggestion import suggest_curve
from engine.kinds.linear.prepare import PreparedData
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.progress import Progress
from engine.result import Result
from engine.specification.curve_model import with_curve
from engine.specification.model import ModelKind

CURVE = "curve"


def curve_offer(
    prepared: PreparedData, baseline: Baseline, result: Result, progress: Progress
) -> Advice | None:
    """For a linear model."""
    better = None if baseline.full.is_exact else suggest_curve(prepared, baseline.flagged, progress)
    if better is None:
        return None
    text = (
        f"The data bend, and {better.curve}{better.for_each} fits them clearly better than a "
        "straight line."
    )
    method = None if ModelKind.CURVE in get_method(result.method).supports else DEFAULT_METHOD
    action = Action(f"Fit this curve{better.for_each}", model=better.model, method=method)
    return Advice(CURVE, text, (action,))


def better_curve(prepared: PreparedData, form: CurveForm, progress: Progress) -> Action | None:
    """For a curve that misses the data."""
    model, problem = prepared.model, prepared.problem
    if len(model.predictors) != 1 or model.transforms:
        return None
    groups = [(problem.design.variables[0].values, problem.y)]
    best, present = best_curve(groups, progress), score(form, groups, progress)
    if best is None or present is None or best.merit < present.merit + CLEAR_GAIN:
        return None
    return Action(
        f"Fit {curve_called(best.form.id)}",
        model=with_curve(model, CurveChoice(best.form.id), model.by),
    )
