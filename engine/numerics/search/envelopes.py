"""Envelopes for the minimum deletion residual r(m), and the automatic rule that reads them.

Riani and Atkinson (2007); Riani, Atkinson and Cerioli (2009), in its form for regression.
"""

import bisect
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from engine.arrays import Indices, Vector
from engine.progress import Progress

LEVELS = (0.01, 0.5, 0.99, 0.999, 0.9999, 0.99999)


def kept_variance(m: Indices | int, n: Indices | int) -> Vector:
    """The variance of the m most central of n standard normal values, for m < n."""
    share = m / n
    edge = special.ndtri((1 + share) / 2)
    return np.asarray(1 - 2 * edge * np.exp(-(edge**2) / 2) / math.sqrt(2 * math.pi) / share)


def envelope(m: Indices | int, n: Indices | int, p: int, level: Vector | float) -> Vector:
    """The quantile of r(m) in a clean sample of n rows."""
    beyond = special.betaincinv(n - m, m + 1, 1 - level)
    return np.asarray(-special.stdtrit(m - p, beyond / 2) / np.sqrt(kept_variance(m, n)))


@lru_cache(maxsize=16)
def envelopes(n: int, p: int) -> dict[float, Vector]:
    """Each level's envelope, indexed by m. NaN where r(m) has no meaning."""
    lines = np.full((len(LEVELS), n + 1), np.nan)
    lines[:, p + 1 : n] = envelope(np.arange(p + 1, n), n, p, np.array(LEVELS)[:, None])
    return dict(zip(LEVELS, lines, strict=True))


@dataclass(frozen=True)
class Reading:
    """What the automatic rule made of r."""

    clean_size: int
    signal: int | None = None
    # The smallest sample size whose envelopes r breaks.
    stop_size: int | None = None
    # The clean size was lowered because two groups of rows seem to overlap.
    overlap: bool = False


def read_search(r: Vector, p: int, first: int, progress: Progress) -> Reading:
    """`r` is indexed by m from 0 to n, and monitored from m = first."""
    n = len(r) - 1
    signal = _accepted_signal(r, p, first)
    if signal is None:
        return Reading(n)
    for size in range(_earliest_stop(r, p, signal), n + 1):
        progress.check()
        steps = np.arange(signal - 1, size)
        broken = steps[
            r[steps] > envelope(steps, size, p, np.where(steps >= size - 3, 0.99, 0.999))
        ]
        if len(broken):
            break
    else:
        return Reading(n - 1, signal)
    later = np.arange(broken[0] + 1, size)
    dips = later[r[later] < envelope(later, size, p, 0.01)]
    if not len(dips):
        return Reading(size - 1, signal, size)
    clean = int(dips[0])
    if len(dips) > 1:
        clean = signal + int(r[signal:clean].argmax()) if clean > signal else signal
    return Reading(clean, signal, size, overlap=clean != size - 1)


def _accepted_signal(r: Vector, p: int, first: int) -> int | None:
    n = len(r) - 1
    lines = envelopes(n, p)
    above = {level: r > lines[level] for level in LEVELS[2:]}
    extreme = r > lines[0.99][n - 1]
    final_part = n - math.floor(13 * math.sqrt(n / 200))

    def three_above(m: int, level: float) -> bool:
        return bool(above[level][m - 1 : m + 2].all())

    def is_signal(m: int) -> bool:
        if m >= n - 2:
            return m == n - 2
        if m < final_part:
            return above[0.99999][m] or three_above(m, 0.9999)
        neighbour = above[0.999][m - 1] or above[0.999][m + 1]
        return above[0.99999][m] or (neighbour and three_above(m, 0.99))

    def is_accepted(m: int) -> bool:
        following = slice(m + 1, m + 32)
        return bool(
            m >= final_part
            or np.count_nonzero(above[0.9999][first:n]) >= 10
            or three_above(m, 0.99999)
            or np.count_nonzero(r[following] < lines[0.01][following]) >= 2
            or r[m] >= envelope(m, m + 1, p, 0.01)
        )

    # Every other signal needs r(m) above the 99.9% envelope.
    for m in np.flatnonzero(extreme | above[0.999]).tolist():
        if first + 2 <= m < n and (extreme[m] or (is_signal(m) and is_accepted(m))):
            return int(m)
    return None


def _earliest_stop(r: Vector, p: int, signal: int) -> int:
    """No smaller sample size has its envelopes broken. Trying every size is quadratic in n."""
    n = len(r) - 1
    if 2 * (signal - 1) < n or n - signal < 20:
        return signal
    sizes = np.arange(signal, n + 1)[:, None]
    last_three = np.maximum(sizes - np.arange(1, 4), signal - 1)
    at_end = np.flatnonzero((r[last_three] > envelope(last_three, sizes, p, 0.99)).any(axis=1))

    def broken_earlier(size: int) -> bool:
        steps = np.arange(signal - 1, size - 3)
        return bool((r[steps] > envelope(steps, size, p, 0.999)).any())

    # In the second half of a search the envelope at a step falls as the sample grows.
    candidates = range(signal, signal + int(at_end[0]) if len(at_end) else n)
    return signal + bisect.bisect_left(candidates, True, key=broken_earlier)
