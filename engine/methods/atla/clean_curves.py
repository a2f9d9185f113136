"""What ATLA's variance curve looks like when nothing is wrong."""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from engine.arrays import Vector
from engine.kernels.exact_levels import Levels
from engine.methods.atla.criterion import factors
from engine.numerics.problem import Problem
from engine.numerics.search.exact import Prover
from engine.numerics.search.exact_start import is_small, log_sets, pass_cost, try_random_fits
from engine.parallel import parallel_map, single_threaded
from engine.progress import Progress

# The work is fixed by n and p, never by the clock, so that the picture repeats.
_COST = 6e8
_FEWEST_SAMPLES, _MOST_SAMPLES = 39, 200
_ROUNDS = 4
_EXACT_UP_TO = 14
_MOST_SHARED_BYTES = 1e7


@dataclass(frozen=True, eq=False)
class Expected:
    """var(g) / var(0) for each g."""

    mean: Vector
    low: Vector
    high: Vector
    samples: int
    exact: bool


def expected_variance(problem: Problem, largest: int, seed: int, progress: Progress) -> Expected:
    """Simulate normal errors on the user's design.

    Each curve is divided by its own var(0), since it is drawn through the user's var(0).
    """
    n, p = problem.n, problem.p
    exact = is_small(n, largest) and log_sets(n, largest) + p <= _EXACT_UP_TO
    passes = _COST / pass_cost(n, p)
    samples = int(min(max(passes / 30, _FEWEST_SAMPLES), _MOST_SAMPLES))
    count = int(min(passes / (samples * 2 * _ROUNDS), largest + 1))
    anchors = np.linspace(0, largest, count).round().astype(int).tolist()
    starts = int(min(passes / (2 * samples), 100))
    weights = factors(n, p, largest).variance

    def simulate(sample: int) -> Vector:
        rng = np.random.default_rng([seed, sample])
        levels = Levels(problem.q, largest, progress.check)
        levels.restart(rng.standard_normal(n), 0.0)
        if exact:
            Prover(problem, levels, progress).prove_small()
        else:
            try_random_fits(levels, starts, rng)
            for g in anchors:
                levels.polish(g, largest // count + 2, _ROUNDS)
        variance = levels.rss * weights
        return np.asarray(variance / variance[0])

    progress(0, "Simulating clean data for comparison")
    # Each sample in progress holds a mask for every level.
    with single_threaded() if n * largest > _MOST_SHARED_BYTES else nullcontext():
        curves = np.array(parallel_map(simulate, range(samples), progress))
    # At these positions a new sample falls outside one time in twenty, however few there are.
    low, high = np.quantile(curves, [0.025, 0.975], axis=0, method="weibull")
    return Expected(curves.mean(axis=0), low, high, samples, exact)
