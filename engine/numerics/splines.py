"""Natural cubic splines: bends that run on as straight lines beyond the data."""

import numpy as np

from engine.arrays import Vector

# Harrell's (2015) places for three, four and five knots.
_QUANTILES = {1: (0.1, 0.5, 0.9), 2: (0.05, 0.35, 0.65, 0.95), 3: (0.05, 0.275, 0.5, 0.725, 0.95)}


def knots_for(values: Vector, bends: int) -> Vector | None:
    """None where there are too few different values."""
    knots = np.quantile(values, _QUANTILES[bends])
    if np.all(np.diff(knots) > 1e-3 * (knots[-1] - knots[0])) and has_values(values, len(knots)):
        return knots
    distinct = np.unique(values)
    return np.quantile(distinct, _QUANTILES[bends]) if len(distinct) >= len(knots) else None


def has_values(values: Vector, count: int) -> bool:
    """Whether there are at least this many different values."""
    if len(np.unique(values[:1000])) >= count:
        return True
    # Sorting a million zeros and ones would take far longer than this.
    has_middle = np.any((values > values.min()) & (values < values.max()))
    return bool(has_middle or count < 3) and len(np.unique(values)) >= count


def bend(values: Vector, knots: Vector, number: int) -> Vector:
    """The term for one bend, from 0. It is zero up to that knot."""
    place = (values - knots[0]) / (knots[-1] - knots[0])
    own, last_but_one = (knots[[number, -2]] - knots[0]) / (knots[-1] - knots[0])

    def piece(knot: float) -> Vector:
        inside = np.maximum(np.minimum(place, 1) - knot, 0) ** 3 / (1 - knot)
        # Past the last knot the squares cancel between two pieces, and are left out.
        return inside + 3 * (1 - knot) * np.maximum(place - 1, 0)

    return piece(own) - piece(last_but_one)
