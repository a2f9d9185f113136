"""Text that the user is typing: the background leaves it alone, and a command takes it in."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.errors import DataError
from gui.widgets.messages import tell

# The user comes back from a menu, a message or another program to go on typing.
_INTERRUPTIONS = (
    Qt.FocusReason.ActiveWindowFocusReason,
    Qt.FocusReason.PopupFocusReason,
    Qt.FocusReason.MenuBarFocusReason,
)
_LOOK_AGAIN_MS = 100


class TextBox(QLineEdit):
    """A box whose text belongs in the document. `store` raises DataError to refuse it."""

    # The user has moved on to another control.
    left = Signal()

    def __init__(self, store: Callable[[str], object], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._store = store
        # Whether the text was typed and is not stored yet.
        self.is_pending = False
        self.textEdited.connect(self._note_typing)

    def show_stored(self, text: str) -> None:
        if not self.is_pending and text != self.text():
            self.setText(text)
            self.setCursorPosition(0)

    def take_in(self) -> bool:
        """False if the text is refused. The user is then told why, and finds it still there."""
        if not self.is_pending:
            return True
        self.is_pending = False
        try:
            self._store(self.text())
        except DataError as error:
            self.is_pending = True
            tell(self.window(), str(error)).finished.connect(self.setFocus)
            return False
        return True

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in _INTERRUPTIONS:
            self.left.emit()

    def _note_typing(self) -> None:
        self.is_pending = True


def take_in_typing(widget: QWidget) -> bool:
    """Every command begins with this, and goes no further if it gives False."""
    window = widget.window()
    return all(box.take_in() for box in window.findChildren(TextBox) if box.window() is window)


def after_typing(widget: QWidget, act: Callable[[], object]) -> None:
    """For the outcome of a job that would take the focus or the rows from under the user."""
    box = widget.window().focusWidget()
    if isinstance(box, TextBox) and box.is_pending:
        QTimer.singleShot(_LOOK_AGAIN_MS, widget, lambda: after_typing(widget, act))
    else:
        act()
