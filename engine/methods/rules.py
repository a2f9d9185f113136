"""The rules that every method obeys, applied around it in one place."""

from typing import Any

import numpy as np

from engine.arrays import Vector, all_but, median
from engine.errors import MethodError, UndecidedError
from engine.methods.method import Detection, Method
from engine.numerics.least_squares import SingularFitError, least_squares
from engine.numerics.problem import Problem
from engine.numerics.rounding import last_digit, usual_step
from engine.numerics.search.lts import LtsFit, lts_search
from engine.progress import Progress
from engine.text import format_number, name_rows, sentence_case

BEYOND_RANGE = "beyond the range"
# How many times further from the usual value than any of the rest.
_FAR_BEYOND = 5


def detect(method: Method[Any], problem: Problem, options: Any, progress: Progress) -> Detection:
    """Run a method under the common rules."""
    require_rows(method, problem.n, problem.p, "remove a predictor")
    if method.high_breakdown and _is_mostly_one_value(problem):
        return settle(method, problem, _beyond_the_range(problem), progress)
    return settle(method, problem, method.run(problem, options, progress), progress)


def settle(
    method: Method[Any], problem: Problem, detection: Detection, progress: Progress
) -> Detection:
    """Take back the flags that the data cannot support."""
    flagged = np.sort(np.asarray(detection.flagged, dtype=np.intp))
    possible = np.sort(np.asarray(detection.possible, dtype=np.intp))
    untestable = problem.design.untestable
    detection.flagged = flagged[~untestable[flagged]]
    detection.possible = possible[~untestable[possible]]
    if len(detection.flagged) or len(detection.possible):
        _demote_pairs(problem, detection)
    if detection.details.get("rule") != BEYOND_RANGE:
        check_rounding(method, problem, detection, progress)
    return detection


def coarse_step(problem: Problem, start: LtsFit) -> float:
    """What the response is rounded to, if many rows fit exactly through that alone; otherwise 0."""
    scale = np.sqrt(start.objective / max(len(start.subset) - problem.p, 1))
    step, on_grid = usual_step(problem.y)
    step /= problem.design.typical_sd
    # One 2.5 among whole numbers must not turn every row that is one step off into an outlier.
    if step > problem.step and scale < step / 2:
        off = on_grid & (np.abs(problem.residuals(start.beta)) > step / 2)
        if np.count_nonzero(~on_grid) <= _few(problem) < np.count_nonzero(off):
            return step
    step = problem.step
    if step and problem.n - problem.rows_at_median <= _few(problem):
        # Only the suspects differ from the rest, so go by how the usual value is written.
        step = min(step, last_digit(median(problem.y), problem.y) / problem.design.typical_sd)
    return step if scale < step / 2 else 0.0


def _few(problem: Problem) -> float:
    return max(2, problem.n / 10)


def require_rows(method: Method[Any], n: int, p: int, simplify: str) -> None:
    if n < (needed := method.min_rows(p)):
        raise MethodError(
            f"There are too few rows for this method: with this model it needs at least {needed}, "
            f"but the data has {n}. Add rows, {simplify} or choose another method."
        )
    if method.max_rows is not None and n > method.max_rows:
        raise MethodError(
            f"This method takes at most {method.max_rows:,} rows, and the data has {n:,}. "
            "Use the recommended scan, which has no such limit."
        )


def _is_mostly_one_value(problem: Problem) -> bool:
    same = problem.rows_at_median
    return same > problem.n / 2 and problem.n - same > _few(problem)


def _beyond_the_range(problem: Problem) -> Detection:
    """With no scatter to judge by, only a row far beyond the range of all the others stands out."""
    same, n = problem.rows_at_median, problem.n
    reason = (
        f"{same:,} of the {n:,} responses have the same value, so every other row would look "
        "like an outlier. A straight-line model with normal errors does not suit such data: "
        "use a model for counts or ratings, or analyse the other rows on their own."
    )
    distances = np.abs(problem.y - median(problem.y))
    order = np.argsort(distances, kind="stable")
    # At least as many differing rows must stay, to show what an ordinary difference is.
    most = int(min(_few(problem), (n - same) // 2))
    top = distances[order[n - most - 1 :]]
    if not len(jumps := np.flatnonzero(top[1:] > _FAR_BEYOND * top[:-1])):
        raise UndecidedError(reason)
    return Detection(
        order[n - most + jumps[0] :],
        remark="Only values far beyond the range of all the others could be judged.",
        warnings=[reason],
        details={"rule": BEYOND_RANGE},
    )


def _demote_pairs(problem: Problem, detection: Detection) -> None:
    """Of two rows that alone form a category, either could be the wrong one."""
    for groups in problem.design.categories:
        marked = groups[np.concatenate([detection.flagged, detection.possible])]
        for group in np.unique(marked[np.bincount(groups)[marked] == 2]):
            pair = np.flatnonzero(groups == group)
            detection.flagged = np.setdiff1d(detection.flagged, pair)
            detection.possible = np.union1d(detection.possible, pair)
            detection.warnings.append(
                f"{sentence_case(name_rows(problem.rows[pair]))} alone form a category and "
                "disagree. The data cannot tell which is wrong, so both are possible outliers."
            )


def check_rounding(
    method: Method[Any], problem: Problem, detection: Detection, progress: Progress
) -> None:
    """Warn of flags that a coarse response may have caused. Raises UndecidedError for many."""
    if method.handles_rounding or not len(detection.flagged):
        return
    widest = max(problem.step, usual_step(problem.y)[0] / problem.design.typical_sd)
    if not widest:
        return
    gaps = _gaps_of_flagged(problem, detection) / (1 + 1e-6)
    if gaps.min() > 2 * widest:
        return
    # A stopped search must not lose the finding that it only qualifies.
    search = lts_search(problem, Progress() if detection.partial else progress.silent())
    step = coarse_step(problem, search)
    near = detection.flagged[gaps <= 2 * step]
    if not step or not len(near):
        return
    rounded = (
        f"The response is rounded to steps of {format_number(step * problem.design.typical_sd)}"
    )
    if len(near) > _few(problem):
        raise UndecidedError(
            f"{rounded}, which is coarse beside its scatter, and this method would flag "
            f"{len(near):,} rows that are within two steps of the fit. Use the recommended scan, "
            "which allows for rounding."
        )
    detection.warnings.append(
        f"{rounded}, and {name_rows(problem.rows[near])} {'lies' if len(near) == 1 else 'lie'} "
        "within two steps of the fit, so rounding alone may be the cause."
    )


def _gaps_of_flagged(problem: Problem, detection: Detection) -> Vector:
    beta = detection.beta
    if beta is None:
        try:
            beta = least_squares(problem, all_but(problem.n, detection.flagged)).beta
        except SingularFitError:
            beta = least_squares(problem).beta
    return np.abs(problem.residuals(beta)[detection.flagged])
