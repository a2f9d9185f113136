"""What must hold between the parts of a loaded project, beyond their types."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from engine.analysis.record import Analysis
from engine.content.blocks import ResultTable, Stepper
from engine.content.figure import AxisSettings, FigureSettings
from engine.content.plots import Band, Bars, Curve, PlotMatrix, Points, RowCurves
from engine.methods.registry import METHOD_IDS
from engine.project.state import Project
from engine.specification.inputs import Inputs
from engine.specification.model import MAX_DEGREE, Model
from engine.table.limits import check_size
from engine.table.table import Column, Kind, Stacking, Table

# The years 1 to 9999, in days since 1970.
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_897


class MalformedError(ValueError):
    """The file is no project that Unmask could have written."""


def require(holds: object, what: str) -> None:
    if not holds:
        raise MalformedError(what)


def check_record(record: Any) -> None:
    match record:
        case Column():
            _check_column(record)
        case Table(columns=columns):
            require(columns and len(set(record.names)) == len(columns), "missing or repeated names")
            _same_length(record.lines, *(column.values for column in columns))
            check_size(len(record), len(columns))
            _rows_of(record, [edit.row for edit in record.edits if edit.row is not None])
            known = {None, *range(len(columns))}
            require({edit.column for edit in record.edits} <= known, "an edit of no column")
            if (stacking := record.stacking) is not None:
                count = len(stacking.names)
                require(len(record) >= len(stacking.wide) * count, "a stack with rows missing")
                require(len(columns) >= len(stacking.wide.columns) - count + 3, "a narrow stack")
        case Stacking(wide=wide, names=names):
            require(1 < len(names) == len(set(names) & set(wide.names)), "a stack of no columns")
        case FigureSettings():
            sizes = (record.width_cm, record.height_cm)
            require(all(2 <= size <= 60 for size in sizes), "an impossible figure size")
            require(4 <= record.font_size <= 36 and 50 <= record.dpi <= 1200, "impossible type")
        case AxisSettings(low=low, high=high):
            require(np.isfinite([low or 0, high or 0]).all(), "an infinite axis")
        case Inputs():
            _check_model(record.model, record.table)
            _rows_of(record.table, record.excluded)
        case Analysis(inputs=inputs):
            require(record.results, "an analysis without results")
            for result in record.results:
                require(result.method in METHOD_IDS, "an unknown method")
                for rows in (result.flagged, result.possible, result.untestable):
                    _rows_of(inputs.table, () if rows is None else rows)
        case Project():
            require({record.method, *record.options} <= set(METHOD_IDS), "an unknown method")
            _rows_of(record.table, [*record.decisions, *record.draft_reasons])
            for members in record.sets.values():
                _rows_of(record.table, members)
            if record.model is not None:
                _check_model(record.model, record.table)
        case _:
            _check_block(record)


def _check_block(block: Any) -> None:
    match block:
        case ResultTable(fields=fields):
            require(fields, "a table without columns")
            linked = (block.rows, block.row_sets, *(field.marked for field in fields))
            _same_length(*(field.values for field in fields), *linked)
        case Stepper():
            _same_length(block.at, block.rows, block.joins)
        case Points():
            _same_length(block.x, block.y, block.rows, block.row_sets)
        case Curve():
            _same_length(block.x, block.y)
        case Band():
            _same_length(block.x, block.low, block.high)
        case Bars():
            _same_length(block.edges[1:], block.heights)
        case RowCurves():
            require(block.y.shape == (len(block.rows), len(block.x)), "unequal lengths")
        case PlotMatrix():
            require(block.values.shape == (len(block.rows), len(block.names)), "unequal lengths")


def _check_column(column: Column) -> None:
    values = column.values
    require(values.ndim == 1 and values.dtype == np.float64, "a column that is no list of numbers")
    require(all(0 <= at < len(values) for at in column.unreadable), "a marked cell in no row")
    low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=-1)
    if column.kind is Kind.TEXT:
        require(low >= 0 and high < len(column.categories), "an unknown category")
    elif column.kind is Kind.DATE:
        require(low >= _FIRST_DAY and high <= _LAST_DAY, "an impossible date")
    require(np.isfinite([low, high]).all(), "an infinite value")


def _check_model(model: Model, table: Table) -> None:
    require(set(model.columns) <= set(table.names), "a model of columns that are not there")
    require(all(1 <= top <= MAX_DEGREE for top in model.degrees.values()), "an impossible power")


def _rows_of(table: Table, rows: Iterable[int]) -> None:
    numbers = rows if isinstance(rows, np.ndarray) else np.array(list(rows))
    if numbers.size:
        inside = numbers.dtype.kind == "i" and numbers.min() >= 1 and numbers.max() <= len(table)
        require(inside, "a row that is not there")


def _same_length(*parts: Any) -> None:
    require(len({len(part) for part in parts if part is not None}) == 1, "unequal lengths")
