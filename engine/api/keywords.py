"""From the keywords of `unmask.analyze` to a project that is ready to analyse."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from engine.api import frames
from engine.errors import DataError
from engine.options import settings_of
from engine.project.like import like
from engine.project.request import (
    EXPECTED_VALUE,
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
from engine.specification.model import Transform
from engine.table.table import Table
from engine.text import quoted


def project_for(data: Any, keywords: Mapping[str, Any]) -> tuple[Project, pd.Index]:
    """The project, and the label of each row of its table."""
    given = {name: value for name, value in keywords.items() if value is not None}
    reading = {s.name: given.pop(s.name) for s in settings_of(ImportSettings) if s.name in given}
    stack, template_path = _names(given.pop("stack", ())), given.pop("like", None)
    if unknown := sorted(given.keys() - {field.name for field in fields(Request)}):
        raise TypeError(f"analyze() got an unexpected keyword argument {unknown[0]!r}")
    if not isinstance(template_path, str | PathLike | None):
        raise DataError("like= takes the path of a project file.")
    template = open_template(None if template_path is None else Path(template_path), _keyword)
    response = frames.name_of(given["response"]) if "response" in given else None
    if isinstance(data, str | PathLike):
        opened = open_input(Path(data), reading, _keyword, Shape.AUTO, template)
        opened = with_stack(opened, stack, response)
        index = frames.row_numbers(len(opened.project.table))
        return requested_project(opened, _request(given, index), _keyword), index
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
    request = _request(given, index)
    return requested_project(opened, request, _keyword), index


def _labelled_by_index(table: Table, index: pd.Index) -> tuple[Table, str | None]:
    if index.equals(pd.RangeIndex(len(index))):
        return table, None
    labels = frames.index_column(index, table.names)
    return replace(table, columns=(labels, *table.columns)), labels.name


def _keyword(name: str, value: object) -> str:
    return f"{name}=" if value is None else f"{name}={value!r}"


def _request(given: Mapping[str, Any], index: pd.Index) -> Request:
    name = frames.name_of
    converters: dict[str, Callable[[Any], Any]] = {
        "response": name,
        "predictors": _names,
        "label": name,
        "no_intercept": bool,
        "transform": lambda chosen: {name(k): Transform(v) for k, v in chosen.items()},
        "degree": lambda chosen: {name(k): _whole(v) for k, v in chosen.items()},
        "interaction": _pairs,
        "categorical": _names,
        "shift": _numbers,
        "bend": _bends,
        "shape": Shape,
        "weights": _one_name,
        "errors": _one_name,
        "scatter": _scatter,
        "long_tails": bool,
        "curve": str,
        "formula": str,
        "start": _numbers,
        "fix": _numbers,
        "read_off": bool,
        "by": _one_name,
        "exclude": lambda labels: frames.rows_labelled(index, _listed(labels)),
    }
    converted = {}
    for keyword, value in given.items():
        try:
            converted[keyword] = converters[keyword](value)
        except (AttributeError, TypeError, ValueError, OverflowError) as error:
            raise DataError(f"{keyword}= cannot be {quoted(value)}: {error}.") from None
    return Request(**converted)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _names(value: Any) -> list[str]:
    return list(map(frames.name_of, _listed(value)))


def _pairs(value: Any) -> list[tuple[str, str]]:
    listed = _listed(value)
    pairs = [listed] if listed and isinstance(listed[0], str) else listed
    return [(first, second) for first, second in map(_names, pairs)]


def _one_name(value: Any) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str | tuple):
        raise TypeError("it takes the name of a column")
    return frames.name_of(value)


def _scatter(value: Any) -> str | None:
    if isinstance(value, bool):
        return EXPECTED_VALUE if value else None
    return _one_name(value)


def _numbers(chosen: Any) -> dict[str, float]:
    numbers = {frames.name_of(name): float(value) for name, value in chosen.items()}
    if not all(map(math.isfinite, numbers.values())):
        raise ValueError("it takes finite numbers")
    return numbers


def _bends(value: Any) -> dict[str, int]:
    if isinstance(value, Mapping):
        return {frames.name_of(name): _whole(count) for name, count in value.items()}
    return dict.fromkeys(_names(value), 1)


def _whole(value: Any) -> int:
    if value != int(value):
        raise ValueError("it takes whole numbers")
    return int(value)
