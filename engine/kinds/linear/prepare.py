"""From the user's table and model to a problem, saying what was left out on the way."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Mask, Rows, Vector
from engine.errors import DataError, RedundantPredictorError
from engine.numerics import terms
from engine.numerics.design import Design, Variable, make_design
from engine.numerics.factoring import DependentColumnsError
from engine.numerics.least_squares import Fit, least_squares
from engine.numerics.problem import Problem
from engine.numerics.scales import Scale
from engine.numerics.spread import Spread, given_spread
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.specification.model import Model, Term, Transform
from engine.specification.unknowns import unknown_rows
from engine.specification.validation import validate
from engine.table.table import Column, Kind, Table
from engine.text import counted, join_words, name_rows, quoted, sentence_case

MAX_COEFFICIENTS = 200
MAX_DESIGN_CELLS = 100_000_000
# Beyond these, squares of the values overflow or vanish.
_LARGEST, _SMALLEST = 1e140, 1e-140


@dataclass(frozen=True, eq=False)
class PreparedData:
    """A problem together with where it came from."""

    inputs: Inputs
    problem: Problem
    # Rows with a missing value in one of the model's columns.
    skipped: Rows
    notes: tuple[str, ...]

    @property
    def table(self) -> Table:
        return self.inputs.table

    @property
    def model(self) -> Model:
        return self.inputs.model

    def raw_values(self, name: str) -> Vector:
        """A column before any transformation, for the rows of the problem."""
        values = self.table.column(name).values
        return values if len(values) == self.problem.n else values[self.problem.rows - 1]

    def refit(self, used: Mask) -> Fit:
        """The model fitted to these rows of the problem. Raises MethodError where it cannot be."""
        return least_squares(self.problem, used)

    def with_spread(self, sd: Vector, spread: Spread) -> "PreparedData":
        design = self.problem.design.with_spread(sd, spread)
        return replace(self, problem=replace(self.problem, design=design))


def prepare(inputs: Inputs, progress: Progress | None = None) -> PreparedData:
    """Raises DataError where no regression can be fitted.

    Fitted scatter needs a search, so `prepare_with_scatter` adds it.
    """
    table, model, progress = inputs.table, inputs.model, progress or Progress()
    validate(model, table)
    response, used = table.column(model.response), inputs.used()
    rows = np.flatnonzero(used) + 1
    if len(rows) > 1:
        require_varied(model, response.values[used])
    _require_rows(inputs, len(rows), 1 + len(model.predictors) - (not model.intercept))

    y = transformed_column(response, model, used)
    require_varied(model, y)
    variables = {}
    for name in model.predictors:
        progress.check()
        variables[name] = _variable(table.column(name), model, used)
    design = _design(inputs, variables, len(rows), progress)
    if given := given_spread(inputs, used):
        design = design.with_spread(*given)
    skipped = skipped_rows(inputs)
    problem = Problem(design, y.copy(), rows, model.shown(model.response))
    return PreparedData(inputs, problem, skipped, notes_on(inputs, skipped))


def require_varied(model: Model, y: Vector) -> None:
    if y.min() == y.max():
        raise DataError(
            f"The response {quoted(model.response)} does not vary: it is constant, the same in "
            "every row used, so no row can stand out. Choose another response."
        )


def _require_rows(inputs: Inputs, n: int, p: int) -> None:
    if n >= p + 2:
        return
    table, model = inputs.table, inputs.model
    blanks = {
        name: int(np.isnan(table.column(name).values[inputs.in_subset()]).sum())
        for name in (model.response, *model.predictors)
    }
    worst = max(blanks, key=lambda name: blanks[name])
    way_out = "Add rows or remove a predictor."
    if blanks[worst]:
        way_out = (
            f"{quoted(worst)} is missing in {counted(blanks[worst], 'row')}: "
            "fill in the values or leave that column out."
        )
    elif inputs.excluded:
        way_out = "Bring back some excluded rows or remove a predictor."
    raise DataError(
        f"There are too few rows for a regression: this model needs at least {p + 2} complete "
        f"rows, but the data has {n}. {way_out}"
    )


def transformed_column(column: Column, model: Model, used: Mask) -> Vector:
    """The used rows on the model's scale. Raises DataError where a value has no place on it."""
    scale, name = Scale.of(model, column.name), model.shown(column.name)
    values = scale.apply(column.values if used.all() else column.values[used])
    if not np.isfinite(values).all():
        rows = np.flatnonzero(used)[~np.isfinite(values)] + 1
        reasons = {
            Transform.SQRT: "negative",
            Transform.RECIPROCAL: "zero",
            Transform.LOGIT: "not a proportion between 0 and 1",
        }
        inner = Transform.NONE.name_for(column.name, scale.shift)
        raise DataError(
            f"{name} does not exist for {name_rows(rows)}, where {quoted(inner)} is "
            f"{reasons.get(scale.transform, 'zero or negative')}. Choose another transformation, "
            "or correct or exclude those rows."
        )
    _require_ordinary_size(name, values)
    return values


def has_ordinary_size(values: Vector) -> bool:
    size = max(values.max(), -values.min())
    return bool(size == 0 or _SMALLEST <= size <= _LARGEST)


def _require_ordinary_size(name: str, values: Vector) -> None:
    if not has_ordinary_size(values):
        size = np.abs(values).max()
        raise DataError(
            f"{quoted(name)} has values too {'small' if size < 1 else 'large'} to calculate with "
            f"({size:.3g}). Check the column, or give it in other units."
        )


def _variable(column: Column, model: Model, used: Mask) -> Variable:
    name = column.name
    if column.kind is not Kind.TEXT and name not in model.categorical:
        transform = model.transform_of(name)
        dated = column if column.kind is not Kind.NUMBER and transform is Transform.NONE else None
        return Variable(
            name, model.shown(name), transformed_column(column, model, used), None, dated
        )
    present, codes = np.unique(column.values[used], return_inverse=True)
    if len(present) > MAX_COEFFICIENTS or len(present) == len(codes):
        raise DataError(
            f"{quoted(name)} has {len(present):,} different values, too many to use as "
            f"categories (each needs several rows, and the limit is {MAX_COEFFICIENTS} "
            "coefficients). Use it as the row label, or merge its values into a few groups."
        )
    return Variable(name, name, codes.astype(float), tuple(map(column.text_of, present)))


def _design(
    inputs: Inputs, variables: Mapping[str, Variable], n: int, progress: Progress
) -> Design:
    model = inputs.model
    _require_within_limits(terms.count_columns(model, variables), n)
    columns = terms.design_columns(model, variables)
    _require_within_limits(len(columns), n)
    _require_rows(inputs, n, len(columns))
    represented = {column.term for column in columns}
    if empty := [term for term in model.terms if term not in represented]:
        raise _redundancy(model, variables, empty)
    basis = terms.Basis(columns)
    x = basis({name: v.values for name, v in variables.items()}, n)
    for column, values in zip(columns, x.T, strict=True):
        _require_ordinary_size(column.name, values)
    names = tuple(column.name for column in columns)
    recentred = terms.recentre(columns, variables, n)
    try:
        design = make_design(
            x, names, model.intercept, tuple(variables.values()), recentred, progress.check
        )
    except DependentColumnsError as error:
        redundant = list(dict.fromkeys(columns[j].term for j in error.columns))
        raise _redundancy(model, variables, redundant) from None
    return replace(design, basis=basis)


def _require_within_limits(p: int, n: int) -> None:
    if p > MAX_COEFFICIENTS:
        raise DataError(
            f"This model has {p:,} coefficients, and the limit is {MAX_COEFFICIENTS}. "
            "Remove some predictors, or a category with many values."
        )
    if n * p > MAX_DESIGN_CELLS:
        raise DataError(
            f"{n:,} rows times {p} coefficients is past the limit of {MAX_DESIGN_CELLS:,}. "
            "Remove some predictors, or a category with many values."
        )


def _redundancy(
    model: Model, variables: Mapping[str, Variable], redundant: list[Term]
) -> RedundantPredictorError:
    def reason(term: Term) -> str:
        name, values = quoted(model.term_name(term)), variables[term[0]].values
        if len(term) == 1 and values.min() == values.max():
            return f"{name} is constant (the same in every row used)"
        for other in model.predictors if len(term) == 1 else ():
            if other != term[0] and np.array_equal(values, variables[other].values):
                return f"{name} is a duplicate of {quoted(other)}"
        return f"{name} is redundant (it can be worked out from the other predictors)"

    them = "it" if len(redundant) == 1 else "them"
    message = f"{join_words(map(reason, redundant))}. Leave {them} out of the model."
    return RedundantPredictorError(message, tuple(redundant))


def skipped_rows(inputs: Inputs) -> Rows:
    """Rows that are read off the fit lack a predictor on purpose."""
    skipped = inputs.skipped_rows()
    return np.setdiff1d(skipped, unknown_rows(inputs)) if inputs.model.read_off else skipped


def skipped_note(skipped: Rows) -> str:
    are = "is" if len(skipped) == 1 else "are"
    return f"{sentence_case(name_rows(skipped))} {are} skipped: a value is missing."


def notes_on(inputs: Inputs, skipped: Rows) -> tuple[str, ...]:
    notes = [skipped_note(skipped)] if len(skipped) else []
    if inputs.excluded:
        notes.append(f"You excluded {name_rows(inputs.excluded)}.")
    return tuple(notes)
