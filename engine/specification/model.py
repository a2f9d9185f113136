"""The user's choice of response, predictors and terms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TypeAlias

from engine.kinds.curve.settings import CurveChoice
from engine.specification.weighting import Scatter, Weights

# The factors of one term: ("x",), ("x", "x") for a square, ("x", "z") for a product.
Term: TypeAlias = tuple[str, ...]

MAX_DEGREE = 10
MAX_BENDS = 3


class Transform(StrEnum):
    NONE = "none"
    LOG = "log"
    LOG10 = "log10"
    SQRT = "sqrt"
    RECIPROCAL = "reciprocal"
    RECIPROCAL_SQRT = "reciprocal-sqrt"
    LOGIT = "logit"  # For proportions between 0 and 1.

    def name_for(self, column: str, shift: float = 0.0) -> str:
        inner = f"{column} {'+' if shift > 0 else '-'} {abs(shift):.12g}" if shift else column
        if self is Transform.NONE:
            return inner
        if self is Transform.RECIPROCAL:
            return f"1/({inner})" if shift else f"1/{inner}"
        return f"{'1/sqrt' if self is Transform.RECIPROCAL_SQRT else self.value}({inner})"


class ModelKind(StrEnum):
    ONE_COLUMN = "one column"
    LINEAR = "linear"
    CURVE = "curve"


@dataclass(frozen=True)
class Model:
    """Columns are named as in the table. Text columns enter as categories."""

    response: str
    predictors: tuple[str, ...]
    label: str | None = None
    intercept: bool = True
    # For the response or predictors.
    transforms: Mapping[str, Transform] = field(default_factory=dict)
    # The highest power of a predictor, where it is above 1.
    degrees: Mapping[str, int] = field(default_factory=dict)
    interactions: tuple[tuple[str, str], ...] = ()
    # Numeric predictors whose values are only codes for groups.
    categorical: tuple[str, ...] = ()
    # Added to a column before its transformation, so that zeros have a logarithm.
    shifts: Mapping[str, float] = field(default_factory=dict)
    # How many natural-spline terms let a predictor's line bend.
    bends: Mapping[str, int] = field(default_factory=dict)
    # Columns that the user wants untransformed, even where the shape is chosen from the data.
    as_is: tuple[str, ...] = ()
    weights: Weights | None = None
    scatter: Scatter | None = None
    # Extreme values are natural, so only rows beyond a gap are outliers.
    long_tails: bool = False
    curve: CurveChoice | None = None
    # A separate analysis for each value of this column.
    by: str | None = None
    # Estimate the predictor for rows that have only a response.
    read_off: bool = False

    def _with_names(self, swap: Callable[[str], str]) -> "Model":
        """The one place that knows which fields name columns."""
        weights, scatter = self.weights, self.scatter
        return replace(
            self,
            response=swap(self.response),
            predictors=tuple(map(swap, self.predictors)),
            label=self.label and swap(self.label),
            transforms={swap(name): value for name, value in self.transforms.items()},
            degrees={swap(name): value for name, value in self.degrees.items()},
            interactions=tuple((swap(first), swap(second)) for first, second in self.interactions),
            categorical=tuple(map(swap, self.categorical)),
            shifts={swap(name): value for name, value in self.shifts.items()},
            bends={swap(name): value for name, value in self.bends.items()},
            as_is=tuple(map(swap, self.as_is)),
            weights=weights and replace(weights, column=weights.column and swap(weights.column)),
            scatter=scatter and replace(scatter, column=scatter.column and swap(scatter.column)),
            by=self.by and swap(self.by),
        )

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that the model names, in any role."""
        seen: dict[str, str] = {}
        self._with_names(lambda name: seen.setdefault(name, name))
        return tuple(seen)

    @property
    def kind(self) -> ModelKind:
        if self.curve is not None:
            return ModelKind.CURVE
        return ModelKind.LINEAR if self.predictors else ModelKind.ONE_COLUMN

    def transform_of(self, column: str) -> Transform:
        return self.transforms.get(column, Transform.NONE)

    def shown(self, column: str) -> str:
        return self.transform_of(column).name_for(column, self.shifts.get(column, 0.0))

    @property
    def terms(self) -> tuple[Term, ...]:
        powers = [
            (name,) * power
            for name in self.predictors
            for power in range(1, self.degrees.get(name, 1) + 1)
        ]
        return (*powers, *self.interactions)

    def term_name(self, term: Term) -> str:
        if len(term) > 1 and len(set(term)) == 1:
            return f"{self.shown(term[0])}^{len(term)}"
        return " \u00d7 ".join(self.shown(name) for name in term)

    @property
    def formula(self) -> str:
        return self._written("~")

    @property
    def in_words(self) -> str:
        """The formula, for a reader who does not know R."""
        return self._written("predicted from")

    def _written(self, link: str) -> str:
        names = [self.term_name(term) for term in self.terms]
        names += [
            f"{'a bend' if count == 1 else f'{count} bends'} in {self.shown(name)}"
            for name, count in self.bends.items()
        ]
        terms = (" + ".join(names) or "a constant") + ("" if self.intercept else " (no intercept)")
        if self.curve:
            terms = self.curve.phrase([self.shown(name) for name in self.predictors])
        notes = [each.phrase for each in (self.weights, self.scatter) if each]
        notes += ["long tails"] * self.long_tails
        relation = f"{link} {terms}" if self.predictors or not self.intercept else "alone"
        return ", ".join([f"{self.shown(self.response)} {relation}", *notes])

    def with_columns(self, response: str, predictors: tuple[str, ...]) -> "Model":
        """The model on other columns, keeping the terms that still apply."""
        kept = tuple(name for name in predictors if name != response)
        in_model, scatter = (response, *kept), self.scatter
        return replace(
            self,
            response=response,
            predictors=kept,
            transforms={k: v for k, v in self.transforms.items() if k in in_model},
            degrees={name: degree for name, degree in self.degrees.items() if name in kept},
            interactions=tuple(pair for pair in self.interactions if set(pair) <= set(kept)),
            categorical=tuple(name for name in self.categorical if name in kept),
            shifts={name: shift for name, shift in self.shifts.items() if name in in_model},
            bends={name: count for name, count in self.bends.items() if name in kept},
            as_is=tuple(name for name in self.as_is if name in in_model),
            scatter=scatter if scatter and scatter.column in (None, *kept) else None,
            by=None if self.by in in_model else self.by,
        )

    def with_transform(self, column: str, transform: Transform, shift: float = 0.0) -> "Model":
        changed = {**self.transforms, column: transform}
        kept = {name: value for name, value in changed.items() if value is not Transform.NONE}
        shifts = {k: v for k, v in {**self.shifts, column: shift}.items() if v and k in kept}
        as_is = tuple(name for name in self.as_is if name not in kept)
        return replace(self, transforms=kept, shifts=shifts, as_is=as_is)

    def with_column_as_is(self, column: str) -> "Model":
        plain = self.with_transform(column, Transform.NONE)
        return replace(plain, as_is=tuple(dict.fromkeys([*self.as_is, column])))

    def with_bends(self, column: str, count: int) -> "Model":
        changed = {**self.bends, column: count}
        return replace(self, bends={name: count for name, count in changed.items() if count})

    def with_degree(self, column: str, degree: int) -> "Model":
        changed = {**self.degrees, column: degree}
        return replace(self, degrees={name: top for name, top in changed.items() if top != 1})

    def with_interaction(self, first: str, second: str) -> "Model":
        if {first, second} in map(set, self.interactions):
            return self
        return replace(self, interactions=(*self.interactions, (first, second)))

    def without(self, term: Term) -> "Model":
        """The model less this term and the terms that build on it."""
        if len(term) == 1:
            others = tuple(name for name in self.predictors if name != term[0])
            return self.with_columns(self.response, others)
        if len(set(term)) == 1:
            return self.with_degree(term[0], min(self.degrees.get(term[0], 1), len(term) - 1))
        return replace(self, interactions=tuple(p for p in self.interactions if p != term))

    def renamed(self, old: str, new: str) -> "Model":
        return self._with_names(lambda name: new if name == old else name)
