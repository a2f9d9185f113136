"""Message boxes whose text is never taken for markup."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget


def tell(parent: QWidget | None, text: str) -> QMessageBox:
    """Report a problem, without waiting for the user to dismiss it."""
    box = _box(parent, QMessageBox.Icon.Warning, text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if parent is None:
        box.exec()
    else:
        box.open()
    return box


def ask(
    parent: QWidget, text: str, answers: Mapping[str, QMessageBox.ButtonRole]
) -> QMessageBox.ButtonRole | None:
    """The role of the answer that was chosen, or None for Cancel. The first is the default."""
    box = _box(parent, QMessageBox.Icon.Question, text)
    buttons = {answer: box.addButton(answer, role) for answer, role in answers.items()}
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(next(iter(buttons.values())))
    box.exec()
    box.deleteLater()
    return next(
        (answers[a] for a, button in buttons.items() if button is box.clickedButton()), None
    )


def open_dialog(dialog: QDialog) -> None:
    """Show a modal dialog without a nested event loop, and delete it afterwards."""
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def _box(parent: QWidget | None, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "Unmask", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box
