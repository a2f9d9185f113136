"""The S-estimate, which is also the first half of the MM fit."""

from dataclasses import dataclass

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import cutoff_option, screen, starts_option
from engine.methods.robust.sections import best_of_starts, screened
from engine.numerics.problem import Problem
from engine.numerics.search.psi import TUKEY, Psi
from engine.numerics.search.s_estimate import reach_for, s_fit
from engine.options import option, seed_option
from engine.progress import Progress


@dataclass(frozen=True)
class Options:
    breakdown: float = option(
        0.5,
        "Share of outliers to withstand",
        "A smaller share, such as 0.25, gives a more precise fit.",
        at_least=0.05,
        at_most=0.5,
    )
    cutoff: float = cutoff_option()
    starts: int | None = starts_option()
    seed: int = seed_option()


def s_regression(problem: Problem, options: Options, progress: Progress) -> Detection:
    fit = s_fit(problem, progress, options.starts, options.seed, options.breakdown)
    screening = screen(problem, fit.beta, fit.scale, options.cutoff)
    psi = Psi(TUKEY, reach_for(options.breakdown))
    weights = psi.weights(problem.residuals(fit.beta) / fit.scale) if screening.scale else None
    details = {"scale": screening.scale, "efficiency": psi.efficiency(), "starts": fit.starts}
    search = best_of_starts(fit.starts, options.seed)
    return screened(
        problem, "S", screening, options.cutoff, details, weights=weights, search=search
    )


METHOD = Method(
    id="s",
    name="S-estimator",
    purpose=Purpose.ROBUST_FIT,
    evidence=Evidence.SCREEN,
    when="For the fit with the smallest robust scale: a smooth relative of LTS.",
    trust="Withstands nearly half the rows being outliers, but is imprecise on clean data and "
    "flags good rows too. The MM fit starts from it and is more precise.",
    options=Options,
    run=s_regression,
    describe=lambda options, _details: (
        "The model was fitted by S-estimation (Rousseeuw and Yohai, 1984) with the bisquare "
        f"function and {options.breakdown:.0%} breakdown. Rows with residuals beyond "
        f"{options.cutoff:g} times the robust scale were flagged."
    ),
    references=(
        "Rousseeuw, P. J. and Yohai, V. J. (1984). Robust regression by means of S-estimators. "
        "In Robust and Nonlinear Time Series Analysis, 256-272. Springer.",
        "Salibian-Barrera, M. and Yohai, V. J. (2006). A fast algorithm for S-regression "
        "estimates. Journal of Computational and Graphical Statistics 15, 414-427.",
    ),
    help="robust-fits.md#s-estimator-and-tau-estimator",
    high_breakdown=True,
)
