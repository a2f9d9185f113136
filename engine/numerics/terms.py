"""The columns of the design that a model's terms stand for."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from engine.arrays import Matrix, Vector, median
from engine.errors import DataError
from engine.numerics import splines
from engine.numerics.design import INTERCEPT, Variable
from engine.numerics.spread import Values
from engine.specification.model import Model, Term
from engine.text import counted, quoted

# A predictor, and the level that a dummy variable marks (None for a number).
Factor: TypeAlias = tuple[str, int | None]


@dataclass(frozen=True, eq=False)
class DesignColumn:
    """A product of factors; none for the intercept."""

    name: str
    term: Term
    factors: tuple[Factor, ...]
    # In place of factors: a spline's knots, and which of its bends this is.
    bend: tuple[Vector, int] | None = None


def design_columns(model: Model, variables: Mapping[str, Variable]) -> list[DesignColumn]:
    # Without an intercept the first category keeps its baseline level, which stands in for it.
    categories = [name for name in model.predictors if variables[name].levels is not None]
    keeps_baseline = () if model.intercept else tuple(categories[:1])

    def factors_of(name: str, term: Term) -> list[Factor]:
        levels = variables[name].levels
        if levels is None:
            return [(name, None)]
        return [(name, level) for level in range(int(term != keeps_baseline), len(levels))]

    def name_of(factor: Factor) -> str:
        variable, level = variables[factor[0]], factor[1]
        if variable.levels is None or level is None:
            return variable.name
        return f"{variable.name} = {variable.levels[level]}"

    columns = [DesignColumn(INTERCEPT, (), ())] * model.intercept
    for term in model.terms:
        is_power = len(term) > 1 and len(set(term)) == 1
        for factors in itertools.product(*(factors_of(name, term) for name in term)):
            name = model.term_name(term) if is_power else " \u00d7 ".join(map(name_of, factors))
            while any(column.name == name for column in columns):
                name += "'"
            columns.append(DesignColumn(name, term, factors))
    for predictor, count in model.bends.items():
        columns += _bend_columns(variables[predictor], count)
    return columns


def _bend_columns(variable: Variable, count: int) -> list[DesignColumn]:
    knots = splines.knots_for(variable.values, count)
    if knots is None:
        raise DataError(
            f"{quoted(variable.column)} has too few different values for {counted(count, 'bend')}: "
            f"it needs at least {count + 2}. Use a straight line for it, or use it as categories."
        )
    names = ["Bend"] if count == 1 else [f"Bend {number + 1}" for number in range(count)]
    return [
        DesignColumn(f"{name} in {variable.name}", (variable.column,), (), (knots, number))
        for number, name in enumerate(names)
    ]


def count_columns(model: Model, variables: Mapping[str, Variable]) -> int:
    """At least this many coefficients, counted without forming them."""
    widths = {name: len(v.levels) - 1 if v.levels else 1 for name, v in variables.items()}
    return model.intercept + sum(math.prod(widths[name] for name in term) for term in model.terms)


@dataclass(frozen=True, eq=False)
class Basis:
    """Turns values of the predictors into lines of the design."""

    columns: list[DesignColumn]

    def __call__(self, values: Values, n: int | None = None) -> Matrix:
        """`n` is needed only where there are no predictors."""
        n = max(map(len, values.values()), default=n or 1)
        x = np.ones((n, len(self.columns)), order="F")
        with np.errstate(over="ignore", invalid="ignore"):
            for j, column in enumerate(self.columns):
                if column.bend is not None:
                    x[:, j] = splines.bend(values[column.term[0]], *column.bend)
                for name, level in column.factors:
                    x[:, j] *= values[name] if level is None else values[name] == level
        return x


def recentre(
    columns: list[DesignColumn], variables: Mapping[str, Variable], n: int
) -> tuple[Matrix, Matrix] | None:
    """(z, t) with z = x @ t, where z takes powers and products about each predictor's median.

    Powers of a predictor far from zero, such as a year, are otherwise nearly the same column.
    """
    if columns[0].factors:
        return None
    in_products = {name for c in columns if len(c.factors) > 1 for name, _ in c.factors}
    numeric = [name for name in in_products if variables[name].levels is None]
    origins = {name: median(variables[name].values) for name in numeric}
    if not origins:
        return None
    plain = [(j, column) for j, column in enumerate(columns) if column.bend is None]
    position = {tuple(sorted(column.factors)): j for j, column in plain}
    t = np.diag([float(column.bend is not None) for column in columns])
    for j, column in plain:
        # Multiply out the product of (factor - origin): each factor either stays or gives way.
        for stays in itertools.product([True, False], repeat=len(column.factors)):
            pairs = list(zip(column.factors, stays, strict=True))
            weight = math.prod(-origins.get(name, 0.0) for (name, _), stay in pairs if not stay)
            if weight:
                t[position[tuple(sorted(factor for factor, stay in pairs if stay))], j] += weight
    shifted = {name: v.values - origins.get(name, 0.0) for name, v in variables.items()}
    moved = [
        replace(c, bend=(c.bend[0] - origins.get(c.term[0], 0.0), c.bend[1])) if c.bend else c
        for c in columns
    ]
    return Basis(moved)(shifted, n), t
