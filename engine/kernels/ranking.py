"""SELECT: the rows with the lowest scores, ties by row number, that still determine a fit."""

import cython
from cython import Py_ssize_t as Size
from cython import double, p_double
from cython.cimports.engine.kernels.linalg import dot
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memmove

# A row raises the rank if more than this share of its length is new.
RANK_TOLERANCE = cython.declare(double, 1e-7)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _before(a: Ranked, b: Ranked) -> cython.bint:  # noqa: F821
    return a.key < b.key or (a.key == b.key and a.row < b.row)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _compare(a: cython.p_const_void, b: cython.p_const_void) -> cython.int:
    first = cython.cast(cython.pointer[Ranked], a)[0]  # noqa: F821
    second = cython.cast(cython.pointer[Ranked], b)[0]  # noqa: F821
    return _before(second, first) - _before(first, second)


def keep_smallest(ranked: cython.pointer[Ranked], count: Size, size: Size) -> cython.void:  # noqa: F821
    """Move the `size` lowest to the front, the highest of them last."""
    low: Size = 0
    high: Size = count - 1
    while low < high:
        pivot = ranked[(low + high) // 2]
        i: Size = low
        j: Size = high
        while i <= j:
            while _before(ranked[i], pivot):
                i += 1
            while _before(pivot, ranked[j]):
                j -= 1
            if i <= j:
                ranked[i], ranked[j] = ranked[j], ranked[i]
                i += 1
                j -= 1
        if j < size - 1:
            low = i
        if size - 1 < i:
            high = j


def spanning_first(
    ranked: cython.pointer[Ranked],  # noqa: F821
    columns: cython.pp_double,
    n: Size,
    p: cython.int,
    basis: p_double,
    stop: cython.p_const_int,
) -> cython.void:
    """Sort all rows, then move to the front each that raises the rank. `basis` is p * p."""
    taken: Size = 0
    i: Size
    j: Size
    k: Size
    qsort(ranked, n, cython.sizeof(ranked[0]), _compare)
    for i in range(n):
        if taken == p or stop[0]:
            return
        candidate = ranked[i]
        rest: p_double = basis + taken * p
        for j in range(p):
            rest[j] = columns[j][candidate.row]
        least: double = RANK_TOLERANCE * sqrt(dot(rest, rest, p))
        # A second pass removes what rounding left of the first.
        for _pass in range(2):
            for k in range(taken):
                shared: double = dot(rest, basis + k * p, p)
                for j in range(p):
                    rest[j] -= shared * basis[k * p + j]
            length: double = sqrt(dot(rest, rest, p))
            if length <= least:
                break
        else:
            for j in range(p):
                rest[j] /= length
            memmove(ranked + taken + 1, ranked + taken, (i - taken) * cython.sizeof(candidate))
            ranked[taken] = candidate
            taken += 1
