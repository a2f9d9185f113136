"""A first look at a curve through the rows, while it is being chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.content.plots import Plot, Role
from engine.errors import MethodError
from engine.explain.plots.data_plot import data_plot
from engine.kinds.curve.fitting.doubts import doubt_about
from engine.kinds.curve.fitting.scatter import fit_even
from engine.kinds.curve.fitting.starts import spread_sample
from engine.kinds.curve.prepare import prepare_curve
from engine.progress import Progress
from engine.specification.inputs import Inputs, Subset


@dataclass(frozen=True, eq=False)
class CurvePreview:
    # None for a formula in several predictors.
    plot: Plot | None
    parameters: Mapping[str, float]
    # What the fit leaves open, if anything.
    doubt: str


def preview_curve(inputs: Inputs, progress: Progress) -> CurvePreview:
    """Fitted without the rows that look like strays. Raises DataError, MethodError or Cancelled."""
    prepared = prepare_curve(inputs)
    curve, used = prepared.curve, np.ones(prepared.curve.n, dtype=bool)
    if len(spread_sample(curve)) == curve.n:
        ordinary = fit_even(curve, progress).ordinary > 0.5
        used = ordinary if ordinary.sum() > curve.p + 1 else used
    fit = prepared.refit(used)
    try:
        doubt = found.fact if (found := doubt_about(fit.solution)) else ""
    except MethodError as failure:
        doubt = str(failure)
    return CurvePreview(data_plot(prepared, [(fit, "", Role.MAIN)]), fit.solution.parameters, doubt)


def one_group(inputs: Inputs) -> Inputs:
    """With separate analyses, a curve through all the groups at once would mislead."""
    by = inputs.model.by
    if by is None or (inputs.subset and inputs.subset.column == by):
        return inputs
    column = inputs.table.column(by)
    present = np.flatnonzero(np.isfinite(column.values) & inputs.complete())
    return (
        replace(inputs, subset=Subset(by, column.text(int(present[0])))) if len(present) else inputs
    )
