"""The study of redescending M-estimators by Ali, Qadir and Salahuddin (2006)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from engine.arrays import all_but, no_indices
from engine.content.blocks import Block, Style
from engine.methods.method import Detection
from engine.methods.sequential import ols
from engine.numerics.least_squares import least_squares
from engine.options import Value, option
from engine.simulation import tables
from engine.simulation.cases import Case
from engine.simulation.experiment import FOUND, SWAMPED, Line, Measure
from engine.simulation.samples import Population, Sample, last_rows
from engine.simulation.settings import Settings
from engine.simulation.study import Study
from engine.simulation.study_methods import StudyMethod

_PLAIN_FIT = replace(ols.METHOD, run=lambda _problem, _options, _progress: Detection(no_indices()))
_BASELINES = (
    StudyMethod("fit-clean", "Least squares, no outliers planted", _PLAIN_FIT, None, True),
    StudyMethod("fit-all", "Least squares, all rows", _PLAIN_FIT, None),
)
_COUNT = Measure("count", "Rows flagged", "The mean number of flagged rows.", Style.NUMBER)
_RSS = Measure(
    "rss",
    "RSS",
    "The sum of squared residuals of the unflagged rows. It shrinks as more rows are flagged, so "
    "it cannot rank the methods.",
    Style.NUMBER,
)
_MOST_SLOPES_SHOWN = 3


@dataclass(frozen=True)
class MEstimatorSettings(Settings):
    preset: str = option(
        "standard",
        "M-estimator preset",
        "Standard starts from a robust fit. Paper starts from least squares and flags far more.",
        choices={"standard": "Standard", "paper": "Paper"},
        advanced=False,
    )
    a: float | None = option(
        None, "Tuning constant (a)", "One value for every M-estimator.", above=0
    )


class MEstimatorStudy(Study):
    id = "m-estimators"
    title = "M-estimators (Ali, Qadir and Salahuddin 2006)"
    about = "How near robust fits come to the true line when 5% or 20% of the rows are shifted."
    settings_type = MEstimatorSettings
    default_methods = "rwlms,rwlts,tukey,asad,psi1,psi2"
    method_settings = ("alpha", "preset", "a")
    population = Population(
        intercept=1,
        slopes=(1,),
        means=(0,),
        width=10 * 12**0.5,
        normal_x=True,
        planted_rows=last_rows,
    )
    paper_cases = tuple(
        Case(rows, predictors, outliers, 10)
        for rows, predictors, outliers in ((20, 1, 4), (1000, 1, 50), (50, 2, 10), (1000, 2, 50))
    )
    default_samples = 500
    keeps_share = True
    source = "Ali, Qadir and Salahuddin (2006). Journal of Statistics 13(1), Table 7.1."
    model = (
        "The response is 1 plus the sum of the predictors, each normal with mean 0 and standard "
        "deviation 10, so every true coefficient is 1."
    )
    differences = (
        "The printed table is not reproduced, and cannot hold means of 5,000 runs as it says. For "
        "1,000 clean rows it prints least squares coefficients of 1.121 and 0.923, where such "
        "means would lie within a thousandth or two of the true value, 1.",
        "With 1,000 rows it prints exactly 50 flags for its M-estimators. The Standard preset "
        "gives 50 to 51. The Paper preset, which reproduces the paper's worked examples, gives "
        "about 101 for psi1 and 110 for psi2. For reweighted LTS and LMS it prints 65 to 67, "
        "against about 60 here.",
        "The paper states no tuning constant for this study. Its N(0, 100) is read as a variance.",
    )

    def __init__(self, given: Mapping[str, Value]) -> None:
        super().__init__(given)
        self.entrants = (*_BASELINES, *self.entrants)

    def competitors(self) -> Sequence[StudyMethod]:
        return self.entrants[len(_BASELINES) :]

    def measures(self, case: Case) -> Sequence[Measure]:
        return (*super().measures(case), _COUNT, _RSS, *_coefficients(case.predictors))

    def measure(
        self, sample: Sample, entrant: StudyMethod, detection: Detection
    ) -> dict[str, float]:
        problem = sample.clean_problem if entrant.sees_clean_data else sample.problem
        kept = all_but(problem.n, detection.flagged)
        beta = least_squares(problem, kept).beta if detection.beta is None else detection.beta
        residuals = problem.residuals(beta)[kept]
        return {
            **super().measure(sample, entrant, detection),
            **{f"b{j}": value for j, value in enumerate(problem.coefficients(beta).tolist())},
            _COUNT.key: len(detection.flagged),
            _RSS.key: float(residuals @ residuals),
        }

    def performance(self, lines: Sequence[Line]) -> str:
        intercept = _coefficients(0)[0]
        groups = tables.by_entrant(lines).values()
        _, plain, *means = (tables.mean_over(group, intercept) for group in groups)
        if not (known := [mean for mean in means if not math.isnan(mean)]):
            return ""
        ends = dict.fromkeys(f"{mean:.2f}" for mean in (min(known), max(known)))
        return (
            f"{super().performance(lines)} The mean intercept is {' to '.join(ends)}, against "
            f"{plain:.2f} for least squares on all rows."
        )

    def verdict_on_print(self, lines: Sequence[Line]) -> str:
        return "The paper's own table is not reproduced."

    def result_blocks(self, lines: Sequence[Line]) -> list[Block]:
        grids: list[Block] = []
        for case, group in tables.by_case(lines).items():
            measures = (*_coefficients(min(case.predictors, _MOST_SLOPES_SHOWN)), _RSS, _COUNT)
            grids.append(tables.results_table(f"Mean fits: {case.in_words()}", group, measures))
        tests = [line for line in lines if line.entrant in self.competitors()]
        return [*grids, self.main_table(tests, (FOUND, SWAMPED))]


def _coefficients(slopes: int) -> list[Measure]:
    help = "The mean of this coefficient over the samples. Its true value is 1."
    names = ["Intercept", *(f"Slope {j + 1}" for j in range(slopes))]
    return [Measure(f"b{j}", name, help, Style.NUMBER) for j, name in enumerate(names)]


STUDY = MEstimatorStudy
