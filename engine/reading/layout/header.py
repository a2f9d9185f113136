"""The lines of a table's header, and the names and units in them."""

import re
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Indices
from engine.errors import DataError
from engine.reading.layout.header_search import (
    first_data,
    guess_header_row,
    holds_units,
    is_rule,
    is_too_wide,
    says_no_units,
)
from engine.reading.layout.multiline_names import (
    Line,
    joined_names,
    joined_units,
    merged_across,
    own_cells,
)
from engine.reading.layout.survey import Survey
from engine.reading.layout.text_sheet import TextSheet
from engine.reading.settings import ImportSettings
from engine.table.entries import Entry, classify
from engine.table.remarks import Question, Remarks, excerpt
from engine.text import list_numbers

_MOST_LINES = 6
_YEAR = re.compile(r"(?:19|20)\d\d")


@dataclass
class Header:
    # Positions in the rows that were searched. `at` is its first line, or None if it has none.
    at: int | None
    data_from: int
    names: Line = field(default_factory=dict)
    units: Line = field(default_factory=dict)
    # The line that is as long as the rows of data should be.
    longest: int = 0


def find_header(
    survey: Survey, rows: Indices, settings: ImportSettings, remarks: Remarks
) -> Header:
    chosen = settings.header_row
    lines = survey.sheet.lines[rows if chosen else rows[:1]]
    if chosen is None:
        at = guess_header_row(survey, rows, remarks)
    elif chosen in lines:
        at = int(np.searchsorted(lines, chosen))
    elif chosen:
        raise DataError(
            f"The header row, line {chosen}, is blank or outside the table, which lies in lines "
            f"{lines[0]} to {lines[-1]}. Choose another, or 0 for none."
        )
    else:
        at = None
    if at is None:
        return _no_header(survey, rows, chosen is None, remarks)
    if settings.header_lines is None:
        top = _first_line(survey, rows, at, only_if_needed=chosen is not None)
        end = _end(survey, rows, top, at, remarks)
    else:
        top = at if chosen else _first_line(survey, rows, at, only_if_needed=False)
        beyond = survey.sheet.lines[rows[top]] + settings.header_lines
        end = int(np.searchsorted(survey.sheet.lines[rows[: top + settings.header_lines]], beyond))
    return _read(survey, rows, top, end, remarks)


def _no_header(survey: Survey, rows: Indices, is_guess: bool, remarks: Remarks) -> Header:
    first = first_data(survey, rows)
    if first + 1 < len(rows) and is_too_wide(survey, rows, first):
        first += 1
    if is_guess and first and is_too_wide(survey, rows, first - 1):
        remarks.warn(
            f"Line {survey.sheet.lines[rows[first - 1]]} has more entries than the lines below it, "
            "so it was taken as a title. You can name the columns once the table is open."
        )
    return Header(None, first)


def _read(survey: Survey, rows: Indices, top: int, end: int, remarks: Remarks) -> Header:
    band = [
        int(rows[at]) for at in range(top, end) if at == top or not is_rule(survey.look(rows[at]))
    ]
    split = next((at for at in range(1, len(band)) if _is_units(survey, band[at])), len(band))
    units, *extras = [own_cells(survey, row) for row in band[split:]] or [{}]
    names, units = joined_units(joined_names(survey, band[:split], units), units, extras)
    lines = survey.sheet.lines[band].tolist()
    if split > 1:
        remarks.warn(
            f"Lines {list_numbers(lines[:split])} were joined into the column names, such as "
            f"{excerpt(max(names.values(), key=len, default=''))}."
        )
    for row, line in zip(band[split:], lines[split:], strict=True):
        what = "units" if row == band[split] else "part of the header"
        remarks.warn(
            f"Line {line} was taken as {what}, not as data: {excerpt(survey.look(row).text)}."
        )
    reaches = [max(survey.look(row).cells, default=0) for row in rows[top:end].tolist()]
    longest = top + reaches.index(max(reaches))
    return Header(top, end, names, units, longest if split > 1 else top)


def _is_units(survey: Survey, row: int) -> bool:
    look = survey.look(row)
    return holds_units(look) or says_no_units(survey, look)


def _named(survey: Survey, band: list[int]) -> int:
    """How many of the table's columns these lines tell apart."""
    names = joined_names(survey, band)
    return len({names[column] for column in survey.columns & names.keys()})


def _first_line(survey: Survey, rows: Indices, at: int, *, only_if_needed: bool) -> int:
    top = at
    while top and at - top < _MOST_LINES and not survey.follows_gap(rows[top]):
        if not _heads(survey, rows[top - 1], rows[top : at + 1].tolist(), only_if_needed):
            break
        top -= 1
    return top


def _heads(survey: Survey, row: int, band: list[int], only_if_needed: bool) -> bool:
    """Whether this row is the upper part of the names, and not a title or a detail."""
    look, lower = survey.look(row), survey.look(band[0])
    cells, columns = look.cells, survey.columns | lower.cells.keys()
    if (
        not cells
        or not columns
        or is_rule(look)
        or look.is_detail
        or _is_prose(survey, row, band[0])
    ):
        return False
    if not min(columns) <= min(cells) <= max(cells) <= max(columns):
        return False
    spans = merged_across(survey, row).values()
    is_over_part = any(len(span) < len(columns) for span in spans)
    if list(cells) == [min(columns)] and len(columns) > 1 and not is_over_part:
        return False
    is_spaced = isinstance(survey.sheet, TextSheet) and survey.sheet.separator == " "
    if is_spaced and not look.fits_exactly:
        return False
    named = _named(survey, band)
    if named < len(survey.columns) and _named(survey, [row, *band]) > named:
        return True
    if only_if_needed or is_spaced:
        return False
    if spans and len(cells) > 1:
        return True
    # Details such as "Run 7, Kim" mix words and figures.
    with_digits = {any(map(str.isdecimal, text)) for text in cells.values()}
    if look.values or len(with_digits) > 1 or len(cells) < 2:
        return False
    return min(columns) not in cells or len(cells) == len(columns) > 2


def _is_prose(survey: Survey, row: int, names: int) -> bool:
    """Whether the line's commas are those of a sentence."""
    sheet = survey.sheet
    if not isinstance(sheet, TextSheet) or sheet.separator != ",":
        return False
    return b", " in sheet.text_of(row, row) and b", " not in sheet.text_of(names, names)


def _end(survey: Survey, rows: Indices, top: int, at: int, remarks: Remarks) -> int:
    band = rows[top : at + 1].tolist()
    has_units = any(_is_units(survey, row) for row in rows[top + 1 : at + 1])
    for position in range(at + 1, min(at + 1 + _MOST_LINES, len(rows))):
        row, below = rows[position], rows[position + 1 : position + 4]
        if is_rule(survey.look(row)):
            continue
        if not has_units and _is_units(survey, row):
            has_units = True
        elif not len(below) or survey.follows_gap(row):
            return position
        elif survey.look(row).values:
            if not _numbers_continue(survey, row, band, below, remarks):
                return position
        elif not _words_continue(survey, row, band, below, has_units):
            return position
        band.append(row)
    return min(at + 1 + _MOST_LINES, len(rows))


def _lacks_label(survey: Survey, row: int, band: list[int]) -> bool:
    first = min(survey.columns, default=0)
    return first not in own_cells(survey, row) and first in joined_names(survey, band)


def _words_continue(
    survey: Survey, row: int, band: list[int], below: Indices, has_units: bool
) -> bool:
    """Whether a row of words is more of the header, and not a first row that went wrong."""
    look = survey.look(row)
    if not look.strangers or look.stand_ins > look.strangers or look.is_detail:
        return False
    if not has_units and look.could_be_names and holds_units(survey.look(below[0])):
        return True
    if look.strangers < 2:
        return has_units and _lacks_label(survey, row, band)
    words = [look.cells[column] for column in survey.value_columns.keys() & look.cells.keys()]
    if len(set(words)) > 1 and (
        has_units or _named(survey, [*band, row]) > _named(survey, band) < len(survey.columns)
    ):
        return True
    return _lacks_label(survey, row, band)


def _numbers_continue(
    survey: Survey, row: int, band: list[int], below: Indices, remarks: Remarks
) -> bool:
    """Whether a row of numbers, such as years, names the columns under a shared title."""
    cells = own_cells(survey, row)
    numbers = {
        at: t
        for at, t in cells.items()
        if at in survey.value_columns and classify(t) is Entry.NUMBER
    }
    if len(numbers) < 2:
        return False
    later = [survey.look(other).cells for other in below]
    are_years = all(map(_YEAR.fullmatch, numbers.values())) and not any(
        _YEAR.fullmatch(other.get(at, "")) for other in later for at in numbers
    )
    lacks_label = _lacks_label(survey, row, band)
    is_merged = bool(merged_across(survey, band[-1]))
    if not (are_years or lacks_label or is_merged):
        return False
    is_needed = _named(survey, band) < _named(survey, [*band, row]) == len(survey.columns)
    if are_years and (is_needed or lacks_label):
        return True
    counts = [text for text in numbers.values() if text.isdecimal()]
    counts_up = len(counts) == len(numbers) and counts[:2] == ["1", "2"]
    if is_needed and lacks_label and (is_merged or counts_up):
        return True
    if not (are_years or (is_needed and (lacks_label or counts_up))):
        return False
    line = int(survey.sheet.lines[row])
    above = line - int(survey.sheet.lines[band[0]])
    text = (
        f"Line {line} could be part of the column names, or data: {excerpt(survey.look(row).text)}."
    )
    answers = ((str(above + 1), "It is part of the names"), (str(above), "It is data"))
    remarks.questions.append(Question(text, "header_lines", answers))
    return True
