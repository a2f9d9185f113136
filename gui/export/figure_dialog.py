"""Making a figure for a paper from any plot, with a preview."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QRectF, QSizeF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QWidget

from engine.content.figure import FigureSettings
from engine.content.plots import Plot, PlotMatrix, Points
from engine.content.styling import figure_key, styled
from engine.errors import DataError
from engine.progress import Progress
from engine.project.marks import Marks
from engine.text import counted
from gui.controllers.runner import Runner, error_text
from gui.drawing.geometry import scales
from gui.export.background import BackgroundTask
from gui.export.clipboard import copy_plot, save_plot
from gui.export.figure_form import FigureForm
from gui.export.images.formats import as_image, titled_plot
from gui.theme import looks
from gui.widgets.basics import STRETCH, button, clear_layout, column, label, named, panel, row
from gui.widgets.notice import Notice
from models.document import Document

_PREVIEW_PIXELS = 1500


class _Preview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        self.setMinimumSize(360, 280)

    def paintEvent(self, event: QPaintEvent) -> None:
        room = QRectF(self.rect())
        fitted = Qt.AspectRatioMode.KeepAspectRatio
        size = QSizeF(self.image.size()).scaled(room.size() - QSizeF(28, 28), fitted)
        box = QRectF(room.topLeft(), size)
        box.moveCenter(room.center())
        with QPainter(self) as painter:
            painter.fillRect(room, QColor(looks.theme.border))
            if not self.image.isNull():
                pixels = (size * self.devicePixelRatioF()).toSize()
                smooth = Qt.TransformationMode.SmoothTransformation
                painter.drawImage(box.toRect(), self.image.scaled(pixels, fitted, smooth))


class FigureDialog(QDialog):
    """With a document, the settings are kept in it, for the window and for reports."""

    def __init__(
        self, parent: QWidget, plot: Plot | PlotMatrix, marks: Marks, document: Document | None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Figure for a paper")
        self._plot, self._marks, self._document = plot, marks, document
        self._runner = Runner(self)
        self._pause = QTimer(self, singleShot=True, interval=120)
        self._pause.timeout.connect(self._draw)
        self.preview = named(_Preview(), "Preview of the figure")
        self.size_note, self.notice = label(look="quiet"), Notice("warning")
        self._holder = column()
        self._actions = [
            button("Copy", lambda: self._finish(self._copy), tip="Copy for Word or PowerPoint"),
            button(
                "Save\u2026", lambda: self._finish(self._save), "primary", "PNG, TIFF, SVG or PDF"
            ),
            button(
                "OK",
                lambda: self._finish(self.accept),
                tip="Use these settings here and in reports",
            ),
        ]
        side = panel(column(self._holder, STRETCH))
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 46)
        picture = column(self.preview, self.notice, self.size_note)
        picture.setStretch(0, 1)
        reset = button("Reset", lambda: self._start_from(None), tip="Back to the plot as it comes")
        foot = row(reset, STRETCH, *self._actions, button("Cancel", self.reject))
        self.setLayout(column(row(side, picture, spacing=14), foot, margin=12, spacing=10))
        self.finished.connect(lambda: self._runner.cancel())
        self.resize(1040, 600)
        self._start_from(document.project.figures.get(figure_key(plot)) if document else None)

    def done(self, result: int) -> None:
        # Otherwise a failure of the save that is under way would go unreported.
        if not any(task.runner.busy for task in self.findChildren(BackgroundTask)):
            super().done(result)

    def _start_from(self, settings: FigureSettings | None) -> None:
        clear_layout(self._holder)
        self.form = FigureForm(
            self._plot, settings or FigureSettings(), bool(len(self._marks.excluded))
        )
        self.form.changed.connect(lambda: self._pause.start())
        self._holder.addWidget(self.form)
        self.form.title.setFocus()
        self._draw()

    def _checked(self) -> FigureSettings | None:
        try:
            settings = self.form.settings()
        except DataError as error:
            settings = None
            self._runner.cancel()
            self.notice.say(str(error))
        for action in self._actions:
            action.setEnabled(settings is not None)
        return settings

    def _draw(self) -> None:
        if (settings := self._checked()) is None:
            return
        plot, marks = self._styled(settings), self._marks
        sides = (settings.width_cm, settings.height_cm)
        width, height = (round(side / 2.54 * settings.dpi) for side in sides)
        self.size_note.setText(
            f"{sides[0]:g} \u00d7 {sides[1]:g} cm. As PNG or TIFF, {width:,} \u00d7 {height:,} "
            "pixels; SVG and PDF stay sharp at any size."
        )

        def work(_progress: Progress) -> tuple[QImage, int]:
            image = as_image(titled_plot(plot, marks), _PREVIEW_PIXELS * 2.54 / max(sides))
            return image, _points_outside(plot) if isinstance(plot, Plot) else 0

        self._runner.start(work, self._show, lambda error: self.notice.say(error_text(error)))

    def _show(self, drawn: tuple[QImage, int]) -> None:
        self.preview.image, outside = drawn
        self.preview.update()
        text = f"The figure leaves out {counted(outside, 'point')} beyond these axes."
        self.notice.say(text if outside else "")

    def _finish(self, act: Callable[[], object]) -> None:
        if (settings := self._checked()) is None:
            return
        if self._document is not None:
            is_plain = settings == FigureSettings()
            self._document.set_figure(figure_key(self._plot), None if is_plain else settings)
        act()

    def _styled(self, settings: FigureSettings) -> Plot | PlotMatrix:
        return styled(self._plot, settings, self._marks.excluded)

    def _copy(self) -> None:
        copy_plot(self._styled(self.form.settings()), self._marks)

    def _save(self) -> None:
        save_plot(self, self._styled(self.form.settings()), self._marks)


def _points_outside(plot: Plot) -> int:
    across, up = scales(plot)
    count = 0
    for layer in plot.layers:
        if isinstance(layer, Points):
            x, y = across.position(layer.x), up.position(layer.y)
            inside = (x >= across.low) & (x <= across.high) & (y >= up.low) & (y <= up.high)
            count += int(np.count_nonzero(~inside & ~np.isnan(layer.x + layer.y)))
    return count
