"""Choosing the response and the predictors."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QCompleter,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from engine.specification.model import Model
from engine.table.table import Kind
from gui.widgets.basics import STRETCH, button, column, heading, label, named, panel, row
from gui.widgets.options_form import compact_combo
from models.document import Document
from models.tooltips import tooltip

_FEW_COLUMNS, _MOST_LINES = 7, 8
_NAME = Qt.ItemDataRole.UserRole
_KINDS = {Kind.TEXT: " (categories)", Kind.DATE: " (date)", Kind.TIME: " (time)"}


class ColumnChoices(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: object = None
        self._guess = document.guess
        self.guess_note = label("A guess: check it", "badge", wrap=False)
        self.guess_note.setToolTip("Unmask guessed the response and the predictors")
        self.response = compact_combo("Response")
        self.response.activated.connect(self._set_response)
        self.predictors = named(QListWidget(), "Predictors")
        self.predictors.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.predictors.itemChanged.connect(self._set_predictors)
        self.search = named(QLineEdit(placeholderText="Find a column"), "Find a predictor")
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self._narrow)
        every = button("All", lambda: self._tick_shown(True), "link", "Tick the listed numbers")
        none = button("None", lambda: self._tick_shown(False), "link", "Untick the listed columns")
        self._ticking = panel(row(every, none, spacing=0))
        self._heading = heading(
            "Predictors", "What the response may depend on (x).", self.predictors
        )
        response = heading("Response", "What was measured (y).", self.response)
        top = row(response, STRETCH, self.guess_note)
        layout = column(top, self.response, spacing=3)
        layout.addSpacing(5)
        layout.addLayout(row(self._heading, STRETCH, self._ticking))
        layout.addWidget(self.search)
        layout.addWidget(self.predictors)
        self.setLayout(layout)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        project = self._document.project
        table, model = project.table, project.model
        if project.analyses or model != self._guess:
            self._guess = None
        self.guess_note.setVisible(self._guess is not None)
        state = ([(c.name, c.kind) for c in table.columns], model)
        if state == self._shown:
            return
        self._shown = state
        is_long = len(table.columns) - 1 > _FEW_COLUMNS
        self.response.clear()
        self.response.addItems([c.name for c in table.columns if c.kind is not Kind.TEXT])
        self._allow_typing(is_long)
        self.response.setCurrentIndex(self.response.findText(model.response) if model else -1)
        self.search.setVisible(is_long)
        self._ticking.setVisible(len(table.columns) > 4)
        self.predictors.setEnabled(model is not None)
        count = len(model.predictors) if model else 0
        self._heading.setText(f"Predictors ({count})" if is_long else "Predictors")
        self._list_predictors(model)

    def _allow_typing(self, on: bool) -> None:
        if on == self.response.isEditable():
            return
        self.response.setEditable(on)
        self.response.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        if (completer := self.response.completer()) and (field := self.response.lineEdit()):
            completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            field.editingFinished.connect(self._end_typing)

    def _end_typing(self) -> None:
        """Text that names no column must not stand where the response is read."""
        place = self.response.findText(self.response.currentText())
        model = self._document.project.model
        if place >= 0:
            self._set_response(place)
        else:
            self.response.setEditText(model.response if model else "")

    def _list_predictors(self, model: Model | None) -> None:
        table, listing = self._document.project.table, self.predictors
        offered = [c for c in table.columns if model is None or c.name != model.response]
        listing.blockSignals(True)
        # Items are reused, because this runs while one of them is announcing a change.
        while listing.count() > len(offered):
            listing.takeItem(listing.count() - 1)
        for place, each in enumerate(offered):
            item = listing.item(place) or QListWidgetItem(listing)
            item.setText(each.name + _KINDS.get(each.kind, ""))
            item.setData(_NAME, each.name)
            item.setToolTip(tooltip(each.why_text or each.name))
            chosen = model is not None and each.name in model.predictors
            item.setCheckState(Qt.CheckState.Checked if chosen else Qt.CheckState.Unchecked)
        listing.blockSignals(False)
        lines = min(max(len(offered), 2), _MOST_LINES)
        listing.setFixedHeight(
            lines * max(listing.sizeHintForRow(0), 16) + 2 * listing.frameWidth()
        )
        self._narrow()

    def _items(self) -> list[QListWidgetItem]:
        return list(map(self.predictors.item, range(self.predictors.count())))

    def _narrow(self) -> None:
        wanted = "" if self.search.isHidden() else self.search.text().strip().casefold()
        for item in self._items():
            item.setHidden(wanted not in item.data(_NAME).casefold())

    def _tick_shown(self, on: bool) -> None:
        if (model := self._document.project.model) is None:
            return
        table = self._document.project.table

        def is_wanted(item: QListWidgetItem) -> bool:
            name = item.data(_NAME)
            is_spared = (
                name in (model.label, model.by) or table.column(name).kind is not Kind.NUMBER
            )
            return name in model.predictors if item.isHidden() or (on and is_spared) else on

        names = tuple(item.data(_NAME) for item in self._items() if is_wanted(item))
        self._document.set_model(model.with_columns(model.response, names))

    def _set_response(self, place: int) -> None:
        name, model = self.response.itemText(place), self._document.project.model
        if model is None:
            self._document.set_model(Model(name, ()))
            return
        # A predictor that becomes the response swaps places with it.
        predictors = tuple(model.response if each == name else each for each in model.predictors)
        self._document.set_model(model.with_columns(name, predictors))

    def _set_predictors(self) -> None:
        if (model := self._document.project.model) is not None:
            ticked = (i for i in self._items() if i.checkState() == Qt.CheckState.Checked)
            names = tuple(item.data(_NAME) for item in ticked)
            self._document.set_model(model.with_columns(model.response, names))
