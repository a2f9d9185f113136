"""Copying and saving one plot or one table."""

import atexit
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from html import escape
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QMimeData, QSizeF
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from engine.arrays import Indices
from engine.content.blocks import Field, ResultTable, Style
from engine.content.plots import Plot, PlotMatrix, Points, RowCurves
from engine.files import atomic_write
from engine.project.marks import Marks
from gui.controllers.runner import Runner
from gui.export.background import BackgroundTask
from gui.export.images.formats import (
    PRINT_DPI,
    as_image,
    as_pdf,
    as_png,
    as_svg,
    as_tiff,
    resolution,
    titled_plot,
)
from gui.export.text import formula_safe, printable
from gui.settings import choose_file_to_save, usual_suffix
from gui.widgets.messages import tell

Copied = TypeVar("Copied")

PLOT_FORMATS = {".png": "PNG image", ".tif": "TIFF image", ".svg": "SVG drawing", ".pdf": "PDF"}
# Beyond these, a copy is prepared on a worker so that the window does not wait.
_MANY_POINTS, _MANY_CELLS = 50_000, 10_000
# No word processor can take a larger table, and spreadsheets read the plain text faster.
_MOST_HTML_CELLS = 200_000
# Tells Excel and LibreOffice to keep a cell as text, whatever it looks like.
_AS_TEXT = """style='mso-number-format:"\\@"' sdnum="1033;0;@" x:str"""


def copy_plot(plot: Plot | PlotMatrix, marks: Marks) -> None:
    _copy(
        lambda: as_image(titled_plot(plot, marks), min(resolution(plot), PRINT_DPI)),
        QGuiApplication.clipboard().setImage,
        is_slow=_count_points(plot) > _MANY_POINTS,
    )


def save_plot(parent: QWidget, plot: Plot | PlotMatrix, marks: Marks) -> None:
    if path := choose_file_to_save(parent, "Save plot", plot.title, PLOT_FORMATS):
        BackgroundTask(parent, "Saving the plot", lambda _progress: write_plot(plot, marks, path))


def write_plot(plot: Plot | PlotMatrix, marks: Marks, path: Path) -> None:
    drawing = titled_plot(plot, marks)
    renderers = {
        ".png": lambda: as_png(drawing, resolution(plot)),
        ".tif": lambda: as_tiff(drawing, resolution(plot)),
        ".svg": lambda: as_svg(drawing, plot.title),
        ".pdf": lambda: as_pdf([drawing], QSizeF(drawing.width, drawing.height), plot.title),
    }
    with atomic_write(path) as temporary:
        temporary.write_bytes(renderers[usual_suffix(path)]())


def copy_table(grid: ResultTable, lines: Sequence[int] | Indices | None = None) -> None:
    """Copy these lines in this order, or all, as a table for Word and Excel and as plain text."""
    chosen = range(len(grid)) if lines is None else [int(line) for line in lines]
    cells = len(chosen) * len(grid.fields)

    def prepare() -> tuple[str, str]:
        table = "".join(_html(grid, chosen)) if cells <= _MOST_HTML_CELLS else ""
        return _tab_separated(grid, chosen), table

    def deliver(texts: tuple[str, str]) -> None:
        data = QMimeData()
        data.setText(texts[0])
        if texts[1]:
            data.setHtml(texts[1])
        QGuiApplication.clipboard().setMimeData(data)

    _copy(prepare, deliver, is_slow=cells > _MANY_CELLS)


@cache
def _runner() -> Runner:
    runner = Runner(QGuiApplication.instance())
    runner.failed.connect(lambda text: tell(None, text))
    if QGuiApplication.platformName() == "offscreen":
        # That platform frees the clipboard's data after Python has ended, and crashes.
        atexit.register(QGuiApplication.clipboard().clear)
    return runner


def _copy(prepare: Callable[[], Copied], deliver: Callable[[Copied], None], is_slow: bool) -> None:
    _runner().cancel()
    if is_slow:
        # Pasting too soon must not give whatever was copied before.
        QGuiApplication.clipboard().clear()
        _runner().start(lambda _progress: prepare(), deliver)
    else:
        deliver(prepare())


def _count_points(plot: Plot | PlotMatrix) -> int:
    if isinstance(plot, PlotMatrix):
        return plot.values.size * len(plot.names)
    return sum(layer.y.size for layer in plot.layers if isinstance(layer, Points | RowCurves))


def _in_full(field: Field, line: int) -> str:
    value = field.values[line]
    if isinstance(value, str):
        return _plain(value)
    if not math.isfinite(value):
        return "" if math.isnan(value) else _plain(field.text(line))
    return f"{value + 0.0:.15g}"


def _plain(text: str) -> str:
    safe = formula_safe(printable(text))
    # A spreadsheet takes off the quotes around a cell, which could uncover a formula.
    return '"' + safe.replace('"', '""') + '"' if safe.startswith('"') else safe


def _tab_separated(grid: ResultTable, lines: Sequence[int]) -> str:
    header = "\t".join(_plain(field.name) for field in grid.fields)
    body = ("\t".join(_in_full(field, line) for field in grid.fields) for line in lines)
    return "\n".join([header, *body, ""])


def _html(grid: ResultTable, lines: Sequence[int]) -> Iterator[str]:
    yield '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><meta charset="utf-8">'
    yield '</head><body><table border="1" cellspacing="0" cellpadding="3"><thead><tr>'
    yield from (f"<th {_AS_TEXT}>{escape(printable(field.name))}</th>" for field in grid.fields)
    yield "</tr></thead><tbody>"
    for line in lines:
        yield f"<tr>{''.join(_html_cell(field, line) for field in grid.fields)}</tr>"
    yield "</tbody></table></body></html>"


def _html_cell(field: Field, line: int) -> str:
    value, text = field.values[line], escape(printable(field.text(line)))
    if field.marked is not None and field.marked[line]:
        text = f"<b>{text}</b>"
    if isinstance(value, str) or not math.isfinite(value):
        return f"<td {_AS_TEXT}>{text}</td>"
    # Word shows the rounded text; x:num offers Excel every digit.
    exact = _in_full(field, line)
    look = """ style='mso-number-format:"0.0%"'""" if field.style is Style.PERCENT else ""
    return f'<td align="right" x:num="{exact}"{look}>{text}</td>'
