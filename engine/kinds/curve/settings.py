"""The user's choice of a curve in place of a straight line."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from engine.errors import DataError
from engine.text import join_words, quoted

CURVE_NAMES = {
    "logistic4": "four-parameter logistic",
    "logistic5": "five-parameter logistic",
    "michaelis-menten": "Michaelis-Menten",
    "exponential": "exponential",
    "power": "power",
    "gaussian": "Gaussian",
}


@dataclass(frozen=True)
class CurveChoice:
    """One of the built-in curves by `id`, or else the user's own `formula`."""

    id: str = ""
    formula: str = ""
    # By parameter name.
    start: Mapping[str, float] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)

    def phrase(self, predictors: Sequence[str]) -> str:
        """The right-hand side of the model, for the reader."""
        columns = join_words(predictors)
        text = f"{self.formula.rpartition('=')[2].strip()}, in {columns}"
        if self.id:
            text = f"{curve_called(self.id)} in {columns}"
        held = join_words(f"{name} = {value:.12g}" for name, value in self.fixed.items())
        return f"{text}, with {held}" if held else text


def curve_called(curve_id: str) -> str:
    name = CURVE_NAMES.get(curve_id, curve_id)
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name} curve"


def parse_values(text: str) -> dict[str, float]:
    """Parameters and their values, from "a=1, b=2"."""
    values: dict[str, float] = {}
    for item in filter(None, map(str.strip, re.split("[,;]", text))):
        name, _, number = map(str.strip, item.partition("="))
        try:
            value = float(number.replace("\u2212", "-"))
        except ValueError:
            value = math.nan
        if not name or not math.isfinite(value):
            raise DataError(
                f"{quoted(item)} does not give a parameter a value. Write names and numbers like "
                "this, with a point for decimals: a=1.5, b=-2"
            )
        if values.setdefault(name, value) != value:
            raise DataError(f"{quoted(name)} is given two values. Keep one of them.")
    return values
