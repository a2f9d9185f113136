"""Is the model at fault, and not the rows?"""

from dataclasses import replace

import numpy as np

from engine.content.blocks import Action
from engine.explain.baseline import Baseline
from engine.explain.checks import (
    CURVATURE,
    LEVEL,
    SPREAD,
    Advice,
    Examination,
    checks_table,
    nothing_to_check,
)
from engine.kinds.linear.checks import assumptions, common_cause
from engine.kinds.linear.checks.assumptions import SCORE_LIMIT, TestResult, power_score
from engine.kinds.linear.checks.remedies import CLEAR_GAIN, Remedy, RemedySearch
from engine.kinds.linear.verdict.alternative import Alternative
from engine.methods.registry import DEFAULT_METHOD
from engine.progress import Progress
from engine.specification.model import Model
from engine.text import p_phrase, sentence_case

TRANSFORMATION, SHAPE, TAILS = "transformation", "shape", "tails"
_FEWEST_FOR_TAILS = 5
# Ratios of one residual to the next smaller one.
_NO_GAP, _CLEAR_GAP = 1.2, 1.4
_MOST_REMEDIES = 2


def check_model(
    baseline: Baseline, tested: bool, progress: Progress, better: Alternative | None = None
) -> Examination:
    """`tested` says that the method seldom flags clean data, so that its flags are evidence.

    `better` is a shape that suits the data better.
    """
    prepared, is_chosen = baseline.prepared, baseline.prepared.choice is not None
    groups = [
        common_cause.consecutive_rows(prepared, baseline.flagged),
        common_cause.shared_category(prepared, baseline.flagged),
    ]
    if baseline.rest.is_exact:
        return nothing_to_check(tuple(filter(None, groups)))
    if better and better.rows is not None and not better.is_contested:
        # Rows that only the model's own faults got flagged are the best evidence of those faults.
        still = np.intersect1d(baseline.flagged, prepared.problem.indices_of(better.rows))
        baseline = replace(baseline, flagged=still)
    search = RemedySearch(prepared, baseline, progress)
    outcomes = assumptions.run_tests(baseline.rest)
    # A chosen shape has been weighed against these faults already, so only a plain one counts.
    level = LEVEL / 10 if is_chosen else LEVEL
    failed = [check for check, outcome in outcomes.items() if outcome.p_value < level]
    failed.sort(key=lambda check: outcomes[check].p_value)
    remedies = _best_remedies(search, failed)
    power = None if is_chosen else _recommended_power(search)
    if failed and power not in remedies[:1]:
        # Another change, such as a squared term, explains the same signs better.
        power = None
    tails = _has_no_gap(baseline) and (tested or assumptions.has_heavy_tails(baseline.full))
    found = _faults_mended(prepared.model, better)

    response = prepared.problem.response
    advice = [_transformation_advice(response, power)] if power else []
    if better and better.overturns:
        advice = [_shape_advice(better)]
    for check in failed:
        if advice:
            advice.append(Advice(check, f"Also, {_symptom(check, outcomes[check], response)}."))
        else:
            advice.append(_failure_advice(check, outcomes[check], response, remedies))
    if tails and not advice and not prepared.model.long_tails:
        advice.append(_tails_advice(prepared.model))
    if better and better.is_misfit:
        groups = []
    bend, spread = outcomes[CURVATURE], outcomes[SPREAD]
    readings = [
        (
            "Right shape",
            *_reading(bend, level, found.get(CURVATURE), "the data bend", "a missed bend"),
        ),
        ("Even scatter", *_reading(spread, level, found.get(SPREAD), "uneven", "uneven scatter")),
        (
            "Bell-shaped scatter",
            np.nan,
            found.get(TAILS) or _tails_reading(prepared.model, baseline, tails),
        ),
        (
            "Right scale",
            np.nan,
            found.get(TRANSFORMATION) or _scale_reading(search, power, remedies),
        ),
    ]
    note = "The checks leave out the rows that stand out whatever the shape."
    return Examination((*advice, *filter(None, groups)), checks_table(readings, level, note))


def _shape_advice(better: Alternative) -> Advice:
    action = Action("Use that shape", model=better.model, method=DEFAULT_METHOD)
    return Advice(SHAPE, better.warning, (action,))


def _tails_advice(model: Model) -> Advice:
    changed = replace(model, long_tails=True)
    return Advice(
        TAILS,
        "No clear gap separates the flagged rows from the rest. Extreme values may be natural in "
        "these data (long tails), and then excluding them would bias the results.",
        (Action("Scan with long tails allowed for", model=changed, method=DEFAULT_METHOD),),
    )


def _faults_mended(model: Model, better: Alternative | None) -> dict[str, str]:
    """A reading for each check that a clearly better shape would contradict."""
    if better is None or better.is_contested:
        return {}
    other, response = better.model, model.response
    rescaled = other.transform_of(response) is not model.transform_of(response)
    bent = (other.bends, other.degrees) != (model.bends, model.degrees) or any(
        other.shown(n) != model.shown(n) for n in model.predictors
    )
    faults = {
        CURVATURE: bent and "a bent line fits better",
        SPREAD: other.scatter != model.scatter and "uneven scatter fits better",
        TAILS: other.long_tails != model.long_tails and "long tails fit better",
        TRANSFORMATION: rescaled and f"{other.shown(response)} is better",
    }
    if rescaled:
        faults[SPREAD] = faults[SPREAD] or "another scale fits better"
    return {check: reading for check, reading in faults.items() if reading}


def _best_remedies(search: RemedySearch, failed: list[str]) -> list[Remedy]:
    """The changes that mend everything; failing that, one that clearly mends the worst fault."""
    if not failed or search.present is None:
        return []
    present = search.present
    # Only a new scale for the response changes the scatter.
    apt = [t for t in search.remedies if CURVATURE in failed or t.power != present.power]
    if sound := [trial for trial in apt if not trial.faults]:
        return [t for t in sound[:_MOST_REMEDIES] if t.merit > sound[0].merit - CLEAR_GAIN]
    clear = [trial for trial in apt if trial.merit > present.merit + CLEAR_GAIN]
    return [trial for trial in clear if failed[0] not in trial.faults][:1] or clear[:1]


def _recommended_power(search: RemedySearch) -> Remedy | None:
    """The best power, if the present one is rejected and it is not."""
    if not search.powers or search.present is None:
        return None
    best, present = search.powers[0], search.present
    against_present, against_best = (
        abs(power_score(best.fit, search.response, trial.power)) for trial in (present, best)
    )
    if best.fit.is_exact:
        against_best = 0.0
    clear = best.merit - present.merit > CLEAR_GAIN
    return best if clear and against_present > SCORE_LIMIT >= against_best else None


def _transformation_advice(response: str, power: Remedy) -> Advice:
    return Advice(
        TRANSFORMATION,
        f"The model fits {power.model.shown(power.model.response)} clearly better than "
        f"{response}. On the wrong scale, ordinary rows can look like outliers.",
        (power.action,),
    )


def _symptom(check: str, outcome: TestResult, response: str) -> str:
    if check == CURVATURE:
        along = f" in {outcome.column}" * bool(outcome.column)
        return f"the data follow a curve{along} that the model misses ({p_phrase(outcome.p_value)})"
    trend = "grows" if outcome.statistic > 0 else "shrinks"
    driver = outcome.column or f"the expected {response}"
    return f"the scatter {trend} as {driver} rises ({p_phrase(outcome.p_value)})"


def _failure_advice(
    check: str, outcome: TestResult, response: str, remedies: list[Remedy]
) -> Advice:
    if check == CURVATURE:
        harm = "rows can look like outliers only because the model has the wrong shape"
        way_out = "No simple change to the model was found to help: a predictor may be missing."
    else:
        end = "high" if outcome.statistic > 0 else "low"
        harm = (
            f"ordinary rows at the {end} end can look like outliers, and real ones at the other "
            "end can be missed"
        )
        way_out = "No transformation was found to help: weights or a fitted scatter may."
    text = f"{sentence_case(_symptom(check, outcome, response))}, so {harm}."
    actions = tuple(trial.action for trial in remedies)
    return Advice(check, text if actions else f"{text} {way_out}", actions)


def _has_no_gap(baseline: Baseline) -> bool:
    if len(baseline.flagged) < _FEWEST_FOR_TAILS:
        return False
    sizes = np.nan_to_num(np.abs(baseline.scaled))
    flagged = np.sort(sizes[baseline.flagged])
    # A few mild rows, flagged along with a group of gross outliers, do not bridge their gap.
    milder = flagged[: min(len(flagged) // 2, _FEWEST_FOR_TAILS) + 1]
    return bool(
        flagged[0] <= _NO_GAP * sizes[baseline.rest.used].max()
        and flagged[len(flagged) // 4] <= _CLEAR_GAP * flagged[0]
        and np.all(milder[1:] <= _CLEAR_GAP * milder[:-1])
    )


def _scale_reading(search: RemedySearch, power: Remedy | None, remedies: list[Remedy]) -> str:
    if not search.powers or search.present is None:
        return "not checked: it needs an intercept, no weights and varied, positive responses"
    if power is not None:
        return f"{power.model.shown(power.model.response)} is better"
    if any(trial.power != search.present.power for trial in remedies):
        return "another scale may help"
    return "no clearly better scale"


def _tails_reading(model: Model, baseline: Baseline, tails: bool) -> str:
    if model.long_tails:
        return "long tails are allowed for"
    if len(baseline.flagged) < _FEWEST_FOR_TAILS:
        return "too few flagged rows to suggest long tails"
    return "no gap before the flagged rows" if tails else "no sign of long tails"


def _reading(
    outcome: TestResult, level: float, mended: str | None, failure: str, fault: str
) -> tuple[float, str]:
    if outcome.p_value < level:
        return outcome.p_value, failure
    if mended:
        return np.nan, mended
    if np.isnan(outcome.p_value):
        return np.nan, "cannot be checked with this model"
    return outcome.p_value, f"{'a slight' if outcome.failed else 'no'} sign of {fault}"
