"""Choosing the model's shape: one change at a time, for as long as the data gain by it."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Mask, Vector, all_but
from engine.errors import MethodError, UndecidedError
from engine.kinds.linear.shape.candidate_fits import Candidate, CandidateFitter, Fitted, sampled
from engine.kinds.linear.shape.candidates import Neighbours
from engine.kinds.linear.shape.remote import is_tight, remote_rows
from engine.methods.method import Detection
from engine.methods.rules import BEYOND_RANGE, detect
from engine.methods.scan.scan import METHOD as SCAN
from engine.methods.scan.scan import ScanOptions
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.cache import remembered
from engine.numerics.search.mixture import LONG_TAILS, NORMAL
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.specification.model import Model

_MOST_CHANGES = 7
_FEWEST_SPARE_ROWS = 6
# The most log-likelihood that a shape gains by explaining one suspect.
_SUSPECTS_GAIN = 4.0
# What a remote suspect's gain counts for. A tight group of them counts for nothing.
_REMOTE_SHARE = 0.5
# With less log-likelihood than this from the other rows, a few suspects have two readings.
_DECISIVE, _FEW_SHARE = 4.0, 0.2


@dataclass(frozen=True, eq=False)
class Opinion:
    """On each row of a problem."""

    # The chance that it is a stray.
    stray: Vector
    # From the fit to the other rows, in standard deviations of the ordinary ones.
    distances: Vector


@dataclass(frozen=True, eq=False)
class ShapeSearch:
    """What the search learnt. Arrays cover the rows of `sampled(prepared)`."""

    # The best shape: the model as given, unless another is clearly better.
    model: Model
    is_changed: bool
    # What the scan flags with the model as given; and that with its possible outliers.
    flagged: Mask
    suspects: Mask
    # The suspects that form a tight group far out in the predictors.
    cluster: Mask
    # The best shape's gain in log-likelihood beyond its penalty, from the other rows alone.
    earned: float
    # Over all the shapes tried, each by its worth.
    opinion: Opinion

    @property
    def is_contested(self) -> bool:
        """Whether the suspects are few, and the other rows cannot decide between the shapes."""
        count = int(self.suspects.sum())
        return 0 < count <= max(4, _FEW_SHARE * len(self.suspects)) and self.earned < _DECISIVE


def survey(prepared: PreparedData, progress: Progress) -> ShapeSearch | None:
    """None where the data cannot speak for a shape: too few rows, or an exact fit, or ties."""
    key = ("shape", repr(prepared.model))
    return remembered(prepared.problem, key, lambda: _search(prepared, progress))


def has_scatter(problem: Problem, found: Detection) -> bool:
    """Whether the unflagged rows have any for a shape to go by. Raises MethodError."""
    is_exact = least_squares(problem, all_but(problem.n, found.flagged)).is_exact
    return not is_exact and found.details["rule"] != BEYOND_RANGE


def _first_suspects(problem: Problem, progress: Progress) -> Detection | None:
    try:
        found = detect(SCAN, problem, ScanOptions(), progress.silent())
        progress.check()
        return found if has_scatter(problem, found) else None
    except (UndecidedError, MethodError):
        return None


def _search(prepared: PreparedData, progress: Progress) -> ShapeSearch | None:
    sample = sampled(prepared)
    problem, given = sample.problem, prepared.model
    if problem.n < problem.p + _FEWEST_SPARE_ROWS or not (
        found := _first_suspects(problem, progress)
    ):
        return None
    flagged = ~all_but(problem.n, found.flagged)
    suspects = flagged | ~all_but(problem.n, found.possible)
    remote = suspects & remote_rows(problem.design) if suspects.any() else suspects
    cluster = remote & is_tight(problem.design, remote)
    fitter = CandidateFitter(sample, remote, progress)
    neighbours = Neighbours(prepared, fitter)
    as_given = Candidate(sample.model, LONG_TAILS[0] if given.long_tails else NORMAL)
    if not (first := fitter.fit([as_given], (~suspects).astype(float))):
        return None
    base = best = first[0]
    counts = np.where(remote, ~cluster * _REMOTE_SHARE / np.sqrt(remote.sum() or 1), 1.0)

    def gains(fitted: Fitted) -> Vector:
        gain = fitted.mixture.log_density - base.mixture.log_density
        return counts * np.where(suspects, np.minimum(gain, _SUSPECTS_GAIN), gain)

    worths, tried = {base: 0.0}, {as_given.key}
    for change in range(_MOST_CHANGES):
        progress(0.4 + 0.6 * change / _MOST_CHANGES)
        fresh = {c.key: c for c in neighbours.around(best) if c.key not in tried}
        tried.update(fresh)
        for fitted in fitter.fit(list(fresh.values()), best.mixture.ordinary):
            worths[fitted] = float(gains(fitted).sum()) - neighbours.penalty(fitted.candidate)
        before, best = best, max(worths, key=lambda fitted: worths[fitted])
        if best is before:
            break
    weights = np.exp(np.array(list(worths.values())) - worths[best])
    ordinary = weights @ np.array([fitted.mixture.ordinary for fitted in worths]) / weights.sum()
    # Far out, every shape that was passed over has room for a suspect.
    ordinary[remote] = best.mixture.ordinary[remote]
    return ShapeSearch(
        replace(best.model, label=given.label, by=given.by, read_off=given.read_off),
        best.model != sample.model,
        flagged,
        suspects,
        cluster,
        float(gains(best)[~suspects].sum()) - neighbours.penalty(best.candidate),
        Opinion(np.where(cluster, 1.0, 1 - ordinary), best.mixture.distances),
    )
