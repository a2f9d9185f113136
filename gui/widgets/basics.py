"""Labels, buttons and layouts in the program's look. Users' text stays plain text in them."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QIcon, QKeyEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from models.tooltips import tooltip

Widget = TypeVar("Widget", bound=QWidget)
Box = TypeVar("Box", bound=QBoxLayout)
# In a row or column: takes up the spare room.
STRETCH = None

_HEADING_SIZES = {"title": 2.0, "verdict": 1.3, "heading": 1.08, "strong": 1.0}


def label(text: str = "", look: str = "", *, wrap: bool = True) -> QLabel:
    """`look` is "quiet", "error", "warning", "badge", "strong", "heading", "verdict" or "title"."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    if wrap:
        # Otherwise one very long name would set the width of the whole window.
        widget.setMinimumWidth(40)
    set_look(widget, look)
    return widget


def heading(title: str, tip: str, control: QWidget) -> QLabel:
    caption = label(title, "strong", wrap=False)
    caption.setToolTip(tooltip(tip))
    caption.setBuddy(control)
    return caption


def set_look(widget: QLabel, look: str) -> None:
    widget.setProperty("look", look)
    if look in _HEADING_SIZES:
        font = widget.font()
        font.setPointSizeF(font.pointSizeF() * _HEADING_SIZES[look])
        font.setBold(True)
        widget.setFont(font)


def named(widget: Widget, accessible_name: str) -> Widget:
    """Give a control the name that a screen reader says."""
    widget.setAccessibleName(accessible_name)
    return widget


def icon_button(drawing: QIcon, name: str) -> QToolButton:
    widget = named(QToolButton(autoRaise=True), name)
    widget.setIcon(drawing)
    widget.setToolTip(tooltip(name))
    return widget


def selectable(widget: QLabel) -> QLabel:
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return widget


class _Button(QPushButton):
    """Enter presses it when it has the focus, without making it a dialog's default."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)


def button(text: str, on_click: Callable[[], object], look: str = "", tip: str = "") -> QPushButton:
    """`look` is "primary", "link" or "card". Pass users' text through `literal` first."""
    widget = _Button(text, autoDefault=False)
    widget.setProperty("look", look)
    widget.setToolTip(tooltip(tip))
    if look in ("link", "card"):
        widget.setCursor(Qt.CursorShape.PointingHandCursor)
    widget.clicked.connect(lambda: on_click())
    return widget


def literal(text: str) -> str:
    """Text for a button, tab or menu, where & would mark a shortcut."""
    return text.replace("&", "&&")


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    return _fill(QHBoxLayout(), items, margin, spacing)


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    return _fill(QVBoxLayout(), items, margin, spacing)


def ok_and_cancel(dialog: QDialog) -> QDialogButtonBox:
    standard = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def panel(layout: QLayout, look: str = "") -> QFrame:
    """`look` is "card" or "warning"."""
    frame = QFrame()
    frame.setProperty("look", look)
    frame.setLayout(layout)
    return frame


def scrolling(content: QWidget, see_through: bool = False) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    for layer in (area.viewport(), content):
        layer.setAutoFillBackground(not see_through)
    return area


def clear_layout(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear_layout(inner)


class FittedArea(QScrollArea):
    """As tall as its wrapped text, up to a share of the window; then it scrolls."""

    def __init__(self, content: QWidget, share_of_window: float) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._content, self._share = content, share_of_window
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(content)
        self.viewport().setAutoFillBackground(False)
        content.setAutoFillBackground(False)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            wanted = self._content.heightForWidth(self.width())
            if wanted < 0:
                wanted = self._content.sizeHint().height()
            most = round(self.window().height() * self._share)
            policy = Qt.ScrollBarPolicy
            self.setVerticalScrollBarPolicy(
                policy.ScrollBarAlwaysOn if wanted > most else policy.ScrollBarAlwaysOff
            )
            self.setFixedHeight(min(wanted, most))
        return super().event(event)


class Fold(QWidget):
    """Content that is folded away behind a heading."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self.toggle = QToolButton(autoRaise=True)
        self.toggle.setCheckable(True)
        self.toggle.setText(title)
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggle.setProperty("look", "fold")
        self.toggle.toggled.connect(self._show)
        self._content = content
        self.setLayout(column(self.toggle, content, spacing=4))
        self._show(False)

    def _show(self, shown: bool) -> None:
        self.toggle.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)
        self._content.setVisible(shown)


def _fill(box: Box, items: tuple[QWidget | QLayout | None, ...], margin: int, spacing: int) -> Box:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)
    return box
