"""The data and model that the flags of `unmask analyze` describe."""

import argparse
from pathlib import Path

from engine.errors import DataError
from engine.kinds.registry import all_flags
from engine.options import settings_of
from engine.project.request import Request, open_input, open_template, requested_project, with_stack
from engine.project.state import Project
from engine.reading.settings import ImportSettings
from engine.specification.inputs import Shape
from engine.specification.lists import parse_list
from engine.table.table import Table
from engine.text import quoted


def add_input_arguments(parser: argparse.ArgumentParser, needs_file: bool = True) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        type=Path,
        nargs=None if needs_file else "?",
        help="a table, or a project file",
    )
    model = parser.add_argument_group("the model")
    for flag in all_flags():
        model.add_argument(_flag(flag.name), help=flag.help, **flag.syntax.for_argparse)
    model.add_argument(
        "--exclude", metavar="ROW,ROW", action="append", default=[], help="leave these rows out"
    )
    model.add_argument(
        "--shape",
        choices=[shape.value for shape in Shape],
        help="auto chooses transformations, bends and scatter from the data; default: given",
    )
    _add_batch_arguments(parser)
    reading = parser.add_argument_group("reading the file (all worked out unless given)")
    for setting in settings_of(ImportSettings):
        choices = f" One of: {', '.join(setting.choices)}." if setting.choices else ""
        reading.add_argument(_flag(setting.name), help=(setting.help + choices).replace("%", "%%"))


def add_settings_argument(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument("--set", metavar="NAME=VALUE", action="append", default=[], help=help)


def _add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("replicates, groups and further files")
    group.add_argument(
        "--stack", metavar="A,B,C", help="columns that are replicates of the response"
    )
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


def project_from(arguments: argparse.Namespace) -> Project:
    settings = {s.name: getattr(arguments, s.name) for s in settings_of(ImportSettings)}
    template = open_template(arguments.like, _flag)
    opened = open_input(arguments.file, settings, _flag, template=template)
    if arguments.stack is not None:
        replicates = parse_list(arguments.stack, opened.project.table.names)
        opened = with_stack(opened, replicates or [""], (arguments.response or [None])[-1])
    return requested_project(opened, _request(arguments, opened.project.table), _flag)


def _flag(name: str, value: object = None) -> str:
    return "--" + name.replace("_", "-") + ("" if value is None else f" {value}")


def _request(arguments: argparse.Namespace, table: Table) -> Request:
    settings = {
        flag.name: flag.syntax.from_words(words, _flag(flag.name), table.names)
        for flag in all_flags()
        if (words := getattr(arguments, flag.name))
    }
    exclude = [_row(text, table) for given in arguments.exclude for text in parse_list(given)]
    return Request(settings, arguments.shape and Shape(arguments.shape), exclude)


def _row(text: str, table: Table) -> int:
    if not text.isdecimal() or len(text) > 9 or not 1 <= int(text) <= len(table):
        raise DataError(f"--exclude takes row numbers from 1 to {len(table)}, not {quoted(text)}.")
    return int(text)
