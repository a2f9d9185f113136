"""The compiled weight functions against their formulas."""

import numpy as np
import pytest

from engine.kernels.irls import ANDREWS, HAMPEL
from engine.numerics.search.psi import ASAD, HUBER, PSI1, PSI2, TUKEY, Psi

A, B, C = 1.7, 3.4, 8.5
FORMULAS = {
    ANDREWS: lambda t: np.where(t < np.pi * A, np.sinc(t / (np.pi * A)), 0),
    HAMPEL: lambda t: A / np.maximum(t, A) * np.interp(t, [B, C], [1, 0]),
    HUBER: lambda t: A / np.maximum(t, A),
    **{k: lambda t, k=k: (1 - np.minimum(t / A, 1) ** k) ** 2 for k in (TUKEY, ASAD, PSI1, PSI2)},
}


@pytest.mark.parametrize("shape", FORMULAS)
def test_weights_follow_their_formula_and_vanish_only_beyond_the_limit(shape):
    psi = Psi(shape, A, B, C)
    # An odd count leaves a remainder after the vector lanes.
    scaled = np.r_[np.random.default_rng(1).uniform(-10, 10, 1000), 0, A, -B, C, 1e300]
    weights = psi.weights(scaled)
    assert weights == pytest.approx(FORMULAS[shape](np.abs(scaled)), abs=1e-14)
    assert (weights[np.abs(scaled) < psi.limit] > 0).all()
    assert (weights[np.abs(scaled) > psi.limit] == 0).all()
