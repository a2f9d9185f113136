"""Making the Tab key follow the layout. Qt's own order is that in which widgets were made."""

import itertools
from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QSplitter, QTabWidget, QWidget


def order_tabs(root: QWidget) -> None:
    """For what is on display now."""
    for first, second in itertools.pairwise(_stops(root)):
        QWidget.setTabOrder(first, second)


def _stops(widget: QWidget) -> Iterator[QWidget]:
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not isinstance(widget, QTabWidget):
        yield widget
    for part in _parts(widget):
        if part is not None and part.isVisible():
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
