"""The sequential test of the largest studentized residual."""

import math

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.sequential.deletion_fit import Peeler
from engine.methods.sequential.stepwise import (
    KIANIFARD_SWALLOW_1990,
    remove_while_extreme,
    spare_rows_needed,
)
from engine.methods.significance import Options
from engine.numerics.problem import Problem
from engine.progress import Progress


def sequential_test(problem: Problem, options: Options, progress: Progress) -> Detection:
    """Remove the row with the largest deleted residual while it exceeds the Bonferroni cut-off."""
    return remove_while_extreme(problem, options.alpha, _take_worst, "Deleted residual", progress)


def _take_worst(peeler: Peeler) -> tuple[int, float]:
    index = peeler.worst_row()
    adjusted = peeler.adjusted(index)
    peeler.remove(index)
    if peeler.is_exact:
        return index, math.copysign(math.inf, adjusted)
    return index, adjusted / math.sqrt(peeler.rss / peeler.df)


METHOD = Method(
    id="sequential",
    name="Sequential test",
    purpose=Purpose.FEW_OUTLIERS,
    evidence=Evidence.TEST,
    when="For one outlier, or a few of different sizes: it removes the worst row and tests again.",
    trust="Good for one outlier. Several can hide each other, and it misses a group that shares "
    "extreme predictor values.",
    options=Options,
    run=sequential_test,
    describe=lambda options, _details: (
        "The row with the largest externally studentized residual was compared with the Bonferroni "
        f"cut-off at the {options.alpha:g} level and, if beyond it, removed; this was repeated "
        "until a row passed (Kianifard and Swallow, 1990)."
    ),
    references=(KIANIFARD_SWALLOW_1990, "Lund, R. E. (1975). Technometrics."),
    help="sequential-tests.md#sequential-test",
    min_rows=spare_rows_needed,
)
