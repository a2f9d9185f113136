"""The import preview: what was guessed, what is in doubt, and the settings that change it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex, QSignalBlocker
from PySide6.QtWidgets import QComboBox, QDialog, QTableView, QTabWidget, QWidget

from engine.errors import DataError
from engine.options import Value, settings_of
from engine.progress import Progress
from engine.reading.settings import ImportSettings, join_pairs, split_pairs
from engine.reading.table_reading import LayoutError, Reading
from engine.table.remarks import Question
from engine.text import counted
from gui.controllers.runner import Runner, error_text
from gui.importing.form import SettingsForm
from gui.importing.offers import offers_for
from gui.importing.preview import FIRST_ROWS, KIND_NAMES, PreviewModel
from gui.importing.source_view import SourceView
from gui.progress_strip import ProgressStrip
from gui.widgets import basics
from gui.widgets.basics import STRETCH, button, column, label, literal, panel, row
from gui.widgets.options_form import compact_combo

_SETTINGS = {setting.name: setting for setting in settings_of(ImportSettings)}
_MOST_NOTES = 40
_BY_COLUMN = ("types", "missing")
# Settings that describe the cells of one sheet or block, and would be wrong for another's.
_DEPENDENTS = {
    "sheet": ("block", "range", "header_row", "header_lines", *_BY_COLUMN),
    "block": ("header_row", "header_lines", *_BY_COLUMN),
    "range": ("block",),
}


class ImportDialog(QDialog):
    """Once accepted, `reading` is what `settings` give, and it has no open question."""

    def __init__(
        self,
        read: Callable[[ImportSettings, Progress], Reading],
        settings: ImportSettings,
        reading: Reading | None,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self.settings, self.reading, self._read = settings, reading, read
        self.runner = Runner(self)
        self.form = SettingsForm()
        self.form.edited.connect(self._change)
        self.summary = label(look="heading")
        self.messages = QWidget()
        self._messages = column()
        self.messages.setLayout(self._messages)
        self._build_table()
        self.open_button = button("Open", self.accept, "primary")
        self.open_button.setDefault(True)
        self._hint = label(look="quiet", wrap=False)
        strip = ProgressStrip(self.runner)
        strip.stop_button.setToolTip("Stop reading")
        self.runner.busy_changed.connect(self._follow_runner)

        settings_side = column(label("Settings", "heading"), self.form, STRETCH, spacing=8)
        table_side = column(self.summary, basics.FittedArea(self.messages, 0.3), spacing=8)
        table_side.addWidget(self._pages(), 1)
        sides = row(settings_side, table_side, spacing=18)
        sides.setStretch(1, 1)
        foot = row(strip, self._hint, button("Cancel", self.reject), self.open_button, spacing=10)
        foot.setStretch(0, 100)
        foot.setStretch(1, 1)
        self.setLayout(column(sides, foot, margin=14, spacing=12))
        self.setWindowTitle("Import preview")
        self.resize(1100, 660)
        if reading is None:
            self.form.show_settings(settings, None)
            self._reread()
        else:
            self._show(reading)

    def accept(self) -> None:
        if self.open_button.isEnabled():
            super().accept()

    def done(self, result: int) -> None:
        self.runner.cancel()
        super().done(result)

    def _pages(self) -> QTabWidget:
        read, read_as = label("Read the column", wrap=False), label("as", wrap=False)
        kind_row = row(read, self.column_box, read_as, self.kind_box, STRETCH)
        self.source_view = SourceView()
        self.source_view.header_picked.connect(self._pick_header)
        self.source_view.range_picked.connect(self._pick_range)
        how = "Click the number of the line with the column names, or drag over the table."
        self.pages = basics.named(QTabWidget(), "Preview")
        for title, view, foot in (
            ("&Table as read", self.view, kind_row),
            ("&File as it is", self.source_view, row(label(how, "quiet"))),
        ):
            page = QWidget()
            page.setLayout(layout := column(view, foot, margin=6))
            layout.setStretch(0, 1)
            self.pages.addTab(page, title)
        self.pages.setTabVisible(1, False)
        self.pages.currentChanged.connect(self.source_view.reveal_table)
        return self.pages

    def _build_table(self) -> None:
        self.model = PreviewModel()
        self.view = basics.named(QTableView(), "First rows")
        self.view.setAlternatingRowColors(True)
        self.view.setModel(self.model)
        self.view.setTabKeyNavigation(False)
        self.view.setWordWrap(False)
        self.view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.view.horizontalHeader().setMinimumSectionSize(70)
        self.view.horizontalHeader().setMaximumSectionSize(260)
        self.view.horizontalHeader().setResizeContentsPrecision(30)
        self.view.horizontalHeader().sectionClicked.connect(self._pick_column)
        self.view.selectionModel().currentChanged.connect(self._follow_cell)
        self.column_box = compact_combo("Column")
        self.column_box.setMinimumContentsLength(20)
        self.column_box.currentIndexChanged.connect(self._show_kind)
        self.kind_box = basics.named(QComboBox(), "Type of the column")
        for kind, name in KIND_NAMES.items():
            self.kind_box.addItem(name, kind.value)
        self.kind_box.activated.connect(self._change_kind)

    def _change(self, name: str, given: str) -> None:
        try:
            value = _value_of(name, given)
        except DataError as error:
            self.runner.cancel()
            self._show_error(error)
            return
        changed = replace(self.settings, **{name: value})  # type: ignore[arg-type]
        if changed == self.settings and self.reading is not None:
            return
        if settings := _DEPENDENTS.get(name):
            changed = replace(changed, **dict.fromkeys(settings))
        self._use(changed)

    def _pick_header(self, line: int) -> None:
        changed = replace(self.settings, header_row=line)
        if not any(box.top <= line < box.bottom for box in self.source_view.source.boxes):
            changed = replace(changed, range=None, block=None)
        self._use(replace(changed, **dict.fromkeys(("header_lines", *_BY_COLUMN))))

    def _pick_range(self, cells: str) -> None:
        others = dict.fromkeys(("block", *_DEPENDENTS["block"]))
        self._use(replace(self.settings, range=cells, **others))

    def _use(self, changed: ImportSettings) -> None:
        self.settings = changed
        self.form.show_settings(changed, None)
        self._reread()

    def _change_kind(self) -> None:
        name = self.column_box.currentText()
        others = [pair for pair in split_pairs(self.settings.types) if pair[0] != name]
        self._change("types", join_pairs([*others, (name, self.kind_box.currentData())]) or "")

    def _reread(self) -> None:
        self.reading = None
        work = partial(self._read, self.settings)
        self.runner.start(work, self._show, self._show_error, "Reading")

    def _show(self, reading: Reading) -> None:
        self.reading, table = reading, reading.table
        size = f"{counted(len(table), 'row')}, {counted(len(table.columns), 'column')}"
        cut = f" (the first {FIRST_ROWS} are shown)" * (len(table) > FIRST_ROWS)
        self.summary.setText(f"{table.source.name}: {size}{cut}")
        self.form.show_settings(self.settings, reading)
        basics.clear_layout(self._messages)
        # One answer settles the same question for every column.
        for question in {q.setting: q for q in reversed(reading.questions)}.values():
            self._messages.addWidget(self._question_panel(question))
        rows: dict[object, list[QWidget]] = {}
        for offer in offers_for(reading, self.settings):
            accept = partial(self._change, offer.setting, offer.value)
            line = offer.setting if offer.setting == "block" else offer
            rows.setdefault(line, []).append(button(literal(offer.text), accept))
        for buttons in rows.values():
            self._messages.addLayout(row(*buttons, STRETCH))
        notes = [f"\u2022 {note}" for note in table.notes[:_MOST_NOTES]]
        notes += [f"\u2026 and {len(table.notes) - len(notes)} more."] * (
            len(table.notes) > len(notes)
        )
        if notes:
            self._messages.addWidget(basics.selectable(label("\n".join(notes))))
        self.model.show(table)
        self.source_view.show_cells(reading.cells, reading)
        self.pages.setTabVisible(1, reading.cells is not None)
        for section in range(min(self.model.columnCount(), 40)):
            self.view.resizeColumnToContents(section)
        with QSignalBlocker(self.column_box):
            picked = self.column_box.currentText()
            self.column_box.clear()
            self.column_box.addItems(table.names)
            self.column_box.setCurrentIndex(max(self.column_box.findText(picked), 0))
        self._show_kind()
        self._show_readiness()

    def _question_panel(self, question: Question) -> QWidget:
        answers = [
            button(text, partial(self._change, question.setting, value))
            for value, text in question.answers
        ]
        return panel(column(label(question.text), row(*answers, STRETCH), margin=8), "warning")

    def _show_error(self, error: Exception) -> None:
        self.reading = None
        self.summary.setText("The table has not been read")
        self.model.show(None)
        cells = error.cells if isinstance(error, LayoutError) else self.source_view.source.cells
        self.source_view.show_cells(cells, None)
        self.pages.setTabVisible(1, cells is not None)
        if isinstance(error, LayoutError):
            self.pages.setCurrentIndex(1)
        basics.clear_layout(self._messages)
        self._messages.addWidget(basics.selectable(label(error_text(error), "error")))
        self._messages.addLayout(row(button("Try again", self._reread), STRETCH))
        self._show_readiness()

    def _follow_runner(self, busy: bool) -> None:
        # A reading or an error replaces this at once, if there is one.
        if not busy and self.reading is None:
            self._show_error(DataError("Reading was stopped."))
        self._show_readiness()

    def _show_readiness(self) -> None:
        reading, hint = self.reading, ""
        if reading is not None and reading.questions:
            hint = "Answer the question above to go on."
        elif reading is None and not self.runner.busy:
            hint = "Change a setting to read the table again."
        self._hint.setText(hint)
        self.open_button.setEnabled(reading is not None and not reading.questions)
        for control in (self.view, self.column_box, self.kind_box):
            control.setEnabled(reading is not None or self.runner.busy)

    def _show_kind(self) -> None:
        if self.reading is not None:
            kind = self.reading.table.columns[self.column_box.currentIndex()].kind
            self.kind_box.setCurrentIndex(self.kind_box.findData(kind.value))

    def _follow_cell(self, current: QModelIndex) -> None:
        self._pick_column(current.column())

    def _pick_column(self, section: int) -> None:
        if section > 0:
            self.column_box.setCurrentIndex(section - 1)


def _value_of(name: str, given: str) -> Value:
    """`Setting.parse` would take a sheet called None, or a typed space, for "automatic"."""
    if name == "sheet":
        return given or None
    return _SETTINGS[name].parse("space" if (name, given) == ("separator", " ") else given)
