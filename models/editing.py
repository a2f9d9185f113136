"""Edits to the table, each undoable and each keeping the model in step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.errors import DataError
from engine.specification.guess import suggest_model
from engine.specification.model import Model, Transform
from engine.table import edits
from engine.table.table import Kind, Table
from engine.text import quoted
from models.document import Document

_MOST_TYPED_ROWS = 10_000


def model_for(table: Table, current: Model | None = None) -> Model | None:
    """The current model as far as the table allows it, or else a first guess."""
    kinds = {column.name: column.kind for column in table.columns}
    if current is None or kinds.get(current.response, Kind.TEXT) is Kind.TEXT:
        try:
            return suggest_model(table)
        except DataError:
            return None
    model = current.with_columns(
        current.response, tuple(n for n in current.predictors if n in kinds)
    )
    for name in model.predictors:
        if kinds[name] is Kind.TEXT:
            model = model.with_transform(name, Transform.NONE).with_degree(name, 1)
    return model if model.label in kinds else replace(model, label=None)


def set_cells(document: Document, row: int, column: int, block: Sequence[Sequence[str]]) -> None:
    """`row` is a row number and `column` a position. Raises DataError for a bad entry."""
    table = edits.set_cells(document.project.table, row - 1, column, block)
    is_one_cell = len(block) == 1 and len(block[0]) == 1
    _apply(document, "edit a cell" if is_one_cell else "paste", table)


def rename_column(document: Document, column: int, name: str) -> None:
    before, model = document.project.table, document.project.model
    table = edits.rename_column(before, column, name)
    if table is not before:
        renamed = model.renamed(before.names[column], table.names[column]) if model else None
        document.set_table("rename a column", table, renamed)


def change_kind(document: Document, column: int, kind: Kind) -> None:
    table = edits.change_kind(document.project.table, column, kind)
    _apply(document, "change a column's type", table)


def merge_spellings(document: Document, column: int) -> None:
    _apply(document, "merge spellings", edits.merge_spellings(document.project.table, column))


def correct_cell(document: Document, row: int, column: int, text: str) -> None:
    """Change a value and keep its row, as one step. Raises DataError for a bad entry."""
    before = document.project.table
    table = edits.set_cells(before, row - 1, column, [[text]])
    old, new = before.columns[column], table.columns[column]
    if table is before:
        raise DataError("That is the value already there. Type the right one, or keep the row.")
    if new.kind is not old.kind or np.isnan(new.values[row - 1]):
        raise DataError(
            f"{quoted(old.name)} needs a {old.kind.value}. To drop the row, exclude it."
        )
    change = f"{old.name} corrected from {old.text(row - 1)} to {new.text(row - 1)}"
    document.correct(table, row, change)


def add_rows(document: Document, count: int) -> None:
    _apply(document, "add rows", edits.add_rows(document.project.table, count))


def add_column(document: Document) -> None:
    _apply(document, "add a column", edits.add_column(document.project.table))


def _apply(document: Document, label: str, table: Table) -> None:
    before = document.project
    if table is before.table:
        return
    # While a table is being typed in, a model that is still only a guess keeps up with it.
    is_fresh = before.analysis is None and len(table) <= _MOST_TYPED_ROWS
    still_a_guess = is_fresh and before.model == model_for(before.table)
    document.set_table(label, table, model_for(table, None if still_a_guess else before.model))
