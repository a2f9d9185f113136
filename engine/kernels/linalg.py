# cython: infer_types=True
"""The least squares core that every kernel shares. linalg.pxd makes these C functions."""

import cython
from cython import Py_ssize_t as Size
from cython import double, p_const_double, p_double
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.libc.stdint import uint64_t


def dot(a: p_const_double, b: p_const_double, n: Size) -> double:
    return sum_of_products(a, b, n)  # noqa: F821


def add_row(factor: p_double, row: p_double, p: cython.int) -> double:
    """Rotate `row` (p predictors, then the response) into the factor, which starts as zeros.

    Returns the rise in the residual sum of squares. The row is overwritten.
    """
    j: cython.int
    k: cython.int
    for j in range(p):
        line: p_double = factor + j * (p + 1)
        length: double = sqrt(line[j] * line[j] + row[j] * row[j])
        if length == 0:
            continue
        cosine: double = line[j] / length
        sine: double = row[j] / length
        line[j] = length
        for k in range(j + 1, p + 1):
            above: double = line[k]
            line[k] = cosine * above + sine * row[k]
            row[k] = cosine * row[k] - sine * above
    return row[p] * row[p]


def has_full_rank(factor: p_const_double, p: cython.int) -> cython.bint:
    """The test of `least_squares`, for rows of a design's q."""
    j: cython.int
    k: cython.int
    for j in range(p):
        squares: double = 0.0
        for k in range(j + 1):
            squares += factor[k * (p + 1) + j] * factor[k * (p + 1) + j]
        if fabs(factor[j * (p + 2)]) <= 1e-9 * sqrt(squares) + 1e-12:
            return False
    return True


def solve_factor(factor: p_const_double, p: cython.int, beta: p_double) -> cython.void:
    j: cython.int
    for j in range(p - 1, -1, -1):
        line: p_const_double = factor + j * (p + 1)
        beta[j] = (line[p] - dot(line + j + 1, beta + j + 1, p - j - 1)) / line[j]


def cholesky(gram: p_double, p: cython.int, width: cython.int) -> cython.int:
    """Factor the lower triangle in place, and return the rank.

    A column that depends on those before it becomes zeros, and the solves give it a zero.
    """
    rank: cython.int = 0
    i: cython.int
    j: cython.int
    for j in range(p):
        line: p_double = gram + j * width
        pivot: double = line[j] - dot(line, line, j)
        inverse: double = 0.0
        # The second term catches a column that holds only rounding, as when a category is gone.
        if pivot > 1e-11 * line[j] + 1e-24:
            line[j] = sqrt(pivot)
            inverse = 1 / line[j]
            rank += 1
        else:
            line[j] = 0.0
        for i in range(j + 1, p):
            below: p_double = gram + i * width
            below[j] = (below[j] - dot(below, line, j)) * inverse
    return rank


def solve_lower(
    lower: p_const_double, p: cython.int, width: cython.int, vector: p_double
) -> cython.void:
    """Replace the vector by inverse(L) @ vector."""
    j: cython.int
    for j in range(p):
        line: p_const_double = lower + j * width
        vector[j] = (vector[j] - dot(line, vector, j)) * (1 / line[j] if line[j] else 0.0)


def solve_transposed(
    lower: p_const_double, p: cython.int, width: cython.int, vector: p_double
) -> cython.void:
    """Replace the vector by inverse(L') @ vector."""
    j: cython.int
    k: cython.int
    for j in range(p - 1, -1, -1):
        line: p_const_double = lower + j * width
        solved: double = vector[j] * (1 / line[j] if line[j] else 0.0)
        vector[j] = solved
        for k in range(j):
            vector[k] -= line[k] * solved


def invert_lower(
    lower: p_const_double, p: cython.int, width: cython.int, inverse: p_double
) -> cython.void:
    """Write inverse(L) as a full p by p matrix."""
    j: cython.int
    k: cython.int
    for j in range(p):
        for k in range(p):
            inverse[j * p + k] = j == k
        solve_transposed(lower, j + 1, width, inverse + j * p)


def kth_smallest(values: p_double, n: Size, k: Size) -> double:
    """Counts from 0. Reorders the values so that none before position k is larger."""
    low: Size = 0
    high: Size = n
    state: uint64_t = 0
    while high - low > 1:
        pivot: double = values[low + random_below(cython.address(state), high - low)]
        split: Size = _move_forward(values, low, high, pivot, False)
        if k < split:
            high = split
        elif split > low:
            low = split
        else:
            low = _move_forward(values, low, high, pivot, True)
            # No progress means that the pivot is NaN.
            if k < low or low == split:
                break
    return values[k]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _move_forward(
    values: p_double, low: Size, high: Size, pivot: double, with_equal: cython.bint
) -> Size:
    """Partition without a branch, which the processor would guess wrongly half the time."""
    split: Size = low
    for i in range(low, high):
        value: double = values[i]
        values[i] = values[split]
        values[split] = value
        split += value <= pivot if with_equal else value < pivot
    return split


def cut_below(
    values: p_const_double, n: Size, count: Size, guess: double, spread: double, scratch: p_double
) -> double:
    """A limit with `count` values at or below it; more only where they tie with the limit.

    Counting is far quicker than reordering, so this closes in from `guess` by interpolation.
    `spread` is the rough width of the values. Poor hints cost only time.
    """
    low: double = -INFINITY
    high: double = INFINITY
    below_low: Size = 0
    below_high: Size = n
    stride: double = 2.5 * spread / n
    for _attempt in range(16):
        found: Size = count_up_to(values, n, guess)  # noqa: F821
        if found == count:
            return guess
        if found < count:
            low, below_low = guess, found
        else:
            high, below_high = guess, found
        if low == -INFINITY or high == INFINITY:
            guess += stride * (count - found)
            stride *= 2
        else:
            guess = low + (high - low) * (count - below_low + 0.5) / (below_high - below_low + 1)
    between: Size = 0
    for i in range(n):
        scratch[between] = values[i]
        between += (values[i] > low) & (values[i] <= high)
    if count - below_low > between:
        return INFINITY
    return kth_smallest(scratch, between, count - below_low - 1)


def random_bits(state: cython.pointer[uint64_t]) -> uint64_t:
    """SplitMix64 (Steele, Lea and Flood 2014)."""
    state[0] += cython.cast(uint64_t, 0x9E3779B97F4A7C15)
    bits: uint64_t = state[0]
    bits = (bits ^ (bits >> 30)) * cython.cast(uint64_t, 0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * cython.cast(uint64_t, 0x94D049BB133111EB)
    return bits ^ (bits >> 31)


def random_below(state: cython.pointer[uint64_t], n: Size) -> Size:
    """A whole number from 0 to n - 1, for n below 2^32."""
    return ((random_bits(state) >> 32) * cython.cast(uint64_t, n)) >> 32
