"""Recursive residuals on rows ordered from ordinary to suspicious, shared by three tests."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Vector, no_indices
from engine.content.blocks import Field, ResultTable, Section, Style, row_field
from engine.content.plots import Axis, Plot, Points, Role, Rule
from engine.kernels import peeling
from engine.methods.method import Detection
from engine.methods.sequential.deletion_fit import Peeler
from engine.methods.sequential.stepwise import KIANIFARD_SWALLOW_1990
from engine.numerics.diagnostics import bonferroni_cutoff, bonferroni_p, t_limit
from engine.numerics.problem import Problem
from engine.options import alpha_option, option
from engine.progress import Progress

ORDERINGS = {"studentized": "Studentized residual", "cook": "Cook's D", "covratio": "COVRATIO"}
REFERENCES = (
    KIANIFARD_SWALLOW_1990,
    "Kianifard, F. and Swallow, W. H. (1989). Biometrics.",
    "Brown, R. L., Durbin, J. and Evans, J. M. (1975). Journal of the Royal Statistical Society B.",
)
_TIE_UNIT = 1e-10
_FEW_ROWS = 300


@dataclass(frozen=True)
class Options:
    alpha: float = alpha_option()
    ordering: str = option(
        "studentized",
        "Order the rows by",
        "Rows enter the fit from the least to the most suspicious by this measure.",
        choices=ORDERINGS,
    )


class Recursion(NamedTuple):
    """Everything is in the order in which rows enter. A basis row has NaN."""

    order: Indices
    residuals: Vector
    # Divided by the error scale of all other rows.
    scaled: Vector

    @property
    def sizes(self) -> Vector:
        return np.fmax(np.abs(self.scaled), 0.0)


def recursion_phrase(options: Options) -> str:
    measure = ORDERINGS[options.ordering].replace("Studentized", "studentized")
    return f"Recursive residuals were computed on the rows ordered by {measure}"


def recurse(peeler: Peeler, ordering: str, progress: Progress) -> Recursion:
    """The recursive residuals of the rows that are left, whose fit must not be exact."""
    drops = peeler.residuals**2 / peeler.freedom
    variances = peeler.variances_without(drops)
    keys = _ordering_keys(peeler, ordering, drops, variances)
    keys[np.isinf(peeler.freedom)] = -np.inf
    progress.check()
    left = peeler.used.nonzero()[0]
    order = left[_sort_ties_by_row(keys[left])]
    residuals = np.empty(len(order))
    peeling.recursive_residuals(
        peeler.problem.q, peeler.residuals, order, residuals, progress.stop_flag
    )
    progress.check()
    with np.errstate(divide="ignore", invalid="ignore"):
        return Recursion(order, residuals, residuals / np.sqrt(variances[order]))


def _ordering_keys(peeler: Peeler, ordering: str, drops: Vector, variances: Vector) -> Vector:
    if ordering == "studentized":
        return np.rint(np.sqrt(drops) / (peeler.tolerance / 100))
    p, variance = peeler.problem.p, peeler.rss / peeler.df
    if ordering == "cook":
        return np.rint(drops / variance * (1 / peeler.freedom - 1) / p / _TIE_UNIT)
    return np.rint(-((variances / variance) ** p) / peeler.freedom / _TIE_UNIT)


def _sort_ties_by_row(keys: Vector) -> Indices:
    if len(keys) <= _FEW_ROWS:
        return keys.argsort(kind="stable")
    # The unstable sort is several times faster, and few rows tie.
    order = keys.argsort()
    ordered = keys[order]
    same = ordered[1:] == ordered[:-1]
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    order[tied] = order[tied][np.lexsort((order[tied], ordered[tied]))]
    return order


def flag_at_once(problem: Problem, options: Options, gated: bool, progress: Progress) -> Detection:
    """Flag rows beyond the per-row cut-off; if gated, only when one passes Bonferroni's too."""
    per_row = t_limit(options.alpha / 2, problem.n - problem.p - 1)
    overall = bonferroni_cutoff(options.alpha, problem.n, problem.p)
    details = {"row_cutoff": per_row, "bonferroni_cutoff": overall}
    peeler = Peeler(problem, progress)
    if peeler.is_exact:
        return Detection(no_indices(), details=details)
    recursion = recurse(peeler, options.ordering, progress)
    sizes = recursion.sizes
    largest = float(sizes.max())
    return Detection(
        recursion.order[sizes > per_row] if largest > overall or not gated else no_indices(),
        p_value=bonferroni_p(largest, problem.n, problem.p) if gated else None,
        details=details,
        sections=lambda _progress: [_section(problem, recursion, per_row, overall)],
    )


def _section(problem: Problem, recursion: Recursion, per_row: float, overall: float) -> Section:
    rows, places = problem.rows[recursion.order], np.arange(1.0, problem.n + 1)
    basis = np.isnan(recursion.residuals)
    caption = (
        "Each row is predicted from the rows to its left. About one good row in twenty passes the "
        "inner lines at the usual level; hardly any passes the outer ones."
    )
    if np.isinf(recursion.scaled).any():
        caption += " One value, drawn at the edge, is infinite: the other rows fit exactly."
    plot = Plot(
        "Recursive residuals in order",
        Axis("Place in the order", whole_numbers=True),
        Axis("Scaled recursive residual"),
        (
            Rule(per_row, "Cut-off for one row", Role.GUIDE),
            Rule(-per_row, role=Role.GUIDE),
            Rule(overall, "Bonferroni cut-off"),
            Rule(-overall),
            Points(places[~basis], recursion.scaled[~basis], rows[~basis]),
            Points(
                places[basis],
                np.zeros(int(basis.sum())),
                rows[basis],
                "Starting rows (not tested)",
                Role.CONTRAST,
                by_status=False,
            ),
        ),
        caption,
        wide=True,
    )
    fields = (
        Field(
            "Place in the order",
            places,
            Style.EXACT,
            "When the row enters; suspicious rows come last.",
        ),
        row_field(rows),
        Field(
            "Recursive residual",
            recursion.residuals,
            help="The row's gap from the fit to the rows before it, allowing for that fit's error.",
        ),
        Field(
            "Scaled residual",
            recursion.scaled,
            help="The recursive residual divided by the typical error of all other rows.",
            marked=recursion.sizes > per_row,
        ),
    )
    note = "Bold values are beyond the cut-off for one row. A dash: a starting row, not tested."
    priority = np.argsort(-recursion.sizes, kind="stable")
    grid = ResultTable("Recursive residuals", fields, note, rows, priority=priority)
    return Section("Recursive residuals", (plot, grid))
