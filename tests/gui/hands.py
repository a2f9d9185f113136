"""Two users who do the same jobs: one only clicks, and one only types."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from tests.gui.driver import CONTROL, LEFT, Driver

KEY = Qt.Key


class Hands(Driver):
    @property
    def top(self):
        return QApplication.activeModalWidget() or self.window

    def control(self, name):
        widgets = self.top.findChildren(QWidget)
        return next(w for w in widgets if w.accessibleName() == name and w.isVisible())

    def fill_in(self, name, text):
        control = self.control(name)
        self.reach(control)
        (control.findChild(QLineEdit) or control).selectAll()
        QTest.keyClicks(control, text)
        self.settle()


class Mouse(Hands):
    def reach(self, widget):
        self.click(widget)

    def push(self, text):
        self.press(text, self.top)

    def choose(self, name, text):
        combo = self.control(name)
        self.click(combo)
        view, index = combo.view(), combo.model().index(combo.findText(text), 0)
        # Qt ignores a release that comes at once, unless the pointer has moved.
        for at in (QPoint(1, 1), QPoint(60, 1), view.visualRect(index).center()):
            QTest.mouseMove(view.viewport(), at)
        QTest.qWait(QApplication.doubleClickInterval() + 20)
        QTest.mouseClick(view.viewport(), LEFT, pos=view.visualRect(index).center())
        self.settle()

    def pick_curve(self, title):
        self.push(title)

    def turn_to(self, title):
        bar = self.space.results.tabs.tabBar()
        place = next(i for i in range(bar.count()) if bar.tabText(i) == title)
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(place).center())
        self.settle()

    def decide(self, choice):
        self.push(choice)

    def correct_to(self, text):
        self.push("Correct")
        self.fill_in("The right value", text)
        self.push("Apply")


class Keyboard(Hands):
    def hit(self, key, modifiers=Qt.KeyboardModifier.NoModifier):
        self.top.activateWindow()
        self.wait(self.top.isActiveWindow)
        QTest.keyClick(QApplication.focusWidget() or self.top, key, modifiers)

    def type(self, text):
        """Each key goes wherever the focus is by then."""
        for letter in text:
            self.hit({"\n": KEY.Key_Return, "\t": KEY.Key_Tab}.get(letter, letter))

    def reach(self, widget):
        for _ in range(80):
            if self.top.focusWidget() is widget:
                return
            self.hit(KEY.Key_Tab)
        raise AssertionError(f"Tab never reaches {widget.accessibleName() or widget.text()}")

    def strike(self, key, modifiers=Qt.KeyboardModifier.NoModifier):
        self.hit(key, modifiers)
        self.settle()

    def push(self, text):
        QApplication.processEvents()
        self.reach(self.button(text, self.top))
        self.strike(KEY.Key_Space)

    def choose(self, name, text):
        self.reach(combo := self.control(name))
        for _ in range(combo.findText(text) - combo.currentIndex()):
            self.strike(KEY.Key_Down)

    def pick_curve(self, title):
        for _ in range(8):
            if not self.button(title, self.top).isChecked():
                self.strike(KEY.Key_Right)

    def turn_to(self, title):
        tabs = self.space.results.tabs
        for _ in range(tabs.count()):
            if tabs.tabText(tabs.currentIndex()) != title:
                self.strike(KEY.Key_PageDown, CONTROL)

    def decide(self, choice):
        self.strike(choice[0].lower())

    def correct_to(self, text):
        self.strike("c")
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.strike(KEY.Key_Return)
