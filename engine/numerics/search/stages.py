"""A search from many starts, on growing random samples where the data is large.

This is the nesting of FAST-LTS and FAST-MCD (Rousseeuw and Van Driessen 1999, 2006): the starts
see a few hundred rows, and only the best fits go on to see more.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from engine.arrays import Indices, Matrix, Vector
from engine.kernels.fitter import as_columns
from engine.kernels.multistart import CONVERGENCE, FINISH
from engine.numerics.least_squares import SingularFitError
from engine.parallel import parallel_map, single_threaded
from engine.progress import Progress

Item = TypeVar("Item")
Returned = TypeVar("Returned")

# Up to this many rows, exchanges and shakes work on all of them; beyond, on a band near the cut.
BAND_ROWS = 2000
_GROUPS = 5
_FINALISTS = 10
# With many rows, fits of the same kind end alike, so only this number over n of them go on.
_FINALIST_ROWS = 6000
_STARTS_AT_A_TIME = 1000
# Multiplications below which threads cost more than they save.
_WORTH_THREADS = 1e7


@dataclass(frozen=True, eq=False)
class KernelRows:
    """Rows laid out for the kernels."""

    columns: Matrix
    y: Vector

    @classmethod
    def of(cls, x: Matrix, y: Vector, progress: Progress) -> "KernelRows":
        columns = as_columns(x, progress.stop_flag)
        progress.check()
        return cls(columns, y)

    @property
    def step_cost(self) -> float:
        """Roughly the multiplications in one refit."""
        return len(self.y) * (len(self.columns) + 4) ** 2 / 2

    def part(self, rows: Indices, progress: Progress) -> "KernelRows":
        columns = as_columns(np.empty((len(rows), 0)), progress.stop_flag, len(self.columns))
        for source, column in zip(self.columns, columns, strict=True):
            progress.check()
            column[: len(rows)] = source[rows]
        return KernelRows(columns, self.y[rows])


def share_work(
    work: Callable[[Item], Returned], items: Sequence[Item], cost: float, progress: Progress
) -> list[Returned]:
    """`parallel_map`, on one thread if the whole job takes few multiplications."""
    if cost >= _WORTH_THREADS:
        return parallel_map(work, items, progress)
    with single_threaded():
        return parallel_map(work, items, progress)


def affordable_starts(wanted: int, n: int, p: int) -> int:
    """Fewer starts for very many coefficients, where each is slow and hardly any is clean."""
    return int(min(wanted, max(20, 4e9 / (min(n, _group_size(p)) * p * p))))


def best_fits(
    whole: KernelRows,
    search_on: Callable[[KernelRows], Any],
    starts: int,
    seed: int,
    progress: Progress,
) -> Matrix:
    """The most promising fits, ready to be finished on the whole sample.

    `search_on` makes a kernel's Multistart for a sample.
    """
    n, size = len(whole.y), _group_size(len(whole.columns))
    if n < 2 * size:
        return _explore([whole], search_on, starts, seed, progress)[:_FINALISTS]
    sizes = [min(n, _GROUPS * size)]
    while sizes[-1] * 20 <= n:
        sizes.append(sizes[-1] * 8)
    random = np.random.default_rng(seed)
    drawn = random.choice(n, sizes[-1], replace=False)

    def sample_of(rows: Indices) -> KernelRows:
        return whole.part(with_full_rank(whole, np.sort(rows), random, progress), progress)

    groups = [sample_of(rows) for rows in np.array_split(drawn[: sizes[0]], sizes[0] // size)]
    fits = _explore(groups, search_on, starts, seed, progress.part(0, 0.6))[: _GROUPS * _FINALISTS]
    for level, count in enumerate(sizes):
        sample = whole if count == n else sample_of(drawn[:count])
        if not level:
            found = _improve(sample, search_on, fits, 2, progress.part(0.6, 0.7))
            fits = _shortlist(found, _FINALIST_ROWS // count)
        if count < n:
            found = _improve(sample, search_on, fits, CONVERGENCE, progress.silent())
            progress(0.7 + 0.3 * (level + 1) / len(sizes))
            # Sampling cannot explain a gap of more than this.
            fits = _shortlist(found, _FINALIST_ROWS // n, 8 / np.sqrt(count))
    return fits


def finish(
    whole: KernelRows, search_on: Callable[[KernelRows], Any], fits: Matrix, progress: Progress
) -> tuple[Vector, float]:
    """Take the fits as far as they go. Returns the best, and its objective."""
    steps = FINISH if len(whole.y) <= BAND_ROWS else CONVERGENCE
    found = _improve(whole, search_on, fits, steps, progress)
    best = int(found.objectives.argmin())
    return found.fits[best], float(found.objectives[best])


@dataclass(frozen=True, eq=False)
class _Found:
    fits: Matrix
    objectives: Vector
    # Each fit's weights for the same few hundred rows, by which to tell fits apart.
    weights: Matrix


def _improve(
    sample: KernelRows,
    search_on: Callable[[KernelRows], Any],
    fits: Matrix,
    steps: int,
    progress: Progress,
) -> _Found:
    if not len(fits):
        raise SingularFitError
    cost = sample.step_cost * len(fits) * (steps if steps > 0 else 20)
    fits = fits.copy()
    parts = np.array_split(fits, min(len(fits), 1 + int(cost / _WORTH_THREADS)))
    found = share_work(lambda part: search_on(sample).improve(part, steps), parts, cost, progress)
    return _Found(fits, *map(np.concatenate, zip(*found, strict=True)))


def _shortlist(found: _Found, count: int, margin: float = np.inf) -> Matrix:
    """The best fit of each kind within `margin` of the very best, then the next best up to `count`.

    A sample may favour the wrong one of two quite different fits, so both must go on.
    """
    order = np.argsort(found.objectives, kind="stable")
    weights, lowest = found.weights[order], found.objectives[order[0]]
    is_new = found.objectives[order] / (1 + margin) <= lowest
    kinds = [0]
    while len(kinds) < _FINALISTS // 2:
        is_new &= np.abs(weights - weights[kinds[-1]]).mean(axis=1) > 0.15
        if not is_new.any():
            break
        kinds.append(int(is_new.argmax()))
    others = [place for place in range(len(order)) if place not in kinds]
    return found.fits[order[kinds + others[: max(count - len(kinds), 0)]]]


def _group_size(p: int) -> int:
    return max(300, 10 * p)


def _explore(
    groups: list[KernelRows],
    search_on: Callable[[KernelRows], Any],
    starts: int,
    seed: int,
    progress: Progress,
) -> Matrix:
    """The best fits from each group in turn: objectives of different groups do not compare."""
    each = -(-starts // len(groups))
    batch = int(min(_STARTS_AT_A_TIME, max(10, 1e8 / groups[0].step_cost)))

    def explore(job: tuple[int, int]) -> tuple[Matrix, Vector]:
        group, first = job
        count = min(batch, each - first)
        return search_on(groups[group]).explore(first, count, seed * _GROUPS + group)

    firsts = range(0, each, batch)
    jobs = [(group, first) for group in range(len(groups)) for first in firsts]
    found = share_work(explore, jobs, 3 * starts * groups[0].step_cost, progress)
    if len(found) == 1:
        return found[0][0]
    ranks = []
    for first in range(0, len(found), len(firsts)):
        objectives = np.concatenate([batch[1] for batch in found[first : first + len(firsts)]])
        ranks.append(objectives.argsort(kind="stable").argsort())
    return np.concatenate([fits for fits, _ in found])[np.concatenate(ranks).argsort(kind="stable")]


def with_full_rank(
    whole: KernelRows, rows: Indices, random: np.random.Generator, progress: Progress
) -> Indices:
    """The rows, and a few more from each rare category that they miss."""
    for _ in range(len(whole.columns)):
        chosen = whole.columns.take(rows, axis=1)
        gram = chosen @ chosen.T
        lengths = np.sqrt(gram.diagonal()) + 1e-9
        values, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
        if values[0] > 1e-12:
            break
        progress.check()
        direction = vectors[:, 0] / lengths
        effects = np.abs(direction @ whole.columns)
        missed = np.setdiff1d(np.flatnonzero(effects > 1e-3 * effects.max()), rows)
        if not len(missed):
            break
        rows = np.union1d(rows, random.choice(missed, min(5, len(missed)), replace=False))
    return rows
