"""Turning a model into a curve."""

from dataclasses import replace

from engine.kinds.curve.settings import CurveChoice
from engine.specification.model import Model


def with_curve(model: Model, curve: CurveChoice, by: str | None) -> Model:
    """The curve takes the place of whatever else let the line bend. A curve keeps its scales."""
    was_curve = model.curve is not None
    return replace(
        model,
        curve=curve,
        by=by,
        intercept=True,
        degrees={},
        bends={},
        interactions=(),
        categorical=(),
        long_tails=False,
        transforms=model.transforms if was_curve else {},
        shifts=model.shifts if was_curve else {},
    )
