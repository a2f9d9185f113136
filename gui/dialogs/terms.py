"""The model's shape: transformations, powers, bends, scatter, interactions and the intercept."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QGridLayout, QSpinBox, QWidget

from engine.errors import DataError
from engine.specification.model import MAX_BENDS, MAX_DEGREE, Model, Transform
from engine.specification.validation import validate
from engine.table.table import Kind, Table
from gui.dialogs.scatter_form import ScatterForm
from gui.widgets.basics import (
    STRETCH,
    button,
    clear_layout,
    column,
    label,
    named,
    ok_and_cancel,
    panel,
    row,
    scrolling,
)
from gui.widgets.clamped_label import ClampedLabel
from gui.widgets.notice import Notice
from gui.widgets.options_form import compact_combo

_FORMS = {
    Transform.NONE: "As it is",
    Transform.LOG: "Natural logarithm",
    Transform.LOG10: "Logarithm, base 10",
    Transform.SQRT: "Square root",
    Transform.RECIPROCAL: "Reciprocal",
    Transform.RECIPROCAL_SQRT: "1 / square root",
    Transform.LOGIT: "Logit, for proportions",
}
_AUTOMATIC, _CATEGORIES = "automatic", "categories"
_NO_ZERO = (Transform.LOG, Transform.LOG10, Transform.RECIPROCAL, Transform.RECIPROCAL_SQRT)


class TermsDialog(QDialog):
    def __init__(
        self, parent: QWidget, table: Table, model: Model, automatic: bool = False
    ) -> None:
        """With `automatic`, what the user leaves open will be chosen from the data."""
        super().__init__(parent)
        self.setWindowTitle("Shape of the model")
        self.model, self._table, self._automatic = model, table, automatic
        self.forms: dict[str, QComboBox] = {}
        self.degrees: dict[str, QSpinBox] = {}
        self.bends: dict[str, QSpinBox] = {}
        self.scatter = ScatterForm(table, model, automatic)
        self.scatter.changed.connect(lambda: self._show(self.scatter.applied_to(self.model)))
        self._interactions = column(spacing=0)
        self.intercept = QCheckBox("Fit an intercept (untick to force the fit through zero)")
        self.intercept.setChecked(model.intercept)
        self.intercept.toggled.connect(lambda on: self._show(replace(self.model, intercept=on)))
        page = column(self._grid(), spacing=5)
        page.addSpacing(8)
        page.addWidget(label("Scatter", "strong"))
        page.addWidget(label("Rows that scatter more get less say, and more room.", "quiet"))
        page.addWidget(self.scatter)
        page.addSpacing(8)
        page.addWidget(self._pairing())
        page.addStretch()
        self._formula, self.problem = ClampedLabel(3, shrinks=True), Notice("warning", 3)
        buttons = ok_and_cancel(self)
        self._ok = buttons.button(buttons.StandardButton.Ok)
        formula = panel(column(self._formula, margin=8), "card")
        parts = (scrolling(panel(page)), self.intercept, formula, self.problem, buttons)
        self.setLayout(column(*parts, margin=12, spacing=10))
        count = len(model.predictors)
        self.resize(600, min(310 + 31 * count + 95 * (count > 1), 640))
        self._show(model)

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setColumnStretch(0, 1)
        grid.setHorizontalSpacing(12)
        titles = ("Column", "Use as", "Highest power", "Bends")
        for place, title in enumerate(titles if self.model.predictors else titles[:2]):
            grid.addWidget(label(title, "strong", wrap=False), 0, place)
        for line, name in enumerate((self.model.response, *self.model.predictors), start=1):
            grid.addWidget(label(name + " (response)" * (line == 1)), line, 0)
            if self._table.column(name).kind is Kind.TEXT:
                grid.addWidget(label("Categories", "quiet"), line, 1)
                continue
            grid.addWidget(self._form_of(name), line, 1)
            if line > 1:
                grid.addWidget(self._degree_of(name), line, 2)
                grid.addWidget(self._bends_of(name), line, 3)
        return grid

    def _pairing(self) -> QWidget:
        self.pair = (compact_combo("First predictor"), compact_combo("Second predictor"))
        for place, combo in enumerate(self.pair):
            combo.addItems(self.model.predictors)
            combo.setCurrentIndex(place)
        self.add_button = button("Add", self._add_interaction)
        times = label("\u00d7", wrap=False)
        why = label("Add one when the effect of one predictor depends on another.", "quiet")
        adding = row(self.pair[0], times, self.pair[1], self.add_button, STRETCH)
        pairing = panel(column(label("Interactions", "strong"), why, adding, self._interactions))
        if len(self.model.predictors) < 2:
            pairing.hide()
        return pairing

    def _form_of(self, name: str) -> QComboBox:
        combo, model = named(QComboBox(), f"Use {name} as"), self.model
        self.forms[name] = combo
        if self._automatic:
            combo.addItem("Automatic", _AUTOMATIC)
        for transform, text in _FORMS.items():
            combo.addItem(text, transform.value)
        if name != model.response:
            combo.addItem("Categories", _CATEGORIES)
        now = _CATEGORIES if name in model.categorical else model.transform_of(name).value
        if self._automatic and now == Transform.NONE and name not in model.as_is:
            now = _AUTOMATIC
        combo.setCurrentIndex(combo.findData(now))
        combo.currentIndexChanged.connect(lambda: self._set_form(name, combo.currentData()))
        return combo

    def _degree_of(self, name: str) -> QSpinBox:
        spin = self.degrees[name] = QSpinBox(minimum=1, maximum=MAX_DEGREE)
        spin.setAccessibleName(f"Highest power of {name}")
        spin.setToolTip("2 adds the square, 3 the cube too")
        spin.setValue(self.model.degrees.get(name, 1))
        spin.valueChanged.connect(lambda degree: self._show(self.model.with_degree(name, degree)))
        return spin

    def _bends_of(self, name: str) -> QSpinBox:
        spin = self.bends[name] = QSpinBox(minimum=0, maximum=MAX_BENDS)
        spin.setAccessibleName(f"Bends in {name}")
        spin.setToolTip("Lets the line curve smoothly, and stay straight at its ends")
        spin.setValue(self.model.bends.get(name, 0))
        spin.valueChanged.connect(lambda count: self._show(self.model.with_bends(name, count)))
        return spin

    def _set_form(self, name: str, form: str) -> None:
        if form == _CATEGORIES:
            self.degrees[name].setValue(1)
            self.bends[name].setValue(0)
        transform = Transform.NONE if form in (_AUTOMATIC, _CATEGORIES) else Transform(form)
        model = self.model.with_transform(name, transform, self._shift(name, transform))
        as_is = [other for other in model.as_is if other != name]
        as_is += [name] * (self._automatic and form == Transform.NONE)
        coded = [other for other in model.categorical if other != name]
        coded += [name] * (form == _CATEGORIES)
        self._show(replace(model, as_is=tuple(as_is), categorical=tuple(coded)))

    def _shift(self, name: str, transform: Transform) -> float:
        """Half the smallest positive value, where zeros would have no place on the new scale."""
        values = self._table.column(name).values
        if transform not in _NO_ZERO or np.fmin.reduce(values) != 0 or not (values > 0).any():
            return 0.0
        return float(f"{values[values > 0].min() / 2:.3g}")

    def _add_interaction(self) -> None:
        first, second = (combo.currentText() for combo in self.pair)
        if first != second:
            self._show(self.model.with_interaction(first, second))

    def _show(self, model: Model) -> None:
        self.model = model
        self._formula.setText(model.in_words)
        try:
            validate(model, self._table)
            self.problem.say("")
        except DataError as error:
            self.problem.say(str(error))
        self._ok.setEnabled(not self.problem.text())
        for name, spin in (*self.degrees.items(), *self.bends.items()):
            spin.setEnabled(name not in model.categorical)
        clear_layout(self._interactions)
        for pair in model.interactions:
            remove = button("Remove", partial(self._show, model.without(pair)), "link")
            self._interactions.addLayout(row(label(model.term_name(pair)), remove, STRETCH))
