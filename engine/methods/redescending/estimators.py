"""Redescending M-estimators (Ali, Qadir and Salahuddin 2006), alike but for their weights."""

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.redescending.fit import (
    FUNCTIONS,
    START_NAMES,
    HampelOptions,
    Options,
    fit_function,
)
from engine.methods.redescending.sections import m_sections
from engine.methods.robust.screening import rss_without
from engine.numerics.problem import Problem
from engine.numerics.search.irls import LAST_FREE_PASS
from engine.progress import Progress

_REFERENCE = (
    "Ali, A., Qadir, M. F. and Salahuddin (2006). Regression outliers: new M-class psi-functions "
    "based on Winsor's principle with improved asymptotic efficiency. Journal of Statistics 13(1)."
)


def _estimator(
    method_id: str, name: str, when: str, false_alarms: str, options_type: type[Options] = Options
) -> Method[Options]:
    """`false_alarms` says how many clean data sets get a flag with the standard settings."""
    function = FUNCTIONS[method_id]

    def run(problem: Problem, options: Options, progress: Progress) -> Detection:
        psi, compared = function.chosen(options), options.compared_values()
        screening, fit = fit_function(problem, psi, options, progress)
        return Detection(
            screening.flagged,
            fit.beta,
            remark=screening.remark,
            warnings=_warnings(options, fit.passes),
            details={
                "rss": rss_without(problem, screening),
                "scale": fit.scale,
                "a": psi.a,
                "start": options.start_used,
                "scale_factor": options.factor_used,
                "passes": fit.passes,
            },
            weights=fit.weights,
            sections=lambda stage: m_sections(
                problem, function, options, screening, fit, compared, stage
            ),
        )

    def describe(options: Options, _details: object) -> str:
        psi = function.chosen(options)
        corners = f", b = {psi.b:g}, c = {psi.c:g}" if psi.c else ""
        return (
            f"The model was fitted by M-estimation with the {function.name} function "
            f"(a = {psi.a:g}{corners}; Ali, Qadir and Salahuddin, 2006), starting from "
            f"{START_NAMES[options.start_used]}, with {options.factor_used:g} times the median "
            "absolute deviation as the scale. Rows with weight 0 were flagged."
        )

    return Method(
        id=method_id,
        name=name,
        purpose=Purpose.VARIANT_FIT,
        evidence=Evidence.SCREEN,
        when=when,
        trust=f"With the standard settings, {false_alarms} gets a flag. "
        "A flag is a reason to look, not to delete.",
        options=options_type,
        run=run,
        describe=describe,
        references=(_REFERENCE,),
        help="robust-fits.md#m-estimators-that-ignore-distant-rows",
        high_breakdown=True,
    )


def _warnings(options: Options, passes: int) -> list[str]:
    warnings = []
    if options.start_used == "ols":
        warnings.append(
            "This fit started from least squares, which fails when outliers also have extreme "
            "predictors: it can miss them and flag good rows. The LTS start is safer."
        )
    if options.preset == "paper" and options.scale_factor is None:
        warnings.append(
            "The paper's settings flag too much: with psi1 or psi2, about one good row in ten. "
            "Use the standard settings for real work."
        )
    if passes > LAST_FREE_PASS:
        warnings.append(
            f"The scale had not settled after {LAST_FREE_PASS} passes, so it was held at its last "
            "value. Rows near the cut-off are uncertain."
        )
    return warnings


# w = (1 - u^6)^2
PSI1 = _estimator(
    "psi1",
    "M-estimator psi1",
    when="For a fit in which ordinary rows count almost fully and distant ones not at all.",
    false_alarms="about one clean data set in five",
)
# w = (1 - u^8)^2
PSI2 = _estimator(
    "psi2",
    "M-estimator psi2",
    when="Like psi1, for the sharpest divide between rows that count and rows that do not.",
    false_alarms="about one clean data set in four",
)
# w = (1 - u^4)^2
ASAD = _estimator(
    "asad",
    "M-estimator of Asad",
    when="For weights that fall more gently than psi1's and more sharply than Tukey's.",
    false_alarms="about one clean data set in eight",
)
# w = (1 - u^2)^2
TUKEY = _estimator(
    "tukey",
    "Tukey's biweight (Qadir)",
    when="For the most widely used smooth weights, which ignore only very distant rows.",
    false_alarms="at most about one clean data set in thirty",
)
# w = sin(u) / u
ANDREWS = _estimator(
    "andrews",
    "Andrews' sine wave",
    when="To match work that used Andrews' weights, which behave much like Tukey's.",
    false_alarms="about one clean data set in twenty",
)
HAMPEL = _estimator(
    "hampel",
    "Hampel's three-part function",
    when="To choose for yourself where weights start to fall and where they reach zero.",
    false_alarms="at most about one clean data set in a hundred",
    options_type=HampelOptions,
)
