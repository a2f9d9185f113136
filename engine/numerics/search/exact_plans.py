"""Which exact search suits which levels, and how each is cut into parts for the threads."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Matrix, Vector
from engine.kernels.exact_boxes import BoxSearch
from engine.kernels.exact_levels import Levels
from engine.kernels.exact_ring import RingSearch
from engine.kernels.exact_rows import RowSearch
from engine.numerics.problem import Problem
from engine.numerics.search.exact_start import log_sets

Tick = Callable[[], None]

_MOST_BOX_COEFFICIENTS = 9
# The search on rows lists its candidates at every depth, which more rows have no room for.
_MOST_ROWS_LISTED = 3000
# With no more sets than e to this power, a level is left to the plain search on rows.
_LOG_FEW_SETS = 12
# A hard level is cut into 2^this tasks, by which of its furthest rows are kept.
_FIXED_ROWS = 5
_LOG_SETS_TO_SHARE = 18
_RING_PARTS = 8
# From this many coefficients, each face of boxes is cut into four tasks.
_COEFFICIENTS_TO_SHARE = 6
# A box with no more undecided rows than this is handed to the search on rows.
_FEW_OPEN_ROWS = 10
# The cube of boxes reaches this many times the kept rows' largest residual.
_REACH = 1.2
# The ratio of RSS that one run of levels may span. One cube must suit them all; and where each
# level is wanted for itself, shorter runs leave more proven when the time is up.
_WIDEST_RUN, _WIDEST_RUN_OF_OPTIMA = 1000, 3


class Path(Enum):
    """What a search branches on. Each is right for any problem; only the time differs."""

    ROWS = auto()
    RING = auto()
    BOXES = auto()


@dataclass(frozen=True, eq=False)
class Plan:
    """The search of a run of levels, in parts that can run side by side."""

    lowest: int
    ceilings: Vector
    parts: int
    run: Callable[[int, Tick], None]
    # The expected work, for the progress bar.
    weight: float

    @property
    def levels(self) -> slice:
        return slice(self.lowest, self.lowest + len(self.ceilings))


def best_path(n: int, p: int, g: int, for_optimum: bool = False) -> Path:
    """Boxes cost several times more with every coefficient, and the ring about n^3.

    The ring gains more than boxes do from a ceiling far below the optimum.
    """
    if n > _MOST_ROWS_LISTED:
        return Path.BOXES
    if log_sets(n, g) <= _LOG_FEW_SETS or (g <= 2 * p - 4 and 2 * g * p <= n):
        return Path.ROWS
    most_in_ring = (32 if for_optimum else 50) * 1.6 ** (min(p, 20) - 5)
    return Path.RING if n <= most_in_ring or p > _MOST_BOX_COEFFICIENTS else Path.BOXES


class Planner:
    def __init__(self, problem: Problem, levels: Levels) -> None:
        self.problem, self.levels = problem, levels

    def plans(self, ceilings: Mapping[int, float]) -> Iterator[Plan]:
        """For levels in rising order. Neighbours that suit boxes are searched together."""
        rss, run = self.levels.rss, list[int]()
        for g, ceiling in ceilings.items():
            for_optimum = ceiling == math.inf
            path = best_path(self.problem.n, self.problem.p, g, for_optimum)
            widest = _WIDEST_RUN_OF_OPTIMA if for_optimum else _WIDEST_RUN
            joins = run and path is Path.BOXES and g == run[-1] + 1
            if run and not (joins and rss[run].min() > 0 and rss[run[0]] <= widest * rss[g]):
                yield self._by_boxes(run[0], np.array([ceilings[each] for each in run]))
                run = []
            if path is Path.BOXES:
                run.append(g)
            else:
                yield (self._by_ring if path is Path.RING else self._by_rows)(g, ceiling)
        if run:
            yield self._by_boxes(run[0], np.array([ceilings[each] for each in run]))

    def _by_rows(self, g: int, ceiling: float) -> Plan:
        # The same for every part, or they would not cover the level between them.
        beta = self.levels.beta[g].copy()
        fixed = _FIXED_ROWS if log_sets(self.problem.n, g) > _LOG_SETS_TO_SHARE else 0

        def run(part: int, tick: Tick) -> None:
            RowSearch(self.levels, self._twins, tick).run(g, ceiling, beta, part, fixed)

        return Plan(g, np.array([ceiling]), 2**fixed, run, 1.0)

    def _by_ring(self, g: int, ceiling: float) -> Plan:
        n, p, best = self.problem.n, self.problem.p, self.levels.rss[g]
        # Steps of the golden ratio spread the large residuals evenly round the ring.
        turns = np.arange(n) * (math.sqrt(5) - 1) / 2 % 1
        by_size = np.argsort(np.abs(self._residuals(g)), kind="stable")
        ring = by_size[np.argsort(turns)].astype(np.intc)
        # Any price is valid. These multiples of the limit's variance are about the quickest.
        variance = max(min(ceiling, best) / (n - g - p), self.levels.tolerance**2)
        price = (6 if ceiling == math.inf else 9) * variance

        def run(part: int, tick: Tick) -> None:
            places = np.arange(part, n, _RING_PARTS, dtype=np.intc)
            RingSearch(self.levels, self._twins, tick).run_from(g, ceiling, ring, price, places)

        return Plan(g, np.array([ceiling]), min(_RING_PARTS, n), run, float(g) ** min(p / 3, 9))

    def _by_boxes(self, lowest: int, ceilings: Vector) -> Plan:
        n, p, highest = self.problem.n, self.problem.p, lowest + len(ceilings) - 1
        residuals = self._residuals(highest)
        sizes = np.abs(residuals)
        unit = _REACH * float(np.partition(sizes, n - highest - 1)[n - highest - 1])
        if unit <= (least := 10 * self.levels.tolerance):
            unit = max(float(sizes.mean()), least) or 1.0
        columns = np.vstack([self._axes, residuals / unit])
        halvings = 2 if p >= _COEFFICIENTS_TO_SHARE else 0

        def run(part: int, tick: Tick) -> None:
            boxes = BoxSearch(self.levels, self._twins, tick, _FEW_OPEN_ROWS)
            face, corner = divmod(part, 2**halvings)
            boxes.run_face(lowest, ceilings, columns, unit, face, corner, halvings)

        return Plan(lowest, ceilings, (2 * p + 1) * 2**halvings, run, float(highest) ** (p / 2))

    def _residuals(self, g: int) -> Vector:
        rows = self.levels.rows
        return np.asarray(rows[:, -1] - np.einsum("ij,j->i", rows[:, :-1], self.levels.beta[g]))

    @cached_property
    def _axes(self) -> Matrix:
        return _box_axes(self.problem.q)

    @cached_property
    def _twins(self) -> NDArray[np.intc] | None:
        design = self.problem.design
        data = design.weighted(np.vstack([design.x.T, self.problem.y])).T + 0.0
        distinct, numbers = np.unique(data, axis=0, return_inverse=True)
        return numbers.ravel().astype(np.intc) if len(distinct) < len(data) else None


def _box_axes(q: Matrix) -> Matrix:
    """The predictors in coordinates that make a cube a good shape for a box."""
    axes = q
    lengths, typical = _row_lengths(axes)
    # A round stretches a direction at most tenfold. A rare category would be stretched for ever.
    for _ in range(2 + math.ceil(math.log10(lengths.max() / typical))):
        # Every row counts alike, however far out it lies.
        lengths, typical = _row_lengths(axes)
        directions = axes / np.maximum(lengths, typical)[:, None]
        _, spread, rotation = np.linalg.svd(directions, full_matrices=False)
        axes = axes @ rotation.T / np.maximum(spread, 0.1 * spread[0])
    # Far rows then lie along one axis each, which can be cut finely without the others.
    axes = axes @ np.linalg.svd(axes, full_matrices=False)[2].T
    return np.ascontiguousarray(axes.T * (math.sqrt(q.shape[1]) / _row_lengths(axes)[1]))


def _row_lengths(matrix: Matrix) -> tuple[Vector, float]:
    """The lengths, and their median among the rows that are more than rounding."""
    lengths = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    return lengths, float(np.median(lengths[lengths > 1e-13 * lengths.max()]))
