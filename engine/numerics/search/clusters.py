"""A group of rows that lies apart from the others in the predictors alone."""

import numpy as np

from engine.arrays import Mask, Matrix
from engine.numerics.design import Design
from engine.numerics.splines import has_values

_MOST_ROWS, _MOST_DIRECTIONS = 2000, 100
_LARGEST_SHARE = 0.42
# The empty space before the group, in standard deviations of the other rows.
_SMALLEST_GAP = 0.5
# The same times the root of the group's size: one row needs a wider gap than twenty.
_CLEAR_GAP = 1.5
_TIMES_OTHER_GAPS = 1.5


def far_cluster(design: Design, fewest: int = 2) -> Mask | None:
    """The clearest such group of at least `fewest` rows, if there is one.

    Once the predictors are whitened, a group lies in the direction of any of its own rows, so
    those directions are searched for a gap. Robust distances would not do: a tight group
    shrinks the ellipse onto itself.
    """
    numbers = [v.values for v in design.variables if v.levels is None and has_values(v.values, 4)]
    n = len(design.x)
    if not numbers or n < 6 or int(_LARGEST_SHARE * n) < fewest:
        return None
    sample = np.random.default_rng(0).permutation(n)[:_MOST_ROWS] if n > _MOST_ROWS else slice(None)
    x = np.column_stack([values[sample] for values in numbers])
    centre, spread = x.mean(axis=0), np.ptp(x, axis=0)
    spread[spread == 0] = 1.0
    white, lengths, turn = np.linalg.svd((x - centre) / spread, full_matrices=False)
    if not (spanned := lengths > 1e-10 * lengths[0]).any():
        return None
    white = white[:, spanned]
    found = _widest_gap(white, -(-fewest * len(white) // n))
    if found is None:
        return None
    direction, edge = found
    slopes = turn[spanned].T @ (direction / lengths[spanned]) / spread
    terms = zip(numbers, centre, slopes, strict=True)
    return np.asarray(sum((values - middle) * slope for values, middle, slope in terms) > edge)


def _widest_gap(white: Matrix, fewest: int) -> tuple[np.ndarray, float] | None:
    n = len(white)
    outer = np.argsort(-np.einsum("ij,ij->i", white, white), kind="stable")
    seeds = white[outer[:: -(-n // _MOST_DIRECTIONS)]]
    lines = np.sort(np.einsum("sj,ij->si", seeds, white), axis=1)
    rest = np.arange(n - int(_LARGEST_SHARE * n), n - fewest + 1)
    moved = lines - lines[:, [n // 2]]
    means = np.cumsum(moved, axis=1)[:, rest - 1] / rest
    variances = np.cumsum(moved**2, axis=1)[:, rest - 1] / rest - means**2
    with np.errstate(divide="ignore", invalid="ignore"):
        gaps = (lines[:, rest] - lines[:, rest - 1]) / np.sqrt(variances)
    # The levels of a designed experiment have gaps between them all.
    steps = np.diff(lines, axis=1)
    inner = np.maximum.accumulate(steps[:, n // 10 :], axis=1)[
        :, (0.9 * rest).astype(int) - 1 - n // 10
    ]
    stands_out = steps[:, rest - 1] > _TIMES_OTHER_GAPS * inner
    scores = np.where(
        np.isfinite(gaps) & (gaps > _SMALLEST_GAP) & stands_out, gaps * np.sqrt(n - rest), 0.0
    )
    seed, split = np.unravel_index(scores.argmax(), scores.shape)
    if scores[seed, split] < _CLEAR_GAP:
        return None
    return seeds[seed], float(lines[seed, rest[split] - 1 : rest[split] + 1].mean())
