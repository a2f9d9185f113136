"""What a kind of curve declares, whether it is built in or typed by the user."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from engine.arrays import Mask, Matrix, Vector

# Many sets of parameters are evaluated at once. Each parameter is a column with a line for each
# set, x has a line for each predictor, and the results broadcast to (sets, rows).
Columns: TypeAlias = Sequence[Matrix]
Evaluate: TypeAlias = Callable[[Matrix, Columns], tuple[Matrix, Sequence[Matrix | float]]]


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str = ""
    # Once the other kind are set, all such parameters follow from linear least squares.
    linear: bool = False
    # Fitted as its logarithm, which keeps it and its interval above zero.
    positive: bool = False
    # For a level that the curve approaches: what to call it.
    plateau: str = ""
    # For a place on x that the data should surround: what lies there.
    landmark: str = ""


@dataclass(frozen=True, eq=False)
class CurveForm:
    # Empty for the user's own formula.
    id: str
    title: str
    # The right-hand side, as the user could type it.
    formula: str
    parameters: tuple[Parameter, ...]
    # The curve's values, and its derivative by each parameter.
    evaluate: Evaluate
    # Values worth trying for each parameter that is not linear, given the predictors.
    trials: Callable[[Matrix], Mapping[str, Vector]]
    # What it is typically used for.
    use: str = ""
    # Where two sets of parameters draw one curve: which sets follow the convention.
    conventional: Callable[[Columns], Mask] | None = None
    # What to do about a negative x, for a curve that has no value there.
    negative_advice: str = ""
    # x is a dose, best seen on a logarithmic axis.
    log_x: bool = False
    # For its small picture: parameters that suit x from 0 to 1, or 0.01 to 100 for a dose.
    example: tuple[float, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)
