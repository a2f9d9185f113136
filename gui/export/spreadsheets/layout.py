"""Stacked data in the cells where the file had them, with the flagged ones marked."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.progress import Progress
from engine.project.marks import RowStatus
from engine.report.original_layout import LaidOutSheet
from gui.export.spreadsheets.cells import MOST_COLUMNS, MOST_ROWS, Formats, write_text
from gui.export.spreadsheets.rows import LOOKS, column_look, column_width, excel_values

_KEY = {
    RowStatus.FLAGGED: "Flagged",
    RowStatus.KEPT: "Flagged",
    RowStatus.CORRECTED: "Corrected",
    RowStatus.POSSIBLE: "Possible outlier",
    RowStatus.EXCLUDED: "Excluded",
}
# In place of a position, for the cell that holds a column's name.
_NAME = -1


def fits_a_sheet(laid_out: LaidOutSheet) -> bool:
    return all(s.lines.max() + 8 < MOST_ROWS and s.place < MOST_COLUMNS for s in laid_out.strips)


def fill_layout(
    sheet: Any,
    formats: Formats,
    laid_out: LaidOutSheet,
    status: NDArray[np.int8],
    progress: Progress,
) -> None:
    strips = laid_out.strips
    looks, values = [], []
    for strip in strips:
        plain = column_look(strip.column, True)
        marks = LOOKS if strip.is_tested else {}
        looks.append([formats(**plain, **marks.get(each, {})) for each in RowStatus])
        values.append(excel_values(strip.column, strip.column.values))
        width = max(column_width(strip.column, True), min(len(strip.name), 24) + 3)
        sheet.set_column(strip.place, strip.place, width)
    lines = np.concatenate([np.append(s.lines, s.lines[0] - 1) for s in strips])
    positions = np.concatenate([np.append(s.positions, _NAME) for s in strips])
    owners = np.repeat(np.arange(len(strips)), [len(s.lines) + 1 for s in strips])
    # Rows must be written from the top down. A name comes first, so that data would replace it.
    order = np.lexsort((positions, lines))
    cells = np.column_stack([lines - 1, positions, owners])[order[lines[order] > 0]]
    for done, (row, position, owner) in enumerate(map(np.ndarray.tolist, cells)):
        if done % 5000 == 0:
            progress(done / len(cells))
        strip = strips[owner]
        if position == _NAME:
            is_text = bool(strip.column.categories)
            write_text(sheet, row, strip.place, strip.name, formats.header(is_text))
        else:
            value, look = float(values[owner][position]), looks[owner][status[position]]
            if math.isfinite(value):
                sheet.write_number(row, strip.place, value, look)
            else:
                write_text(sheet, row, strip.place, strip.column.text(position), look)
    present = {int(each) for s in strips if s.is_tested for each in np.unique(status[s.positions])}
    shown = {word: LOOKS[each] for each, word in _KEY.items() if each in present}
    for below, (word, look) in enumerate(shown.items(), int(lines.max()) + 1):
        write_text(sheet, below, strips[0].place, word, formats(**look))
