"""The small pictures from which a curve is picked."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from engine.arrays import Vector
from engine.kinds.curve.forms.form import CurveForm
from gui.theme import looks

_POINTS = 60
_PICTURE_HEIGHT = 40


def outline(form: CurveForm) -> Vector:
    """The curve's heights from 0 to 1, at even steps along its picture."""
    x = np.geomspace(0.01, 100, _POINTS) if form.log_x else np.linspace(0, 1, _POINTS)
    values = form.evaluate(x[None], [np.array([[float(v)]]) for v in form.example])[0][0]
    return np.asarray((values - values.min()) / np.ptp(values))


class Tile(QAbstractButton):
    """One of a set, like a radio button. Without `heights` its picture is "f(x)"."""

    def __init__(self, title: str, heights: Vector | None) -> None:
        super().__init__()
        self._heights = heights
        self.setText(title)
        self.setCheckable(True)
        self.setAutoExclusive(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.MinimumExpanding, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        width = metrics.horizontalAdvance(self.text()) + 14
        return QSize(width, _PICTURE_HEIGHT + metrics.height() + 20)

    def paintEvent(self, _event: QPaintEvent) -> None:
        theme, box = looks.theme, QRectF(self.rect()).adjusted(1, 1, -1, -1)
        is_lit = self.isChecked() or self.hasFocus() or self.underMouse()
        picture = QRectF(box.center().x() - 36, box.top() + 8, 72, _PICTURE_HEIGHT)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(
                QPen(QColor(theme.accent if is_lit else theme.border), 1 + self.isChecked())
            )
            painter.setBrush(QColor(theme.offer_fill if self.isChecked() else theme.surface))
            painter.drawRoundedRect(box, 6, 6)
            painter.setPen(QColor(theme.text))
            below = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom
            painter.drawText(box.adjusted(0, 0, 0, -4), below, self.text())
            painter.setPen(QPen(QColor(theme.accent), 2))
            self._paint_picture(painter, picture)

    def _paint_picture(self, painter: QPainter, box: QRectF) -> None:
        if self._heights is None:
            font = self.font()
            font.setItalic(True)
            font.setPixelSize(24)
            painter.setFont(font)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "f(x)")
            return
        across = np.linspace(box.left(), box.right(), len(self._heights))
        down = box.bottom() - self._heights * box.height()
        painter.drawPolyline(QPolygonF([QPointF(*at) for at in zip(across, down, strict=True)]))
