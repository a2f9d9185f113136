"""The data as a kind of model has prepared them, and what was left out on the way."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from engine.arrays import Indices, Mask, Rows, Vector, no_indices
from engine.errors import DataError
from engine.numerics.design import Variable
from engine.numerics.least_squares import Fit, least_squares
from engine.numerics.problem import Problem
from engine.numerics.scales import Scale
from engine.numerics.spread import Spread
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.specification.model import Model, Transform
from engine.table.table import Column, Kind, Table
from engine.text import name_rows, quoted

# Beyond these, squares of the values overflow or vanish.
_LARGEST, _SMALLEST = 1e140, 1e-140


@dataclass(frozen=True, eq=False)
class ShapeChoice:
    """The record of a shape that was chosen from the data."""

    # The model as given, where no other shape was clearly better.
    model: Model
    # What was changed and why, for the reader. Empty where nothing was.
    sentence: str = ""
    # What the scan flags with the model as given.
    suspects: Rows = field(default_factory=no_indices)


@dataclass(frozen=True, eq=False)
class PreparedData:
    """A problem together with where it came from. A kind may extend it."""

    # Whether `problem` is the model itself, and not a linear stand-in for it.
    is_linear: ClassVar[bool] = True

    # With the chosen shape, if there is one, as the model.
    inputs: Inputs
    problem: Problem
    choice: ShapeChoice | None = field(default=None, kw_only=True)
    # What was asked for, where the choice was made now and not read from a project.
    chosen_for: Inputs | None = field(default=None, kw_only=True)

    @property
    def table(self) -> Table:
        return self.inputs.table

    @property
    def model(self) -> Model:
        return self.inputs.model

    def raw_values(self, name: str) -> Vector:
        """A column before any transformation, for the rows of the problem."""
        values = self.table.column(name).values
        return values if len(values) == self.problem.n else values[self.problem.rows - 1]

    def inputs_of_rows(self, at: Indices, model: Model | None = None) -> Inputs:
        """The model's columns in these rows of the problem alone, numbered afresh."""
        model = replace(model or self.model, label=None, by=None, read_off=False)
        positions = self.problem.rows[at] - 1
        columns = tuple(
            replace(column, values=column.values[positions], unreadable={})
            for column in map(self.table.column, model.columns)
        )
        return Inputs(Table(columns, positions + 1, self.table.source), model)

    def refit(self, used: Mask, progress: Progress | None = None) -> Fit:
        """The model fitted to these rows of the problem. Raises MethodError where it cannot be."""
        return least_squares(self.problem, used, progress)

    def simulate(self, fitted: Vector, scale: float, errors: Vector) -> Vector:
        """A response on the model's scale, from errors in each row's own standard deviation."""
        design = self.problem.design
        return fitted + scale * design.unweighted(errors) / design.typical_sd

    def with_spread(self, sd: Vector, spread: Spread) -> "PreparedData":
        design = self.problem.design.with_spread(sd, spread)
        return replace(self, problem=replace(self.problem, design=design))


def require_varied(model: Model, y: Vector) -> None:
    if y.min() == y.max():
        raise DataError(
            f"The response {quoted(model.response)} does not vary: it is constant, the same in "
            "every row used, so no row can stand out. Choose another response."
        )


def transformed_column(column: Column, model: Model, used: Mask) -> Vector:
    """The used rows on the model's scale. Raises DataError where a value has no place on it."""
    scale, name = Scale.of(model, column.name), model.shown(column.name)
    values = scale.apply(column.values if used.all() else column.values[used])
    if not np.isfinite(values).all():
        rows = np.flatnonzero(used)[~np.isfinite(values)] + 1
        reasons = {
            Transform.SQRT: "negative",
            Transform.RECIPROCAL: "zero",
            Transform.LOGIT: "not a proportion between 0 and 1",
        }
        inner = Transform.NONE.name_for(column.name, scale.shift)
        raise DataError(
            f"{name} does not exist for {name_rows(rows)}, where {quoted(inner)} is "
            f"{reasons.get(scale.transform, 'zero or negative')}. Choose another transformation, "
            "or correct or exclude those rows."
        )
    require_ordinary_size(name, values)
    return values


def numeric_variable(column: Column, model: Model, used: Mask) -> Variable:
    name, values = column.name, transformed_column(column, model, used)
    is_dated = column.kind is not Kind.NUMBER and model.transform_of(name) is Transform.NONE
    return Variable(name, model.shown(name), values, None, column if is_dated else None)


def has_ordinary_size(values: Vector) -> bool:
    size = max(values.max(), -values.min())
    return bool(size == 0 or _SMALLEST <= size <= _LARGEST)


def require_ordinary_size(name: str, values: Vector) -> None:
    if not has_ordinary_size(values):
        size = np.abs(values).max()
        raise DataError(
            f"{quoted(name)} has values too {'small' if size < 1 else 'large'} to calculate with "
            f"({size:.3g}). Check the column, or give it in other units."
        )
