"""Rows far from the others in the predictors, which could bend any shape to themselves."""

from dataclasses import replace

import numpy as np

from engine.arrays import Mask, Vector
from engine.numerics.design import Design
from engine.numerics.search.clusters import far_cluster

# A group's own standard deviation, as a share of its distance from the other rows.
_TIGHT = 0.25
_WIDE_RANGE = 3


def is_wide(values: Vector) -> bool:
    """Whether a positive column spans so wide a range that it may be thought of in ratios."""
    low, high = np.quantile(values, (0.1, 0.9))
    return bool(values.min() > 0 and high > _WIDE_RANGE * low)


def remote_rows(design: Design) -> Mask:
    """Far out both as they are and as logarithms, so not just the thin end of a skewed column."""
    logged = tuple(
        replace(v, values=np.log(v.values)) if v.levels is None and is_wide(v.values) else v
        for v in design.variables
    )
    remote = np.ones(len(design.x), dtype=bool)
    for variables in (design.variables, logged):
        far = far_cluster(replace(design, variables=variables), fewest=1)
        remote &= False if far is None else far
    return remote


def is_tight(design: Design, group: Mask) -> bool:
    """Whether several rows sit so close together that they are one piece of evidence."""
    if group.sum() < 2:
        return False
    q = design.orthonormal
    along = q @ (q[group].mean(axis=0) - q[~group].mean(axis=0))
    return bool(along[group].std() < _TIGHT * (along[group].mean() - along[~group].mean()))
