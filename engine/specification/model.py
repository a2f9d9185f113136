"""The user's choice of response, predictors and terms."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TypeAlias

from engine.specification.settings import Flag, KindSettings, renamed_fields, setting
from engine.specification.syntax import (
    ColumnList,
    ColumnPairs,
    OneColumn,
    PerColumn,
    Swap,
    Switch,
    finite_number,
    whole_number,
)
from engine.specification.weighting import SCATTER_FLAG, WEIGHT_FLAGS, Scatter, Weights

# The factors of one term: ("x",), ("x", "x") for a square, ("x", "z") for a product.
Term: TypeAlias = tuple[str, ...]

MAX_DEGREE = 10
MAX_BENDS = 3
# The kinds of model that have no settings of their own.
LINEAR, ONE_COLUMN = "linear", "one column"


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


_TRANSFORMS = PerColumn("COLUMN=NAME", Transform, f"COLUMN= and one of: {', '.join(Transform)}")
_SHIFTS = PerColumn("COLUMN=NUMBER", finite_number, "COLUMN= and a number", off=0)
_DEGREES = PerColumn(
    "COLUMN=N", whole_number, f"COLUMN= and a whole number from 1 to {MAX_DEGREE}", off=1
)
_BENDS = PerColumn(
    "COLUMN[=N]",
    whole_number,
    f"COLUMN, or COLUMN= and a number of bends up to {MAX_BENDS}",
    off=0,
    usual=1,
)


def _transforms_of(model: "Model") -> dict[str, Transform]:
    return {**model.transforms, **dict.fromkeys(model.as_is, Transform.NONE)}


def _with_transforms(model: "Model", chosen: Mapping[str, Transform]) -> "Model":
    for name, transform in chosen.items():
        is_plain = transform is Transform.NONE
        model = model.with_column_as_is(name) if is_plain else model.with_transform(name, transform)
    return model


@dataclass(frozen=True)
class Model:
    """Columns are named as in the table. Text columns enter as categories."""

    response: str = setting(Flag("response", OneColumn(), "default: the last numeric column"))
    predictors: tuple[str, ...] = setting(
        Flag("predictors", ColumnList(adds=False), "default: the other numeric columns")
    )
    label: str | None = setting(
        Flag("label", OneColumn(), "the column that names the rows"), default=None
    )
    by: str | None = setting(
        Flag("by", OneColumn(), "a separate analysis for each of its values"), default=None
    )
    intercept: bool = setting(
        Flag("no_intercept", Switch(sets=False), "fit through the origin"), default=True
    )
    categorical: tuple[str, ...] = setting(
        Flag("categorical", ColumnList(), "numeric predictors that are codes for groups"),
        default=(),
    )
    transforms: Mapping[str, Transform] = setting(
        Flag(
            "transform",
            _TRANSFORMS,
            ", ".join(Transform),
            read=_transforms_of,
            write=_with_transforms,
        ),
        default_factory=dict,
    )
    # Columns that the user wants untransformed, even where the shape is chosen from the data.
    as_is: tuple[str, ...] = setting(Flag("", ColumnList()), default=())
    shifts: Mapping[str, float] = setting(
        Flag("shift", _SHIFTS, "add this to a column before its transformation"),
        default_factory=dict,
    )
    # Natural-spline terms.
    bends: Mapping[str, int] = setting(
        Flag("bend", _BENDS, "let a predictor's line bend, once or N times"), default_factory=dict
    )
    degrees: Mapping[str, int] = setting(
        Flag("degree", _DEGREES, "add the powers of a predictor up to N"), default_factory=dict
    )
    interactions: tuple[tuple[str, str], ...] = setting(
        Flag("interaction", ColumnPairs("A,B"), "add the product of two predictors"), default=()
    )
    weights: Weights | None = setting(*WEIGHT_FLAGS, default=None)
    scatter: Scatter | None = setting(SCATTER_FLAG, default=None)
    long_tails: bool = setting(
        Flag("long_tails", Switch(), "flag only rows that lie beyond a gap"), default=False
    )
    read_off: bool = setting(
        Flag("read_off", Switch(), "estimate x for rows that have only a response"), default=False
    )
    # None for a linear model.
    kind_settings: KindSettings | None = None

    def _with_names(self, swap: Swap) -> "Model":
        own = self.kind_settings
        own = own and replace(own, **renamed_fields(own, swap))
        return replace(self, **renamed_fields(self, swap), kind_settings=own)

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that the model names, in any role."""
        seen: dict[str, str] = {}
        self._with_names(lambda name: seen.setdefault(name, name))
        return tuple(seen)

    @property
    def needed_columns(self) -> tuple[str, ...]:
        """Those in which a row must have a value."""
        own = self.kind_settings.columns if self.kind_settings else ()
        return (self.response, *self.predictors, *own)

    @property
    def kind(self) -> str:
        if self.kind_settings is not None:
            return self.kind_settings.kind
        return LINEAR if self.predictors else ONE_COLUMN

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

    @property
    def right_side(self) -> str:
        if self.kind_settings is not None:
            return self.kind_settings.phrase([self.shown(name) for name in self.predictors])
        names = [self.term_name(term) for term in self.terms]
        names += [
            f"{'a bend' if count == 1 else f'{count} bends'} in {self.shown(name)}"
            for name, count in self.bends.items()
        ]
        return (" + ".join(names) or "a constant") + ("" if self.intercept else " (no intercept)")

    def _written(self, link: str) -> str:
        notes = [each.phrase for each in (self.weights, self.scatter) if each]
        notes += ["long tails"] * self.long_tails
        relation = f"{link} {self.right_side}" if self.predictors or not self.intercept else "alone"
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
