"""Rosner's generalized extreme studentized deviate test, for several outliers."""

from dataclasses import dataclass

from engine.errors import MethodError
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.one_column.deviates import extreme_deviates, finding_of
from engine.numerics.problem import Problem
from engine.options import alpha_option, option
from engine.progress import Progress
from engine.specification.model import ONE_COLUMN
from engine.text import counted

# Below this many values, Rosner's critical values give more false alarms than they state.
_ACCURATE_FROM = 25


@dataclass(frozen=True)
class Options:
    alpha: float = alpha_option()
    k: int | None = option(
        None,
        "Most outliers to look for",
        "Automatic is a fifth of the values, from 2 to 10. Too few lets outliers hide each other.",
        at_least=1,
        advanced=False,
    )


def generalized_esd(problem: Problem, options: Options, progress: Progress) -> Detection:
    """Remove the k most extreme values in turn, and flag up to the last that passed its limit."""
    n, most = problem.n, (problem.n - 1) // 2
    k = options.k or min(max(n // 5, 2), 10, most)
    if k > most:
        raise MethodError(
            f"Among {n:,} values it can look for at most {counted(most, 'outlier')}, fewer than "
            "half. Lower the most outliers to look for (k)."
        )
    steps = extreme_deviates(problem, k, options.alpha, progress)
    beyond = [number for number, step in enumerate(steps, 1) if step.p_value < options.alpha]
    count = max(beyond, default=0)
    detection = finding_of(problem, steps, count, "R")
    detection.details["k"] = k
    detection.remark = f"The test looked for up to {counted(k, 'outlier')}."
    if count == k < most:
        detection.warnings.append(
            f"It found as many outliers as it looked for, so there may be more. Raise the most "
            f"outliers to look for (k) above {k:,}."
        )
    if n < _ACCURATE_FROM and k > 1:
        detection.warnings.append(
            f"With fewer than {_ACCURATE_FROM} values, this test raises more false alarms than it "
            "states. The recommended scan keeps its rate."
        )
    return detection


METHOD = Method(
    id="esd",
    name="Generalized ESD test",
    purpose=Purpose.FEW_OUTLIERS,
    evidence=Evidence.TEST,
    when="For several outliers in a single column of values, best with 25 values or more.",
    trust="Good for several outliers among bell-shaped values, if it may look for enough. Skewed "
    "values cause flags too.",
    options=Options,
    run=generalized_esd,
    describe=lambda options, details: (
        f"Up to {details.get('k', options.k)} outliers were sought with the two-sided generalized "
        f"extreme studentized deviate test (Rosner, 1983) at the {options.alpha:g} level."
    ),
    references=(
        "Rosner, B. (1983). Percentage points for a generalized ESD many-outlier procedure. "
        "Technometrics, 25, 165-172.",
    ),
    help="one-column.md#generalized-esd-test",
    min_rows=lambda _p: 5,
    supports=frozenset({ONE_COLUMN}),
    is_textbook=True,
)
