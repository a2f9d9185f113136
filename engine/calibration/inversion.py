"""From a response back to the x that gives it, with the interval of inverse prediction.

The interval holds every x whose prediction interval covers the response. For a line that is
Fieller's interval. It is open on a side where the fit is too flat to rule any x out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Mask, Vector
from engine.numerics.diagnostics import t_limit
from engine.numerics.least_squares import Estimate, Fit
from engine.numerics.scales import Scale

_HALVINGS = 48
_CHUNK = 2000


@dataclass(frozen=True, eq=False)
class Solutions:
    # NaN where the fit never has that response, or has it more than once among the standards.
    x: Vector
    is_ambiguous: Mask


class Inverse:
    """x is in its column's own units, and responses are on the model's scale."""

    def __init__(self, fit: Fit, scale: Scale, standards: Vector, least: float) -> None:
        """The fit has no meaning for an x below `least`."""
        self._fit, self._scale = fit, scale
        self.low, self.high = float(standards.min()), float(standards.max())
        grid = _grid(standards, least)
        expected = self.at(grid).expected
        # Only the unbroken stretch around the standards.
        breaks = np.flatnonzero(~np.isfinite(expected))
        first = breaks[grid[breaks] < self.low].max(initial=-1) + 1
        last = breaks[grid[breaks] > self.high].min(initial=len(grid))
        kept = first + np.flatnonzero(np.isfinite(expected[first:last]))
        self._grid, self._expected = grid[kept], expected[kept]
        self._floor = float(grid[first]) if first else least

    def at(self, x: Vector) -> Estimate:
        column = self._fit.problem.design.variables[0].column
        with np.errstate(all="ignore"):
            return self._fit.at({column: self._scale.apply(x)})

    def solve(self, y: Vector) -> Solutions:
        """Of several solutions, the one among the standards, or else the nearest to them."""
        best, gap, inside = np.full(len(y), np.nan), np.full(len(y), np.inf), np.zeros(len(y))
        for x, expected in self._branches():
            at = np.flatnonzero((y >= expected[0]) & (y <= expected[-1]))
            cell = np.clip(np.searchsorted(expected, y[at]), 1, len(x) - 1)
            root = self._root(x[cell - 1], x[cell], y[at])
            distance = np.maximum(np.maximum(self.low - root, root - self.high), 0)
            inside[at] += distance == 0
            nearer = distance < gap[at]
            best[at[nearer]], gap[at[nearer]] = root[nearer], distance[nearer]
        return Solutions(np.where(inside > 1, np.nan, best), inside > 1)

    def interval(
        self, y: Vector, x: Vector, counts: Vector, scatter: Vector
    ) -> tuple[Vector, Vector]:
        """Each y is the mean of `counts` readings. A `scatter` of NaN is left to the fit."""
        ends = np.full((2, len(y)), np.nan)
        known = np.flatnonzero(np.isfinite(x))
        for start in range(0, len(known), _CHUNK):
            at = known[start : start + _CHUNK]
            ends[:, at] = self._ends(y[at], x[at], counts[at], scatter[at])
        return ends[0], ends[1]

    def _root(self, under: Vector, over: Vector, y: Vector) -> Vector:
        return _bisect(under, over, lambda x: self.at(x).expected < y)

    def _ends(self, y: Vector, x: Vector, counts: Vector, scatter: Vector) -> list[Vector]:
        reach, grid = t_limit(0.025, self._fit.df), self._grid

        def covers(estimate: Estimate, y: Vector, counts: Vector, own: Vector) -> Mask:
            sd = np.where(np.isnan(own), estimate.scatter, own) / np.sqrt(counts)
            return np.abs(y - estimate.expected) <= reach * np.hypot(estimate.error, sd)

        ruled_out = ~covers(self.at(grid), y[:, None], counts[:, None], scatter[:, None])
        ends = []
        for side, open_end in ((-1, self._floor), (1, np.inf)):
            beyond = (ruled_out & (side * (grid - x[:, None]) > 0))[:, ::side]
            outer = grid[::side][beyond.argmax(axis=1)]
            end = _bisect(x, outer, lambda x: covers(self.at(x), y, counts, scatter))
            ends.append(np.where(beyond.any(axis=1), end, open_end))
        return ends

    def _branches(self) -> list[tuple[Vector, Vector]]:
        """The stretches among the standards on which the fit only rises or only falls.

        Each is ordered by rising response. Steps that are only rounding count as level.
        """
        grid, expected = self._grid, self._expected
        steps = np.diff(expected)
        moving = np.flatnonzero(np.abs(steps) > 1e-13 * np.abs(expected[1:]))
        signs = np.sign(steps[moving])
        turns = [0, *(np.flatnonzero(signs[1:] != signs[:-1]) + 1).tolist(), len(moving)]
        branches = []
        for first, last in pairwise(turns if len(moving) else []):
            part, order = slice(moving[first], moving[last - 1] + 2), int(signs[first])
            if grid[part][0] < self.high and grid[part][-1] > self.low:
                branches.append((grid[part][::order], expected[part][::order]))
        return branches


def _grid(standards: Vector, least: float) -> Vector:
    """Fine among the standards, and ever coarser to a million times their range beyond."""
    low, high = float(standards.min()), float(standards.max())
    beyond = (high - low) * np.geomspace(1e-3, 1e6, 150)
    among = np.quantile(np.unique(standards), np.linspace(0, 1, 200))
    parts = [low - beyond, np.linspace(low, high, 200), among, high + beyond]
    if np.isfinite(least):
        nearest = standards[standards > least].min() - least
        parts += [least + nearest * np.geomspace(1e-12, 1, 150), np.array([least])]
    grid = np.unique(np.concatenate(parts))
    return grid[grid >= least]


def _bisect(inner: Vector, outer: Vector, holds: Callable[[Vector], Mask]) -> Vector:
    """Where `holds`, which is true at `inner` and false at `outer`, changes."""
    for _ in range(_HALVINGS if len(inner) else 0):
        middle = (inner + outer) / 2
        so = holds(middle)
        inner, outer = np.where(so, middle, inner), np.where(so, outer, middle)
    return (inner + outer) / 2
