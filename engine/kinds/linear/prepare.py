"""From the user's table and model to a problem, saying what was left out on the way."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.arrays import Mask
from engine.errors import DataError, RedundantPredictorError
from engine.numerics import terms
from engine.numerics.design import Design, Variable, make_design
from engine.numerics.factoring import DependentColumnsError
from engine.numerics.problem import Problem
from engine.numerics.spread import given_spread
from engine.prepared import (
    PreparedData,
    numeric_variable,
    require_ordinary_size,
    require_varied,
    transformed_column,
)
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.specification.model import Model, Term
from engine.specification.validation import validate
from engine.table.limits import MAX_COEFFICIENTS
from engine.table.table import Column, Kind
from engine.text import counted, join_words, quoted

MAX_DESIGN_CELLS = 100_000_000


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
    problem = Problem(design, y.copy(), rows, model.shown(model.response))
    return PreparedData(inputs, problem)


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


def _variable(column: Column, model: Model, used: Mask) -> Variable:
    name = column.name
    if column.kind is not Kind.TEXT and name not in model.categorical:
        return numeric_variable(column, model, used)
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
        require_ordinary_size(column.name, values)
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
