"""The weight functions of the M-estimators, and their efficiency."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from engine.arrays import Vector
from engine.kernels.irls import ANDREWS, HAMPEL, HUBER, Weigher

__all__ = ["ANDREWS", "ASAD", "HAMPEL", "HUBER", "PSI1", "PSI2", "TUKEY", "Psi"]

# The power k in w = (1 - u^k)^2.
TUKEY, ASAD, PSI1, PSI2 = 2, 4, 6, 8
# Standard deviations beyond which the normal density adds nothing.
_FAR = 10.0


@dataclass(frozen=True)
class Psi:
    """psi(t) = t w(t) for a scaled residual t, with w(0) = 1. Only Hampel's uses b and c."""

    shape: int
    a: float
    b: float = 0.0
    c: float = 0.0

    @cached_property
    def weigher(self) -> Weigher:
        return Weigher(self.shape, self.a, self.b, self.c)

    @property
    def limit(self) -> float:
        """From here on the weight is 0."""
        return {ANDREWS: np.pi * self.a, HAMPEL: self.c, HUBER: np.inf}.get(self.shape, self.a)

    def weights(self, scaled: Vector) -> Vector:
        return self.weigher(np.ascontiguousarray(scaled, dtype=float))

    def efficiency(self, unit: float = 1.0) -> float:
        """Against least squares, for normal errors and a scale of `unit` standard deviations."""
        corners = np.minimum(unit * np.array([0, self.a, self.b, self.limit]), _FAR)
        nodes, node_weights = _quadrature()
        slope = spread = 0.0
        for low, high in pairwise(np.unique(corners)):
            t = low + (high - low) * (nodes + 1) / 2
            # Twice the integral over the positive half.
            density = (high - low) * node_weights * np.exp(-t * t / 2) / np.sqrt(2 * np.pi)
            psi = t * self.weights(t / unit)
            slope += float(density @ (t * psi))
            spread += float(density @ (psi * psi))
        return slope**2 / spread if spread else 0.0

    def sample_efficiency(self, scaled: Vector) -> float:
        """mean(psi')^2 / mean(psi^2) over these scaled residuals."""
        step = 1e-6 * self.a
        below, above = ((scaled + move) * self.weights(scaled + move) for move in (-step, step))
        spread = float(np.mean((above + below) ** 2)) / 4
        return float(np.mean(above - below) / (2 * step)) ** 2 / spread if spread else np.nan


@cache
def _quadrature() -> tuple[Vector, Vector]:
    return np.polynomial.legendre.leggauss(48)
