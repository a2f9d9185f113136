"""The way to curves and unknowns, for the panel beside the table."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QWidget

from engine.kinds.curve.forms.built_in import BUILT_IN
from engine.kinds.curve.settings import curve_of
from engine.kinds.registry import kind_of
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.specification.inputs import Inputs
from engine.specification.left_out import unknown_rows
from engine.specification.model import Model
from engine.text import counted, name_rows
from gui.widgets.basics import STRETCH, button, column, row
from gui.widgets.messages import open_dialog
from models.document import Document
from models.tooltips import tooltip


class CurveLinks(QWidget):
    """Each of its two controls is there only while the data call for it."""

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document
        self._shown: object = None
        self.curve_button = button("", lambda: choose_curve(self, document), "link")
        self.read_off = QCheckBox()
        self.read_off.clicked.connect(self._set_read_off)
        self.setLayout(column(row(self.curve_button, STRETCH), self.read_off, spacing=2))
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        project = self._document.project
        model = project.model
        if (project.table, model, project.excluded) == self._shown:
            return
        self._shown = project.table, model, project.excluded
        if model is None:
            self.hide()
            return
        self.curve_button.setText(_link_text(model))
        unknown = unknown_rows(Inputs(project.table, model, project.excluded))
        stacking = project.table.stacking
        count = len({(row - 1) // len(stacking.names) for row in unknown} if stacking else unknown)
        self.read_off.setText(f"Read off {counted(count, 'unknown') if count else 'unknowns'}")
        tip = f"Estimate {model.predictors[0]} for {name_rows(unknown, 6)}." if count else ""
        self.read_off.setToolTip(tooltip(tip))
        self.read_off.setChecked(model.read_off)
        self.read_off.setVisible(model.read_off or count > 0)
        self.setHidden(not (model.predictors or model.kind_settings or model.read_off))

    def _set_read_off(self, is_on: bool) -> None:
        if (model := self._document.project.model) is not None:
            self._document.set_model(replace(model, read_off=is_on))


def _link_text(model: Model) -> str:
    if (curve := curve_of(model)) is None:
        return "Fit a curve\u2026"
    form = BUILT_IN.get(curve.id)
    return f"Curve: {form.title if form else 'your formula'}\u2026"


def choose_curve(parent: QWidget, document: Document) -> None:
    from gui.curves.dialog import CurveDialog

    if (inputs := document.project.inputs) is not None:
        dialog = CurveDialog(parent, inputs)
        dialog.accepted.connect(lambda: _adopt(document, dialog.model))
        open_dialog(dialog)


def _adopt(document: Document, model: Model) -> None:
    document.set_model(model)
    if not kind_of(model).supports(get_method(document.project.method)):
        document.set_method(DEFAULT_METHOD)
