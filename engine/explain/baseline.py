"""The fits that every part of an explanation compares."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Indices, Mask, Vector, all_but
from engine.errors import MethodError
from engine.numerics.diagnostics import Diagnostics, diagnose
from engine.numerics.influence import standardised_residuals
from engine.numerics.least_squares import Fit
from engine.numerics.problem import Problem
from engine.prepared import PreparedData
from engine.result import Result


@dataclass(frozen=True, eq=False)
class Baseline:
    prepared: PreparedData
    flagged: Indices
    possible: Indices

    @classmethod
    def of(cls, prepared: PreparedData, result: Result) -> "Baseline":
        if result.flagged is None:
            raise ValueError("A result without an answer has nothing to explain.")
        return cls(prepared, *map(prepared.problem.indices_of, (result.flagged, result.possible)))

    @property
    def problem(self) -> Problem:
        return self.prepared.problem

    @cached_property
    def full(self) -> Fit:
        return self.prepared.refit(np.ones(self.problem.n, dtype=bool))

    @cached_property
    def rest(self) -> Fit:
        """Without the flagged rows, as far as a fit can do without them."""
        return self._without(self.flagged)

    @cached_property
    def strict(self) -> Fit:
        """Without the possible outliers too, which would otherwise be judged by their own fit."""
        return self._without(self.marked) if len(self.possible) else self.rest

    @cached_property
    def marked(self) -> Indices:
        return np.union1d(self.flagged, self.possible)

    @cached_property
    def scaled(self) -> Vector:
        return standardised_residuals(self.rest)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.full)

    def _without(self, left_out: Indices) -> Fit:
        if not len(left_out):
            return self.full
        kept = all_but(self.problem.n, left_out)
        fit = self._try(kept) or self._try(kept | self._indispensable(kept))
        return fit or self.full

    def _try(self, kept: Mask) -> Fit | None:
        try:
            fit = self.prepared.refit(kept)
        except MethodError:
            return None
        return fit if fit.df > 0 else None

    def _indispensable(self, kept: Mask) -> Mask:
        """The rows that reach into directions which the kept rows do not span."""
        q = self.problem.design.orthonormal
        shares, directions = np.linalg.eigh(q[kept].T @ q[kept])
        lost = q @ directions[:, shares < 1e-12]
        return np.einsum("ij,ij->i", lost, lost) > 1e-10
