"""How far each row is to be trusted: weights that the user gives, or scatter that is fitted."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from engine.errors import DataError
from engine.specification.settings import Flag
from engine.specification.syntax import OneColumn, Swap
from engine.text import quoted


class Weighting(StrEnum):
    COLUMN = "column"
    ERRORS = "errors"  # A column of standard errors.
    OVER_X = "1/x"
    OVER_X_SQUARED = "1/x^2"
    OVER_Y = "1/y"
    OVER_Y_SQUARED = "1/y^2"


RULES = tuple(kind for kind in Weighting if kind not in (Weighting.COLUMN, Weighting.ERRORS))


@dataclass(frozen=True)
class Weights:
    """A row's variance, on the model's scale, is proportional to one over its weight.

    In a rule, y is the observed response and x the one numeric predictor, both untransformed.
    """

    rule: Weighting
    # None where the weights come from x or y.
    column: str | None = None

    @classmethod
    def parse(cls, text: str, columns: Container[str]) -> "Weights":
        """A column's name, or one of the rules."""
        if text in columns:
            return cls(Weighting.COLUMN, text)
        rule = text.lower().replace(" ", "").replace("²", "^2").replace("**", "^")
        if rule in RULES:
            return cls(Weighting(rule))
        raise DataError(
            f"There is no column {quoted(text)} to take weights from. Name a column of numbers, "
            f"or one of: {', '.join(RULES)}."
        )

    @property
    def phrase(self) -> str:
        if self.rule is Weighting.ERRORS:
            return f"weighted by the standard errors in {self.column}"
        return f"weighted by {self.column or self.rule.value}"


@dataclass(frozen=True)
class Scatter:
    """Scatter that changes from row to row. How fast it changes is fitted to the data."""

    # The predictor that it follows, a number or a category. None for the expected response.
    column: str | None = None

    @property
    def phrase(self) -> str:
        return f"scatter that changes with {self.column or 'the expected value'}"


class _Weights(OneColumn):
    def __init__(self, metavar: str, are_errors: bool) -> None:
        super().__init__(metavar)
        self._are_errors = are_errors

    def from_python(self, value: Any, columns: Sequence[str]) -> Weights:
        text = super().from_python(value, columns)
        return Weights(Weighting.ERRORS, text) if self._are_errors else Weights.parse(text, columns)

    def to_words(self, value: Weights | None) -> list[str]:
        if value is None or (value.rule is Weighting.ERRORS) != self._are_errors:
            return []
        return [value.column or value.rule.value]

    def renamed(self, value: Weights | None, swap: Swap) -> Any:
        return value and replace(value, column=super().renamed(value.column, swap))


class _Scatter(OneColumn):
    reserves_column = False

    @property
    def for_argparse(self) -> dict[str, Any]:
        return {**super().for_argparse, "nargs": "?", "const": True}

    def from_python(self, value: Any, columns: Sequence[str]) -> Scatter | None:
        if isinstance(value, bool):
            return Scatter() if value else None
        name = super().from_python(value, columns if value != "expected" else ())
        return Scatter(name or None)

    def to_words(self, value: Scatter | None) -> list[str | None]:
        return [value.column] if value else []

    def renamed(self, value: Scatter | None, swap: Swap) -> Any:
        return value and Scatter(super().renamed(value.column, swap))


def _with_scatter(model: Any, scatter: Scatter) -> Any:
    """The JSON says "expected" for the expected value, and the flag takes that word too."""
    is_word = scatter.column == "expected" and scatter.column not in model.predictors
    return replace(model, scatter=Scatter() if is_word else scatter)


WEIGHT_FLAGS = (
    Flag("weights", _Weights("W", False), f"{', '.join(RULES)}, or a column of weights", "scatter"),
    Flag("errors", _Weights("COLUMN", True), "a column of standard errors", "scatter"),
)
SCATTER_FLAG = Flag(
    "scatter",
    _Scatter(),
    "fit scatter that changes with this predictor; default: with the expected value",
    "scatter",
    write=_with_scatter,
)
