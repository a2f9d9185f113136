"""What the analyses of all the groups come to, in one verdict."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.analysis.group_rates import chance_of_at_least, flagged_by_chance
from engine.analysis.record import Groups
from engine.arrays import Rows, no_indices
from engine.content.blocks import Action
from engine.explain.checks import Advice
from engine.explain.explanation import Explanation
from engine.kinds.registry import kind_of
from engine.methods.registry import get_method
from engine.result import Pattern, Result, Status
from engine.specification.groups import group_rows, ungrouped_note
from engine.specification.model import Model
from engine.text import counted, format_number, group_name, join_some, percent

_MOST_NAMED = 6


def overall_result(groups: Groups, results: Mapping[str, Result]) -> Result:
    """Its rows are those of the groups that have an answer, and `flagged` is None if none has."""
    flags = {key: r.flagged for key, r in results.items() if r.flagged is not None and r.has_answer}
    hit = [key for key, rows in flags.items() if len(rows)]
    flagged = _pooled(flags.values()) if flags else None
    first = next(iter(results.values()))
    is_done = all(r.status is Status.DONE for r in results.values())
    return Result(
        first.method,
        first.options,
        Status.DONE if is_done else Status.PARTIAL if flags else Status.FAILED,
        _headline(groups, results, hit, flagged),
        _chance_remark(len(hit), len(flags), flagged_by_chance(results)) if flags else "",
        flagged,
        _pooled(result.possible for result in results.values()),
        _pooled(result.untestable for result in results.values()),
        proven=False if any(result.proven is False for result in results.values()) else None,
        warnings=tuple(_warnings(groups, results)),
    )


def _pooled(rows: Iterable[Rows]) -> Rows:
    return np.sort(np.concatenate([no_indices(), *rows]))


def odd_shapes(groups: Groups, results: Mapping[str, Result]) -> tuple[Model, dict[str, Model]]:
    """The commonest fitted model, and the groups whose chosen shape is another."""
    models = {k: a.fitted.model for k, a in groups.items() if results[k].has_answer}
    counts = Counter(model.formula for model in models.values())
    asked = next(iter(groups.values())).inputs.model
    common = max(models.values(), key=lambda model: counts[model.formula], default=asked)
    return common, {key: model for key, model in models.items() if model != common}


def unlike_groups(groups: Groups, results: Mapping[str, Result]) -> list[str]:
    """Those whose estimates mean something else than the others'. Scatter does not change that."""
    common, odd = odd_shapes(groups, results)
    return [
        key
        for key, model in odd.items()
        if replace(model, scatter=common.scatter, long_tails=common.long_tails) != common
    ]


def name_groups(groups: Groups, keys: Sequence[str]) -> str:
    by = next(iter(groups.values())).inputs.model.by
    listed = join_some(keys, _MOST_NAMED)
    return listed if keys and group_name(by, keys[0]) == keys[0] else f"{by} {listed}"


def _headline(
    groups: Groups, results: Mapping[str, Result], hit: Sequence[str], flagged: Rows | None
) -> str:
    if flagged is None:
        return "No group has an answer."
    answered = sum(result.has_answer for result in results.values())
    noun = get_method(next(iter(results.values())).method).noun
    among = counted(answered, "group")
    if hit:
        verb = "has" if len(hit) == 1 else "have"
        headline = (
            f"{len(hit):,} of {among} {verb} {noun}s: {name_groups(groups, hit)} "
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
                f"In {name_groups(groups, [key])}: {failed[key].text}"
            )
            remedies = tuple(each for each in failed[key].remedies if not each.exclude)
            found.append(Advice(failed[key].check, text, remedies))
    omitted = Counter(text for each in explanations.values() for text in each.omissions)
    return found + [Advice("", f"In {counted(n, 'group')}: {text}") for text, n in omitted.items()]


def _warnings(groups: Groups, results: Mapping[str, Result]) -> Iterator[str]:
    reasons: dict[str, list[str]] = {}
    for key, result in results.items():
        if not result.has_answer:
            is_own = result.flagged is not None or not result.remark
            reasons.setdefault(result.headline if is_own else result.remark, []).append(key)
    if offer := small_group_offer(groups, results):
        yield offer.text
    for reason, keys in list(reasons.items())[:_MOST_NAMED]:
        yield f"No answer for {name_groups(groups, keys)}. {reason}"
    if doubtful := [
        key for key, result in results.items() if result.pattern is not Pattern.OUTLIERS
    ]:
        yield (
            f"In {name_groups(groups, doubtful)}, the rows that stand out may not be errors: the "
            "model may not suit the data. Look at each before excluding anything."
        )
    inputs = replace(next(iter(groups.values())).inputs, subset=None)
    if kind_of(inputs.model).compares_coefficients and (unlike := unlike_groups(groups, results)):
        yield (
            f"The shape chosen for {name_groups(groups, unlike)} is not that of the other groups, "
            "so their estimates cannot be compared. To compare them all, give them one shape."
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
        others = f" There are other warnings for {name_groups(groups, rest)}." * bool(rest)
        yield f"{name_groups(groups, alike)}: {text}{others}"
    if note := ungrouped_note(inputs):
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


def small_group_offer(groups: Groups, results: Mapping[str, Result]) -> Advice | None:
    """For groups that are too small for the method, but not for another."""
    inputs = next(iter(groups.values())).inputs
    failed = [key for key, result in results.items() if result.status is Status.FAILED]
    if not failed or (other_id := kind_of(inputs.model).method_for_few_rows) is None:
        return None
    other, method = get_method(other_id), get_method(results[failed[0]].method)
    members = group_rows(inputs.table, inputs.model.by or "")
    used, sizes = replace(inputs, subset=None).used(), range(other.min_rows(1), method.min_rows(1))
    count = sum(int(used[members[key] - 1].sum()) in sizes for key in failed)
    text = (
        f"{counted(count, 'group is', 'groups are')} too small for this method. {other.name} "
        f"works from {sizes.start} values."
    )
    return Advice("size", text, (Action(f"Use {other.name}", method=other.id),)) if count else None
