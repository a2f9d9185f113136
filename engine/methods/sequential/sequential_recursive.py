"""The sequential test on recursive residuals, reordered after each removal."""

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.sequential.deletion_fit import Peeler
from engine.methods.sequential.recursive_residuals import (
    REFERENCES,
    Options,
    recurse,
    recursion_phrase,
)
from engine.methods.sequential.stepwise import remove_while_extreme, spare_rows_needed
from engine.numerics.problem import Problem
from engine.progress import Progress


def sequential_recursive_test(problem: Problem, options: Options, progress: Progress) -> Detection:
    def take_largest(peeler: Peeler) -> tuple[int, float]:
        recursion = recurse(peeler, options.ordering, progress)
        place = recursion.sizes.argmax()
        index = int(recursion.order[place])
        peeler.remove(index)
        return index, float(recursion.scaled[place])

    name = "Scaled recursive residual"
    return remove_while_extreme(problem, options.alpha, take_largest, name, progress)


METHOD = Method(
    id="sequential-recursive",
    name="Sequential recursive test",
    purpose=Purpose.FEW_OUTLIERS,
    evidence=Evidence.TEST,
    when="Like the sequential test, but a little better at two outliers on the same side.",
    trust="Nearly the same as the sequential test: several outliers can hide each other, and it "
    "misses a group that shares extreme predictor values.",
    options=Options,
    run=sequential_recursive_test,
    describe=lambda options, _details: (
        f"{recursion_phrase(options)}. The largest was compared with the Bonferroni cut-off at the "
        f"{options.alpha:g} level and, if beyond it, removed; this was repeated on the reordered "
        "rows until a row passed (Kianifard and Swallow, 1990)."
    ),
    references=REFERENCES,
    help="sequential-tests.md#sequential-recursive-test",
    min_rows=spare_rows_needed,
)
