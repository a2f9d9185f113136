"""Lower bounds on every level's RSS for data of any size, from small groups of rows.

One fit to a set of rows is never better than a fit of its own to each group's part of the set.
"""

import contextlib
import math
import time
from itertools import pairwise

import numpy as np

from engine.arrays import Vector
from engine.kernels.exact_levels import Levels
from engine.kernels.exact_rows import RowSearch
from engine.numerics.search.exact import OutOfTime
from engine.progress import Progress

# Roughly the small sets of rows that may be fitted, in all groups together.
_MOST_SETS = 2e6
_LARGEST_GROUP = 40
# Only a mass of ties makes the groups take this long.
_MOST_SECONDS = 3.0


def floors_from_groups(levels: Levels, progress: Progress, deadline: float = math.inf) -> Vector:
    """Groups that are not finished by the deadline add nothing."""
    n, p = len(levels.rows), levels.beta.shape[1]
    floors = np.zeros(levels.largest + 1)
    affordable = [
        size
        for size in range(p + 2, min(max(_LARGEST_GROUP, p + 8), n) + 1)
        if math.comb(size, min(size // 2, p + 2)) <= _MOST_SETS * size / n
    ]
    if not affordable:
        return floors
    count, deadline = -(-n // affordable[-1]), min(deadline, time.monotonic() + _MOST_SECONDS)

    def tick() -> None:
        progress.check()
        if time.monotonic() > deadline:
            raise OutOfTime

    # Dealt out in order of their residuals, the outliers are spread over all the groups.
    order = np.argsort(np.abs(levels.rows[:, -1]), kind="stable")
    savings: list[float] = []
    with contextlib.suppress(OutOfTime):
        for first in range(count):
            tick()
            if len(rows := levels.rows[order[first::count]]) <= p:
                continue
            # Where the rows lose rank this basis spans more than they do, which is safe.
            group = Levels(np.linalg.qr(rows[:, :p])[0], len(rows) - p - 1, tick)
            group.restart(np.ascontiguousarray(rows[:, p]), levels.tolerance)
            RowSearch(group, None, tick).run_all(np.zeros(len(rows), dtype=np.uint8))
            savings += _convex_savings([*group.rss.tolist(), 0.0])
    # Each removal goes to the group where it saves most. What is not saved remains.
    remaining = np.cumsum(np.sort(savings))[::-1][: len(floors)]
    floors[: len(remaining)] = remaining * (1 - 1e-7)
    return floors


def _convex_savings(rss: list[float]) -> list[float]:
    """The fall from each level to the next along the lower convex hull, so never rising."""
    stretches: list[tuple[float, int]] = []
    for before, after in pairwise(rss):
        fall, length = before - after, 1
        while stretches and stretches[-1][0] * length < fall * stretches[-1][1]:
            earlier = stretches.pop()
            fall, length = fall + earlier[0], length + earlier[1]
        stretches.append((fall, length))
    return [fall / length for fall, length in stretches for _ in range(length)]
