"""Whether a built-in curve fits clearly better than a linear model in one predictor."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Indices, Mask, Vector, all_but
from engine.explain.explanation import Explanation
from engine.kinds.curve.fitting.compare import CLEAR_GAIN, Groups, Score, best_curve, merit_of
from engine.kinds.curve.fitting.misfit import smooth_misfit
from engine.kinds.curve.settings import CURVE_NAMES, CurveChoice, curve_called, with_curve
from engine.kinds.protocol import Suggestion
from engine.methods.method import Misfit
from engine.numerics.search.cache import remembered
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.specification.model import Model, Transform

_MOST_GROUPS_TRIED, _MOST_POOLED = 3, 8
_FEWEST_ROWS = 7
_BEND_LEVEL = 0.05
_LOGARITHMS = (Transform.LOG, Transform.LOG10)


def suggest_curve(
    prepared: PreparedData, flagged: Indices, progress: Progress
) -> Suggestion | None:
    """For a model in one number, perhaps with a category: then each gets its own curve."""
    model, problem = prepared.model, prepared.problem
    numeric = [variable for variable in problem.design.variables if variable.levels is None]
    categories = [variable for variable in problem.design.variables if variable.levels is not None]
    if model.kind_settings or len(numeric) != 1 or len(categories) > (model.by is None):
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
    best = remembered(problem, "curve", lambda: _winner(model, name, groups, progress))
    if best is None:
        return None
    by = categories[0].column if categories else model.by
    changed = with_curve(model.with_columns(model.response, (name,)), CurveChoice(best.form.id), by)
    for_each = f" for each {by}" * bool(categories)
    curve, count = f"{curve_called(best.form.id)}{for_each}", len(flagged)
    misfit = Misfit(
        f"These data follow a curve, so the {count:,} flags are not to be trusted.",
        f"Fit {curve}, and test the rows against that.",
    )
    is_earned = is_widespread or chance < _BEND_LEVEL / 5
    return Suggestion(
        changed,
        f"The data bend, and {curve} fits them clearly better than a straight line.",
        f"Fit this curve{for_each}",
        misfit if is_earned and best.stray_share * problem.n <= count / 2 else None,
    )


def suggest_shared_curve(every: Sequence[Explanation], progress: Progress) -> Suggestion | None:
    """One curve for all the groups, where most of a few that are tried call for some curve."""
    sample = every[:: max(1, len(every) // _MOST_POOLED)][:_MOST_POOLED]
    tried = [e.baseline for e in sample[:: max(1, len(sample) // _MOST_GROUPS_TRIED)]]
    offers = [
        not each.full.is_exact and suggest_curve(each.prepared, each.flagged, progress)
        for each in tried[:_MOST_GROUPS_TRIED]
    ]
    if 2 * sum(map(bool, offers)) <= len(offers):
        return None
    model = sample[0].prepared.model
    x, y = model.predictors[0], model.response
    pooled = [(each.prepared.raw_values(x), each.prepared.raw_values(y)) for each in sample]
    if (best := best_curve(pooled, progress)) is None:
        return None
    name = CURVE_NAMES[best.form.id]
    return Suggestion(
        with_curve(model, CurveChoice(best.form.id), model.by),
        f"The data bend, and the {name} curve fits them clearly better than a straight line.",
        f"Fit it for each {model.by}",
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
