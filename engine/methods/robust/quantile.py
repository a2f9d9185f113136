"""Quantile regression, with the median as its default."""

from dataclasses import dataclass

from engine.content.blocks import Block, Paragraph
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.robust.screening import cutoff_option, median_scale, screen
from engine.methods.robust.sections import error_field, named_errors, screened
from engine.numerics.problem import Problem
from engine.numerics.search.quantile import check_loss, quantile_fit, standard_errors
from engine.options import option
from engine.progress import Progress


@dataclass(frozen=True)
class Options:
    quantile: float = option(
        0.5,
        "Quantile",
        "The share of rows to lie below the fit: 0.5 for the median, 0.9 for an upper edge.",
        at_least=0.001,
        at_most=0.999,
        advanced=False,
    )
    cutoff: float = cutoff_option()


def quantile_regression(problem: Problem, options: Options, progress: Progress) -> Detection:
    """Rows are always judged from the median fit: most lie far from a high or low quantile."""
    level = options.quantile
    fit = quantile_fit(problem, level, progress)
    progress(0.5)
    middle = fit.beta if level == 0.5 else quantile_fit(problem, 0.5, progress).beta
    screening = screen(problem, middle, median_scale(problem, middle, problem.p), options.cutoff)
    errors = standard_errors(problem, fit.beta, level, progress)
    notes: list[Block] = []
    if level != 0.5:
        notes.append(Paragraph("Residuals and flags are measured from the median fit."))
    if not fit.unique:
        notes.append(Paragraph("Other fits are exactly as good. This one lies between them."))
    details = {
        "scale": screening.scale,
        "objective": check_loss(problem.residuals(fit.beta), level),
        "unique": fit.unique,
        "standard_errors": named_errors(problem, errors),
    }
    name, extra = "Median" if level == 0.5 else f"Quantile {level:g}", [error_field(errors)]
    return screened(
        problem, name, screening, options.cutoff, details, final=fit.beta, extra=extra, search=notes
    )


METHOD = Method(
    id="quantile",
    name="Median or quantile regression",
    purpose=Purpose.ROBUST_FIT,
    evidence=Evidence.SCREEN,
    when="For the line with half of the rows below it (least absolute deviations, L1), or any "
    "other share. It suits skewed responses.",
    trust="For screening only: it flags good rows too, and misses outliers whose predictors are "
    "extreme.",
    options=Options,
    run=quantile_regression,
    describe=lambda options, _details: (
        f"The {options.quantile:g} quantile was fitted by quantile regression (Koenker and "
        "Bassett, 1978), with Powell's kernel standard errors. Rows with residuals from the median "
        f"fit beyond {options.cutoff:g} times the robust scale were flagged."
    ),
    references=(
        "Koenker, R. and Bassett, G. (1978). Regression quantiles. Econometrica 46, 33-50.",
        "Portnoy, S. and Koenker, R. (1997). The Gaussian hare and the Laplacian tortoise. "
        "Statistical Science 12, 279-300.",
    ),
    help="robust-fits.md#median-or-quantile-regression",
)
