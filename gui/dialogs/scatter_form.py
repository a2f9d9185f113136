"""Weights, fitted scatter and long tails."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from engine.specification.model import Model
from engine.specification.validation import numeric_predictors
from engine.specification.weighting import RULES, Scatter, Weighting, Weights
from engine.table.table import Kind, Table
from gui.widgets.basics import column, row
from gui.widgets.options_form import compact_combo

_EVEN, _FITTED = "even", "fitted"
_EXPECTED = "the expected response"


class ScatterForm(QWidget):
    changed = Signal()

    def __init__(self, table: Table, model: Model, automatic: bool) -> None:
        super().__init__()
        self._predictors = model.predictors
        self._numbers = [
            c.name for c in table.columns if c.kind is Kind.NUMBER and c.name != model.response
        ]
        now = model.weights.rule.value if model.weights else _FITTED if model.scatter else _EVEN
        has_x = len(numeric_predictors(model, table)) == 1
        kinds = {_EVEN: "Automatic" if automatic else "The same for every row"}
        if model.predictors:
            kinds[_FITTED] = "Fitted: it changes with"
        for rule in RULES:
            if has_x or rule == now or rule in (Weighting.OVER_Y, Weighting.OVER_Y_SQUARED):
                kinds[rule.value] = f"Weight by {rule.value}".replace("^2", "\u00b2")
        if self._numbers:
            kinds[Weighting.COLUMN.value] = "Weights from the column"
            kinds[Weighting.ERRORS.value] = "Standard errors from the column"
        self.kind, self.source = compact_combo("Scatter"), compact_combo("Column for the scatter")
        for key, text in kinds.items():
            self.kind.addItem(text, key)
        self.kind.setCurrentIndex(max(self.kind.findData(now), 0))
        self._list_sources()
        if (given := model.weights or model.scatter) and given.column:
            self.source.setCurrentIndex(self.source.findData(given.column))
        self.long_tails = QCheckBox("Long tails: extreme values are natural in these data")
        self.long_tails.setChecked(model.long_tails)
        self.kind.currentIndexChanged.connect(self._list_sources)
        for signal in (
            self.kind.currentIndexChanged,
            self.source.currentIndexChanged,
            self.long_tails.toggled,
        ):
            signal.connect(self.changed)
        self.setLayout(column(row(self.kind, self.source), self.long_tails))

    def applied_to(self, model: Model) -> Model:
        kind, source = self.kind.currentData(), self.source.currentData()
        return replace(
            model,
            weights=None if kind in (_EVEN, _FITTED) else Weights(Weighting(kind), source),
            scatter=Scatter(source) if kind == _FITTED else None,
            long_tails=self.long_tails.isChecked(),
        )

    def _list_sources(self) -> None:
        kind = self.kind.currentData()
        self.source.clear()
        if kind == _FITTED:
            self.source.addItem(_EXPECTED, None)
        from_column = kind in (Weighting.COLUMN, Weighting.ERRORS)
        unused_first = sorted(self._numbers, key=lambda name: name in self._predictors)
        for name in self._predictors if kind == _FITTED else unused_first * from_column:
            self.source.addItem(name, name)
        self.source.setEnabled(self.source.count() > 0)
