"""The user's choice of a curve in place of a straight line."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from engine.errors import DataError
from engine.specification.model import Model
from engine.specification.settings import CHOOSES_KIND, Flag, KindSettings, setting
from engine.specification.syntax import Identifier, NamedNumbers, Syntax
from engine.specification.validation import is_category
from engine.table.table import Table
from engine.text import join_words, quoted, with_article

CURVE_NAMES = {
    "logistic4": "four-parameter logistic",
    "logistic5": "five-parameter logistic",
    "michaelis-menten": "Michaelis-Menten",
    "exponential": "exponential",
    "power": "power",
    "gaussian": "Gaussian",
}


@dataclass(frozen=True)
class CurveChoice(KindSettings):
    """One of the built-in curves by `id`, or else the user's own `formula`."""

    kind: ClassVar = "curve"
    record: ClassVar = "curve-choice"
    prefers_log_axis: ClassVar = True

    id: str = setting(
        Flag("curve", Identifier("ID"), join_words(CURVE_NAMES, "or"), CHOOSES_KIND), default=""
    )
    formula: str = setting(
        Flag("formula", Syntax("TEXT"), "your own curve, in x", CHOOSES_KIND), default=""
    )
    # By parameter name.
    start: Mapping[str, float] = setting(
        Flag("start", NamedNumbers("a=1,b=2"), "starting values"), default_factory=dict
    )
    fixed: Mapping[str, float] = setting(
        Flag("fix", NamedNumbers("a=1,b=2"), "parameters to hold fixed"), default_factory=dict
    )

    def validate(self, model: Model, table: Table) -> None:
        """The formula and the parameters' names are checked where the curve is prepared."""
        if self.id and self.id not in CURVE_NAMES:
            raise DataError(
                f"There is no curve {quoted(self.id)}. The curves are: {', '.join(CURVE_NAMES)}. "
                "For any other, type its formula."
            )
        if self.id and self.formula:
            raise DataError("Choose either one of the curves or a formula of your own, not both.")
        for name in model.predictors:
            if is_category(model, table, name):
                raise DataError(
                    f"{quoted(name)} holds categories, and a curve follows numbers. Take it off "
                    "the predictors. For a curve in each category, analyse separately by that "
                    "column."
                )
        if not model.predictors or (self.id and len(model.predictors) > 1):
            names = f": {join_words(map(quoted, model.predictors))}" if model.predictors else ""
            raise DataError(
                f"This curve needs exactly one predictor to be x, and the model has "
                f"{len(model.predictors) or 'none'}{names}. Choose one, such as the dose or the "
                "time."
            )
        if model.degrees or model.bends or model.interactions or not model.intercept:
            raise DataError(
                "Powers, bends, interactions and leaving out the intercept are for straight-line "
                "models. Take them out, or do without the curve. To hold a curve at zero, fix one "
                "of its parameters."
            )
        if not all(map(math.isfinite, (*self.start.values(), *self.fixed.values()))):
            raise DataError("A parameter can only start from, or be fixed at, an ordinary number.")

    def phrase(self, predictors: Sequence[str]) -> str:
        """The right-hand side of the model, for the reader."""
        columns = join_words(predictors)
        text = f"{self.formula.rpartition('=')[2].strip()}, in {columns}"
        if self.id:
            text = f"{curve_called(self.id)} in {columns}"
        held = join_words(f"{name} = {value:.12g}" for name, value in self.fixed.items())
        return f"{text}, with {held}" if held else text


def curve_called(curve_id: str) -> str:
    return with_article(f"{CURVE_NAMES.get(curve_id, curve_id)} curve")


def curve_of(model: Model) -> CurveChoice | None:
    return model.kind_settings if isinstance(model.kind_settings, CurveChoice) else None


def with_curve(model: Model, curve: CurveChoice, by: str | None) -> Model:
    """The curve takes the place of whatever else let the line bend. A curve keeps its scales."""
    was_curve = curve_of(model) is not None
    return replace(
        model,
        kind_settings=curve,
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
