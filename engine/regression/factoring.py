"""QR decomposition a block of rows at a time, so that the work stays in the cache."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import lapack

from engine.arrays import Matrix

_BLOCK_CELLS = 60_000


def blocks(n: int, p: int) -> list[slice]:
    size = max(_BLOCK_CELLS // p, 10 * p)
    return [slice(start, start + size) for start in range(0, max(n, 1), size)]


def triangular_factor(parts: Iterable[Matrix]) -> Matrix:
    """R of the matrix that these parts make when stacked."""
    r = np.empty((0, 0))
    for part in parts:
        width = part.shape[1]
        stacked = np.empty((len(r) + len(part), width), order="F")
        stacked[: len(r)], stacked[len(r) :] = r.reshape(-1, width), part
        r = np.triu(lapack.dgeqrf(stacked, lwork=64 * width, overwrite_a=True)[0][:width])
    return r
