"""QR decomposition a block of rows at a time, so that the work stays in the cache."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
from scipy.linalg import lapack

from engine.arrays import Matrix, Vector
from engine.errors import DataError

# Typical deviations beyond which an entry is wild: it may not shape the coordinates.
WILD = 1e3
_BLOCK_CELLS = 60_000


class DependentColumnsError(DataError):
    """Columns of the design that are combinations of the ones before them."""

    def __init__(self, columns: list[int]) -> None:
        super().__init__("Some predictors are combinations of the others. Leave them out.")
        self.columns = columns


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


def factor_quickly(
    x: Matrix, centre: Vector, spread: Vector, tolerance: Vector, check_stop: Callable[[], None]
) -> tuple[Matrix, Matrix] | None:
    """`factor` from the normal equations, for many rows with nothing wild or nearly dependent."""
    n, p = x.shape
    pieces = blocks(n, p)
    if len(pieces) == 1 or tolerance.max() > 1e-6:
        return None
    q, gram = np.empty((n, p)), np.zeros((p, p))
    for rows in pieces:
        check_stop()
        centred = np.subtract(x[rows], centre, out=q[rows])
        with np.errstate(over="ignore", invalid="ignore"):
            products = centred.T @ centred / np.outer(spread, spread)
        if not products.trace() < WILD**2:
            return None
        gram += products
    lengths = np.sqrt(gram.diagonal())
    if not lengths.all() or np.linalg.eigvalsh(gram / np.outer(lengths, lengths))[0] < 1e-4:
        return None
    r_inverse = lapack.dtrtri(np.linalg.cholesky(gram).T)[0]
    unscaled = np.ascontiguousarray(r_inverse / spread[:, None])

    def part(rows: slice) -> Matrix:
        check_stop()
        return q[rows] @ unscaled

    return _orthonormal(q, part, r_inverse)


def factor(
    part: Callable[[slice], Matrix], shape: tuple[int, ...], tolerance: Vector
) -> tuple[Matrix, Matrix]:
    """Q and the inverse of R, for the matrix whose rows `part` gives."""
    n, p = shape
    pieces = blocks(n, p)
    if len(pieces) == 1:
        packed, tau, _, _ = lapack.dgeqrf(part(pieces[0]), lwork=64 * p)
        r_inverse = _checked_inverse(packed[:p] * _upper_triangle(p), tolerance)
        return np.ascontiguousarray(lapack.dorgqr(packed, tau, lwork=64 * p)[0]), r_inverse
    r_inverse = _checked_inverse(triangular_factor(map(part, pieces)), tolerance)
    return _orthonormal(np.empty((n, p)), lambda rows: part(rows) @ r_inverse, r_inverse)


def _orthonormal(
    q: Matrix, part: Callable[[slice], Matrix], r_inverse: Matrix
) -> tuple[Matrix, Matrix]:
    """Fill q with the parts of a nearly orthonormal matrix, and make it quite so."""
    pieces, p = blocks(*q.shape), q.shape[1]
    gram = np.zeros((p, p))
    for rows in pieces:
        q[rows] = piece = part(rows)
        gram += piece.T @ piece
    # Nearly dependent columns leave this Q only nearly orthogonal. A second round mends that.
    if np.abs(gram - np.eye(p)).max() > 1e-13:
        mend = lapack.dtrtri(np.linalg.cholesky(gram).T)[0]
        for rows in pieces:
            q[rows] = q[rows] @ mend
        r_inverse = r_inverse @ mend
    return q, r_inverse


@cache
def _upper_triangle(p: int) -> Matrix:
    """np.triu builds this anew each time, which shows in a small simulated sample."""
    return np.triu(np.ones((p, p)))


def _checked_inverse(r: Matrix, tolerance: Vector) -> Matrix:
    limits = tolerance * np.sqrt(np.einsum("ij,ij->j", r, r))
    if (np.abs(r.diagonal()) <= limits).any():
        raise DependentColumnsError(_dependent_columns(r, limits))
    return np.asarray(lapack.dtrtri(r)[0])


def _dependent_columns(r: Matrix, limits: Vector) -> list[int]:
    basis = np.empty((len(r), 0))
    dependent = []
    for j, column in enumerate(r.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        if np.linalg.norm(rest) <= limits[j]:
            dependent.append(j)
        else:
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return dependent
