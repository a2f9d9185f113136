"""From one block of cells to the table in it."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Indices
from engine.errors import DataError
from engine.options import Value
from engine.progress import Progress
from engine.reading.layout.area import Area
from engine.reading.layout.assembly import RawColumn, assemble
from engine.reading.layout.bounds import Layout, find_layout, name_lines, table_columns
from engine.reading.layout.non_data_rows import find_intruders
from engine.reading.layout.summaries import find_summaries
from engine.reading.layout.text_sheet import TextSheet
from engine.reading.layout.uneven_rows import match_entries
from engine.reading.settings import ImportSettings
from engine.reading.table_reading import OfferedBlock, SourceCells
from engine.table.limits import check_raw_size, check_size
from engine.table.remarks import Remarks
from engine.table.table import Column, Origin, column_letters
from engine.text import quoted


@dataclass
class Contents:
    columns: tuple[Column, ...]
    lines: Indices
    # The import settings that were worked out.
    found: dict[str, Value]
    origins: tuple[Origin, ...]
    # What the columns were made from and what was said of them, which stacking does anew.
    raw: tuple[RawColumn, ...] = ()
    separator: str = ""
    about_cells: Remarks = field(default_factory=Remarks)
    # What else there is to choose from.
    sheets: tuple[str, ...] = ()
    like_sheets: tuple[str, ...] = ()
    blocks: tuple[OfferedBlock, ...] = ()
    cells: SourceCells | None = None


def tabulate(
    area: Area, settings: ImportSettings, remarks: Remarks, progress: Progress
) -> Contents:
    layout = find_layout(area, settings, remarks)
    sheet, separator = area.sheet, ""
    if isinstance(sheet, TextSheet):
        separator = sheet.separator
        # Beside another table, the length of a line says nothing about this one.
        if (area.box.left, area.box.right) == (layout.chosen.left, layout.chosen.right):
            sheet = match_entries(sheet, layout, settings, remarks)
    places = table_columns(sheet, layout, remarks)
    header = layout.header
    check_raw_size(len(layout.body), len(places), len(layout.body) * len(places))

    def read(body: Indices, step: Progress) -> Contents:
        if not len(body) or not places:
            raise DataError("No rows of data were found. Check the file, or set the range.")
        raw = tuple(
            RawColumn(
                header.names.get(at, ""),
                cells,
                header.units.get(at, ""),
                hidden=sheet.marks.hides(at),
            )
            for at, cells in zip(places, sheet.cells(places, body, step.part(0, 0.6)), strict=True)
        )
        said = Remarks()
        columns, found = assemble(raw, settings, separator, said, step.part(0.6, 1))
        origins = ((0, "", tuple(places)),)
        return Contents(columns, sheet.lines[body], found, origins, raw, separator, said)

    contents = read(layout.body, progress.part(0, 0.9))
    gone = find_intruders(layout, contents.columns, remarks)
    if settings.totals != "keep":
        gone[find_summaries(layout, contents.columns, gone, remarks)] = True
    if gone.any():
        # The rows left out may have swayed a column's type, and have shifted the row numbers.
        del contents
        contents = read(layout.body[~gone], progress.part(0.9, 1))
    check_size(len(contents.lines), len(places))
    _note_merged(layout, places, remarks)
    names_line = 0 if layout.header_row is None else int(sheet.lines[layout.header_row])
    corner = f"{column_letters(places[0])}{names_line or contents.lines[0]}"
    contents.found["header_row"] = names_line
    if names_line and (last := int(sheet.lines[layout.above[-1]])) > names_line:
        contents.found["header_lines"] = last - names_line + 1
    contents.found["range"] = f"{corner}:{column_letters(places[-1])}{contents.lines[-1]}"
    return contents


def _note_merged(layout: Layout, places: list[int], remarks: Remarks) -> None:
    sheet = layout.survey.sheet
    for column, lines in sheet.marks.filled_down.items():
        if column in places and len(rows := layout.body[np.isin(sheet.lines[layout.body], lines)]):
            name = layout.header.names.get(column)
            remarks.mention(
                f"In {quoted(name) if name else 'column ' + column_letters(column)}, a merged cell "
                f"was taken to hold for each of its rows, which fills {name_lines(sheet, rows)}."
            )
