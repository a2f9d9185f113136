"""The Theil-Sen fit."""

from dataclasses import dataclass, replace
from typing import Any

from engine.content.blocks import Block, Paragraph
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import cutoff_option, median_scale, screen
from engine.methods.robust.sections import another_start, screened
from engine.numerics.problem import Problem
from engine.numerics.search.theil_sen import theil_sen_fit
from engine.options import option, seed_option
from engine.progress import Progress
from engine.text import counted


@dataclass(frozen=True)
class Options:
    cutoff: float = cutoff_option()
    subsets: int | None = option(
        None,
        "Most subsets",
        "With several predictors, the median is taken over at most this many fits. Usually 10,000.",
        at_least=10,
        at_most=200_000,
    )
    seed: int = seed_option()


def theil_sen(problem: Problem, options: Options, progress: Progress) -> Detection:
    fit = theil_sen_fit(problem, progress, options.subsets, options.seed)
    screening = screen(problem, fit.beta, median_scale(problem, fit.beta), options.cutoff)
    details = {"scale": screening.scale, "subsets": fit.subsets, "exhaustive": fit.exhaustive}
    warnings = []
    if problem.p > 3:
        # Beyond this share, most sets of p rows hold an outlier.
        warnings.append(
            f"With {problem.p} coefficients, Theil-Sen withstands only about "
            f"{100 * (1 - 0.5 ** (1 / problem.p)):.2g}% of outliers. Compare with the MM fit."
        )
    search: list[Block] = [Paragraph(f"The fit is {_what(details)}.")]
    search += [] if fit.exhaustive else [another_start(options.seed)]
    found = screened(problem, "Theil-Sen", screening, options.cutoff, details, search=search)
    return replace(found, warnings=warnings)


def _what(details: dict[str, Any]) -> str:
    if details.get("subsets") is None:
        return "the line with the median of the slopes between all pairs of rows"
    fits = counted(details["subsets"], "exact fit")
    rows = "every set" if details["exhaustive"] else "random sets"
    return f"the middle (spatial median) of {fits}, through {rows} of just enough rows"


METHOD = Method(
    id="theil-sen",
    name="Theil-Sen line",
    purpose=Purpose.ROBUST_FIT,
    evidence=Evidence.SCREEN,
    when="For a trend in one predictor: the median of the slopes between all pairs of rows.",
    trust="With one predictor it withstands about 29% of outliers, and with more, fewer. Its "
    "flags are for screening: good rows get them too.",
    options=Options,
    run=theil_sen,
    describe=lambda options, details: (
        f"The model was fitted by the Theil-Sen estimator (Sen, 1968), as {_what(details)}. Rows "
        f"with residuals beyond {options.cutoff:g} times the robust scale were flagged."
    ),
    references=(
        "Sen, P. K. (1968). Estimates of the regression coefficient based on Kendall's tau. "
        "Journal of the American Statistical Association 63, 1379-1389.",
        "Dang, X., Peng, H., Wang, X. and Zhang, H. (2008). Theil-Sen estimators in a multiple "
        "linear regression model. University of Mississippi.",
    ),
    help="robust-fits.md#theil-sen-line",
)
