"""Drawing the data's rows with the marks that the plots give them."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QStyleOptionViewItem

from engine.project.marks import RowStatus
from gui.drawing.marks import status_markers
from gui.drawing.style import draw_marker
from gui.plots.colours import screen_colours
from gui.theme import looks
from gui.widgets.linked_table import RowDelegate
from models.data_lines import STATUS_COLUMN
from models.data_model import STATUS_ROLE
from models.ordered_model import Index

MARK_WIDTH = 16


class StatusDelegate(RowDelegate):
    def fill(self, index: Index) -> str | None:
        status = index.data(STATUS_ROLE)
        return looks.theme.flagged_fill if status == RowStatus.FLAGGED else None

    def indent(self, index: Index) -> int:
        return MARK_WIDTH if index.column() == STATUS_COLUMN else 0

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        status = index.data(STATUS_ROLE)
        markers = status_markers(screen_colours())
        if index.column() == STATUS_COLUMN and (marker := markers.get(status)):
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_marker(
                painter, marker, QPointF(option.rect.left() + 11, option.rect.center().y() + 1.5)
            )
            painter.restore()
