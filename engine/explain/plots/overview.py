"""The plots that go with every result."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Vector
from engine.content.blocks import Block, Paragraph, Section, Tone
from engine.content.plots import Axis, Band, Layer, Plot, PlotMatrix, Points, Role, Rule
from engine.explain.baseline import Baseline
from engine.explain.plots.bands import category_residual_bands, residual_bands
from engine.explain.plots.data_axes import category_axis, spread_out
from engine.explain.plots.data_plot import NamedFit, expected_axes, own_axes
from engine.explain.plots.outlier_map import outlier_map
from engine.explain.rows.facts import RowFacts
from engine.explain.rows.remoteness import USUAL_RESIDUAL, Remoteness
from engine.extras import Extras
from engine.numerics.design import Variable
from engine.numerics.scales import Scale

_MOST_PREDICTOR_PLOTS = 6
_MOST_MATRIX_PREDICTORS = 5
_RANKING_ROWS = 5000


def overview(
    facts: RowFacts,
    key_plot: Plot,
    remoteness: Remoteness | None,
    normal: Plot | None,
    extras: Extras,
) -> Section:
    baseline, attempt, residuals = facts.baseline, extras.attempt, _ResidualPlots(facts)
    ranked = _by_importance(baseline)
    plots: list[Block | None] = [
        key_plot,
        attempt("The plot of residuals by row", residuals.by_row),
        attempt("The outlier map", outlier_map, facts, remoteness),
        attempt("The plot of residuals by fitted value", residuals.by_fitted) if ranked else None,
        normal,
    ]
    for variable in _first(baseline, ranked, _MOST_PREDICTOR_PLOTS):
        what = f"The plot of residuals by {variable.column}"
        plots.append(attempt(what, residuals.by_predictor, variable))
    if len(ranked) > _MOST_PREDICTOR_PLOTS:
        text = (
            f"Of the {len(ranked)} predictors, the {_MOST_PREDICTOR_PLOTS} most closely related "
            "to the response are plotted."
        )
        plots.append(Paragraph(text, Tone.NOTE))
    numeric = [variable for variable in ranked if variable.levels is None]
    plots.append(attempt("The scatter-plot matrix", _matrix, baseline, numeric))
    return Section("Overview", tuple(each for each in plots if each is not None))


def compared_fits(baseline: Baseline) -> list[NamedFit]:
    fits: list[NamedFit] = [(baseline.rest, "Fit to all rows", Role.MAIN)]
    if baseline.rest is not baseline.full:
        fits = [
            (baseline.rest, "Without flagged rows", Role.MAIN),
            (baseline.full, "Fit to all rows", Role.CONTRAST),
        ]
    if baseline.strict is not baseline.rest:
        fits.append((baseline.strict, "Without possible outliers", Role.NOTICE))
    return fits


class _ResidualPlots:
    def __init__(self, facts: RowFacts) -> None:
        self._facts, self._data, self._fit = facts, facts.baseline.prepared, facts.baseline.rest
        problem, fit = self._data.problem, self._fit
        self._up, self._unit = Axis(f"Residual of {problem.response}"), 1.0
        self._residuals = facts.working_residual
        if problem.design.sd is not None and not fit.is_exact:
            # Rows of unequal scatter can be compared only in units of their own.
            self._up, self._unit = Axis("Residual, in standard deviations"), fit.scale
            self._residuals = self._residuals / fit.scale

    def by_row(self) -> Plot:
        fit, rows = self._fit, self._data.problem.rows.astype(float)
        source = "all rows" if fit is self._facts.baseline.full else "the unflagged rows"
        caption = f"A residual is the observed value minus the value expected from {source}. "
        caption += (
            "" if fit.is_exact else "About 99 in 100 ordinary rows lie between the outer lines."
        )
        bands = residual_bands(fit, rows, Scale(), self._unit)
        return self._plot("Residuals by row", Axis("Row", whole_numbers=True), rows, caption, bands)

    def by_fitted(self) -> Plot:
        model, fitted = self._data.model, self._facts.fitted
        scale = Scale.of(model, model.response)
        return self._plot(
            "Residuals by fitted value",
            expected_axes(self._data, expected := scale.undo(fitted))[0],
            expected,
            "An even, level band is good. A bend or a funnel means that the model does not suit "
            "the data.",
            residual_bands(self._fit, fitted, scale, self._unit),
        )

    def by_predictor(self, variable: Variable) -> Plot:
        if variable.levels is None:
            caption = f"A bend or a funnel points to {variable.column} as the cause."
            scale = Scale.of(self._data.model, variable.column)
            axis, x = own_axes(self._data, variable)[0], self._data.raw_values(variable.column)
            bands = residual_bands(self._fit, scale.apply(x), scale, self._unit)
        else:
            caption = "Each group should scatter about zero by a similar amount."
            axis = category_axis(variable.name, variable.levels)
            x = spread_out(variable.values, self._data.problem.rows)
            bands = category_residual_bands(self._fit, variable.values, self._unit)
        return self._plot("Residuals by predictor", axis, x, caption, bands)

    def _plot(self, title: str, axis: Axis, x: Vector, caption: str, bands: Iterable[Band]) -> Plot:
        layers: list[Layer] = [Rule(0.0, role=Role.GUIDE)]
        if not self._fit.is_exact:
            reach = USUAL_RESIDUAL * self._fit.scale / self._unit
            layers += [Rule(reach, "Usual scatter", Role.GUIDE), Rule(-reach, role=Role.GUIDE)]
        layers.append(Points(x, self._residuals, self._data.problem.rows))
        return Plot(title, axis, self._up, tuple(layers), caption, optional_bands=tuple(bands))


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
