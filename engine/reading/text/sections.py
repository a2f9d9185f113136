"""The stretches of a text file that have a separator of their own."""

import itertools

import numpy as np

from engine.arrays import Indices
from engine.errors import UnreadableFileError
from engine.progress import Progress
from engine.reading.layout.area import Area, whole_area
from engine.reading.layout.sheet import follows_gap
from engine.reading.layout.text_sheet import TextSheet, split_text
from engine.reading.settings import SINGLE
from engine.reading.text.separators import MARKS, guess_separator, has_names, sample_of, steadiness

_FEWEST_LINES = 4
# So many even lines in a row are divided rightly.
_CONVINCING_RUN = 500
_MOST_LINES, _MOST_STRETCHES = 100_000, 30


def find_sections(area: Area, quotes: bool, progress: Progress) -> list[Area]:
    """The whole text from the top, each stretch split by its own separator."""
    sheet = area.sheet
    assert isinstance(sheet, TextSheet)
    areas, done = [], 0
    for top, end in sorted(_stretches(sheet, progress)):
        text = sheet.text_of(top, end - 1)
        if (mark := _own_separator(sheet, top, end, text, quotes)) is None:
            continue
        # Its title has no marks, so it is not in the stretch.
        titled = [row for row in (top, top - 1, top - 2) if row >= done and follows_gap(sheet, row)]
        top = titled[0] if titled else top
        own = split_text(sheet.text_of(top, end - 1), mark, progress.silent(), quotes=quotes)
        areas += [area.part(slice(done, top)), whole_area(own.from_line(int(sheet.lines[top])))]
        done = end
    return [part for part in (*areas, area.part(slice(done, None))) if len(part.rows)]


def _stretches(sheet: TextSheet, progress: Progress) -> list[tuple[int, int]]:
    """The longest runs of rows, with no gap, whose lines have the same kind of mark."""
    doubtful = _doubtful_rows(sheet)
    if not _FEWEST_LINES <= len(doubtful) <= _MOST_LINES:
        return []
    runs = []
    for rows in np.split(doubtful, np.flatnonzero(np.diff(sheet.lines[doubtful]) > 1) + 1):
        progress.check()
        if len(rows) < _FEWEST_LINES:
            continue
        lines = sheet.text_of(rows[0], rows[-1]).splitlines()[: len(rows)]
        top = int(rows[0])
        for _, run in itertools.groupby(lines, _first_mark):
            runs.append((top, top := top + sum(1 for _ in run)))
    runs = [run for run in runs if run[1] - run[0] >= _FEWEST_LINES]
    return sorted(runs, key=lambda run: run[0] - run[1])[:_MOST_STRETCHES]


def _doubtful_rows(sheet: TextSheet) -> Indices:
    edges = np.flatnonzero(sheet.widths[1:] != sheet.widths[:-1]) + 1
    if not len(edges):
        return edges
    starts, ends = np.append(0, edges), np.append(edges, len(sheet.widths))
    is_sound = (ends - starts >= _CONVINCING_RUN) & (sheet.widths[starts] > 1)
    return np.flatnonzero(np.repeat(~is_sound, ends - starts))


def _first_mark(line: bytes) -> str:
    return next((mark for mark in MARKS if ord(mark) in line), "")


def _own_separator(sheet: TextSheet, top: int, end: int, text: bytes, quotes: bool) -> str | None:
    widths = sheet.widths[top:end]
    mark = _first_mark(text.splitlines()[0] if len(text) < 2**16 else text[: 2**16].splitlines()[0])
    is_undivided = bool((widths == 1).mean() > 0.5)
    if (mark or " ") == sheet.separator or not (mark or is_undivided):
        return None
    # Lists or decimal commas inside the cells of an even table.
    around = sheet.widths[max(top - 1, 0) : end + 1]
    if not is_undivided and sheet.separator != " " and np.ptp(around) == 0:
        return None
    own = guess_separator(text, quotes)
    if own in (SINGLE, sheet.separator):
        return None
    try:
        sample = split_text(sample_of(text), own, Progress(), quotes=quotes)
    except UnreadableFileError:
        return None
    figures = whole_area(sample).profile.figures
    if steadiness(sample) < 0.8:
        return None
    return own if has_names(sample) or (is_undivided and np.median(figures) > 1) else None
