"""The hat matrix of a design, where it makes the last steps of a forward search quicker."""

import numpy as np

from engine.arrays import Matrix
from engine.kernels.fitter import as_columns
from engine.numerics.design import Design
from engine.numerics.search.cache import remembered

_FEWEST_COEFFICIENTS = 25
_MOST_ROWS = 2000


def hat_matrix(design: Design) -> Matrix | None:
    """Laid out for the kernels, and kept as long as the design."""
    n, p = design.q.shape
    if p < _FEWEST_COEFFICIENTS or n > _MOST_ROWS:
        return None
    q, no_stop = design.orthonormal, np.zeros(1, dtype=np.int32)
    return remembered(design, "hat", lambda: as_columns(q @ q.T, no_stop))
