"""The axes of plots on the screen."""

import html
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter
from PySide6.QtWidgets import QApplication

from gui.drawing import geometry
from gui.drawing.geometry import AxisRange
from gui.plots.targets import Look

_LONGEST_TICK = 14


class ScaleAxis(pg.AxisItem):
    """An axis with the ticks that reports have too."""

    def __init__(self, side: str, scale: AxisRange, look: Look) -> None:
        colours = look.colours
        super().__init__(side, pen=colours.guide, textPen=colours.axis, maxTickLength=0)
        self._scale, self._texts = scale, dict[float, str]()
        font = QApplication.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        self._metrics = QFontMetricsF(font)
        self.setStyle(tickFont=font, tickTextOffset=4, hideOverlappingLabels=False)
        self.enableAutoSIPrefix(False)
        self._turned = False
        self._reserve_room()

    def set_title(self, room: float) -> None:
        title = self._metrics.elidedText(self._scale.axis.label, Qt.TextElideMode.ElideMiddle, room)
        self.setLabel(html.escape(title), color=self.textPen().color().name())
        # pyqtgraph centres the title only when the axis is resized.
        self.resizeEvent()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        named, line = self._scale.axis.ticks, self._metrics.height()
        if self.orientation == "left":
            room = 18.0 if named else 34.0
        else:
            widest = self._widest(self._ticks(low, high, len(named) if named else 8))
            room = widest + 6 if named else max(widest + 12, 45)
            # Short names, such as a dendrogram's row numbers, fit more closely when turned.
            self._turned = bool(named) and len(named or ()) * room > size and widest < 2 * line
            room = line * 0.7 if self._turned else room
        ticks = self._ticks(low, high, int(size / room))
        self._texts = dict(ticks)
        return [(1.0, list(self._texts))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._texts.get(value, "") for value in values]

    def drawPicture(self, painter: QPainter, line: Any, ticks: Any, texts: Any) -> None:
        super().drawPicture(painter, line, ticks, [] if self._turned else texts)
        for box, _, text in texts if self._turned else ():
            painter.save()
            painter.translate(box.center().x(), box.top())
            painter.rotate(-90)
            flags = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(QRectF(-60, -10, 60, 20), flags, text)
            painter.restore()

    def _ticks(self, low: float, high: float, most: int) -> list[tuple[float, str]]:
        ticks = geometry.ticks(self._scale.axis, low, high, most)
        if self._scale.axis.ticks is None:
            return ticks
        cut = _LONGEST_TICK
        return [
            (at, text if len(text) <= cut else text[: cut - 1] + "\u2026") for at, text in ticks
        ]

    def _widest(self, ticks: list[tuple[float, str]]) -> float:
        return max((self._metrics.horizontalAdvance(text) for _, text in ticks), default=0)

    def _reserve_room(self) -> None:
        line = self._metrics.height()
        if self.orientation == "left":
            widest = self._widest(self._ticks(self._scale.low, self._scale.high, 10))
            self.setWidth(line + 14 + max(widest, 18))
        else:
            self.setHeight(2 * line + 8 + 6 * bool(self._scale.axis.ticks))
