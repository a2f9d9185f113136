"""How much likelier a shape must make the data to be worth its changes."""

import math

from engine.kinds.linear.shape.candidate_fits import Candidate
from engine.numerics.search.mixture import NORMAL
from engine.specification.model import Model, Transform

# In units of one change. What analysts commonly need is cheaper.
_RESPONSE = {Transform.LOG: 0.8, Transform.SQRT: 1.0, Transform.RECIPROCAL: 1.3}
# A response that spans a wide range is as often log-normal as normal.
_LOG_OF_WIDE_RESPONSE = 0.3
_PREDICTOR, _PREDICTOR_BESIDE_RESPONSE = 0.5, 0.25
_BEND = 0.8
_USUAL_SCATTER, _OTHER_SCATTER, _FURTHER_CATEGORY = 0.9, 1.0, 0.2
_EVEN_TAILS, _SKEWED_TAILS, _HEAVIER_TAILS = 0.55, 0.9, 0.7


def unit_penalty(n: int) -> float:
    """A log-likelihood: Schwarz's penalty, more for the many shapes tried, and a little for each
    row, since in large data even a change that nobody would notice is beyond doubt."""
    return math.log(n) / 2 + 2 + 0.004 * n


def changes(candidate: Candidate, given: Model, levels: int, is_wide: bool) -> float:
    """`levels` counts the categories that the scatter follows, if it follows any.

    `is_wide` says that the response spans a wide range.
    """
    model, tails = candidate.model, candidate.tails
    rescaled = [name for name in model.transforms if name not in given.transforms]
    total, each = 0.0, _PREDICTOR
    if model.response in rescaled:
        rescaled.remove(model.response)
        total = _RESPONSE[model.transforms[model.response]]
        if model.transforms[model.response] is Transform.LOG:
            total = _LOG_OF_WIDE_RESPONSE if is_wide else total
            each = _PREDICTOR_BESIDE_RESPONSE
    total += each * len(rescaled) + _BEND * (sum(model.bends.values()) - sum(given.bends.values()))
    total += _BEND * (len(model.degrees) - len(given.degrees))
    if model.scatter and not given.scatter:
        is_usual = model.scatter.column is None or len(model.predictors) == 1
        total += _USUAL_SCATTER if is_usual else _OTHER_SCATTER
        total += _FURTHER_CATEGORY * max(levels - 2, 0)
    if tails != NORMAL:
        total += (
            _EVEN_TAILS if tails.skew == 1 else _SKEWED_TAILS
        ) - _EVEN_TAILS * given.long_tails
        total += _HEAVIER_TAILS * max(math.log2(5 / tails.degrees_of_freedom), 0)
    return total
