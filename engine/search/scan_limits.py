"""How small the scan's scores get when nothing is wrong, simulated on the user's own design."""

import contextlib
import math
from dataclasses import dataclass
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from engine.arrays import Mask, Matrix, Vector
from engine.errors import Cancelled
from engine.kernels.fitter import as_columns
from engine.kernels.forward import Search
from engine.parallel import parallel_map
from engine.progress import Progress
from engine.regression.design import LEVERAGE_TOLERANCE, Design
from engine.regression.least_squares import least_squares
from engine.regression.problem import Problem
from engine.search.forward import trimmed_each
from engine.search.lts import LtsFit, lts_search
from engine.search.scan_scores import scorer_for, start_scores

USUAL_SAMPLES, CLOSE_CALL_SAMPLES, FEWEST_SAMPLES = 1999, 19_999, 199
# Costs are nominal seconds of one core, worked out from n and p and never read from the clock.
_BUDGET, _BATCH_COST = 28.0, 0.02
_LAST_STEPS = 25

# The smallest scores by seed and batch. They do not depend on the response.
_simulated: WeakKeyDictionary[Design, dict[int, dict[int, Vector]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Plan:
    """How much to simulate, and how hard each sample's trimmed fit is searched for."""

    # The last steps of the path that are simulated. Without `starts`, they follow least squares.
    steps: int
    starts: int
    exchanges: bool
    # The data gets the samples' search, since a better one would raise more false alarms.
    same_search: bool
    cost: float

    @property
    def samples(self) -> int:
        return min(USUAL_SAMPLES, self.most_samples)

    @property
    def most_samples(self) -> int:
        hundreds = int(_BUDGET / self.cost / 100)
        return min(max(100 * hundreds - 1, FEWEST_SAMPLES), CLOSE_CALL_SAMPLES)

    @property
    def batch(self) -> int:
        return min(max(int(_BATCH_COST / self.cost), 4), 250)


@lru_cache(maxsize=64)
def plan_for(n: int, p: int) -> Plan:
    """With many rows for each coefficient, clean data scores low only in the last few steps.

    Those do not depend on the start. With few rows the early steps count, and so does the start.
    """
    steps = n - (n + p + 1) // 2
    step_cost = 1e-9 * n * (6 + 0.5 * p)
    fit_cost = 1e-9 * (300 + n * (3 + 0.07 * (p + 4) ** 2) + p**3 / 6)

    def plan(starts: int, exchanges: bool = False, same_search: bool = False) -> Plan:
        fits = 3 * starts + min(starts, 10) * (8 + exchanges * p)
        return Plan(steps, starts, exchanges, same_search, steps * step_cost + fits * fit_cost)

    if n >= 5 * p + 40:
        if steps >= 150:
            return Plan(_LAST_STEPS, 0, False, False, _LAST_STEPS * step_cost + 2 * fit_cost)
        return plan(10 if p <= 10 else 2)
    if p <= 8:
        return plan(20) if p <= 4 else plan(4 * p * p, exchanges=True)
    choices = [plan(starts, p <= 30, same_search=True) for starts in (200, 100, 50, 20, 10, 5, 2)]
    return next((c for c in choices if c.cost * USUAL_SAMPLES <= _BUDGET / 2), choices[-1])


def trimmed_start(problem: Problem, seed: int, progress: Progress) -> LtsFit:
    """The fit that the scan of the user's data starts from."""
    plan = plan_for(problem.n, problem.p)
    if not plan.same_search:
        return lts_search(problem, progress, seed=seed)
    _, in_fit = _trimmed(problem.design, problem.centred[None], plan, seed, progress)
    fit = least_squares(problem, in_fit[0])
    return LtsFit(fit.beta, np.flatnonzero(in_fit[0]), fit.rss, False)


@dataclass(frozen=True, eq=False)
class CleanScores:
    """The smallest score of each simulated clean sample, in increasing order."""

    smallest: Vector

    def __len__(self) -> int:
        return len(self.smallest)

    def limit(self, level: float) -> float:
        """A score is below this exactly when its p-value is at most `level`."""
        rank = min(math.floor(level * (len(self) + 1) + 1e-9), len(self))
        return float(self.smallest[rank - 1]) if rank else 0.0

    def p_value(self, score: float) -> float:
        return (1 + int(np.searchsorted(self.smallest, score, side="right"))) / (len(self) + 1)


def clean_scores(design: Design, samples: int, seed: int, progress: Progress) -> CleanScores:
    """The scores of this many samples, or after Stop of those that were finished."""
    plan = plan_for(*design.q.shape)
    done = _simulated.setdefault(design, {}).setdefault(seed, {})
    batches = range(-(-samples // plan.batch))

    def simulate(batch: int) -> None:
        if batch not in done:
            done[batch] = _simulate(design, plan, np.random.default_rng([seed, batch]), progress)

    with contextlib.suppress(Cancelled):
        parallel_map(simulate, [batch for batch in batches if batch not in done], progress)
    finished = [done[batch] for batch in batches if batch in done]
    return CleanScores(np.sort(np.concatenate([np.empty(0), *finished])[:samples]))


def _simulate(
    design: Design, plan: Plan, random: np.random.Generator, progress: Progress
) -> Vector:
    n, p = design.q.shape
    responses = random.standard_normal((plan.batch, n))
    if plan.starts:
        fits = _trimmed(design, responses, plan, int(random.integers(2**62)), progress)
        scores = start_scores(design, *fits)
    else:
        # einsum, since the threads of a matrix product would fight with ours.
        fit = np.einsum("si,ij->sj", responses, design.orthonormal)
        scores = responses - np.einsum("sj,ij->si", fit, design.orthonormal)
        scores /= np.sqrt(np.maximum(1 - design.leverage, LEVERAGE_TOLERANCE))
    search = Search(as_columns(design.q, progress.stop_flag), responses[:1], progress.stop_flag)
    search.tolerance = 1e-8
    u = np.zeros((plan.batch, plan.steps))
    search.scan_each(responses, np.ascontiguousarray(scores), u)
    progress.check()
    return scorer_for(n, p).smallest(u)


def _trimmed(
    design: Design, responses: Matrix, plan: Plan, seed: int, progress: Progress
) -> tuple[Matrix, Mask]:
    h = (sum(design.q.shape) + 1) // 2
    return trimmed_each(design, responses, h, plan.starts, seed, progress, plan.exchanges)
