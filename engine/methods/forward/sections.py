"""The monitoring plots and tables of the Atkinson-Riani search."""

import numpy as np

from engine.arrays import Indices, Matrix, Vector
from engine.content.blocks import (
    Action,
    Block,
    Field,
    Paragraph,
    ResultTable,
    Section,
    Stepper,
    Style,
    Tone,
    row_field,
)
from engine.content.plots import Axis, Curve, Layer, Plot, Role, RowCurves, Rule
from engine.methods.forward.common import STEP_AXIS, spread_steps
from engine.numerics.least_squares import SingularFitError, least_squares
from engine.numerics.search.envelopes import Reading, envelopes
from engine.numerics.search.forward import ForwardSearch
from engine.progress import Progress
from engine.text import list_numbers

_MOST_STEPS, _FEWEST_STEPS = 200, 12
_MOST_UNFLAGGED_CURVES = 300
_MOST_CURVE_POINTS = 400_000
_MOST_COEFFICIENTS = 8
# Multiplications for refitting the steps that are drawn.
_MOST_WORK = 1e10


def monitoring_section(
    search: ForwardSearch,
    r: Vector,
    first: int,
    reading: Reading,
    flagged: Indices,
    next_seed: int | None,
    progress: Progress,
) -> Section:
    """`next_seed` is given where another seed would give another start."""
    problem = search.problem
    sizes, rows, joins = search.events()
    steps = np.arange(first, problem.n + 1)
    variance = Curve(steps.astype(float), search.scales(steps) ** 2)
    blocks: list[Block] = [
        Stepper(STEP_AXIS.label, first, problem.n, sizes, problem.rows[rows], joins),
        _deletion_plot(r, problem.p, first, reading),
        *_fit_plots(search, first, reading, flagged, progress),
        _step_plot(
            "Error variance along the search",
            "Scatter (variance)",
            [variance],
            "The scatter climbs even on clean data, as worse rows join. Look for a sudden jump.",
        ),
        *_entry_tables(search),
    ]
    if next_seed is not None:
        note = (
            "The search began from the best of many random sets of rows. Another start can give "
            "another answer; if it does, prefer the recommended scan."
        )
        blocks += [Paragraph(note, Tone.NOTE), Action("Try another start", {"seed": next_seed})]
    return Section("Forward search", tuple(blocks))


def _step_plot(
    title: str, label: str, layers: list[Layer], caption: str, wide: bool = False
) -> Plot:
    return Plot(title, STEP_AXIS, Axis(label), tuple(layers), caption, wide, follows_steps=True)


def _deletion_plot(r: Vector, p: int, first: int, reading: Reading) -> Plot:
    n = len(r) - 1
    steps = np.arange(first, n, dtype=float)
    layers: list[Layer] = [
        Curve(steps, line[first:n], f"{100 * level:g}% envelope", Role.GUIDE)
        if level < 0.99
        else Curve(steps, line[first:n], f"{100 * level:g}% envelope", Role.LIMIT, series=index)
        for index, (level, line) in enumerate(envelopes(n, p).items())
    ]
    layers.append(Curve(steps, r[first:n], "Your data"))
    if reading.signal is not None:
        layers.append(Rule(reading.signal, "First sign of outliers", Role.ALERT, vertical=True))
        if reading.clean_size != reading.signal:
            layers.append(Rule(reading.clean_size, "Last clean step", Role.NOTICE, vertical=True))
    return _step_plot(
        "Minimum deletion residual",
        "Distance of the next row",
        layers,
        "The envelopes show how high clean data goes: it passes the 99% line at about one step in "
        "100. A peak above them comes just before the first outlier joins; a dip after it shows "
        "outliers hiding each other.",
        wide=True,
    )


def _fit_plots(
    search: ForwardSearch, first: int, reading: Reading, flagged: Indices, progress: Progress
) -> list[Plot]:
    """The plots that need the fit at each step, or none after Stop."""
    problem = search.problem
    n, p = problem.n, problem.p
    curves = _rows_to_draw(search, reading, flagged)
    affordable = min(_MOST_CURVE_POINTS / len(curves), _MOST_WORK / (n * p * p))
    steps = spread_steps(first, n, int(np.clip(affordable, _FEWEST_STEPS, _MOST_STEPS)))
    # The steps that decide the verdict are never thinned away.
    decisive = np.add.outer([reading.clean_size, n - 2], np.arange(-2, 3)).ravel()
    steps = np.union1d(steps, decisive.clip(first, n))
    residuals = np.full((len(curves), len(steps)), np.nan)
    coefficients, t = np.full((2, p, len(steps)), np.nan)
    for column, size in enumerate(steps.tolist()):
        progress.report(column / len(steps))
        if progress.stopped:
            return []
        try:
            fit = least_squares(problem, search.subset(size))
        except SingularFitError:
            continue
        residuals[:, column] = fit.residuals[curves]
        # A curve needs no polished digits, and there are hundreds of fits.
        coefficients[:, column] = problem.coefficients(fit.beta)
        if not fit.is_exact:
            t[:, column] = coefficients[:, column] / fit.standard_errors

    caption = "One line for each row. Outliers run apart from the rest until they join the fit."
    if len(curves) < n:
        caption += f" Of the rows not flagged, {len(curves) - len(flagged):,} are drawn."
    x = steps.astype(float)
    lines = RowCurves(x, residuals / search.scales(n), problem.rows[curves])
    return [
        _step_plot("Residuals along the search", "Scaled residual", [lines], caption, wide=True),
        *_coefficient_plots(problem.design.names, x, coefficients, t),
    ]


def _rows_to_draw(search: ForwardSearch, reading: Reading, flagged: Indices) -> Indices:
    """Every flagged row; of the others the furthest from the fit, and an even spread."""
    others = np.setdiff1d(np.arange(search.problem.n), flagged)
    if len(others) > _MOST_UNFLAGGED_CURVES:
        others = others[np.argsort(search.revisit(reading.clean_size).distances()[others])]
        furthest = _MOST_UNFLAGGED_CURVES // 3
        spread = spread_steps(0, len(others) - furthest - 1, _MOST_UNFLAGGED_CURVES - furthest)
        others = np.concatenate([others[spread], others[-furthest:]])
    return np.union1d(others, flagged)


def _coefficient_plots(
    names: tuple[str, ...], steps: Vector, coefficients: Matrix, t: Matrix
) -> list[Plot]:
    # How far each coefficient travels, in standard errors of the fit to all rows.
    with np.errstate(all="ignore"):
        travel = np.ptp(np.nan_to_num(coefficients), axis=1) * abs(t[:, -1] / coefficients[:, -1])
    shown = np.sort(np.argsort(-np.nan_to_num(travel), kind="stable")[:_MOST_COEFFICIENTS]).tolist()
    cut = f" The {len(shown)} coefficients that move most are shown." * (len(shown) < len(names))
    t_curves: list[Layer] = [Curve(steps, t[j], names[j], series=k) for k, j in enumerate(shown)]
    return [
        *(
            _step_plot(
                "Coefficient along the search",
                names[j],
                [Curve(steps, coefficients[j])],
                "A jump shows a row that moves this coefficient as it joins.",
            )
            for j in shown
        ),
        _step_plot(
            "t statistics along the search",
            "Estimate / standard error (t)",
            [Rule(0.0, role=Role.GUIDE), *t_curves],
            f"The t values drift towards zero even on clean data. Look for jumps.{cut}",
        ),
    ]


def _entry_tables(search: ForwardSearch) -> tuple[ResultTable, ResultTable]:
    """Both begin with the end of the search, where the outliers are."""
    problem = search.problem
    sizes, indices, joins = search.events()
    steps, starts = np.unique(sizes, return_index=True)
    changed = np.split(problem.rows[indices], starts[1:])[::-1]
    by_step = list(zip(changed, np.split(joins, starts[1:])[::-1], strict=True))
    joining = tuple(list_numbers(rows[joined]) for rows, joined in by_step)
    leaving = tuple(list_numbers(rows[~joined]) for rows, joined in by_step)
    fields = (
        Field("Step", steps[::-1], Style.EXACT, "The number of rows in the fit."),
        Field("Joining", joining, Style.TEXT, "The rows that came into the fit at this step."),
        Field("Leaving", leaving, Style.TEXT, "The rows that dropped out of the fit at this step."),
    )
    note = "Several rows changing at once is a sign that a group of outliers has taken over."
    changes = ResultTable("Rows joining and leaving", fields, note, row_sets=tuple(changed))

    entry = np.zeros(problem.n, dtype=np.intp)
    np.maximum.at(entry, indices[joins], sizes[joins])
    order = np.argsort(-entry, kind="stable")
    help = "The last step at which the row joined the fit. Outliers join late."
    rows = problem.rows[order]
    step = Field("Entry step", entry[order], Style.EXACT, help)
    return changes, ResultTable("Order of entry", (row_field(rows), step), rows=rows)
