"""Putting replicate columns one under another.

The stacked table runs row by row. Its columns are the cell that each value came from, the columns
that the replicates share, the name of the replicate's column, and the value.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.errors import DataError
from engine.table.limits import check_size
from engine.table.replicates import shared_name
from engine.table.table import Change, Column, Edit, Kind, Stacking, Table, made_up_name
from engine.text import join_words, quoted


def stack_columns(wide: Table, names: Sequence[str], value_name: str = "") -> Table:
    """Raises DataError unless the names are those of two or more like columns of numbers."""
    names = tuple(dict.fromkeys(names))
    replicates = _checked(wide, names)
    shared = [column for column in wide.columns if column.name not in names]
    count = len(names)
    check_size(len(wide) * count, len(shared) + 3)
    taken = {column.name for column in shared}

    def free(wanted: str) -> str:
        taken.add(name := made_up_name(wanted, taken))
        return name

    value = _interleaved(replicates, free(value_name or shared_name(names) or "Value"))
    codes = np.tile(np.arange(count, dtype=float), len(wide))
    which = Column(free("Replicate"), Kind.TEXT, codes, names)
    cells = Column(free("Cell"), Kind.TEXT, np.arange(float(len(codes))), _cell_names(wide, names))
    note = f"{listed(names)} are stacked as {quoted(value.name)}, so each row became {count} rows."
    if wide.notes:
        note += " The notes on reading the file count the rows as they were before."
    return Table(
        (cells, *(_interleaved([column] * count, column.name) for column in shared), which, value),
        np.repeat(wide.lines, count),
        wide.source,
        (*wide.notes, note),
        tuple(_moved_edits(wide, names)),
        stacking=Stacking(wide, names),
    )


def added_columns(table: Table) -> tuple[Column, Column, Column]:
    """Of a stacked table: the cell, the replicate and the value, whatever they are now called."""
    assert table.stacking is not None
    last = len(table.stacking.wide.columns) - len(table.stacking.names) + 2
    return table.columns[0], table.columns[last - 1], table.columns[last]


def has_later_edits(table: Table) -> bool:
    """Whether a stacked table was edited after it was stacked."""
    assert table.stacking is not None
    return len(table.edits) > len(list(_moved_edits(table.stacking.wide, table.stacking.names)))


def listed(names: Sequence[str]) -> str:
    if len(names) > 5:
        return f"{quoted(names[0])} to {quoted(names[-1])}"
    return join_words(map(quoted, names))


def _checked(wide: Table, names: Sequence[str]) -> list[Column]:
    if wide.stacking is not None:
        raise DataError(f"{listed(wide.stacking.names)} are already stacked. Unstack them first.")
    columns = [wide.column(name) for name in names]
    if len(columns) < 2:
        raise DataError("Stacking takes two or more columns. Name each of the replicates.")
    filled = [column for column in columns if np.isfinite(column.values).any()] or columns
    for column in filled:
        if column.kind is Kind.TEXT:
            raise DataError(
                f"{quoted(column.name)} holds text, so it cannot be a replicate of a "
                "measurement. Stack only columns of numbers."
            )
        if column.kind is not filled[0].kind:
            raise DataError(
                f"{quoted(filled[0].name)} and {quoted(column.name)} are of different types, so "
                "they cannot be stacked. Give them the same type."
            )
    if len(units := {column.unit for column in filled} - {""}) > 1:
        raise DataError(
            f"The columns are in different units ({join_words(sorted(units))}), so they cannot "
            "be stacked. Convert them to one unit."
        )
    return columns


def _interleaved(columns: Sequence[Column], name: str) -> Column:
    unreadable = {
        at * len(columns) + place: text
        for place, column in enumerate(columns)
        for at, text in column.unreadable.items()
    }
    return replace(
        next((column for column in columns if np.isfinite(column.values).any()), columns[0]),
        name=name,
        values=np.column_stack([column.values for column in columns]).ravel(),
        unreadable=dict(sorted(unreadable.items())),
        unit=max(column.unit for column in columns),
    )


def _cell_names(wide: Table, names: Sequence[str]) -> tuple[str, ...]:
    """Such as "C3 (Area 2)", with the row's own name where the table has one."""
    label = next(
        (c for c in wide.columns if c.kind is Kind.TEXT and len(c.categories) > len(wide) / 2), None
    )
    positions = [wide.names.index(name) for name in names]
    has_sheets = len({sheet for _, sheet, _ in wide.origins}) > 1

    def name_of(at: int, position: int, name: str) -> str:
        own = label.text(at) if label else ""
        what = f"{own}, {name}" if own else name
        if (place := wide.place(at, position)) is None:
            return what if own else f"{name}, line {wide.lines[at] or at + 1}"
        return f"{place if has_sheets else replace(place, sheet='')} ({what})"

    return tuple(
        name_of(at, position, name)
        for at in range(len(wide))
        for position, name in zip(positions, names, strict=True)
    )


def _moved_edits(wide: Table, names: Sequence[str]) -> Iterator[Edit]:
    """Edits made before stacking stay on record, under the cells' new places."""
    count = len(names)
    shared = [position for position, name in enumerate(wide.names) if name not in names]
    for edit in wide.edits:
        first = None if edit.row is None else (edit.row - 1) * count + 1
        if edit.column is None:
            sizes = (str(int(size) * count) for size in (edit.before, edit.after))
            yield Edit(Change.ADD_ROWS, None, first, *sizes)
        elif edit.column in shared:
            for row in [None] if first is None else range(first, first + count):
                yield replace(edit, column=shared.index(edit.column) + 1, row=row)
        else:
            row = first and first + names.index(wide.names[edit.column])
            yield replace(edit, column=len(shared) + 2, row=row)
