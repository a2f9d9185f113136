"""The plots that go with every result."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Vector
from engine.content.blocks import Block, Paragraph, Section, Tone
from engine.content.plots import Axis, Band, Layer, Plot, PlotMatrix, Points, Role, Rule
from engine.explain.baseline import Baseline
from engine.explain.means import is_one_column, values_plot
from engine.explain.plots.bands import category_residual_bands, residual_bands
from engine.explain.plots.data_axes import category_axis, paired_axes, spread_out
from engine.explain.plots.data_plot import NamedFit, data_plot, observed_and_expected
from engine.explain.plots.outlier_map import USUAL_RESIDUAL
from engine.explain.rows.facts import judged_residuals
from engine.kinds.linear.prepare import PreparedData
from engine.numerics.design import Variable
from engine.numerics.scales import Scale

_MOST_PREDICTOR_PLOTS = 6
_MOST_MATRIX_PREDICTORS = 5
_RANKING_ROWS = 5000


def overview(
    prepared: PreparedData, baseline: Baseline, outlier_map: Plot | None, normal: Plot | None
) -> tuple[Plot, Section]:
    """The most telling plot, and the section that starts with it."""
    problem, rest = prepared.problem, baseline.rest
    design, residuals = problem.design, judged_residuals(baseline)
    fitted = problem.y - design.unweighted(residuals)
    up, unit = Axis(f"Residual of {problem.response}"), 1.0
    if design.sd is not None and not rest.is_exact:
        # Rows of unequal scatter can be compared only in units of their own.
        up, unit = Axis("Residual, in standard deviations"), rest.scale
        residuals = residuals / unit
    guides = [Rule(0.0, role=Role.GUIDE)]
    if not rest.is_exact:
        reach = USUAL_RESIDUAL * rest.scale / unit
        guides += [Rule(reach, "Usual scatter", Role.GUIDE), Rule(-reach, role=Role.GUIDE)]

    def residual_plot(
        title: str, axis: Axis, x: Vector, caption: str, bands: Iterable[Band]
    ) -> Plot:
        layers: tuple[Layer, ...] = (*guides, Points(x, residuals, problem.rows))
        return Plot(title, axis, up, layers, caption, optional_bands=tuple(bands))

    def by_predictor(variable: Variable) -> Plot:
        title = "Residuals by predictor"
        if variable.levels is None:
            caption = f"A bend or a funnel points to {variable.column} as the cause."
            scale = Scale.of(prepared.model, variable.column)
            axis, x = _own_units(prepared, variable)
            return residual_plot(
                title, axis, x, caption, residual_bands(rest, scale.apply(x), scale, unit)
            )
        return residual_plot(
            title,
            category_axis(variable.name, variable.levels),
            spread_out(variable.values, problem.rows),
            "Each group should scatter about zero by a similar amount.",
            category_residual_bands(rest, variable.values, unit),
        )

    source = "all rows" if rest is baseline.full else "the unflagged rows"
    by_row = residual_plot(
        "Residuals by row",
        Axis("Row", whole_numbers=True),
        problem.rows.astype(float),
        f"A residual is the observed value minus the value expected from {source}. "
        + ("" if rest.is_exact else "About 99 in 100 ordinary rows lie between the outer lines."),
        residual_bands(rest, problem.rows.astype(float), Scale(), unit),
    )
    response_scale = Scale.of(prepared.model, prepared.model.response)
    expected_plot = observed_and_expected(prepared, rest, fitted, "the fit")
    by_fitted = residual_plot(
        "Residuals by fitted value",
        expected_plot.x,
        response_scale.undo(fitted),
        "An even, level band is good. A bend or a funnel means that the model does not suit "
        "the data.",
        residual_bands(rest, fitted, response_scale, unit),
    )
    ranked = _by_importance(baseline)
    if is_one_column(prepared):
        key_plot = values_plot(prepared, rest)
    else:
        key_plot = data_plot(prepared, _fits(baseline)) or expected_plot
    plots = [key_plot, by_row, outlier_map, by_fitted if ranked else None, normal]
    plots += map(by_predictor, _first(baseline, ranked, _MOST_PREDICTOR_PLOTS))
    blocks: list[Block] = [plot for plot in plots if plot is not None]
    if len(ranked) > _MOST_PREDICTOR_PLOTS:
        text = (
            f"Of the {len(ranked)} predictors, the {_MOST_PREDICTOR_PLOTS} most closely related "
            "to the response are plotted."
        )
        blocks.append(Paragraph(text, Tone.NOTE))
    if matrix := _matrix(baseline, [v for v in ranked if v.levels is None]):
        blocks.append(matrix)
    return key_plot, Section("Overview", tuple(blocks))


def _fits(baseline: Baseline) -> list[NamedFit]:
    fits: list[NamedFit] = [(baseline.rest, "Fit to all rows", Role.MAIN)]
    if baseline.rest is not baseline.full:
        fits = [
            (baseline.rest, "Without flagged rows", Role.MAIN),
            (baseline.full, "Fit to all rows", Role.CONTRAST),
        ]
    if baseline.strict is not baseline.rest:
        fits.append((baseline.strict, "Without possible outliers", Role.NOTICE))
    return fits


def _own_units(prepared: PreparedData, variable: Variable) -> tuple[Axis, Vector]:
    model, table = prepared.model, prepared.table
    x, y = prepared.raw_values(variable.column), prepared.raw_values(model.response)
    return paired_axes(model, table.column(variable.column), x, table.column(model.response), y)[
        0
    ], x


def _by_importance(baseline: Baseline) -> list[Variable]:
    """The predictors, by the share of the unflagged responses that each explains alone."""
    problem = baseline.problem
    kept = np.flatnonzero(baseline.rest.used)
    kept = kept[:: max(1, len(kept) // _RANKING_ROWS)]
    y = problem.y[kept] - problem.y[kept].mean()

    def explained(variable: Variable) -> float:
        values = variable.values[kept]
        if variable.levels is not None:
            codes = values.astype(np.intp)
            return float((np.bincount(codes, y) ** 2 / np.maximum(np.bincount(codes), 1)).sum())
        values = values - values.mean()
        length = float(np.linalg.norm(values))
        return float(values @ y / length) ** 2 if length else 0.0

    return sorted(problem.design.variables, key=explained, reverse=True)


def _first(baseline: Baseline, ranked: list[Variable], count: int) -> list[Variable]:
    """The leading predictors, back in the model's order."""
    return [v for v in baseline.problem.design.variables if v in ranked[:count]]


def _matrix(baseline: Baseline, numeric: list[Variable]) -> PlotMatrix | None:
    if len(numeric) < 2:
        return None
    problem = baseline.problem
    shown = _first(baseline, numeric, _MOST_MATRIX_PREDICTORS)
    caption = "Every pair of variables. Flagged rows that sit together may share one cause."
    if len(shown) < len(numeric):
        caption += f" Shown are the {len(shown)} predictors most closely related to the response."
    return PlotMatrix(
        "Scatter-plot matrix",
        (*(variable.name for variable in shown), problem.response),
        np.array([*(variable.values for variable in shown), problem.y]).T,
        problem.rows,
        caption,
    )
