"""From a row of a stacked table back to the cell that it came from."""

from collections.abc import Iterable
from dataclasses import dataclass

from engine.table.table import Table


@dataclass(frozen=True)
class SourceCell:
    # In the stacked table, and in the table as it was read.
    row: int
    original_row: int
    column: str
    # Such as C3 or Sheet2!C3. Empty where the source has no cells, as in a data frame.
    address: str


def cells_of(table: Table, rows: Iterable[int]) -> list[SourceCell]:
    """Rows that were typed in after stacking have no cell, nor has a table that is not stacked."""
    if table.stacking is None:
        return []
    wide, names = table.stacking.wide, table.stacking.names
    cells = []
    for row in map(int, rows):
        at, which = divmod(row - 1, len(names))
        if at < len(wide):
            place = wide.place(at, wide.names.index(names[which]))
            cells.append(SourceCell(row, at + 1, names[which], str(place or "")))
    return cells
