"""The About box and the log."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLabel, QLayout, QPlainTextEdit, QWidget

from engine.home import log_file
from engine.version import VERSION
from gui.theme import icon
from gui.widgets.basics import STRETCH, column, label, named, row, selectable
from gui.widgets.messages import open_dialog


def show_about(parent: QWidget) -> None:
    logo = QLabel()
    logo.setPixmap(icon("unmask").pixmap(QSize(64, 64)))
    text = column(
        selectable(label(f"Unmask {VERSION}", "verdict")),
        label("Finds the rows that do not belong in a linear regression."),
        label(
            "Free software under the MIT licence. It is built on Qt, used under the LGPL, and on "
            "other libraries listed in NOTICES.md. It never uses the network.",
            "quiet",
        ),
    )
    content = row(column(logo, STRETCH), text, spacing=14)
    content.setStretch(1, 1)
    _show(parent, "About Unmask", content, QSize(470, 190))


def show_log(parent: QWidget) -> None:
    try:
        text = log_file().read_text(encoding="utf-8", errors="replace")
    except OSError:
        text = ""
    view = named(QPlainTextEdit(readOnly=True, plainText=text), "Log")
    view.setPlaceholderText("Nothing has gone wrong.")
    where = selectable(label(f"Kept in {log_file()}", "quiet"))
    _show(parent, "Log", column(view, where), QSize(760, 460))


def _show(parent: QWidget, title: str, content: QLayout, size: QSize) -> None:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(content, buttons, margin=14, spacing=12))
    dialog.resize(size)
    open_dialog(dialog)
