"""Making the Tab key follow the layout. Qt's own order is that in which widgets were made."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QSplitter, QTabWidget, QWidget


def move_focus(root: QWidget, forward: bool) -> bool:
    """To the next or previous control on display; False if there is none."""
    if not (stops := list(_stops(root))):
        return False
    now = next((each for each in with_holders(root.focusWidget()) if each in stops), None)
    place = -forward if now is None else stops.index(now)
    target = stops[(place + (1 if forward else -1)) % len(stops)]
    reason = Qt.FocusReason
    target.setFocus(reason.TabFocusReason if forward else reason.BacktabFocusReason)
    for holder in with_holders(target):
        if isinstance(holder, QScrollArea):
            holder.ensureWidgetVisible(target)
    return True


def with_holders(widget: QWidget | None) -> Iterator[QWidget]:
    while widget is not None:
        yield widget
        widget = widget.parentWidget()


def _stops(widget: QWidget) -> Iterator[QWidget]:
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not isinstance(widget, QTabWidget):
        yield widget
    for part in _parts(widget):
        if part is not None and part.isVisible() and part.isEnabled():
            yield from _stops(part)


def _parts(widget: QWidget) -> list[QWidget | None]:
    if isinstance(widget, QSplitter):
        return list(map(widget.widget, range(widget.count())))
    if isinstance(widget, QTabWidget):
        return [widget.tabBar(), widget.currentWidget()]
    if isinstance(widget, QScrollArea):
        return [widget.widget()]
    if (layout := widget.layout()) is None:
        return []
    children = widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    places = {child: place for child in children if (place := _place(layout, child))}
    return [*sorted(places, key=places.__getitem__)]


def _place(layout: QLayout, widget: QWidget) -> tuple[int, ...]:
    """The way to it through the nested layouts; empty if it is in none."""
    if (index := layout.indexOf(widget)) >= 0:
        return (index,)
    for inner in layout.children():
        if isinstance(inner, QLayout) and (rest := _place(inner, widget)):
            return (layout.indexOf(inner), *rest)
    return ()
