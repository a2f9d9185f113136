"""Whether a built-in curve fits clearly better than a linear model in one predictor."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Indices, Mask, Vector, all_but
from engine.kinds.curve.fitting.compare import CLEAR_GAIN, Groups, Score, best_curve, merit_of
from engine.kinds.curve.fitting.misfit import smooth_misfit
from engine.kinds.curve.settings import CurveChoice, curve_called
from engine.kinds.linear.prepare import PreparedData
from engine.methods.method import Detection
from engine.numerics.search.cache import remembered
from engine.progress import Progress
from engine.result import Pattern
from engine.specification.curve_model import with_curve
from engine.specification.model import Model, Transform

_MOST_GROUPS_TRIED = 3
_FEWEST_ROWS = 7
_BEND_LEVEL = 0.05
_LOGARITHMS = (Transform.LOG, Transform.LOG10)
# The curve becomes the headline once a line flags this many rows, and this share of them.
_MISFIT_ROWS, _MISFIT_SHARE = 3, 0.1


@dataclass(frozen=True)
class Suggestion:
    model: Model
    # Such as "a power curve", and " for each Run" where a category becomes the groups.
    curve: str
    for_each: str
    # The share of the rows that stand apart from that curve too.
    stray_share: float
    # The unflagged rows bend clearly by themselves, or the flagged ones are no mere cluster.
    is_earned: bool


def suggest_curve(
    prepared: PreparedData, flagged: Indices, progress: Progress
) -> Suggestion | None:
    """For a model in one number, perhaps with a category: then each gets its own curve."""
    model, problem = prepared.model, prepared.problem
    numeric = [variable for variable in problem.design.variables if variable.levels is None]
    categories = [variable for variable in problem.design.variables if variable.levels is not None]
    if len(numeric) != 1 or len(categories) > (model.by is None):
        return None
    name = numeric[0].column
    x, y = (prepared.table.column(each).values[problem.rows - 1] for each in (name, model.response))
    codes = categories[0].values if categories else np.zeros(len(x))
    largest = np.argsort(-np.bincount(codes.astype(np.intp)), kind="stable")[:_MOST_GROUPS_TRIED]
    members, kept = [codes == code for code in largest], all_but(problem.n, flagged)
    if any(inside.sum() < _FEWEST_ROWS or np.ptp(y[inside]) == 0 for inside in members):
        return None
    # A curve can reach any far cluster, so it must be earned by the other rows, or by very many.
    chance = min(_straight_chance(x, y, inside & kept) for inside in members)
    is_widespread = len(flagged) > problem.n / 4 and _spans_widely(x, flagged)
    if chance > _BEND_LEVEL and not is_widespread:
        return None
    groups = [(x[inside], y[inside]) for inside in members]
    (best,) = remembered(problem, "curve", lambda: [_winner(model, name, groups, progress)])
    if best is None:
        return None
    by = categories[0].column if categories else model.by
    changed = with_curve(model.with_columns(model.response, (name,)), CurveChoice(best.form.id), by)
    for_each = f" for each {by}" * bool(categories)
    return Suggestion(
        changed,
        curve_called(best.form.id),
        for_each,
        best.stray_share,
        is_widespread or chance < _BEND_LEVEL / 5,
    )


def with_curve_headline(
    detection: Detection, prepared: PreparedData, progress: Progress
) -> Detection:
    """The flags stay as they are, but where a curve would clear most, that is said first."""
    count, n = len(detection.flagged), prepared.problem.n
    if count < max(_MISFIT_ROWS, _MISFIT_SHARE * n):
        return detection
    better = suggest_curve(prepared, detection.flagged, progress)
    if better is None or not better.is_earned or better.stray_share * n > count / 2:
        return detection
    return replace(
        detection,
        pattern=Pattern.MISFIT,
        headline=f"These data follow a curve, so the {count:,} flags are not to be trusted.",
        remark=f"Fit {better.curve}{better.for_each}, and test the rows against that.",
        remark_names_possible=True,
    )


def _winner(model: Model, name: str, groups: Groups, progress: Progress) -> Score | None:
    best = best_curve(groups, progress)
    return best if best and best.merit >= _merit_to_beat(model, name, groups, progress) else None


def _spans_widely(x: Vector, flagged: Indices) -> bool:
    return bool(np.ptp(x[flagged]) > np.ptp(x) / 2)


def _straight_chance(x: Vector, y: Vector, rows: Mask) -> float:
    """A quick test that spares straight data the fitting of six curves."""
    x, y = (values[rows][:: 1 + int(rows.sum()) // 2000] for values in (x, y))
    if len(x) < _FEWEST_ROWS - 1 or np.ptp(x) == 0:
        return 1.0
    line = np.column_stack([np.ones(len(x)), (x - x.mean()) / np.ptp(x)])
    return float(np.nan_to_num(smooth_misfit(line, y - y.mean(), x, 3), nan=1.0))


def _merit_to_beat(model: Model, name: str, groups: Groups, progress: Progress) -> float:
    """A curve must be well above a line on the model's scales, and not far below a polynomial."""
    x = np.concatenate([x for x, _ in groups])
    scaled = f"((x - {x.mean():.17g}) / {np.ptp(x):.17g})"
    logs_x = model.transform_of(name) in _LOGARITHMS and x.min() > 0
    inner = "log(x)" if logs_x else scaled
    lines = {f"a + b * {scaled}", f"a + b * {inner}"}
    if model.transform_of(model.response) in _LOGARITHMS:
        lines.add(f"a * exp(b * {inner})")
    cubic = merit_of(f"a + b * {inner} + c * {inner}^2 + d * {inner}^3", groups, progress)
    straight = max(merit_of(line, groups, progress) for line in lines)
    return max(straight + CLEAR_GAIN, cubic - CLEAR_GAIN)
