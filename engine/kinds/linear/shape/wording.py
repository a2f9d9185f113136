"""A chosen shape in the reader's words."""

import numpy as np

from engine.numerics.spread import ByCategory, Trend
from engine.prepared import PreparedData
from engine.specification.model import Model, Transform
from engine.text import format_number, join_words, sentence_case

_SCALES = {Transform.LOG: "log", Transform.SQRT: "square-root", Transform.RECIPROCAL: "reciprocal"}


def shape_sentence(given: Model, chosen: PreparedData) -> str:
    """What was changed and why; empty if nothing was."""
    model, sentences = chosen.model, []
    if form := _form(given, model):
        sentences.append(f"The data fit better with {_listed(form)}, so that was used.")
    if allowed := _scatter(given, chosen) + ["extreme values come naturally"] * _gains_tails(
        given, model
    ):
        sentences.append(f"{sentence_case(', and '.join(allowed))}, which was allowed for.")
    shifts = [
        f"{shift:.12g} to {name}"
        for name, shift in model.shifts.items()
        if name not in given.shifts
    ]
    if shifts:
        sentences.append(f"Zero has no logarithm, so the model adds {join_words(shifts)}.")
    return " ".join(sentences)


def remedy_phrase(given: Model, model: Model) -> str:
    """The changes as something that a model can be "with"."""
    scatter = [model.scatter.phrase] if model.scatter and not given.scatter else []
    tails = ["long tails"] * _gains_tails(given, model)
    return _listed([*_form(given, model), *scatter, *tails])


def _listed(parts: list[str]) -> str:
    """Each part may be a list itself."""
    return ", plus ".join(parts)


def _gains_tails(given: Model, model: Model) -> bool:
    return model.long_tails and not given.long_tails


def _form(given: Model, model: Model) -> list[str]:
    parts = []
    for transform, word in _SCALES.items():
        names = [
            name
            for name in (model.response, *model.predictors)
            if model.transform_of(name) is transform and name not in given.transforms
        ]
        if names:
            scale = f"a {word} scale" if len(names) == 1 else f"{word} scales"
            parts.append(f"{join_words(names)} on {scale}")
    if bent := [
        name
        for name in (*model.degrees, *model.bends)
        if name not in (*given.degrees, *given.bends)
    ]:
        parts.append(f"a line that bends with {join_words(bent)}")
    return parts


def _scatter(given: Model, chosen: PreparedData) -> list[str]:
    model, spread = chosen.model, chosen.problem.design.spread
    if given.scatter or not model.scatter:
        return []
    column = model.scatter.column
    if isinstance(spread, ByCategory):
        return [f"the scatter differs between the groups of {column}"]
    assert isinstance(spread, Trend)
    times = format_number(float(f"{np.exp(abs(spread.growth)):.2g}"))
    trend = "grows" if spread.growth > 0 else "shrinks"
    return [f"the scatter {trend} about {times}-fold with {column or 'the expected value'}"]
