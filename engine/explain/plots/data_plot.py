"""The data with a fit, in the user's own units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Vector
from engine.content.plots import Axis, Band, Curve, Layer, Plot, Points, Role
from engine.explain.plots.bands import diagonal_bands, line_bands
from engine.explain.plots.data_axes import (
    MOST_GROUPS,
    column_axis,
    grouped_points,
    is_logged,
    paired_axes,
    spans_decades,
    zero_note,
)
from engine.numerics.design import Variable
from engine.numerics.least_squares import Fit
from engine.numerics.scales import Scale
from engine.prepared import PreparedData

_STEPS = 120

# A fit, with its name in the legend and its role.
NamedFit = tuple[Fit, str, Role]


def data_plot(prepared: PreparedData, fits: Sequence[NamedFit]) -> Plot | None:
    """The first fit is the main one. For one numeric predictor and at most one category."""
    variables = prepared.problem.design.variables
    numeric = [variable for variable in variables if variable.levels is None]
    groups = [variable for variable in variables if variable.levels is not None]
    if len(numeric) != 1 or len(groups) > 1:
        return None
    if groups and len(groups[0].levels or ()) > MOST_GROUPS:
        return None
    return _against(prepared, numeric[0], groups[0] if groups else None, fits)


def response_by_row(prepared: PreparedData) -> Plot:
    """Needs no fit, so it can stand in for a plot that failed."""
    name, rows = prepared.model.response, prepared.problem.rows
    points = Points(rows.astype(float), prepared.raw_values(name), rows)
    return Plot("Your data", Axis("Row", whole_numbers=True), Axis(name), (points,))


def expected_axes(prepared: PreparedData, expected: Vector) -> tuple[Axis, Axis]:
    """For the expected response and for the observed one."""
    model = prepared.model
    column, observed = prepared.table.column(model.response), prepared.raw_values(model.response)
    is_positive = observed.min() > 0 and expected.min() > 0
    log = bool(is_positive and (is_logged(model, column, observed) or spans_decades(observed)))
    up = column_axis(column, observed, log)
    return replace(column_axis(column, _ends(expected), log), label=f"Expected {up.label}"), up


def _ends(values: Vector) -> Vector:
    finite = values[np.isfinite(values)]
    return np.array([finite.min(), finite.max()]) if len(finite) else np.zeros(2)


def observed_and_expected(prepared: PreparedData, fit: Fit, fitted: Vector, source: str) -> Plot:
    """`fitted` is on the model's scale."""
    model = prepared.model
    expected = Scale.of(model, model.response).undo(fitted)
    observed, (across, up) = prepared.raw_values(model.response), expected_axes(prepared, expected)
    low, high = _ends(expected)
    diagonal = (np.geomspace if up.log else np.linspace)(low, high, _STEPS)
    return Plot(
        "Observed and expected",
        across,
        up,
        (
            Curve(diagonal, diagonal, "Observed = expected"),
            Points(expected, observed, prepared.problem.rows),
        ),
        f"Each point is a row, against what {source} predicts for it. Ordinary rows lie near the "
        "line.",
        lines_may_leave=True,
        optional_bands=tuple(diagonal_bands(prepared, fit, fitted)),
    )


def own_axes(prepared: PreparedData, variable: Variable) -> tuple[Axis, Axis]:
    """For a predictor and the response, each in its own units."""
    model, table = prepared.model, prepared.table
    x, y = prepared.raw_values(variable.column), prepared.raw_values(model.response)
    return paired_axes(model, table.column(variable.column), x, table.column(model.response), y)


def _against(
    prepared: PreparedData, variable: Variable, group: Variable | None, fits: Sequence[NamedFit]
) -> Plot:
    model, rows = prepared.model, prepared.problem.rows
    x, y = prepared.raw_values(variable.column), prepared.raw_values(model.response)
    across, up = own_axes(prepared, variable)
    scale = Scale.of(model, variable.column)
    layers: list[Layer] = []
    bands: list[Band] = []
    if group is None:
        grid = _grid(x)
        values = {variable.column: scale.apply(grid)}
        for fit, name, role in fits:
            layers.append(Curve(grid, _in_units(prepared, fit.at(values).expected), name, role))
        bands += line_bands(prepared, fits[0][0], grid, values)
        layers.append(Points(x, y, rows))
    else:
        levels = group.levels or ()
        for code in range(len(levels)):
            grid = _grid(x[group.values == code])
            values = {variable.column: scale.apply(grid), group.column: np.full(len(grid), code)}
            line = _in_units(prepared, fits[0][0].at(values).expected)
            layers.append(Curve(grid, line, group=code))
            bands += (
                replace(b, group=code) for b in line_bands(prepared, fits[0][0], grid, values)
            )
        layers += grouped_points(x, y, rows, group.column, group.values, levels)
    caption = "Each point is a row."
    if group is not None:
        caption += f" There is a line for each {group.name} ({fits[0][1].lower()})."
    elif len(fits) > 1:
        caption += " Where the lines part, the rows left out were pulling the fit."
    caption += zero_note((across, x), (up, y))
    plot = Plot("Data and fitted lines", across, up, tuple(layers), caption)
    return replace(plot, lines_may_leave=True, optional_bands=tuple(bands))


def _grid(x: Vector) -> Vector:
    """Even steps on a plain axis and on a log axis, since the user may switch between them."""
    low, high = float(x.min()), float(x.max())
    grid = np.linspace(low, high, _STEPS)
    if low < 0 or high <= 0:
        return grid
    least = low or float(x[x > 0].min())
    return np.union1d(grid, np.geomspace(least, high, _STEPS).clip(least, high))


def _in_units(prepared: PreparedData, values: Vector) -> Vector:
    undone = Scale.of(prepared.model, prepared.model.response).undo(values)
    return np.where(np.isfinite(undone), undone, np.nan)
