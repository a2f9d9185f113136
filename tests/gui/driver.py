"""Works the real window as a user would, with clicks and keys."""

import time

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QMessageBox, QScrollArea

from engine.content.plots import Points
from gui.controllers import runner
from gui.controllers.runner import Runner
from gui.plots.card import PlotCard
from gui.plots.gallery import Gallery
from models.data_lines import ROW_COLUMN

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
CONTROL = Qt.KeyboardModifier.ControlModifier


class Driver:
    def __init__(self, window):
        self.window = window

    @property
    def space(self):
        return self.window.workspace

    @property
    def document(self):
        return self.space.document

    @property
    def table(self):
        return self.space.data.table

    def wait(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            QApplication.processEvents()
            if condition():
                return
            # Unlike QTest.qWait, this lets go of the GIL, which the workers need.
            time.sleep(0.005)
        raise AssertionError("The window never reached the expected state")

    def settle(self):
        for _ in range(3):
            self.wait(lambda: self.space is None or not self.space.isHidden())
            self.wait(lambda: not any(r.busy for r in self.window.findChildren(Runner)))
            self.wait(lambda: not any(g.is_drawing for g in self.window.findChildren(Gallery)))
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def finish_all_jobs(self):
        """Also those whose outcome nobody waits for."""
        self.wait(lambda: not runner._live_jobs)
        self.settle()

    def open(self, path):
        self.window.files.open_path(path)
        self.settle()

    def click(self, widget):
        QTest.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))

    def button(self, text, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        return next(b for b in buttons if b.isVisible() and b.text().replace("&", "") == text)

    def press(self, text, within=None, wait=True):
        QApplication.processEvents()
        self.click(self.button(text, within))
        if wait:
            self.settle()

    def action(self, text):
        """The menu entry that begins with this text."""
        actions = sorted(self.window.menuBar().findChildren(QAction), key=lambda a: len(a.text()))
        return next(action for action in actions if action.text().startswith(text))

    def menu(self, text, wait=True):
        action = self.action(text)
        assert action.isEnabled()
        action.trigger()
        if wait:
            self.settle()

    def run(self, method=None):
        if method is not None:
            self.document.set_method(method)
        self.press("Find outliers")

    def show_tab(self, page):
        self.space.results.show_page(page)
        self.settle()

    def cards(self):
        return [card for card in self.window.findChildren(PlotCard) if card.isVisible()]

    def card(self, title):
        gallery = self.space.results.overview.gallery
        if gallery.isVisible():
            item = gallery.strip.item([plot.title for plot in gallery.plots].index(title))
            gallery.strip.scrollToItem(item)
            QTest.mouseClick(
                gallery.strip.viewport(), LEFT, pos=gallery.strip.visualItemRect(item).center()
            )
            self.settle()
            return gallery.card
        card = next(card for card in self.cards() if card.plot.title == title)
        area = card
        while not isinstance(area, QScrollArea):
            area = area.parentWidget()
        area.ensureWidgetVisible(card)
        self.settle()
        return card

    def pixel(self, card, x, y, pane=0):
        view = card.canvas.panes[pane]
        at = QPointF(float(view.x_scale.position(x)), float(view.y_scale.position(y)))
        return card.canvas.mapFromScene(view.mapViewToScene(at))

    def pixel_of_row(self, card, row):
        layers = (each for each in card.plot.layers if isinstance(each, Points))
        layer = next(each for each in layers if each.rows is not None and row in each.rows)
        at = np.flatnonzero(layer.rows == row)[0]
        return self.pixel(card, layer.x[at], layer.y[at])

    def click_at(self, card, pixel, keys=PLAIN):
        QTest.mouseClick(card.canvas.viewport(), LEFT, keys, pixel)
        self.settle()

    def drag(self, card, start, end):
        viewport = card.canvas.viewport()
        QTest.mousePress(viewport, LEFT, PLAIN, start)
        QTest.mouseMove(viewport, end)
        QTest.mouseRelease(viewport, LEFT, PLAIN, end)
        self.settle()

    def click_cell(self, position, column, keys=PLAIN):
        index = self.table.model().index(position, column)
        self.table.scrollTo(index)
        self.table.setFocus()
        QTest.mouseClick(self.table.viewport(), LEFT, keys, self.table.visualRect(index).center())
        self.settle()

    def type_into_cell(self, position, column, text):
        self.click_cell(position, column)
        QTest.keyClick(self.table, Qt.Key.Key_F2)
        editor = self.table.indexWidget(self.table.currentIndex())
        editor.selectAll()
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        self.settle()

    def selected_in_table(self):
        return sorted(int(i.data()) for i in self.table.selectionModel().selectedRows(ROW_COLUMN))

    def shown_rows(self):
        model = self.table.model()
        return [int(model.index(line, ROW_COLUMN).data()) for line in range(model.rowCount())]

    def message(self):
        """The text of the message box on screen, which is then dismissed."""
        box = next(box for box in self.window.findChildren(QMessageBox) if box.isVisible())
        box.close()
        return box.text()

    def texts(self, widget):
        return " ".join(each.text() for each in widget.findChildren(QLabel) if each.isVisible())
