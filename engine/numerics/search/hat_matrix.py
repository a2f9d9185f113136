"""The hat matrix of a design, where it makes the last steps of a forward search quicker."""

from weakref import WeakKeyDictionary

import numpy as np

from engine.arrays import Matrix
from engine.kernels.fitter import as_columns
from engine.numerics.design import Design

_FEWEST_COEFFICIENTS = 25
_MOST_ROWS = 2000
_known: WeakKeyDictionary[Design, Matrix] = WeakKeyDictionary()


def hat_matrix(design: Design) -> Matrix | None:
    """Laid out for the kernels, and kept as long as the design."""
    n, p = design.q.shape
    if p < _FEWEST_COEFFICIENTS or n > _MOST_ROWS:
        return None
    if design not in _known:
        hat = design.orthonormal @ design.orthonormal.T
        _known[design] = as_columns(hat, np.zeros(1, dtype=np.int32))
    return _known[design]
