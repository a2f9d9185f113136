"""Least trimmed squares starts for many responses on one design."""

from typing import Any

import cython
import numpy as np
from cython.cimports.engine.kernels.lts import LtsSearch
from cython.cimports.libc.stdint import uint64_t


def trimmed_fits(
    search: LtsSearch,
    responses: cython.double[:, ::1],
    starts: cython.int,
    seed: uint64_t,
    with_exchanges: cython.bint,
) -> tuple[Any, Any]:
    """For each line of `responses`: its residuals, and whether each row is in the fit."""
    shape = (responses.shape[0], responses.shape[1])
    residuals: cython.double[:, ::1] = np.zeros(shape)
    weights: cython.double[:, ::1] = np.zeros(shape)
    sample: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        for sample in range(responses.shape[0]):
            if search.stopped():
                break
            y: cython.p_double = cython.address(responses[sample, 0])
            search.search(y, starts, seed + sample, with_exchanges)
            for i in range(responses.shape[1]):
                residuals[sample, i], weights[sample, i] = search.residuals[i], search.weights[i]
    return np.asarray(residuals), np.asarray(weights) > 0
