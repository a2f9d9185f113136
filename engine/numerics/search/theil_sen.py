"""The Theil-Sen fit: the median of the fits that pass exactly through as few rows as possible."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Matrix, Vector, median
from engine.kernels.theil_sen import ExactFits
from engine.numerics.least_squares import SingularFitError
from engine.numerics.problem import Problem
from engine.numerics.search.categories import beta_for
from engine.numerics.search.median_slope import median_slope
from engine.numerics.search.stages import KernelRows, with_full_rank
from engine.progress import Progress

DEFAULT_SUBSETS = 10_000
# Random sets come from this many rows, so that each finds a rare category quickly.
_MOST_ROWS = 20_000
_MOST_STEPS = 2000


@dataclass(frozen=True, eq=False)
class TheilSenFit:
    beta: Vector
    # How many fits the median is taken over; None for the classical line through all pairs.
    subsets: int | None
    exhaustive: bool


def theil_sen_fit(
    problem: Problem, progress: Progress, subsets: int | None, seed: int
) -> TheilSenFit:
    n, p, design = problem.n, problem.p, problem.design
    if p == 2 and design.has_constant:
        x = design.x[:, 1] - median(design.x[:, 1])
        trend = median_slope(x, problem.centred, progress) * x
        line = trend + median(problem.centred - trend)
        return TheilSenFit(beta_for(problem, line), None, True)
    if p == 1:
        x = problem.q[:, 0]
        ratios = problem.centred[x != 0] / x[x != 0]
        return TheilSenFit(np.array([median(ratios)]), len(ratios), True)
    wanted = subsets or int(min(DEFAULT_SUBSETS, max(500, 4e9 / p**3)))
    sample = KernelRows.of(problem.q, problem.centred, progress)
    if n > _MOST_ROWS:
        random = np.random.default_rng(seed)
        rows = np.sort(random.choice(n, _MOST_ROWS, replace=False))
        sample = sample.part(with_full_rank(sample, rows, random, progress), progress)
    kernel = ExactFits(sample.columns, sample.y, progress.stop_flag)
    exhaustive = math.comb(n, p) <= wanted
    if exhaustive:
        fits = kernel.through(np.array(list(itertools.combinations(range(n), p)), dtype=np.intp))
    else:
        fits = kernel.drawn(wanted, seed)
    progress(0.5)
    if not len(fits):
        raise SingularFitError
    return TheilSenFit(spatial_median(fits, progress), len(fits), exhaustive)


def spatial_median(points: Matrix, progress: Progress) -> Vector:
    """The place with the least total distance to the points (Weiszfeld; Vardi and Zhang 2000)."""
    centre = np.median(points, axis=0)
    for _ in range(_MOST_STEPS):
        progress.check()
        offsets = points - centre
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        small = 1e-11 * median(distances) + 1e-14 * float(np.abs(centre).max())
        apart = distances > small
        pulls = np.divide(1, distances, out=np.zeros(len(points)), where=apart)
        pull = pulls @ offsets
        # Points at the centre itself hold it back, each as strongly as another pulls.
        strength, held = float(np.linalg.norm(pull)), len(points) - np.count_nonzero(apart)
        if strength <= held:
            break
        step = pull * (1 - held / strength) / pulls.sum()
        centre = centre + step
        if np.linalg.norm(step) <= small / 10:
            break
    return centre
