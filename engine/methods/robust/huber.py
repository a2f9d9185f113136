"""Huber's M-estimate, and the rule that flags the rows it weights down."""

from dataclasses import dataclass, replace

import numpy as np

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import Screening, rss_without
from engine.methods.robust.sections import screened
from engine.numerics.problem import Problem
from engine.numerics.search.irls import LAST_HUBER_PASS, huber_fit
from engine.options import option
from engine.progress import Progress

_SCALES = {"mad": "median absolute residual", "sd": "standard deviation of the residuals"}


@dataclass(frozen=True)
class Options:
    t: float = option(
        2.0,
        "Cut-off (t)",
        "Rows further from the fit than this many typical errors count less, and are flagged.",
        at_least=0.001,
        at_most=1000,
    )
    scale: str = option(
        "mad",
        "Typical error from",
        "Outliers inflate the standard deviation, so it finds fewer of them.",
        choices={key: name.capitalize() for key, name in _SCALES.items()},
    )


def huber_rule(problem: Problem, options: Options, progress: Progress) -> Detection:
    fit = huber_fit(problem, progress, t=options.t, scale=options.scale)
    screening = Screening(fit.beta, fit.scale, np.flatnonzero(fit.weights < 1))
    warnings = [
        "Huber's rule misses outliers whose predictors are extreme. Compare with the MM fit."
    ]
    if not fit.converged:
        warnings.append(
            f"The fit had not settled after {LAST_HUBER_PASS} rounds, so rows near the cut-off "
            "are uncertain."
        )
    details = {"scale": fit.scale, "rss": rss_without(problem, screening), "passes": fit.passes}
    found = screened(problem, "Huber", screening, options.t, details, weights=fit.weights)
    return replace(found, warnings=warnings)


METHOD = Method(
    id="huber",
    name="Huber's M-estimator",
    purpose=Purpose.ROBUST_FIT,
    evidence=Evidence.SCREEN,
    when="For a gentle fit that weights large errors down, when no row has extreme predictors.",
    trust="For screening only: it flags about 5% of good rows, and misses outliers whose "
    "predictors are extreme.",
    options=Options,
    run=huber_rule,
    describe=lambda options, _details: (
        f"The model was fitted by Huber's M-estimator with t = {options.t:g} and a scale from the "
        f"{_SCALES[options.scale]}. Rows with residuals beyond t times the scale were flagged "
        "(A\u015f\u0131kgil and Erar, 2009)."
    ),
    references=(
        "Huber, P. J. (1964). Robust estimation of a location parameter. The Annals of "
        "Mathematical Statistics 35, 73-101.",
        "A\u015f\u0131kgil, B. and Erar, A. (2009). Hacettepe Journal of Mathematics and "
        "Statistics.",
    ),
    help="robust-fits.md#hubers-m-estimator",
)
