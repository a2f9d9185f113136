"""A report's items as strips across the page, none of which is ever split."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from engine.content.blocks import Paragraph, Tone
from engine.report.document import Facts, Item, Listing, Report, Subheading
from engine.report.shell import Command
from engine.text import shortened
from gui.export import typesetting as faces
from gui.export.paper.page_size import FACT_NAME_WIDTH, GUTTER, FigureRow
from gui.export.paper.tables import PADDING, SHORT_TABLE, Panel, digit_width, fit_to_page, folded
from gui.export.text import printable_lines, sentence
from gui.export.typesetting import Face, Text

# Text of more lines than this may run on to the next page.
_LINES_PER_STRIP = 8
_CELL_AIR = 2.0

# A text and where it starts across the page.
_Placed = tuple[float, Text]


@dataclass(frozen=True)
class Strip:
    """`paint` draws it with its top left corner at the origin."""

    height: float
    paint: Callable[[QPainter], None]
    # The space above it, unless it opens a page.
    gap: float = 0.0
    keep_with_next: bool = False
    # What to put above it if it opens a page: its table's header.
    repeat: tuple["Strip", ...] = ()
    # A figure may lose this much height rather than leave a gap; `squeezed` makes it lose some.
    give: float = 0.0
    squeezed: Callable[[float], "Strip"] | None = None


def title_strips(report: Report, width: float) -> list[Strip]:
    return [
        *_text(shortened(report.title, 200), faces.TITLE, width, 0),
        *_text(report.byline, faces.SMALL, width, 3),
        _rule(width, 1.2, faces.ACCENT, gap=7),
    ]


def heading_strips(text: str, width: float) -> list[Strip]:
    return _kept([*_text(text, faces.HEADING, width, 20), _rule(width, 0.5, faces.RULE, gap=2)])


def item_strips(item: Item | FigureRow, width: float) -> list[Strip]:
    match item:
        case Subheading():
            return _kept(_text(item.text, faces.SUBHEADING, width, 12))
        case Paragraph(tone=Tone.WARNING):
            text = Text(sentence(item.text), faces.BODY, width - 18)
            return _spaced(_boxed(text, width, faces.WARNING_FILL, faces.WARNING_INK), 6)
        case Paragraph():
            gap = 10 if item.tone is Tone.LEAD else 6
            return _text(item.text, faces.TONES[item.tone], width, gap)
        case Command():
            lines = printable_lines(item.wrapped(int((width - 18) / faces.CODE.width("m"))))
            text = Text("\u2028".join(lines), faces.CODE, width - 18)
            return _spaced(_boxed(text, width, faces.CODE_FILL, faces.CODE_FILL), 6)
        case Facts():
            *others, last = [strip for pair in item.pairs for strip in _fact(*pair, width)]
            return _spaced([*(_kept(others) if len(others) < SHORT_TABLE else others), last], 5)
        case Listing():
            return list(_listing(item, width))
        case FigureRow():
            return [figure_strip(item, width, item.natural_height(width))]
    raise TypeError(item)


def figure_strip(row: FigureRow, width: float, height: float) -> Strip:
    drawings = row.drawings(width, height)
    room = drawings[0].width
    headings = [Text(sentence(shortened(f.heading, 200)), faces.CAPTION, room) for f in row.figures]
    notes = [Text(sentence(shortened(f.plot.caption, 900)), faces.SMALL, room) for f in row.figures]

    def paint(painter: QPainter) -> None:
        painter.save()
        for drawing, heading, note in zip(drawings, headings, notes, strict=True):
            drawing.paint(painter)
            heading.draw(painter, 0, height + 4)
            note.draw(painter, 0, height + 5 + heading.height)
            painter.translate(drawing.width + GUTTER, 0)
        painter.restore()

    below = max(a.height + b.height for a, b in zip(headings, notes, strict=True))
    return Strip(
        height + 5 + below,
        paint,
        gap=12,
        give=0.0 if row.figures[0].is_key else (0.3 if len(drawings) == 1 else 0.2) * height,
        squeezed=lambda loss: figure_strip(row, width, height - loss),
    )


def _text(text: str, face: Face, width: float, gap: float) -> list[Strip]:
    return _spaced(_side_by_side([(0, Text(sentence(text), face, width))], 0), gap)


def _fact(name: str, value: str, width: float) -> list[Strip]:
    quiet = replace(faces.BODY, colour=faces.QUIET)
    left = Text(sentence(shortened(name, 100)), quiet, FACT_NAME_WIDTH - 8)
    right = Text(sentence(value), faces.BODY, width - FACT_NAME_WIDTH)
    return _side_by_side([(0, left), (FACT_NAME_WIDTH, right)], 1.5)


def _side_by_side(texts: Sequence[_Placed], air: float) -> list[Strip]:
    def paint(lines: range, painter: QPainter) -> None:
        for left, text in texts:
            text.draw(painter, left, air, lines)

    count, leading = max(text.lines for _, text in texts), texts[0][1].face.leading
    # The last strip takes what is over, so that no line is left by itself.
    starts = list(range(0, max(count - 1, 1), _LINES_PER_STRIP))
    parts = [range(a, b) for a, b in zip(starts, [*starts[1:], count], strict=True)]
    return [
        Strip(len(part) * leading + 2 * air * (part.stop == count), partial(paint, part))
        for part in parts
    ]


def _boxed(text: Text, width: float, fill: str, edge: str) -> list[Strip]:
    def paint(strip: Strip, painter: QPainter) -> None:
        painter.fillRect(QRectF(0, 0, width, strip.height), QColor(fill))
        painter.fillRect(QRectF(0, 0, 2.5, strip.height), QColor(edge))
        strip.paint(painter)

    air = Strip(4, lambda _painter: None)
    strips = [replace(air, keep_with_next=True), *_side_by_side([(10, text)], 0), air]
    strips[-2] = replace(strips[-2], keep_with_next=True)
    return [replace(strip, paint=partial(paint, strip)) for strip in strips]


def _rule(width: float, weight: float, colour: str, gap: float = 0.0) -> Strip:
    box = QRectF(0, 0, width, weight)
    return Strip(weight, lambda painter: painter.fillRect(box, QColor(colour)), gap)


def _listing(listing: Listing, width: float) -> Iterator[Strip]:
    grid = listing.printed
    continued = _text(f"{listing.name}, continued", faces.CAPTION, width, 12)
    panels = fit_to_page(grid, width)
    if len(panels) == 1:
        panels = [folded(panels[0], width)]
    for number, panel in enumerate(panels):
        title = f"{listing.name}, further columns" if number else listing.heading
        caption = _text(title, faces.CAPTION, width, 12)
        header = _header(panel)
        yield from _kept([*caption, *header])
        is_whole = len(panel) <= SHORT_TABLE or len(panel) < len(grid)
        for line in range(len(panel)):
            stays = is_whole or line < 2 or line >= len(panel) - 2
            strips = _side_by_side(_cells(panel, line), _CELL_AIR)
            stays = stays and len(strips) == 1
            for strip in strips:
                yield replace(strip, keep_with_next=stays, repeat=(*continued, *header))
        closing = _rule(sum(panel.widths), 0.8, faces.INK, gap=1)
        yield replace(closing, keep_with_next=bool(grid.note) and panel is panels[-1])
    if grid.note:
        yield from _text(grid.note, faces.SMALL, width, 3)


def _header(panel: Panel) -> list[Strip]:
    names = [
        (left, Text(column.name, faces.CELL.in_bold(), room, 0 if column.is_text else 1))
        for column, (left, room) in zip(panel.columns, _spans(panel), strict=True)
    ]
    height = max(text.height for _, text in names) + 2.5 * _CELL_AIR

    def paint(painter: QPainter) -> None:
        for left, text in names:
            text.draw(painter, left, height - _CELL_AIR - text.height)

    width = sum(panel.widths)
    return [_rule(width, 0.8, faces.INK, 4), Strip(height, paint), _rule(width, 0.4, faces.INK)]


def _cells(panel: Panel, line: int) -> list[_Placed]:
    cells, digit = [], digit_width()
    for column, (left, room) in zip(panel.columns, _spans(panel), strict=True):
        face = faces.CELL.in_bold() if column.bold[line] else faces.CELL
        room -= column.pads[line] * digit
        cells.append((left, Text(column.cells[line], face, room, 0 if column.is_text else 1)))
    return cells


def _spans(panel: Panel) -> list[tuple[float, float]]:
    lefts = accumulate(panel.widths, initial=0.0)
    return [
        (left + PADDING + column.indent, width - 2 * PADDING - column.indent)
        for left, width, column in zip(lefts, panel.widths, panel.columns, strict=False)
    ]


def _spaced(strips: list[Strip], gap: float) -> list[Strip]:
    return [replace(strips[0], gap=gap), *strips[1:]]


def _kept(strips: list[Strip]) -> list[Strip]:
    return [replace(strip, keep_with_next=True) for strip in strips]
