"""Choosing a study's methods by name."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from engine.kinds.registry import get_kind
from engine.methods.method import Purpose
from engine.simulation.study_methods import listed_methods
from engine.specification.model import LINEAR
from gui.widgets.basics import Fold, column, label, literal, panel
from models.tooltips import tooltip


class MethodPicker(QWidget):
    """Edits a listing such as "scan,multistage:k=3", and keeps the options that it holds."""

    picked = Signal(str)

    def __init__(self, usual: str) -> None:
        super().__init__()
        self._usual, self._items = listed_methods(usual), listed_methods(usual)
        self.boxes: dict[str, QCheckBox] = {}
        layout, methods = column(spacing=3), get_kind(LINEAR).methods()
        for purpose in (p for p in Purpose if any(method.purpose is p for method in methods)):
            layout.addWidget(label(purpose.value, "quiet"))
            for method in methods:
                if method.purpose is purpose:
                    box = self.boxes[method.id] = QCheckBox(literal(method.name))
                    box.setToolTip(tooltip(method.when))
                    box.setMinimumWidth(40)
                    box.clicked.connect(partial(self._toggle, method.id))
                    layout.addWidget(box)
        self.fold = Fold("Methods", panel(layout))
        self.setLayout(column(self.fold))
        self.show_listing(usual)

    def show_listing(self, listing: str) -> None:
        self._items = listed_methods(listing) or self._usual
        chosen = set(map(_method_id, self._items))
        for method_id, box in self.boxes.items():
            box.setChecked(method_id in chosen)
        self.fold.toggle.setText(f"Methods ({len(chosen)} chosen)")

    def _toggle(self, method_id: str, *_checked: bool) -> None:
        items = [item for item in self._items if _method_id(item) != method_id]
        if self.boxes[method_id].isChecked():
            items += [item for item in self._usual if _method_id(item) == method_id] or [method_id]
        # The last method stays, since a study needs one.
        listing = ",".join(items or self._items)
        self.show_listing(listing)
        self.picked.emit(listing)


def _method_id(item: str) -> str:
    return item.partition(":")[0].strip()
