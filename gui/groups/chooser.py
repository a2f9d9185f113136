"""Choosing the column that divides the rows into groups."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from engine.specification.groups import grouping_columns, separately_by
from gui.widgets.basics import column, heading
from gui.widgets.options_form import compact_combo
from models.document import Document


def set_groups(document: Document, name: str | None) -> None:
    project = document.project
    if project.model is not None and name != project.model.by:
        changed = replace(project, model=separately_by(project.model, name))
        document.set_project("change the groups", changed.with_analysis(None))


class GroupChooser(QWidget):
    """Hidden where no column could make groups."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: object = None
        self.combo = compact_combo("Separately by")
        title = heading("Separately by", "A separate analysis for each of its values.", self.combo)
        self.combo.activated.connect(lambda: set_groups(document, self.combo.currentData()))
        self.setProperty("help_page", "batches.md#separately-by-a-column")
        self.setLayout(column(title, self.combo, spacing=3))
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        table, model = self._document.project.table, self._document.project.model
        if (table, model) == self._shown:
            return
        self._shown = (table, model)
        names = grouping_columns(table, model) if model else []
        self.combo.clear()
        self.combo.addItem("(all rows together)", None)
        for name in names:
            self.combo.addItem(name, name)
        self.combo.setCurrentIndex(names.index(model.by) + 1 if model and model.by else 0)
        # Showing a widget that has no parent yet would open it as a window.
        if not names or self.parentWidget() is not None:
            self.setVisible(bool(names))
