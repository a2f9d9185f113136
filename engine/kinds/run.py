"""Running a method on the user's data, and putting its finding into words."""

import contextlib
import dataclasses
import logging
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from engine.arrays import all_but
from engine.errors import Cancelled, DataError, MethodError, UndecidedError
from engine.kinds.curve.methods import detect_on_curve, with_curve
from engine.kinds.curve.prepare import PreparedCurve
from engine.kinds.linear.prepare import PreparedData
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.registry import get_method
from engine.methods.rules import detect, settle
from engine.numerics.least_squares import Fit, SingularFitError, least_squares
from engine.numerics.problem import Problem
from engine.options import Value, make_options
from engine.progress import Progress
from engine.result import Result, Status
from engine.specification.model import ModelKind
from engine.text import counted, list_numbers, name_rows, p_phrase, sentence_case

_log = logging.getLogger(__name__)
_MANY_ROWS = 100_000


def run_method(
    prepared: PreparedData,
    method_id: str,
    settings: Mapping[str, Value],
    progress: Progress,
    *,
    with_sections: bool = True,
    on_early_result: Callable[[Result], None] | None = None,
    review: Callable[[Detection], Detection] | None = None,
) -> Result:
    """Raises DataError for a bad setting. Whatever else goes wrong becomes the result's status.

    `review` has the last word on the method's finding.
    """
    method = get_method(method_id)
    options = make_options(method.options, settings)
    problem = prepared.problem
    started = time.perf_counter()

    def without_answer(status: Status, headline: str, reason: str) -> Result:
        seconds = time.perf_counter() - started
        return Result(
            method.id, dataclasses.asdict(options), status, headline, reason, seconds=seconds
        )

    def show_early(detection: Detection) -> None:
        if on_early_result is not None:
            with contextlib.suppress(UndecidedError):
                settled = settle(method, problem, dataclasses.replace(detection), progress)
                on_early_result(_result(prepared, method, options, settled, started, progress))

    if prepared.model.kind not in method.supports:
        reason = unsuited_reason(method, prepared.model.kind)
        return without_answer(Status.FAILED, "This method does not apply here.", reason)
    try:
        progress.check()
        search = progress.part(0, 0.9 if with_sections else 1).with_interim_to(show_early)
        if isinstance(prepared, PreparedCurve):
            detection = detect_on_curve(method, prepared, options, search)
        else:
            detection = detect(method, problem, options, search)
        detection = review(detection) if review else detection
        result = _result(prepared, method, options, detection, started, progress)
        # The tables of very many rows would keep someone who has pressed Stop waiting.
        if with_sections and not (progress.stopped and problem.n > _MANY_ROWS):
            with contextlib.suppress(Cancelled):
                sections = tuple(detection.sections(progress.part(0.9, 1)))
                result = dataclasses.replace(result, sections=sections)
    except Cancelled:
        return without_answer(Status.PARTIAL, "Stopped before there was an answer.", "")
    except UndecidedError as reason:
        return without_answer(Status.UNDECIDED, "The data cannot tell.", str(reason))
    except MethodError as reason:
        return without_answer(Status.FAILED, "This method could not give an answer.", str(reason))
    except DataError:
        raise
    except MemoryError:
        advice = "There is not enough memory. Close other programs, or use fewer rows."
        return without_answer(Status.FAILED, "This method could not give an answer.", advice)
    except Exception as error:
        _log.exception("%s failed", method.id)
        advice = f"The fault is in Unmask, not in your data ({error!r}). Try another method."
        return without_answer(Status.FAILED, "This method could not give an answer.", advice)
    return result


def unsuited_reason(method: Method[Any], kind: ModelKind) -> str:
    """Why the method cannot run on a model of this kind, and what to do."""
    if kind is ModelKind.CURVE:
        return "It needs a linear model, and this one is a curve. Use the recommended scan or ROUT."
    if ModelKind.ONE_COLUMN in method.supports:
        return (
            "It tests a single column of values. Take the predictors out of the model, or use "
            "the recommended scan. To test each group, analyse separately by its column."
        )
    return "It needs a line or curve to fit. Choose a predictor, or use the recommended scan."


def _result(
    prepared: PreparedData,
    method: Method[Any],
    options: Any,
    detection: Detection,
    started: float,
    progress: Progress,
) -> Result:
    seconds = time.perf_counter() - started
    problem = prepared.problem
    rest = _fit_without_flagged(prepared, detection, progress)
    values = _coefficients(problem, detection, rest)
    remarks = [_exact_fit_remark(detection, rest), detection.remark]
    # The method's remark is about the flagged rows, or failing those about the possible ones.
    remarks.insert(2 if len(detection.flagged) else 0, _possible_remark(problem, detection))
    result = Result(
        method.id,
        dataclasses.asdict(options),
        Status.PARTIAL if detection.partial else Status.DONE,
        _headline(problem, method, detection),
        " ".join(filter(None, remarks)),
        flagged=problem.rows[detection.flagged],
        possible=problem.rows[detection.possible],
        untestable=problem.rows[problem.design.untestable],
        proven=detection.proven,
        p_value=detection.p_value,
        coefficients=dict(zip(problem.design.names, values, strict=False)),
        warnings=tuple(
            dict.fromkeys([*detection.warnings, *_warnings(prepared, method, detection)])
        ),
        seconds=seconds,
        details=detection.details,
        weights=detection.weights,
        pattern=detection.pattern,
    )
    return (
        with_curve(result, prepared, detection) if isinstance(prepared, PreparedCurve) else result
    )


def _fit_without_flagged(
    prepared: PreparedData, detection: Detection, progress: Progress
) -> Fit | None:
    problem = prepared.problem
    if isinstance(prepared, PreparedCurve):
        return prepared.refit(all_but(problem.n, detection.flagged))
    # Where the method has its own fit, this one only adds a remark, which Stop need not wait for.
    has_own_fit = detection.fit is not None or detection.beta is not None
    stoppable = progress if has_own_fit and problem.n > _MANY_ROWS else None
    try:
        return least_squares(problem, all_but(problem.n, detection.flagged), stoppable)
    except (SingularFitError, Cancelled):
        return None


def _coefficients(problem: Problem, detection: Detection, rest: Fit | None) -> list[float]:
    fit = rest if detection.fit is None else detection.fit
    if detection.beta is not None and detection.fit is None:
        return problem.coefficients(detection.beta).tolist()
    return [] if fit is None else fit.coefficients.tolist()


def _headline(problem: Problem, method: Method[Any], detection: Detection) -> str:
    count, noun = len(detection.flagged), method.noun
    evidence = "" if detection.p_value is None else f" ({p_phrase(detection.p_value)})"
    unsure = detection.partial and not detection.proven
    if detection.headline:
        return "Unfinished. " * unsure + detection.headline
    if not count:
        if unsure:
            return f"Unfinished: nothing flagged so far among the {problem.n:,} rows."
        clear = "clear " if len(detection.possible) else ""
        return f"No {clear}{noun}s were found among the {problem.n:,} rows{evidence}."
    what = f"is {'an' if noun[0] in 'aeiou' else 'a'} {noun}" if count == 1 else f"are {noun}s"
    rows = list_numbers(problem.rows[detection.flagged], most=_most_listed(problem))
    rows = f"row {rows}" if count == 1 else rows
    verdict = f"{count:,} of {problem.n:,} rows {what}: {rows}{evidence}."
    return f"Unfinished: so far {verdict}" if unsure else verdict


def _most_listed(problem: Problem) -> int:
    """Long row numbers fill a line sooner."""
    return 10 if problem.rows[-1] < 1000 else 5


def _possible_remark(problem: Problem, detection: Detection) -> str:
    if not len(detection.possible) or detection.remark_names_possible:
        return ""
    what = "is a possible outlier" if len(detection.possible) == 1 else "are possible outliers"
    named = name_rows(problem.rows[detection.possible], _most_listed(problem))
    return f"{sentence_case(named)} {what}."


def _exact_fit_remark(detection: Detection, rest: Fit | None) -> str:
    if rest is None or not rest.is_exact:
        return ""
    rows = "The other rows" if len(detection.flagged) else "All rows"
    if not rest.problem.design.variables:
        return f"{rows} have exactly the same value: an exact fit."
    shape = "curve" if rest.problem.known else "line" if rest.problem.p <= 2 else "plane"
    return f"{rows} lie exactly on one {shape}: an exact fit."


def _warnings(prepared: PreparedData, method: Method[Any], detection: Detection) -> list[str]:
    problem = prepared.problem
    warnings = []
    if len(alone := np.flatnonzero(problem.design.untestable)):
        warnings.append(
            f"{sentence_case(name_rows(problem.rows[alone]))} cannot be tested: no other row is "
            "like it (it may be alone in its category), so the fit always passes through it."
        )
    # The recommended scan simulates on the user's design, so its rate holds however few the rows.
    # The methods made for curves are made for few rows too.
    suits_few = method.purpose is Purpose.RECOMMENDED or method.run_curve is not None
    if problem.n <= 5 * problem.p and not suits_few:
        warnings.append(
            f"With only {problem.n} rows for {counted(problem.p, 'coefficient')}, this method is "
            "less reliable: it needs more than five rows for each."
        )
    if len(detection.flagged) >= problem.n / 2:
        warnings.append("Half of the rows or more are flagged, so this result is unreliable.")
    if prepared.inputs.excluded and method.evidence is Evidence.TEST:
        warnings.append(
            "Rows were excluded before this run, so the stated false-alarm rate no longer holds: "
            "once the most extreme rows are gone, ordinary ones can look extreme."
        )
    return warnings
