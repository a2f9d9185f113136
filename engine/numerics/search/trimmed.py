"""The whole search for a fit to the best h rows, for LTS and MCD alike."""

from dataclasses import dataclass
from typing import Any

from engine.arrays import Vector
from engine.numerics.search.stages import BAND_ROWS, KernelRows, best_fits, finish, share_work
from engine.progress import Progress

# With fewer rows the starts themselves reach the best fit.
_FEWEST_ROWS_SHAKEN = 100
_CHAINS = 2
_SHAKES = 8
# Many coefficients make shakes slow, so their number times the cost of a step stays below this.
_SHAKING_COST = 3e6


@dataclass(frozen=True, eq=False)
class TrimmedSearch:
    # A subclass of the kernels' Trimming.
    kernel_type: Any
    whole: KernelRows
    h: int
    progress: Progress

    def on(self, sample: KernelRows) -> Any:
        """The kernel for a sample, which keeps the same share of its rows beyond the first p."""
        n, p = len(self.whole.y), len(self.whole.columns)
        h = p - (len(sample.y) - p) * (p - self.h) // (n - p)
        return self.kernel_type(sample.columns, sample.y, self.progress.stop_flag, h)

    def best(self, starts: int, seed: int) -> Vector:
        fits = best_fits(self.whole, self.on, starts, seed, self.progress.part(0, 0.5))
        fit, objective = finish(self.whole, self.on, fits, self.progress.part(0.5, 0.8))
        if len(self.whole.y) < _FEWEST_ROWS_SHAKEN or not objective:
            return fit
        shaken = self._shaken(fit, seed)
        if len(self.whole.y) <= BAND_ROWS:
            return shaken
        shaken, lower = finish(self.whole, self.on, shaken[None], self.progress.part(0.9, 1))
        return shaken if lower < objective else fit

    def _shaken(self, fit: Vector, seed: int) -> Vector:
        sample, h, fixed = self.whole, self.h, 0
        if len(sample.y) > BAND_ROWS:
            narrowed = self.on(sample).narrowed(fit, BAND_ROWS)
            if narrowed is None:
                return fit
            rows, y, h = narrowed
            sample, fixed = KernelRows.of(rows, y, self.progress), len(sample.columns) + 1
        rounds = min(_SHAKES, int(_SHAKING_COST / sample.step_cost))

        def chain(number: int) -> tuple[float, Vector]:
            kernel = self.kernel_type(sample.columns, sample.y, self.progress.stop_flag, h, fixed)
            shaken = fit.copy()
            return kernel.shake(shaken, rounds, seed * _CHAINS + number), shaken

        cost = sample.step_cost * _CHAINS * rounds * 20
        found = share_work(
            chain, range(_CHAINS if rounds else 1), cost, self.progress.part(0.8, 0.9)
        )
        return min(found, key=lambda pair: pair[0])[1]
