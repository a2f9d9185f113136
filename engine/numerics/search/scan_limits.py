"""How small the scan's scores get when nothing is wrong, simulated on the user's own design."""

import contextlib
import hashlib
import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engine.arrays import Mask, Matrix, Vector
from engine.errors import Cancelled
from engine.kernels.fitter import as_columns
from engine.kernels.forward import Search
from engine.numerics.design import LEVERAGE_TOLERANCE, Design
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.forward import trimmed_each
from engine.numerics.search.hat_matrix import hat_matrix
from engine.numerics.search.lts import LtsFit, lts_search
from engine.numerics.search.scan_scores import central_start, scorer_for, start_scores
from engine.parallel import parallel_map
from engine.progress import Progress

USUAL_SAMPLES, CLOSE_CALL_SAMPLES, FEWEST_SAMPLES = 1999, 19_999, 199
# Costs are nominal seconds of one core, worked out from n and p and never read from the clock.
# All the samples of one scan may cost this much.
_BUDGET = 20.0
# One batch is what a thread takes at a time, so this bounds the wait for progress and for Stop.
_BATCH_COST = 0.02
# With many rows, a clean sample's smallest score nearly always lies in this many last steps.
_LAST_STEPS = 25
_NANOSECOND = 1e-9


@dataclass(frozen=True)
class Plan:
    """How to simulate a clean sample, and how many of them can be afforded."""

    # The search for its trimmed fit.
    starts: int
    exchanges: bool
    cost: float
    # The data gets the same search, since a better one would raise more false alarms.
    same_search: bool = False
    # This many samples share the early steps of one path, and each has only its own last steps.
    sharing: int = 1
    # Each sample also gets the path from the central rows, where the design has one.
    both_paths: bool = True
    # As for the scorer.
    caution: float = 0.0

    @property
    def affordable(self) -> int:
        return max(100 * int(_BUDGET / self.cost / 100) - 1, FEWEST_SAMPLES)

    @property
    def batch(self) -> int:
        return self.sharing * max(int(min(_BATCH_COST / self.cost, 250) / self.sharing), 1)


@lru_cache(maxsize=128)
def _simulated(design: bytes, plan: Plan, seed: int) -> dict[int, Vector]:
    """The smallest scores so far, by batch. They do not depend on the response, so they also
    serve after it is edited or transformed, and for every group with the same predictors."""
    return {}


def forget_simulations() -> None:
    """For tests and benchmarks, which must not profit from an earlier run."""
    _simulated.cache_clear()


def _fingerprint(design: Design) -> bytes:
    digest = hashlib.blake2b(repr(design.q.shape).encode())
    for part in (design.q, *design.categories, *design.values.values()):
        digest.update(part.tobytes())
    return digest.digest()


@lru_cache(maxsize=64)
def plan_for(n: int, p: int, close_call: bool = False) -> Plan:
    """With many rows for each coefficient, clean data scores low only in the last few steps.

    Those do not depend on the start. With few rows the early steps count, and so does the start.
    """
    steps = n - (n + p + 1) // 2
    # A step updates each row's residual and leverage (0.5 p), then ranks the rows (6).
    step_cost = _NANOSECOND * n * (6 + 0.5 * p)
    # A trimmed fit has a fixed overhead (300), selects rows (3 each), forms their cross-products
    # in blocks of four columns (0.07 (p + 4)^2 each) and factors them (p^3 / 6).
    fit_cost = _NANOSECOND * (300 + n * (3 + 0.07 * (p + 4) ** 2) + p**3 / 6)

    def plan(starts: int, exchanges: bool = False, same_search: bool = False) -> Plan:
        # Three fits for each start; the best ten then take about eight more, and p for exchanges.
        fits = 3 * starts + min(starts, 10) * (8 + exchanges * p)
        return Plan(starts, exchanges, steps * step_cost + fits * fit_cost, same_search)

    if n >= 5 * p + 40:
        whole = plan(10 if p <= 10 else 2)
        if steps <= (_LAST_STEPS if close_call else 150):
            return whole
        own_cost = _LAST_STEPS * step_cost + 2 * fit_cost
        # Enough samples share a path that it costs at most a third of their own steps.
        sharing = math.ceil(3 * whole.cost / own_cost)
        return replace(whole, cost=own_cost + whole.cost / sharing, sharing=sharing)
    if p <= 8:
        return plan(20) if p <= 4 else plan(4 * p * p, exchanges=True)
    choices = [plan(starts, p <= 30, same_search=True) for starts in (200, 100, 50, 20, 10, 5, 2)]
    return next((c for c in choices if c.affordable >= 2 * USUAL_SAMPLES), choices[-1])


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


def clean_scores(
    design: Design, plan: Plan, samples: int, seed: int, progress: Progress
) -> CleanScores:
    """The scores of this many samples, or after Stop of those that were finished."""
    done = _simulated(_fingerprint(design), plan, seed)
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
    scorer, stop = scorer_for(n, p, plan.caution), progress.stop_flag
    responses = random.standard_normal((plan.batch, n))
    search = Search(as_columns(design.q, stop), responses[:1], stop)
    search.tolerance = 1e-8

    def statistics(
        samples: Matrix, scores: Matrix, steps: int, hat: Matrix | None = None
    ) -> Matrix:
        u = np.zeros((len(samples), steps))
        search.scan_each(samples, np.ascontiguousarray(scores), u, hat)
        progress.check()
        return u

    leaders = responses[: plan.batch // plan.sharing]
    fits = _trimmed(design, leaders, plan, int(random.integers(2**62)), progress)
    whole = statistics(leaders, start_scores(design, *fits), len(scorer.sizes))
    if plan.both_paths and (central := central_start(design)):
        whole = np.maximum(whole, statistics(leaders, central.scores(leaders), len(scorer.sizes)))
    if plan.sharing == 1:
        return scorer.smallest(whole)
    whole[:, -_LAST_STEPS:] = 0.0
    # einsum, since the threads of a matrix product would fight with ours.
    beta = np.einsum("si,ij->sj", responses, design.orthonormal)
    residuals = responses - np.einsum("sj,ij->si", beta, design.orthonormal)
    distances = residuals / np.sqrt(np.maximum(1 - design.leverage, LEVERAGE_TOLERANCE))
    last = scorer.smallest(statistics(residuals, distances, _LAST_STEPS, hat_matrix(design)))
    return np.minimum(last, np.tile(scorer.smallest(whole), plan.sharing))


def _trimmed(
    design: Design, responses: Matrix, plan: Plan, seed: int, progress: Progress
) -> tuple[Matrix, Mask]:
    h = (sum(design.q.shape) + 1) // 2
    return trimmed_each(design, responses, h, plan.starts, seed, progress, plan.exchanges)
