"""How much of the RSS is left after peeling rows from data that has no outliers."""

from weakref import WeakKeyDictionary

import numpy as np

from engine.arrays import Matrix, Vector, all_but
from engine.kernels import peeling
from engine.numerics.design import Design
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.parallel import parallel_map
from engine.progress import Progress

# Random numbers per piece of work. Pieces do not depend on the number of threads.
_PIECE = 250_000
_MOST_REMEMBERED = 4_000_000

_remembered: WeakKeyDictionary[Design, dict[tuple[object, ...], Vector]] = WeakKeyDictionary()


def shares_on_design(
    problem: Problem, removed: list[int], peels: int, count: int, seed: int, progress: Progress
) -> Vector:
    """Sorted shares for the problem's own predictors, less the removed rows."""
    known = _remembered.setdefault(problem.design, {})
    key = (frozenset(removed), peels, count, seed)
    if (shares := known.get(key)) is None:
        used = all_but(problem.n, np.array(removed, dtype=np.intp))
        orthonormal = problem.q[used] @ least_squares(problem, used, progress).r_inverse
        progress.check()
        shares = np.sort(simulate_shares(orthonormal, peels, count, seed, progress))
        if (len(known) + 1) * count <= _MOST_REMEMBERED:
            known[key] = shares
    return shares


def simulate_shares(
    orthonormal: Matrix, peels: int, count: int, seed: int, progress: Progress
) -> Vector:
    n = len(orthonormal)
    z = np.ascontiguousarray(orthonormal.T)
    freedom = 1 - np.einsum("ji,ji->i", z, z)
    shares = np.empty(count)
    per_piece = max(1, _PIECE // n)

    def simulate(first: int) -> None:
        piece = shares[first : first + per_piece]
        generator = np.random.Generator(np.random.SFC64([seed, n, first]))
        responses = generator.standard_normal((len(piece), n))
        peeling.peeled_shares(z, freedom, responses, peels, piece, progress.stop_flag)

    parallel_map(simulate, range(0, count, per_piece), progress)
    return shares
