"""The recommended scan: one answer, at a stated false-alarm rate.

It joins a least trimmed squares start, the ordering of Hadi and Simonoff (1993) and a limit
simulated on the user's own design.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Indices
from engine.errors import Cancelled
from engine.methods.forward.common import HADI_SIMONOFF
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.methods.rules import BEYOND_RANGE, coarse_step
from engine.methods.scan.sections import scan_section
from engine.numerics.problem import Problem
from engine.numerics.search.scan import Limits, ScanPath, ScoredPath, is_large
from engine.numerics.search.scan_limits import (
    CLOSE_CALL_SAMPLES,
    USUAL_SAMPLES,
    CleanScores,
    clean_scores,
    plan_for,
    trimmed_start,
)
from engine.numerics.search.scan_scores import central_start
from engine.options import option, seed_option
from engine.progress import Progress
from engine.text import format_number, name_rows, percent, sentence_case

POSSIBLE_LEVEL = 0.15
# The result is borderline if these multiples of alpha flag different rows.
_STRICTER, _LOOSER = 0.8, 1.25


@dataclass(frozen=True)
class ScanOptions:
    alpha: float = option(
        0.05,
        "False-alarm rate",
        "How often data without outliers may get a flag; 0.05 is one time in twenty.",
        at_least=0.0001,
        below=1,
        advanced=False,
    )
    seed: int = seed_option()


def scan(problem: Problem, options: ScanOptions, progress: Progress) -> Detection:
    large = is_large(problem)
    share = 0.5 if large else 0.05
    progress(0, "Fitting the bulk of the rows")
    start = trimmed_start(problem, options.seed, progress.part(0, share))
    step = coarse_step(problem, start)
    progress.check()
    path = ScanPath(problem, start, step, progress.part(share, 2 * share))
    if (off_plane := path.off_exact_fit()) is not None:
        detection = Detection(off_plane, details=_details("exact fit", None))
    else:
        paths = [path]
        if central := central_start(problem.design):
            paths.append(ScanPath(problem, start, step, progress.silent(), central))
        if large:
            progress(share, "Looking for rows that stand apart")
            detection = _by_large_data_rule(problem, paths, options.alpha)
        else:
            for each in paths:
                each.walk()
            path = min(paths, key=lambda each: each.smallest)
            detection = by_simulation(problem, path, options, progress.part(2 * share, 1))
    step *= problem.design.typical_sd
    detection.details["rounding_step"] = step or None
    # On an exact line the step comes from the predictors, not from rounding.
    if step and np.sqrt(start.objective / problem.n) > problem.tolerance(start.beta):
        detection.warnings.append(rounding_warning(step))
    if problem.n < problem.p + 6:
        detection.warnings.append(
            f"With only {problem.n} rows for this model, the scan finds only very large outliers."
        )
    return detection


def rounding_warning(step: float) -> str:
    return (
        f"The response is rounded to steps of {format_number(step)}, which is coarse beside its "
        "scatter. The scan allows for that, so it may miss a mild outlier."
    )


def _by_large_data_rule(problem: Problem, paths: list[ScanPath], alpha: float) -> Detection:
    limits = Limits(alpha, POSSIBLE_LEVEL)
    verdicts = {path: path.jump(limits) for path in paths}
    path = min(paths, key=lambda each: each.smallest)
    verdict = verdicts[path]
    if len(verdict.flagged):
        remark = f"Data without outliers get a flag only about {_how_often(alpha)} (p < {alpha:g})."
    else:
        remark = f"{_no_alarm(len(verdict.possible))} (p > {alpha:g})."
    too_loose = (
        f"With this many rows, a false-alarm rate above {POSSIBLE_LEVEL:g} is not kept: clean data "
        "raises more alarms than you asked for. Choose a lower rate."
    )
    return Detection(
        verdict.flagged,
        possible=verdict.possible,
        remark=remark + _by_chance(path, verdict.flagged),
        warnings=[too_loose] if alpha > POSSIBLE_LEVEL else [],
        details=_details("large data", limits.flag),
        sections=lambda _progress: [scan_section(problem, path, limits, verdict)],
    )


def by_simulation(
    problem: Problem,
    path: ScoredPath,
    options: ScanOptions,
    progress: Progress,
    both_paths: bool = True,
    most_samples: int = CLOSE_CALL_SAMPLES,
) -> Detection:
    """`both_paths` says that `path` is the stronger of the trimmed and central starts' paths."""
    alpha = options.alpha
    clean, wanted = _simulate(problem, path, options, progress, both_paths, most_samples)
    limits = Limits(clean.limit(alpha), clean.limit(POSSIBLE_LEVEL))
    verdict, in_doubt = path.verdict(limits), _in_doubt(path, clean, alpha)
    p_value = clean.p_value(path.smallest)
    detection = Detection(
        verdict.flagged,
        possible=verdict.possible,
        partial=len(clean) < wanted,
        p_value=p_value,
        details=_details("simulation", limits.flag, len(clean), bool(len(in_doubt))),
        sections=lambda _progress: [scan_section(problem, path, limits, verdict)],
    )
    remarks = []
    if len(verdict.flagged):
        remarks.append(f"Chance alone would give data this unusual {_chance(p_value, len(clean))}.")
    elif not len(in_doubt):
        remarks.append(f"{_no_alarm(len(verdict.possible))}.")
    if len(in_doubt):
        verb, them = ("is", "it") if len(in_doubt) == 1 else ("are", "them")
        also = ""
        if np.array_equal(in_doubt, np.sort(verdict.possible)):
            detection.remark_names_possible = True
            also = "a possible outlier, and " if len(in_doubt) == 1 else "possible outliers, and "
        remarks.append(
            f"{sentence_case(name_rows(problem.rows[in_doubt], most=8))} {verb} {also}"
            f"borderline: a slightly different false-alarm rate would change the verdict on {them}."
        )
    if detection.partial:
        remarks.append(f"Stopped after {len(clean):,} of {wanted:,} simulated data sets.")
    elif wanted < USUAL_SAMPLES:
        detection.warnings.append(
            f"With so many coefficients, {wanted:,} clean data sets were simulated instead of "
            f"{USUAL_SAMPLES:,}, so the p-value and the false-alarm rate are less precise."
        )
    detection.remark = " ".join(remarks) + _by_chance(path, verdict.flagged)
    return detection


def _by_chance(path: ScoredPath, flagged: Indices) -> str:
    count = round(path.chance_flags(len(flagged)))
    return f" With so many flagged, about {count:,} of the mildest may be ordinary." * bool(count)


def _simulate(
    problem: Problem,
    path: ScoredPath,
    options: ScanOptions,
    progress: Progress,
    both_paths: bool,
    most_samples: int,
) -> tuple[CleanScores, int]:
    """The clean samples' scores, and how many there would have been but for Stop."""
    # Fewer samples than this could not reach the level at all.
    fewest = math.ceil(2 / options.alpha) - 1
    plan = replace(
        plan_for(problem.n, problem.p), both_paths=both_paths, caution=path.scorer.caution
    )
    wanted = max(min(USUAL_SAMPLES, plan.affordable), fewest)
    progress(0, "Simulating clean data sets like yours")
    clean = clean_scores(problem.design, plan, wanted, options.seed, progress)
    if len(clean) < fewest:
        raise Cancelled
    plan = replace(
        plan_for(problem.n, problem.p, close_call=True),
        both_paths=both_paths,
        caution=path.scorer.caution,
    )
    more = min(most_samples, plan.affordable)
    if len(clean) == wanted < more and len(_in_doubt(path, clean, options.alpha)):
        progress.report(0, "A close call: simulating more clean data sets")
        closer = clean_scores(problem.design, plan, more, options.seed, progress)
        return max(clean, closer, key=len), more
    return clean, wanted


def _in_doubt(path: ScoredPath, clean: CleanScores, alpha: float) -> Indices:
    """The rows whose verdict changes with a slightly different level."""
    stricter, looser = (path.flagged_at(clean.limit(by * alpha)) for by in (_STRICTER, _LOOSER))
    return np.setxor1d(stricter, looser)


def _details(
    rule: str, limit: float | None, samples: int = 0, borderline: bool = False
) -> dict[str, Any]:
    return {"rule": rule, "limit": limit, "samples": samples, "borderline": borderline}


def _no_alarm(possible: int) -> str:
    if possible:
        return "The evidence is weak: chance alone quite often gives data like these"
    return "No row is further from the fit than chance would explain"


def _how_often(chance: float) -> str:
    if chance > 0.5:
        return f"{percent(chance)} of the time"
    return f"1 time in {float(f'{1 / chance:.2g}'):,.0f}"


def _chance(p_value: float, samples: int) -> str:
    if p_value < 0.001:
        return "less than 1 time in 1,000"
    return f"{'at most' if p_value * (samples + 1) < 1.5 else 'about'} {_how_often(p_value)}"


def describe_scan(options: ScanOptions, details: dict[str, Any], nonlinear: str = "") -> str:
    """`nonlinear` names a fit whose limit is simulated on its tangent."""
    is_linear, subject = not nonlinear, nonlinear or "model"
    search = (
        "Outliers were sought by a forward search (Hadi and Simonoff, 1993) from a least trimmed "
        f"squares fit{'' if is_linear else f' of the {subject}'} (Rousseeuw and Van Driessen, 2006)"
    )
    if details.get("rule") == "exact fit":
        return f"{search}. Most rows fitted the {subject} exactly, and any others were flagged."
    if details.get("rule") == BEYOND_RANGE:
        return "Most responses were equal, so only values far beyond all others were flagged."
    limit = "a large-sample critical value"
    if details.get("samples"):
        design = "observed predictors" if is_linear else f"linearised {subject}"
        limit = (
            f"a critical value from {details['samples']:,} normal samples simulated on the {design}"
        )
    rounding = ", corrected for rounding of the response" if details.get("rounding_step") else ""
    return (
        f"{search}{rounding}, with {limit}, so that a data set without outliers has "
        f"{'a' if is_linear else 'about a'} {percent(options.alpha)} chance of any flag."
    )


METHOD = Method(
    id="scan",
    name="Recommended scan",
    purpose=Purpose.RECOMMENDED,
    evidence=Evidence.TEST,
    when="Start here: it finds single outliers and hidden groups, and seldom raises a false alarm.",
    trust=(
        "A flag is good evidence. The false-alarm rate holds where the model has the right shape "
        "and the scatter is bell-shaped. A wrong shape, or uneven scatter, causes flags too."
    ),
    options=ScanOptions,
    run=scan,
    describe=describe_scan,
    references=(
        HADI_SIMONOFF,
        "Rousseeuw, P. J. and Van Driessen, K. (2006). Computing LTS regression for large data "
        "sets. Data Mining and Knowledge Discovery, 12, 29-45.",
    ),
    help="scan.md",
    min_rows=lambda p: max(5, p + 2),
    # The scan is only the search. Each kind of model builds its default verdict on it.
    supports=frozenset(),
    high_breakdown=True,
    handles_rounding=True,
    suits_few_rows=True,
)
