"""The set of g rows whose removal leaves the smallest RSS, for every g, with proof.

docs/exact-search.md explains the algorithms.
"""

import math
import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from engine.arrays import Vector
from engine.kernels.exact_levels import Levels
from engine.kernels.exact_rows import RowSearch
from engine.numerics.problem import Problem
from engine.numerics.search.exact_plans import Path, Plan, Planner, best_path
from engine.numerics.search.exact_tasks import run_tasks
from engine.progress import Progress

# The most rows for which a proof is tried, by the number of coefficients: of the verdict, and of
# every level.
_MOST_ROWS = {1: 20_000, 2: 20_000, 3: 20_000, 4: 20_000, 5: 10_000, 6: 5000, 7: 1500}
_MOST_ROWS_FOR_ALL = {1: 3000, 2: 3000, 3: 3000, 4: 2000, 5: 1000}
_MOST_ROWS_OTHERWISE = 500
# Each thread holds a fit for every depth of the search.
_MOST_CELLS = 5e6
# Beyond the first exact fit nearly all sets tie. Up to this many rows they can still be compared.
_ROWS_FOR_ALL_TIES = 20


class OutOfTime(Exception):
    """The time budget is spent."""


class _Superseded(Exception):
    """An exact fit has turned up, which settles some levels and makes others mere ties."""


def within_reach(n: int, p: int, every_level: bool = False) -> bool:
    """Whether a proof is worth trying."""
    most = (_MOST_ROWS_FOR_ALL if every_level else _MOST_ROWS).get(p, _MOST_ROWS_OTHERWISE)
    return n <= most and n * p * p <= _MOST_CELLS


class Prover:
    """Improves `levels` until they are optimal, and marks them in `proven`.

    Its searches raise Cancelled on Stop, and OutOfTime. What they had found stays in `levels`.
    """

    def __init__(
        self, problem: Problem, levels: Levels, progress: Progress, deadline: float = math.inf
    ) -> None:
        self.problem, self.levels = problem, levels
        self.proven = np.zeros(levels.largest + 1, dtype=bool)
        self.proven[0] = True
        self.deadline = deadline
        self._progress, self._planner = progress, Planner(problem, levels)
        self._floors = np.zeros(levels.largest + 1)

    @property
    def floors(self) -> Vector:
        """What each level's RSS has been shown not to fall below."""
        rss = self.levels.rss
        df = self.problem.n - self.problem.p - np.arange(len(rss))
        variances = np.where(self.proven, rss, self._floors) / df
        carried = np.maximum.accumulate(variances[::-1])[::-1] * df
        return np.where(self.proven, rss, np.minimum(np.maximum(carried, self._floors), rss))

    def raise_floors(self, floors: Vector) -> None:
        self._floors = np.maximum(self._floors, floors)

    def check(self) -> None:
        self._progress.check()
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def prove_small(self) -> None:
        """Every level of a problem so small that planning would cost more than searching."""
        RowSearch(self.levels, None, self.check).run_all(self.proven)

    def prove_all(self, stage: Progress) -> None:
        ceilings = dict.fromkeys(np.flatnonzero(~self.proven).tolist(), math.inf)
        self._search(ceilings, stage, "Proving the best set of {g} rows")

    def prove_below(self, ceilings: Vector, stage: Progress, text: str) -> None:
        """Of each level, either prove the best set or show that its RSS is above its ceiling.

        RSS / df never rises with g, so a level that is far above its ceiling can be searched with
        a higher one, and then answers for the levels before it too.
        """
        rss = self.levels.rss
        df = self.problem.n - self.problem.p - np.arange(len(rss))
        wanted = (ceilings / df).tolist()
        # Giving up a share of the gap costs more, the more coefficients there are.
        share = 1 / (1 + self.problem.p)
        groups: dict[int, list[int]] = {}
        highest = -1.0
        is_open = ~self.proven & (self.floors <= ceilings)
        for g in np.flatnonzero(is_open[: self._first_exact() + 1])[::-1].tolist():
            found = rss[g] / df[g]
            # Boxes take a whole run of levels at once anyway, each under its own ceiling.
            alone = found <= wanted[g] or best_path(self.problem.n, self.problem.p, g) is Path.BOXES
            if alone or wanted[g] > highest:
                members = groups[g] = []
                highest = -1.0 if alone else wanted[g] ** (1 - share) * found**share
            members.append(g)
        raised = {g: max(wanted[member] for member in groups[g]) * df[g] for g in sorted(groups)}
        self._search(raised, stage, text)
        unanswered = [g for last in raised if rss[last] <= raised[last] for g in groups[last][1:]]
        self._search({g: ceilings[g] for g in sorted(unanswered)}, stage.part(1, 1), text)

    def extend_exact_fit(self) -> None:
        """Past the first exact fit, keep to its plane and remove the lowest rows."""
        levels, first = self.levels, self._first_exact()
        if first < levels.largest:
            later_first = np.arange(self.problem.n)[::-1]
            on_plane = levels.kept[first][later_first] > 0
            order = np.concatenate([later_first[on_plane], later_first[~on_plane]])
            levels.replace_from(first + 1, order)
            # Nothing is below zero.
            self.proven[first + 1 :] = levels.rss[first + 1 :] == 0

    def _search(self, ceilings: dict[int, float], stage: Progress, text: str) -> None:
        while ceilings := {g: at for g, at in ceilings.items() if g <= self._first_exact()}:
            dropped = self._run(list(self._planner.plans(ceilings)), stage, text)
            ceilings = {g: ceilings[g] for g in sorted(dropped)}
            if dropped:
                # More rows may lie on the plane that was found.
                self.levels.polish(self._first_exact(), self.levels.largest, 1)
        self.extend_exact_fit()

    def _first_exact(self) -> int:
        """The lowest level whose exact fit settles the later ones, or one past the last."""
        first = int(self.levels.rss.argmin())
        settles = self.levels.rss[first] == 0 and self.problem.n > _ROWS_FOR_ALL_TIES
        return first if settles else self.levels.largest + 1

    def _run(self, plans: list[Plan], stage: Progress, text: str) -> set[int]:
        """Returns the levels whose search was given up because of an exact fit."""
        dropped: set[int] = set()
        first_exact = self._first_exact()
        total, done = sum(plan.weight for plan in plans), 0.0
        waiting = Counter({plan: plan.parts for plan in plans})
        finished: list[Plan] = []
        started = time.monotonic()

        def take_stock() -> None:
            nonlocal done
            while finished:
                plan = finished.pop()
                done += plan.weight / plan.parts
                waiting[plan] -= 1
                if not waiting[plan]:
                    del waiting[plan]
                    rss = self.levels.rss[plan.levels]
                    self.proven[plan.levels] = rss <= plan.ceilings
                    above = np.nextafter(plan.ceilings * (1 + 1e-12), np.inf)
                    self._floors[plan.levels] = np.minimum(rss, above)

        def report() -> None:
            take_stock()
            # The work ends when it is done or when the time is up, whichever comes first.
            by_clock = (time.monotonic() - started) / max(self.deadline - started, 1e-9)
            current = next(iter(waiting), plans[-1])
            stage.report(max(done / total, by_clock), text.format(g=current.lowest))

        def work(task: tuple[Plan, int], outer_tick: Callable[[], None]) -> None:
            plan, part = task

            def tick() -> None:
                self.check()
                outer_tick()
                if self._first_exact() < min(first_exact, plan.levels.stop):
                    raise _Superseded

            try:
                tick()
                plan.run(part, tick)
            except _Superseded:
                dropped.update(range(plan.lowest, plan.levels.stop))
            else:
                finished.append(plan)

        try:
            run_tasks([(plan, part) for plan in plans for part in range(plan.parts)], work, report)
        finally:
            take_stock()
            self.extend_exact_fit()
        return dropped
