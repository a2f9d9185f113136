"""The set of g rows whose removal leaves the smallest RSS, for every g, with proof."""

import contextlib
import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Matrix, Vector
from engine.errors import Cancelled
from engine.kernels.exact_boxes import BoxSearch
from engine.kernels.exact_levels import Levels
from engine.kernels.exact_rows import RowSearch
from engine.parallel import thread_count
from engine.progress import Progress
from engine.regression.problem import Problem
from engine.search.exact_start import log_sets

# The most rows for which boxes are tried, by the number of coefficients.
_BOX_ROWS = {1: 3000, 2: 3000, 3: 2000, 4: 1000, 5: 500, 6: 250, 7: 150}
_MOST_LOG_SETS = 85.0
_MOST_CELLS = 4e6
# Beyond the first exact fit nearly all sets tie. Up to this many rows they can still be compared.
_ROWS_FOR_ALL_TIES = 20
# A hard level is cut into 2^this tasks, by which of its furthest rows are kept.
_FIXED_ROWS = 5
_LOG_SETS_TO_SHARE = 18
# A box with no more undecided rows than this is handed to the search on rows.
_FEW_OPEN_ROWS = 10
# The cube of boxes reaches this many times the kept rows' largest residual.
_REACH = 2.0


class OutOfTime(Exception):
    """The time budget is spent."""


class _Superseded(Exception):
    """A lower level fits exactly, which settles this one."""


@dataclass(frozen=True, eq=False)
class _Task:
    g: int
    ceiling: float
    # The same for all tasks of a level, or they would not cover it between them.
    beta: Vector
    by_boxes: bool
    part: int
    parts: int
    weight: float


def within_reach(n: int, p: int, largest: int) -> bool:
    """Whether a proof has any prospect of ending."""
    by_rows = n <= 2000 and n * p * p <= _MOST_CELLS and log_sets(n, largest) <= _MOST_LOG_SETS
    return by_rows or n <= _BOX_ROWS.get(p, 0)


def suits_boxes(n: int, p: int, g: int) -> bool:
    """Rows cost more with every row to be removed, and boxes with every coefficient."""
    return n <= _BOX_ROWS.get(p, 0) and log_sets(n, g) > 3.5 * p + 3


class Prover:
    """Improves `levels` until they are optimal, and marks them in `proven`."""

    def __init__(
        self, problem: Problem, levels: Levels, progress: Progress, started: float, budget: float
    ) -> None:
        self.problem, self.levels = problem, levels
        self.proven = np.zeros(levels.largest + 1, dtype=bool)
        self.proven[0] = True
        self._progress = progress
        self._budget = budget
        self._started = started
        self._abandoned = False

    def check(self) -> None:
        """Raises Cancelled on Stop, and OutOfTime."""
        if self._abandoned or self._progress.stopped:
            raise Cancelled
        if self._time_spent() > 1:
            raise OutOfTime

    def prove_small(self) -> None:
        """Every level of a problem so small that planning would cost more than searching."""
        levels = self.levels
        search = RowSearch(levels, None, self.check)
        for g in range(1, levels.largest + 1):
            search.run(g, math.inf, levels.beta[g], 0, 0)
            self.proven[g] = True

    def prove(self, ceilings: Vector, stage: Progress, text: str) -> None:
        """Show of each level that its best set is the one in hand, or lies above its ceiling."""
        tasks = [
            task
            for g in np.flatnonzero(~self.proven).tolist()
            for task in self._plan(g, float(ceilings[g]))
        ]
        waiting = {task.g: task.parts for task in tasks}
        total, done = sum(task.weight for task in tasks), 0.0
        finished: list[_Task] = []
        spent_before = self._time_spent()

        def take_stock() -> None:
            nonlocal done
            while finished:
                task = finished.pop()
                done += task.weight
                waiting[task.g] -= 1
                if not waiting[task.g] and self.levels.rss[task.g] <= task.ceiling:
                    self.proven[task.g] = True
            # The work ends when it is done or when the time is up, whichever comes first.
            by_clock = (self._time_spent() - spent_before) / max(1 - spent_before, 1e-9)
            g = next((g for g, parts in waiting.items() if parts), self.levels.largest)
            stage.report(max(done / total if total else 1, by_clock), text.format(g=g))

        def work(task: _Task, reports: bool) -> None:
            def tick() -> None:
                self.check()
                if reports:
                    take_stock()
                if task.g > self._last_needed():
                    raise _Superseded

            with contextlib.suppress(_Superseded):
                tick()
                self._search(task, tick)
            finished.append(task)

        threads = min(thread_count(), len(tasks))
        try:
            if threads <= 1:
                for task in tasks:
                    work(task, True)
                return
            queue = iter(tasks)

            def drain() -> None:
                for task in queue:
                    work(task, False)

            with ThreadPoolExecutor(threads) as pool:
                workers = [pool.submit(drain) for _ in range(threads)]
                try:
                    while wait(workers, timeout=0.05).not_done:
                        take_stock()
                except BaseException:
                    self._abandoned = True
                    raise
            for worker in workers:
                worker.result()
        finally:
            take_stock()
            self.extend_exact_fit()

    def extend_exact_fit(self) -> None:
        """Past the first exact fit, keep to its plane and remove the lowest rows."""
        levels, first = self.levels, self._last_needed()
        if first < levels.largest:
            later_first = np.arange(self.problem.n)[::-1]
            on_plane = levels.kept[first][later_first] > 0
            order = np.concatenate([later_first[on_plane], later_first[~on_plane]])
            # This also runs after Stop, and must not leave the levels half replaced.
            levels.tick = lambda: None
            levels.replace_from(first + 1, order)
            # Nothing is below zero.
            self.proven[first + 1 :] = levels.rss[first + 1 :] == 0

    def _time_spent(self) -> float:
        return (time.monotonic() - self._started) / self._budget

    def _last_needed(self) -> int:
        first = int(self.levels.rss.argmin())
        settles = self.levels.rss[first] == 0 and self.problem.n > _ROWS_FOR_ALL_TIES
        return first if settles else self.levels.largest

    def _plan(self, g: int, ceiling: float) -> list[_Task]:
        n, p = self.problem.n, self.problem.p
        by_boxes = suits_boxes(n, p, g)
        if by_boxes:
            parts, weight = 2 * p + 1, float(g) ** (p / 2)
        else:
            parts = 2**_FIXED_ROWS if log_sets(n, g) > _LOG_SETS_TO_SHARE else 1
            weight = math.exp(min(log_sets(n, g) / 3 + g / 4, 500)) * (n > _BOX_ROWS.get(p, 0))
        beta = self.levels.beta[g].copy()
        return [
            _Task(g, ceiling, beta, by_boxes, part, parts, (weight + 1) / parts)
            for part in range(parts)
        ]

    def _search(self, task: _Task, tick: object) -> None:
        if task.by_boxes:
            columns, unit = self._box_columns(task)
            search = BoxSearch(self.levels, self._twins, tick, _FEW_OPEN_ROWS)
            search.run_face(task.g, task.ceiling, columns, unit, task.part)
        else:
            search = RowSearch(self.levels, self._twins, tick)
            search.run(task.g, task.ceiling, task.beta, task.part, task.parts.bit_length() - 1)

    def _box_columns(self, task: _Task) -> tuple[Matrix, float]:
        rows = self.levels.rows
        residuals = rows[:, -1] - rows[:, :-1] @ task.beta
        sizes = np.abs(residuals)
        last_kept = len(rows) - task.g - 1
        unit = _REACH * float(np.partition(sizes, last_kept)[last_kept])
        if unit <= 1e3 * self.levels.tolerance:
            unit = float(sizes.mean()) or 1.0
        return np.vstack([self._axes, residuals / unit]), unit

    @cached_property
    def _axes(self) -> Matrix:
        """The predictors in coordinates that make a cube a good shape for a box."""
        axes = self.problem.q
        for _ in range(8):
            # Every row counts alike, however far out it lies.
            lengths = np.sqrt(np.einsum("ij,ij->i", axes, axes))
            typical = float(np.median(lengths[lengths > 0]))
            directions = axes / np.maximum(lengths, typical)[:, None]
            _, spread, rotation = np.linalg.svd(directions, full_matrices=False)
            axes = axes @ rotation.T / np.maximum(spread, 0.1 * spread[0])
        # Far rows then lie along one axis each, which can be cut finely without the others.
        axes = axes @ np.linalg.svd(axes, full_matrices=False)[2].T
        lengths = np.sqrt(np.einsum("ij,ij->i", axes, axes))
        scale = math.sqrt(self.problem.p) / float(np.median(lengths[lengths > 0]))
        return np.ascontiguousarray(axes.T * scale)

    @cached_property
    def _twins(self) -> NDArray[np.intc] | None:
        data = np.column_stack([self.problem.design.x, self.problem.y]) + 0.0
        distinct, numbers = np.unique(data, axis=0, return_inverse=True)
        return numbers.ravel().astype(np.intc) if len(distinct) < len(data) else None
