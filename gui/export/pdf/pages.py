"""A report as pages, for the PDF and for the preview."""

from collections.abc import Iterable, Iterator
from functools import partial

from PySide6.QtCore import QSizeF
from PySide6.QtGui import QPainter

from engine.progress import Progress
from engine.report.document import Report
from gui.export.images.formats import Drawing, as_pdf
from gui.export.paper.page_size import (
    MARGIN,
    FigureRow,
    arranged,
    paper_size,
    running_title,
    text_width,
)
from gui.export.pdf.strips import Strip, figure_strip, heading_strips, item_strips, title_strips
from gui.export.typesetting import QUIET, WARNING_INK, Face, draw_label

_KEY_PLOT_HEIGHTS = (125.0, 290.0)
_THINNEST_TEXT = 8.0

# Strips, each with its distance from the top margin.
_Page = list[tuple[float, Strip]]


def report_pdf(report: Report, progress: Progress) -> bytes:
    pages = lay_out(report, progress.part(0, 0.2))

    def one_by_one() -> Iterator[Drawing]:
        for number, page in enumerate(pages):
            progress(0.2 + 0.8 * number / len(pages))
            yield page

    return as_pdf(one_by_one(), QSizeF(*paper_size(report.paper)), report.title, report.author)


def lay_out(report: Report, progress: Progress) -> list[Drawing]:
    """The pages, to be painted on the thread that laid them out."""
    width = text_width(report.paper)
    summary, later = _summary_strips(report), []
    for number, chapter in enumerate(report.chapters[1:]):
        later += heading_strips(chapter.title, width)
        for item in arranged(chapter):
            progress(number / len(report.chapters))
            later += item_strips(item, width)
    room = _room(report)
    if has_own_first_page(report):
        pages = _paginate(summary, room) + _paginate(later, room)
    else:
        pages = _paginate(summary + later, room)
    return [
        Drawing(*paper_size(report.paper), partial(_paint_page, report, page, number, len(pages)))
        for number, page in enumerate(pages, 1)
    ]


def has_own_first_page(report: Report) -> bool:
    """Whether the summary, with its plot, fills one page and no more."""
    has_plot = isinstance(arranged(report.chapters[0])[-1], FigureRow)
    return has_plot and _height(_summary_strips(report)) <= _room(report)


def key_plot_height(report: Report, reserve: float = 0.0) -> float:
    """The room that the summary leaves on page one; or the plot's own height, if the user has
    set it or the plot has to go on the next page anyway."""
    lowest, highest = _KEY_PLOT_HEIGHTS
    spare = _room(report) - _height(_summary_strips(report, lowest)) - reserve - 1
    row = next(item for item in arranged(report.chapters[0]) if isinstance(item, FigureRow))
    if spare + reserve < 0 or row.figures[0].plot.figure is not None:
        return row.natural_height(text_width(report.paper))
    return min(lowest + max(spare, 0), highest)


def _summary_strips(report: Report, plot_height: float | None = None) -> list[Strip]:
    width = text_width(report.paper)
    strips = title_strips(report, width)
    for item in arranged(report.chapters[0]):
        if isinstance(item, FigureRow):
            strips.append(figure_strip(item, width, plot_height or key_plot_height(report)))
        else:
            strips += item_strips(item, width)
    return strips


def _room(report: Report) -> float:
    return paper_size(report.paper)[1] - 2 * MARGIN


def _height(strips: Iterable[Strip]) -> float:
    return sum(strip.gap + strip.height for strip in strips)


def _paginate(strips: list[Strip], room: float) -> list[_Page]:
    pages: list[_Page] = []
    used = room
    for run in _runs(strips, room):
        excess, last = used + _height(run) - room, run[-1]
        if 0 < excess <= last.give and last.squeezed is not None:
            run[-1] = last.squeezed(excess)
        elif excess > 0:
            pages.append([])
            run = [*run[0].repeat, *run]
            used = -run[0].gap
        for strip in run:
            pages[-1].append((used + strip.gap, strip))
            used += strip.gap + strip.height
    return pages


def _runs(strips: list[Strip], room: float) -> Iterator[list[Strip]]:
    """Strips that must share a page. A run that would leave much of a page empty is broken."""
    run: list[Strip] = []
    for strip in strips:
        if strip.height > _THINNEST_TEXT and _height(run) > room / 2:
            yield run
            run = []
        run.append(strip)
        if not strip.keep_with_next:
            yield run
            run = []
    if run:
        yield run


def _paint_page(report: Report, page: _Page, number: int, count: int, painter: QPainter) -> None:
    for top, strip in page:
        painter.save()
        painter.translate(MARGIN, MARGIN + top)
        strip.paint(painter)
        painter.restore()
    width, height = paper_size(report.paper)
    face = Face(8, bold=bool(report.stamp), colour=WARNING_INK if report.stamp else QUIET)
    y = height - 0.6 * MARGIN
    draw_label(painter, face.elided(running_title(report), width - 3.5 * MARGIN), face, MARGIN, y)
    draw_label(painter, f"Page {number} of {count}", Face(8, colour=QUIET), width - MARGIN, y, 1)
