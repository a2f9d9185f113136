"""The user's own formula as a curve: its parameters, values and exact derivatives."""

import math
import re
from collections.abc import Container, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from engine.arrays import Matrix, Vector
from engine.errors import DataError
from engine.kinds.curve.forms.form import Columns, CurveForm, Parameter
from engine.kinds.curve.forms.operations import ADD, DIVIDE, MULTIPLY, NEGATE, SUBTRACT, Operation
from engine.kinds.curve.forms.parser import FormulaError, Step, parse, tokens_of
from engine.text import quoted

MAX_PARAMETERS = 20


def formula_form(text: str, predictors: Sequence[str]) -> CurveForm:
    """Every name that is not a predictor is a parameter. Raises DataError or FormulaError."""
    steps, tokens = parse(text), tokens_of(text)
    uses_of_e = [at for at, token in enumerate(tokens) if token.text == "e"]
    # In a + b*x^e it is a parameter like the other letters.
    if all(tokens[at + 1].text == "^" for at in uses_of_e):
        steps = [math.e if step == "e" else step for step in steps]
    names = list(dict.fromkeys(step for step in steps if isinstance(step, str)))
    variables = variable_names(names, predictors)
    parameters = [name for name in names if name not in variables]
    for token in tokens:
        if token.text in ("y", "Y") and token.text in parameters:
            reason = "The response cannot be in its own formula. Use x, and other names."
            raise FormulaError(reason, text, token.start, token.end)
    _require_complete(parameters, variables, predictors)
    if all(re.fullmatch(r"[^\W\d]\d*", name) for name in parameters):
        parameters.sort(key=lambda name: (name[0].lower(), len(name), name))
    linear: list[str] = []
    for name in parameters:
        linear += [name] * _is_linear(steps, [*linear, name])
    return CurveForm(
        "",
        "Your formula",
        " ".join(text[tokens[0].start :].split()),
        tuple(Parameter(name, linear=name in linear) for name in parameters),
        partial(_evaluate, steps, variables, parameters),
        lambda x: dict.fromkeys(parameters, _trials(x)),
    )


def variable_names(names: Container[str], predictors: Sequence[str]) -> dict[str, int]:
    """Which names stand for which predictor: x, or x1 and x2, or the columns' own names."""
    if len(predictors) == 1 and (found := [name for name in ("x", "X") if name in names]):
        return dict.fromkeys(found, 0)
    known = {f"x{place + 1}": place for place in range(len(predictors))}
    known |= {name: place for place, name in enumerate(predictors)}
    return {name: place for name, place in known.items() if name in names}


def _require_complete(
    parameters: Sequence[str], variables: Mapping[str, int], predictors: Sequence[str]
) -> None:
    for place, column in enumerate(predictors):
        if place not in variables.values():
            call = "x" if len(predictors) == 1 else f"x{place + 1}"
            way_out = "" if len(predictors) == 1 else ", or take it off the predictors"
            raise DataError(
                f"The formula does not use {quoted(column)}. Write {call} for it{way_out}."
            )
    if not parameters:
        raise DataError("The formula has nothing to fit. Use names for unknowns, as in a * x + b.")
    if len(parameters) > MAX_PARAMETERS:
        raise DataError(
            f"The formula has {len(parameters)} parameters, and the limit is {MAX_PARAMETERS}. "
            "Put numbers in place of some."
        )


def _evaluate(
    steps: Sequence[Step],
    variables: Mapping[str, int],
    names: Sequence[str],
    x: Matrix,
    parameters: Columns,
) -> tuple[Matrix, list[Matrix | float]]:
    """Each value on the stack carries its derivatives, by the parameters that it depends on."""
    known: dict[str, tuple[Any, dict[str, Any]]]
    known = {name: (x[place], {}) for name, place in variables.items()}
    known |= {name: (value, {name: 1.0}) for name, value in zip(names, parameters, strict=True)}
    stack: list[tuple[Any, dict[str, Any]]] = []
    for step in steps:
        if not isinstance(step, Operation):
            stack.append(known[step] if isinstance(step, str) else (np.float64(step), {}))
            continue
        arguments = [stack.pop() for _ in step.derivatives][::-1]
        values = [value for value, _ in arguments]
        result = step.apply(*values)
        slopes: dict[str, Any] = {}
        for derivative, (_, inner) in zip(step.derivatives, arguments, strict=True):
            outer = derivative(result, *values) if inner else 0.0
            for name, slope in inner.items():
                slopes[name] = slopes[name] + outer * slope if name in slopes else outer * slope
        stack.append((result, slopes))
    result, slopes = stack.pop()
    return result, [slopes[name] for name in names]


def _is_linear(steps: Sequence[Step], names: Container[str]) -> bool:
    """Whether the formula is linear in all these parameters at once."""
    degrees: list[int] = []
    for step in steps:
        if not isinstance(step, Operation):
            degrees.append(int(isinstance(step, str) and step in names))
            continue
        inner = [degrees.pop() for _ in step.derivatives][::-1]
        if step in (ADD, SUBTRACT, NEGATE):
            degrees.append(max(inner))
        elif step is MULTIPLY or (step is DIVIDE and not inner[1]):
            degrees.append(sum(inner))
        else:
            degrees.append(2 * any(inner))
    return degrees[0] <= 1


def _trials(x: Matrix) -> Vector:
    """An unknown parameter is likely to be a plain number, a place on x, or a rate in x."""
    places = np.quantile(x, np.linspace(0.05, 0.95, 7), axis=1).ravel()
    widths = np.outer(np.ptp(x, axis=1), [0.03, 0.1, 0.3, 1]).ravel()
    plain = np.array([0.1, 0.5, 1, 2, 5])
    return np.concatenate([plain, -plain[1:4], places, widths, 1 / widths, -1 / widths[2:]])
