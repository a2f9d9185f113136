"""What the redescending M-estimators show: the fit, the weight functions and their comparison."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.arrays import Indices, Vector, all_but, no_indices
from engine.content.blocks import Action, Block, Field, Paragraph, ResultTable, Section, Style
from engine.content.plots import Axis, Curve, Plot, Role, Rule
from engine.errors import Cancelled, MethodError
from engine.methods.redescending.fit import FUNCTIONS, START_NAMES, Function, Options, fit_function
from engine.methods.robust.screening import (
    NORMAL_MAD,
    LmsOptions,
    LtsOptions,
    Screening,
    rss_without,
    screen_by_lts,
    screen_by_shifted_lms,
)
from engine.methods.robust.sections import another_start, error_field, fit_blocks
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.irls import MFit
from engine.numerics.search.psi import Psi
from engine.progress import Progress
from engine.text import list_numbers, percent

# Beyond this many cells, nine more fits are worth waiting for only if asked for.
_MOST_CELLS_COMPARED_UNASKED = 200_000


@dataclass(frozen=True)
class _Rival:
    """A line of the comparison table. `fit` gives the flagged rows and the others' RSS."""

    name: str
    a: float
    fit: Callable[[], tuple[Indices, float]]


def m_sections(
    problem: Problem,
    function: Function,
    options: Options,
    screening: Screening,
    fit: MFit,
    compared: list[float | None],
    progress: Progress,
) -> list[Section]:
    psi = function.chosen(options)
    # The scale in standard deviations of normal errors.
    unit = options.factor_used / NORMAL_MAD
    blocks = fit_blocks(
        problem,
        function.name,
        screening,
        psi.limit,
        weights=fit.weights,
        extra=_error_fields(problem, screening, psi.efficiency(unit), unit),
        search=_summary(psi, options, unit),
    )
    curves = {f.name: f.at(f.usual_a(options.preset)) for f in FUNCTIONS.values()}
    curves[function.name] = psi
    others: list[Block] = []
    if not compared and problem.n * problem.p > _MOST_CELLS_COMPARED_UNASKED:
        others.append(Action("Compare the functions on this data", {"compare": "own"}))
    else:
        with contextlib.suppress(Cancelled):
            others.append(_comparison(problem, curves, options, compared or [None], progress))
        if not compared:
            others.append(Action("Compare at a = 2, 2.5, 3 and 4", {"compare": "2, 2.5, 3, 4"}))
    others += [*_function_plots(curves), _efficiency_plot(unit)]
    blocks += (_settings_table(problem, psi, options, fit, unit),)
    return [Section("Robust fit", blocks), Section("Weight functions", tuple(others))]


def _summary(psi: Psi, options: Options, unit: float) -> list[Block]:
    text = (
        f"The fit started from {START_NAMES[options.start_used]}. On clean data it is "
        f"{percent(psi.efficiency(unit))} as precise as least squares."
    )
    again = [another_start(options.seed)] if options.start_used == "lts" else []
    return [Paragraph(text), *again]


def _settings_table(
    problem: Problem, psi: Psi, options: Options, fit: MFit, unit: float
) -> ResultTable:
    observed = np.nan
    if fit.scale:
        observed = psi.sample_efficiency(problem.residuals(fit.beta) / fit.scale)
    columns = (
        ("Tuning constant (a)", psi.a, Style.EXACT, "A smaller value rejects more rows."),
        (
            "Scale factor (K)",
            options.factor_used,
            Style.EXACT,
            "The scale is K median absolute deviations.",
        ),
        ("Refits", fit.passes, Style.EXACT, "How often the rows were weighted and refitted."),
        (
            "Efficiency",
            psi.efficiency(unit),
            Style.PERCENT,
            "Precision against least squares, if the errors are normal and there are no outliers.",
        ),
        (
            "Sample efficiency",
            observed,
            Style.PERCENT,
            "The same formula on these residuals. It is rough, and can pass 100% where outliers "
            "have widened the scale.",
        ),
    )
    fields = (
        Field(name, np.array([value], float), style, help) for name, value, style, help in columns
    )
    return ResultTable("Settings of the fit", tuple(fields))


def _error_fields(
    problem: Problem, screening: Screening, efficiency: float, unit: float
) -> list[Field]:
    try:
        root = least_squares(problem, all_but(problem.n, screening.flagged)).covariance_root
    except MethodError:
        return []
    sigma = screening.scale / unit / np.sqrt(efficiency or np.nan)
    return [error_field(sigma * np.hypot.reduce(root, axis=1, initial=0.0))]


def _comparison(
    problem: Problem,
    curves: dict[str, Psi],
    options: Options,
    values: list[float | None],
    progress: Progress,
) -> ResultTable:
    rivals = _rivals(problem, curves, options, values, progress.silent())
    counts, sums = np.full((2, len(rivals)), np.nan)
    lists, row_sets = ["no fit"] * len(rivals), [no_indices()] * len(rivals)
    for done, rival in enumerate(rivals):
        progress(done / len(rivals), "Comparing the weight functions")
        with contextlib.suppress(MethodError):
            flagged, sums[done] = rival.fit()
            counts[done], row_sets[done] = len(flagged), problem.rows[flagged]
            lists[done] = list_numbers(row_sets[done], most=8) or "none"
    fields = (
        Field("Method", tuple(rival.name for rival in rivals)),
        Field(
            "Tuning constant (a)",
            np.array([r.a for r in rivals]),
            Style.EXACT,
            "A smaller value rejects more rows.",
        ),
        Field("Flagged", counts, Style.EXACT, "How many rows the fit ignores."),
        Field("Sum of squares (RSS)", sums, help="Of the residuals of the rows not flagged."),
        Field("Rows", tuple(lists), help="The rows that the fit ignores."),
    )
    note = (
        "The sum of squared residuals (RSS) shrinks whenever rows are dropped, so do not rank the "
        "methods by it."
    )
    return ResultTable("Comparison of robust fits", fields, note, row_sets=tuple(row_sets))


def _rivals(
    problem: Problem,
    curves: dict[str, Psi],
    options: Options,
    values: list[float | None],
    progress: Progress,
) -> list[_Rival]:
    def refitted(flagged: Indices) -> tuple[Indices, float]:
        return flagged, least_squares(problem, all_but(problem.n, flagged)).rss

    def rwlts() -> tuple[Indices, float]:
        settings = LtsOptions(starts=options.starts, seed=options.seed)
        return refitted(screen_by_lts(problem, settings, progress)[0].flagged)

    def rwlms() -> tuple[Indices, float]:
        settings = LmsOptions(seed=options.seed)
        return refitted(screen_by_shifted_lms(problem, settings, progress)[0].flagged)

    def weighted(psi: Psi) -> tuple[Indices, float]:
        screening = fit_function(problem, psi, options, progress)[0]
        return screening.flagged, rss_without(problem, screening)

    rivals = [
        _Rival("Least squares", np.nan, lambda: refitted(no_indices())),
        _Rival("RWLTS", np.nan, rwlts),
        _Rival("RWLMS", np.nan, rwlms),
    ]
    for function in FUNCTIONS.values():
        for a in values:
            psi = curves[function.name] if a is None else function.at(a)
            rivals.append(_Rival(function.name, psi.a, partial(weighted, psi)))
    return rivals


def _function_plots(curves: dict[str, Psi]) -> list[Plot]:
    t = np.linspace(-1.1, 1.1, 441) * max(psi.limit for psi in curves.values())

    def plot(title: str, label: str, times: Vector | float, caption: str) -> Plot:
        layers = tuple(
            Curve(t, times * psi.weights(t), f"{name}, a = {psi.a:g}", series=series)
            for series, (name, psi) in enumerate(curves.items())
        )
        return Plot(title, Axis("Scaled residual"), Axis(label), layers, caption)

    return [
        plot(
            "Psi functions",
            "Pull on the fit (psi)",
            t,
            "How hard a row pulls on the fit. In least squares the pull grows without limit; "
            "here it falls back to 0.",
        ),
        plot(
            "Weight functions",
            "Weight",
            1.0,
            "How much a row counts, by its distance from the fit.",
        ),
    ]


def _efficiency_plot(unit: float) -> Plot:
    values = np.linspace(1, 8, 57)
    curves = [
        Curve(values, np.array([f.at(a).efficiency(unit) for a in values]), f.name, series=series)
        for series, f in enumerate(list(FUNCTIONS.values())[:4])
    ]
    return Plot(
        "Efficiency of the functions",
        Axis("Tuning constant a"),
        Axis("Efficiency"),
        (Rule(1.0, "Least squares", Role.GUIDE), *curves),
        "Precision on clean data, against least squares. A larger a is more precise, and rejects "
        "fewer outliers.",
    )
