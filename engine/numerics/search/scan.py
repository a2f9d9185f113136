"""The scan's path: a forward search from the trimmed fit that scores each claim of k outliers."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Mask, Vector, all_but, no_indices
from engine.numerics.problem import Problem
from engine.numerics.search.forward import ForwardSearch
from engine.numerics.search.lts import LtsFit
from engine.numerics.search.scan_scores import CentralStart, scorer_for, start_scores
from engine.progress import Progress


def is_large(problem: Problem) -> bool:
    """Whether the level itself serves as the limit, with no simulation."""
    return problem.n >= max(300, 10 * problem.p)


@dataclass(frozen=True)
class Limits:
    """A score below `flag` makes outliers, and one below `possible` possible outliers."""

    flag: float
    possible: float


@dataclass(frozen=True, eq=False)
class ScanFlags:
    flagged: Indices
    possible: Indices


class ScoredPath:
    """`scores` has a value for each step of `scorer`, and NaN for a step that was jumped."""

    def __init__(self, n: int, p: int, caution: float = 0.0) -> None:
        self.scorer = scorer_for(n, p, caution)
        self.scores = np.full(len(self.scorer.sizes), np.nan)
        self._n = n
        # Weak evidence against more than a quarter of the data helps nobody.
        self._may_be_possible = self.scorer.claims <= n / 4

    def claimed(self, at: int) -> Indices:
        """The rows that this step sets apart."""
        raise NotImplementedError

    @property
    def smallest(self) -> float:
        return float(np.nanmin(self.scores))

    def verdict(self, limits: Limits) -> ScanFlags:
        """Once every step is scored: the largest claim below each limit."""
        flagged = self._largest_claim(self.scores < limits.flag)
        weaker = self._largest_claim(self._may_be_possible & (self.scores < limits.possible))
        return _verdict(flagged, weaker)

    def flagged_at(self, limit: float) -> Indices:
        return self._largest_claim(self.scores < limit)

    def chance_flags(self, count: int) -> float:
        """How many ordinary rows lie, on average, as far out as the mildest of `count` flagged."""
        if not count:
            return 0.0
        return (
            float(self.scores[-count]) * count * (1 - 2 * count / self._n) * (1 - count / self._n)
        )

    def _largest_claim(self, is_below: Mask) -> Indices:
        return self.claimed(int(is_below.argmax())) if is_below.any() else no_indices()


class ScanPath(ScoredPath):
    def __init__(
        self,
        problem: Problem,
        start: LtsFit,
        step: float,
        progress: Progress,
        central: CentralStart | None = None,
    ) -> None:
        """`step` is what the response is rounded to if it is coarse, and otherwise 0.

        The path begins at the trimmed fit, or if given at the `central` start.
        """
        super().__init__(problem.n, problem.p)
        self._step, self._progress = step, progress
        progress.check()
        self._search = ForwardSearch(problem, problem.tolerance(start.beta), progress)
        progress.check()
        if central is None:
            in_fit = ~all_but(problem.n, start.subset)
            scores = start_scores(problem.design, problem.residuals(start.beta)[None], in_fit[None])
        else:
            scores = central.scores(problem.centred[None])
        self._search.select(scores[0], len(start.subset))
        self._claimed: dict[int, Indices] = {}

    def off_exact_fit(self) -> Indices | None:
        """The rows off the plane, if more than half lie exactly on one."""
        search = self._search
        if self._step or search.scales(search.size) > search.tolerance:
            return None
        return search.off_plane()

    def walk(self) -> None:
        """Score every step."""
        search, sizes = self._search, self.scorer.sizes
        search.walk(search.problem.n)
        self.scores = self.scorer.scores(self._u(search.following[sizes], search.scales(sizes)))

    def jump(self, limits: Limits) -> ScanFlags:
        """The verdict of `walk` in few fits, for large data.

        Each fit estimates the scores of all later steps, and the subset grows half way to the
        first that is below a limit. Going the whole way overshoots.
        """
        search, sizes = self._search, self.scorer.sizes
        weaker = no_indices()
        wanted = np.where(self._may_be_possible, max(limits.flag, limits.possible), limits.flag)
        while True:
            at, distances = search.size - int(sizes[0]), search.distances()
            u = self._estimates(distances)
            self._progress.check()
            self.scores[at] = self.scorer.scores(u[0], at)
            if self.scores[at] < limits.flag:
                return _verdict(search.farthest(len(u)), weaker)
            if self.scores[at] < wanted[at]:
                weaker = search.farthest(len(u))
                wanted[:] = limits.flag
            if len(u) == 1:
                return _verdict(no_indices(), weaker)
            target = self.scorer.first_below(u, at, wanted[at:])
            gap = len(u) - 1 if target is None else target - at
            self._progress(1 - np.log(gap + 1) / np.log(len(sizes) + 1))
            search.select(distances, search.size + max(1, gap // 2))

    def _estimates(self, distances: Vector) -> Vector:
        """u at this size and every larger one, as if the fit in hand stayed as it is."""
        search = self._search
        size, problem = search.size, search.problem
        farther = np.sort(distances)[size:]
        rss = search.products[0, size] + np.concatenate([[0.0], np.cumsum(farther[:-1] ** 2)])
        return self._u(farther, np.sqrt(rss / (np.arange(size, problem.n) - problem.p)))

    def _u(self, distances: Vector, scales: Vector) -> Vector:
        """Rounding alone can put a row half a step off, and scatters by step / sqrt(12)."""
        least = max(self._step / np.sqrt(12), self._search.tolerance)
        return np.maximum(distances - self._step / 2, 0) / np.maximum(scales, least)

    def claimed(self, at: int) -> Indices:
        if at not in self._claimed:
            fit = self._search.revisit(int(self.scorer.sizes[at]))
            self._claimed[at] = fit.farthest(int(self.scorer.claims[at]))
        return self._claimed[at]


def _verdict(flagged: Indices, weaker: Indices) -> ScanFlags:
    if len(weaker) <= len(flagged):
        return ScanFlags(flagged, no_indices())
    return ScanFlags(flagged, np.setdiff1d(weaker, flagged, assume_unique=True))
