"""The model, and how its shape came about, for a paper's methods paragraph."""

from collections.abc import Iterator, Mapping

import numpy as np

from engine.analysis.collection import Analyses
from engine.analysis.group_verdict import name_groups
from engine.analysis.record import Groups
from engine.kinds.registry import kind_of
from engine.result import Pattern, Result
from engine.specification.weighting import Weighting
from engine.text import counted, name_rows, sentence_case

_MOST_NAMED = 12
_PATTERNS = {
    Pattern.LONG_TAIL: "the extreme observations formed a long tail, with no gap before them.",
    Pattern.SECOND_GROUP: "the flagged observations formed a second group with a line of its own.",
    Pattern.MISFIT: "the model did not suit the data, so its flags are not evidence of errors.",
}


def model_sentences(analyses: Analyses) -> Iterator[str]:
    model = analyses.whole.fitted.model
    if analyses.by is not None:
        groups = counted(len(analyses.parts), "group")
        yield f"The observations were analysed separately in {groups}, by {analyses.by}."
    yield kind_of(model).describe(model)
    if weights := model.weights:
        rule = weights.rule.value
        if weights.column is not None:
            squared = weights.rule is Weighting.ERRORS
            rule = f"the inverse square of {weights.column}" if squared else weights.column
        yield f"Observations were weighted by {rule}."
    if model.scatter:
        driver = model.scatter.column or "the expected response"
        yield (
            f"The error standard deviation was modelled robustly as a function of {driver}, and "
            "was then treated as known in weighting the observations."
        )
    if model.long_tails:
        yield "The errors were taken to have long tails (Student's t, possibly skewed)."
    yield from _how_chosen(analyses)


def pattern_sentences(
    groups: Groups, results: Mapping[str, Result], by: str | None
) -> Iterator[str]:
    if any("set_apart" in result.details for result in results.values()):
        yield (
            "A flag was kept only where a mixture of ordinary and stray observations, fitted by "
            "EM, also made the observation a probable stray."
        )
    for pattern, text in _PATTERNS.items():
        if keys := [key for key, result in results.items() if result.pattern is pattern]:
            yield f"In {name_groups(groups, keys)}, {text}" if by else sentence_case(text)


def _how_chosen(analyses: Analyses) -> Iterator[str]:
    given = analyses.whole.inputs.model
    choices = [each.choice for each in analyses.parts.values() if each.choice is not None]
    changed, tried = [each for each in choices if each.model != given], kind_of(given).shapes_tried
    if not changed:
        if choices:
            yield f"Other shapes ({tried}) were tried on the data, and none was clearly better."
        return
    which = f"For {counted(len(changed), 'group')}, another" if analyses.by else "This"
    yield (
        f"{which} shape was chosen from the data, among {tried}, by a penalised likelihood that "
        f"resists outliers, starting from {given.formula}. The stated error rates and intervals "
        "do not allow for that choice."
    )
    for formula in dict.fromkeys(each.model.formula for each in changed) if analyses.by else ():
        keys = [key for key, each in analyses.parts.items() if each.fitted.model.formula == formula]
        yield f"In {name_groups(analyses.parts, keys)}, it was {formula}."
    if len(suspects := np.concatenate([each.suspects for each in changed])):
        many = counted(len(suspects), "observation")
        which = name_rows(suspects) if len(suspects) <= _MOST_NAMED else many
        opening = "In those groups, the" if analyses.by else "The"
        yield f"{opening} starting model would have flagged {which}."
