"""Three ways to judge recursive residuals: row by row, by the largest, and one at a time."""

from dataclasses import replace

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.sequential.deletion_fit import Peeler
from engine.methods.sequential.recursive_residuals import (
    REFERENCES,
    Options,
    flag_at_once,
    recurse,
    recursion_phrase,
)
from engine.methods.sequential.stepwise import remove_while_extreme, spare_rows_needed
from engine.numerics.problem import Problem
from engine.progress import Progress

METHOD = Method(
    id="recursive",
    name="Recursive residuals",
    purpose=Purpose.EXPLORE,
    evidence=Evidence.SCREEN,
    when="For a generous list of rows to check, each predicted from more ordinary rows.",
    trust="Screening only: at the usual level it flags about one good row in twenty. It misses a "
    "group of outliers that share extreme predictor values.",
    options=Options,
    run=lambda problem, options, progress: flag_at_once(problem, options, False, progress),
    describe=lambda options, _details: (
        f"{recursion_phrase(options)}, and each was compared with Student's t at the "
        f"{options.alpha:g} level per row (Kianifard and Swallow, 1989, 1990)."
    ),
    references=REFERENCES,
    help="sequential-tests.md#recursive-residuals",
    min_rows=spare_rows_needed,
)


MODIFIED = replace(
    METHOD,
    id="modified-recursive",
    name="Modified recursive test",
    purpose=Purpose.FEW_OUTLIERS,
    evidence=Evidence.TEST,
    when="To test for any outlier at all and, if there is one, to list further rows to check.",
    trust="Trust the most extreme flagged row; the others are only leads. It misses a group of "
    "outliers that share extreme predictor values.",
    run=lambda problem, options, progress: flag_at_once(problem, options, True, progress),
    describe=lambda options, _details: (
        f"{recursion_phrase(options)}. If the largest exceeded the Bonferroni cut-off at the "
        f"{options.alpha:g} level, every row beyond the per-row cut-off at that level was flagged "
        "(Kianifard and Swallow, 1990)."
    ),
    help="sequential-tests.md#modified-recursive-test",
)


def sequential_recursive_test(problem: Problem, options: Options, progress: Progress) -> Detection:
    def take_largest(peeler: Peeler) -> tuple[int, float]:
        recursion = recurse(peeler, options.ordering, progress)
        place = recursion.sizes.argmax()
        index = int(recursion.order[place])
        peeler.remove(index)
        return index, float(recursion.scaled[place])

    name = "Scaled recursive residual"
    return remove_while_extreme(problem, options.alpha, take_largest, name, progress)


SEQUENTIAL = replace(
    METHOD,
    id="sequential-recursive",
    name="Sequential recursive test",
    purpose=Purpose.FEW_OUTLIERS,
    evidence=Evidence.TEST,
    when="Like the sequential test, but a little better at two outliers on the same side.",
    trust="Nearly the same as the sequential test: several outliers can hide each other, and it "
    "misses a group that shares extreme predictor values.",
    run=sequential_recursive_test,
    describe=lambda options, _details: (
        f"{recursion_phrase(options)}. The largest was compared with the Bonferroni cut-off at the "
        f"{options.alpha:g} level and, if beyond it, removed; this was repeated on the reordered "
        "rows until a row passed (Kianifard and Swallow, 1990)."
    ),
    help="sequential-tests.md#sequential-recursive-test",
)
