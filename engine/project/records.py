"""The only classes that a project file can construct, by the names that it calls them.

These names, the classes' field names and their enumerations' values are the file format, which
docs/project-format.md lists and a test holds the code to.
"""

import dataclasses
import types
import typing
from functools import cache
from typing import Any

import numpy as np

from engine.analysis.record import Analysis
from engine.content import blocks, plots
from engine.content.figure import AxisSettings, FigureSettings
from engine.kinds.registry import all_kinds
from engine.prepared import ShapeChoice
from engine.project import state
from engine.result import Result
from engine.specification.inputs import Inputs, Subset
from engine.specification.model import Model
from engine.specification.weighting import Scatter, Weights
from engine.table import table

_RECORDS: dict[str, type] = {
    "project": state.Project,
    "table": table.Table,
    "stacking": table.Stacking,
    "column": table.Column,
    "source": table.Source,
    "edit": table.Edit,
    "model": Model,
    "decision": state.Decision,
    "analysis": Analysis,
    "shape-choice": ShapeChoice,
    "subset": Subset,
    "weights": Weights,
    "scatter": Scatter,
    "inputs": Inputs,
    "result": Result,
    "figure": FigureSettings,
    "figure-axis": AxisSettings,
    "study": state.StudyRecord,
    "section": blocks.Section,
    "paragraph": blocks.Paragraph,
    "grid": blocks.ResultTable,
    "field": blocks.Field,
    "stepper": blocks.Stepper,
    "action": blocks.Action,
    "plot": plots.Plot,
    "plot-matrix": plots.PlotMatrix,
    "axis": plots.Axis,
    "points": plots.Points,
    "curve": plots.Curve,
    "row-curves": plots.RowCurves,
    "band": plots.Band,
    "bars": plots.Bars,
    "rule": plots.Rule,
    "drag": plots.Drag,
}


def records() -> dict[str, type]:
    """With the settings of each kind of model."""
    return _RECORDS | {kind.settings.record: kind.settings for kind in all_kinds() if kind.settings}


# Written once however often they occur: being the same object is what "up to date" means.
SHARED = (table.Table, table.Column)
ARRAY_TYPES = {"float64": np.dtype("<f8"), "int64": np.dtype("<i8"), "bool": np.dtype("?")}


@cache
def fields_of(record: type) -> dict[str, Any]:
    hints = typing.get_type_hints(record)
    return {field.name: hints[field.name] for field in dataclasses.fields(record)}


@cache
def alternatives(hint: Any) -> tuple[tuple[Any, tuple[Any, ...]], ...]:
    """Each type that a hint allows, as its class and its arguments."""
    is_union = typing.get_origin(hint) in (types.UnionType, typing.Union)
    members = typing.get_args(hint) if is_union else (hint,)
    return tuple((_class_of(member), typing.get_args(member)) for member in members)


def _class_of(hint: Any) -> Any:
    origin = typing.get_origin(hint) or hint
    # From numpy 2.5, NDArray is made by a `type` statement, which hides the class behind it.
    is_alias = isinstance(origin, getattr(typing, "TypeAliasType", ()))
    return _class_of(origin.__value__) if is_alias else origin


def item_hints(arguments: tuple[Any, ...], count: int) -> tuple[Any, ...]:
    """The hint for each item of a tuple."""
    return arguments[:1] * count if arguments[-1] is Ellipsis else arguments
