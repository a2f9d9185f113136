"""What the searches for the best subsets share: a fit that grows by rows, and the order of sets.

A fit is a (p + 1) x (p + 1) array that holds the factors of [x, y]'[x, y] = U'DU, with D on the
diagonal and the unit triangle U above it. Its last entry is the residual sum of squares. Unlike the
factor of linalg.py it keeps a missing direction exactly empty, which the bounds rely on.
"""

from typing import Any

import cython
from cython import double, p_const_double, p_double
from cython.cimports.cpython.bytearray import PyByteArray_AS_STRING, PyByteArray_FromStringAndSize
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.string import memcmp, memcpy

# An entry of q below this is rounding, and does not open a new direction.
_NOISE = cython.declare(double, 1e-13)
_TIE = cython.declare(double, 1e-10)
# Arithmetic steps between two calls of `tick`: a few milliseconds.
_STEPS_PER_TICK = cython.declare(double, 5e6)


def add_row(
    fit: p_double,
    row: p_const_double,
    work: p_double,
    p: cython.int,
    tiny: double,
) -> cython.void:
    """Givens rotations without square roots (Gentleman 1973)."""
    j: cython.int
    k: cython.int
    weight: double = 1.0
    memcpy(work, row, (p + 1) * cython.sizeof(double))
    for j in range(p):
        line: p_double = fit + j * (p + 1)
        x: double = work[j]
        gain: double = weight * x * x
        if line[j] == 0 and gain <= tiny * tiny:
            continue
        inverse: double = 1 / (line[j] + gain)
        cosine: double = line[j] * inverse
        sine: double = weight * x * inverse
        line[j] += gain
        weight *= cosine
        for k in range(j + 1, p + 1):
            entry: double = work[k]
            work[k] = entry - x * line[k]
            line[k] = cosine * line[k] + sine * entry
        if weight == 0:
            return
    fit[p * (p + 2)] += weight * work[p] * work[p]


def has_full_rank(fit: p_const_double, p: cython.int) -> cython.bint:
    """The test of engine.numerics.least_squares, so that every set found can be refitted."""
    i: cython.int
    j: cython.int
    for j in range(p):
        pivot: double = fit[j * (p + 2)]
        length: double = pivot
        for i in range(j):
            length += fit[i * (p + 2)] * fit[i * (p + 1) + j] * fit[i * (p + 1) + j]
        least: double = 1e-9 * sqrt(length) + 1e-12
        if pivot <= least * least:
            return False
    return True


def solve(fit: p_const_double, p: cython.int, beta: p_double) -> cython.void:
    j: cython.int
    k: cython.int
    for j in range(p - 1, -1, -1):
        beta[j] = fit[j * (p + 1) + p]
        for k in range(j + 1, p):
            beta[j] -= fit[j * (p + 1) + k] * beta[k]


class Workspace:
    """The rows [x, y], scratch memory, and `tick`, which ends the work by raising an exception."""

    def __init__(self, z: double[:, ::1], tolerance: float, tick: Any) -> None:
        self.blocks = [z]
        self.tick = tick
        self.z = cython.address(z[0, 0])
        self.n, self.width = z.shape[0], z.shape[1]
        self.p, self.fit_size = self.width - 1, self.width * self.width
        self.tolerance = tolerance
        self.work = cython.cast(p_double, self.reserve(self.width, 8))

    def reserve(self, count: cython.Py_ssize_t, size: cython.Py_ssize_t) -> cython.p_void:
        """Uninitialised memory, aligned for vector loads, that lives as long as this object."""
        block = PyByteArray_FromStringAndSize(cython.NULL, (count + 1) * size + 64)
        self.blocks.append(block)
        start: cython.p_char = PyByteArray_AS_STRING(block)
        return start + (64 - cython.cast(cython.size_t, start) % 64) % 64

    def spend(self, steps: double) -> cython.int:
        self.unreported += steps
        if self.unreported > _STEPS_PER_TICK:
            self.unreported = 0
            with cython.gil:
                self.pause()
        return 0

    def pause(self) -> cython.int:
        self.tick()
        return 0

    def add(self, fit: p_double, row: cython.int) -> cython.void:
        add_row(fit, self.z + row * self.width, self.work, self.p, _NOISE)

    def rss_of(self, fit: p_const_double, h: cython.int) -> double:
        """The RSS of a fit to h rows, and exactly 0 if their scale counts as zero."""
        rss: double = fit[self.fit_size - 1]
        return rss if rss > self.tolerance * self.tolerance * (h - self.p) else 0.0

    def beats(
        self,
        rss: double,
        kept: cython.p_const_uchar,
        best: double,
        best_kept: cython.p_const_uchar,
    ) -> cython.bint:
        """A smaller RSS wins. A tie goes to the set that removes the lower rows."""
        # The second term is the rounding of the data itself, which matters in a very close fit.
        tie: double = _TIE * rss + 1e-5 * self.tolerance * sqrt(rss)
        if best > rss + tie:
            return True
        return best >= rss - tie and memcmp(kept, best_kept, self.n) < 0
