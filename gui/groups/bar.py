"""The line that says which group is open, and leads to the others."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame

from engine.analysis.group_tables import in_brief
from engine.analysis.record import WHOLE
from engine.text import group_name
from gui.widgets.basics import STRETCH, button, label, row
from gui.widgets.options_form import compact_combo
from models.document import Document


class GroupBar(QFrame):
    """Hidden unless one group is open."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._listed: object = None
        self.setProperty("look", "offer")
        self.combo, self._place = compact_combo("Group"), label(look="quiet", wrap=False)
        self.combo.setMinimumContentsLength(26)
        self.combo.activated.connect(lambda: document.show_group(self.combo.currentData()))
        self.previous = button("Previous group", lambda: self._step(-1), "link")
        self.next = button("Next group", lambda: self._step(1), "link")
        back = button("\u2039 All groups", self.show_all, "link")
        layout = row(back, self.combo, self._place, STRETCH, self.previous, self.next, spacing=12)
        layout.setContentsMargins(8, 2, 8, 2)
        self.setLayout(layout)
        self.hide()
        document.changed.connect(self._refresh)
        QTimer.singleShot(0, self, self._refresh)

    def show_all(self) -> None:
        self._document.show_group(WHOLE)

    def _step(self, by: int) -> None:
        place = (self.combo.currentIndex() + by) % self.combo.count()
        self._document.show_group(self.combo.itemData(place))

    def _refresh(self) -> None:
        project = self._document.project
        groups = project.groups
        self.setVisible(project.current in groups)
        if project.current not in groups or project.model is None:
            return
        if project.analyses is not self._listed:
            self._listed = project.analyses
            self.combo.clear()
            for key, analysis in groups.items():
                outcome = in_brief(analysis.result).lower()
                self.combo.addItem(f"{group_name(project.model.by, key)}: {outcome}", key)
        self.combo.setCurrentIndex(list(groups).index(project.current))
        self._place.setText(f"{self.combo.currentIndex() + 1:,} of {len(groups):,}")
