"""Drawings as PNG, TIFF, SVG and PDF, always on white."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QImage, QImageWriter, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from engine.content.figure import FigureSettings
from engine.content.plots import Plot, PlotMatrix
from engine.errors import DataError
from engine.project.marks import Marks
from engine.version import VERSION
from gui.export.images.plot_painter import POINTS_PER_CM, natural_height, paint_plot
from gui.export.text import printable, sentence
from gui.export.typesetting import SUBHEADING, Face, Text

PRINT_DPI = 300
_POINTS_PER_INCH = 72
_PDF_DPI = 720
_MARGIN = 4.0


@dataclass(frozen=True)
class Drawing:
    """Something to paint, with its size in points."""

    width: float
    height: float
    paint: Callable[[QPainter], None]


def plot_drawing(plot: Plot | PlotMatrix, marks: Marks, width: float, height: float) -> Drawing:
    box = QRectF(0, 0, width, height)
    return Drawing(width, height, lambda painter: paint_plot(painter, box, plot, marks))


def titled_plot(plot: Plot | PlotMatrix, marks: Marks) -> Drawing:
    """A plot to stand by itself, about as wide as a journal's page."""
    if plot.figure is not None:
        return _figure(plot, marks, plot.figure)
    width, margin = (480 if isinstance(plot, PlotMatrix) or plot.wide else 400), 10
    inner = width - 2 * margin
    title = Text(sentence(plot.title), Face(SUBHEADING.size, bold=True), inner)
    box = QRectF(margin, margin + title.height + 4, inner, natural_height(plot, marks, inner) + 40)

    def paint(painter: QPainter) -> None:
        title.draw(painter, margin, margin)
        paint_plot(painter, box, plot, marks)

    return Drawing(width, math.ceil(box.bottom() + margin), paint)


def _figure(plot: Plot | PlotMatrix, marks: Marks, settings: FigureSettings) -> Drawing:
    """Exactly as large as the settings say, title included."""
    width, height = settings.width_cm * POINTS_PER_CM, settings.height_cm * POINTS_PER_CM
    box = QRectF(0, 0, width, height).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
    face = Face(settings.font_size * 1.15, bold=True)
    words = "" if settings.title == "" else face.elided(sentence(plot.title), 1.8 * box.width())

    def paint(painter: QPainter) -> None:
        top = 0.0
        if words:
            title = Text(words, face, box.width(), align=0.5)
            title.draw(painter, box.left(), box.top())
            top = min(title.height + 2, box.height() / 2)
        paint_plot(painter, box.adjusted(0, top, 0, 0), plot, marks)

    return Drawing(width, height, paint)


def resolution(plot: Plot | PlotMatrix) -> int:
    return PRINT_DPI if plot.figure is None else plot.figure.dpi


def as_image(drawing: Drawing, dpi: float = PRINT_DPI) -> QImage:
    zoom = dpi / _POINTS_PER_INCH
    size = QSize(round(drawing.width * zoom), round(drawing.height * zoom))
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(zoom, zoom)
        drawing.paint(painter)
    image.setDotsPerMeterX(round(dpi / 0.0254))
    image.setDotsPerMeterY(round(dpi / 0.0254))
    return image


def as_png(drawing: Drawing, dpi: float = PRINT_DPI) -> bytes:
    buffer = _open_buffer()
    as_image(drawing, dpi).save(buffer, "PNG")  # type: ignore[call-overload]
    return _contents(buffer)


def as_tiff(drawing: Drawing, dpi: float = PRINT_DPI) -> bytes:
    buffer = _open_buffer()
    writer = QImageWriter(buffer, b"tiff")
    writer.setCompression(1)  # LZW, which journals ask for and which loses nothing.
    if not writer.write(as_image(drawing, dpi).convertToFormat(QImage.Format.Format_RGB888)):
        raise DataError("This copy of Unmask cannot write TIFF files. Save the figure as PNG.")
    return _contents(buffer)


def as_svg(drawing: Drawing, title: str) -> bytes:
    buffer, generator = _open_buffer(), QSvgGenerator()
    box = QRectF(0, 0, drawing.width, drawing.height)
    generator.setOutputDevice(buffer)
    generator.setResolution(_POINTS_PER_INCH)
    generator.setSize(box.size().toSize())
    generator.setViewBox(box)
    generator.setTitle(printable(title))
    generator.setDescription(f"Drawn by Unmask {VERSION}")
    with QPainter(generator) as painter:
        painter.fillRect(box, Qt.GlobalColor.white)
        drawing.paint(painter)
    return _contents(buffer)


def as_pdf(pages: Iterable[Drawing], size: QSizeF, title: str, author: str = "") -> bytes:
    # Qt does not report a failed write, so the file is made in memory and saved by Python.
    buffer = _open_buffer()
    writer = QPdfWriter(buffer)
    writer.setTitle(printable(title))
    writer.setCreator(f"Unmask {VERSION}")
    if hasattr(writer, "setAuthor"):  # From Qt 6.9.
        writer.setAuthor(printable(author))
    writer.setResolution(_PDF_DPI)
    exactly = QPageSize.SizeMatchPolicy.ExactMatch
    writer.setPageSize(QPageSize(size, QPageSize.Unit.Point, matchPolicy=exactly))
    writer.setPageMargins(QMarginsF())
    with QPainter(writer) as painter:
        painter.scale(_PDF_DPI / _POINTS_PER_INCH, _PDF_DPI / _POINTS_PER_INCH)
        for number, page in enumerate(pages):
            if number:
                writer.newPage()
            page.paint(painter)
    return _contents(buffer)


def _open_buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    return buffer


def _contents(buffer: QBuffer) -> bytes:
    return bytes(buffer.data().data())
