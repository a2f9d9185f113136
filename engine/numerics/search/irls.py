"""M-estimates by iteratively reweighted least squares."""

import contextlib
from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Mask, Vector, median
from engine.errors import MethodError
from engine.kernels import irls as kernel
from engine.kernels.lts import LtsSearch
from engine.numerics.least_squares import SingularFitError, least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.psi import HUBER, Psi
from engine.numerics.search.stages import KernelRows
from engine.progress import Progress

# The scale can cycle for ever, so after this pass it is held.
LAST_FREE_PASS = 200
LAST_PASS = 1000
LAST_HUBER_PASS = 500
_HEAD_START_ROWS = 50_000
# Multiplications between reports of progress.
_BATCH_COST = 1e8


@dataclass(frozen=True, eq=False)
class MFit:
    """A scale of 0 means that most rows fit exactly; the others then have weight 0."""

    beta: Vector
    scale: float
    # One for each row that was fitted.
    weights: Vector
    passes: int
    converged: bool


class WeightsVanishError(MethodError):
    def __init__(self) -> None:
        super().__init__(
            "Too few rows kept any weight to determine every coefficient. Try a larger tuning "
            "constant a, or start from the LTS fit."
        )


class _Passes:
    """A run of the kernel that can go on under another rule for the scale."""

    def __init__(
        self,
        problem: Problem,
        start: Vector,
        psi: Psi,
        progress: Progress,
        scale: float = np.inf,
        rows: Indices | slice = slice(None),
    ) -> None:
        self.problem, self.beta, self.psi, self.progress = problem, start.copy(), psi, progress
        self.sample = KernelRows.of(
            problem.q[rows], np.ascontiguousarray(problem.centred[rows]), progress
        )
        self.kernel = kernel.Reweighting(
            self.sample.columns, self.sample.y, progress.stop_flag, scale
        )
        self.outcome = kernel.OUT_OF_PASSES
        self.zero = problem.tolerance(start)

    def run(self, rule: int, factor: float, last_pass: int) -> None:
        batch = max(1, int(_BATCH_COST / self.sample.step_cost))
        while self.outcome == kernel.OUT_OF_PASSES and self.kernel.passes < last_pass:
            until = min(last_pass, self.kernel.passes + batch)
            self.outcome = self.kernel.run(
                self.beta, self.psi.weigher, rule, factor, self.zero, until
            )
            self.progress(1 - 0.9**self.kernel.passes)
            if self.outcome == kernel.ZERO_SCALE:
                # What counts as zero depends on the fit, which a wild row may have inflated.
                self.zero = self.problem.tolerance(self.beta)
                if self.kernel.scale > self.zero:
                    self.outcome = kernel.OUT_OF_PASSES
        if self.outcome == kernel.TOO_FEW_ROWS:
            raise WeightsVanishError

    def fit(self) -> MFit:
        weights = self.kernel.final_weights(self.psi.weigher)
        converged = self.outcome == kernel.CONVERGED
        return MFit(self.beta, self.kernel.scale, weights, self.kernel.passes, converged)


def redescending_fit(
    problem: Problem, start: Vector, psi: Psi, scale_factor: float, progress: Progress
) -> MFit:
    """The scale of each pass is the factor times the median absolute deviation of the residuals."""
    passes = _Passes(problem, start, psi, progress)
    passes.run(kernel.ABOUT_MEDIAN, scale_factor, LAST_FREE_PASS)
    passes.run(kernel.HELD, 1.0, LAST_PASS)
    if passes.outcome != kernel.ZERO_SCALE:
        return passes.fit()
    residuals = problem.residuals(passes.beta)
    on_plane = np.abs(residuals - median(residuals)) <= problem.tolerance(passes.beta)
    return exact_fit(problem, passes.beta, on_plane, passes.kernel.passes)


def fixed_scale_fit(
    problem: Problem, start: Vector, psi: Psi, scale: float, progress: Progress
) -> MFit:
    passes = _Passes(problem, start, psi, progress, scale)
    passes.run(kernel.HELD, 1.0, LAST_PASS)
    return passes.fit()


def huber_fit(
    problem: Problem,
    progress: Progress,
    used: Mask | Indices | None = None,
    *,
    t: float = 2.0,
    scale: str = "mad",
) -> MFit:
    """Huber's fit to the rows `used`, or all. The scale is "mad" or "sd".

    Raises SingularFitError where the rows lose rank.
    """
    start = least_squares(problem, used, progress)
    rows = slice(None) if used is None else np.flatnonzero(start.used)
    rule = (kernel.ROOT_MEAN_SQUARE, 1.0) if scale == "sd" else (kernel.ABOUT_ZERO, 1 / 0.6745)

    def passes_on(chosen: Indices | slice, beta: Vector, stage: Progress) -> _Passes:
        passes = _Passes(problem, beta, Psi(HUBER, t), stage, rows=chosen)
        passes.run(*rule, LAST_HUBER_PASS)
        return passes

    beta = start.beta
    if used is None and (every := problem.n // _HEAD_START_ROWS) >= 4:
        # The first passes need not see every row. A sample that loses a category is no help.
        with contextlib.suppress(WeightsVanishError):
            beta = passes_on(slice(None, None, every), beta, progress.silent()).beta
    passes = passes_on(rows, beta, progress)
    if passes.outcome != kernel.ZERO_SCALE:
        return passes.fit()
    # The weighted fit is not yet close enough to tell which rows lie on the plane.
    sample, beta = passes.sample, passes.beta
    half = max(problem.p, (len(sample.y) + 1) // 2)
    LtsSearch(sample.columns, sample.y, progress.stop_flag, half).settle(beta)
    progress.check()
    on_plane = np.abs(problem.residuals(beta)[rows]) <= problem.tolerance(beta)
    return MFit(beta, 0.0, on_plane.astype(float), passes.kernel.passes, True)


def exact_fit(
    problem: Problem, beta: Vector, on_plane: Mask | None = None, passes: int = 0
) -> MFit:
    """Least squares on the rows that beta fits exactly."""
    if on_plane is None:
        on_plane = np.abs(problem.residuals(beta)) <= problem.tolerance(beta)
    try:
        beta = least_squares(problem, on_plane).beta
    except SingularFitError:
        raise WeightsVanishError from None
    return MFit(beta, 0.0, on_plane.astype(float), passes, True)
