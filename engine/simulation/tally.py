"""Running totals of what each method did in each case."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import TypeAlias

# One method on one sample: its measures, where a missing one is 0, or why it had no answer.
Measures: TypeAlias = Mapping[str, float] | str


class Cell:
    """One method in one case. Means leave out the samples in which it failed."""

    def __init__(self) -> None:
        self.fits = 0
        self.failures: Counter[str] = Counter()
        self._sums: defaultdict[str, float] = defaultdict(float)
        self._squares: defaultdict[str, float] = defaultdict(float)

    def add(self, outcome: Measures) -> None:
        if isinstance(outcome, str):
            self.failures[outcome] += 1
            return
        self.fits += 1
        for name, value in outcome.items():
            self._sums[name] += value
            self._squares[name] += value * value

    @property
    def failed(self) -> int:
        return self.failures.total()

    def mean(self, name: str) -> float:
        return self._sums.get(name, 0.0) / self.fits if self.fits else math.nan

    def error(self, name: str) -> float:
        """The standard error of the mean."""
        if self.fits < 2:
            return math.nan
        variance = self._squares.get(name, 0.0) / self.fits - self.mean(name) ** 2
        return math.sqrt(max(variance, 0.0) / (self.fits - 1))


class Tally:
    """Samples must be added in the order of their indices, so that sums round the same way."""

    def __init__(self, cases: int, entrants: int) -> None:
        self.samples = 0
        self.cells = [[Cell() for _ in range(entrants)] for _ in range(cases)]

    def add(self, outcomes: list[list[Measures]]) -> None:
        self.samples += 1
        for cells, of_case in zip(self.cells, outcomes, strict=True):
            for cell, outcome in zip(cells, of_case, strict=True):
                cell.add(outcome)
