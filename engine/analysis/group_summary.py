"""What the analyses of all the groups come to, in one verdict."""

import contextlib
import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.analysis.group_rates import USUAL_RATE, chance_of_at_least, overall_options, stated_rate
from engine.analysis.groups import group_rows, ungrouped_note
from engine.analysis.record import Analysis
from engine.arrays import Rows, no_indices
from engine.content.blocks import Action
from engine.errors import DataError
from engine.explain.explanation import Advice, Explanation
from engine.methods.registry import get_method
from engine.result import Pattern, Result, Status
from engine.specification.model import Model, ModelKind
from engine.text import counted, format_number, group_name, join_words, percent

Groups = Mapping[str, Analysis]

_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class GroupVerdict:
    status: Status
    headline: str
    # What chance alone would do.
    remark: str
    warnings: tuple[str, ...]
    actions: tuple[Action, ...]
    # Of all the groups that have an answer; None where none has.
    flagged: Rows | None
    possible: Rows
    # How many groups chance alone would flag; None for a method that states no rate.
    by_chance: float | None

    @property
    def message(self) -> str:
        return f"{self.headline} {self.remark}".strip()

    @property
    def rate_note(self) -> str:
        """Goes with the actions."""
        if self.by_chance is not None and self.by_chance > -math.log1p(-USUAL_RATE):
            return "With many groups, some are flagged by chance."
        return "The false-alarm rate is held over all the groups together."


def has_answer(result: Result) -> bool:
    """A curve that is in doubt flags nothing, which is no sign that the rows are good."""
    return result.flagged is not None and result.status is not Status.UNDECIDED


def shown_results(groups: Groups) -> dict[str, Result]:
    """Each group's result from one method, whatever else has been tried on single groups."""
    counts = Counter(result.method for each in groups.values() for result in each.results)
    shown = Counter(each.result.method for each in groups.values())
    method = max(counts, key=lambda name: (counts[name], shown[name]))
    return {key: each.result_of(method) or each.result for key, each in groups.items()}


def group_verdict(
    groups: Groups, explanations: Mapping[str, Explanation] | None = None
) -> GroupVerdict:
    """With `explanations`, it also warns of the checks of the model that failed."""
    results = shown_results(groups)
    flags = {
        key: r.flagged for key, r in results.items() if r.flagged is not None and has_answer(r)
    }
    hit = [key for key, rows in flags.items() if len(rows)]
    flagged = np.sort(np.concatenate(list(flags.values()))) if flags else None
    rates = [stated_rate(results[key]) for key in flags]
    stated = [rate for rate in rates if rate is not None]
    by_chance = sum(stated) if stated and len(stated) == len(rates) else None
    method = next(iter(results.values())).method
    status = Status.DONE if all(r.status is Status.DONE for r in results.values()) else None
    return GroupVerdict(
        status or (Status.PARTIAL if flags else Status.FAILED),
        _headline(groups, results, hit, flagged),
        _chance_remark(len(hit), len(flags), by_chance) if flags else "",
        (*(a.text for a in failed_checks(groups, explanations or {})), *_warnings(groups, results)),
        tuple(_rate_actions(method, len(groups), len(flags), by_chance)),
        flagged,
        np.sort(np.concatenate([no_indices(), *(r.possible for r in results.values())])),
        by_chance,
    )


def odd_shapes(groups: Groups, results: Mapping[str, Result]) -> tuple[Model, dict[str, Model]]:
    """The commonest fitted model, and the groups whose chosen shape is another."""
    models = {k: a.fitted.model for k, a in groups.items() if has_answer(results[k])}
    counts = Counter(model.formula for model in models.values())
    asked = next(iter(groups.values())).inputs.model
    common = max(models.values(), key=lambda model: counts[model.formula], default=asked)
    return common, {key: model for key, model in models.items() if model != common}


def unlike_groups(groups: Groups) -> list[str]:
    """Those whose estimates mean something else than the others'. Scatter does not change that."""
    common, odd = odd_shapes(groups, shown_results(groups))
    return [
        key
        for key, model in odd.items()
        if replace(model, scatter=common.scatter, long_tails=common.long_tails) != common
    ]


def _named(groups: Groups, keys: Sequence[str]) -> str:
    more = [f"{len(keys) - _MOST_NAMED:,} more"] * (len(keys) > _MOST_NAMED)
    by = next(iter(groups.values())).inputs.model.by
    listed = join_words([*keys[:_MOST_NAMED], *more])
    return listed if keys and group_name(by, keys[0]) == keys[0] else f"{by} {listed}"


def _headline(
    groups: Groups, results: Mapping[str, Result], hit: Sequence[str], flagged: Rows | None
) -> str:
    if flagged is None:
        return "No group has an answer."
    answered = sum(map(has_answer, results.values()))
    noun = get_method(next(iter(results.values())).method).noun
    among = counted(answered, "group")
    if hit:
        verb = "has" if len(hit) == 1 else "have"
        headline = (
            f"{len(hit):,} of {among} {verb} {noun}s: {_named(groups, hit)} "
            f"({counted(len(flagged), 'row')} in all)."
        )
    else:
        clear = "clear " * any(len(result.possible) for result in results.values())
        headline = f"No {clear}{noun}s were found in {among}."
    if doubtful := sum(result.pattern is not Pattern.OUTLIERS for result in results.values()):
        headline += f" The model is in doubt for {counted(doubtful, 'group')}."
    if rest := len(groups) - answered:
        headline += f" {counted(rest, 'other group has', 'other groups have')} no answer."
    is_stopped = any(result.status is Status.PARTIAL for result in results.values())
    return f"Unfinished: {headline[0].lower()}{headline[1:]}" if is_stopped else headline


def _chance_remark(hit: int, tested: int, by_chance: float | None) -> str:
    if by_chance is None:
        return "This method states no false-alarm rate, so some groups may be flagged by chance."
    rate = by_chance / tested
    anywhere = chance_of_at_least(1, tested, rate)
    remark = (
        f"Each group has a {percent(rate)} risk of a false alarm, so chance alone would flag about "
        f"{format_number(by_chance, 2)} of {counted(tested, 'clean group')}. At least one would be "
        f"flagged {_often(anywhere)}."
    )
    if hit > 1:
        often = _often(chance_of_at_least(hit, tested, rate))
        remark += f" As many as {hit:,} would be flagged {often}."
    return remark


def _often(chance: float) -> str:
    if chance < 0.001:
        return "less than 1 time in 1,000"
    return "nearly always" if chance > 0.99 else f"{100 * chance:.2g}% of the time"


def _rate_actions(
    method_id: str, groups: int, tested: int, by_chance: float | None
) -> Iterator[Action]:
    if by_chance is None or groups < 2:
        return
    with contextlib.suppress(DataError):
        if chance_of_at_least(1, tested, by_chance / tested) > USUAL_RATE:
            options = overall_options(method_id, USUAL_RATE, groups)
            yield Action(f"Hold {percent(USUAL_RATE)} over all groups", options, method=method_id)
        else:
            options = overall_options(method_id, USUAL_RATE, 1)
            yield Action(f"Allow {percent(USUAL_RATE)} in each group", options, method=method_id)


def failed_checks(groups: Groups, explanations: Mapping[str, Explanation]) -> list[Advice]:
    """Only those that fail in many groups: among many, a few fail each check by chance."""
    failures: dict[str, dict[str, Advice]] = {}
    for key, explanation in explanations.items():
        for advice in explanation.advice:
            failures.setdefault(advice.check, {})[key] = advice
    found = []
    for failed in sorted(failures.values(), key=len, reverse=True):
        if len(failed) >= len(explanations) / 3:
            # A group's later warnings read on from its first.
            key = min(failed, key=lambda key: explanations[key].advice.index(failed[key]))
            text = (
                f"The model may not suit {len(failed):,} of {counted(len(groups), 'group')}. "
                f"In {_named(groups, [key])}: {failed[key].text}"
            )
            remedies = tuple(each for each in failed[key].remedies if not each.exclude)
            found.append(Advice(failed[key].check, text, remedies))
    return found


def _warnings(groups: Groups, results: Mapping[str, Result]) -> Iterator[str]:
    reasons: dict[str, list[str]] = {}
    for key, result in results.items():
        if not has_answer(result):
            is_own = result.flagged is not None or not result.remark
            reasons.setdefault(result.headline if is_own else result.remark, []).append(key)
    if offer := small_group_offer(groups):
        yield offer.text
    for reason, keys in list(reasons.items())[:_MOST_NAMED]:
        yield f"No answer for {_named(groups, keys)}. {reason}"
    if doubtful := [
        key for key, result in results.items() if result.pattern is not Pattern.OUTLIERS
    ]:
        yield (
            f"In {_named(groups, doubtful)}, the rows that stand out may not be errors: the model "
            "may not suit the data. Look at each before excluding anything."
        )
    # One column is summed up by its mean and SD as measured, whatever the shape.
    is_one_column = next(iter(groups.values())).inputs.model.kind is ModelKind.ONE_COLUMN
    if (unlike := unlike_groups(groups)) and not is_one_column:
        yield (
            f"The shape chosen for {_named(groups, unlike)} is not that of the other groups, so "
            "their estimates cannot be compared. To compare them all, give them one shape."
        )
    shared = Counter(text for result in results.values() for text in result.warnings)
    yield from (f"Every group: {text}" for text, count in shared.items() if count == len(groups))
    own = {
        key: texts[0]
        for key, result in results.items()
        if (texts := [text for text in result.warnings if shared[text] < len(groups)])
    }
    if own:
        text = next(iter(own.values()))
        alike = [key for key in own if own[key] == text]
        rest = [key for key in own if own[key] != text]
        others = f" There are other warnings for {_named(groups, rest)}." * bool(rest)
        yield f"{_named(groups, alike)}: {text}{others}"
    if note := ungrouped_note(next(iter(groups.values())).inputs):
        yield note


def first_to_review(groups: Groups, decided: Container[int]) -> str:
    """The first group with a flagged row to decide on; failing that a possible one, or any mark."""

    def urgency(key: str) -> tuple[bool, bool, bool]:
        result = groups[key].result
        flagged = [] if result.flagged is None else result.flagged.tolist()
        possible = result.possible.tolist()
        return (
            any(row not in decided for row in flagged),
            any(row not in decided for row in possible),
            bool(flagged or possible),
        )

    return max(groups, key=urgency)


def small_group_offer(groups: Groups) -> Advice | None:
    """For one column in groups that are too small for the method, but not for Grubbs' test."""
    inputs, results = next(iter(groups.values())).inputs, shown_results(groups)
    failed = [key for key, result in results.items() if result.status is Status.FAILED]
    if not failed or inputs.model.kind is not ModelKind.ONE_COLUMN or inputs.model.by is None:
        return None
    grubbs, method = get_method("grubbs"), get_method(results[failed[0]].method)
    members, used = group_rows(inputs.table, inputs.model.by), replace(inputs, subset=None).used()
    sizes = range(grubbs.min_rows(1), method.min_rows(1))
    count = sum(int(used[members[key] - 1].sum()) in sizes for key in failed)
    text = (
        f"{counted(count, 'group is', 'groups are')} too small for this method. {grubbs.name} "
        "works from three values."
    )
    action = Action(f"Use {grubbs.name}", method=grubbs.id)
    return Advice("size", text, (action,)) if count else None
