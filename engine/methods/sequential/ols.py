"""Ordinary least squares, with the usual single-row diagnostics."""

from functools import partial

import numpy as np

from engine.content.blocks import Block, Field, ResultTable, Section, row_field
from engine.content.plots import Axis, Plot, Points, Rule
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.significance import Options
from engine.numerics.diagnostics import Diagnostics, bonferroni_cutoff, bonferroni_p, diagnose
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.progress import Progress

# DFBETAS has a column per coefficient, so large data shows only the most influential rows.
_MOST_DFBETAS_CELLS = 500_000


def bonferroni_test(problem: Problem, options: Options, progress: Progress) -> Detection:
    """Flag, once, each row whose deleted residual exceeds the Bonferroni cut-off."""
    fit = least_squares(problem, progress=progress)
    progress(0.5)
    checks = diagnose(fit)
    cutoff = bonferroni_cutoff(options.alpha, problem.n, problem.p)
    sizes = np.nan_to_num(np.abs(checks.deleted), posinf=np.inf)
    return Detection(
        np.flatnonzero(sizes > cutoff),
        fit.beta,
        fit=fit,
        p_value=None if fit.is_exact else bonferroni_p(sizes.max(), problem.n, problem.p),
        details={
            "rss": fit.rss,
            "scale": fit.scale,
            "cutoff": cutoff,
            "standard_errors": dict(
                zip(problem.design.names, fit.standard_errors.tolist(), strict=True)
            ),
        },
        sections=lambda progress: [_section(checks, cutoff, progress)],
    )


def _section(checks: Diagnostics, cutoff: float, progress: Progress) -> Section:
    blocks: list[Block] = [*_plots(checks, cutoff)]
    for table_of in (partial(_diagnostics_table, cutoff=cutoff), _dfbetas_table):
        if not progress.stopped:
            blocks.append(table_of(checks))
    return Section("Single-row checks", tuple(blocks))


def _plots(checks: Diagnostics, cutoff: float) -> tuple[Plot, Plot]:
    problem = checks.fit.problem
    rows = problem.rows
    limits = (Rule(cutoff, "Cut-off for outliers"), Rule(-cutoff))
    leverage_limit = Rule(2 * problem.p / problem.n, "High leverage", vertical=True)
    return (
        Plot(
            "Deleted residuals against leverage",
            Axis("Leverage"),
            Axis("Deleted residual"),
            (*limits, leverage_limit, Points(checks.fit.leverage, checks.deleted, rows)),
            "Rows beyond the upper or lower line are outliers. Rows on the right have unusual "
            "predictors and can pull the fit.",
        ),
        Plot(
            "Influence of each row",
            Axis("Row", whole_numbers=True),
            Axis("Cook's D"),
            (Rule(1.0, "Influential"), Points(rows.astype(float), checks.cook, rows)),
            "How far the fit moves when that row alone is left out.",
        ),
    )


def _diagnostics_table(checks: Diagnostics, cutoff: float) -> ResultTable:
    fit, problem = checks.fit, checks.fit.problem
    n, p = problem.n, problem.p
    cook, dffits, covratio = checks.cook, checks.dffits, checks.covratio
    fields = [
        row_field(problem.rows),
        Field("Residual", fit.residuals, help="Observed minus fitted."),
        Field("Studentized residual", checks.studentized, help="The residual in standard errors."),
        Field(
            "Deleted residual",
            checks.deleted,
            help="The distance from the fit to the other rows, in standard errors.",
            marked=np.abs(checks.deleted) > cutoff,
        ),
        Field(
            "Typical error without it",
            checks.scale_without,
            help="The typical error without this row.",
        ),
        Field(
            "Leverage",
            fit.leverage,
            help="How unusual the row's predictors are, from 0 to 1. Bold above twice the average.",
            marked=fit.leverage > 2 * p / n,
        ),
        Field("Cook's D", cook, help="How far this row moves the fit.", marked=cook > 1),
        Field(
            "DFFITS",
            dffits,
            help="How far this row moves its own fitted value, in standard errors.",
            marked=np.abs(dffits) > 2 * np.sqrt(p / n),
        ),
        Field(
            "COVRATIO",
            covratio,
            help="Below 1 the row makes the coefficients less precise; above 1, more precise.",
            marked=np.abs(covratio - 1) >= 3 * p / n,
        ),
    ]
    if problem.design.has_constant:
        help = "The squared distance of the row's predictors from their centre."
        fields.append(Field("Mahalanobis\u00b2", checks.mahalanobis_squared, help=help))
    note = "Bold values are beyond their usual limit. A dash: the row cannot be tested."
    by_size = np.argsort(-np.nan_to_num(np.abs(checks.deleted)))
    return ResultTable("Diagnostics", tuple(fields), note, problem.rows, priority=by_size)


def _dfbetas_table(checks: Diagnostics) -> ResultTable:
    problem = checks.fit.problem
    influence = -np.nan_to_num(checks.cook)
    most = min(_MOST_DFBETAS_CELLS // problem.p, problem.n)
    shown = np.sort(np.argpartition(influence, most - 1)[:most])
    help = "How far this row moves the coefficient, in standard errors."
    fields = [
        Field(name, values, help=help, marked=np.abs(values) > 2 / np.sqrt(problem.n))
        for name, values in zip(problem.design.names, checks.dfbetas(shown).T, strict=True)
    ]
    note = f"Bold values are unusually large (beyond {2 / np.sqrt(problem.n):.2g})."
    if len(shown) < problem.n:
        note += f" Only the {len(shown):,} most influential rows are listed."
    rows = problem.rows[shown]
    return ResultTable(
        "Effect on each coefficient (DFBETAS)",
        (row_field(rows), *fields),
        note,
        rows,
        priority=np.argsort(influence[shown], kind="stable"),
    )


METHOD = Method(
    id="ols",
    name="Ordinary diagnostics",
    purpose=Purpose.FEW_OUTLIERS,
    evidence=Evidence.TEST,
    when="For the textbook checks of least squares, which judge one row at a time.",
    trust="Good for a single outlier. Several outliers can hide from every one of these checks.",
    options=Options,
    run=bonferroni_test,
    describe=lambda options, _details: (
        "The model was fitted by ordinary least squares, and each externally studentized residual "
        f"was compared once with the Bonferroni cut-off at the {options.alpha:g} level "
        "(Cook and Weisberg, 1982)."
    ),
    references=(
        "Cook, R. D. and Weisberg, S. (1982). Residuals and Influence in Regression. "
        "Chapman and Hall.",
    ),
    help="least-squares.md",
)
