"""The settings of one study."""

from typing import cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.options import Value
from engine.simulation.experiment import Experiment
from engine.simulation.study import Study
from gui.lab.method_picker import MethodPicker
from gui.widgets.basics import STRETCH, column, label
from gui.widgets.options_form import OptionsForm


class StudyForm(QWidget):
    changed = Signal()

    def __init__(self, kind: type[Experiment]) -> None:
        super().__init__()
        self.options = OptionsForm(kind.settings_type)
        self.options.changed.connect(self._follow_form)
        self.methods = MethodPicker(kind.default_methods)
        self.methods.picked.connect(self.set_methods)
        self._line("methods").setPlaceholderText(kind.default_methods)
        if issubclass(kind, Study):
            self._show_paper_values(kind)
        about = label(kind.about, "quiet")
        self.setLayout(column(about, self.methods, self.options, STRETCH, spacing=8))
        self.setContentsMargins(0, 0, 6, 0)

    def values(self) -> dict[str, Value]:
        """Raises DataError for a bad entry."""
        return self.options.values()

    def set_methods(self, listing: str) -> None:
        self._line("methods").setText(listing)
        self._follow_form()

    def _follow_form(self) -> None:
        self.methods.show_listing(self._line("methods").text())
        self.changed.emit()

    def _show_paper_values(self, study: type[Study]) -> None:
        self._line("samples").setPlaceholderText(str(study.default_samples))
        for name in ("rows", "predictors", "outliers", "size"):
            values = sorted({getattr(case, name) for case in study.paper_cases})
            listed = ", ".join(map(str, values))
            if len(values) > 3:
                listed = f"{values[0]} to {values[-1]}"
            self._line(name).setPlaceholderText(f"As in the paper: {listed}")

    def _line(self, name: str) -> QLineEdit:
        return cast(QLineEdit, self.options.editors[name])
