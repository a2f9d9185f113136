"""One large plot, with the others as thumbnails beneath it."""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QRect, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen, QPixmap, QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QListView,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from engine.content.plots import Plot, PlotMatrix
from engine.content.styling import as_set, figure_key
from engine.project.marks import Marks
from gui.plots.card import PlotCard
from gui.plots.colours import screen_colours
from gui.plots.thumbnail import thumbnail
from gui.theme import looks
from gui.widgets.basics import clear_layout, column, label, named, panel
from models.document import Document
from models.ordered_model import Index
from models.selection import Selection
from models.tooltips import tooltip

_PICTURE = QSize(88, 42)
_PICTURE_ROLE = Qt.ItemDataRole.UserRole


def _title_height(metrics: QFontMetrics) -> int:
    return round(metrics.height() * 1.75)


def _load_pyqtgraph() -> None:
    import pyqtgraph  # noqa: F401


def _axes(plot: Plot | PlotMatrix) -> object:
    return (plot.title, plot.x, plot.y) if isinstance(plot, Plot) else plot.names


class _ThumbnailDelegate(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return _PICTURE + QSize(18, _title_height(option.fontMetrics) + 8)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme, box = looks.theme, option.rect.adjusted(1, 1, -5, -1)
        chosen = bool(option.state & QStyle.StateFlag.State_Selected)
        focused = bool(option.state & QStyle.StateFlag.State_HasFocus)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(
            QPen(QColor(theme.accent if chosen else theme.border), 1 + 0.6 * (chosen + focused))
        )
        painter.setBrush(QColor(theme.surface))
        painter.drawRoundedRect(QRectF(box).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
        if isinstance(picture := index.data(_PICTURE_ROLE), QPixmap):
            painter.drawPixmap(box.left() + 6, box.top() + 4, picture)
        font = painter.font()
        font.setPointSizeF(font.pointSizeF() * 0.85)
        painter.setFont(font)
        painter.setPen(QColor(theme.text if chosen else theme.quiet))
        line = QRect(box.left() + 2, box.top() + _PICTURE.height() + 4, box.width() - 4, 0)
        line.setBottom(box.bottom() - 1)
        room = round(line.width() * 1.6)
        text = painter.fontMetrics().elidedText(index.data(), Qt.TextElideMode.ElideRight, room)
        painter.drawText(line, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
        painter.restore()


class Gallery(QWidget):
    """The plot that the user chose stays on display for as long as there is one like it."""

    def __init__(self, document: Document, selection: Selection) -> None:
        super().__init__()
        self._document, self._selection = document, selection
        self.plots: Sequence[Plot | PlotMatrix] = ()
        self._marks, self._text, self._chosen, self._built = Marks(), "", "", False
        self.card: PlotCard | None = None
        self._next_card: PlotCard | None = None
        self._stage = column()
        self.strip = named(QListWidget(), "Plots")
        self.strip.setProperty("look", "strip")
        self.strip.setFlow(QListView.Flow.LeftToRight)
        self.strip.setFrameShape(QFrame.Shape.NoFrame)
        self.strip.setItemDelegate(_ThumbnailDelegate(self.strip))
        self.strip.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.strip.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.strip.setFixedHeight(_PICTURE.height() + _title_height(self.fontMetrics()) + 18)
        self.strip.currentRowChanged.connect(self._choose)
        # Plots are drawn one at a time, so that the window gets a turn between them.
        self._turns: list[Callable[[], None]] = []
        self._next_turn = QTimer(self, interval=1)
        self._next_turn.timeout.connect(self._take_turn)
        layout = column(self._stage, self.strip)
        layout.setStretch(0, 1)
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)
        looks.changed.connect(self._rebuild)

    @property
    def is_drawing(self) -> bool:
        return self._next_turn.isActive()

    def show_plots(self, plots: Sequence[Plot | PlotMatrix], marks: Marks) -> None:
        self.plots, self._marks, self._text = plots, marks, ""
        self._rebuild()

    def show_text(self, text: str) -> None:
        self.plots, self._text = (), text
        self._rebuild()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._built:
            self._rebuild()

    def _rebuild(self) -> None:
        self._built, self._turns = self.isVisible(), []
        if not self._built:
            return
        keys, titles = list(map(figure_key, self.plots)), Counter(p.title for p in self.plots)
        self.strip.blockSignals(True)
        while self.strip.count() > len(keys):
            self.strip.takeItem(self.strip.count() - 1)
        for place, plot in enumerate(self.plots):
            item = self.strip.item(place) or QListWidgetItem(self.strip)
            shares_title = isinstance(plot, Plot) and titles[plot.title] > 1
            across = plot.x.label if isinstance(plot, Plot) and shares_title else ""
            item.setText(f"By {across}" if across else plot.title)
            item.setToolTip(tooltip(f"{plot.title}: {across}" if across else plot.title))
        self.strip.setCurrentRow(keys.index(self._chosen) if self._chosen in keys else 0)
        self.strip.blockSignals(False)
        self._turns = [
            *([_load_pyqtgraph] if self.plots and "pyqtgraph" not in sys.modules else []),
            self._build_large,
            self._show_large,
            *(partial(self._draw_picture, i) for i in range(len(keys))),
        ]
        self._next_turn.start()

    def _choose(self, place: int) -> None:
        # The first plot is whichever tells most, so choosing it is no lasting choice.
        self._chosen = figure_key(self.plots[place]) if place > 0 else ""
        self._build_large()
        self._show_large()

    def _build_large(self) -> None:
        """With a million points, building it and painting it each need a turn."""
        if self._next_card is not None:
            self._next_card.deleteLater()
            self._next_card = None
        if self.plots:
            plot = self.plots[max(self.strip.currentRow(), 0)]
            self._next_card = PlotCard(plot, self._marks, self._selection, None, self._document)
            self._next_card.setParent(self)

    def _show_large(self) -> None:
        if self.plots and self._next_card is None:
            return  # The user's own choice came between the two turns.
        had_focus = self.card is not None and self.card.canvas.hasFocus()
        before = self.card
        zoomed = before.canvas.zoomed_range() if before is not None else None
        clear_layout(self._stage)
        self.card, self._next_card = self._next_card, None
        if self.card is None:
            text = label(self._text, "quiet")
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self._stage.addWidget(panel(column(text, margin=24), "card"))
            return
        self._stage.addWidget(self.card)
        self.card.show()
        # A decision draws the plot anew, which must not undo the user's zoom.
        if zoomed and before and _axes(before.plot) == _axes(self.card.plot):
            self.card.canvas.panes[0].setRange(xRange=zoomed[0], yRange=zoomed[1], padding=0)
        if had_focus:
            self.card.canvas.setFocus()

    def _take_turn(self) -> None:
        if self._turns:
            self._turns.pop(0)()
        else:
            self._next_turn.stop()

    def _draw_picture(self, place: int) -> None:
        plot = as_set(self.plots[place], self._document.project.figures, self._marks.excluded)
        picture = thumbnail(plot, self._marks, screen_colours(), _PICTURE, self.devicePixelRatioF())
        self.strip.item(place).setData(_PICTURE_ROLE, picture)
