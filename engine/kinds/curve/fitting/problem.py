"""A curve to be fitted to rows: the sibling of the linear problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Indices, Mask, Matrix, Rows, Vector, median
from engine.kinds.curve.forms.form import CurveForm

# Beyond this, squares of a parameter that is fitted as its logarithm would overflow.
_LARGEST_LOG = 300.0
# What a residual counts as where the curve has no value. Its square can still be summed.
NO_VALUE = 1e150

# An exponential is measured from the first x where 0 is this many times the range of x away.
_FAR_FROM_ZERO = 10


@dataclass(frozen=True, eq=False)
class CurveProblem:
    """Fits work on `theta`: the parameters that are not fixed, the positive ones as logarithms.

    Functions of `thetas` take a line for each of many fits. Residuals and derivatives are
    divided by `sd`.
    """

    form: CurveForm
    # A line for each predictor.
    x: Matrix
    y: Vector
    rows: Rows
    # Each row's relative scatter.
    sd: Vector
    fixed: Mapping[str, float] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)
    # Taken off x before the curve sees it.
    origin: float = 0.0

    @classmethod
    def from_arrays(cls, form: CurveForm, x: Vector | Matrix, y: Vector) -> "CurveProblem":
        return cls(form, np.atleast_2d(x), y, np.arange(1, len(y) + 1), np.ones(len(y)))

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def p(self) -> int:
        return len(self.free)

    @cached_property
    def free(self) -> list[int]:
        """The places in the form of the parameters that are fitted."""
        return [j for j, name in enumerate(self.form.names) if name not in self.fixed]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.form.names[j] for j in self.free)

    @cached_property
    def is_log(self) -> Mask:
        return np.array([self.form.parameters[j].positive for j in self.free], dtype=bool)

    @cached_property
    def is_linear(self) -> Mask:
        return np.array([self.form.parameters[j].linear for j in self.free], dtype=bool)

    @cached_property
    def tolerance(self) -> float:
        """Up to this, a residual counts as zero. Medians keep a wild row from raising it."""
        spread = median(np.abs(self.y - median(self.y)) / self.sd)
        sizes = np.abs(self.y) / self.sd
        # Far from zero, the rounding of x shows in the response, by about the curve's slope.
        remoteness = sum(
            median(np.abs(x)) / (median(np.abs(x - median(x))) or np.inf) for x in self.x
        )
        rounding = 1e-14 * (median(sizes) + spread * remoteness)
        return 1e-8 * spread + rounding or 1e-14 * float(sizes.max())

    @cached_property
    def usual_sizes(self) -> Vector:
        """A large change in each parameter that bends the curve. Infinite for the linear ones."""
        trials = self.form.trials(self.x - self.origin)
        sizes = [np.abs(trials.get(name, np.inf)).max() for name in self.names]
        return np.where(self.is_linear, np.inf, np.where(self.is_log, 1.0, sizes))

    def part(self, at: Indices | Mask) -> "CurveProblem":
        return replace(self, x=self.x[:, at], y=self.y[at], rows=self.rows[at], sd=self.sd[at])

    def parameters(self, thetas: Matrix) -> Matrix:
        """All of them, fixed ones too, as the user knows them."""
        values = np.empty((len(thetas), len(self.form.parameters)))
        for name, value in self.fixed.items():
            values[:, self.form.names.index(name)] = value
        bounded = np.maximum(np.minimum(thetas, _LARGEST_LOG), -_LARGEST_LOG)
        values[:, self.free] = np.where(self.is_log, np.exp(bounded), thetas)
        return values

    def values_at(self, theta: Vector, x: Matrix) -> tuple[Vector, Matrix]:
        """The curve and its derivatives at any x, not divided by `sd`. NaN where it has none."""
        with np.errstate(all="ignore"):
            values, slopes = self._evaluate(theta[None], x)
        return values[0], slopes[0].T

    def linearise(self, thetas: Matrix) -> tuple[Matrix, NDArray[np.float64]]:
        """Residuals by (fit, row), and the curve's derivatives by (fit, parameter, row)."""
        with np.errstate(all="ignore"):
            values, slopes = self._evaluate(thetas, self.x)
            residuals = (self.y - values) / self.sd
            slopes /= self.sd
            if not np.abs(residuals).max() < NO_VALUE:
                residuals[~(np.abs(residuals) < NO_VALUE)] = NO_VALUE
        return residuals, slopes

    def _evaluate(self, thetas: Matrix, x: Matrix) -> tuple[Matrix, NDArray[np.float64]]:
        columns = self.parameters(thetas).T[:, :, None]
        values, derivatives = self.form.evaluate(x - self.origin, list(columns))
        slopes = np.empty((len(thetas), self.p, x.shape[1]))
        for place, j in enumerate(self.free):
            slopes[:, place] = derivatives[j] * columns[j] if self.is_log[place] else derivatives[j]
        # Where a term is infinite but the curve is not, as at a dose of 0, the curve is flat.
        if not np.abs(slopes).max(initial=0.0) < NO_VALUE:
            slopes[~(np.abs(slopes) < NO_VALUE)] = 0.0
        return values, slopes


def origin_for(form: CurveForm, x: Matrix) -> float:
    """Traced back from years or dates to zero, an exponential's Y0 would overflow."""
    is_far = form.id == "exponential" and np.abs(x).min() > _FAR_FROM_ZERO * np.ptp(x)
    return float(x.min()) if is_far else 0.0
