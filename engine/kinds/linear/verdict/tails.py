"""Which rows stand apart from a long tail, judged by their residuals alone."""

import numpy as np

from engine.arrays import Indices, Vector, all_but
from engine.kinds.linear.shape.search import Opinion
from engine.numerics.influence import standardised_residuals
from engine.numerics.least_squares import Fit
from engine.numerics.search.mixture import LONG_TAILS, NORMAL, Observed, Tails, Trial, fit_mixtures
from engine.options import DEFAULT_SEED
from engine.progress import Progress

_MOST_ROWS, _MOST_PROBES = 20_000, 400
# Each with its penalty, a log-likelihood. Only very many rows can show tails as mild as the first.
_PENALTIES = {Tails(12): 2.0, Tails(2.5): 3.0, Tails(3.5, 2.2): 4.0, Tails(3.5, 1 / 2.2): 4.0}


def opinion_of_residuals(
    fit: Fit, marked: Indices, long_tails: bool, progress: Progress
) -> Opinion:
    """For the `marked` rows, from the fit to the unflagged ones. Without `long_tails`, the rows
    are taken to be normal unless they clearly are not."""
    n = fit.problem.n
    if fit.is_exact:
        return Opinion(np.ones(n), fit.residuals / fit.tolerance)
    residuals = np.nan_to_num(standardised_residuals(fit))
    voters = np.random.default_rng(DEFAULT_SEED).permutation(n)[:_MOST_ROWS]
    # Many marked rows are judged through some, spread over the sizes of their residuals.
    ordered = np.sort(residuals[marked])
    places = np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_PROBES)).astype(np.intp)
    probes = (
        np.unique(np.r_[ordered[places], ordered[:20], ordered[-20:]])
        if n > _MOST_ROWS
        else ordered[:0]
    )
    values = np.concatenate([residuals[voters], probes])
    apart = ~all_but(len(values), np.arange(len(voters), len(values)))
    penalties = {**dict.fromkeys(LONG_TAILS, 0.0), **_PENALTIES}
    if not long_tails:
        penalties = {NORMAL: 0.0, **{tails: penalty + 4 for tails, penalty in penalties.items()}}
    flat, none = np.zeros(len(values)), np.empty((len(values), 0))
    trials = [Trial(values, np.ones((len(values), 1)), flat, flat, none, t) for t in penalties]
    start = np.r_[fit.used[voters], np.zeros(len(probes))]
    mixtures = fit_mixtures(trials, Observed(values, apart), start, progress)
    merits = np.array([m.log_density[~apart].sum() for m in mixtures]) - list(penalties.values())
    weights = np.exp(merits - merits.max())
    stray: Vector = 1 - weights @ np.array([m.ordinary for m in mixtures]) / weights.sum()
    order, distances = np.argsort(values), mixtures[int(merits.argmax())].distances
    return Opinion(
        *(np.interp(residuals, values[order], each[order]) for each in (stray, distances))
    )
