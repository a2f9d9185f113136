"""From the user's table and choice of curve to a problem that can be fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from engine.arrays import Mask, Matrix, Rows, Vector
from engine.errors import DataError, MethodError
from engine.kinds.curve.fitting.least_squares import Solution, fit_curve
from engine.kinds.curve.fitting.problem import CurveProblem, origin_for
from engine.kinds.curve.fitting.starts import starts_for
from engine.kinds.curve.fitting.tangent import CurveFit, CurveVariables, all_testable, tangent_fit
from engine.kinds.curve.forms.built_in import BUILT_IN
from engine.kinds.curve.forms.form import CurveForm
from engine.kinds.curve.forms.formula import formula_form
from engine.kinds.curve.settings import CurveChoice, curve_of
from engine.numerics.design import Variable
from engine.numerics.spread import Spread, given_spread
from engine.prepared import PreparedData, numeric_variable, require_varied, transformed_column
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.specification.validation import validate
from engine.text import counted, join_words, name_rows, quoted


@dataclass(frozen=True, eq=False)
class PreparedCurve(PreparedData):
    """`problem` is the tangent at a robust fit: it has the rows, but fits come from `refit`."""

    is_linear: ClassVar = False

    curve: CurveProblem
    frame: CurveVariables

    def refit(self, used: Mask, progress: Progress | None = None) -> CurveFit:
        if np.count_nonzero(used) < self.curve.p:
            raise MethodError("Too few rows are left to fit the curve.")
        return tangent_fit(fit_curve(self.curve, used), self.frame)

    def with_spread(self, sd: Vector, spread: Spread) -> "PreparedCurve":
        return _with_curve(
            self.inputs, replace(self.curve, sd=sd), replace(self.frame, spread=spread)
        )


def form_of(choice: CurveChoice, predictors: Sequence[str]) -> CurveForm:
    """Raises DataError for a bad formula, or a value that suits none of the parameters."""
    form = BUILT_IN[choice.id] if choice.id else formula_form(choice.formula, predictors)
    by_name = {parameter.name: parameter for parameter in form.parameters}
    for name, value in (*choice.start.items(), *choice.fixed.items()):
        if name not in by_name:
            raise DataError(
                f"The curve has no parameter {quoted(name)}. It has {join_words(form.names)}."
            )
        if by_name[name].positive and value <= 0:
            raise DataError(f"{name} must be above zero, so it cannot be {value:.12g}.")
    if len(choice.fixed) == len(by_name):
        raise DataError("Every parameter is fixed, so there is nothing to fit. Free one of them.")
    return form


def prepare_curve(inputs: Inputs) -> PreparedCurve:
    """Raises DataError where the curve cannot be fitted. Fitted scatter is added afterwards."""
    table, model = inputs.table, inputs.model
    validate(model, table)
    choice = curve_of(model)
    assert choice is not None
    form, used = form_of(choice, model.predictors), inputs.used()
    free = len(form.parameters) - len(choice.fixed)
    if (count := np.count_nonzero(used)) < free + 2:
        raise DataError(
            f"There are too few rows for this curve: with {counted(free, 'parameter')} to fit it "
            f"needs at least {free + 2} complete rows, but the data has {count}. Add rows, fix a "
            "parameter or choose a simpler curve."
        )
    y = transformed_column(table.column(model.response), model, used)
    require_varied(model, y)
    variables = tuple(numeric_variable(table.column(n), model, used) for n in model.predictors)
    x, rows = np.array([variable.values for variable in variables]), np.flatnonzero(used) + 1
    _require_suitable_x(form, free, variables, x, rows)
    sd, spread = given_spread(inputs, used) or (np.ones(len(rows)), None)
    fixed = choice.fixed
    origin = origin_for(form, x) if "Y0" not in fixed else 0.0
    curve = CurveProblem(form, x, y, rows, sd, fixed, choice.start, origin)
    frame = CurveVariables(model.shown(model.response), variables, spread)
    return _with_curve(inputs, curve, frame)


def _with_curve(inputs: Inputs, curve: CurveProblem, frame: CurveVariables) -> PreparedCurve:
    try:
        robust = Solution(curve, np.ones(curve.n, dtype=bool), starts_for(curve).most[0])
        problem = all_testable(tangent_fit(robust, frame).problem)
    except MethodError as reason:
        raise DataError(str(reason)) from None
    return PreparedCurve(inputs, problem, curve, frame)


def _require_suitable_x(
    form: CurveForm, free: int, variables: Sequence[Variable], x: Matrix, rows: Rows
) -> None:
    name = quoted(variables[0].name)
    if form.negative_advice and (x < 0).any():
        raise DataError(
            f"This curve has no value where x is negative, as {name} is in "
            f"{name_rows(rows[x[0] < 0])}. {form.negative_advice}"
        )
    for variable in variables:
        if variable.values.min() == variable.values.max():
            raise DataError(
                f"{quoted(variable.name)} is constant (the same in every row used), so no curve "
                "can follow it. Choose another predictor."
            )
    if len(x) == 1 and (distinct := len(np.unique(x))) < free:
        raise DataError(
            f"{name} has only {distinct} different values, and this curve has {free} parameters "
            "to fit. Fix a parameter, or choose a simpler curve."
        )
