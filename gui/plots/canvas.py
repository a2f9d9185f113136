"""The widget that shows a plot, and turns clicks, drags and keys into selections."""

import itertools
import math
import time
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QRubberBand, QToolTip

from engine.arrays import Rows
from engine.content.plots import Axis, Plot, PlotMatrix, Points, Rule
from engine.project.marks import Marks
from engine.text import name_rows, sentence_case
from gui.drawing import geometry
from gui.drawing.style import Stroke
from gui.plots.axis import ScaleAxis
from gui.plots.colours import screen_colours
from gui.plots.pane import Pane
from gui.plots.targets import Look
from models.selection import Selection
from models.tooltips import tooltip

_SECONDS_PER_TURN = 0.05
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class Canvas(pg.GraphicsLayoutWidget):
    # The option that a dragged rule sets, and its new value.
    option_dragged = Signal(str, float)

    def __init__(self, plot: Plot | PlotMatrix, marks: Marks, selection: Selection) -> None:
        self._axes: list[ScaleAxis] = []
        self.panes: list[Pane] = []
        super().__init__()
        self._marks, self._selection = marks, selection
        self._look = Look(marks, screen_colours(), selection, density=self.devicePixelRatioF())
        self._press: tuple[Pane, QPoint] | None = None
        self._dragged: tuple[Rule, pg.InfiniteLine] | None = None
        self._step_line: pg.InfiniteLine | None = None
        self._band = QRubberBand(QRubberBand.Shape.Rectangle, self.viewport())
        self.setBackground(screen_colours().background)
        self.setAccessibleName(plot.title)
        self.setAccessibleDescription(f"{plot.caption} The arrow keys step through the points.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAcceptDrops(False)
        self.ci.setContentsMargins(0, 6, 12, 2)
        self.ci.setSpacing(0)
        if isinstance(plot, Plot):
            pane = Pane(plot, self._look, geometry.scales(plot))
            self._place(pane, 0, 0, left=True, bottom=True)
        else:
            self._fill_matrix(plot)
        selection.changed.connect(self._show_selection)
        selection.stepped.connect(self._show_step)

    def show_everything(self) -> None:
        for pane in self.panes:
            pane.show_everything()

    def zoomed_range(self) -> list[list[float]] | None:
        """The ranges across and up of a single plot, if the user has changed them."""
        if len(self.panes) != 1:
            return None
        pane = self.panes[0]
        whole = [[scale.low, scale.high] for scale in (pane.x_scale, pane.y_scale)]
        is_whole = np.allclose(pane.viewRange(), whole, rtol=0, atol=1e-6 * np.diff(whole))
        return None if is_whole else list(pane.viewRange())

    def zoom(self, factor: float) -> None:
        for pane in self.panes:
            pane.scaleBy((factor, factor))

    def mark_step(self, step: int | None) -> None:
        if self._step_line is None:
            pen = self._look.pen(Stroke(screen_colours().selected, 1.5))
            self._step_line = pg.InfiniteLine(pen=pen)
            self.panes[0].addItem(self._step_line, ignoreBounds=True)
        self._step_line.setVisible(step is not None)
        self._step_line.setValue(step or 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        # The first pane that needs drawing always gets its turn, however slow the computer.
        waiting = [pane for pane in self.panes if not pane.rows_item.is_drawn]
        for place, pane in enumerate(waiting):
            pane.draw_by = time.monotonic() + _SECONDS_PER_TURN if place else math.inf
        super().paintEvent(event)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        per_side = max(len(self._axes) // 2, 1)
        for axis in self._axes:
            length = self.height() if axis.orientation == "left" else self.width()
            axis.set_title((length - 60) / per_side)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        pane = self._pane_at(at)
        if pane is not None and event.button() != Qt.MouseButton.RightButton:
            self._press, self._dragged = (pane, at), self._rule_near(pane, at)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        if self._press is None:
            self._hover(at, event.globalPosition().toPoint())
            return
        pane, start = self._press
        if self._dragged is not None:
            rule, line = self._dragged
            line.setValue(pane.frame().position(self._pixel(pane, at))[not rule.vertical])
        elif event.buttons() & Qt.MouseButton.MiddleButton:
            (x0, y0), (x1, y1) = (pane.frame().position(self._pixel(pane, p)) for p in (start, at))
            pane.translateBy((x0 - x1, y0 - y1))
            self._press = pane, at
        else:
            self._band.setGeometry(QRect(start, at).normalized())
            self._band.show()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, dragged, self._press, self._dragged = self._press, self._dragged, None, None
        self._band.hide()
        if press is None or event.button() != Qt.MouseButton.LeftButton:
            return
        (pane, start), end = press, event.position().toPoint()
        adding = bool(event.modifiers() & _ADDING)
        if (end - start).manhattanLength() < QApplication.startDragDistance() / 2:
            rows = pane.rows_near(self._pixel(pane, end))
            if rows is not None:
                (self._selection.toggle if adding else self._selection.select)(rows, self)
            elif not adding:
                self._selection.clear()
        elif dragged is not None and (drag := dragged[0].drag) is not None:
            value = (pane.x_scale if dragged[0].vertical else pane.y_scale).value(
                dragged[1].value()
            )
            self.option_dragged.emit(drag.option, round((value - drag.offset) / drag.unit, 3))
        else:
            box = QRectF(self._pixel(pane, start), self._pixel(pane, end)).normalized()
            (self._selection.add if adding else self._selection.select)(pane.rows_inside(box), self)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.show_everything()

    def wheelEvent(self, event: QWheelEvent) -> None:
        at = event.position().toPoint()
        pane = self._pane_at(at)
        # A bare wheel scrolls the page.
        if pane is None or not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()
            return
        factor = 0.998 ** event.angleDelta().y()
        pane.scaleBy((factor, factor), center=pane.frame().position(self._pixel(pane, at)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._step_selection(1 if key == Qt.Key.Key_Right else -1)
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom(1.25 if key == Qt.Key.Key_Minus else 0.8)
        elif key == Qt.Key.Key_0:
            self.show_everything()
        else:
            event.ignore()

    def _place(self, pane: Pane, line: int, column: int, left: bool, bottom: bool) -> None:
        self.panes.append(pane)
        self.ci.addItem(pane, line, column + 1)
        sides = [("left", pane.y_scale, (line, 0))] * left
        sides += [("bottom", pane.x_scale, (line + 1, column + 1))] * bottom
        for side, scale, cell in sides:
            axis = ScaleAxis(side, scale, pane.look)
            axis.linkToView(pane)
            self.ci.addItem(axis, *cell)
            self._axes.append(axis)

    def _fill_matrix(self, matrix: PlotMatrix) -> None:
        look = replace(self._look, marker_scale=0.7)
        columns = [np.ascontiguousarray(values) for values in matrix.values.T]
        scales = [
            geometry.scale_for(Axis(n), [v]) for n, v in zip(matrix.names, columns, strict=True)
        ]
        last = len(columns) - 1
        self.ci.setSpacing(4)
        for across, up in itertools.combinations(range(len(columns)), 2):
            points = Points(columns[across], columns[up], matrix.rows)
            plot = Plot("", scales[across].axis, scales[up].axis, (points,))
            pane = Pane(plot, look, (scales[across], scales[up]), labelled=False)
            self._place(pane, up - 1, across, left=across == 0, bottom=up == last)

    def _show_selection(self) -> None:
        self.viewport().update()

    def _show_step(self) -> None:
        for pane in self.panes:
            pane.rows_item.redraw()

    def _pixel(self, pane: Pane, at: QPoint) -> QPointF:
        return QPointF(pane.mapFromScene(self.mapToScene(at)))

    def _pane_at(self, at: QPoint) -> Pane | None:
        def distance(pane: Pane) -> float:
            return float(
                (pane.sceneBoundingRect().center() - self.mapToScene(at)).manhattanLength()
            )

        # The nearest, so that a box can be started from the margin.
        return min(self.panes, key=distance, default=None)

    def _rule_near(self, pane: Pane, at: QPoint) -> tuple[Rule, pg.InfiniteLine] | None:
        pixel, frame = self._pixel(pane, at), pane.frame()
        for rule, line in pane.draggable:
            position = np.asarray(line.value())
            gap = (
                frame.across(position) - pixel.x()
                if rule.vertical
                else frame.down(position) - pixel.y()
            )
            if abs(gap) <= 6:
                return rule, line
        return None

    def _hover(self, at: QPoint, on_screen: QPoint) -> None:
        pane = self._pane_at(at)
        rows = None if pane is None else pane.rows_near(self._pixel(pane, at))
        cursor = Qt.CursorShape.ArrowCursor if rows is None else Qt.CursorShape.PointingHandCursor
        if pane is not None and (near := self._rule_near(pane, at)) is not None:
            cursor = (
                Qt.CursorShape.SplitHCursor if near[0].vertical else Qt.CursorShape.SplitVCursor
            )
        self.viewport().setCursor(cursor)
        if rows is None:
            QToolTip.hideText()
        else:
            QToolTip.showText(on_screen, tooltip(self._name(rows)), self)

    def _name(self, rows: Rows) -> str:
        if len(rows) != 1:
            return sentence_case(name_rows(rows)) if len(rows) else "No rows"
        row = int(rows[0])
        flagged, possible = self._marks.split(rows)
        status = self._marks.noun if flagged[0] else "possible outlier" if possible[0] else ""
        label = self._marks.label(row)
        return f"Row {row}" + f": {label}" * bool(label) + f" ({status})" * bool(status)

    def _step_selection(self, direction: int) -> None:
        pane = self.panes[0]
        pane.place_targets()
        every = (np.sort(rows) for target in pane.targets for rows in target.stops())
        stops = list({rows.tobytes(): rows for rows in every if len(rows)}.values())
        if stops:
            now = (i for i, rows in enumerate(stops) if np.array_equal(rows, self._selection.rows))
            place = next(now, -1 if direction > 0 else 0)
            self._selection.select(stops[(place + direction) % len(stops)], self)
