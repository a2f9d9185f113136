"""The user's changes to a table. Each gives a new table and adds to its log of edits."""

import csv
import io
import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Indices, Vector
from engine.errors import DataError
from engine.progress import Progress
from engine.table.cells import Cells, Coded, cells_of, exact_text
from engine.table.column_draft import Draft, draft_column
from engine.table.columns import Conventions, finish_column, unreadable_note
from engine.table.dates import SPREADSHEET_DAY_OF_1970
from engine.table.entries import tidy
from engine.table.limits import check_size
from engine.table.numbers import Form
from engine.table.remarks import Remarks
from engine.table.spellings import spelling_note, with_one_spelling
from engine.table.table import Change, Column, Edit, Kind, Source, Table, made_up_name
from engine.text import quoted

_BLANK_ROWS, _BLANK_NAMES = 20, ("x", "y")
_WAYS_OUT = {
    "decimal": "Write it with a decimal point and no thousands separator.",
    "date_order": "Write the year first, as in 2024-01-31.",
    "durations": "Write hours, minutes and seconds, as in 0:55:35.",
}
_MOST_TIDIED = 100_000


def blank_table() -> Table:
    columns = [Column(name, Kind.NUMBER, np.full(_BLANK_ROWS, np.nan)) for name in _BLANK_NAMES]
    return Table(tuple(columns), np.zeros(_BLANK_ROWS, dtype=np.intp), Source("New table"))


def split_clipboard(text: str) -> list[list[str]]:
    """The rows of cells that a spreadsheet put on the clipboard."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True))
    except csv.Error:
        # A quotation mark that encloses nothing is part of its cell.
        rows = [line.split("\t") for line in text.splitlines()]
    return [row or [""] for row in rows]


def set_cells(
    table: Table, first_row: int, first_column: int, block: Sequence[Sequence[str]]
) -> Table:
    """Put typed or pasted text at a position, both from 0. Gives `table` if nothing changes."""
    width = max(map(len, block), default=0)
    if first_row < 0 or first_column < 0:
        raise DataError("Choose a cell of the table first.")
    if not width:
        return table
    check_size(max(len(table), first_row + len(block)), max(len(table.names), first_column + width))
    if first_row + len(block) > len(table):
        table = add_rows(table, first_row + len(block) - len(table))
    while first_column + width > len(table.columns):
        table = add_column(table)

    places, drafts = [], []
    for offset in range(width):
        reaching = [index for index, row in enumerate(block) if offset < len(row)]
        places.append(first_row + np.array(reaching, dtype=np.intp))
        texts = [block[index][offset] for index in reaching]
        drafts.append(_draft_of_typed(table, first_column + offset, places[-1], texts))
    conventions = _conventions(table).informed_by(drafts)
    for position, (at, draft) in enumerate(zip(places, drafts, strict=True), first_column):
        old = table.columns[position]
        new = _merged(old, at, _finished(draft, conventions))
        edits = [
            Edit(Change.CELL, position, row + 1, before, after)
            for row in at.tolist()
            if (before := _exact(old, row)) != (after := _exact(new, row))
        ]
        if edits:
            table = _with_column(table, position, new, *edits)
    return table


def rename_column(table: Table, position: int, name: str) -> Table:
    column, name = table.columns[position], " ".join(tidy(name).splitlines())
    if name == column.name:
        return table
    if not name:
        raise DataError("A column needs a name. Type one, or keep the old name.")
    if name in table.names:
        raise DataError(f"Another column is already called {quoted(name)}. Choose another name.")
    edit = Edit(Change.NAME, position, None, column.name, name)
    return _with_column(table, position, replace(column, name=name, unnamed=False), edit)


def change_kind(table: Table, position: int, kind: Kind) -> Table:
    """Entries that do not fit the new kind keep their text, are marked, and get a note."""
    old, kind = table.columns[position], Kind(kind)
    if kind is old.kind:
        return table
    if (old.kind, kind) == (Kind.DATE, Kind.NUMBER):
        new = replace(old, kind=kind, values=old.values + SPREADSHEET_DAY_OF_1970, unit="days")
    elif {old.kind, kind} == {Kind.TIME, Kind.NUMBER}:
        if kind is Kind.TIME and (np.abs(old.values) >= 1e5).any():
            raise DataError(f"The numbers in {quoted(old.name)} are too large to be hours.")
        new = replace(old, kind=kind, unit="hours" if kind is Kind.NUMBER else "")
    else:
        draft = draft_column(old.name, _cells_of_column(old), kind, frozenset(), Progress())
        new = _finished(draft, _conventions(table))
        new = replace(new, unit=new.unit or old.unit, unnamed=old.unnamed, why_text="")
    if new.unreadable and np.isnan(new.values).all():
        raise DataError(
            f"No entry of {quoted(old.name)} can be read as a {kind.value}, so its type was not "
            "changed."
        )
    edit = Edit(Change.KIND, position, None, old.kind.value, kind.value)
    return _with_column(table, position, new, edit)


def merge_spellings(table: Table, position: int) -> Table:
    """Give each category its commonest spelling. Gives `table` if nothing changes."""
    old = table.columns[position]
    new = with_one_spelling(old)
    if new is old:
        return table
    gone = [code for code, name in enumerate(old.categories) if name not in new.categories]
    edits = [
        Edit(Change.CELL, position, row + 1, old.text(row), new.text(row))
        for row in np.flatnonzero(np.isin(old.values, gone)).tolist()
    ]
    return _with_column(table, position, new, *edits)


def add_rows(table: Table, count: int) -> Table:
    if count < 1:
        raise DataError("The number of rows to add must be at least 1.")
    check_size(len(table) + count, len(table.columns))
    blank = np.full(count, np.nan)
    columns = [replace(c, values=np.concatenate([c.values, blank])) for c in table.columns]
    edit = Edit(Change.ADD_ROWS, None, len(table) + 1, str(len(table)), str(len(table) + count))
    lines = np.concatenate([table.lines, np.zeros(count, dtype=np.intp)])
    return replace(table, columns=tuple(columns), lines=lines, edits=(*table.edits, edit))


def add_column(table: Table) -> Table:
    position = len(table.columns)
    check_size(len(table), position + 1)
    name = made_up_name(f"Column {position + 1}", set(table.names))
    column = Column(name, Kind.NUMBER, np.full(len(table), np.nan))
    return _with_column(table, position, column, Edit(Change.ADD_COLUMN, position, None, "", name))


def _with_column(table: Table, position: int, column: Column, *edits: Edit) -> Table:
    """The notes on the column's marked entries and spellings are kept true."""
    replaced = table.columns[position : position + 1]
    stale = [unreadable_note(old) for old in replaced if old.unreadable]
    stale += map(spelling_note, replaced)
    notes = [note for note in table.notes if note not in stale]
    notes += [unreadable_note(column)] if column.unreadable else []
    notes += filter(None, [spelling_note(column)])
    columns = (*table.columns[:position], column, *table.columns[position + 1 :])
    return replace(table, columns=columns, notes=tuple(notes), edits=(*table.edits, *edits))


def _conventions(table: Table) -> Conventions:
    settings = table.source.settings
    order = settings.get("date_order")
    return Conventions(
        # The table shows decimal points, so 1.234 is never a thousand, whatever the file had.
        separator=";" if settings.get("decimal") in ("comma", ",") else ",",
        order_elsewhere=order if isinstance(order, str) else None,
        durations="minutes" if settings.get("durations") == "minutes" else None,
    )


def _draft_of_typed(table: Table, position: int, at: Indices, texts: list[str]) -> Draft:
    column = table.columns[position]
    filled = np.isfinite(column.values)
    filled[list(column.unreadable)] = True
    was_empty = not filled.any()
    filled[at] = False
    # A first entry typed by mistake must not fix the kind of a new column for good.
    is_open = was_empty or (not filled.any() and not table.lines.any())
    chosen = any(edit.change is Change.KIND and edit.column == position for edit in table.edits)
    kind = None if is_open and not chosen else column.kind
    return draft_column(column.name, cells_of(texts), kind, frozenset(), Progress())


def _finished(draft: Draft, conventions: Conventions) -> Column:
    remarks = Remarks()
    column = finish_column(draft, conventions, remarks, Progress())
    if remarks.questions:
        question = remarks.questions[0]
        raise DataError(f"{question.text} {_WAYS_OUT[question.setting]}")
    return column


def _merged(old: Column, at: Indices, typed: Column) -> Column:
    if typed.unit and old.unit and typed.unit != old.unit:
        raise DataError(
            f"{quoted(old.name)} is in {old.unit}, not {typed.unit}. Convert the value, and "
            "type only the number."
        )
    values = old.values.copy()
    categories: tuple[str, ...] = ()
    values[at] = typed.values
    if typed.kind is Kind.TEXT:
        values, categories = _recoded(old.categories, values, at, typed.categories)
    replaced = set(at.tolist())
    unreadable = {row: text for row, text in old.unreadable.items() if row not in replaced}
    unreadable |= {int(at[index]): text for index, text in typed.unreadable.items()}
    return replace(
        old, kind=typed.kind, values=values, categories=categories, unreadable=unreadable
    )


def _recoded(
    known: tuple[str, ...], values: Vector, at: Indices, typed: tuple[str, ...]
) -> tuple[Vector, tuple[str, ...]]:
    """`values` are positions in `known`, but for those `at` these places, which are in `typed`.

    Categories that no row has any more are dropped.
    """
    if len(known) > _MOST_TIDIED:
        # These are names of rows, where a spare or repeated one does no harm and a search is slow.
        values[at] += len(known)
        return values, known + typed
    positions = {name: place for place, name in enumerate(known)}
    new = tuple(name for name in typed if name not in positions)
    positions |= zip(new, itertools.count(len(known)))
    total = len(known) + len(new)
    codes = np.nan_to_num(values, nan=total).astype(np.intp)
    is_typed = at[np.isfinite(values[at])]
    codes[is_typed] = np.array([positions[name] for name in typed], np.intp)[codes[is_typed]]
    is_used = np.bincount(codes, minlength=total)[:total] > 0
    names = tuple(itertools.compress(itertools.chain(known, new), is_used.tobytes()))
    return np.append(np.cumsum(is_used) - 1.0, np.nan)[codes], names


def _exact(column: Column, position: int) -> str:
    value = column.values[position]
    is_number = column.kind is Kind.NUMBER and not np.isnan(value)
    return exact_text(value) if is_number else column.text(position)


def _cells_of_column(column: Column) -> Cells:
    spell = exact_text if column.kind is Kind.NUMBER and not column.digits else column.text_of
    present = np.isfinite(column.values)
    distinct, inverse = np.unique(column.values[present], return_inverse=True)
    texts = [*map(spell, distinct.tolist()), *column.unreadable.values()]
    codes = np.full(len(present), -1, dtype=np.intp)
    codes[present] = inverse
    codes[list(column.unreadable)] = np.arange(len(distinct), len(texts))

    def spellings(at: Indices) -> Coded:
        used, renumbered = np.unique(codes[at], return_inverse=True)
        return renumbered, [texts[code] for code in used.tolist()]

    forms = np.where(codes < 0, Form.BLANK, Form.TEXT).astype(np.uint8)
    return Cells(forms, np.full(len(codes), np.nan), spellings)
