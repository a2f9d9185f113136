"""A report as an Excel workbook: the summary, the data, then every table at full length."""

import contextlib
import io
import math
import re
import tempfile
import traceback
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from engine.content.blocks import Field, Paragraph, ResultTable, Style, Tone
from engine.errors import Cancelled
from engine.progress import Progress
from engine.report.document import Chapter, Facts, Item, Listing, Paper, Report, Subheading
from engine.report.shell import Command
from engine.text import shortened
from engine.version import VERSION
from gui.export import typesetting as faces
from gui.export.images.formats import as_png
from gui.export.paper.page_size import GUTTER, FigureRow, arranged, running_title, text_width
from gui.export.paper.tables import SHORT_TABLE
from gui.export.spreadsheets.bulk import write_lines
from gui.export.spreadsheets.cells import (
    MOST_ROWS,
    Formats,
    StoppableFile,
    characters_wide,
    number_format,
    write_number,
    write_text,
)
from gui.export.spreadsheets.layout import fill_layout, fits_a_sheet
from gui.export.spreadsheets.rows import HIGHLIGHTS, add_data_sheets
from gui.export.text import printable, printable_lines, sentence

# Longer tables get a sheet of their own, where they can be sorted and filtered.
_LONGEST_INLINE = 150
# Widths are in characters, and heights in points.
_TEXT_WIDTH, _PLAIN_COLUMN, _WIDEST_COLUMN = 100, 12, 48
_LINE, _TALLEST_ROW = 15, 409
_PICTURE_DPI = 192
_TONES: dict[Tone, dict[str, Any]] = {
    Tone.PLAIN: {},
    Tone.LEAD: {"bold": True, "font_size": 14},
    Tone.NOTE: {"font_color": faces.QUIET},
    Tone.WARNING: {"bg_color": faces.WARNING_FILL},
}
_NUMBER_LOOK = {"valign": "top", "align": "right"}
_FIXED_FORMATS = {
    Style.EXACT: "General",
    Style.PERCENT: "0.0%",
    Style.P_VALUE: '[<0.001]"< 0.001";0.000',
}


def write_workbook(report: Report, path: Path, progress: Progress) -> None:
    # Rows go straight to scratch files, so that memory does not grow with the data.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        StoppableFile(path, progress) as file,
    ):
        settings = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        workbook = xlsxwriter.Workbook(file, settings)
        try:
            _Book(workbook, report).fill(progress.part(0, 0.85))
            workbook.close()
        except (FileCreateError, Cancelled) as error:
            cause = error.args[0] if isinstance(error, FileCreateError) else error
            # XlsxWriter leaves its archive open. Letting go of it now closes it before its file.
            traceback.clear_frames(cause.__traceback__)
            raise cause from None
        finally:
            for sheet in workbook.worksheets():
                with contextlib.suppress(OSError):
                    sheet.row_data_fh.close()


class _Book:
    def __init__(self, workbook: Any, report: Report) -> None:
        self.workbook, self.report, self.formats = workbook, report, Formats(workbook)

    def fill(self, progress: Progress) -> None:
        report = self.report
        about = {"title": report.title, "author": report.author}
        about["comments"] = f"Made with Unmask {VERSION}"
        self.workbook.set_properties({k: shortened(printable(v), 255) for k, v in about.items()})
        self._chapter(report.chapters[0], report.title, report.byline, progress.part(0, 0.02))
        if report.rows is not None:
            add_data_sheets(self.workbook, self.formats, report.rows, progress.part(0.02, 0.6))
            for laid_out in filter(fits_a_sheet, report.layout):
                name = f"{laid_out.name} (original)" if laid_out.name else "Original layout"
                sheet, step = self.new_sheet(name), progress.part(0.6, 0.7)
                fill_layout(sheet, self.formats, laid_out, report.rows.status, step)
            key = Chapter(
                "Key to the data", (Facts(report.rows.key), Paragraph(HIGHLIGHTS, Tone.NOTE))
            )
            self._chapter(key, key.title, "", progress.silent())
        for number, chapter in enumerate(report.chapters[1:]):
            ends = (0.7 + 0.3 * at / (len(report.chapters) - 1) for at in (number, number + 1))
            self._chapter(chapter, chapter.title, "", progress.part(*ends))
        for sheet in self.workbook.worksheets():
            sheet.set_paper(9 if report.paper is Paper.A4 else 1)
            footer = running_title(report).replace("&", "&&")
            sheet.set_footer(f"&L&8 {footer}&R&8 &A, page &P")

    def new_sheet(self, title: str) -> Any:
        words = re.sub(r"[\[\]:*?/\\']", "", printable(title)).strip()
        if len(words) > 31:
            words = words[:31].rsplit(" ", 1)[0].rstrip(" ,(")
        taken = {sheet.name.casefold() for sheet in self.workbook.worksheets()} | {"", "history"}
        name, number = words, 1
        while name.casefold() in taken:
            number += 1
            name = f"{words[:27]} {number}".strip()
        return self.workbook.add_worksheet(name)

    def _chapter(self, chapter: Chapter, title: str, byline: str, progress: Progress) -> None:
        page = _Page(
            self, self.new_sheet(chapter.short_title or chapter.title), _column_widths(chapter)
        )
        page.prose(title, bold=True, font_size=16, font_color=faces.ACCENT)
        page.prose(byline, **_TONES[Tone.NOTE])
        for item in arranged(chapter):
            progress.check()
            page.row += 1
            page.add(item, progress)
        page.sheet.hide_gridlines(2)
        page.sheet.fit_to_pages(math.ceil(sum(page.widths) / 200), 0)
        if sum(page.widths) > 140:
            page.sheet.set_landscape()


@dataclass
class _Page:
    """A sheet that is filled from the top down."""

    book: _Book
    sheet: Any
    widths: list[float]
    row: int = 0

    def __post_init__(self) -> None:
        for place, width in enumerate(self.widths):
            self.sheet.set_column(place, place, width)

    def add(self, item: Item | FigureRow, progress: Progress) -> None:
        match item:
            case Subheading():
                self.prose(item.text, bold=True, font_size=12, font_color=faces.ACCENT)
            case Paragraph():
                self.prose(item.text, **_TONES[item.tone])
            case Command():
                self._spread(0, "\n".join(printable_lines(item.text)), bg_color=faces.CODE_FILL)
            case Facts():
                for name, value in item.pairs:
                    self._fact(sentence(name), sentence(value))
            case Listing():
                self._listing(item, progress)
            case FigureRow():
                self._figures(item)

    def prose(self, text: str, **look: Any) -> None:
        if text:
            self._spread(0, sentence(text), **look)

    def _spread(self, first: int, text: str, least_lines: int = 1, **look: Any) -> None:
        """Wrapped across merged cells, whose height Excel never works out for itself."""
        ends = list(accumulate(self.widths))
        last = max(first + 1, next(i for i, end in enumerate(ends) if end >= _TEXT_WIDTH))
        zoom = look.get("font_size", 11) / 11
        lines = _lines(
            text, sum(self.widths[first : last + 1]) / zoom / (1.1 if look.get("bold") else 1)
        )
        self._set_height(max(lines, least_lines) * zoom)
        style = self.book.formats(text_wrap=True, valign="top", align="left", **look)
        self.sheet.merge_range(self.row, first, self.row, last, "", style)
        write_text(self.sheet, self.row, first, text, style)
        self.row += 1

    def _set_height(self, lines: float) -> None:
        self.sheet.set_row(self.row, min(lines * _LINE + 2, _TALLEST_ROW))

    def _fact(self, name: str, value: str) -> None:
        look = self.book.formats(text_wrap=True, valign="top", font_color=faces.QUIET)
        write_text(self.sheet, self.row, 0, name, look)
        self._spread(1, value, _lines(name, self.widths[0]))

    def _listing(self, listing: Listing, progress: Progress) -> None:
        grid = listing.grid
        self.prose(listing.heading, bold=True)
        if len(grid) <= _LONGEST_INLINE:
            self._table(grid, range(len(grid)), progress.silent())
        else:
            for start in range(0, len(grid), MOST_ROWS - 1):
                lines = range(start, min(start + MOST_ROWS - 1, len(grid)))
                widths = [_field_width(field) for field in grid.fields]
                page = _Page(self.book, self.book.new_sheet(listing.name), widths)
                page._table(grid, lines, progress)
                page.sheet.freeze_panes(1, 0)
                page.sheet.repeat_rows(0)
                page.sheet.autofilter(0, 0, len(lines), len(widths) - 1)
                page.sheet.fit_to_pages(math.ceil(sum(widths) / 150), 0)
                self.prose(f"{len(lines):,} lines are on the sheet \u201c{page.sheet.name}\u201d.")
        self.prose(grid.note, **_TONES[Tone.NOTE])

    def _table(self, grid: ResultTable, lines: range, progress: Progress) -> None:
        formats, fields = self.book.formats, list(enumerate(grid.fields))
        self._set_height(min(6, max(_lines(f.name, self.widths[i] - 2) for i, f in fields)))
        for place, field in fields:
            write_text(self.sheet, self.row, place, field.name, formats.header(field.is_text))
        looks = [[formats(**_field_look(f), bold=b) for b in (False, True)] for _, f in fields]
        # Where lines are not rows of the data, one column can hold numbers of any size.
        is_mixed = grid.rows is None or len(grid) <= SHORT_TABLE
        if not is_mixed and self.row == 0:
            write_lines(self.sheet, grid.fields, looks, lines, progress)
            return
        for line in lines:
            self.row += 1
            if line % 1000 == 0:
                progress(line / len(grid))
            texts = [(f.text(line), self.widths[i] - 2) for i, f in fields if f.is_text]
            if (height := max((_lines(*text) for text in texts), default=1)) > 1:
                self._set_height(height)
            for place, field in fields:
                bold = field.marked is not None and bool(field.marked[line])
                look = looks[place][bold]
                if isinstance(value := field.values[line], str):
                    write_text(self.sheet, self.row, place, value, look)
                    continue
                if is_mixed and field.style is Style.NUMBER and not float(value).is_integer():
                    look = formats(**_NUMBER_LOOK, num_format=number_format(value), bold=bold)
                write_number(self.sheet, self.row, place, float(value), look)
        self.row += 1

    def _figures(self, row: FigureRow) -> None:
        drawings = row.drawings(text_width(self.book.report.paper))
        self.sheet.set_row(self.row, min(drawings[0].height + 4, _TALLEST_ROW))
        # Rows that hold nothing are not written, and would lose their height.
        self.sheet.write_blank(self.row, 0, None, self.book.formats(valign="top"))
        scale = min(1.0, (_TALLEST_ROW - 4) / drawings[0].height)
        for place, (figure, drawing) in enumerate(zip(row.figures, drawings, strict=True)):
            picture = {
                "image_data": io.BytesIO(as_png(drawing, _PICTURE_DPI)),
                "x_offset": round(place * (drawing.width + GUTTER) * 4 / 3),
                "x_scale": scale,
                "y_scale": scale,
                "description": printable(figure.plot.title),
            }
            self.sheet.insert_image(self.row, 0, f"figure{figure.number}.png", picture)
        self.row += 1
        sides = (" (left)", " (right)") if len(drawings) > 1 else ("",)
        for figure, side in zip(row.figures, sides, strict=True):
            self.prose(figure.heading + side, bold=True)
            self.prose(figure.plot.caption, **_TONES[Tone.NOTE])


def _lines(text: str, width: float) -> int:
    return sum(math.ceil(characters_wide(line) / width) or 1 for line in text.split("\n"))


def _field_look(field: Field) -> dict[str, Any]:
    if isinstance(field.values, tuple):
        return {"text_wrap": True, "valign": "top", "align": "left", "indent": 1}
    pattern = _FIXED_FORMATS.get(field.style)
    if pattern is None:
        sizes = sorted(abs(v) for v in field.values[:1000].tolist() if v and math.isfinite(v))
        whole = all(float(size).is_integer() for size in sizes)
        pattern = "General" if whole else number_format(sizes[len(sizes) // 2])
    return {**_NUMBER_LOOK, "num_format": pattern}


def _field_width(field: Field) -> float:
    body = max(characters_wide(field.text(line)) for line in range(min(len(field.values), 200)))
    name = min(characters_wide(field.name), 20)
    return min(max(body + 3, name + 3, _PLAIN_COLUMN), _WIDEST_COLUMN)


def _column_widths(chapter: Chapter) -> list[float]:
    """Wide enough for each of the chapter's tables, and together for its paragraphs."""
    widths: list[float] = [26.0 if any(isinstance(i, Facts) for i in chapter.items) else 8.0]
    for item in chapter.items:
        if isinstance(item, Listing) and len(item.grid) <= _LONGEST_INLINE:
            widths += [0.0] * (len(item.grid.fields) - len(widths))
            for place, field in enumerate(item.grid.fields):
                widths[place] = max(widths[place], _field_width(field))
    while sum(widths) < _TEXT_WIDTH:
        widths.append(_PLAIN_COLUMN)
    return widths
