"""False alarms when many groups are tested, each at its own rate."""

import math
from collections.abc import Mapping

from scipy import special

from engine.content.blocks import Action
from engine.errors import DataError
from engine.explain.checks import Advice
from engine.methods.method import Evidence
from engine.methods.registry import get_method
from engine.options import Value, settings_of
from engine.result import Result
from engine.specification.groups import group_rows
from engine.specification.inputs import Inputs
from engine.text import percent

RATE = "alpha"
USUAL_RATE = 0.05


def flagged_by_chance(results: Mapping[str, Result]) -> float | None:
    """How many of the groups with an answer chance would flag; None if no rate is stated."""
    answered = [result for result in results.values() if result.has_answer]
    tests = (each for each in answered if get_method(each.method).evidence is Evidence.TEST)
    rates = [float(rate) for each in tests if (rate := each.options.get(RATE)) is not None]
    return sum(rates) if rates and len(rates) == len(answered) else None


def rate_offer(results: Mapping[str, Result]) -> Advice | None:
    """To hold the usual rate over all the groups, or if that is done, to allow it in each."""
    if (by_chance := flagged_by_chance(results)) is None or len(results) < 2:
        return None
    method_id = next(iter(results.values())).method
    tested = sum(r.has_answer for r in results.values())
    text, label = "With many groups, some are flagged by chance.", "Hold {} over all groups"
    if is_held := chance_of_at_least(1, tested, by_chance / tested) <= USUAL_RATE:
        text = "The false-alarm rate is held over all the groups together."
        label = "Allow {} in each group"
    try:
        options = overall_options(method_id, USUAL_RATE, 1 if is_held else len(results))
    except DataError:
        return None
    return Advice(
        RATE, text, (Action(label.format(percent(USUAL_RATE)), options, method=method_id),)
    )


def chance_of_at_least(flagged: int, groups: int, rate: float) -> float:
    """That so many of these clean groups have a flag. Groups share no rows, so are independent."""
    return float(special.bdtrc(flagged - 1, groups, rate)) if flagged else 1.0


def overall_options(method_id: str, overall: float, groups: int) -> dict[str, Value]:
    """Options under which any flag at all has the chance `overall` (Sidak's correction).

    Raises DataError where the method has no such rate, or cannot test so strictly.
    """
    method = get_method(method_id)
    if not 0 < overall < 1:
        raise DataError("The rate over all groups must lie between 0 and 1, such as 0.05.")
    setting = next((each for each in settings_of(method.options) if each.name == RATE), None)
    if setting is None or method.evidence is not Evidence.TEST:
        raise DataError(
            f"{method.name} states no false-alarm rate, so none can be held over all groups. "
            "Use the recommended scan."
        )
    exact = -math.expm1(math.log1p(-overall) / groups)
    digits = 2 - math.floor(math.log10(exact))
    rate = round(math.floor(exact * 10**digits + 1e-9) / 10**digits, digits)
    if setting.at_least is not None and rate < setting.at_least:
        raise DataError(
            f"A rate of {percent(overall)} over {groups:,} groups needs {rate:g} in each, and "
            f"{method.name} goes no lower than {setting.at_least:g}. Allow a higher rate, or use "
            "the sequential test."
        )
    return {RATE: rate}


def with_overall_rate(
    methods: Mapping[str, Mapping[str, Value]], overall: float, inputs: Inputs
) -> dict[str, dict[str, Value]]:
    groups = len(group_rows(inputs.table, inputs.model.by or ""))
    return {
        method_id: {**settings, **overall_options(method_id, overall, groups)}
        for method_id, settings in methods.items()
    }
