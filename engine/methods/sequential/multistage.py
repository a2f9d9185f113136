"""Marasinghe's multistage test, with critical values simulated on the user's own predictors."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from engine.arrays import Vector
from engine.content.blocks import (
    Action,
    Block,
    Field,
    Paragraph,
    ResultTable,
    Section,
    Style,
    Tone,
    row_field,
)
from engine.content.plots import Axis, Bars, Plot, Role, Rule
from engine.errors import Cancelled, MethodError
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.rules import detect
from engine.methods.sequential.deletion_fit import Peeler, removal_limit
from engine.methods.sequential.multistage_limits import shares_on_design
from engine.methods.sequential.stepwise import KIANIFARD_SWALLOW_1990, spare_rows_needed
from engine.numerics.problem import Problem
from engine.numerics.search.scan_limits import CleanScores
from engine.options import alpha_option, option, seed_option
from engine.progress import Progress
from engine.text import counted, list_numbers

# The signature of shares_on_design. A study with ever new predictors pools its own.
NullShares: TypeAlias = Callable[[Problem, list[int], int, int, int, Progress], Vector]

_USUAL_SIMULATIONS = (9999, 4999, 1999, 999, 499, 199)
_MOST_SIMULATIONS = 999_999
# Multiplications that all stages together may take before fewer samples are drawn.
_WORK = 4e9
_COMPARED_K = range(2, 6)


@dataclass(frozen=True)
class Options:
    alpha: float = alpha_option()
    k: int | None = option(
        None,
        "Most outliers to look for",
        "Automatic is a tenth of the rows, from 2 to 5. Too few lets outliers hide each other; too "
        "many makes a single one harder to find.",
        at_least=1,
        at_most=1000,
        advanced=False,
    )
    simulations: int | None = option(
        None,
        "Simulated samples",
        "Clean samples drawn for each critical value. Automatic is 9,999, or fewer for large data.",
        at_least=19,
        at_most=_MOST_SIMULATIONS,
    )
    seed: int = seed_option()


class Stage(NamedTuple):
    position: int
    share: float
    critical: float
    p_value: float
    borderline: bool
    simulated: Vector


def multistage_test(
    problem: Problem,
    options: Options,
    progress: Progress,
    null_shares: NullShares = shares_on_design,
) -> Detection:
    """Peel k rows, then flag them in turn while the share of the RSS left is unusually small."""
    k = min(options.k or min(max(math.ceil(problem.n / 10), 2), 5), removal_limit(problem))
    count = options.simulations or _automatic_simulations(problem, k, options.alpha)
    if 1 / (count + 1) > options.alpha:
        raise MethodError(
            f"With {count:,} simulated samples no result could be significant at the "
            f"{options.alpha:g} level. Simulate more samples, or raise the significance level."
        )
    peeled, rss, exact = _peel(problem, k, progress)
    stages: list[Stage] = []
    flagged = peeled if exact else []
    partial = False
    try:
        for j in range(0 if exact else k):
            step = progress.part(j / k, (j + 1) / k)
            step(0, "Simulating clean samples on your predictors")
            simulated = null_shares(problem, peeled[:j], k - j, count, options.seed, step)
            stages.append(_judge(peeled[j], rss[k] / rss[j], simulated, options.alpha))
            if stages[-1].p_value > options.alpha:
                break
            flagged.append(peeled[j])
    except Cancelled:
        if not flagged:
            raise
        partial = True
    full = len(flagged) == k and not exact
    settled = replace(options, k=k, simulations=count)
    return Detection(
        np.array(flagged, dtype=np.intp),
        partial=partial,
        p_value=stages[0].p_value if stages else None,
        remark=_borderline_remark(problem, stages),
        warnings=_warnings(problem, options, k, count, full),
        details={
            "k": k,
            "simulations": count,
            "stages": [
                {
                    "row": int(problem.rows[stage.position]),
                    "f": stage.share,
                    "critical": stage.critical,
                    "p_value": stage.p_value,
                }
                for stage in stages
            ],
        },
        sections=lambda progress: _sections(problem, settled, stages, full, progress),
    )


def _work_per_sample(problem: Problem, k: int) -> float:
    return problem.n * (problem.p + 1) * k * (k + 5) / 2


def _automatic_simulations(problem: Problem, k: int, alpha: float) -> int:
    each = _work_per_sample(problem, k)
    affordable = next((c for c in _USUAL_SIMULATIONS if c * each <= _WORK), _USUAL_SIMULATIONS[-1])
    return min(max(affordable, math.ceil(10 / alpha) - 1), _MOST_SIMULATIONS)


def _peel(problem: Problem, k: int, progress: Progress) -> tuple[list[int], list[float], bool]:
    """The peeled rows, the RSS before and after each, and whether the rest fit exactly."""
    peeler = Peeler(problem, progress)
    peeled: list[int] = []
    rss = [peeler.rss]
    while len(peeled) < k and not peeler.is_exact:
        progress.check()
        peeled.append(peeler.worst_row())
        peeler.remove(peeled[-1])
        rss.append(peeler.rss)
    return peeled, rss, peeler.is_exact


def _judge(position: int, share: float, simulated: Vector, alpha: float) -> Stage:
    clean = CleanScores(simulated)
    p_value, critical = clean.p_value(share), clean.limit(alpha)
    borderline = abs(p_value - alpha) <= 3 * math.sqrt(alpha * (1 - alpha) / len(clean))
    return Stage(position, share, critical, p_value, borderline, simulated)


def _borderline_remark(problem: Problem, stages: list[Stage]) -> str:
    close = [int(problem.rows[stage.position]) for stage in stages if stage.borderline]
    if not close:
        return ""
    return (
        f"The decision on row {close[0]} is borderline: other random draws could reverse it. "
        "Simulate more samples to settle it."
    )


def _warnings(problem: Problem, options: Options, k: int, count: int, full: bool) -> list[str]:
    warnings = []
    if k == removal_limit(problem) and (full or (options.k or 0) > k):
        warnings.append(
            f"The test can remove at most {counted(k, 'row')} here, half of those that the model "
            "can spare, so it looked for no more outliers than that."
        )
    elif full:
        warnings.append(
            f"The test looked for at most {counted(k, 'outlier')} and found that many, so there "
            "may be more. Look for more in the options, or use the recommended scan."
        )
    if options.simulations is None and count < _USUAL_SIMULATIONS[0]:
        warnings.append(
            f"To save time, each critical value rests on {count:,} simulated samples in place of "
            f"{_USUAL_SIMULATIONS[0]:,}. You can ask for more in the options."
        )
    return warnings


def _sections(
    problem: Problem, options: Options, stages: list[Stage], full: bool, progress: Progress
) -> list[Section]:
    if not stages:
        return []
    blocks: list[Block] = [_stage_table(problem, stages), _histogram(stages[0])]
    if _work_per_sample(problem, _COMPARED_K[-1]) * len(stages[0].simulated) > 2 * _WORK:
        note = "To save time, other limits on the number of outliers were not tried."
        blocks.append(Paragraph(note, Tone.NOTE))
    else:
        with contextlib.suppress(Cancelled):
            blocks.append(_compare_k(problem, options, progress))
    if full and len(stages) < (more := min(2 * len(stages), removal_limit(problem), 1000)):
        blocks.append(Action(f"Look for up to {more} outliers", {"k": more}))
    return [Section("Stages", tuple(blocks))]


def _stage_table(problem: Problem, stages: list[Stage]) -> ResultTable:
    rows = problem.rows[[stage.position for stage in stages]]
    shares = np.array([stage.share for stage in stages])
    critical = np.array([stage.critical for stage in stages])
    decisions = tuple(
        ("Outlier" if stage.share < stage.critical else "Stop") + ", borderline" * stage.borderline
        for stage in stages
    )
    fields = (
        Field("Stage", np.arange(len(stages)) + 1, Style.EXACT, "Each stage decides on one row."),
        row_field(rows),
        Field(
            "Scatter left (F)",
            shares,
            help="The share of the squared scatter left once this row and the later suspects are "
            "removed. Small values point to outliers.",
            marked=shares < critical,
        ),
        Field("Critical value", critical, help="F must fall below this to flag the row."),
        Field(
            "p-value",
            np.array([stage.p_value for stage in stages]),
            Style.P_VALUE,
            "The share of simulated clean samples with an F this small.",
        ),
        Field("Decision", decisions, Style.TEXT),
    )
    note = "The false-alarm rate is exact at the first stage, and approximate after that."
    return ResultTable("Stages of the test", fields, note, rows)


def _histogram(stage: Stage) -> Plot:
    heights, edges = np.histogram(stage.simulated, bins=40)
    return Plot(
        "Your F among clean samples",
        Axis("F at the first stage"),
        Axis("Simulated samples"),
        (
            Bars(edges, heights.astype(float), "Clean samples"),
            Rule(stage.critical, "Critical value", vertical=True),
            Rule(stage.share, "Your data", Role.ALERT, vertical=True),
        ),
        "Left of the critical value, removing the worst rows improves the fit far more than it "
        "would in clean data.",
    )


def _compare_k(problem: Problem, options: Options, progress: Progress) -> ResultTable:
    ks = [k for k in _COMPARED_K if k <= removal_limit(problem)]
    findings = []
    for number, k in enumerate(ks):
        step = progress.part(number / len(ks), (number + 1) / len(ks))
        detection = detect(METHOD, problem, replace(options, k=k), step)
        progress.check()
        findings.append(detection)
    row_sets = tuple(problem.rows[np.sort(detection.flagged)] for detection in findings)
    flagged = tuple(
        (list_numbers(rows) or "None") + " (borderline)" * bool(detection.remark)
        for rows, detection in zip(row_sets, findings, strict=True)
    )
    fields = (
        Field("Most outliers (k)", np.array(ks), Style.EXACT, "The most outliers looked for."),
        Field("Rows flagged", flagged, Style.TEXT),
        Field(
            "p-value",
            np.array([detection.p_value for detection in findings], dtype=float),
            Style.P_VALUE,
            "For the first stage: how often clean data looks this unusual.",
        ),
    )
    note = (
        "Choose k before you look: picking the one with most flags raises the false-alarm rate. "
        "Looking for more outliers than there are makes each harder to find. With 25 rows, one "
        "error of 4 standard deviations is found in 61% of samples with k = 2, but 37% with k = 5."
    )
    return ResultTable(
        "With other limits on the number of outliers", fields, note, row_sets=row_sets
    )


METHOD: Method[Options] = Method(
    id="multistage",
    name="Multistage test",
    purpose=Purpose.FEW_OUTLIERS,
    evidence=Evidence.TEST,
    when="For a handful of outliers, when you can say at most how many there are.",
    trust="Good for several outliers if it may look for enough of them. It misses a group of "
    "outliers that share extreme predictor values.",
    options=Options,
    run=multistage_test,
    describe=lambda options, details: (
        f"Marasinghe's (1985) multistage test for up to {counted(details['k'], 'outlier')} was "
        f"applied at the {options.alpha:g} level, with each critical value taken from "
        f"{details['simulations']:,} samples simulated on the observed predictors."
    ),
    references=("Marasinghe, M. G. (1985). Technometrics.", KIANIFARD_SWALLOW_1990),
    help="sequential-tests.md#multistage-test",
    min_rows=spare_rows_needed,
)
