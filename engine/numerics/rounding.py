"""The step that a response was rounded to."""

import math
import sys
from decimal import Decimal

import numpy as np

from engine.arrays import Mask, Vector

# A step counts only while it is this many times its own rounding error.
_MARGIN = 100
_SAMPLE = 20_000


def common_step(values: Vector) -> float:
    """The largest number that divides all differences between the values; 0 if none does."""
    # Most responses have no step, which a few of the values are enough to show.
    few = values[:_SAMPLE]
    if len(values) > _SAMPLE and len(np.unique(few)) == _SAMPLE and not common_step(few):
        return 0.0
    ordered = np.sort(values)
    gaps = ordered[1:] - ordered[:-1]
    rounding = np.abs(ordered) * (4 * sys.float_info.epsilon)
    noise = rounding[1:] + rounding[:-1]
    if not (real := gaps > noise).all():
        gaps, noise = gaps[real], noise[real]
    step, error = 0.0, 0.0
    # A few small gaps usually settle it. Any gap that the step then fails joins them.
    tried = gaps.argsort()[:4]
    while len(tried):
        for gap, its_error in zip(gaps[tried].tolist(), noise[tried].tolist(), strict=True):
            step, error = _common_divisor(step, error, gap, its_error) if step else (gap, its_error)
            if step <= _MARGIN * error:
                return 0.0
        multiples = np.round(gaps / step)
        slack = noise + multiples * error
        # Every number is within a wide slack of some multiple, which is no evidence.
        if 2 * np.count_nonzero(slack < step / 10) < len(gaps):
            return 0.0
        failed = np.flatnonzero(np.abs(gaps - multiples * step) > slack)
        tried = failed[np.argsort(gaps[failed])[:1]]
    return step


def usual_step(values: Vector) -> tuple[float, Mask]:
    """The step of the values that occur more than once, and which values are multiples of it."""
    ordered = np.sort(values[:: 1 + len(values) // _SAMPLE])
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated) < 2 or not (step := common_step(repeated)):
        return 0.0, np.zeros(len(values), dtype=bool)
    multiples = (values - repeated[0]) / step
    return step, np.abs(multiples - np.round(multiples)) <= 1e-6


def last_digit(usual: float, values: Vector) -> float:
    """The place of the last digit that is not zero: 10 for 250. For 0, the values' finest."""
    written = [usual] if usual else values[values != 0][:100].tolist()
    places = [int(Decimal(f"{value:.12g}").normalize().as_tuple().exponent) for value in written]
    return 10.0 ** min(places if usual else [0, *places])


def _common_divisor(a: float, a_error: float, b: float, b_error: float) -> tuple[float, float]:
    """Euclid's algorithm, carrying the rounding errors along."""
    while a > _MARGIN * a_error:
        multiple = round(b / a)
        rest, slack = math.fabs(b - multiple * a), b_error + multiple * a_error
        if rest <= slack:
            break
        a, a_error, b, b_error = rest, slack, a, a_error
    return a, a_error
