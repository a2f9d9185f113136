"""A small picture of each group, side by side."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QListView,
    QListWidget,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from engine.content.plots import Plot
from engine.project.marks import Marks
from gui.plots.colours import screen_colours
from gui.plots.thumbnail import thumbnail
from gui.theme import looks
from models.ordered_model import Index
from models.tooltips import tooltip

_NARROWEST, _HEIGHT_SHARE, _GAP = 128, 0.52, 6


@dataclass(frozen=True)
class Tile:
    key: str
    title: str
    outcome: str
    # Whether the outcome deserves a look.
    stands_out: bool
    # For the tooltip.
    message: str
    plot: Plot | None


class SmallPlots(QListWidget):
    opened = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.tiles: list[Tile] = []
        self._marks, self._pictures = Marks(), dict[int, QPixmap]()
        self.setAccessibleName("Plots of the groups")
        self.setProperty("look", "strip")
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setUniformItemSizes(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setMouseTracking(True)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.setItemDelegate(_TileDelegate(self))
        self.clicked.connect(lambda index: self.opened.emit(self.tiles[index.row()].key))
        looks.changed.connect(self._forget_pictures)

    def show_tiles(self, tiles: list[Tile], marks: Marks) -> None:
        self.tiles, self._marks = tiles, marks
        while self.count() > len(tiles):
            self.takeItem(self.count() - 1)
        self.addItems([""] * (len(tiles) - self.count()))
        for place, tile in enumerate(tiles):
            self.item(place).setText(f"{tile.title}: {tile.outcome}")
            self.item(place).setToolTip(tooltip(f"{tile.title}. {tile.message}"))
        self.scheduleDelayedItemsLayout()
        self._forget_pictures()

    def tile_size(self) -> QSize:
        room = self.width() - self.verticalScrollBar().sizeHint().width() - 2
        most = max(1, room // _NARROWEST)
        # The largest at which all are in view; failing that, the smallest.
        for across in range(min(3, most), most + 1):
            height = round(room // across * _HEIGHT_SHARE) + 2 * self.fontMetrics().height()
            each = (self.height() - 2) // max(1, math.ceil(len(self.tiles) / across))
            if each >= 0.8 * height:
                return QSize(room // across, min(each, round(1.2 * height)))
        return QSize(room // most, height)

    def picture(self, place: int, size: QSize) -> QPixmap | None:
        """Drawn only once it is in view, since there may be hundreds."""
        if (plot := self.tiles[place].plot) is None:
            return None
        known = self._pictures.get(place)
        if known is None or known.deviceIndependentSize().toSize() != size:
            density = self.devicePixelRatioF()
            self._pictures[place] = thumbnail(plot, self._marks, screen_colours(), size, density)
        return self._pictures[place]

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.scheduleDelayedItemsLayout()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)
        if event.key() in keys and self.currentRow() >= 0:
            self.opened.emit(self.tiles[self.currentRow()].key)
        else:
            super().keyPressEvent(event)

    def _forget_pictures(self) -> None:
        self._pictures = {}
        self.viewport().update()


class _TileDelegate(QStyledItemDelegate):
    def __init__(self, view: SmallPlots) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._view.tile_size()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme, tile = looks.theme, self._view.tiles[index.row()]
        box, states = option.rect.adjusted(0, 0, -_GAP, -_GAP), QStyle.StateFlag
        is_lit = bool(option.state & (states.State_HasFocus | states.State_MouseOver))
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(theme.accent if is_lit else theme.border), 1 + 0.6 * is_lit))
        painter.setBrush(QColor(theme.surface))
        painter.drawRoundedRect(QRectF(box).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
        font = painter.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        font.setBold(tile.stands_out)
        painter.setFont(font)
        metrics = painter.fontMetrics()
        line = QRect(box.left() + 6, box.top() + 3, box.width() - 12, metrics.height())
        area = box.adjusted(6, line.height() + 6, -6, -5)
        picture = self._view.picture(index.row(), area.size())
        note = tile.outcome if tile.stands_out and picture is not None else ""
        note = metrics.elidedText(note, Qt.TextElideMode.ElideRight, line.width() * 3 // 5)
        room = line.width() - metrics.horizontalAdvance(note) - 6 * bool(note)
        painter.setPen(QColor(theme.text))
        painter.drawText(line, metrics.elidedText(tile.title, Qt.TextElideMode.ElideMiddle, room))
        painter.setPen(QColor(screen_colours().flagged))
        painter.drawText(line, Qt.AlignmentFlag.AlignRight, note)
        if picture is not None:
            painter.drawPixmap(area.topLeft(), picture)
        else:
            painter.setPen(QColor(theme.quiet))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, tile.outcome)
        painter.restore()
