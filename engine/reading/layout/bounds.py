"""Finding the table among titles, notes and stray cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices
from engine.errors import DataError
from engine.reading.layout.area import Area
from engine.reading.layout.header import Header, find_header
from engine.reading.layout.header_search import is_rule
from engine.reading.layout.sheet import Sheet
from engine.reading.layout.survey import Look, Survey
from engine.reading.layout.text_sheet import TextSheet
from engine.reading.settings import Box, ImportSettings, box_of
from engine.table.entries import Entry, classify
from engine.table.remarks import Remarks, excerpt
from engine.table.table import column_letters
from engine.text import join_words, list_numbers, sentence_case

_MOST_ROWS_BELOW = 200
_CERTAIN_NOTE = re.compile(
    r"(?:notes?|sources?|nb|exported|generated|created)\b.{0,12}:", re.IGNORECASE
)
_NOTE = re.compile(
    r"[#*`\u2020]|//|(?:notes?|sources?|exported|generated|created|end of)\b|.*:(?: |$)|.{40}"
    r"|.* = |\S+ \S+ \S+ \S",
    re.IGNORECASE,
)


@dataclass
class Layout:
    survey: Survey
    # The columns that were searched, and the range that the user gave.
    box: Box
    chosen: Box
    header: Header
    # The sheet's rows above the data, the first of its header, and its rows of data.
    above: Indices
    header_row: int | None
    body: Indices


def find_layout(area: Area, settings: ImportSettings, remarks: Remarks) -> Layout:
    rows, chosen = area.rows, box_of(settings.range)
    survey = Survey(area.sheet, rows, area.box)
    header = find_header(survey, rows, settings, remarks)
    note_left_out(survey, rows[: header.data_from if header.at is None else header.at], remarks)
    body = rows[header.data_from :]
    # A range that names its last line leaves nothing to guess.
    if chosen.bottom == Box().bottom:
        end = end_of_data(survey, body)
        note_left_out(survey, body[end:], remarks, "below the table")
        body = body[:end]
    if not len(body):
        raise DataError(
            "There are column names but no rows of data. Check the file; if its only line is "
            "data, set the header row to 0."
        )
    if header.at is None and settings.header_row is None:
        remarks.warn("There are no column names: the first row was read as data.")
    header_row = None if header.at is None else int(rows[header.at])
    return Layout(survey, area.box, chosen, header, rows[: header.data_from], header_row, body)


def table_columns(sheet: Sheet, layout: Layout, remarks: Remarks) -> list[int]:
    """The table's columns. Rows that have nothing in any of them are taken out of the body."""
    box, body, names = layout.box, layout.body, layout.header.names
    certain = {column for column in layout.survey.columns if column in names or not names}
    others = {
        column: rows
        for column, rows in sheet.occupied(body, certain)
        if len(rows) and box.left <= column <= box.right
    }
    used = certain | others.keys() | names.keys()
    columns: list[int] = []
    beside: list[int] = []
    left, right = min(certain, default=0), max(certain, default=0)
    for column in sorted(used):
        share = len(others.get(column, ())) / len(body)
        adjoins = column - 1 in columns[-1:] or column + 1 in certain
        inside = left < column < right
        named = column in names and (adjoins or inside)
        wanted = column in certain or named or share >= 0.5 or (inside and share > 0.2)
        (columns if wanted or layout.chosen.right != Box().right else beside).append(column)
    if beside:
        first = beside[0]
        example = names.get(first) or layout.survey.look(others[first][0]).cells.get(first, "")
        letters = join_words([column_letters(column) for column in beside[:8]])
        remarks.warn(
            f"A few cells beside the table were left out, in column{'s' * (len(beside) > 1)} "
            f"{letters}, such as {excerpt(example)}. To include them, set the range."
        )
        filled = np.zeros(len(sheet.lines), dtype=bool)
        for _, rows in sheet.occupied(body, set(beside) | _outside(sheet, body, box)):
            filled[rows] = True
        layout.body = body[filled[body]]
    return columns


def note_left_out(
    survey: Survey, rows: Sequence[int] | Indices, remarks: Remarks, where: str = "above the table"
) -> None:
    if len(rows):
        remarks.warn(
            f"{sentence_case(name_lines(survey.sheet, rows))}, {where}, "
            f"{'was' if len(rows) == 1 else 'were'} left out: "
            f"{excerpt(survey.look(rows[0]).text)}{' and so on' * (len(rows) > 1)}."
        )


def name_lines(sheet: Sheet, rows: Sequence[int] | Indices) -> str:
    return f"{'line' if len(rows) == 1 else 'lines'} {list_numbers(sheet.lines[rows].tolist(), 8)}"


def _outside(sheet: Sheet, rows: Indices, box: Box) -> set[int]:
    if (box.left, box.right) == (0, Box().right):
        return set()
    return {at for at, _ in sheet.occupied(rows, ()) if not box.left <= at <= box.right}


def end_of_data(survey: Survey, body: Indices) -> int:
    end = len(body)
    for at in range(len(body) - 1, max(0, len(body) - _MOST_ROWS_BELOW), -1):
        look = survey.look(body[at])
        if not _may_be_note(survey, look):
            break
        if end == at + 1 and _is_footer(survey, body[at], has_notes_below=end < len(body)):
            end = at
        # After a blank line, doubtful rows count as notes too.
        if survey.follows_gap(body[at]) or (end == at + 1 and _is_note(survey, look)):
            end = at
    return end


def _is_footer(survey: Survey, row: int, *, has_notes_below: bool) -> bool:
    """Whether a word by itself ends the table, and is not the label of a row with no values."""
    look, sheet = survey.look(row), survey.sheet
    if len(look.cells) != 1 or look.stand_ins or len(survey.columns) < 2:
        return False
    ((column, text),) = look.cells.items()
    if column in survey.value_columns:
        return has_notes_below or bool(re.search(r"\w \w+ \w", text))
    labels = [
        cells[column] for cells in survey.usual_rows if column in cells and cells != look.cells
    ]
    if text in labels:
        return False
    is_bare = isinstance(sheet, TextSheet) and sheet.separator != " " and sheet.widths[row] == 1
    numbered = {any(map(str.isdecimal, label)) for label in labels}
    return has_notes_below or is_bare or (numbered == {True} and not any(map(str.isdecimal, text)))


def _may_be_note(survey: Survey, look: Look) -> bool:
    if _is_note(survey, look):
        return True
    if not look.has_words or (look.fits_exactly and not look.strangers):
        return False
    if len(look.cells) == 1 < len(survey.columns):
        return True
    # A label with one figure after it, such as a slope that was worked out below the table.
    first = min(look.cells)
    is_detail = (
        list(look.cells) == [first, first + 1] and classify(look.cells[first]) is Entry.WORDS
    )
    if is_detail and (first in survey.value_columns or len(survey.columns) > 2):
        return True
    return not (look.is_data or look.values or look.fits_exactly)


def _is_note(survey: Survey, look: Look) -> bool:
    if not look.cells.keys() & survey.columns or is_rule(look):
        return True
    column, text = next(iter(look.cells.items()))
    if _CERTAIN_NOTE.match(text):
        return True
    if classify(text) is not Entry.WORDS or (look.is_data and not look.strangers):
        return False
    if _NOTE.match(text):
        return not look.fits_exactly or bool(look.strangers)
    in_place_of_value = column in survey.value_columns and len(survey.columns) > 1
    # One word in every cell, such as "lost", stands for an observation.
    all_alike = len(set(look.cells.values())) == 1 < len(look.cells)
    return in_place_of_value and look.strangers > look.values and not all_alike
