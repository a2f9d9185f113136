"""Every row of the data with its results, as CSV and as sheets of a workbook."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Vector
from engine.errors import DataError
from engine.progress import Progress
from engine.project.marks import RowStatus
from engine.report.exported_rows import ExportedRows
from engine.table.cells import exact_text
from engine.table.table import Column, Kind
from gui.export.spreadsheets.bulk import INFINITE, BulkRows, number_cells, text_cell
from gui.export.spreadsheets.cells import (
    MOST_COLUMNS,
    MOST_ROWS,
    Formats,
    characters_wide,
    number_format,
    write_text,
)
from gui.export.text import encodable, formula_safe

# Small enough that neither Stop nor the window waits for a block.
_BLOCK_CELLS = 20_000
# Excel's day numbers, counted from 1970. Before March 1900 it has no true dates.
_EXCEL_EPOCH, _FIRST_DAY = 25569, 61
_FLAGGED = {"bg_color": "#fbd9c0", "bold": True}
_LEFT_OUT = {"font_color": "#6b7480", "italic": True}
LOOKS: dict[int, dict[str, Any]] = {
    RowStatus.FLAGGED: _FLAGGED,
    RowStatus.KEPT: _FLAGGED,
    RowStatus.CORRECTED: _FLAGGED,
    RowStatus.POSSIBLE: {"bg_color": "#fff4cc"},
    RowStatus.SKIPPED: _LEFT_OUT,
    RowStatus.EXCLUDED: {**_LEFT_OUT, "bg_color": "#e9ecef"},
}
HIGHLIGHTS = (
    "Flagged rows are bold on orange, possible outliers are on yellow, and rows that were "
    "skipped or excluded are in grey italics."
)


def write_csv(table: ExportedRows, path: Path, progress: Progress) -> None:
    # The byte-order mark is how Excel knows that the file is UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_csv_text(column.name) for column in table.columns)
        for block in _blocks(table, range(len(table)), progress):
            writer.writerows(zip(*(_csv_cells(c, block) for c in table.columns), strict=True))


def add_data_sheets(
    workbook: Any, formats: Formats, table: ExportedRows, progress: Progress
) -> list[Any]:
    """Rows beyond Excel's limit go on to further sheets."""
    if len(table.columns) > MOST_COLUMNS:
        raise DataError(
            f"The data and its results have {len(table.columns):,} columns, and Excel's limit is "
            f"{MOST_COLUMNS:,}. Save the rows as CSV instead."
        )
    sheets = []
    for number, start in enumerate(range(0, len(table), MOST_ROWS - 1), 1):
        sheets.append(workbook.add_worksheet("Data" if number == 1 else f"Data {number}"))
        positions = range(start, min(start + MOST_ROWS - 1, len(table)))
        _fill_sheet(sheets[-1], formats, table, positions, progress)
    return sheets


def _blocks(table: ExportedRows, positions: range, progress: Progress) -> Iterator[range]:
    size = max(1, _BLOCK_CELLS // len(table.columns))
    for start in positions[::size]:
        progress(start / len(table))
        yield range(start, min(start + size, positions.stop))


def _csv_text(text: str) -> str:
    return formula_safe(encodable(text))


def _csv_cells(column: Column, block: range) -> list[str]:
    def text(position: int, value: float) -> str:
        if column.kind is Kind.NUMBER and math.isfinite(value):
            return exact_text(value)
        return _csv_text(column.text(position))

    return list(map(text, block, column.values[block.start : block.stop].tolist()))


def _fill_sheet(
    sheet: Any, formats: Formats, table: ExportedRows, positions: range, progress: Progress
) -> None:
    plain = [column_look(c, i in table.originals) for i, c in enumerate(table.columns)]
    looks = {
        status: [formats(**look, **LOOKS.get(status, {})) for look in plain] for status in RowStatus
    }
    widths = [column_width(c, i in table.originals) for i, c in enumerate(table.columns)]
    name_lines = (characters_wide(c.name) / w for c, w in zip(table.columns, widths, strict=True))
    sheet.set_row(0, 15 * min(4, math.ceil(max(name_lines) + 0.3)) + 14)
    for place, column in enumerate(table.columns):
        sheet.set_column(place, place, widths[place])
        header = formats(
            bold=True, bottom=1, text_wrap=True, valign="top", bg_color="#e8eef4", **_side(column)
        )
        write_text(sheet, 0, place, column.name, header)
    templates = [BulkRows.template(looks[status]) for status in RowStatus]
    rows = BulkRows(sheet, 1, len(positions), len(table.columns))
    for block in _blocks(table, positions, progress):
        statuses = table.status[block.start : block.stop].tolist()
        rows.write([templates[s] for s in statuses], [_cells(c, block) for c in table.columns])
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(positions), len(table.columns) - 1)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    sheet.set_landscape()
    sheet.fit_to_pages(math.ceil(sum(widths) / 220), 0)


def excel_values(column: Column, values: Vector) -> Vector:
    """Not finite where a cell is to be written as text."""
    if column.kind is Kind.NUMBER:
        return values
    if column.kind is Kind.TEXT:
        return np.full(len(values), np.nan)
    days, first = (
        (values + _EXCEL_EPOCH, _FIRST_DAY) if column.kind is Kind.DATE else (values / 24, 0)
    )
    return np.where(days >= first, days, np.nan)


def _cells(column: Column, block: range) -> list[str]:
    own = column.values[block.start : block.stop]
    if column.kind is Kind.TEXT and not column.unreadable:
        codes = np.nan_to_num(own, nan=-1).astype(np.intp).tolist()
        known = {code: text_cell(column.categories[code] if code >= 0 else "") for code in {*codes}}
        return [known[code] for code in codes]
    values = excel_values(column, own)
    is_whole = np.all(np.abs(values) < 1e15) and np.all(values == np.round(values))
    cells = number_cells((values.astype(np.int64) if is_whole else values).tolist())
    for at in np.flatnonzero(~np.isfinite(values)).tolist():
        cells[at] = text_cell(INFINITE.get(own[at]) or column.text(block.start + at))
    return cells


def _side(column: Column) -> dict[str, Any]:
    return {"align": "left", "indent": 1} if column.kind is Kind.TEXT else {"align": "right"}


def column_look(column: Column, is_original: bool) -> dict[str, Any]:
    values = column.values[np.isfinite(column.values)]
    whole = bool(np.all(values == np.round(values)))
    look = _side(column)
    if column.kind is Kind.DATE:
        look["num_format"] = "yyyy-mm-dd" if whole else "yyyy-mm-dd hh:mm:ss"
    elif column.kind is Kind.TIME:
        look["num_format"] = "[h]:mm:ss"
    elif column.digits and whole:
        look["num_format"] = "0" * column.digits
    elif column.kind is Kind.NUMBER and not whole and not is_original:
        look["num_format"] = number_format(float(np.quantile(np.abs(values), 0.8)))
    return look


def column_width(column: Column, is_original: bool) -> float:
    sample = [column.text(position) for position in range(min(len(column.values), 200))]
    if column.kind is Kind.TEXT:
        sample = [column.categories[int(code)] for code in _some_codes(column)]
    body = max(map(characters_wide, sample), default=0)
    if column.kind is Kind.NUMBER:
        body = min(body, 18 if is_original else 9)
    longest_word = max(map(characters_wide, column.name.split()), default=0)
    return min(max(body, min(longest_word, 24), 6) + 3, 42)


def _some_codes(column: Column) -> list[float]:
    return np.unique(column.values[np.isfinite(column.values)])[:500].tolist()
