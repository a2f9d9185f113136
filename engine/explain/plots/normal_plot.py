"""Residuals against the values that normal errors would give."""

from dataclasses import replace

import numpy as np
from scipy import special

from engine.arrays import Vector
from engine.content.plots import Axis, Band, Curve, Plot, Points, Role
from engine.explain.baseline import Baseline
from engine.explain.rows.facts import RowFacts
from engine.options import DEFAULT_SEED

# The extremes of 199 samples leave 1% outside at each position.
_SAMPLES = 199
_OUTSIDE = 2 / (_SAMPLES + 1)
# With more rows than this, residuals are as good as independent and the band has a formula.
_MOST_SIMULATED_ROWS = 2000


def normal_plot(facts: RowFacts) -> Plot | None:
    baseline, distances = facts.baseline, facts.scaled
    if baseline.rest.is_exact:
        return None
    count = int(np.count_nonzero(~np.isnan(distances)))
    order = np.argsort(distances)[:count]
    scores = _normal_scores(np.arange(1.0, count + 1), count)
    ends = scores[[0, -1]]
    return Plot(
        "Normal plot",
        Axis("Expected for bell-shaped scatter"),
        Axis("Residual, in standard deviations"),
        (
            Curve(ends, ends, role=Role.GUIDE),
            Points(scores, distances[order], baseline.problem.rows[order]),
        ),
        "Ordinary rows follow the line. Outliers break away from it at either end.",
    )


def with_envelope(plot: Plot, baseline: Baseline) -> Plot:
    return replace(
        plot,
        title="Normal plot with envelope",
        layers=(_envelope(baseline), *plot.layers),
        caption="With bell-shaped (normal) scatter, nearly all points stay in the band. A few that "
        "jump out after a gap are outliers. A smooth bend out of the band means that the scatter "
        "is skewed or has long tails, so extreme values may be natural.",
    )


def _envelope(baseline: Baseline) -> Band:
    design = baseline.problem.design
    testable = ~design.untestable
    count = int(testable.sum())
    name = "99% range for bell-shaped scatter"
    if count > _MOST_SIMULATED_ROWS:
        lower_half = np.unique(np.round(np.geomspace(1, count // 2, 100)))
        ranks = np.concatenate([lower_half, count + 1 - lower_half[::-1]])
        low, high = (
            special.ndtri(special.betaincinv(ranks, count + 1 - ranks, share))
            for share in (_OUTSIDE / 2, 1 - _OUTSIDE / 2)
        )
        return Band(_normal_scores(ranks, count), low, high, name)
    q = design.orthonormal
    errors = np.random.default_rng(DEFAULT_SEED).standard_normal((_SAMPLES, len(q)))
    errors -= (errors @ q) @ q.T
    errors /= np.sqrt((errors**2).sum(axis=1, keepdims=True) / baseline.full.df)
    freedom = np.maximum(1 - design.leverage[testable], 1e-12)
    ordered = np.sort(errors[:, testable] / np.sqrt(freedom), axis=1)
    scores = _normal_scores(np.arange(1.0, count + 1), count)
    return Band(scores, ordered.min(axis=0), ordered.max(axis=0), name)


def _normal_scores(ranks: Vector, count: int) -> Vector:
    return np.asarray(special.ndtri((ranks - 0.375) / (count + 0.25)))
