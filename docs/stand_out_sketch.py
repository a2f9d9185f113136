"""Draws the manual's sketch of how a row can stand out: python docs/stand_out_sketch.py"""

from pathlib import Path

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QImage, QPainter, QPen, QPolygonF

TARGET = Path(__file__).parents[1] / "resources" / "help" / "pictures" / "stand-out.png"
WIDTH, HEIGHT, MARGIN = 560, 360, 36
INK, ORDINARY, ODD = QColor("#333333"), QColor("#4477aa"), QColor("#cc3311")
SCATTER = (0.2, -0.3, 0.1, 0.35, -0.15, -0.3, 0.25, 0.0, -0.25, 0.3, -0.1, 0.15)
# On a plot from 0 to 10 whose fitted line is y = 0.5 + 0.9 x.
ODD_ROWS = {"A": (1.3, 4.1), "B": (2.6, 8.3), "C": (8.8, 3.0), "D": (8.8, 8.4)}


def place(x: float, y: float) -> QPointF:
    across, up = WIDTH - 2 * MARGIN, HEIGHT - 2 * MARGIN
    return QPointF(MARGIN + across * x / 10, HEIGHT - MARGIN - up * y / 10)


def draw(painter: QPainter) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    for corners in ((0.7, 10), (4.4, 0)), ((0, 4.8), (10, 0.9)):
        painter.fillRect(QRectF(*(place(*corner) for corner in corners)), QColor(0, 0, 0, 14))
    painter.setPen(QPen(INK, 1))
    painter.drawPolyline([place(0, 10), place(0, 0), place(10, 0)])
    painter.drawText(place(1.7, -0.7), "usual x")
    painter.drawText(place(8.1, -0.7), "predictor, x")
    painter.drawText(place(-0.4, 10.4), "response, y")
    painter.drawText(place(5.6, 1.2), "usual y")
    painter.setPen(QPen(INK, 1, Qt.PenStyle.DashLine))
    painter.drawLine(place(0, 0.5), place(10, 9.5))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ORDINARY)
    for position, error in enumerate(SCATTER):
        x = 0.9 + 0.3 * position
        painter.drawEllipse(place(x, 0.5 + 0.9 * x + error), 4, 4)
    painter.setBrush(ODD)
    painter.setPen(ODD)
    diamond = QPolygonF([QPointF(0, -7), QPointF(7, 0), QPointF(0, 7), QPointF(-7, 0)])
    for name, point in ODD_ROWS.items():
        painter.drawPolygon(diamond.translated(place(*point)))
        painter.drawText(place(*point) + QPointF(-20, -6), name)


def main() -> None:
    application = QGuiApplication(["sketch", "-platform", "offscreen"])
    image = QImage(WIDTH, HEIGHT, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = application.font()
        font.setPixelSize(14)
        painter.setFont(font)
        draw(painter)
    image.save(str(TARGET))


if __name__ == "__main__":
    main()
