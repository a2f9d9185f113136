"""Picking a curve or typing a formula, with the fit shown as it changes."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QGridLayout, QWidget

from engine.content.plots import Plot
from engine.errors import DataError
from engine.explain.plots.preview import preview_plots
from engine.kinds.curve.forms.built_in import BUILT_IN
from engine.kinds.curve.forms.formula import formula_form
from engine.kinds.curve.forms.parser import FormulaError
from engine.kinds.curve.prepare import form_of
from engine.kinds.curve.preview import CurvePreview, one_group, preview_curve
from engine.kinds.curve.settings import CurveChoice, curve_of, with_curve
from engine.project.marks import Marks
from engine.specification.inputs import Inputs
from engine.specification.model import Model
from engine.specification.validation import is_category, numeric_predictors, validate
from engine.table.table import Kind
from engine.text import group_name
from gui.controllers.runner import Runner, error_text
from gui.curves.formula_box import FormulaBox
from gui.curves.parameters import ParameterGrid
from gui.curves.tiles import Tile, outline
from gui.help import show_help
from gui.plots.canvas import Canvas
from gui.widgets.basics import (
    STRETCH,
    button,
    clear_layout,
    column,
    label,
    ok_and_cancel,
    panel,
    row,
    scrolling,
    selectable,
)
from gui.widgets.options_form import compact_combo
from models.selection import Selection

LINE, FORMULA = "line", "formula"
_USES = {
    LINE: "No curve: a straight line, with any transformations and terms.",
    FORMULA: "Write x for the predictor, and any other names for the parameters. You can use "
    "+ - * / ^ and functions such as exp, ln, log10 and sqrt.",
}
_TYPING_PAUSE_MS = 250


class CurveDialog(QDialog):
    """Once it is accepted, `model` is the one that was chosen."""

    def __init__(self, parent: QWidget, inputs: Inputs) -> None:
        super().__init__(parent)
        self.setWindowTitle("Fit a curve")
        self._inputs, self.model = inputs, inputs.model
        self._runner, self._selection = Runner(self), Selection(self)
        # The x of the plot, while it shows the rows and no fit.
        self._plotted_alone: object = None
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._fit)
        self.tiles = {LINE: Tile("Straight line", np.linspace(0, 1, 2))}
        self.tiles |= {key: Tile(form.title, outline(form)) for key, form in BUILT_IN.items()}
        self.tiles[FORMULA] = Tile("Your formula", None)
        self._use, self._equation = label(look="quiet"), selectable(label())
        self.formula, self.parameters = FormulaBox(), ParameterGrid()
        self._typing = panel(row(label("y =", wrap=False), self.formula))
        self.x_choice = compact_combo("The column that is x")
        self.read_off = QCheckBox("Read off unknowns, and read the standards back")
        self.mistake, self.doubt = label(look="error"), label(look="warning")
        self._plot, self._plotted = column(margin=4), label(look="quiet")
        self.buttons = ok_and_cancel(self)
        self._lay_out()
        self._load(inputs.model)
        for tile in self.tiles.values():
            tile.toggled.connect(lambda is_on: self._refresh() if is_on else None)
        self.tiles[FORMULA].released.connect(self.formula.setFocus)
        self.formula.textChanged.connect(self._refresh)
        self.parameters.changed.connect(self._refresh)
        self.x_choice.currentIndexChanged.connect(self._refresh)
        self.read_off.toggled.connect(self._refresh)
        self.finished.connect(self._stop)
        self._refresh()

    @property
    def is_fitting(self) -> bool:
        return self._pause.isActive() or self._runner.busy

    def _lay_out(self) -> None:
        tiles = QGridLayout()
        tiles.setSpacing(6)
        for place, tile in enumerate(self.tiles.values()):
            tiles.addWidget(tile, *divmod(place, 4))
            tiles.setColumnStretch(place % 4, 1)
        choosing_x = row(label("x is", wrap=False), self.x_choice)
        choosing_x.setStretch(1, 1)
        settings = column(
            self._use, choosing_x, self._equation, self._typing, self.mistake, spacing=8
        )
        settings.addWidget(scrolling(self.parameters, see_through=True), 1)
        picture = column(self._plotted, self.doubt)
        picture.insertWidget(0, panel(self._plot, "card"), 1)
        middle = row(settings, picture, spacing=14)
        middle.setStretch(0, 1)
        middle.setStretch(1, 1)
        help = button("Help", partial(show_help, self, "curves.md"), "link")
        page = column(
            tiles, middle, row(self.read_off, STRETCH, help, self.buttons), margin=12, spacing=10
        )
        page.setStretch(1, 1)
        self.setLayout(page)
        self.resize(820, 590)

    def _load(self, model: Model) -> None:
        table, curve = self._inputs.table, curve_of(model)
        numeric = numeric_predictors(model, table)
        for each in table.columns:
            if each.kind is not Kind.TEXT and each.name not in (model.response, model.by):
                self.x_choice.addItem(each.name, [each.name])
        if numeric:
            # A dose has more values than a run number does.
            likely = max(numeric, key=lambda name: len(np.unique(table.column(name).values[:5000])))
            self.x_choice.setCurrentIndex(self.x_choice.findData([likely]))
        if len(numeric) > 1:
            names = ", ".join(f"x{place + 1} = {name}" for place, name in enumerate(numeric))
            self.x_choice.addItem(f"Several, for your formula: {names}", numeric)
            if curve and not curve.id:
                self.x_choice.setCurrentIndex(self.x_choice.count() - 1)
        self.read_off.setChecked(model.read_off)
        self.formula.setText(curve.formula if curve else "")
        self.parameters.load(curve or CurveChoice())
        picked = self.tiles.get((curve.id or FORMULA) if curve else LINE, self.tiles[LINE])
        picked.setChecked(True)
        picked.setFocus()

    def _refresh(self) -> None:
        key = next(key for key, tile in self.tiles.items() if tile.isChecked())
        form = BUILT_IN.get(key)
        self._use.setText(form.use if form else _USES[key])
        self._equation.setText(f"y = {form.formula}" if form else "")
        self._equation.setVisible(form is not None)
        self._typing.setVisible(key == FORMULA)
        self.x_choice.setEnabled(key != LINE)
        self._stop()
        self.doubt.hide()
        mistake = None
        try:
            self.model = self._chosen(key)
        except DataError as error:
            mistake = error
        in_formula = mistake if isinstance(mistake, FormulaError) else None
        self.formula.point_at(in_formula)
        self.mistake.setText(in_formula.reason if in_formula else str(mistake or ""))
        self.mistake.setVisible(mistake is not None)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(mistake is None)
        self.parameters.show_fitted({})
        chain = [self.x_choice, self.formula, *self.parameters.boxes(), self.read_off]
        for first, second in itertools.pairwise(chain):
            QWidget.setTabOrder(first, second)
        if mistake is None and key != LINE:
            self._pause.start(_TYPING_PAUSE_MS if self.formula.hasFocus() else 0)
        else:
            self._show_rows()

    def _chosen(self, key: str) -> Model:
        """Raises DataError."""
        table = self._inputs.table
        model = replace(self._inputs.model, read_off=self.read_off.isChecked())
        if key == LINE:
            self.parameters.show_parameters(())
            model = replace(model, kind_settings=None)
        else:
            if (x := self.x_choice.currentData()) is None:
                raise DataError("A curve needs a second column of numbers, to be x.")
            choice = CurveChoice(key) if key != FORMULA else CurveChoice("", self.formula.text())
            if not (choice.id or choice.formula.strip()):
                self.parameters.show_parameters(())
            form = BUILT_IN.get(key) or formula_form(choice.formula, x)
            self.parameters.show_parameters(form.parameters)
            start, fixed = self.parameters.values()
            choice = replace(choice, start=start, fixed=fixed)
            form_of(choice, x)
            # One category among the predictors becomes the groups, each with its own curve.
            groups = [n for n in model.predictors if n not in x and is_category(model, table, n)]
            by = model.by or (groups[0] if len(groups) == 1 else None)
            model = with_curve(model.with_columns(model.response, tuple(x)), choice, by)
        validate(model, table)
        return model

    def _fit(self) -> None:
        inputs = one_group(self._inputs.given(self.model))
        self._runner.start(
            partial(preview_curve, inputs), partial(self._show_fit, inputs), self._refuse
        )

    def _show_fit(self, inputs: Inputs, preview: CurvePreview) -> None:
        self.parameters.show_fitted(preview.parameters)
        self.doubt.setText(preview.doubt)
        self.doubt.setVisible(bool(preview.doubt))
        text = "A first fit, which ignores rows far from the rest."
        if inputs.subset:
            by, key = inputs.subset.column, inputs.subset.value
            text = f"Each {by} gets its own curve. This one is for {group_name(by, key)}."
        self._draw(preview.plot or preview_plots(inputs)[0], text)

    def _refuse(self, error: Exception) -> None:
        self.doubt.setText(error_text(error))
        self.doubt.show()
        self._show_rows()

    def _show_rows(self) -> None:
        model, x = self._inputs.model, self.x_choice.currentData() or ()
        if self._plotted_alone != x:
            plots = preview_plots(self._inputs.given(model.with_columns(model.response, tuple(x))))
            self._draw(plots[0] if plots else None, "Your data.")
            self._plotted_alone = x

    def _draw(self, plot: Plot | None, text: str) -> None:
        clear_layout(self._plot)
        self._plotted.setText(text)
        self._plotted_alone = None
        if plot is not None:
            canvas = Canvas(plot, Marks(), self._selection)
            canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._plot.addWidget(canvas)

    def _stop(self) -> None:
        self._pause.stop()
        self._runner.cancel()
