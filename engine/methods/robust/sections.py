"""Tables and plots that the robust fits share."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from engine.arrays import Indices, Vector
from engine.content.blocks import (
    Action,
    Block,
    Field,
    Paragraph,
    ResultTable,
    Section,
    Tone,
    row_field,
)
from engine.content.plots import Axis, Plot, Points, Role, Rule
from engine.methods.line_plot import line_plot
from engine.methods.method import Detection
from engine.methods.robust.screening import Screening
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.categories import beta_for
from engine.text import counted, format_number

_MOST_LISTED_ROWS = 2000
_MOST_POLISHED_ROWS = 100_000


def screened(
    problem: Problem,
    name: str,
    screening: Screening,
    limit: float,
    details: dict[str, Any],
    *,
    weights: Vector | None = None,
    final: Vector | None = None,
    **shown: Any,
) -> Detection:
    """What a robust fit hands back. The keywords are those of `fit_blocks`."""
    blocks = partial(fit_blocks, problem, name, screening, limit, weights=weights, final=final)
    return Detection(
        screening.flagged,
        screening.beta if final is None else final,
        remark=screening.remark,
        details=details,
        weights=weights,
        sections=lambda _progress: [Section("Robust fit", blocks(**shown))],
    )


def fit_blocks(
    problem: Problem,
    name: str,
    screening: Screening,
    limit: float,
    *,
    weights: Vector | None = None,
    final: Vector | None = None,
    extra: Sequence[Field] = (),
    search: Sequence[Block] = (),
) -> tuple[Block, ...]:
    """The fit and its rows, which are flagged beyond `limit` scales.

    `final` is a refit without them, `extra` joins the coefficients, and `search` says how the
    fit was found.
    """
    beta = screening.beta if final is None else final
    line = line_plot(problem, name, beta)
    blocks: list[Block] = [_scale_note(problem, screening, limit), *search]
    blocks += [line] if line else []
    residuals = problem.residuals(screening.beta)
    scaled = residuals / (screening.scale or np.nan)
    if screening.scale:
        blocks += _residual_plots(problem, screening.beta, scaled, limit)
    if weights is not None:
        blocks.append(_weight_plot(problem, weights))
    return (
        *blocks,
        _coefficient_table(problem, name, beta, extra),
        _row_table(problem, residuals, scaled, screening.flagged, weights),
    )


def named_errors(problem: Problem, errors: Vector) -> dict[str, float | None]:
    known = (None if math.isnan(error) else error for error in errors.tolist())
    return dict(zip(problem.design.names, known, strict=True))


def error_field(standard_errors: Vector) -> Field:
    help = "How much the robust coefficient would vary between samples."
    return Field("Standard error", standard_errors, help=help)


def lts_search_blocks(problem: Problem, details: dict[str, Any], seed: int) -> list[Block]:
    kept = (
        f"LTS fits the {details['h']:,} of {problem.n:,} rows that agree best; "
        f"their squared residuals sum to {format_number(details['objective'])}."
    )
    if details["starts"] is None:
        return [Paragraph(f"{kept} No other choice of rows is better: all were checked.")]
    found = f"This is the best found from {counted(details['starts'], 'start')}; it is not proven."
    return [Paragraph(f"{kept} {found}"), another_start(seed)]


def lms_search_blocks(problem: Problem, details: dict[str, Any], seed: int) -> list[Block]:
    through = f"through {counted(problem.p, 'row')}"
    if details["exhaustive"]:
        return [Paragraph(f"All {details['subsets']:,} ways to pass a fit {through} were tried.")]
    text = (
        f"The search tried {counted(details['subsets'], 'random fit')} {through}, not all of "
        "them, so another start may flag other rows."
    )
    return [Paragraph(text), another_start(seed)]


def best_of_starts(starts: int, seed: int) -> list[Block]:
    text = f"This is the best fit found from {counted(starts, 'start')}; it is not proven."
    return [Paragraph(text), another_start(seed)]


def another_start(seed: int) -> Action:
    return Action("Try another start", {"seed": (seed + 1) % 2**31})


def _scale_note(problem: Problem, screening: Screening, limit: float) -> Paragraph:
    if not screening.scale:
        return Paragraph("Most rows fit exactly, so the typical error (scale) is 0.", Tone.LEAD)
    return Paragraph(
        f"The typical error (scale) of {problem.response} is {format_number(screening.scale, 3)}. "
        f"Rows more than {format_number(limit, 3)} typical errors from the fit are flagged.",
        Tone.LEAD,
    )


def _residual_plots(problem: Problem, beta: Vector, scaled: Vector, limit: float) -> list[Block]:
    rules = (Rule(0.0, role=Role.GUIDE), Rule(limit, "Cut-off"), Rule(-limit))
    caption = "Distance from the robust fit, in typical errors. Rows beyond the lines are flagged."

    def plot(title: str, axis: Axis, x: Vector) -> Plot:
        points = Points(x, scaled, problem.rows)
        return Plot(title, axis, Axis("Scaled residual"), (*rules, points), caption)

    return [
        plot(
            "Scaled residuals by row", Axis("Row", whole_numbers=True), problem.rows.astype(float)
        ),
        plot("Scaled residuals by fitted value", Axis("Fitted value"), problem.fitted(beta)),
    ]


def _weight_plot(problem: Problem, weights: Vector) -> Plot:
    guides = (Rule(0.0, role=Role.GUIDE), Rule(1.0, role=Role.GUIDE))
    return Plot(
        "Weight of each row",
        Axis("Row", whole_numbers=True),
        Axis("Weight"),
        (*guides, Points(problem.rows.astype(float), weights, problem.rows)),
        "A row with weight 1 counts fully, and one with weight 0 not at all. A row can be nearly "
        "ignored without being flagged.",
    )


def _coefficient_table(
    problem: Problem, name: str, beta: Vector, extra: Sequence[Field]
) -> ResultTable:
    if problem.n > _MOST_POLISHED_ROWS:
        # One pass over the orthogonal columns, which Stop need hardly wait for.
        ordinary = problem.coefficients(beta_for(problem, problem.centred))
    else:
        ordinary = least_squares(problem).coefficients
    fields = (
        Field("Term", problem.design.names),
        Field(name, problem.coefficients(beta), help="The coefficient of the robust fit."),
        *extra,
        Field("Least squares", ordinary, help="The coefficient when every row counts fully."),
    )
    note = "A large difference means that outliers are pulling the least squares fit."
    return ResultTable("Robust coefficients", fields, note)


def _row_table(
    problem: Problem, residuals: Vector, scaled: Vector, flagged: Indices, weights: Vector | None
) -> ResultTable:
    count, sizes = min(problem.n, _MOST_LISTED_ROWS), -np.abs(residuals)
    shown = np.sort(np.argpartition(sizes, count - 1)[:count])
    rows = problem.rows[shown]
    fields = [
        row_field(rows),
        Field("Residual", residuals[shown], help="Observed minus fitted, for the robust fit."),
        Field(
            "Scaled residual",
            scaled[shown],
            help="The residual divided by the typical error.",
            marked=np.isin(shown, flagged),
        ),
    ]
    if weights is not None:
        help = "How much the row counts in the fit, from 0 (not at all) to 1 (fully)."
        fields.append(Field("Weight", weights[shown], help=help))
    note = "Bold values are beyond the cut-off."
    if count < problem.n:
        note += f" Only the {count:,} rows furthest from the fit are listed."
    priority = np.argsort(sizes[shown], kind="stable")
    return ResultTable("Distance from the robust fit", tuple(fields), note, rows, priority=priority)
