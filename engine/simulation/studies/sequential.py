"""Kianifard and Swallow's (1990) comparison of sequential, multistage and recursive tests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from engine.arrays import Vector
from engine.content.blocks import Block, Section
from engine.methods.method import Detection
from engine.methods.rules import detect
from engine.methods.sequential import multistage
from engine.methods.sequential.multistage_limits import simulate_shares
from engine.methods.sequential.recursive_residuals import ORDERINGS
from engine.numerics.problem import Problem
from engine.options import option
from engine.progress import Progress
from engine.simulation import tables
from engine.simulation.cases import Case, with_pattern
from engine.simulation.experiment import FOUND, SWAMPED, Line, Measure
from engine.simulation.samples import Population, Sample
from engine.simulation.settings import Settings
from engine.simulation.study import Study
from engine.simulation.study_methods import StudyMethod

_PATTERNS = (
    *((), (4,), (3, 3), (3, -3), (4, 3), (7, 7), (7, -7), (9, 5), (9, -5)),
    *((7, 7, 7), (7, 7, -7), (9, 5, 5), (9, 5, -5), (-9, 5, 5)),
)
_POPULATION = Population(intercept=0, slopes=(1,), means=(7.5,), width=15, replaces_error=True)
# Pooled critical values serve every sample, so they get more draws than one analysis would.
_POOLED_DESIGNS, _MORE_DRAWS = 50, 5
_MOST_COUNTS_LISTED = 5


def pooled_shares(
    problem: Problem, removed: list[int], peels: int, count: int, seed: int, progress: Progress
) -> Vector:
    """The multistage test's clean samples over many random designs, which differ very little."""
    rows, predictors = problem.n - len(removed), problem.p - 1
    known = _pooled(rows, predictors, peels, count, seed)
    if not known:
        random = np.random.default_rng([seed, rows, predictors])
        each = max(1, _MORE_DRAWS * count // _POOLED_DESIGNS)
        parts = []
        for draws_seed in random.integers(2**31, size=_POOLED_DESIGNS).tolist():
            x = _POPULATION.draw_x(random, rows, predictors)
            z = Problem.from_arrays(x, np.zeros(rows)).design.orthonormal
            parts.append(simulate_shares(z, peels, each, draws_seed, progress.silent()))
        known.append(np.sort(np.concatenate(parts)))
    return known[0]


@lru_cache(maxsize=64)
def _pooled(*_settings: int) -> list[Vector]:
    """A place for one result, since the progress that computing it needs is no part of its key."""
    return []


_POOLED_MULTISTAGE = replace(
    multistage.METHOD, run=partial(multistage.multistage_test, null_shares=pooled_shares)
)


@dataclass(frozen=True)
class SequentialSettings(Settings):
    ordering: str = option(
        "studentized", "Order the rows by", "For the three recursive tests.", choices=ORDERINGS
    )


class SequentialStudy(Study):
    id = "sequential"
    title = "Sequential tests (Kianifard and Swallow 1990)"
    about = "How eight tests cope with up to three outliers among 25 rows, in 14 patterns."
    settings_type = SequentialSettings
    default_methods = (
        "sequential,multistage:k=2,multistage:k=3,multistage:k=4,multistage:k=5,"
        "sequential-recursive,modified-recursive,recursive"
    )
    method_settings = ("alpha", "ordering")
    population = _POPULATION
    paper_cases = tuple(with_pattern(25, 1, shifts) for shifts in _PATTERNS)
    source = (
        "Kianifard, F. and Swallow, W. H. (1990). Communications in Statistics - Theory and "
        "Methods, Tables 1 and 2."
    )
    model = (
        "The true line is y = x, with x uniform on (0, 15). A planted row lies exactly its size "
        "from the line, with no error of its own."
    )
    differences = (
        "Most printed values are reproduced, but a few are up to 14 points away. The paper drew "
        "only ten sets of x for its 1,000 samples, which makes gaps of that size likely. To see "
        "this, set \u201cSamples per set of predictors\u201d to 100 and try several random-number "
        "settings.",
        "The paper takes critical values from published tables. Here the sequential tests use the "
        "Bonferroni formula. The multistage test's are simulated once over many sets of x, or on "
        "each sample's own predictors if the outliers have a position of their own.",
        "The paper finds the three orderings much alike. COVRATIO is, but with sizes 7, 7, -7 "
        "Cook's D lowers the share that the sequential and modified recursive tests find from "
        "about 31% to 20%.",
        "The paper calls the share of outliers found NOCORR, and that of good rows flagged NOINC.",
    )

    def find(self, sample: Sample, entrant: StudyMethod, progress: Progress) -> Detection:
        if entrant.method is multistage.METHOD and sample.case.position == "among":
            return detect(_POOLED_MULTISTAGE, sample.problem, entrant.options, progress)
        return super().find(sample, entrant, progress)

    def measures(self, case: Case) -> Sequence[Measure]:
        return (FOUND, SWAMPED, *_counts(case))

    def measure(
        self, sample: Sample, entrant: StudyMethod, detection: Detection
    ) -> dict[str, float]:
        values = super().measure(sample, entrant, detection)
        count = len(detection.flagged)
        values["flags_more" if count > sample.case.outliers else f"flags_{count}"] = 1
        return values

    def result_blocks(self, lines: Sequence[Line]) -> list[Block]:
        return [self.main_table(lines, (FOUND, SWAMPED))]

    def further_sections(self, lines: Sequence[Line]) -> list[Section]:
        grids = tuple(
            tables.results_table(
                f"Samples by number of flags: {case.in_words()}", group, _counts(case)
            )
            for case, group in tables.by_case(lines).items()
        )
        return [Section("Number of flags", grids)]


def _counts(case: Case) -> list[Measure]:
    help = "The share of samples with this many flags, on planted rows or others."
    exact = sorted({0, *range(case.outliers + 1)[-_MOST_COUNTS_LISTED:]})
    return [
        *(Measure(f"flags_{count}", str(count), help) for count in exact),
        Measure("flags_more", f"{case.outliers + 1} or more", help),
    ]


STUDY = SequentialStudy
