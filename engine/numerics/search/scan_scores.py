"""The scan's score for the claim that k rows stand apart from the rest. Small is strong."""

from functools import lru_cache

import numpy as np
from scipy import special

from engine.arrays import Indices, Mask, Matrix, Vector
from engine.numerics.design import Design
from engine.numerics.search.cache import remembered
from engine.numerics.search.clusters import far_cluster

# Candidates whose exact score is worked out at a time.
_BATCH = 256


class Scorer:
    """Scores from u = (the (m + 1)-th smallest d) / s. Step 0 is the search's first size, h."""

    def __init__(self, n: int, p: int, caution: float = 0.0) -> None:
        """`caution` asks more of a claim of several rows where few degrees of freedom are left."""
        self.caution = caution
        self.sizes = np.arange((n + p + 1) // 2, n)
        self.claims = n - self.sizes
        share = self.claims / n
        edge = -special.ndtri(0.025 * share)
        density = np.exp(-(edge**2) / 2) / np.sqrt(2 * np.pi)
        # Trimming the largest residuals makes s too small.
        self._shrink = np.sqrt(1 - 2 * edge * density / (1 - 0.05 * share))
        # Several outliers support each other, but a claim near half the data needs more evidence.
        self._weight = 2 / (share * (1 - 2 * share))
        self._df = (self.sizes - p).astype(float)
        self._weight *= 1 + caution * (self.claims - 1) / self._df

    def scores(self, u: Vector, steps: Indices | slice | int = slice(None)) -> Vector:
        tail = special.stdtr(self._df[steps], -u * self._shrink[steps])
        return np.asarray(tail * self._weight[steps])

    def smallest(self, u: Matrix) -> Vector:
        """The smallest score of each line of u, which covers the last steps."""
        first = len(self.sizes) - u.shape[1]
        floors = self._floors(u, first)
        samples, likely = np.arange(len(u)), floors.argmin(axis=1)
        smallest = self.scores(u[samples, likely], first + likely)
        floors[samples, likely] = np.inf
        samples, steps = np.nonzero(floors < smallest[:, None])
        np.minimum.at(smallest, samples, self.scores(u[samples, steps], first + steps))
        return smallest

    def first_below(self, u: Vector, first: int, limits: Vector) -> int | None:
        """The first step whose score is below its limit. u and limits begin at step `first`."""
        candidates = np.flatnonzero(self._floors(u, first) < limits)
        for start in range(0, len(candidates), _BATCH):
            batch = candidates[start : start + _BATCH]
            below = batch[self.scores(u[batch], batch + first) < limits[batch]]
            if len(below):
                return first + int(below[0])
        return None

    def _floors(self, u: Matrix, first: int) -> Matrix:
        """No score is lower: the normal tail is thinner than Student's, and ten times quicker."""
        return np.asarray(special.ndtr(-u * self._shrink[first:]) * self._weight[first:])


_small_scorer = lru_cache(maxsize=16)(Scorer)


def scorer_for(n: int, p: int, caution: float = 0.0) -> Scorer:
    return _small_scorer(n, p, caution) if n <= 20_000 else Scorer(n, p, caution)


def start_scores(design: Design, residuals: Matrix, in_fit: Mask) -> Matrix:
    """Scores whose SELECT starts the search, from trimmed fits: a line for each response.

    A fit that holds one row of a category passes through it, right or wrong. Such a category is
    judged from its median instead, or one bad row would get its good neighbours blamed.
    """
    recentred = np.zeros(len(residuals), dtype=bool)
    residuals = residuals.copy()
    for groups in design.categories:
        members = np.bincount(groups)
        samples, rows = np.nonzero(in_fit)
        cells = samples * len(members) + groups[rows]
        held = np.bincount(cells, minlength=len(in_fit) * len(members)).reshape(len(in_fit), -1)
        lone = (held == 1) & (members > 1)
        recentred |= lone.any(axis=1)
        for group in np.flatnonzero(lone.any(axis=0)):
            block = np.ix_(lone[:, group], groups == group)
            sd = design.unweighted(np.ones(members[group]), np.flatnonzero(groups == group))
            residuals[block] -= np.median(residuals[block] * sd, axis=1, keepdims=True) / sd
    return np.where(recentred[:, None], residuals, np.where(in_fit, 0.0, np.inf))


class CentralStart:
    """A second start, from the rows that are central in the predictors.

    A tight group far out in x draws the trimmed fit to itself: a tilted line through the group
    fits half of the rows as well as the true line does.
    """

    def __init__(self, design: Design, far: Mask) -> None:
        self._q, self._far = design.orthonormal, far
        central = self._q[~far]
        self._inverse = np.linalg.pinv(np.einsum("ij,ik->jk", central, central), hermitian=True)

    def scores(self, responses: Matrix) -> Matrix:
        """Like `start_scores`, from least squares on the central rows."""
        # einsum, since the threads of a matrix product would fight with ours.
        beta = np.einsum("si,ij->sj", responses * ~self._far, self._q) @ self._inverse
        return np.where(self._far, np.inf, responses - np.einsum("sj,ij->si", beta, self._q))


def central_start(design: Design) -> CentralStart | None:
    """None unless some rows lie apart in the predictors, and the others could outvote them."""

    def search() -> CentralStart | None:
        n, p = design.q.shape
        # A smaller group cannot outweigh the rest, and among many predictors chance makes them.
        far = far_cluster(design, fewest=max(2, n // 25))
        usable = far is not None and n - far.sum() >= (n + p + 1) // 2
        return CentralStart(design, far) if far is not None and usable else None

    return remembered(design, "central", search)
