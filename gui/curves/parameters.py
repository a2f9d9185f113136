"""A line for each parameter of a curve: its fitted value, and boxes to start or fix it."""

import math
from collections.abc import Mapping

from PySide6.QtCore import QLocale, Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QLineEdit, QWidget

from engine.errors import DataError
from engine.kinds.curve.forms.form import Parameter
from engine.kinds.curve.settings import CurveChoice
from engine.text import format_number, quoted
from gui.widgets.basics import STRETCH, clear_layout, column, label, named
from models.tooltips import tooltip


class ParameterGrid(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(10)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(1, 1)
        self.setLayout(column(self._grid, STRETCH))
        self.fitted: dict[str, QLabel] = {}
        self.starts: dict[str, QLineEdit] = {}
        self.fixes: dict[str, QLineEdit] = {}
        self._parameters: tuple[Parameter, ...] = ()
        # By name, so that nothing is lost while a formula is half typed.
        self._start_texts: dict[str, str] = {}
        self._fix_texts: dict[str, str] = {}

    def load(self, choice: CurveChoice) -> None:
        self._start_texts = {name: f"{value:.12g}" for name, value in choice.start.items()}
        self._fix_texts = {name: f"{value:.12g}" for name, value in choice.fixed.items()}

    def show_parameters(self, parameters: tuple[Parameter, ...]) -> None:
        if parameters == self._parameters:
            return
        self._parameters = parameters
        clear_layout(self._grid)
        self.fitted, self.starts, self.fixes = {}, {}, {}
        for place, heading in enumerate(("Parameter", "Fitted", "Start from", "Fix at")):
            if parameters:
                self._grid.addWidget(label(heading, "strong", wrap=False), 0, place)
        for line, parameter in enumerate(parameters, start=1):
            name = parameter.name
            title = label(
                self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, 110), wrap=False
            )
            title.setToolTip(tooltip(parameter.meaning or name))
            self.fitted[name] = label(wrap=False)
            self.starts[name] = self._box(
                name, self._start_texts, "automatic", f"Start {name} from"
            )
            self.fixes[name] = self._box(name, self._fix_texts, "free", f"Fix {name} at")
            for place, widget in enumerate(
                (title, self.fitted[name], self.starts[name], self.fixes[name])
            ):
                self._grid.addWidget(widget, line, place)

    def boxes(self) -> list[QLineEdit]:
        """In the order of the Tab key."""
        return [box for name in self.starts for box in (self.starts[name], self.fixes[name])]

    def show_fitted(self, values: Mapping[str, float]) -> None:
        for name, shown in self.fitted.items():
            shown.setText(format_number(values[name]) if name in values else "")

    def values(self) -> tuple[dict[str, float], dict[str, float]]:
        """The starting and the fixed values. Raises DataError."""
        start, fixed = (
            {name: _number(name, box.text()) for name, box in boxes.items() if box.text().strip()}
            for boxes in (self.starts, self.fixes)
        )
        return start, fixed

    def _box(self, name: str, texts: dict[str, str], empty: str, purpose: str) -> QLineEdit:
        box = named(QLineEdit(texts.get(name, "")), purpose)
        box.setPlaceholderText(empty)
        box.setFixedWidth(self.fontMetrics().averageCharWidth() * 13)

        def note(text: str) -> None:
            texts[name] = text
            self.changed.emit()

        box.textChanged.connect(note)
        return box


def _number(name: str, text: str) -> float:
    try:
        value = float(text.replace("\u2212", "-").replace(QLocale().decimalPoint(), "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise DataError(f"{name} needs a number such as 0.5, not {quoted(text.strip())}.")
    return value
