"""The choices on the left: columns, method, options and the button."""

from dataclasses import replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from engine.methods.registry import get_method
from engine.specification.model import Model
from gui.controllers.analysis import AnalysisController
from gui.groups.chooser import GroupChooser
from gui.panels.column_choices import ColumnChoices
from gui.panels.shape_choices import ShapeChoices
from gui.widgets.basics import (
    STRETCH,
    Fold,
    button,
    clear_layout,
    column,
    heading,
    label,
    panel,
    row,
    scrolling,
)
from gui.widgets.messages import open_dialog
from gui.widgets.options_form import OptionsForm, compact_combo
from gui.widgets.text_box import take_in_typing
from models.document import Document
from models.tooltips import tooltip


class ModelPanel(QWidget):
    run_wanted = Signal()

    def __init__(self, document: Document, analyst: AnalysisController) -> None:
        super().__init__()
        self._document = document
        self._shown_labels: object = None
        # The method and the stored options that the form stands for.
        self._form_of: tuple[str, object] = ("", None)
        self.columns, self.shape = ColumnChoices(document), ShapeChoices(document, analyst)
        self.groups = GroupChooser(document)
        self.row_labels = compact_combo("Row labels")
        self.row_labels.activated.connect(self._set_label)
        self._method_name = label()
        self.method_button = button("Change\u2026", self._choose_method, "link")
        self.method_button.setAccessibleName("Change the method")
        self._options = column()
        self.options_fold = Fold("Options", panel(self._options))
        self.run_button = button("Find outliers", self.request_run, "primary", "Ctrl+R")
        self.run_button.setMinimumHeight(self.fontMetrics().height() * 2 + 6)
        labels = heading("Row labels", "The column that names each row.", self.row_labels)
        method = heading("Method", "How to look for outliers.", self.method_button)
        choices = column(
            self.columns,
            self.shape,
            self.groups,
            column(labels, self.row_labels, spacing=3),
            column(
                row(method, STRETCH, self.method_button),
                self._method_name,
                self.options_fold,
                spacing=2,
            ),
            STRETCH,
            spacing=9,
        )
        choices.setContentsMargins(0, 0, 4, 0)
        self._area = scrolling(panel(choices))
        self.setLayout(column(self._area, self.run_button, spacing=8))
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 28)
        document.changed.connect(self._refresh)
        self._refresh()

    def request_run(self) -> None:
        if not self.form.validate():
            self.options_fold.toggle.setChecked(True)
            QTimer.singleShot(0, self, lambda: self._area.ensureWidgetVisible(self.form.error))
        elif take_in_typing(self):
            self.run_wanted.emit()

    def _refresh(self) -> None:
        project = self._document.project
        if (labels := (project.table.names, project.model)) != self._shown_labels:
            self._shown_labels = labels
            self._show_labels(project.model)
        stored = project.options.get(project.method, {})
        if (project.method, stored) != self._form_of:
            method = get_method(project.method)
            self._form_of = (method.id, stored)
            self._method_name.setText(method.name)
            self._method_name.setToolTip(tooltip(method.when))
            clear_layout(self._options)
            self.form = OptionsForm(method.options, stored)
            self.form.changed.connect(self._store_options)
            self._options.addWidget(self.form)
            self.options_fold.setVisible(bool(self.form.editors))
            self.options_fold.toggle.setChecked(bool(stored))

    def _store_options(self) -> None:
        method, values = self._form_of[0], self.form.values()
        self._form_of = (method, values)
        self._document.set_options(method, values)

    def _show_labels(self, model: Model | None) -> None:
        names = self._document.project.table.names
        self.row_labels.clear()
        self.row_labels.addItems(["Row numbers only", *names])
        self.row_labels.setCurrentIndex(
            names.index(model.label) + 1 if model and model.label else 0
        )
        self.row_labels.setEnabled(model is not None)

    def _set_label(self, place: int) -> None:
        if (model := self._document.project.model) is not None:
            name = self.row_labels.currentText() if place else None
            self._document.set_model(replace(model, label=name))

    def _choose_method(self) -> None:
        from gui.dialogs.methods import MethodDialog

        project = self._document.project
        dialog = MethodDialog(
            self, [project.method], kind=project.model.kind if project.model else None
        )
        dialog.accepted.connect(lambda: self._document.set_method(dialog.chosen[0]))
        open_dialog(dialog)
