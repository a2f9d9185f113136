"""ATLA's proven verdict beside the scan's."""

import numpy as np

from engine.arrays import Rows
from engine.explain.baseline import Baseline
from engine.explain.rows.remoteness import Remoteness
from engine.kinds.run import run_method
from engine.methods.registry import DEFAULT_METHOD
from engine.options import Value
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.result import Pattern, Result
from engine.text import name_rows

# Size decides whether ATLA runs, so that the output repeats. The budget is only a backstop.
_MOST_ROWS = {1: 300, 2: 250, 3: 130, 4: 90, 5: 62, 6: 44, 7: 40, 8: 35}
_MOST_ROWS_OTHERWISE = 30
_SETTINGS: dict[str, Value] = {"prove": "verdict", "budget": 5.0}
_OPENING = "A second method, ATLA,"


def second_opinion(
    prepared: PreparedData,
    result: Result,
    baseline: Baseline,
    remoteness: Remoteness | None,
    progress: Progress,
) -> str:
    """Empty unless the result is the scan's and ATLA proves its own verdict quickly.

    Both methods take the model on trust, so where it is in doubt a second opinion is worth nothing.
    """
    problem = prepared.problem
    if result.method != DEFAULT_METHOD or problem.n > _MOST_ROWS.get(
        problem.p, _MOST_ROWS_OTHERWISE
    ):
        return ""
    if result.pattern not in (Pattern.OUTLIERS, Pattern.SECOND_GROUP) or prepared.model.long_tails:
        return ""
    atla = run_method(prepared, "atla", _SETTINGS, progress, with_sections=False)
    progress.check()
    if not atla.proven or atla.flagged is None or result.flagged is None:
        return ""
    ours, theirs = result.flagged, atla.flagged
    if np.array_equal(ours, theirs):
        # ATLA misses more outliers than the scan, so its silence adds nothing.
        if not len(ours):
            return ""
        same = "the same row" if len(ours) == 1 else "the same rows"
        return f"{_OPENING} agrees: its exact search finds {same}."
    missed, extra = np.setdiff1d(ours, theirs), np.setdiff1d(theirs, ours)
    if not len(extra):
        return _more_cautious(atla, ours, theirs)
    found = f"{_OPENING} flags {name_rows(theirs, most=6)}"
    if not len(missed):
        found = f"{_OPENING} {'also ' if len(ours) else ''}flags {name_rows(extra, most=6)}"
    elif remoteness and np.all(remoteness.distances[problem.indices_of(missed)] > remoteness.limit):
        return (
            f"{found} instead: it can be misled when, as here, the outliers have extreme "
            "predictor values and draw its fit towards themselves."
        )
    return f"{found}{_why_extra(result, baseline, extra, swapped=len(missed) > 0)}"


def _more_cautious(atla: Result, ours: Rows, theirs: Rows) -> str:
    found = f"only {name_rows(theirs, most=6)}" if len(theirs) else "no rows"
    if _is_runner_up(atla, ours):
        alternative = "but singles out the scan's rows as an alternative"
        return f"{_OPENING} is more cautious: it flags {found}, {alternative}."
    return f"{_OPENING} flags {found}: it is more cautious than the scan, and misses more outliers."


def _is_runner_up(atla: Result, rows: Rows) -> bool:
    levels = [lv for lv in atla.details["levels"] if lv["g"] in atla.details["local_minima"]]
    return len(rows) > 0 and any(level["trimmed"] == rows.tolist() for level in levels)


def _why_extra(result: Result, baseline: Baseline, extra: Rows, swapped: bool) -> str:
    problem = baseline.problem
    if np.isin(extra, result.possible).all():
        what = "a possible outlier" if len(extra) == 1 else "possible outliers"
        return f": a close call, which the scan counts only as {what}."
    if problem.n <= 5 * problem.p:
        return ", but with so few rows for each coefficient it often flags clean data."
    if swapped:
        return " instead: two different fits suit most of the rows, so check both sets."
    return ", but the scan finds that so large a gap can arise by chance in clean data."
