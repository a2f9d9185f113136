"""Regressions in which any row may be a stray, fitted side by side by EM.

Ordinary rows follow Student's t, perhaps wider on one side. A stray is either a moderate one,
some seven standard deviations above or below, or a wild one that may lie anywhere. Each row is
judged by the fit to the other rows, so that a model gains nothing by bending to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from engine.arrays import Mask, Matrix, Vector, median
from engine.progress import Progress

_ROUNDS = 14
# A moderate stray's distance, in standard deviations, is log-normal with this median and spread.
_MODERATE_DISTANCE, _MODERATE_SPREAD = 7.0, 0.5
# The wild strays' Cauchy scale, in robust standard deviations of the response.
_WILD_WIDTH = 3.0
# How many strays are expected before the data are seen: above, below and wild.
_PRIOR_STRAYS = 0.7 * np.array([0.25, 0.25, 0.5])
# Long tails already hold most of the rows that would otherwise be strays.
_PRIOR_BESIDE_LONG_TAILS = 0.3
_MOST_STRAYS = 0.45
# The precision of the prior on each driver's multiple.
_GROWTH_PRIOR = 0.1


@dataclass(frozen=True)
class Tails:
    degrees_of_freedom: float = np.inf
    # How many times wider the upper side is than the lower.
    skew: float = 1.0


NORMAL = Tails()
LONG_TAILS = (Tails(5), Tails(7, 2.2), Tails(7, 1 / 2.2))


@dataclass(frozen=True, eq=False)
class Trial:
    """One model for the rows. Densities are in the response's own units, so that all compare."""

    response: Vector
    # Columns of about unit size.
    predictors: Matrix
    # The logarithm of the slope of the response's transformation.
    log_slope: Vector
    # The log standard deviation is `log_sd` plus a fitted constant and multiples of `drivers`.
    log_sd: Vector
    drivers: Matrix
    tails: Tails = NORMAL


@dataclass(frozen=True, eq=False)
class Mixture:
    log_density: Vector
    # The chance that each row is an ordinary one.
    ordinary: Vector
    # The multiples of the drivers.
    growth: Vector
    # In standard deviations of the ordinary rows on that side.
    distances: Vector


@dataclass(frozen=True, eq=False)
class Observed:
    """The response in its own units."""

    y: Vector
    # Rows that are judged by the fit but take no part in it.
    apart: Mask

    @cached_property
    def log_wild(self) -> Vector:
        """A wide Cauchy density, the same for every model."""
        gaps = np.abs(self.y - median(self.y))
        width = _WILD_WIDTH * 1.4826 * (median(gaps) or float(gaps.mean()) or 1.0)
        return -np.log(np.pi * width) - 2 * np.log(np.hypot(1, gaps / width))

    @cached_property
    def resolution(self) -> Vector:
        """How wide a range each value stands for. Tied values would make any density soar."""
        values, at, counts = np.unique(self.y, return_inverse=True, return_counts=True)
        if len(values) < 2:
            return np.zeros(len(self.y))
        gaps = np.diff(values)
        nearest = np.minimum(np.r_[gaps, np.inf], np.r_[np.inf, gaps])
        return np.where(counts > 1, np.minimum(nearest, median(gaps)), gaps.min())[at]


def fit_mixtures(
    trials: Sequence[Trial], observed: Observed, start: Vector, progress: Progress
) -> list[Mixture]:
    """`start` is each row's first chance of being ordinary. Raises Cancelled."""
    with np.errstate(all="ignore"):
        batch = _Batch(trials, observed, start)
        for _ in range(_ROUNDS):
            progress.check()
            batch.improve()
    return [batch.mixture(at, trial) for at, trial in enumerate(trials)]


def _padded(matrices: Sequence[Matrix]) -> np.ndarray:
    """Indexed by trial, column and row."""
    stack = np.zeros((len(matrices), max(m.shape[1] for m in matrices), len(matrices[0])))
    for layer, matrix in zip(stack, matrices, strict=True):
        layer[: matrix.shape[1]] = matrix.T
    return stack


class _Batch:
    """Arrays have a line for each trial."""

    def __init__(self, trials: Sequence[Trial], observed: Observed, start: Vector) -> None:
        n, held = len(start), (start > 0.5) & ~observed.apart
        self._voice = 1.0 - observed.apart
        z = np.array([trial.response for trial in trials])
        unit = np.std(z[:, held], axis=1, keepdims=True)
        unit[~(unit > 0)] = 1.0
        self._z = np.clip(z / unit, -1e60, 1e60)
        self._x = _padded([trial.predictors for trial in trials])
        self._v = _padded([np.column_stack([np.ones(n), trial.drivers]) for trial in trials])
        self._log_slope = np.array([trial.log_slope for trial in trials]) - np.log(unit)
        self._rounding = (observed.resolution * np.exp(self._log_slope)) ** 2 / 12 + 1e-20
        self._log_wild = observed.log_wild
        # The scale is itself estimated, which lengthens the tails of a small sample.
        spare = np.array([[max(held.sum() - t.predictors.shape[1], 3)] for t in trials])
        self._df = 1 / (1 / spare + np.array([[1 / t.tails.degrees_of_freedom] for t in trials]))
        self._side = np.sqrt(np.array([[trial.tails.skew] for trial in trials]))
        self._log_height = (
            special.gammaln((self._df + 1) / 2)
            - special.gammaln(self._df / 2)
            - np.log(np.pi * self._df) / 2
            - np.log((self._side + 1 / self._side) / 2)
        )
        beside = [[1.0 if t.tails == NORMAL else _PRIOR_BESIDE_LONG_TAILS] for t in trials]
        self._prior_strays = _PRIOR_STRAYS[:, None, None] * np.array(beside)
        self._ridge = np.diag([1e-9] + [_GROWTH_PRIOR] * (self._v.shape[1] - 1))
        self._base = np.array([trial.log_sd for trial in trials])
        self._theta = np.zeros(self._v.shape[:2])
        self._ordinary = np.tile(start, (len(trials), 1))
        self._shares = np.full((3, len(trials), 1), (n - start.sum() + 1) / n / 3)
        self._weights = self._voice * self._ordinary * np.exp(-2 * self._base)
        residuals, _ = self._left_out()
        typical = np.sqrt(np.mean((residuals * np.exp(-self._base))[:, held] ** 2, axis=1))
        self._theta[:, 0] = np.log(np.maximum(typical, 1e-10))
        self._weights *= np.exp(-2 * self._theta[:, :1])

    def _left_out(self) -> tuple[Matrix, Matrix]:
        """Each row's residual from the fit to the others, and that fit's variance there."""
        weighted = self._x * self._weights[:, None]
        gram = weighted @ self._x.transpose(0, 2, 1)
        diagonal = np.einsum("tjj->tj", gram)
        diagonal += 1e-11 * diagonal + 1e-12 * diagonal.max(axis=1, keepdims=True) + 1e-200
        solved = np.linalg.inv(gram) @ self._x
        expected = ((weighted @ self._z[:, :, None]).transpose(0, 2, 1) @ solved)[:, 0]
        variance = np.maximum(np.einsum("tji,tji->ti", solved, self._x), 0)
        freedom = np.maximum(1 - variance * self._weights, 1e-4)
        return (self._z - expected) / freedom, variance / freedom

    def improve(self) -> None:
        residuals, doubt = self._left_out()
        own = np.exp(2 * (self._base + (self._theta[:, None] @ self._v)[:, 0]))
        variance = own + self._rounding + doubt
        above = residuals > 0
        side = np.where(above, self._side, 1 / self._side)
        self._distances = residuals / np.sqrt(variance) / side
        squares = self._distances**2
        log_stretch = self._log_slope - np.log(variance) / 2
        core = self._log_height - (self._df + 1) / 2 * np.log1p(squares / self._df) + log_stretch
        log_size = np.log(squares + 1e-300) / 2
        moderate = (
            -(((log_size - np.log(_MODERATE_DISTANCE)) / _MODERATE_SPREAD) ** 2) / 2
            - log_size
            - np.log(_MODERATE_SPREAD * np.sqrt(2 * np.pi) * side)
            + log_stretch
        )
        top = np.maximum(np.maximum(core, moderate), self._log_wild)
        up, down, wild = self._shares
        parts = (
            (1 - up - down - wild) * np.exp(core - top),
            np.where(above, up, down) * np.exp(moderate - top),
            wild * np.exp(self._log_wild - top),
        )
        total = parts[0] + parts[1] + parts[2]
        self._log_density, self._ordinary = top + np.log(total), parts[0] / total
        self._update_shares(parts[1] / total, parts[2] / total, above)
        pull = (self._df + 1) / (self._df + squares)
        self._update_scatter(pull * squares - 1, own / variance)
        own = np.exp(2 * (self._base + (self._theta[:, None] @ self._v)[:, 0]))
        self._weights = self._voice * self._ordinary * pull / ((own + self._rounding) * side**2)

    def _update_shares(self, moderate: Matrix, wild: Matrix, above: np.ndarray) -> None:
        chances = np.array([moderate * above, moderate * ~above, wild])
        chances *= self._voice
        # A row is no evidence that rows like it are common.
        counts = chances.sum(axis=2, keepdims=True) - chances
        shares = (counts + self._prior_strays) / above.shape[1]
        self._shares = shares * np.minimum(1, _MOST_STRAYS / shares.sum(axis=0))

    def _update_scatter(self, excess: Matrix, own_share: Matrix) -> None:
        """One step of Fisher scoring, kept short since squares can be far from their mean."""
        weighted = self._v * (self._voice * self._ordinary * own_share)[:, None]
        # The information is 2 for normal rows, and 1.25 for Student's t with 5 degrees.
        information = 1.6 * (weighted * own_share[:, None]) @ self._v.transpose(0, 2, 1)
        score = weighted @ excess[:, :, None] - self._ridge @ self._theta[:, :, None]
        step = np.linalg.solve(information + self._ridge, score)[:, :, 0]
        reach = np.abs(step[:, None] @ self._v).max(axis=2)
        self._theta += np.nan_to_num(step / np.maximum(reach / 1.5, 1))
        self._theta = np.clip(self._theta, -25, 25)

    def mixture(self, at: int, trial: Trial) -> Mixture:
        return Mixture(
            np.nan_to_num(self._log_density[at], nan=-1e6),
            np.nan_to_num(self._ordinary[at], nan=1.0),
            self._theta[at, 1 : 1 + trial.drivers.shape[1]],
            self._distances[at],
        )
