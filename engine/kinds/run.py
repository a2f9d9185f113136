"""Preparing the user's data, running a method on them, and putting what it found into words."""

import contextlib
import dataclasses
import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.arrays import all_but
from engine.errors import Cancelled, DataError, MethodError, UndecidedError
from engine.extras import Extras
from engine.kinds.protocol import ModelKind
from engine.kinds.registry import kind_of
from engine.methods.method import Detection, Evidence, Method
from engine.methods.registry import get_method
from engine.methods.rules import settle
from engine.numerics.least_squares import Fit, SingularFitError
from engine.numerics.problem import Problem
from engine.options import Value, make_options
from engine.prepared import PreparedData, ShapeChoice
from engine.progress import Progress
from engine.result import Pattern, Result, Status
from engine.specification.inputs import Inputs, Shape
from engine.text import counted, list_numbers, name_rows, p_phrase, sentence_case, with_article

_log = logging.getLogger(__name__)
_MANY_ROWS = 100_000


def set_up(inputs: Inputs, progress: Progress, choice: ShapeChoice | None = None) -> PreparedData:
    """A stored `choice` of shape is used and not made again. Raises DataError or Cancelled."""
    kind = kind_of(inputs.model)
    data = kind.prepare(inputs.given(choice.model if choice else inputs.model), progress)
    if choice is not None:
        return replace(data, choice=choice)
    if inputs.shape is Shape.GIVEN:
        return data
    return replace(kind.choose_shape(data, progress), chosen_for=inputs)


def run_method(
    prepared: PreparedData,
    method_id: str,
    settings: Mapping[str, Value],
    progress: Progress,
    *,
    with_sections: bool = True,
    on_early_result: Callable[[Result], None] | None = None,
) -> Result:
    """Raises DataError for a bad setting. Whatever else goes wrong becomes the result's status."""
    kind, method, extras = kind_of(prepared.model), get_method(method_id), Extras()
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
                settled = settle(method, problem, replace(detection), progress)
                on_early_result(_result(prepared, method, options, settled, started, progress))

    if not kind.supports(method):
        headline = "This method does not apply here."
        return without_answer(Status.FAILED, headline, kind.unsuited_reason)
    try:
        progress.check()
        search = progress.part(0, 0.9 if with_sections else 1).with_interim_to(show_early)
        detection = kind.find(method, prepared, options, search)
        with contextlib.suppress(Cancelled):
            if misfit := extras.attempt(
                "The check of other models", detection.misfit, progress.silent()
            ):
                detection.headline, detection.remark = misfit
                detection.pattern, detection.remark_names_possible = Pattern.MISFIT, True
        result = _result(prepared, method, options, detection, started, progress)
        # The tables of very many rows would keep someone who has pressed Stop waiting.
        if with_sections and not (progress.stopped and problem.n > _MANY_ROWS):
            with contextlib.suppress(Cancelled):
                own = extras.attempt(
                    "The method's own tables and plots", detection.sections, progress.part(0.9, 1)
                )
                result = replace(result, sections=tuple(own or ()))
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
    return replace(result, warnings=(*result.warnings, *extras.failures))


def _result(
    prepared: PreparedData,
    method: Method[Any],
    options: Any,
    detection: Detection,
    started: float,
    progress: Progress,
) -> Result:
    seconds = time.perf_counter() - started
    kind, problem = kind_of(prepared.model), prepared.problem
    rest = _fit_without_flagged(prepared, detection, progress)
    values = _coefficients(problem, detection, rest)
    remarks = [_exact_fit_remark(kind, detection, rest), detection.remark]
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
    return kind.complete(result, prepared, detection)


def _fit_without_flagged(
    prepared: PreparedData, detection: Detection, progress: Progress
) -> Fit | None:
    problem = prepared.problem
    # Where the method has its own fit, this one only adds a remark, which Stop need not wait for.
    has_own_fit = detection.fit is not None or detection.beta is not None
    stoppable = progress if has_own_fit and problem.n > _MANY_ROWS else None
    try:
        return prepared.refit(all_but(problem.n, detection.flagged), stoppable)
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
    what = f"is {with_article(noun)}" if count == 1 else f"are {noun}s"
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


def _exact_fit_remark(kind: ModelKind, detection: Detection, rest: Fit | None) -> str:
    if rest is None or not rest.is_exact:
        return ""
    rows = "The other rows" if len(detection.flagged) else "All rows"
    return f"{rows} {kind.exact_fit(rest.problem)}: an exact fit."


def _warnings(prepared: PreparedData, method: Method[Any], detection: Detection) -> list[str]:
    problem = prepared.problem
    warnings = []
    if len(alone := np.flatnonzero(problem.design.untestable)):
        warnings.append(
            f"{sentence_case(name_rows(problem.rows[alone]))} cannot be tested: no other row is "
            "like it (it may be alone in its category), so the fit always passes through it."
        )
    if problem.n <= 5 * problem.p and not method.suits_few_rows:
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
