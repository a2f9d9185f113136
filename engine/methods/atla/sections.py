"""ATLA's table and plots."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Mask, Matrix, Rows, Vector
from engine.content.blocks import Block, Field, ResultTable, Section, Style
from engine.content.plots import Axis, Band, Curve, Layer, Plot, Points, Role, Rule
from engine.errors import Cancelled
from engine.methods.atla.clean_curves import Expected, expected_variance
from engine.methods.atla.criterion import Factors, factors
from engine.methods.line_plot import line_plot
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.progress import Progress
from engine.text import list_numbers

_TRIMMED = Axis("Rows trimmed, g", whole_numbers=True)
_MOST_CURVES = 8


@dataclass(frozen=True, eq=False)
class Trimming:
    """The arrays have one line for each g."""

    problem: Problem
    rss: Vector
    beta: Matrix
    kept: NDArray[np.uint8]
    proven: Mask
    chosen: int
    minima: list[int]
    # The levels that get a line in the table and a point to click.
    listed: Sequence[int]

    @property
    def factors(self) -> Factors:
        return factors(self.problem.n, self.problem.p, len(self.rss) - 1)

    @property
    def g(self) -> Vector:
        return np.arange(len(self.rss), dtype=float)

    @cached_property
    def coefficients(self) -> Matrix:
        return np.array([self.problem.coefficients(beta) for beta in self.beta])

    def removed(self, g: int) -> Mask:
        return np.asarray(self.kept[g] == 0)

    def row_sets(self, levels: Sequence[int]) -> tuple[Rows, ...]:
        return tuple(self.problem.rows[self.removed(g)] for g in levels)

    def points(self, values: Vector, levels: Sequence[int], name: str, role: Role) -> list[Layer]:
        if not levels:
            return []
        at = list(levels)
        return [Points(self.g[at], values[at], name=name, role=role, row_sets=self.row_sets(at))]


def atla_sections(trimming: Trimming, seed: int, progress: Progress) -> list[Section]:
    problem = trimming.problem
    expected = None
    if trimming.rss[0] > 0:
        with contextlib.suppress(Cancelled):
            expected = expected_variance(problem, len(trimming.rss) - 1, seed, progress)
    blocks: list[Block | None] = [
        _criterion_plot(trimming),
        _variance_plot(trimming, expected),
        _coefficient_plot(trimming),
        line_plot(problem, "ATLA", trimming.beta[trimming.chosen]),
        _level_table(trimming),
    ]
    return [Section("Levels of trimming", tuple(block for block in blocks if block is not None))]


def _spans_decades(values: Vector) -> bool:
    return bool(0 < 30 * values.min() < values.max())


def _criterion_plot(trimming: Trimming) -> Plot:
    v = trimming.rss * trimming.factors.v
    minima = [g for g in trimming.listed if g in trimming.minima and g != trimming.chosen]
    rest = [g for g in trimming.listed if g not in minima and g != trimming.chosen]
    return Plot(
        "V against rows trimmed",
        _TRIMMED,
        Axis("Uncertainty of the fit, V(g)", log=_spans_decades(v)),
        (
            Curve(trimming.g, v),
            *trimming.points(v, [g for g in rest if trimming.proven[g]], "Proven", Role.DATA),
            *trimming.points(
                v, [g for g in rest if not trimming.proven[g]], "Best found", Role.GUIDE
            ),
            *trimming.points(v, minima, "Local minimum", Role.NOTICE),
            *trimming.points(v, [trimming.chosen], "Chosen", Role.ALERT),
        ),
        "The lowest point decides how many rows are flagged. A dip elsewhere marks another group "
        "worth a look.",
        hint="Click a point to select its rows.",
    )


def _variance_plot(trimming: Trimming, expected: Expected | None) -> Plot:
    variance = trimming.rss * trimming.factors.variance
    layers: list[Layer] = []
    caption = "The scatter (variance) of the rows that remain, as more are left out."
    if expected is not None:
        g, scale = trimming.g, variance[0]
        layers.append(Band(g, scale * expected.low, scale * expected.high, "95% of clean samples"))
        layers.append(Curve(g, scale * expected.mean, "Expected", Role.CONTRAST))
        caption += (
            " A drop that then levels off points to outliers; a curve that keeps falling below "
            "the band suggests transforming the response. The band comes from "
            f"{expected.samples} simulated samples with your predictors and normal errors"
        )
        caption += "." if expected.exact else ", trimmed by the best sets found, not proven ones."
    layers.append(Curve(trimming.g, variance, "Your data"))
    layers += trimming.points(variance, trimming.listed, "", Role.DATA)
    axis = Axis("Estimated error variance", log=_spans_decades(variance))
    return Plot("Error variance against rows trimmed", _TRIMMED, axis, tuple(layers), caption)


def _coefficient_plot(trimming: Trimming) -> Plot:
    problem, chosen = trimming.problem, trimming.chosen
    errors = least_squares(problem, ~trimming.removed(chosen))
    # An exact fit has no standard errors, so those of all rows stand in.
    units = (least_squares(problem) if errors.is_exact else errors).standard_errors
    shifts = trimming.coefficients - trimming.coefficients[chosen]
    if trimming.rss[0] > 0:
        shifts /= np.where(units > 0, units, math.inf)
    else:
        shifts[:] = 0
    shown = np.sort(np.argsort(-np.abs(shifts).max(axis=0), kind="stable")[:_MOST_CURVES])
    curves = [
        Curve(trimming.g, shifts[:, j], problem.design.names[j], series=number)
        for number, j in enumerate(shown.tolist())
    ]
    caption = (
        "How far each coefficient is from its value in the chosen fit. A jump shows the rows "
        "that were pulling the fit; the table has the values themselves."
    )
    if len(shown) < problem.p:
        caption += f" Only the {len(shown)} coefficients that move most are drawn."
    return Plot(
        "Coefficients against rows trimmed",
        _TRIMMED,
        Axis("Change, in standard errors"),
        (Rule(chosen, "Chosen", Role.GUIDE, vertical=True), *curves),
        caption,
    )


def _level_table(trimming: Trimming) -> ResultTable:
    problem, at = trimming.problem, np.array(trimming.listed)
    v = (trimming.rss * trimming.factors.v)[at]
    row_sets = trimming.row_sets(trimming.listed)
    kinds = dict.fromkeys(trimming.minima, "local minimum") | {trimming.chosen: "chosen"}
    fields = [
        Field(
            "Count (g)", at, Style.EXACT, "How many rows are trimmed, that is, left out of the fit."
        ),
        Field(
            "Uncertainty, V(g)",
            v,
            help="The uncertainty of the fit, allowing for the trimming. The smallest wins.",
            marked=at == trimming.chosen,
        ),
        Field(
            "Minimum",
            tuple(kinds.get(g, "") for g in trimming.listed),
            Style.TEXT,
            "A local minimum has a smaller V than the lines above and below.",
        ),
        Field(
            "Rows trimmed",
            tuple(list_numbers(rows.tolist()) or "none" for rows in row_sets),
            Style.TEXT,
            "The g rows whose removal lets the others fit best.",
        ),
        Field(
            "Change",
            tuple(_change(trimming, g) for g in trimming.listed),
            Style.TEXT,
            "Rows newly trimmed (+) and rows taken back (\u2212), against one row fewer.",
        ),
        Field(
            "Search",
            tuple("proven" if trimming.proven[g] else "best found" for g in trimming.listed),
            Style.TEXT,
            "Proven: no other set of g rows does better. Best found: a better one may exist.",
        ),
        Field(
            "Variance",
            (trimming.rss * trimming.factors.variance)[at],
            help="The error variance estimated from the kept rows, allowing for the trimming.",
        ),
    ]
    help = "The coefficient of least squares on the rows that remain."
    fields += [
        Field(name, values, help=help)
        for name, values in zip(problem.design.names, trimming.coefficients[at].T, strict=True)
    ]
    note, hint = "", "Click a line to select its rows."
    if len(at) < len(trimming.rss):
        note = f"{len(at)} of the {len(trimming.rss):,} values of g are listed."
    priority = np.argsort(v, kind="stable")
    return ResultTable(
        "Levels", tuple(fields), note, row_sets=row_sets, priority=priority, hint=hint
    )


def _change(trimming: Trimming, g: int) -> str:
    now, before = trimming.removed(g), trimming.removed(max(g - 1, 0))
    changes = {"+": now & ~before, "\u2212": before & ~now}
    return "; ".join(
        f"{sign} {list_numbers(trimming.problem.rows[rows].tolist(), most=6)}"
        for sign, rows in changes.items()
        if rows.any()
    )
