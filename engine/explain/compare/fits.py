"""The fits with and without the flagged rows, side by side, and what changes between them."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Vector, grouped
from engine.content.blocks import Block, Field, Paragraph, ResultTable, Section, Style, Tone
from engine.errors import MethodError, UndecidedError
from engine.explain.baseline import Baseline
from engine.numerics.design import INTERCEPT
from engine.numerics.diagnostics import t_limit, two_sided_p
from engine.numerics.least_squares import Fit
from engine.numerics.problem import Problem
from engine.numerics.search.mm import mm_fit
from engine.progress import Progress
from engine.result import Result
from engine.specification.model import Model
from engine.text import (
    EQUATION_DIGITS,
    counted,
    format_number,
    join_words,
    name_rows,
    p_phrase,
    sentence_case,
)

_SIGNIFICANT = 0.05
_MOST_NAMES = 4
_MOST_SENTENCES = 12
_VERBS = (
    ("changes sign", "change sign"),
    ("becomes significant", "become significant"),
    ("is no longer significant", "are no longer significant"),
)
_ERROR_HELP = "How much the estimate would vary between samples."
_P_HELP = "The chance of an estimate this far from zero if the term had no effect."


class _Estimates:
    """An exact fit has no standard errors, and so no intervals or p-values."""

    def __init__(self, values: Vector, errors: Vector, df: int) -> None:
        half = t_limit(0.025, df) * errors
        self.values, self.errors = values, errors
        self.low, self.high = values - half, values + half
        with np.errstate(divide="ignore", invalid="ignore"):
            self.p_values = two_sided_p(values / errors, df)


@dataclass(frozen=True)
class _Change:
    name: str
    flips: bool
    gains: bool
    loses: bool
    # Significant in neither fit, so that its sign means little.
    is_unsure: bool
    sentence: str


def without_flagged(baseline: Baseline, noun: str) -> str:
    count = len(baseline.flagged)
    return f"Without the {noun if count == 1 else counted(count, noun)}"


def consequence(baseline: Baseline, noun: str, is_rescaled: bool = False) -> str:
    """What leaving out the flagged rows does, for the verdict."""
    full, rest = baseline.full, baseline.rest
    if rest is full or full.is_exact:
        return ""
    opening = without_flagged(baseline, noun)
    changes = [c for c in _changes(full, rest) if c.name != INTERCEPT and not c.is_unsure]
    before, after = format_number(_scale(full), 3), format_number(_scale(rest), 3)
    what = "typical error" + f" of {baseline.problem.response}" * is_rescaled
    error = f"{what} {'falls' if rest.scale < full.scale else 'rises'} from {before} to {after}"
    if before == after:
        error = f"{what} stays at {after}"
    if changes:
        return f"{opening}, {'; '.join(_clauses(changes))}. The {error}."
    if not baseline.problem.design.variables or rest.is_exact:
        return f"{opening}, the {error}."
    return f"{opening}, the {error}, and no predictor gains or loses significance."


def paired_fits(baseline: Baseline) -> tuple[dict[str, Fit], list[Block]]:
    """The fits to set side by side, by name, and a sentence that introduces them."""
    full, has_flags = baseline.full, bool(len(baseline.flagged))
    # With nothing flagged, the question left is what the possible outliers do.
    other = baseline.rest if has_flags else baseline.strict
    if other is full:
        alone = Paragraph("No row is flagged, so there is one fit: that to all rows.")
        return {"All rows": full}, [] if len(baseline.marked) else [alone]
    rows = name_rows(baseline.problem.rows[~other.used], most=8)
    which = "" if has_flags else "No row is flagged. "
    opening = Paragraph(f"{which}The fit to all rows, beside the fit without {rows}.", Tone.LEAD)
    name = "Without flagged" if has_flags else "Without possible"
    return {"All rows": full, name: other}, [opening]


def fits_section(baseline: Baseline, result: Result, robust: tuple[Block, ...]) -> Section:
    fits, blocks = paired_fits(baseline)
    if (other := list(fits.values())[-1]) is not baseline.full:
        blocks += _comparison(baseline, other)
    left_out = baseline.flagged if len(baseline.flagged) else baseline.possible
    if len(needed := left_out[other.used[left_out]]):
        text = (
            f"{sentence_case(name_rows(baseline.problem.rows[needed]))} had to stay in the fit: "
            "the other rows alone cannot determine every coefficient."
        )
        blocks.append(Paragraph(text, Tone.WARNING))
    blocks += [*_coefficient_tables(fits), quality_table(fits)]
    blocks += _own_fit(baseline, result)
    return Section("Compare fits", (*blocks, *robust))


def estimates_table(title: str, fit: Fit, note: str) -> ResultTable:
    estimates = _of_fit(fit)
    fields = (
        _terms(fit.problem),
        Field("Estimate", estimates.values, help="The best value for this term."),
        Field("Standard error", estimates.errors, help=_ERROR_HELP),
        Field("95% CI low", estimates.low, help="The lowest plausible value."),
        Field("95% CI high", estimates.high, help="The highest plausible value."),
        _p_field("p", estimates),
    )
    if fit.is_exact:
        note = "An exact fit has no p-values or intervals."
    return ResultTable(title, fields, note)


def mm_blocks(problem: Problem, progress: Progress) -> tuple[Block, ...]:
    try:
        fit = mm_fit(problem, progress)
    except (MethodError, UndecidedError) as reason:
        return (Paragraph(f"There is no robust (MM) fit for these data. {reason}", Tone.NOTE),)
    exact = fit.scale <= problem.tolerance(fit.beta)
    errors = np.full(problem.p, np.nan) if exact else fit.standard_errors
    estimates = _Estimates(problem.coefficients(fit.beta), errors, problem.n - problem.p)
    fields = (
        _terms(problem),
        Field("Estimate", estimates.values, help="The coefficient in the MM fit."),
        Field("Standard error", estimates.errors, help=_ERROR_HELP),
        _p_field("p", estimates),
    )
    typical = 0.0 if exact else fit.scale * problem.design.typical_sd
    note = (
        "The MM fit deletes nothing: it gives rows less weight the further they lie from the fit. "
        f"Its typical error is {format_number(typical, 3)}."
    )
    return (ResultTable("Robust fit (MM)", fields, note),)


def _comparison(baseline: Baseline, other: Fit) -> list[Block]:
    changes = _changes(baseline.full, other)
    blocks: list[Block] = [Paragraph(change.sentence) for change in changes[:_MOST_SENTENCES]]
    if len(changes) > _MOST_SENTENCES:
        others = join_words(change.name for change in changes[_MOST_SENTENCES:])
        blocks.append(Paragraph(f"Sign or significance also changes for {others}."))
    if not changes:
        blocks.append(Paragraph("No coefficient changes its sign or its significance (at 5%)."))
    return blocks


def _changes(full: Fit, other: Fit) -> list[_Change]:
    before, after = _of_fit(full), _of_fit(other)
    changes = []
    for j, name in enumerate(full.problem.design.names):
        old, new = before.p_values[j], after.p_values[j]
        flips = bool(np.sign(before.values[j]) * np.sign(after.values[j]) < 0)
        gains, loses = bool(old >= _SIGNIFICANT > new), bool(old < _SIGNIFICANT <= new)
        parts = []
        if flips:
            values = (format_number(fit.values[j], 3) for fit in (before, after))
            parts.append(f"changes sign (from {' to '.join(values)})")
        if gains or loses:
            verb = "becomes" if gains else "is no longer"
            parts.append(f"{verb} significant (from {p_phrase(old)} to {p_phrase(new)})")
        if parts:
            subject = "The intercept" if name == INTERCEPT else f"The effect of {name}"
            unsure = min(old, new) >= _SIGNIFICANT
            ending = ", but is not significant in either fit." if unsure else "."
            changes.append(
                _Change(
                    name, flips, gains, loses, unsure, f"{subject} {' and '.join(parts)}{ending}"
                )
            )
    return changes


def _clauses(changes: list[_Change]) -> list[str]:
    """One clause for each kind of change, with changes of sign first."""
    alike = grouped(changes, lambda change: (change.flips, change.gains, change.loses))
    clauses = []
    for happens in sorted(alike, reverse=True):
        names = [change.name for change in alike[happens]]
        verbs = [forms[len(names) > 1] for forms, so in zip(_VERBS, happens, strict=True) if so]
        subject = join_words(names) if len(names) <= _MOST_NAMES else f"{len(names)} coefficients"
        clauses.append(f"{subject} {' and '.join(verbs)}")
    return clauses


def _scale(fit: Fit) -> float:
    return 0.0 if fit.is_exact else fit.typical_error


def _of_fit(fit: Fit) -> _Estimates:
    if not fit.is_exact:
        return _Estimates(fit.coefficients, fit.standard_errors, fit.df)
    # What rounding leaves of a zero coefficient has no sign worth reporting.
    noise = fit.tolerance * np.hypot.reduce(fit.covariance_root, axis=1, initial=0.0)
    values = np.where(np.abs(fit.coefficients) <= noise, 0.0, fit.coefficients)
    return _Estimates(values, np.full(len(values), np.nan), fit.df)


def _terms(problem: Problem) -> Field:
    help = "The intercept is the expected response when every predictor is zero."
    return Field("Term", problem.design.names, Style.TEXT, help)


def _p_field(name: str, estimates: _Estimates) -> Field:
    return Field(
        name, estimates.p_values, Style.P_VALUE, _P_HELP, estimates.p_values < _SIGNIFICANT
    )


def _coefficient_tables(fits: dict[str, Fit]) -> list[ResultTable]:
    terms = _terms(next(iter(fits.values())).problem)
    values, intervals = [terms], [terms]
    for name, fit in fits.items():
        estimates = _of_fit(fit)
        help = "How much the response changes when the term rises by 1 and the others stay put."
        values += [
            Field(name, estimates.values, help=help),
            _p_field(f"p ({name.lower()})", estimates),
        ]
        intervals += [
            Field(f"{name}: low", estimates.low, help="The lowest plausible value."),
            Field(f"{name}: high", estimates.high, help="The highest plausible value."),
        ]
    note = "Bold p-values are below 0.05."
    if any(fit.is_exact for fit in fits.values()):
        note = "An exact fit has no p-values or intervals."
    caution = (
        "Intervals computed after removing rows are somewhat too narrow, and p-values too small, "
        "because the rows were chosen for fitting badly."
    )
    return [
        ResultTable("Coefficients", tuple(values), note),
        ResultTable("95% confidence intervals", tuple(intervals), caution if len(fits) > 1 else ""),
    ]


def quality_table(fits: dict[str, Fit]) -> ResultTable:
    counts, r_squared, scales = np.array(
        [(fit.used.sum(), max(fit.r_squared, 0.0), _scale(fit)) for fit in fits.values()]
    ).T
    return ResultTable(
        "Closeness of fit",
        (
            Field("Fit", tuple(fits), Style.TEXT, "Which rows were used."),
            Field("Rows", counts, Style.EXACT, "The number of rows in the fit."),
            Field("R\u00b2", r_squared.round(10), help="The share of the variation explained."),
            Field("Typical error (s)", scales, help="The standard deviation of the residuals."),
        ),
        "Removing the worst rows improves these even in clean data." if len(fits) > 1 else "",
    )


def _own_fit(baseline: Baseline, result: Result) -> list[ResultTable]:
    """The method's coefficients, where they are not those of either least squares fit."""
    own = np.array(list(result.coefficients.values()))
    known = (baseline.full.coefficients, baseline.rest.coefficients)
    if not len(own) or result.method == "mm" or baseline.rest.is_exact:
        return []
    if any(np.allclose(own, values, rtol=1e-6, atol=0) for values in known):
        return []
    estimate = Field("Estimate", own, help="The coefficient as this method estimates it.")
    return [ResultTable("The method's own fit", (_terms(baseline.problem), estimate))]


def linear_equation(model: Model, fit: Fit) -> str:
    design = fit.problem.design
    if model.bends:
        return f"The fit is a spline, which has no short equation: {model.formula}."
    text = ""
    for place, (name, value) in enumerate(zip(design.names, fit.coefficients, strict=True)):
        sign = (" - " if value < 0 else " + ") if place else "-" * bool(value < 0)
        term = "" if design.intercept and not place else f" \u00d7 {name}"
        text += f"{sign}{format_number(abs(value), EQUATION_DIGITS)}{term}"
    return f"{fit.problem.response} = {text}"


def typical_error_sentence(fit: Fit) -> str:
    return (
        f"The typical error (residual SD) of {fit.problem.response} is "
        f"{format_number(_scale(fit), 3)}, with {counted(fit.df, 'degree')} of freedom."
    )
