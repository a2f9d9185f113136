"""Finding the row with the column names, and the first row of data."""

import itertools
import re

import numpy as np

from engine.arrays import Indices
from engine.reading.layout.survey import Look, Survey
from engine.reading.layout.text_sheet import TextSheet
from engine.table.entries import VALUES, Entry, classify
from engine.table.numbers import is_unit, read_number
from engine.table.remarks import Question, Remarks, excerpt

_MOST_ROWS_ABOVE = 2000
# After this many rows of data, the table has begun for certain.
_CONVINCING_RUN = 40
COMMENT_SIGNS = ("#", "%", "//")
_BRACKETED = re.compile(r"[(\[{](.*)[)\]}]")
# Units that head a column far more often than they stand under its name.
_ALSO_NAMES = ("y", "t", "year", "month", "week", "day", "hour", "count", "cells", "unit")
_RULE = re.compile(r"[-=_+:| ]*(?:---|===|___|:-|-:)[-=_+:| ]*")


def is_rule(look: Look) -> bool:
    """A line drawn with dashes. A row of single dashes is a row of missing values."""
    return all(_RULE.fullmatch(text) for text in look.cells.values())


def guess_header_row(survey: Survey, rows: Indices, remarks: Remarks) -> int | None:
    """Its position among the rows; None if there are no names."""
    looks = _top_looks(survey, rows)
    at = _best_names(survey, rows, looks)
    if at is not None:
        return at
    first = first_data(survey, rows)
    if not survey.value_columns:
        return first if survey.look(rows[first]).has_words else None
    look = survey.look(rows[first])
    # A spectrum's names are a few words and then a scale; a plate has a scale and a blank corner.
    is_plate = min(survey.columns) not in look.cells and numbers_are_names(survey, rows[first:])
    if (look.strangers > 1 or is_plate) and _is_scale(_numbers(survey, rows[first]), 5):
        return first
    is_doubtful = len(rows) > first + 2 and (
        look.strangers or numbers_are_names(survey, rows[first:])
    )
    above = survey.look(rows[first - 1]) if first else None
    if above and not above.values and not _is_title(survey, rows, first - 1):
        covered = len(above.cells.keys() & survey.columns)
        # Over a line that could be names itself, a short line is more likely a detail.
        is_short = look.strangers and covered < len(survey.columns) / 2
        if covered > 1 and not is_short:
            return first - 1
    if is_doubtful:
        line = str(survey.sheet.lines[rows[first]])
        text = f"Line {line} could hold column names or data: {excerpt(look.text)}."
        answers = ((line, "It holds the names"), ("0", "It is data"))
        remarks.questions.append(Question(text, "header_row", answers))
        return first
    return None


def spaced_names(look: Look) -> list[str]:
    """The names in a line that was split on spaces, with a unit in brackets kept by its name."""
    return re.findall(r"\S+(?: [(\[][^()\[\]]*[)\]](?!\S))?", look.text)


def is_too_wide(survey: Survey, rows: Indices, at: int) -> bool:
    """Whether a line of text has more entries than the even lines below, and cannot name them."""
    sheet, look = survey.sheet, survey.look(rows[at])
    if not isinstance(sheet, TextSheet):
        return False
    below = [row for row in rows[at + 1 : at + 12] if survey.look(row).values]
    widths = set(sheet.widths[below].tolist())
    if len(widths) != 1 or sheet.reach[rows[at]] <= (width := widths.pop()):
        return False
    if sheet.separator != " ":
        # After a blank cell, the rest stands beside the table.
        return width in look.cells and any(classify(t) in VALUES for t in look.cells.values())
    is_commented = look.cells.get(0) in COMMENT_SIGNS
    return width not in (len(spaced_names(look)) - is_commented, len(look.cells) - is_commented)


def _is_title(survey: Survey, rows: Indices, at: int) -> bool:
    look = survey.look(rows[at])
    is_narrow = len(look.cells) <= 2 < len(survey.columns)
    return (look.is_detail and is_narrow) or is_too_wide(survey, rows, at)


def _numbers(survey: Survey, row: int) -> list[float]:
    cells = survey.look(row).cells
    found = (
        read_number(cells[column]) for column in sorted(survey.value_columns) if column in cells
    )
    return [number.value for number in found if number and not number.unit]


def _is_scale(numbers: list[float], fewest: int) -> bool:
    """Whether these rise or fall in even steps, as wavelengths and times do."""
    if len(numbers) < fewest or max(map(abs, numbers)) > 1e15:
        return False
    steps = np.diff(numbers)
    return bool(steps[0] and (np.abs(steps - steps[0]) <= 0.1 * abs(steps[0])).all())


def _top_looks(survey: Survey, rows: Indices) -> list[Look]:
    looks, run = [], 0
    for row in rows[:_MOST_ROWS_ABOVE]:
        looks.append(survey.look(row))
        run = run + 1 if _is_solid(survey, looks[-1]) else 0
        if run * max(1, len(survey.columns) // 10) >= _CONVINCING_RUN and run > 2:
            break
    return looks


def _best_names(survey: Survey, rows: Indices, looks: list[Look]) -> int | None:
    """The first row of names, unless what follows it is only details about a later table."""
    candidates = [
        at
        for at, look in enumerate(looks)
        if look.could_be_names and not is_rule(look) and not _is_title(survey, rows, at)
    ]
    data_before = [0, *itertools.accumulate(look.is_data for look in looks)]
    solid_before = [0, *itertools.accumulate(_is_solid(survey, look) for look in looks)]
    best = None
    for at in candidates:
        look, current = looks[at], None if best is None else looks[best]
        between = data_before[at] - data_before[0 if best is None else best]
        earlier = solid_before[at] - solid_before[0 if best is None else best]
        later = solid_before[-1] - solid_before[at]
        apart = survey.follows_gap(rows[at])
        if current and look.cells == current.cells:
            break
        if not between:
            if current and not apart and _belongs_under(survey, look, current):
                continue
            if best is not None and at - best > 1 and _has_units(survey, rows, best, at):
                continue
        elif later <= earlier or not _is_complete(survey, look):
            continue
        elif apart:
            if current and current.fits_exactly and between > 2 and look.fits_exactly:
                break
        elif between > 2 or (current and current.fits_exactly and len(survey.value_columns) < 2):
            continue
        best = at
    return best


def _has_units(survey: Survey, rows: Indices, names: int, later: int) -> bool:
    """Whether the row under the names holds their units, with no gap down to the later row."""
    if later - names > 4 or any(map(survey.follows_gap, rows[names + 1 : later + 1])):
        return False
    look = survey.look(rows[names])
    return look.fits_exactly and not look.is_detail and holds_units(survey.look(rows[names + 1]))


def _is_solid(survey: Survey, look: Look) -> bool:
    """Data beyond doubt, which a detail such as "Temperature, 25" is not."""
    return look.is_data and look.values + look.stand_ins > len(survey.value_columns) / 2


def _is_complete(survey: Survey, look: Look) -> bool:
    distinct = len(set(look.cells.values())) == len(look.cells)
    return distinct and look.strangers == len(survey.value_columns)


def _belongs_under(survey: Survey, look: Look, names: Look) -> bool:
    """Whether a second row of words is units or data, and the row above it the real names."""
    if names.text.startswith("# ") and not _in_brackets(look):
        return False
    if not names.cells.keys() >= look.cells.keys() & survey.value_columns.keys():
        return False
    if len(names.cells) > len(survey.columns) and look.fits_exactly and not _in_brackets(look):
        return False
    if holds_units(look) or look.values or look.stand_ins > look.strangers:
        return True
    labels = {item for item in look.cells.items() if item[0] not in survey.value_columns}
    if any(labels & cells.items() for cells in survey.usual_rows):
        return True
    distinct = [len(set(row.cells.values())) for row in (look, names)]
    return distinct[0] < distinct[1] and names.cells.keys() <= survey.columns


def _in_brackets(look: Look) -> bool:
    return any(_BRACKETED.fullmatch(text) for text in look.cells.values())


def holds_units(look: Look) -> bool:
    texts = [text for text in look.cells.values() if classify(text) is not Entry.MISSING]
    if look.values > sum(text == "1" for text in texts) or not look.strangers:
        return False
    if texts[0].lower().rstrip(":") in ("unit", "units"):
        return True
    familiar = [text for text in texts if is_unit(text) and text not in _ALSO_NAMES]
    units = len(familiar) + sum(bool(_BRACKETED.fullmatch(text)) for text in texts)
    # In capitals, MIN and DAYS are as likely to be names, so most of the line must be units.
    units += sum(
        text.isupper()
        and text not in familiar
        and text.lower() not in _ALSO_NAMES
        and is_unit(text.lower())
        for text in texts
        if len(text) > 1
    )
    return units > len(texts) / 2 or any(len(text) > 1 for text in familiar)


def says_no_units(survey: Survey, look: Look) -> bool:
    """A dash under each name, in a table that has no dashes for missing values."""
    dashes = set(look.cells.values())
    elsewhere = (
        text for cells in survey.usual_rows if cells != look.cells for text in cells.values()
    )
    return dashes <= {"-", "\u2013", "\u2014"} and dashes.isdisjoint(elsewhere)


def bare_unit(unit: str) -> str:
    found = _BRACKETED.fullmatch(unit)
    unit = found[1].strip() if found else unit
    return "" if classify(unit) is Entry.MISSING else unit


def first_data(survey: Survey, rows: Indices) -> int:
    for at, row in enumerate(rows[:_MOST_ROWS_ABOVE]):
        look = survey.look(row)
        if look.is_data or not look.has_words or (look.values and look.fits_exactly):
            return at
    return 0


def numbers_are_names(survey: Survey, rows: Indices) -> bool:
    """Whether the first row is names like 2019, 2020 or 400, 410, 420, unlike the next."""

    def counts(row: int) -> bool:
        cells = survey.look(row).cells
        texts = [cells[column] for column in sorted(survey.value_columns) if column in cells]
        if len(texts) < 2 or not all(re.fullmatch("[0-9]{1,4}", text) for text in texts):
            return False
        numbers, steps = list(map(int, texts)), set(np.diff(list(map(int, texts))).tolist())
        if min(numbers) >= 1900 and max(numbers) <= 2100:
            return min(steps) > 0
        return steps == {1} and numbers[0] <= 1 and (len(texts) > 2 or numbers[0] == 0)

    def is_whole(row: int) -> bool:
        return all(text.lstrip("-").isdecimal() for text in survey.look(row).cells.values())

    if _is_scale(_numbers(survey, rows[0]), 4) and len(rows) > 2:
        below = [_numbers(survey, row) for row in rows[1:6]]
        top = _numbers(survey, rows[0])
        # The scale of a spectrum or a plate lies clear of the readings under it.
        if all(
            row and not _is_scale(row, 3) and (max(row) < min(top) or min(row) > max(top))
            for row in below
        ):
            return True
    if len(rows) < 2 or not counts(rows[0]) or any(counts(row) for row in rows[1:4]):
        return False
    is_years = max(_numbers(survey, rows[0])) >= 1900
    return is_years or not any(is_whole(row) for row in rows[1:6])
