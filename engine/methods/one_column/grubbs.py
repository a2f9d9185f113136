"""Grubbs' test for one outlier among normal values."""

from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.one_column.deviates import extreme_deviates, finding_of
from engine.methods.significance import Options
from engine.numerics.problem import Problem
from engine.progress import Progress
from engine.specification.model import ONE_COLUMN

_FEW = 6


def grubbs(problem: Problem, options: Options, progress: Progress) -> Detection:
    """G = max |y - mean| / SD, against its two-sided critical value. It flags one value at most."""
    # A second step is looked at only to warn of what the test cannot flag.
    steps = extreme_deviates(problem, 2 if problem.n > _FEW else 1, options.alpha, progress)
    first = steps[0]
    detection = finding_of(problem, [first], int(first.p_value < options.alpha), "G")
    detection.p_value = first.p_value
    detection.details = {"G": first.statistic, "critical_value": first.cutoff, **detection.details}
    detection.remark = f"G = {first.statistic:.4g}, against a critical value of {first.cutoff:.4g}."
    if steps[1:] and steps[1].p_value < options.alpha:
        detection.warnings.append(
            f"Row {problem.rows[steps[1].position]} stands out too once row "
            f"{problem.rows[first.position]} is set aside. Grubbs' test looks for only one "
            "outlier, and two can hide each other: use the generalized ESD test."
        )
    if problem.n <= _FEW and first.t == float("inf"):
        detection.warnings.append(
            "The other values are all the same, so any difference at all would be flagged. If "
            "they agree only through rounding, do not trust this flag."
        )
    return detection


METHOD = Method(
    id="grubbs",
    name="Grubbs' test",
    purpose=Purpose.FEW_OUTLIERS,
    evidence=Evidence.TEST,
    when="For one outlier in a single column of values, from three values up.",
    trust="Good for one outlier among bell-shaped values. It never flags a second, and two can "
    "hide each other.",
    options=Options,
    run=grubbs,
    describe=lambda options, _details: (
        "The value furthest from the mean was tested with the two-sided Grubbs test (Grubbs, "
        f"1969) at the {options.alpha:g} level."
    ),
    references=(
        "Grubbs, F. E. (1969). Procedures for detecting outlying observations in samples. "
        "Technometrics, 11, 1-21.",
    ),
    help="one-column.md#grubbs-test",
    min_rows=lambda _p: 3,
    supports=frozenset({ONE_COLUMN}),
    is_textbook=True,
)
