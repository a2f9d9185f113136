"""The reweighted minimum covariance determinant (Rousseeuw and Van Driessen 1999)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.arrays import Matrix, Vector
from engine.kernels.fitter import as_columns
from engine.kernels.mcd import McdSearch
from engine.numerics.least_squares import SingularFitError
from engine.numerics.search.stages import KernelRows, affordable_starts
from engine.numerics.search.trimmed import TrimmedSearch
from engine.options import DEFAULT_SEED
from engine.progress import Progress

DEFAULT_STARTS = 500
_KEPT_SHARE = 0.975


@dataclass(frozen=True, eq=False)
class McdFit:
    centre: Vector
    covariance: Matrix
    # Each row's robust distance from the centre; not squared.
    distances: Vector
    # The logarithm of the determinant of the covariance of the best h rows.
    objective: float
    # Rows beyond this distance are far out: the root of the 97.5% point of chi-square.
    cutoff: float


@dataclass(frozen=True, eq=False)
class _Cloud:
    """The mean and covariance of some rows, and every row's squared distance by them."""

    centre: Vector
    covariance: Matrix
    squares: Vector


def mcd(x: Matrix, progress: Progress, *, seed: int = DEFAULT_SEED) -> McdFit | None:
    """None where there are too few rows, or half of them lie on one plane."""
    x = np.asarray(x, dtype=float)
    n, d = x.shape
    if not d or n < d + 2:
        return None
    origin, unit = _origin_and_unit(x)
    whole = _standardised(x, origin, unit, progress)
    h = (n + d + 1) // 2
    search = TrimmedSearch(McdSearch, whole, h, progress)
    kernel = search.on(whole)

    def cloud_of(marks: Vector) -> _Cloud | None:
        found = kernel.cloud(marks)
        progress.check()
        return None if found is None else _Cloud(*found)

    if d == 1:
        marks = _tightest_run(whole.columns[1, :n], h)
    else:
        try:
            marks = kernel.nearest(search.best(affordable_starts(DEFAULT_STARTS, n, d + 1), seed))
        except SingularFitError:
            return None
    if (raw := cloud_of(marks)) is None:
        return None
    limit = float(special.chdtri(d, 1 - _KEPT_SHARE))
    kept = raw.squares < limit * _consistency(d, h / n) * _small_sample(n, d, reweighted=False)
    if (final := cloud_of(kept.astype(float))) is None:
        return None
    factor = 1.0
    if not kept.all():
        factor = _consistency(d, float(kept.mean())) * _small_sample(n, d, reweighted=True)
    return McdFit(
        origin + unit * final.centre,
        factor * final.covariance * np.outer(unit, unit),
        np.sqrt(final.squares / factor),
        float(np.linalg.slogdet(raw.covariance)[1] + 2 * np.log(unit).sum()),
        float(np.sqrt(limit)),
    )


def _origin_and_unit(x: Matrix) -> tuple[Vector, Vector]:
    """Each column's median and typical distance from it, from about a thousand rows."""
    rows = np.sort(x[:: max(1, len(x) // 1000)].T, axis=1)
    origin = rows[:, rows.shape[1] // 2]
    deviations = np.sort(np.abs(rows - origin[:, None]), axis=1)
    middle = ((deviations == 0).sum(axis=1) + rows.shape[1] - 1) // 2
    unit = deviations[np.arange(len(rows)), middle]
    return origin, np.where(unit > 0, unit, 1.0)


def _standardised(x: Matrix, origin: Vector, unit: Vector, progress: Progress) -> KernelRows:
    n = len(x)
    columns = as_columns(x, progress.stop_flag, spare=1)
    columns[0, :n] = 1.0
    for column, centre, size in zip(columns[1:, :n], origin, unit, strict=True):
        progress.check()
        column -= centre
        column *= 1 / size
    return KernelRows(columns, np.zeros(n))


def _tightest_run(values: Vector, h: int) -> Vector:
    """With one column the best h rows are neighbours in sorted order, so the search is exact."""
    ordered = np.sort(values)
    runs = len(values) - h + 1

    def run_sums(terms: Vector) -> Vector:
        # Summed outwards from the middle, so that a wild value spoils only the runs that hold it.
        before = np.append(np.cumsum(terms[: runs - 1][::-1])[::-1], 0.0)
        return before + np.cumsum(terms[runs - 1 :])[h - runs :]

    first = int(np.argmin(run_sums(ordered**2) - run_sums(ordered) ** 2 / h))
    run = ordered[first : first + h]
    marks = ((values > run[0]) & (values < run[-1])).astype(float)
    for end in (run[0], run[-1]):
        marks[np.flatnonzero(values == end)[: np.count_nonzero(run == end)]] = 1.0
    return marks


def _consistency(d: int, share: float) -> float:
    """Undoes the shrinkage of a normal covariance when only the innermost share is used."""
    return share / float(special.chdtr(d + 2, special.chdtri(d, 1 - share)))


def _small_sample(n: int, d: int, *, reweighted: bool) -> float:
    """The correction of Pison, Van Aelst and Willems (2002), from their fitted curves."""
    if d <= 2:
        curves = (
            ((0.262024211897096, 0.604756680630497), (0.673292623522027, 0.691365864961895)),
            ((1.11098143415027, 1.5182890270453), (3.11101712909049, 1.91401056721863)),
        )
        level, power = curves[reweighted][d - 1]
        shortfall = np.exp(level) / n**power
    else:
        # The shortfall is known at n = 2 d^2 and 3 d^2, and follows a power of n.
        curves = (
            ((1.42764571687802, 1.26263336932151), (1.06141115981725, 1.28907991440387)),
            ((1.02842572724793, 1.67659883081926), (0.26800273450853, 1.35968562893582)),
        )
        at_two, at_three = (size / d**power for size, power in curves[reweighted])
        shortfall = at_two * (at_three / at_two) ** (np.log(n / (2 * d * d)) / np.log(1.5))
    # The curves run past 1 for the very smallest samples.
    return 1 / max(1 - float(shortfall), 0.2)
