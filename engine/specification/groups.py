"""Dividing the rows into groups by the values of a column."""

from dataclasses import replace

import numpy as np

from engine.arrays import Rows, no_indices
from engine.errors import DataError
from engine.specification.inputs import Inputs
from engine.specification.model import Model
from engine.table.table import Column, Kind, Table
from engine.text import name_rows, quoted, sentence_case

MAX_GROUPS = 2000
_SAMPLE_ROWS = 20_000


def grouping_columns(table: Table, model: Model) -> list[str]:
    """The columns worth offering: their values repeat, three times on average."""

    def makes_groups(column: Column) -> bool:
        values = column.values[:: 1 + len(table) // _SAMPLE_ROWS]
        values = values[np.isfinite(values)]
        distinct = np.unique(values)
        if not 1 < len(distinct) <= min(len(values) / 3, MAX_GROUPS):
            return False
        if column.kind is Kind.TEXT or column.name in model.categorical:
            return True
        # A numeric predictor is a dose or the like, unless it counts 1, 2, 3 beside another.
        counts_up = distinct[0] in (0, 1) and bool(np.all(np.diff(distinct) == 1))
        return column.name not in model.predictors or (counts_up and len(model.predictors) > 1)

    others = [c for c in table.columns if c.name != model.response]
    ordered = sorted(others, key=lambda column: column.kind is not Kind.TEXT)
    return [column.name for column in ordered if column.name == model.by or makes_groups(column)]


def separately_by(model: Model, column: str | None) -> Model:
    """Within a group the column never changes, so it leaves the predictors."""
    others = tuple(name for name in model.predictors if name != column)
    plain = model.with_columns(model.response, others)
    return replace(plain, by=column, intercept=plain.intercept or not others)


def group_rows(table: Table, name: str) -> dict[str, Rows]:
    """Each group's row numbers, in order of appearance. A blank cell belongs to no group."""
    column = table.column(name)
    filled = np.flatnonzero(np.isfinite(column.values))
    values, first, codes = np.unique(column.values[filled], return_index=True, return_inverse=True)
    if len(values) > MAX_GROUPS:
        raise DataError(
            f"{quoted(name)} has {len(values):,} different values, and the limit is "
            f"{MAX_GROUPS:,} groups. Choose a column whose values repeat."
        )
    runs = np.split(filled[np.argsort(codes, kind="stable")] + 1, np.cumsum(np.bincount(codes)))
    groups: dict[str, Rows] = {}
    for code in np.argsort(first).tolist():
        # Numbers that differ only beyond the digits shown are one group.
        if key := column.text_of(float(values[code])):
            groups[key] = np.union1d(groups[key], runs[code]) if key in groups else runs[code]
    if not groups:
        raise DataError(f"{quoted(name)} is empty, so it makes no groups. Choose another column.")
    return groups


def ungrouped_rows(inputs: Inputs) -> Rows:
    """Those with a response, where the rows are divided into groups and they are in none."""
    table, model = inputs.table, inputs.model
    if model.by is None or inputs.subset is not None:
        return no_indices()
    column = table.column(model.by)
    blank = [code for code, text in enumerate(column.categories) if not text]
    is_blank = np.isnan(column.values) | np.isin(column.values, blank)
    return np.flatnonzero(is_blank & np.isfinite(table.column(model.response).values)) + 1


def ungrouped_note(inputs: Inputs) -> str:
    if not len(rows := ungrouped_rows(inputs)):
        return ""
    verbs = "has no {}, and is" if len(rows) == 1 else "have no {}, and are"
    return f"{sentence_case(name_rows(rows))} {verbs.format(quoted(inputs.model.by))} in no group."
