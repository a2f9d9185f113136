"""Removing rows from a least squares fit one at a time, and recursive residuals.

`z` holds the design with one line per coefficient, in coordinates where the starting fit has
Z'Z = I. `freedom` is 1 - leverage, and infinite for a row that is gone or cannot be tested.
"""

import cython
import numpy as np
from cython import Py_ssize_t as Size
from cython.cimports.libc.math import INFINITY, NAN, sqrt
from cython.cimports.libc.string import memcpy, memset

TIE = cython.declare(cython.double, 1e-10)
LEVERAGE_ONE = cython.declare(cython.double, 1e-10)
NEW_DIRECTION = cython.declare(cython.double, 1e-7)
# A row of zeros in the user's design holds this much rounding in working coordinates.
ROUNDING = cython.declare(cython.double, 1e-13)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _dot(a: cython.p_const_double, b: cython.p_const_double, n: Size) -> cython.double:
    # Four sums, so that the additions need not wait for each other.
    sums = cython.declare(cython.double[4], [0.0, 0.0, 0.0, 0.0])
    i: Size
    lane: Size
    for i in range(n // 4):
        for lane in range(4):
            sums[lane] += a[4 * i + lane] * b[4 * i + lane]
    for i in range(n - n % 4, n):
        sums[0] += a[i] * b[i]
    return sums[0] + sums[1] + sums[2] + sums[3]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add(
    to: cython.p_double, times: cython.double, a: cython.p_const_double, n: Size
) -> cython.void:
    i: Size
    for i in range(n):
        to[i] += times * a[i]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _worst(
    e: cython.p_const_double, freedom: cython.p_const_double, n: Size, floor: cython.double
) -> Size:
    worst: Size = -1
    to_beat: cython.double = -1e-300
    i: Size
    for i in range(n):
        if e[i] * e[i] > to_beat * freedom[i] and floor < freedom[i] < INFINITY:
            worst = i
            to_beat = e[i] * e[i] / freedom[i] * (1 + TIE)
    return worst


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _remove(
    z: cython.p_const_double,
    n: Size,
    p: Size,
    inverse: cython.p_double,
    e: cython.p_double,
    freedom: cython.p_double,
    row: Size,
    work: cython.p_double,
) -> cython.void:
    """`inverse` is that of Z'Z over the remaining rows; `work` has room for n + p numbers."""
    pull: cython.p_double = work
    v: cython.p_double = work + n
    weight: cython.double = 1 / freedom[row]
    shift: cython.double = e[row] * weight
    i: Size
    memset(work, 0, (n + p) * cython.sizeof(cython.double))
    for i in range(p):
        _add(v, z[i * n + row], inverse + i * p, p)
    for i in range(p):
        _add(pull, v[i], z + i * n, n)
        _add(inverse + i * p, v[i] * weight, v, p)
    for i in range(n):
        e[i] += pull[i] * shift
        freedom[i] -= pull[i] * pull[i] * weight
    freedom[row] = INFINITY


def worst_row(e: cython.double[::1], freedom: cython.double[::1]) -> int:
    """The row whose removal lowers the RSS most; the first of several that tie."""
    return _worst(cython.address(e[0]), cython.address(freedom[0]), e.shape[0], 0.0)


def remove_row(
    z: cython.double[:, ::1],
    inverse: cython.double[:, ::1],
    e: cython.double[::1],
    freedom: cython.double[::1],
    row: Size,
    work: cython.double[::1],
) -> float:
    """Update the fit in place, and return the least freedom that any row has left."""
    least: cython.double = INFINITY
    i: Size
    with cython.nogil:
        _remove(
            cython.address(z[0, 0]),
            z.shape[1],
            z.shape[0],
            cython.address(inverse[0, 0]),
            cython.address(e[0]),
            cython.address(freedom[0]),
            row,
            cython.address(work[0]),
        )
        for i in range(z.shape[1]):
            least = min(least, freedom[i])
    return least


def peeled_shares(
    z: cython.double[:, ::1],
    start_freedom: cython.double[::1],
    responses: cython.double[:, ::1],
    peels: Size,
    shares: cython.double[::1],
    stop: cython.int[::1],
) -> None:
    """For each response, which is overwritten, the share of its RSS that peeling leaves."""
    p: Size = z.shape[0]
    n: Size = z.shape[1]
    space: cython.double[::1] = np.empty(2 * n + p + p * p)
    freedom: cython.p_double = cython.address(space[0])
    inverse: cython.p_double = freedom + n
    work: cython.p_double = inverse + p * p
    columns: cython.p_double = cython.address(z[0, 0])
    sample: Size
    j: Size
    row: Size
    with cython.nogil:
        for sample in range(responses.shape[0]):
            e: cython.p_double = cython.address(responses[sample, 0])
            memcpy(freedom, cython.address(start_freedom[0]), n * cython.sizeof(cython.double))
            memset(inverse, 0, p * p * cython.sizeof(cython.double))
            for j in range(p):
                inverse[j * p + j] = 1.0
                _add(e, -_dot(e, columns + j * n, n), columns + j * n, n)
            start: cython.double = _dot(e, e, n)
            rss: cython.double = start
            for j in range(peels):
                row = _worst(e, freedom, n, LEVERAGE_ONE)
                if row < 0 or stop[0]:
                    break
                rss -= e[row] * e[row] / freedom[row]
                if j + 1 < peels:
                    _remove(columns, n, p, inverse, e, freedom, row, work)
            shares[sample] = max(rss, 0.0) / start


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _extend_basis(
    basis: cython.p_double, rank: Size, p: Size, x: cython.p_const_double
) -> cython.bint:
    """Add the part of x that the orthonormal basis does not span, if there is one."""
    rest: cython.p_double = basis + rank * p
    j: Size
    memcpy(rest, x, p * cython.sizeof(cython.double))
    # Twice, since once leaves a short remainder far from orthogonal.
    for j in range(2 * rank):
        _add(rest, -_dot(rest, basis + j % rank * p, p), basis + j % rank * p, p)
    length: cython.double = sqrt(_dot(rest, rest, p))
    if length <= NEW_DIRECTION * sqrt(_dot(x, x, p)) + ROUNDING:
        return False
    for j in range(p):
        rest[j] /= length
    return True


def recursive_residuals(
    q: cython.double[:, ::1],
    y: cython.double[::1],
    order: Size[::1],
    w: cython.double[::1],
    stop: cython.int[::1],
) -> None:
    """Fill w, in the given order of rows. A row that raises the rank gets NaN.

    Givens rotations without square roots (Gentleman 1973), in a basis that grows with the rank.
    """
    p: Size = q.shape[1]
    space: cython.double[::1] = np.zeros(2 * p * (p + 1) + p + 1)
    basis: cython.p_double = cython.address(space[0])
    # Unit upper triangular, with the response as its last column.
    factor: cython.p_double = basis + p * p
    diagonal: cython.p_double = factor + p * (p + 1)
    row: cython.p_double = diagonal + p
    rank: Size = 0
    place: Size
    j: Size
    k: Size
    with cython.nogil:
        for place in range(order.shape[0]):
            if stop[0]:
                break
            x: cython.p_double = cython.address(q[order[place], 0])
            joins: cython.bint = rank < p and _extend_basis(basis, rank, p, x)
            for j in range(p):
                row[j] = _dot(x, basis + j * p, p) if j < rank + joins else 0.0
            row[p] = y[order[place]]
            weight: cython.double = 1.0
            for j in range(rank):
                lead: cython.double = row[j]
                grown: cython.double = diagonal[j] + weight * lead * lead
                keep: cython.double = diagonal[j] / grown
                take: cython.double = weight * lead / grown
                line: cython.p_double = factor + j * (p + 1)
                for k in range(j + 1, p + 1):
                    entry: cython.double = row[k]
                    row[k] = entry - lead * line[k]
                    line[k] = keep * line[k] + take * entry
                diagonal[j] = grown
                weight *= keep
            if joins:
                diagonal[rank] = weight * row[rank] * row[rank]
                factor[rank * (p + 1) + p] = row[p] / row[rank]
                rank += 1
                w[place] = NAN
            else:
                w[place] = row[p] * sqrt(weight)
