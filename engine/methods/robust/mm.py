"""The MM fit, which deletes nothing and gives standard errors."""

import numpy as np

from engine.content.blocks import Field, Style
from engine.errors import MethodError
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import SearchOptions, screen
from engine.methods.robust.sections import another_start, error_field, named_errors, screened
from engine.numerics.diagnostics import two_sided_p
from engine.numerics.problem import Problem
from engine.numerics.search.mm import MmFit, mm_fit
from engine.progress import Progress


def mm_regression(problem: Problem, options: SearchOptions, progress: Progress) -> Detection:
    fit = mm_fit(problem, progress, starts=options.starts, seed=options.seed)
    if not fit.converged:
        raise MethodError("The fit did not converge. Try another random-number setting, or LTS.")
    screening = screen(problem, fit.beta, fit.scale, options.cutoff)
    details = {
        "scale": screening.scale,
        "standard_errors": named_errors(problem, fit.standard_errors),
    }
    extra, search = _test_fields(problem, fit), [another_start(options.seed)]
    return screened(
        problem,
        "MM",
        screening,
        options.cutoff,
        details,
        weights=fit.weights,
        extra=extra,
        search=search,
    )


def _test_fields(problem: Problem, fit: MmFit) -> list[Field]:
    errors = fit.standard_errors
    t = problem.coefficients(fit.beta) / np.where(errors > 0, errors, np.nan)
    p_values = np.asarray(two_sided_p(np.abs(t), problem.n - problem.p))
    help = "The chance of a coefficient this far from 0 if the term had no effect."
    return [error_field(errors), Field("p-value", p_values, Style.P_VALUE, help)]


METHOD = Method(
    id="mm",
    name="MM fit",
    purpose=Purpose.ROBUST_FIT,
    evidence=Evidence.SCREEN,
    when="The best all-round robust fit: it deletes nothing, and gives standard errors.",
    trust="The fit withstands nearly half the rows being outliers, and is almost as precise as "
    "least squares on clean data. Its flags are for screening: good rows get them too.",
    options=SearchOptions,
    run=mm_regression,
    describe=lambda options, _details: (
        "The model was fitted by MM-estimation (Yohai, 1987) with the bisquare function, an "
        "S-estimate with 50% breakdown as the start, and 95% efficiency. Rows with residuals "
        f"beyond {options.cutoff:g} times the robust scale were flagged."
    ),
    references=(
        "Yohai, V. J. (1987). High breakdown-point and high efficiency robust estimates for "
        "regression. The Annals of Statistics 15, 642-656.",
    ),
    help="robust-fits.md#mm-fit",
    high_breakdown=True,
)
