"""Plots of the chosen columns, from before anything is fitted."""

import numpy as np

from engine.arrays import Vector
from engine.content.plots import Axis, Plot, Points
from engine.explain.plots.data_axes import (
    MOST_GROUPS,
    category_axis,
    column_axis,
    grouped_points,
    is_logged,
    paired_axes,
    spread_out,
    zero_note,
)
from engine.specification.inputs import Inputs
from engine.specification.validation import is_category

_MOST_PLOTS, _MOST_CATEGORIES = 8, 1000
_RANKING_ROWS = 5000
_TITLE = "Your data"
_CAPTION = "Each point is a row. Nothing has been tested yet."


def preview_plots(inputs: Inputs) -> list[Plot]:
    """The response against each predictor, the most closely related first, and by row."""
    table, model = inputs.table, inputs.model
    lines = np.flatnonzero(inputs.complete() & inputs.in_subset())
    if not len(lines):
        return []
    rows, response = lines + 1, table.column(model.response)
    y = response.values[lines]
    y_axis = column_axis(response, y, is_logged(model, response, y))
    categories = [name for name in model.predictors if is_category(model, table, name)]
    numeric = [name for name in model.predictors if name not in categories]
    # A column of names has nothing to show on an axis.
    categories = [n for n in categories if len(table.column(n).categories) <= _MOST_CATEGORIES]
    sample = lines[:: 1 + len(lines) // _RANKING_ROWS]
    numeric.sort(key=lambda n: -_closeness(table.column(n).values[sample], response.values[sample]))

    def coded(name: str) -> tuple[Vector, list[str]]:
        column = table.column(name)
        present, codes = np.unique(column.values[lines], return_inverse=True)
        return codes.astype(float), list(map(column.text_of, present.tolist()))

    def against(name: str) -> Plot:
        column = table.column(name)
        if name in categories:
            codes, levels = coded(name)
            points = Points(spread_out(codes, rows), y, rows)
            return Plot(_TITLE, category_axis(name, levels), y_axis, (points,), _CAPTION)
        x = column.values[lines]
        across, up = paired_axes(model, column, x, response, y)
        layers = [Points(x, y, rows)]
        grouping = categories or ([model.by] if model.by and inputs.subset is None else [])
        if len(numeric) == len(grouping) == 1:
            is_complete = np.isfinite(table.column(grouping[0]).values[lines]).all()
            if is_complete and len((groups := coded(grouping[0]))[1]) <= MOST_GROUPS:
                layers = grouped_points(x, y, rows, grouping[0], *groups)
        return Plot(_TITLE, across, up, tuple(layers), _CAPTION + zero_note((across, x), (up, y)))

    by_row = Points(rows.astype(float), y, rows)
    return [
        *map(against, [*numeric, *categories][:_MOST_PLOTS]),
        Plot(_TITLE, Axis("Row", whole_numbers=True), y_axis, (by_row,), _CAPTION),
    ]


def _closeness(x: Vector, y: Vector) -> float:
    """The size of the rank correlation, which one wild value cannot sway."""
    if len(x) < 3 or x.min() == x.max() or y.min() == y.max():
        return 0.0
    x_ranks, y_ranks = (np.searchsorted(np.sort(v), v).astype(float) for v in (x, y))
    return abs(float(np.corrcoef(x_ranks, y_ranks)[0, 1]))
