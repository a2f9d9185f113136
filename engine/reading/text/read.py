"""CSV, TSV and text lined up with spaces."""

import numpy as np

from engine.errors import UnreadableFileError
from engine.progress import Progress
from engine.reading.layout.area import Area, area_of, whole_area
from engine.reading.layout.choice import read_blocks
from engine.reading.layout.tabulate import Contents
from engine.reading.layout.text_sheet import TextSheet, split_text
from engine.reading.settings import (
    ALIGNED,
    SINGLE,
    Box,
    ImportSettings,
    box_of,
    separator_name,
    separator_of,
)
from engine.reading.text.aligned import is_aligned, is_padded_with_tabs, with_tabs
from engine.reading.text.sections import find_sections
from engine.reading.text.separators import declared_separator, guess_separator, sample_of
from engine.table.remarks import Remarks

_LINED_UP = {" ": is_aligned, "\t": is_padded_with_tabs}


def read_text(
    data: bytes, name: str, settings: ImportSettings, remarks: Remarks, progress: Progress
) -> Contents:
    """`data` is UTF-8, and `name` is how a sentence about it begins."""
    quotes = settings.quotes != "plain"
    given, skip = declared_separator(data)
    if settings.separator is not None:
        given = separator_of(settings.separator)
    separator = given or guess_separator(data, quotes)
    mark = " " if separator == ALIGNED else separator
    sheet = split_text(data, mark, progress.part(0, 0.3), quotes=quotes, skip=skip)
    if not len(sheet.lines):
        raise UnreadableFileError(
            f"{name} is empty: it has only blank lines. Save or copy the table again."
        )
    areas = [whole_area(sheet)]
    if given is None:
        areas = _with_own_range(
            areas[0], box_of(settings.range), quotes, progress
        ) or find_sections(areas[0], quotes, progress)
    text = _Text(given, box_of(settings.range), quotes, progress.silent())
    if len(areas) == 1 and text.is_one_table(areas[0]):
        areas = [text.lined_up(areas[0])]
    contents = read_blocks(areas, settings, remarks, progress.part(0.3, 1), text.lined_up)
    contents.found["separator"] = (
        ALIGNED if text.was_lined_up else separator_name(contents.separator)
    )
    return contents


class _Text:
    """Lines up the columns of one block, whose positions need not be those of the others."""

    def __init__(self, given: str | None, chosen: Box, quotes: bool, progress: Progress) -> None:
        self._given, self._chosen, self._quotes, self._progress = given, chosen, quotes, progress
        self._done: list[TextSheet] = []

    @property
    def was_lined_up(self) -> bool:
        return bool(self._done)

    def is_one_table(self, area: Area) -> bool:
        """Whether no words interrupt the figures, so that the preview can show it lined up."""
        figures = area.profile.figures > 0
        return self._chosen.top == 1 and int(np.count_nonzero(figures[1:] > figures[:-1])) <= 1

    def lined_up(self, area: Area) -> Area:
        sheet = area.sheet
        assert isinstance(sheet, TextSheet)
        if (
            sheet in self._done
            or self._given not in (None, ALIGNED)
            or sheet.separator not in _LINED_UP
        ):
            return area
        top, bottom = int(area.rows[0]), int(area.rows[-1])
        start = sheet.text_of(top, min(bottom, top + 1000))
        if self._given is None and not _LINED_UP[sheet.separator](sample_of(start)):
            return area
        text = with_tabs(sheet.text_of(top, bottom), self._progress)
        own = split_text(text, "\t", self._progress, quotes=self._quotes)
        own = own.from_line(int(sheet.lines[top]))
        lined_up = area_of(own, np.arange(len(own.lines)), area.box)
        if not len(lined_up.rows):
            return area
        self._done.append(own)
        return lined_up


def _with_own_range(area: Area, box: Box, quotes: bool, progress: Progress) -> list[Area]:
    """The text with the range's lines split by their own separator; empty with no such range."""
    sheet = area.sheet
    assert isinstance(sheet, TextSheet)
    top, end = np.searchsorted(sheet.lines, [box.top, box.bottom + 1]).tolist()
    if box.bottom == Box().bottom or end - top in (0, len(sheet.lines)):
        return []
    if (
        sheet.separator != " "
        and (sheet.widths[top:end] == sheet.widths[top]).all()
        and sheet.widths[top] > 1
    ):
        return [area]
    text = sheet.text_of(top, end - 1)
    if (mark := guess_separator(text, quotes)) in (SINGLE, sheet.separator):
        return [area]
    own = split_text(text, mark, progress.silent(), quotes=quotes).from_line(int(sheet.lines[top]))
    parts = (area.part(slice(top)), whole_area(own), area.part(slice(end, None)))
    return [part for part in parts if len(part.rows)]
