"""How widely a row scatters compared with the others: its standard deviation, up to a factor."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from engine.arrays import Mask, Vector, median
from engine.errors import DataError
from engine.numerics.scales import Scale
from engine.specification.inputs import Inputs
from engine.specification.validation import numeric_predictors
from engine.specification.weighting import Weighting
from engine.text import name_rows, quoted

# Predictors by column name, after any transformation. For a category, positions in its levels.
Values: TypeAlias = Mapping[str, Vector]

# Past this ratio of standard deviations, the lighter rows drown in the rounding of the heavier.
_WIDEST_RATIO = 1e9
_POWERS = {
    Weighting.COLUMN: -0.5,
    Weighting.ERRORS: 1.0,
    Weighting.OVER_X: 0.5,
    Weighting.OVER_X_SQUARED: 1.0,
    Weighting.OVER_Y: 0.5,
    Weighting.OVER_Y_SQUARED: 1.0,
}


class Spread(Protocol):
    def at(self, values: Values, expected: Vector) -> Vector:
        """The standard deviation of new rows. `expected` is on the model's scale."""


@dataclass(frozen=True)
class Typical:
    """Weights from a column say nothing about a new row, so it gets the median's."""

    sd: float

    def at(self, values: Values, expected: Vector) -> Vector:
        return np.full(len(expected), self.sd)


@dataclass(frozen=True)
class PowerRule:
    """A power of a predictor in its own units, or with no column of the expected response."""

    column: str | None
    scale: Scale
    power: float
    # The smallest value in the data. Nearer zero the rule would claim no scatter at all.
    least: float

    def at(self, values: Values, expected: Vector) -> Vector:
        driver = self.scale.undo(expected if self.column is None else values[self.column])
        return np.asarray(np.maximum(driver, self.least) ** self.power)


@dataclass(frozen=True)
class Driver:
    """What fitted scatter follows, held within the range where the data can speak."""

    # None for the expected response.
    column: str | None
    logged: bool
    low: float
    high: float

    @classmethod
    def of(cls, column: str | None, values: Vector, may_log: bool = True) -> "Driver":
        low, high = np.quantile(values, (0.02, 0.98)).tolist()
        return cls(column, may_log and low > 0, low, high)

    def position(self, values: Vector) -> Vector:
        """From -1/2 at the low end to 1/2 at the high end."""
        held, ends = np.clip(values, self.low, self.high), np.array([self.low, self.high])
        if self.logged:
            held, ends = np.log(held), np.log(ends)
        return np.asarray((held - ends.mean()) / (ends[1] - ends[0] or 1.0))


@dataclass(frozen=True)
class Trend:
    driver: Driver
    # The logarithm of how many times wider the scatter is at the high end than at the low.
    growth: float

    def at(self, values: Values, expected: Vector) -> Vector:
        column = self.driver.column
        position = self.driver.position(expected if column is None else values[column])
        return np.exp(self.growth * position)


@dataclass(frozen=True, eq=False)
class ByCategory:
    column: str
    # One for each level.
    sds: Vector

    def at(self, values: Values, expected: Vector) -> Vector:
        return self.sds[values[self.column].astype(np.intp)]


def given_spread(inputs: Inputs, used: Mask) -> tuple[Vector, Spread] | None:
    """Each used row's standard deviation from the user's weights. Raises DataError."""
    table, model, weights = inputs.table, inputs.model, inputs.model.weights
    if weights is None:
        return None
    by_x = weights.rule in (Weighting.OVER_X, Weighting.OVER_X_SQUARED)
    name = weights.column or (numeric_predictors(model, table)[0] if by_x else model.response)
    values = table.column(name).values[used]
    if not (positive := values > 0).all():
        raise _unusable(weights.rule, name, values[~positive], np.flatnonzero(used)[~positive] + 1)
    sd = values ** _POWERS[weights.rule]
    if not sd.max() / _WIDEST_RATIO <= sd.min() or not 1e-70 < sd.min() < 1e70:
        ends = np.flatnonzero(used)[np.unique([sd.argmin(), sd.argmax()])] + 1
        raise DataError(
            f"The weights from {quoted(name)} are too extreme to calculate with: see "
            f"{name_rows(ends)}. Check those values, or analyse without weights."
        )
    if weights.column is not None:
        return sd, Typical(median(sd))
    scale, least = Scale.of(model, name), float(values.min())
    return sd, PowerRule(name if by_x else None, scale, _POWERS[weights.rule], least)


def _unusable(rule: Weighting, name: str, values: Vector, rows: np.ndarray) -> DataError:
    faults = {"missing": np.isnan(values), "zero": values == 0, "negative": values < 0}
    found = ", and ".join(
        f"{fault} in {name_rows(rows[where])}" for fault, where in faults.items() if where.any()
    )
    if rule in (Weighting.COLUMN, Weighting.ERRORS):
        what = "weight" if rule is Weighting.COLUMN else "standard error"
        return DataError(
            f"Every row needs a {what} above zero, but {quoted(name)} is {found}. Correct the "
            "values, exclude those rows, or analyse without weights."
        )
    return DataError(
        f"Weights of {rule.value} need {quoted(name)} to be above zero, but it is {found}. "
        "Exclude those rows, such as blanks, or use fitted scatter in place of weights."
    )
