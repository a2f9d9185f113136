"""The predictors of a regression, and the well-conditioned coordinates all methods work in."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Indices, Mask, Matrix, Vector, median
from engine.numerics.factoring import WILD, blocks, factor, factor_quickly, triangular_factor
from engine.numerics.spread import Spread, Values
from engine.table.table import Column

INTERCEPT = "(Intercept)"
LEVERAGE_TOLERANCE = 1e-10
_RANK_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Variable:
    """A predictor before powers and products are formed. A category has `levels`."""

    column: str
    name: str
    # After any transformation. For a category, positions in `levels`.
    values: Vector
    levels: tuple[str, ...] | None = None
    # The table's column, where the values are its dates or times.
    dated: Column | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """`q` spans the columns of `x`, and `q @ beta` equals `x @ (to_user @ beta)`.

    Where rows differ in their standard deviation `sd`, that holds for x divided by it.

    The columns of q are orthogonal. They have length 1 unless a predictor has a wild entry, whose
    direction is then scaled to suit the other rows, so that subsets without it stay well
    conditioned. Rank tests on q must therefore be relative to each column's own size.
    """

    x: Matrix
    names: tuple[str, ...]
    intercept: bool
    q: Matrix
    to_user: Matrix
    # Rows that every fit passes through, such as the only member of a category.
    untestable: Mask
    variables: tuple[Variable, ...]
    # False where x holds rounded powers or products, and q was built from better ones.
    x_is_exact: bool
    # The lines of x for other values of the predictors.
    basis: Callable[[Values], Matrix] | None = None
    # With weights or fitted scatter: each row's standard deviation, up to a common factor.
    sd: Vector | None = None
    spread: Spread | None = None

    def with_spread(self, sd: Vector, spread: Spread) -> "Design":
        """The same predictors, for rows of these standard deviations."""
        source = (self.unweighted(self.q.T) / sd).T, self.to_user
        factored = make_design(self.x, self.names, False, self.variables, source)
        return replace(
            factored,
            intercept=self.intercept,
            basis=self.basis,
            x_is_exact=False,
            sd=sd,
            spread=spread,
        )

    def weighted(self, differences: Vector) -> Vector:
        """From the scale of the response to the one that methods work on."""
        return differences if self.sd is None else differences / self.sd

    def unweighted(self, residuals: Vector, at: Indices | slice = slice(None)) -> Vector:
        """Back on the scale of the response, for all rows or those `at` these positions."""
        return residuals if self.sd is None else residuals * self.sd[at]

    @cached_property
    def typical_sd(self) -> float:
        return 1.0 if self.sd is None else median(self.sd)

    @property
    def has_constant(self) -> bool:
        """Whether a fit can move every working residual by the same amount."""
        return self.intercept and self.sd is None

    @property
    def values(self) -> Values:
        return {variable.column: variable.values for variable in self.variables}

    @cached_property
    def orthonormal(self) -> Matrix:
        return self.q / np.sqrt(np.einsum("ij,ij->j", self.q, self.q))

    @cached_property
    def leverage(self) -> Vector:
        return np.minimum(np.einsum("ij,ij->i", self.orthonormal, self.orthonormal), 1.0)

    @cached_property
    def categories(self) -> tuple[Indices, ...]:
        """Each row's group, for each categorical predictor and each with only two values."""
        groups = []
        for variable in self.variables:
            values = variable.values
            if variable.levels is not None:
                groups.append(values.astype(np.intp))
            elif len(set(values[:8].tolist())) <= 2 and np.all(
                (values == values.min()) | (values == values.max())
            ):
                groups.append((values == values.max()).astype(np.intp))
        return tuple(groups)


def make_design(
    x: Matrix,
    names: tuple[str, ...],
    intercept: bool,
    variables: tuple[Variable, ...],
    recentred: tuple[Matrix, Matrix] | None = None,
    check_stop: Callable[[], None] = lambda: None,
) -> Design:
    """Factor x, whose first column is all ones if there is an intercept.

    `recentred` is (z, t) with z = x @ t, for powers that are accurate only about a local origin.
    """
    source, to_user = recentred or (x, np.eye(x.shape[1]))
    centre, spread = _centre_and_spread(source, intercept)
    standardise = np.diag(1 / spread)
    standardise[0] -= centre / spread
    # What each row is divided by, to bring a wild one down to size.
    taming = np.ones(len(x))

    def tamed(rows: slice) -> Matrix:
        check_stop()
        scaled = (source[rows] - centre) / spread
        taming[rows] = np.maximum(np.abs(scaled).max(axis=1) / WILD, 1)
        return scaled / taming[rows, None]

    # A column far from zero carries the rounding of its offset.
    rounding = 20 * np.finfo(float).eps * np.maximum.accumulate(np.abs(centre) / spread)
    tolerance = _RANK_TOLERANCE + rounding
    quick = factor_quickly(source, centre, spread, tolerance, check_stop)
    q, r_inverse = quick or factor(tamed, x.shape, tolerance)
    untestable = 1 - np.einsum("ij,ij->i", q, q) <= LEVERAGE_TOLERANCE
    if taming.max() > 1:
        q *= taming[:, None]
        rotation = np.linalg.svd(triangular_factor(q[rows] for rows in blocks(*q.shape)))[2].T
        q, r_inverse = q @ rotation, r_inverse @ rotation
    is_exact = recentred is None or bool(np.all((x == np.round(x)) & (np.abs(x) < 2**53)))
    to_user = to_user @ standardise @ r_inverse
    return Design(x, names, intercept, q, to_user, untestable, variables, is_exact)


def _centre_and_spread(x: Matrix, intercept: bool) -> tuple[Vector, Vector]:
    """Each column's median and typical distance from it, from a sample of evenly spaced rows."""
    sample = np.sort(np.ascontiguousarray(x[:: max(1, len(x) // 1024)].T))
    count = sample.shape[1]
    centre = sample[:, count // 2] * intercept
    centre[0] = 0.0
    deviations = np.sort(np.abs(sample - centre[:, None]))
    # The middle of the deviations that are not zero, so that a rare category has spread 1.
    zeros = (deviations == 0).sum(axis=1)
    spread = deviations[np.arange(x.shape[1]), (zeros + count - 1) // 2]
    if not spread.all():
        spread = np.where(spread > 0, spread, np.abs(x - centre).max(axis=0))
        spread[spread == 0] = 1.0
    # Powers of two scale without rounding.
    return centre, np.exp2(np.round(np.log2(spread)))
