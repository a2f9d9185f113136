"""The tau-estimate, which minimises a scale that is both robust and efficient."""

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import SearchOptions, screen
from engine.methods.robust.sections import best_of_starts, screened
from engine.numerics.problem import Problem
from engine.numerics.search.s_estimate import tau_fit
from engine.progress import Progress


def tau_regression(problem: Problem, options: SearchOptions, progress: Progress) -> Detection:
    """Rows are judged by the M-scale, which outliers inflate less than the tau-scale."""
    fit = tau_fit(problem, progress, options.starts, options.seed)
    screening = screen(problem, fit.beta, fit.scale, options.cutoff)
    tau_scale = fit.objective if screening.scale else 0.0
    details = {"scale": screening.scale, "tau_scale": tau_scale, "starts": fit.starts}
    search = best_of_starts(fit.starts, options.seed)
    return screened(problem, "Tau", screening, options.cutoff, details, search=search)


METHOD = Method(
    id="tau",
    name="Tau-estimator",
    purpose=Purpose.ROBUST_FIT,
    evidence=Evidence.SCREEN,
    when="For a fit as resistant and precise as the MM fit, found in one stage.",
    trust="The fit withstands nearly half the rows being outliers, and is almost as precise as "
    "least squares on clean data. Its flags are for screening: good rows get them too.",
    options=SearchOptions,
    run=tau_regression,
    describe=lambda options, _details: (
        "The model was fitted by tau-estimation (Yohai and Zamar, 1988) with bisquare functions, "
        "50% breakdown and 95% efficiency. Rows with residuals beyond "
        f"{options.cutoff:g} times the M-scale were flagged."
    ),
    references=(
        "Yohai, V. J. and Zamar, R. H. (1988). High breakdown-point estimates of regression by "
        "means of the minimization of an efficient scale. Journal of the American Statistical "
        "Association 83, 406-413.",
    ),
    help="robust-fits.md#s-estimator-and-tau-estimator",
    high_breakdown=True,
)
