"""The default method for a curve.

The search fits the curve itself. Its limit is simulated on the curve's tangent, where the scan
for lines applies as it is.
"""

import numpy as np

from engine.arrays import Indices, all_but
from engine.kinds.curve.fitting.batch import closest, improve
from engine.kinds.curve.fitting.least_squares import Solution, descend
from engine.kinds.curve.fitting.path import walk
from engine.kinds.curve.fitting.starts import starts_for
from engine.kinds.curve.fitting.tangent import all_testable, tangent_fit
from engine.kinds.curve.prepare import PreparedCurve
from engine.methods.method import Detection
from engine.methods.rules import coarse_step
from engine.methods.scan.scan import ScanOptions, by_simulation, rounding_warning, scan
from engine.numerics.search.lts import LtsFit
from engine.numerics.search.scan import ScoredPath
from engine.progress import Progress

# With more rows, no single one moves the curve far enough for its tangent to mislead.
_MOST_ROWS_FOR_EXACT_PATH = 100
_MOST_TANGENTS = 4
# A limit from the tangent is approximate, so more samples than this would settle nothing.
_CLOSE_CALL_SAMPLES = 5999
# A curve bends through a few rows more easily than a line does, so setting several apart on the
# strength of those few needs more evidence. The false alarms saved go to finding a single one.
_CAUTION = 8.0


class CurvePath(ScoredPath):
    def __init__(self, data: PreparedCurve, step: float, progress: Progress) -> None:
        curve = data.curve
        super().__init__(curve.n, curve.p, _CAUTION)
        self._walk = walk(curve, progress)
        # Rounding alone can put a row half a step off, and scatters by step / sqrt(12).
        scales = np.maximum(self._walk.scales, max(step / np.sqrt(12), curve.tolerance))
        self.scores = self.scorer.scores(np.maximum(self._walk.following - step / 2, 0) / scales)

    def claimed(self, at: int) -> Indices:
        return np.flatnonzero(~self._walk.used[at])


def scan_curve(data: PreparedCurve, options: ScanOptions, progress: Progress) -> Detection:
    curve = data.curve
    progress(0, "Fitting the curve to the bulk of the rows")
    bulk = _bulk_fit(data, progress)
    tangent = tangent_fit(bulk, data.frame).problem
    start = LtsFit(np.zeros(tangent.p), np.flatnonzero(bulk.used), bulk.rss, False)
    step = coarse_step(tangent, start)
    if bulk.is_exact and not step:
        return Detection(_off_exact_fit(data, bulk), details={"rule": "exact fit"})
    if curve.n > _MOST_ROWS_FOR_EXACT_PATH:
        return _on_tangents(data, bulk, options, progress)
    path = CurvePath(data, step, progress.part(0.05, 0.3))
    # The level itself is close enough to the limit to say where the tangent belongs.
    likely = data.refit(all_but(curve.n, path.flagged_at(options.alpha)))
    detection = by_simulation(
        likely.problem,
        path,
        options,
        progress.part(0.3, 1),
        both_paths=False,
        most_samples=_CLOSE_CALL_SAMPLES,
    )
    step *= tangent.design.typical_sd
    detection.details["rounding_step"] = step or None
    if step and not bulk.is_exact and likely.typical_error < step:
        detection.warnings.append(rounding_warning(step))
    if curve.n < curve.p + 6:
        detection.warnings.append(
            f"With only {curve.n} rows for this curve, the scan finds only very large outliers."
        )
    return detection


def _bulk_fit(data: PreparedCurve, progress: Progress) -> Solution:
    curve = data.curve
    trim = closest((curve.n + curve.p + 1) // 2)
    best = improve(curve, starts_for(curve).half[:1], trim, 4)
    return descend(curve, best.used[0], best.thetas[0], progress)


def _off_exact_fit(data: PreparedCurve, bulk: Solution) -> Indices:
    """The bulk may lie on plateaus and leave the slope open, so fits to more rows come first."""
    curve, starts = data.curve, starts_for(data.curve)
    thetas = np.concatenate([starts.whole[:1], starts.most, starts.half, bulk.theta[None]])
    near = np.abs(curve.linearise(thetas)[0]) <= 1e4 * curve.tolerance
    fit = data.refit(near[near.sum(axis=1).argmax()])
    return np.flatnonzero(np.abs((fit if fit.is_exact else bulk).residuals) > 10 * curve.tolerance)


def _on_tangents(
    data: PreparedCurve, bulk: Solution, options: ScanOptions, progress: Progress
) -> Detection:
    """Scan the tangent, refit without the flagged rows, and go on until those stay the same."""
    sizes = np.abs(bulk.residuals)
    used = bulk.used | (sizes <= 6 * np.median(sizes))
    for turn in range(_MOST_TANGENTS):
        tangent = all_testable(data.refit(used).problem)
        share = progress.part(1 - 0.5**turn, 1 - 0.5 ** (turn + 1))
        detection = scan(tangent, options, share.with_interim_to(None))
        before, used = used, all_but(len(used), detection.flagged)
        if detection.partial or np.array_equal(used, before):
            break
    return detection
