"""The forward search that the scan, Hadi-Simonoff, Atkinson-Riani and the fan plot share.

For the fit to a subset of m rows, with residuals e, leverages h and error scale s, a row's
distance is d = |e| / sqrt(1 - h) inside the subset and |e| / sqrt(1 + h) outside it.
SELECT(scores, m) is the m rows with the lowest scores that still determine every coefficient.
"""

import numpy as np

from engine.arrays import Indices, Mask, Matrix, Vector
from engine.kernels.clean_starts import trimmed_fits
from engine.kernels.fitter import as_columns
from engine.kernels.forward import Search
from engine.kernels.lts import LtsSearch
from engine.numerics.design import Design
from engine.numerics.problem import Problem
from engine.progress import Progress

# Entries of the design that the kernel works through between two progress reports.
_WORK_PER_REPORT = 20_000_000


class ForwardSearch:
    """A search in progress. Its records are indexed by m, and are 0 where it has not been."""

    def __init__(
        self,
        problem: Problem,
        tolerance: float,
        progress: Progress,
        *,
        by_residual: bool = False,
        second_response: Vector | None = None,
    ) -> None:
        """Rows are chosen by d, or by |e| if `by_residual`."""
        self.problem = problem
        self._progress = progress
        responses = [problem.centred] + ([] if second_response is None else [second_response])
        columns = as_columns(problem.q, progress.stop_flag)
        self._kernel = kernel = Search(columns, np.array(responses), progress.stop_flag)
        kernel.tolerance, kernel.by_residual = tolerance, by_residual
        self._events: list[np.ndarray] = []
        # Residual sums of products over the subset: yy, and with a second response w, yw and ww.
        self.products: Matrix = np.asarray(kernel.products)
        # The (m + 1)-th smallest of the scores that choose the rows.
        self.following: Vector = np.asarray(kernel.following)
        # The smallest d outside the subset.
        self.nearest: Vector = np.asarray(kernel.nearest)
        # To be filled in: `walk` halts where following / s reaches a positive cutoff.
        self.cutoffs: Vector = np.asarray(kernel.cutoffs)
        # To be filled in: with z^2 = d^2 * mark_scale / s^2, `marks` counts for each row the
        # steps with z above 2, and above 3.
        self.mark_scales: Vector = np.asarray(kernel.mark_scales)
        self.marks: Matrix = np.asarray(kernel.marks)

    @property
    def size(self) -> int:
        return int(self._kernel.size)

    @property
    def tolerance(self) -> float:
        return float(self._kernel.tolerance)

    @tolerance.setter
    def tolerance(self, tolerance: float) -> None:
        self._kernel.tolerance = tolerance

    def select(self, scores: Vector, size: int) -> None:
        """Fit SELECT(|scores|, size)."""
        self._kernel.start(scores, size)
        self._progress.check()

    def fit(self, subset: Mask | Indices) -> None:
        scores = np.full(self.problem.n, np.inf)
        scores[subset] = 0.0
        self.select(scores, int(np.count_nonzero(scores == 0)))

    def walk(self, last: int) -> None:
        """Grow row by row to `last` rows, or to a cutoff."""
        n, p = self.problem.n, self.problem.p
        log = np.empty((4 * n, 3), dtype=np.intc)
        while True:
            target = min(last, self.size + 1 + _WORK_PER_REPORT // (n * (p + 4)))
            count = self._kernel.walk(target, log)
            self._events.append(log[:count].copy())
            self._progress(self.size / n)
            halted = self.size < target and count + n <= len(log)
            if halted or self.size >= last:
                return

    def distances(self) -> Vector:
        """d for the fit in hand."""
        return np.sqrt(self._kernel.d_squared)

    def scales(self, sizes: Indices | int) -> Vector:
        return np.sqrt(self.products[0, sizes] / (sizes - self.problem.p))

    def events(self) -> tuple[Indices, Indices, Mask]:
        """In order: each size at which a row joined or left, the row, and whether it joined."""
        if len(self._events) > 1:
            self._events = [np.concatenate(self._events)]
        sizes, rows, joins = self._events[0].T
        return sizes.astype(np.intp), rows.astype(np.intp), joins > 0

    def subset(self, size: int) -> Mask:
        """The rows in the fit when the walk was at this size."""
        sizes, rows, _ = self.events()
        changed = rows[: np.searchsorted(sizes, size, side="right")]
        return np.bincount(changed, minlength=self.problem.n) % 2 == 1

    def revisit(self, size: int) -> "ForwardSearch":
        """The fit at an earlier size. It ignores Stop, so that a stopped method can finish."""
        earlier = ForwardSearch(self.problem, self.tolerance, Progress())
        earlier.fit(self.subset(size))
        return earlier

    def farthest(self, count: int) -> Indices:
        """The rows with the largest d for the fit in hand; of tied rows, the later ones."""
        with np.errstate(over="ignore"):
            keys = np.floor(self.distances() / (self.tolerance / 100) + 0.5)
        edge = np.partition(keys, len(keys) - count)[len(keys) - count]
        beyond, tied = np.flatnonzero(keys > edge), np.flatnonzero(keys == edge)
        return np.sort(np.concatenate([beyond, tied[len(tied) + len(beyond) - count :]]))

    def off_plane(self) -> Indices:
        """The rows off the fit in hand, where that fit is exact."""
        return np.flatnonzero(self.distances() > self.tolerance)

    def last_exact(self) -> int | None:
        """The largest size, from half the rows on, at which the walk met an exact fit."""
        sizes = np.arange(half_size(self.problem), self.size + 1)
        exact = sizes[self.scales(sizes) <= self.tolerance]
        return int(exact[-1]) if len(exact) else None


def half_size(problem: Problem) -> int:
    """Just over half of the rows: the fewest that can outvote the rest."""
    return (problem.n + problem.p + 1) // 2


def trimmed_each(
    design: Design,
    responses: Matrix,
    h: int,
    starts: int,
    seed: int,
    progress: Progress,
    exchanges: bool = False,
) -> tuple[Matrix, Mask]:
    """A quick LTS start for each line of `responses`: its residuals, and the h rows in its fit."""
    stop = progress.stop_flag
    search = LtsSearch(as_columns(design.q, stop), responses[0], stop, h)
    residuals, in_fit = trimmed_fits(search, responses, starts, seed, exchanges)
    progress.check()
    return residuals, in_fit
