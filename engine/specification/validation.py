"""Whether a model makes sense for a table. Every way of asking for an analysis ends up here."""

import math

from engine.errors import DataError
from engine.specification.model import MAX_BENDS, MAX_DEGREE, Model, Transform
from engine.specification.weighting import Weighting
from engine.table.table import Kind, Table
from engine.text import quoted


def validate(model: Model, table: Table) -> None:
    """Raises DataError with the first fault. The values in the rows are checked later."""
    for name in model.columns:
        table.column(name)
    _check_roles(model, table)
    _check_terms(model, table)
    _check_weights(model, table)
    if model.kind_settings is not None:
        model.kind_settings.validate(model, table)
    _check_read_off(model, table)


def is_category(model: Model, table: Table, name: str) -> bool:
    return name in model.categorical or table.column(name).kind is Kind.TEXT


def numeric_predictors(model: Model, table: Table) -> list[str]:
    return [name for name in model.predictors if not is_category(model, table, name)]


def _check_roles(model: Model, table: Table) -> None:
    if (response := table.column(model.response)).kind is Kind.TEXT:
        way_out = response.why_text or "Choose a column of numbers."
        raise DataError(f"The response {quoted(model.response)} holds text. {way_out}")
    if model.response in model.predictors:
        raise DataError(
            f"{quoted(model.response)} cannot be both the response and a predictor. "
            "Take it off the predictors."
        )
    if not model.predictors and not model.intercept:
        raise DataError("The model is empty. Choose a predictor, or keep the intercept.")
    if model.by in (model.response, *model.predictors):
        raise DataError(
            f"{quoted(model.by)} cannot both divide the rows into groups and be in the model: "
            "within a group it never changes. Take it out of the model."
        )


def _check_terms(model: Model, table: Table) -> None:
    rescaled = [*model.transforms, *model.shifts, *model.as_is]
    shaped = [*model.degrees, *model.bends, *model.categorical]
    shaped += [name for pair in model.interactions for name in pair]
    shaped += [model.scatter.column] if model.scatter and model.scatter.column else []
    for name in (*shaped, *(name for name in rescaled if name != model.response)):
        if name not in model.predictors:
            raise DataError(f"{quoted(name)} is not a predictor. Add it to the predictors.")
    for name in (*model.transforms, *model.shifts, *model.degrees, *model.bends):
        if is_category(model, table, name):
            raise DataError(
                f"{quoted(name)} holds categories, which have no logarithm, root or power. "
                "Use it as it is."
            )
    if not all(1 <= degree <= MAX_DEGREE for degree in model.degrees.values()):
        raise DataError(f"The highest power must be a whole number from 1 to {MAX_DEGREE}.")
    if not all(1 <= count <= MAX_BENDS for count in model.bends.values()):
        raise DataError(f"The number of bends must be a whole number from 1 to {MAX_BENDS}.")
    if any(first == second for first, second in model.interactions):
        raise DataError("An interaction takes two different predictors.")
    for name, shift in model.shifts.items():
        if not math.isfinite(shift) or model.transform_of(name) is Transform.NONE:
            raise DataError(
                f"A number is added to {quoted(name)} only before a transformation, such as a "
                "logarithm. Choose a transformation and an ordinary number, or add nothing."
            )


def _check_weights(model: Model, table: Table) -> None:
    weights = model.weights
    if weights is None:
        return
    if model.scatter is not None:
        raise DataError("Weights and fitted scatter do the same job. Choose one of them.")
    if weights.column is not None and table.column(weights.column).kind is Kind.TEXT:
        raise DataError(
            f"{quoted(weights.column)} holds text, so it cannot weight the rows. "
            "Choose a column of numbers."
        )
    if weights.column is None and weights.rule in (Weighting.COLUMN, Weighting.ERRORS):
        raise DataError("Choose the column that weights the rows.")
    by_x = weights.rule in (Weighting.OVER_X, Weighting.OVER_X_SQUARED)
    if by_x and (count := len(numeric_predictors(model, table))) != 1:
        raise DataError(
            f"Weights of {weights.rule.value} need exactly one numeric predictor to be x, and this "
            f"model has {count}. Weight by 1/y or 1/y^2, or by a column of weights."
        )


def _check_read_off(model: Model, table: Table) -> None:
    if model.read_off and not can_read_off(model, table):
        raise DataError(
            "Reading off unknowns needs a line or curve in exactly one predictor that holds "
            "numbers, such as the concentration of the standards. Choose that predictor alone; "
            "for a line in each group, analyse separately by the group."
        )


def can_read_off(model: Model, table: Table) -> bool:
    return len(model.predictors) == 1 and not is_category(model, table, model.predictors[0])
