"""The data table with its filter, and what was left out of it."""

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from engine.project.marks import RowStatus
from engine.specification.left_out import skipped_note
from engine.text import counted
from gui.panels.data_table import DataTable
from gui.widgets.basics import column, label, named, row, selectable
from gui.widgets.notice import Notice
from gui.widgets.popup import show_popup
from models.data_lines import Show
from models.document import Document
from models.selection import Selection
from models.tooltips import tooltip

_SHORT_NOTE = 55
_TYPING_PAUSE_MS = 200


class DataPanel(QWidget):
    def __init__(self, document: Document, selection: Selection) -> None:
        super().__init__()
        self._document, self._selection = document, selection
        self.table = DataTable(document, selection)
        self.search = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.search.setAccessibleName("Filter the rows")
        self.search.setToolTip(tooltip("A word, a number, or a condition such as dose > 5"))
        pause = QTimer(self, singleShot=True)
        pause.timeout.connect(self._filter)
        self.search.textChanged.connect(lambda: pause.start(_TYPING_PAUSE_MS))
        self.search.returnPressed.connect(lambda: pause.start(0))
        self.shown = named(QComboBox(), "Rows to show")
        self.shown.addItems(list(Show))
        self.shown.currentIndexChanged.connect(self._filter)
        self._count = label(look="quiet", wrap=False)
        self.notes = Notice("warning", lines=1)
        self._all_notes: list[str] = []
        top = row(self.shown, self.search, self._count)
        self.setLayout(column(top, self.notes, self.table, spacing=4))
        self.table.lines.arranging.connect(self._show_count)
        document.changed.connect(self._show_notes)
        selection.changed.connect(self._make_room_for_selection)
        self._show_count()
        self._show_notes()

    def _filter(self) -> None:
        self.table.lines.set_filter(list(Show)[self.shown.currentIndex()], self.search.text())

    def _make_room_for_selection(self, source: object) -> None:
        """A row picked in a plot must be seen, so a filter that hides every such row gives way."""
        lines = self.table.lines
        hides_rows = lines.rowCount() < len(lines.table) and source is not lines
        if hides_rows and len(self._selection.rows) and not len(lines.selected_positions()):
            self.search.clear()
            self.shown.setCurrentIndex(0)
            self._filter()

    def _show_count(self) -> None:
        shown, total = self.table.lines.rowCount(), len(self.table.lines.table)
        count = counted(total, "row") if shown == total else f"{shown:,} of {total:,}"
        self._count.setText("Arranging\u2026" if self.table.lines.is_arranging else count)

    def _show_notes(self) -> None:
        project = self._document.project
        notes = list(project.table.notes)
        if len(skipped := np.flatnonzero(self.table.lines.statuses == RowStatus.SKIPPED.value) + 1):
            notes.insert(0, skipped_note(skipped))
        if notes != self._all_notes:
            self._all_notes = notes
            link = f"{counted(len(notes), 'note') if len(notes) > 1 else 'More'} \u203a"
            is_short = len(text := " ".join(notes)) < _SHORT_NOTE
            self.notes.say(text, {} if is_short else {link: self._unfold_notes})

    def _unfold_notes(self) -> None:
        texts = [selectable(label(note)) for note in self._all_notes]
        show_popup(self.notes, column(*texts))
