"""The data and model that the flags of `unmask analyze` describe."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from engine.cli.settings import parse_assignments, parse_list
from engine.errors import DataError
from engine.options import settings_of
from engine.project.request import (
    EXPECTED_VALUE,
    Request,
    open_input,
    open_template,
    requested_project,
    with_stack,
)
from engine.project.state import Project
from engine.reading.settings import ImportSettings
from engine.specification.inputs import Shape
from engine.specification.model import MAX_BENDS, MAX_DEGREE, Transform
from engine.specification.weighting import RULES
from engine.table.table import Table
from engine.text import quoted

Parsed = TypeVar("Parsed")


def add_input_arguments(parser: argparse.ArgumentParser, needs_file: bool = True) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        type=Path,
        nargs=None if needs_file else "?",
        help="a table, or a project file",
    )
    model = parser.add_argument_group("the model")
    model.add_argument("--response", metavar="COLUMN", help="default: the last numeric column")
    model.add_argument("--predictors", metavar="A,B", help="default: the other numeric columns")
    model.add_argument("--label", metavar="COLUMN", help="the column that names the rows")
    model.add_argument("--no-intercept", action="store_true", help="fit through the origin")
    for flag, metavar, purpose in (
        ("--transform", "COLUMN=NAME", ", ".join(Transform)),
        ("--shift", "COLUMN=NUMBER", "add this to a column before its transformation"),
        ("--bend", "COLUMN[=N]", "let a predictor's line bend, once or N times"),
        ("--degree", "COLUMN=N", "add the powers of a predictor up to N"),
        ("--interaction", "A,B", "add the product of two predictors"),
        ("--categorical", "A,B", "numeric predictors whose values are codes for groups"),
        ("--exclude", "ROW,ROW", "leave these rows out"),
    ):
        model.add_argument(flag, metavar=metavar, action="append", default=[], help=purpose)
    model.add_argument(
        "--shape",
        choices=[shape.value for shape in Shape],
        help="auto chooses transformations, bends and scatter from the data; default: given",
    )
    _add_batch_arguments(parser)
    _add_scatter_arguments(parser)
    _add_curve_arguments(parser)
    reading = parser.add_argument_group("reading the file (all worked out unless given)")
    for setting in settings_of(ImportSettings):
        choices = f" One of: {', '.join(setting.choices)}." if setting.choices else ""
        reading.add_argument(_flag(setting.name), help=(setting.help + choices).replace("%", "%%"))


def _add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("replicates, groups and further files")
    group.add_argument(
        "--stack", metavar="A,B,C", help="columns that are replicates of the response"
    )
    group.add_argument("--by", metavar="COLUMN", help="a separate analysis for each of its values")
    group.add_argument(
        "--overall-rate",
        metavar="RATE",
        type=float,
        help="with --by: the chance of a false alarm in any group at all, such as 0.05",
    )
    group.add_argument(
        "--like",
        metavar="PROJECT",
        type=Path,
        help="use this project's import settings, model, method and options",
    )


def _add_scatter_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("unequal scatter")
    group.add_argument("--weights", metavar="W", help=f"{', '.join(RULES)}, or a column of weights")
    group.add_argument("--errors", metavar="COLUMN", help="a column of standard errors")
    group.add_argument(
        "--scatter",
        metavar="COLUMN",
        nargs="?",
        const=EXPECTED_VALUE,
        help="fit scatter that changes with this predictor; default: with the expected value",
    )
    group.add_argument(
        "--long-tails", action="store_true", help="flag only rows that lie beyond a gap"
    )


def _add_curve_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("curves and unknowns")
    curves = "logistic4, logistic5, michaelis-menten, exponential, power or gaussian"
    group.add_argument("--curve", metavar="ID", help=curves)
    group.add_argument("--formula", metavar="TEXT", help="your own curve, in x")
    for flag, purpose in (("--start", "starting values"), ("--fix", "parameters to hold fixed")):
        group.add_argument(flag, metavar="a=1,b=2", action="append", default=[], help=purpose)
    group.add_argument(
        "--read-off", action="store_true", help="estimate x for rows that have only a response"
    )


def project_from(arguments: argparse.Namespace) -> Project:
    settings = {s.name: getattr(arguments, s.name) for s in settings_of(ImportSettings)}
    template = open_template(arguments.like, _flag)
    opened = open_input(arguments.file, settings, _flag, template=template)
    if arguments.stack is not None:
        replicates = parse_list(arguments.stack, opened.project.table.names)
        opened = with_stack(opened, replicates or [""], arguments.response)
    return requested_project(opened, _request(arguments, opened.project.table), _flag)


def _flag(name: str, value: object = None) -> str:
    return "--" + name.replace("_", "-") + ("" if value is None else f" {value}")


def _request(arguments: argparse.Namespace, table: Table) -> Request:
    def names(text: str) -> list[str]:
        return parse_list(text, table.names)

    pairs = list(map(names, arguments.interaction))
    if any(len(pair) != 2 for pair in pairs):
        raise DataError("--interaction takes two different predictors, as in A,B.")
    transforms = f"one of: {', '.join(Transform)}"
    return Request(
        response=arguments.response,
        predictors=None if arguments.predictors is None else names(arguments.predictors),
        label=arguments.label,
        no_intercept=arguments.no_intercept,
        transform=_by_column(arguments, "transform", Transform, transforms),
        degree=_by_column(arguments, "degree", int, f"a whole number from 1 to {MAX_DEGREE}"),
        interaction=[(first, second) for first, second in pairs],
        categorical=[name for given in arguments.categorical for name in names(given)],
        shift=_by_column(arguments, "shift", _number, "a number"),
        bend=dict(_bend(given, table) for given in arguments.bend),
        shape=arguments.shape and Shape(arguments.shape),
        weights=arguments.weights,
        errors=arguments.errors,
        scatter=arguments.scatter,
        long_tails=arguments.long_tails,
        curve=arguments.curve,
        formula=arguments.formula,
        start=_parameters(arguments, "start"),
        fix=_parameters(arguments, "fix"),
        read_off=arguments.read_off,
        by=arguments.by,
        exclude=[_row(text, table) for given in arguments.exclude for text in parse_list(given)],
    )


def _by_column(
    arguments: argparse.Namespace, flag: str, convert: Callable[[str], Parsed], allowed: str
) -> dict[str, Parsed]:
    """The values of a flag that takes COLUMN=VALUE."""
    values = {}
    for given in getattr(arguments, flag):
        name, _, text = given.rpartition("=")
        try:
            values[name] = convert(text if name else "")
        except ValueError:
            raise DataError(f"--{flag} takes COLUMN= and {allowed}.") from None
    return values


def _number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _bend(given: str, table: Table) -> tuple[str, int]:
    name, _, count = given.rpartition("=")
    if given in table.names or not name:
        return given, 1
    if count.strip() not in map(str, range(MAX_BENDS + 1)):
        raise DataError(f"--bend takes COLUMN, or COLUMN= and a number of bends up to {MAX_BENDS}.")
    return name, int(count)


def _parameters(arguments: argparse.Namespace, flag: str) -> dict[str, float]:
    pairs = [pair for given in getattr(arguments, flag) for pair in parse_list(given)]
    try:
        return {name: _number(text) for name, text in parse_assignments(pairs).items()}
    except ValueError:
        raise DataError(f"--{flag} takes parameters with numbers, as in a=1,b=2.5.") from None


def _row(text: str, table: Table) -> int:
    if not text.isdecimal() or len(text) > 9 or not 1 <= int(text) <= len(table):
        raise DataError(f"--exclude takes row numbers from 1 to {len(table)}, not {quoted(text)}.")
    return int(text)
