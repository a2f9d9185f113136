"""How far out each row's predictors are, and the kinds of outlier that follow from it.

Rousseeuw and van Zomeren (1990), Journal of the American Statistical Association 85, 633-639.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.arrays import Mask, Matrix, Vector
from engine.explain.baseline import Baseline
from engine.numerics.problem import Problem
from engine.numerics.search.mcd import mcd
from engine.numerics.splines import has_values
from engine.progress import Progress

UNUSUAL = "far from the fit"
PULLS = "far from the fit; unusual predictors"
FAR_BUT_FITS = "fits, but with unusual predictors"
FITS = "close to the fit"
USUAL_RESIDUAL = 2.5


@dataclass(frozen=True, eq=False)
class Remoteness:
    """Each row's distance from the centre of the continuous predictors."""

    distances: Vector
    limit: float
    # False for distances from leverage, which a group of far rows can shrink.
    robust: bool
    note: str = ""


def leverage_remoteness(baseline: Baseline, note: str = "") -> Remoteness | None:
    """Mahalanobis distances from the unflagged rows. None without continuous predictors."""
    x = _continuous(baseline.problem)
    if x is None:
        return None
    usual = x[baseline.rest.used]
    centre = usual.mean(axis=0)
    usual -= centre
    covariance = usual.T @ usual / (len(usual) - 1)
    spread = np.sqrt(covariance.diagonal())
    spread[spread == 0] = 1.0
    shares, directions = np.linalg.eigh(covariance / np.outer(spread, spread))
    real = shares > 1e-14
    x -= centre
    whitened = x @ (directions[:, real] / np.sqrt(shares[real]) / spread[:, None])
    distances = np.sqrt(np.einsum("ij,ij->i", whitened, whitened))
    return Remoteness(distances, _limit(x), robust=False, note=note)


def robust_remoteness(baseline: Baseline, progress: Progress) -> Remoteness | None:
    x = _continuous(baseline.problem)
    if x is None:
        return None
    if (fit := mcd(x, progress)) is not None:
        return Remoteness(fit.distances, _limit(x), robust=True)
    return leverage_remoteness(
        baseline,
        "Robust distances do not exist here (too few rows, or too many that share predictor "
        "values), so these come from leverage, which can miss a group of far rows.",
    )


def ways_of_standing_out(unusual: Mask, far: Mask) -> tuple[str, ...]:
    names = (FITS, FAR_BUT_FITS, UNUSUAL, PULLS)
    return tuple(names[code] for code in (2 * unusual + far).tolist())


def _continuous(problem: Problem) -> Matrix | None:
    columns = [
        variable.values
        for variable in problem.design.variables
        if variable.levels is None and has_values(variable.values, 3)
    ]
    return np.array(columns).T if columns else None


def _limit(x: Matrix) -> float:
    return float(np.sqrt(special.chdtri(x.shape[1], 0.025)))
