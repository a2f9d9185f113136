"""Is the model at fault, and not the rows?"""

from dataclasses import dataclass, replace

import numpy as np

from engine.content.blocks import Action, Block, Field, Grid, Paragraph, Section, Style, Tone
from engine.content.text import p_phrase
from engine.explain import model_tests, patterns
from engine.explain.baseline import Baseline
from engine.explain.explanation import Advice
from engine.explain.model_tests import SCORE_LIMIT, Outcome, power_score
from engine.explain.remedies import CLEAR_GAIN, Trial, Workbench
from engine.explain.units import POWERS
from engine.progress import Progress
from engine.regression.prepare import Regression

TRANSFORMATION = "transformation"
_FEWEST_FOR_TAILS = 5
_NO_GAP = 1.2
_MOST_REMEDIES = 2


@dataclass(frozen=True, eq=False)
class ModelCheck:
    advice: tuple[Advice, ...]
    grid: Grid | None


def check_model(
    regression: Regression, baseline: Baseline, tested: bool, progress: Progress
) -> ModelCheck:
    """`tested` says that the method seldom flags clean data, so that its flags are evidence."""
    rest = baseline.rest
    groups = [
        patterns.consecutive_rows(regression, baseline.flagged),
        patterns.shared_category(regression, baseline.flagged),
    ]
    if rest.is_exact:
        return ModelCheck(tuple(filter(None, groups)), None)
    bench = Workbench(regression, baseline, progress)
    bend, spread = model_tests.curvature(rest), model_tests.unequal_spread(rest)
    tails = _has_no_gap(baseline) and (tested or model_tests.has_heavy_tails(baseline.full))
    power = _recommended_power(regression, bench)
    remedies = _best(bench.remedies) if bend.failed or spread.failed or power else []
    if power is not None and power not in remedies[:1]:
        # Another change, such as a squared term, explains the same signs better.
        power = None if bend.failed or spread.failed else power

    faults = [
        _transformation_advice(regression, power) if power else None,
        *(advice for _, advice in sorted(_failures(regression, bend, spread), key=lambda f: f[0])),
    ]
    advice = [fault for fault in faults if fault]
    if advice:
        offered = [power] if power else remedies
        advice[0] = _with_remedies(advice[0], tuple(trial.action for trial in offered))
    elif tails:
        advice.append(_tails_advice())
    advice += filter(None, groups)
    scale = "not a positive response" if not bench.powers else "no better scale found"
    readings = [
        ("Straight line", bend.p_value, _reading(bend, "the data bend", "no sign of a bend")),
        ("Even spread", spread.p_value, _reading(spread, "uneven", "no sign of uneven spread")),
        ("Normal tails", np.nan, _tails_reading(baseline, tails)),
        (
            "Scale of the response",
            np.nan,
            power.action.label.replace("U", "u", 1) if power else scale,
        ),
    ]
    return ModelCheck(tuple(advice), _grid(readings))


def checks_section(check: ModelCheck, plots: list[Block]) -> Section:
    blocks: list[Block] = []
    for advice in check.advice:
        blocks += [Paragraph(advice.text, Tone.WARNING), *advice.remedies]
    if check.grid is None:
        text = "The unflagged rows fit exactly, so there is no scatter to check the model with."
        return Section("Model checks", (*blocks, Paragraph(text)))
    if not blocks:
        text = "These checks found no sign that the model is at fault."
        blocks.append(Paragraph(text, Tone.LEAD))
    return Section("Model checks", (*blocks, check.grid, *plots))


def _best(remedies: list[Trial]) -> list[Trial]:
    """Those that pass the checks and are not far behind the best; failing that, the best."""
    passing = [trial for trial in remedies if trial.passes]
    close = [trial for trial in passing if trial.merit > remedies[0].merit - CLEAR_GAIN]
    return close[:_MOST_REMEDIES] or remedies[:1]


def _recommended_power(regression: Regression, bench: Workbench) -> Trial | None:
    """The best power, if the present one is rejected and it is not."""
    if not bench.powers or bench.present is None:
        return None
    best, model = bench.powers[0], regression.model
    assert best.action.model is not None
    present, other = (
        abs(power_score(best.fit, bench.response, POWERS[m.transform_of(m.response)]))
        for m in (model, best.action.model)
    )
    clear = best.merit - bench.present.merit > CLEAR_GAIN
    return best if clear and present > SCORE_LIMIT >= other else None


def _transformation_advice(regression: Regression, power: Trial) -> Advice:
    assert power.action.model is not None
    better = power.action.model.shown(regression.model.response)
    return Advice(
        TRANSFORMATION,
        f"The model fits {better} clearly better than {regression.problem.response}. On the wrong "
        "scale, ordinary rows can look like outliers.",
    )


def _failures(regression: Regression, bend: Outcome, spread: Outcome) -> list[tuple[float, Advice]]:
    failures = []
    if bend.failed:
        text = (
            f"The data follow a curve that the model misses ({p_phrase(bend.p_value)}), so rows "
            "can look like outliers only because the model has the wrong shape."
        )
        failures.append((bend.p_value, Advice("curvature", text)))
    if spread.failed:
        trend, end = ("grows", "high") if spread.statistic > 0 else ("shrinks", "low")
        text = (
            f"The scatter {trend} as {regression.problem.response} rises "
            f"({p_phrase(spread.p_value)}), so ordinary rows at the {end} end can look like "
            "outliers, and real ones at the other end can be missed."
        )
        failures.append((spread.p_value, Advice("spread", text)))
    return failures


def _with_remedies(advice: Advice, remedies: tuple[Action, ...]) -> Advice:
    if remedies:
        return replace(advice, remedies=remedies)
    way_out = {
        "curvature": "No single added term or transformation mends it: a predictor may be missing.",
        "spread": "No transformation mends it: a weighted regression may suit these data.",
    }
    return replace(advice, text=f"{advice.text} {way_out[advice.check]}")


def _has_no_gap(baseline: Baseline) -> bool:
    if len(baseline.flagged) < _FEWEST_FOR_TAILS:
        return False
    sizes = np.nan_to_num(np.abs(baseline.scaled))
    return bool(sizes[baseline.flagged].min() <= _NO_GAP * sizes[baseline.rest.used].max())


def _tails_advice() -> Advice:
    return Advice(
        "tails",
        "No clear gap separates the flagged rows from the rest. Extreme values may be natural in "
        "these data (heavy tails), so prefer the robust (MM) fit to excluding rows.",
        (Action("Use the robust (MM) fit", method="mm"),),
    )


def _tails_reading(baseline: Baseline, tails: bool) -> str:
    if len(baseline.flagged) < _FEWEST_FOR_TAILS:
        return "too few flagged rows to suggest heavy tails"
    return "no gap before the flagged rows" if tails else "no sign of heavy tails"


def _reading(outcome: Outcome, failure: str, success: str) -> str:
    if np.isnan(outcome.p_value):
        return "cannot be checked with this model"
    return failure if outcome.failed else success


def _grid(readings: list[tuple[str, float, str]]) -> Grid:
    names, p_values, texts = zip(*readings, strict=True)
    chances = np.array(p_values)
    help = "The chance of so clear a pattern if the assumption held. Below 0.01 it fails."
    return Grid(
        "Checks of the model",
        (
            Field("Assumption", names, Style.TEXT, "What the search for outliers relies on."),
            Field("Finding", texts, Style.TEXT, "What the check found."),
            Field("p", chances, Style.P_VALUE, help, chances < model_tests.LEVEL),
        ),
        "The unflagged rows are tested, each check at the 1% level. With few rows, a check can "
        "miss a real fault.",
    )
