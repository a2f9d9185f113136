"""From the keywords of `unmask.analyze` to a project that is ready to analyse."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from engine.api import frames
from engine.errors import DataError
from engine.kinds.registry import all_flags
from engine.options import settings_of
from engine.project.like import like
from engine.project.request import (
    Opened,
    Request,
    open_input,
    open_template,
    requested_project,
    with_stack,
)
from engine.project.state import Project
from engine.reading.settings import ImportSettings
from engine.specification.inputs import Shape
from engine.specification.lists import as_list, name_of
from engine.table.table import Table
from engine.text import quoted


def project_for(data: Any, keywords: Mapping[str, Any]) -> tuple[Project, pd.Index]:
    """The project, and the label of each row of its table."""
    given = {name: value for name, value in keywords.items() if value is not None}
    reading = {s.name: given.pop(s.name) for s in settings_of(ImportSettings) if s.name in given}
    stack = list(map(name_of, as_list(given.pop("stack", ()))))
    template_path = given.pop("like", None)
    if unknown := sorted(given.keys() - {"shape", "exclude", *(flag.name for flag in all_flags())}):
        raise TypeError(f"analyze() got an unexpected keyword argument {unknown[0]!r}")
    if not isinstance(template_path, str | PathLike | None):
        raise DataError("like= takes the path of a project file.")
    template = open_template(None if template_path is None else Path(template_path), _keyword)
    response = name_of(given["response"]) if "response" in given else None
    if isinstance(data, str | PathLike):
        opened = open_input(Path(data), reading, _keyword, Shape.AUTO, template)
        opened = with_stack(opened, stack, response)
        index = frames.row_numbers(len(opened.project.table))
        return requested_project(
            opened, _request(given, opened.project.table, index), _keyword
        ), index
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"The data must be a DataFrame or a path, not {type(data).__name__}.")
    if reading:
        raise DataError(f"A DataFrame is not read from a file. Leave out {next(iter(reading))}=.")
    table, label = frames.table_of(frame), None
    if "label" not in given:
        table, label = _labelled_by_index(table, frame.index)
    project = like(template, table) if template else Project(table, None, shape=Shape.AUTO)
    opened, index = with_stack(Opened(project), stack, response), frame.index
    if (stacking := opened.project.table.stacking) is not None:
        index = frames.stacked_index(index, stacking.names)
    elif label is not None:
        given["label"] = label
    request = _request(given, opened.project.table, index)
    return requested_project(opened, request, _keyword), index


def _labelled_by_index(table: Table, index: pd.Index) -> tuple[Table, str | None]:
    if index.equals(pd.RangeIndex(len(index))):
        return table, None
    labels = frames.index_column(index, table.names)
    return replace(table, columns=(labels, *table.columns)), labels.name


def _keyword(name: str, value: object) -> str:
    return f"{name}=" if value is None else f"{name}={value!r}"


def _request(given: Mapping[str, Any], table: Table, index: pd.Index) -> Request:
    converters: dict[str, Callable[[Any], Any]] = {
        **{f.name: partial(f.syntax.from_python, columns=table.names) for f in all_flags()},
        "shape": Shape,
        "exclude": lambda labels: frames.rows_labelled(index, as_list(labels)),
    }
    values = {}
    for keyword, value in given.items():
        try:
            values[keyword] = converters[keyword](value)
        except (AttributeError, TypeError, ValueError, OverflowError) as error:
            raise DataError(f"{keyword}= cannot be {quoted(value)}: {error}.") from None
    shape, exclude = values.pop("shape", None), values.pop("exclude", ())
    return Request(values, shape, exclude)
