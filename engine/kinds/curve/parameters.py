"""A fitted curve for the reader: its parameters with their intervals, and its equation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.content.blocks import Field, ResultTable, Style
from engine.kinds.curve.fitting.doubts import half_widths
from engine.kinds.curve.fitting.least_squares import Solution
from engine.kinds.curve.fitting.tangent import CurveVariables
from engine.kinds.curve.forms.parser import tokens_of
from engine.numerics.diagnostics import two_sided_p
from engine.text import EQUATION_DIGITS, format_number, join_words

_P_MEANING = (
    "The chance of an estimate this far from zero if the true value were zero. Where zero is "
    "impossible, as for an EC50, read the interval instead."
)


def curve_record(solution: Solution, frame: CurveVariables) -> dict[str, Any]:
    """Plain values, as in the JSON output. None stands for what the fit does not give."""
    problem, theta = solution.problem, solution.theta
    half = half_widths(solution)
    with np.errstate(all="ignore"):
        low, high = np.where(
            problem.is_log, np.exp([theta - half, theta + half]), [theta - half, theta + half]
        )
        errors = solution.theta_errors * np.where(problem.is_log, np.exp(theta), 1.0)
    is_known = np.isfinite(errors) & solution.has_converged
    lines = np.where(is_known, [errors, low, high], np.nan).T.tolist()
    by_name = dict(zip(problem.names, lines, strict=True))
    parameters = []
    for parameter in problem.form.parameters:
        spread = [v if np.isfinite(v) else None for v in by_name.get(parameter.name, [np.nan] * 3)]
        meaning = parameter.meaning
        if problem.origin and parameter.name == "Y0":
            meaning = "The value at the first x"
        parameters.append(
            {"name": parameter.name, "estimate": solution.parameters[parameter.name]}
            | dict(zip(("standard_error", "low", "high"), spread, strict=True))
            | {"fixed": parameter.name in problem.fixed, "meaning": meaning}
        )
    return {
        "id": problem.form.id or None,
        "formula": problem.form.formula,
        "equation": equation(solution, frame),
        "parameters": parameters,
        "converged": solution.has_converged,
        "rss": solution.rss,
        "df": solution.df,
    }


def parameter_table(record: Mapping[str, Any], title: str = "Parameters") -> ResultTable:
    lines = record["parameters"]

    def numbers(heading: str, key: str, help: str) -> Field:
        return Field(heading, np.array([line[key] for line in lines], dtype=float), help=help)

    estimate, error = np.array([(x["estimate"], x["standard_error"]) for x in lines], float).T
    with np.errstate(all="ignore"):
        p_values = two_sided_p(estimate / error, record["df"])
    names = tuple(line["name"] + " (fixed)" * line["fixed"] for line in lines)
    fields = [
        Field("Parameter", names, Style.TEXT, "Its name in the formula."),
        numbers("Estimate", "estimate", "The value that fits best, by least squares."),
        numbers("Standard error", "standard_error", "How much it would vary between samples."),
        numbers("95% CI low", "low", "The lower end of the 95% confidence interval."),
        numbers("95% CI high", "high", "The upper end of the 95% confidence interval."),
        Field("p", p_values, Style.P_VALUE, _P_MEANING),
    ]
    if any(meanings := tuple(line["meaning"] for line in lines)):
        fields.append(Field("Meaning", meanings, Style.TEXT, "What the parameter stands for."))
    note = f"y = {record['formula']}."
    if any(line["high"] is None and not line["fixed"] for line in lines):
        note += " A dash means that the data do not determine the value."
    return ResultTable(title, tuple(fields), note)


def equation(solution: Solution, frame: CurveVariables) -> str:
    """The formula with the fitted values in it, as it could be typed into a spreadsheet."""
    problem = solution.problem
    text = problem.form.formula
    spread = float(np.ptp(problem.y)) or 1.0
    # A response far from zero needs more digits to show its changes.
    digits = EQUATION_DIGITS + int(np.log10(max(np.abs(problem.y).max() / spread, 1)))
    for token in reversed(tokens_of(text)):
        if token.text in solution.parameters:
            number = format_number(solution.parameters[token.text], digits)
            is_bare = not number.startswith("-") or (
                not token.start and "^" not in text[: token.end + 2]
            )
            filled = number if is_bare else f"({number})"
        elif token.text == "x" and problem.origin:
            filled = f"(x {'-' if problem.origin > 0 else '+'} {abs(problem.origin):.12g})"
        else:
            continue
        text = text[: token.start] + filled + text[token.end :]
    several = len(frame.variables) > 1
    roles = [f"y is {frame.response}"] + [
        f"x{place + 1 if several else ''} is {variable.name}"
        for place, variable in enumerate(frame.variables)
    ]
    roles = [role for role in roles if role not in ("y is y", "x is x")]
    return f"y = {text}, where {join_words(roles)}" if roles else f"y = {text}"
