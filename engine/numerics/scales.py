"""Between a column's own units and the scale that the model works on."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.arrays import Vector
from engine.specification.model import Model, Transform

# The transformations that are Box-Cox powers.
POWERS = {
    Transform.RECIPROCAL: -1.0,
    Transform.RECIPROCAL_SQRT: -0.5,
    Transform.LOG: 0.0,
    Transform.LOG10: 0.0,
    Transform.SQRT: 0.5,
    Transform.NONE: 1.0,
}


@dataclass(frozen=True)
class Scale:
    transform: Transform = Transform.NONE
    # Added before the transformation.
    shift: float = 0.0

    @classmethod
    def of(cls, model: Model, column: str) -> "Scale":
        return cls(model.transform_of(column), model.shifts.get(column, 0.0))

    def apply(self, values: Vector) -> Vector:
        """NaN or infinite where the transformation does not exist."""
        if self.transform is Transform.NONE:
            return values
        moved = values + self.shift if self.shift else values
        with np.errstate(all="ignore"):
            match self.transform:
                case Transform.LOG:
                    return np.log(moved)
                case Transform.LOG10:
                    return np.log10(moved)
                case Transform.LOGIT:
                    return np.asarray(special.logit(moved))
                case Transform.SQRT:
                    return np.sqrt(moved)
                case Transform.RECIPROCAL_SQRT:
                    return 1 / np.sqrt(moved)
                case _:
                    return 1 / moved

    def undo(self, values: Vector, near: Vector | None = None) -> Vector:
        """Back in the column's units. A reciprocal stays on the branch where `near` lies."""
        if self.transform is Transform.NONE:
            return values
        with np.errstate(divide="ignore", over="ignore"):
            match self.transform:
                case Transform.LOG:
                    moved = np.exp(values)
                case Transform.LOG10:
                    moved = 10.0**values
                case Transform.LOGIT:
                    moved = special.expit(values)
                case Transform.RECIPROCAL:
                    side = np.where((values if near is None else near) < 0, -1.0, 1.0)
                    moved = side / np.maximum(side * values, 0.0)
                case _:
                    moved = np.maximum(values, 0.0) ** (1 / POWERS[self.transform])
        return np.asarray(moved - self.shift)

    def log_slope(self, values: Vector) -> Vector:
        """The logarithm of how much the transformation stretches the scale at each value."""
        if self.transform is Transform.NONE:
            return np.zeros(len(values))
        moved = values + self.shift
        if self.transform is Transform.LOGIT:
            return -np.log(moved * (1 - moved))
        power = POWERS[self.transform]
        factor = 1 / np.log(10) if self.transform is Transform.LOG10 else abs(power) or 1.0
        with np.errstate(divide="ignore"):
            return np.asarray((power - 1) * np.log(np.abs(moved)) + np.log(factor))
