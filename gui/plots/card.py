"""A plot with its title, legend, caption and menu."""

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QFrame, QMenu, QSizePolicy, QWidget

from engine.content.plots import Plot, PlotMatrix
from engine.content.styling import as_set
from engine.project.marks import Marks
from gui.drawing.marks import legend
from gui.drawing.style import Marker, Stroke, draw_marker
from gui.help import show_help
from gui.plots.colours import screen_colours
from gui.theme import icon
from gui.widgets.basics import button, column, icon_button, label, row
from gui.widgets.clamped_label import ClampedLabel
from gui.widgets.messages import open_dialog
from models.document import Document
from models.selection import Selection

_SAMPLE_WIDTH = 22


class Legend(QWidget):
    """Above the plot, where it can hide no point."""

    def __init__(self, entries: list[tuple[str, Marker | Stroke]]) -> None:
        super().__init__()
        self._entries = entries
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        self.setFont(font)
        self.setAccessibleName("Legend: " + ", ".join(name for name, _ in entries))
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def heightForWidth(self, width: int) -> int:
        return round(self._boxes(width)[-1].bottom()) if self._entries else 0

    def sizeHint(self) -> QSize:
        return QSize(0, self.heightForWidth(self.width()))

    def resizeEvent(self, event: object) -> None:
        self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for (name, sample), box in zip(self._entries, self._boxes(self.width()), strict=True):
                left = QPointF(box.left(), box.center().y())
                if isinstance(sample, Marker):
                    draw_marker(painter, sample, left + QPointF(_SAMPLE_WIDTH - 11, 0))
                else:
                    painter.setPen(sample.pen())
                    painter.drawLine(left, left + QPointF(_SAMPLE_WIDTH - 4, 0))
                painter.setPen(QColor(screen_colours().axis))
                room = box.adjusted(_SAMPLE_WIDTH, 0, 0, 0)
                painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, name)

    def _boxes(self, width: int) -> list[QRectF]:
        boxes, left, top = [], 0, 0
        line = self.fontMetrics().height() + 1
        for name, _ in self._entries:
            needed = _SAMPLE_WIDTH + self.fontMetrics().horizontalAdvance(name) + 2
            if left and left + needed > width:
                left, top = 0, top + line
            boxes.append(QRectF(left, top, needed, line))
            left += needed + 10
        return boxes


class PlotCard(QFrame):
    option_dragged = Signal(str, float)

    def __init__(
        self,
        plot: Plot | PlotMatrix,
        marks: Marks,
        selection: Selection,
        height: int | None,
        document: Document | None = None,
    ) -> None:
        """With no height, the plot fills the room it is given. `document` keeps figure settings."""
        # The table need not wait for pyqtgraph.
        from gui.plots.canvas import Canvas

        super().__init__()
        self._plain, self._marks, self._selection = plot, marks, selection
        self._document = document
        # F1 opens the help at this heading.
        self.setProperty("help_heading", plot.title)
        self.setProperty("look", "card")
        plot = self.plot = (
            as_set(plot, document.project.figures, marks.excluded) if document else plot
        )
        self.canvas = Canvas(plot, marks, selection)
        self.canvas.option_dragged.connect(self.option_dragged)
        self.canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        if height is not None:
            self.canvas.setFixedHeight(height)
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._fill_menu)
        more = icon_button(icon("more"), "Copy, save or enlarge this plot")
        more.clicked.connect(lambda: self._menu.popup(more.mapToGlobal(more.rect().bottomLeft())))
        tip = "Titles, axes, bands and size, for a paper"
        figure = button("Figure\u2026", self.edit_figure, "link", tip)
        top = row(ClampedLabel(1, "strong", plot.title), figure, more)
        top.setStretch(0, 1)
        layout = column(top, margin=8, spacing=2)
        if isinstance(plot, Plot) and (entries := legend(plot, marks, screen_colours())):
            layout.addWidget(Legend(entries))
        layout.addWidget(self.canvas, stretch=1)
        hint = plot.hint if isinstance(plot, Plot) else ""
        if caption := f"{plot.caption} {hint}".strip():
            layout.addWidget(
                ClampedLabel(2, "quiet", caption) if height is None else label(caption, "quiet")
            )
        layout.addStretch()
        self.setLayout(layout)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._menu.popup(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def copy(self) -> None:
        from gui.export.clipboard import copy_plot

        copy_plot(self.plot, self._marks)

    def edit_figure(self) -> None:
        from gui.export.figure_dialog import FigureDialog

        # The card itself gives way to a new one when the settings change.
        open_dialog(FigureDialog(self.window(), self._plain, self._marks, self._document))

    def _save(self) -> None:
        from gui.export.clipboard import save_plot

        save_plot(self.window(), self.plot, self._marks)

    def _enlarge(self) -> None:
        dialog = QDialog(self)
        dialog.setWindowTitle(self.plot.title)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        card = PlotCard(self._plain, self._marks, self._selection, None, self._document)
        card.option_dragged.connect(self.option_dragged)
        dialog.setLayout(column(card, margin=8))
        dialog.resize(self.window().size() * 0.8)
        dialog.show()

    def _fill_menu(self) -> None:
        if self._menu.isEmpty():
            self._menu.addAction("&Copy", self.copy)
            self._menu.addAction("&Save as picture\u2026", self._save)
            self._menu.addAction("&Figure for a paper\u2026", self.edit_figure)
            self._menu.addSeparator()
            self._menu.addAction("&Enlarge", self._enlarge)
            self._menu.addAction("Zoom &in\tCtrl+wheel", lambda: self.canvas.zoom(0.7))
            self._menu.addAction("Show &all\tDouble-click", self.canvas.show_everything)
            self._menu.addSeparator()
            self._menu.addAction("&How to read this plot\tF1", self._help)

    def _help(self) -> None:
        show_help(self, "reading-results.md", heading=self.plot.title)
