"""Comparing candidate sets of outliers by how well the remaining rows predict a hold-out."""

import contextlib
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from engine.arrays import Indices, Mask, Rows, Vector, all_but, no_indices
from engine.content.blocks import Block, Field, Paragraph, ResultTable, Section, Style, Tone
from engine.errors import DataError, MethodError
from engine.explain.compare.rec_curves import RecCurve, rec_plots
from engine.methods.registry import get_method
from engine.numerics.least_squares import Fit, SingularFitError, least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.irls import huber_fit
from engine.options import Value, make_options, option, seed_option
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.result import Result
from engine.text import counted, list_numbers, name_rows, quoted, sentence_case

TITLE = "Compare sets"
INTERSECTION = "Rows in every set"
LEAST_SQUARES = "Least squares, all rows"
HUBER = "Huber fit, all rows"
_MOST_DRAWS = 100


@dataclass(frozen=True)
class CandidateOptions:
    share: float = option(
        0.25,
        "Share of rows held out",
        "Of the rows that are in no set, this share is left out of every fit and then predicted.",
        above=0,
        below=1,
    )
    hold_out: str | None = option(
        None, "Rows to hold out", "Row numbers such as 2, 7, 13, in place of a random choice."
    )
    loss: str = option(
        "squared",
        "Error measure",
        "How the REC curves and AOC measure an error.",
        choices={"squared": "Squared error", "absolute": "Absolute error"},
    )
    seed: int = seed_option()


@dataclass(frozen=True, eq=False)
class _Score:
    name: str
    removed: Rows
    r_squared: float = np.nan
    scale: float = np.nan
    press: float = np.nan
    curve: RecCurve | None = None


def candidate_sets(results: Sequence[Result]) -> dict[str, Rows]:
    """The distinct sets that the methods flag, and the rows common to them all."""
    finders: dict[bytes, tuple[Rows, list[str]]] = {}
    for result in results:
        if result.flagged is not None and len(result.flagged):
            _, names = finders.setdefault(result.flagged.tobytes(), (result.flagged, []))
            names.append(get_method(result.method).name)
    sets = {
        names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else ""): rows
        for rows, names in finders.values()
    }
    common = reduce(np.intersect1d, sets.values()) if sets else no_indices()
    if len(common) and all(len(rows) > len(common) for rows in sets.values()):
        sets[INTERSECTION] = common
    return sets


def all_sets(results: Sequence[Result], own: Mapping[str, Sequence[int]]) -> dict[str, Rows]:
    """The methods' sets, then the user's. A name that is taken gets a mark, so no set is lost."""
    sets = candidate_sets(results)
    for name, rows in own.items():
        sets[f"{name} (my set)" if name in sets else name] = np.array(rows, dtype=np.intp)
    return sets


def unused_name(own: Mapping[str, object]) -> str:
    return next(name for count in itertools.count(1) if (name := f"My set {count}") not in own)


def comparison_to_report(
    prepared: PreparedData,
    results: Sequence[Result],
    own: Mapping[str, Sequence[int]],
    settings: Mapping[str, Value],
    progress: Progress,
) -> Section | None:
    """None unless the methods disagree, or the user has added a set or changed a setting."""
    sets = all_sets(results, own)
    asked = bool(sets and (own or settings))
    if not asked and (len(sets) < 2 or not prepared.is_linear):
        return None
    try:
        return compare_candidates(
            prepared, sets, make_options(CandidateOptions, settings), progress
        )
    except DataError as reason:
        text = f"The sets could not be compared. {reason}"
        return Section(TITLE, (Paragraph(text, Tone.WARNING),))


def compare_candidates(
    prepared: PreparedData,
    candidates: Mapping[str, Rows],
    options: CandidateOptions,
    progress: Progress,
) -> Section:
    """Raises DataError for a hold-out that cannot be used, and Cancelled on Stop."""
    problem = prepared.problem
    if not prepared.is_linear:
        raise DataError("Sets can be compared only for a linear model, and this is not one.")
    progress(0.0, "Comparing the sets")
    sets, notes = _positions(problem, candidates)
    usable = {name: at for name, at in sets.items() if _fit(problem, all_but(problem.n, at))}
    notes += [
        f"{quoted(name)} leaves too few rows, or too few of some category, to fit the model."
        for name in sets
        if name not in usable
    ]
    held = _hold_out(problem, list(usable.values()), options, progress.part(0, 0.3))
    fitting = all_but(problem.n, held)

    def score(name: str, removed: Indices, beta: Vector | None = None) -> _Score:
        used = fitting & all_but(problem.n, removed)
        beta = least_squares(problem, used).beta if beta is None else beta
        return _score(problem, name, problem.rows[removed], beta, used, held, options.loss)

    scores = [score(LEAST_SQUARES, no_indices())]
    try:
        huber = huber_fit(problem, progress.part(0.3, 0.5), fitting)
        scores.append(score(HUBER, no_indices(), huber.beta))
    except MethodError as reason:
        notes.append(f"There is no Huber fit for comparison. {reason}")
    for done, (name, at) in enumerate(sets.items()):
        progress(0.5 + 0.5 * done / len(sets))
        scores.append(score(name, at) if name in usable else _Score(name, problem.rows[at]))
    scores.sort(key=lambda s: (s.curve is None, np.nan_to_num(s.press)))

    null = RecCurve.of(_losses(_about_mean(problem, fitting), options.loss))
    if problem.design.sd is not None:
        notes.append("Every error here is weighted as its row is in the fit.")
    blocks: list[Block] = [
        Paragraph(_introduction(problem.rows[held]), Tone.LEAD),
        *(Paragraph(note, Tone.WARNING) for note in notes),
        _table(scores, problem.rows[held]),
        *rec_plots({s.name: s.curve for s in scores if s.curve}, null, options.loss),
    ]
    return Section(TITLE, tuple(blocks))


def _positions(
    problem: Problem, candidates: Mapping[str, Rows]
) -> tuple[dict[str, Indices], list[str]]:
    sets, notes = {}, []
    for name, given in candidates.items():
        rows = np.unique(np.asarray(given, dtype=np.intp))
        at = problem.indices_of(rows)
        sets[f"{name} (set)" if name in (LEAST_SQUARES, HUBER) else name] = at
        if len(absent := np.setdiff1d(rows, problem.rows[at])):
            notes.append(f"{quoted(name)} names {name_rows(absent)}, not in this analysis.")
    return sets, notes


def _fit(problem: Problem, used: Mask) -> Fit | None:
    with contextlib.suppress(SingularFitError):
        if used.sum() > problem.p:
            return least_squares(problem, used)
    return None


def _hold_out(
    problem: Problem, sets: list[Indices], options: CandidateOptions, progress: Progress
) -> Indices:
    """Rows in no set, whose absence every fit survives; none if there are no such rows."""
    free = all_but(problem.n, np.concatenate([no_indices(), *sets]))

    def is_workable(held: Indices) -> bool:
        for removed in sets or [no_indices()]:
            progress.check()
            if not _fit(problem, all_but(problem.n, np.concatenate([held, removed]))):
                return False
        return True

    if options.hold_out:
        held = _chosen_rows(problem, options.hold_out, free)
        if not is_workable(held):
            raise DataError("Without those rows some fits are impossible. Hold out fewer rows.")
        return held
    # A row that every fit needs would spoil each draw that includes it.
    pool = np.flatnonzero(free & ~problem.design.untestable)
    size = max(1, round(options.share * len(pool)))
    rng = np.random.default_rng(options.seed)
    for _ in range(_MOST_DRAWS if len(pool) else 0):
        if is_workable(held := np.sort(rng.choice(pool, size, replace=False))):
            return held
    return no_indices()


def _chosen_rows(problem: Problem, text: str, free: Mask) -> Indices:
    words = [word for word in re.split(r"[\s,;]+", text) if word]
    if not words or not all(word.isdecimal() and len(word) < 10 for word in words):
        raise DataError(
            f"The rows to hold out must be row numbers such as 2, 7, 13, not {quoted(text)}."
        )
    rows = np.unique([int(word) for word in words])
    if len(barred := np.setdiff1d(rows, problem.rows[free])):
        raise DataError(
            f"{sentence_case(name_rows(barred))} cannot be held out. Choose rows that are in the "
            "analysis and in none of the sets."
        )
    return problem.indices_of(rows)


def _about_mean(problem: Problem, used: Mask) -> Vector:
    """The errors of predicting these rows by their mean. Both are weighted as the rows are."""
    y, ones = problem.centred[used], problem.design.weighted(np.ones(problem.n))[used]
    return y - ones * (ones @ y) / (ones @ ones)


def _losses(errors: Vector, loss: str) -> Vector:
    return errors**2 if loss == "squared" else np.abs(errors)


def _score(
    problem: Problem, name: str, removed: Rows, beta: Vector, used: Mask, held: Indices, loss: str
) -> _Score:
    errors = problem.residuals(beta)
    errors[np.abs(errors) <= problem.tolerance(beta)] = 0.0
    kept = errors[used]
    about = _about_mean(problem, used) if problem.design.intercept else problem.centred[used]
    rss, total = float(kept @ kept), float(about @ about)
    return _Score(
        name,
        removed,
        1 - rss / total if total else np.nan,
        float(np.sqrt(rss / (len(kept) - problem.p))),
        float(errors[held] @ errors[held]) if len(held) else np.nan,
        RecCurve.of(_losses(kept, loss)),
    )


def _introduction(held: Rows) -> str:
    if not len(held):
        return (
            "No rows could be held out without making a fit impossible, so there is no prediction "
            "error to rank the sets by."
        )
    return (
        f"Each set of rows was left out in turn, and the fit was asked to predict "
        f"{counted(len(held), 'row')} that it had not seen. The lowest prediction error is best. "
        "With few rows the order is partly luck: try another random-number setting too."
    )


def _table(scores: list[_Score], held: Rows) -> ResultTable:
    counts, press, r_squared, scale, area = np.array(
        [
            (
                len(s.removed),
                s.press,
                s.r_squared,
                s.scale,
                s.curve.area_over if s.curve else np.nan,
            )
            for s in scores
        ]
    ).T
    note = "Choose by the prediction error alone. The other measures improve whenever the worst "
    note += "rows are left out, even where there are no outliers."
    if len(held):
        note += f" Held out: {name_rows(held, most=30)}."
    rows = tuple(list_numbers(s.removed, most=4) or "none" for s in scores)
    return ResultTable(
        "Candidate sets",
        (
            Field(
                "Suggested by",
                tuple(s.name for s in scores),
                Style.TEXT,
                "Where the set comes from.",
            ),
            Field("Rows left out", rows, Style.TEXT, "The rows that it removes."),
            Field("Count", counts, Style.EXACT, "How many rows it removes."),
            Field(
                "Prediction error (PRESS)",
                press,
                help="The sum of squared prediction errors on the held-out rows.",
            ),
            Field(
                "R\u00b2", r_squared, help="The share of variation explained in the fitted rows."
            ),
            Field("Typical error", scale, help="The typical error in the fitted rows."),
            Field("Mean error (AOC)", area, help="The area over the curve in the plot below."),
        ),
        note,
        row_sets=tuple(s.removed for s in scores),
    )
