"""The window's content while a table is open."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGraphicsView, QSizePolicy, QSplitter, QStackedWidget, QWidget

from engine.analysis.group_verdict import first_to_review
from engine.text import counted, quoted
from gui.controllers.analysis import AnalysisController
from gui.controllers.autosave import Autosave
from gui.controllers.files import FileController
from gui.controllers.final_fit import FinalFitController
from gui.controllers.runner import Runner
from gui.controllers.source_watch import SourceWatch
from gui.groups.bar import GroupBar
from gui.groups.stacking import StackOffer, stack_columns, unstack_columns
from gui.panels.data_panel import DataPanel
from gui.panels.model_panel import ModelPanel
from gui.panels.review_panel import ReviewPanel
from gui.panels.verdict_banner import VerdictBanner
from gui.progress_strip import ProgressStrip
from gui.results.tabs import ResultTabs
from gui.settings import settings
from gui.widgets.basics import button, column, label, panel, row
from gui.widgets.lazy_page import LazyPage
from gui.widgets.tab_order import move_focus
from gui.widgets.text_box import after_typing
from models.document import Document
from models.review_queue import next_undecided
from models.selection import Selection

if TYPE_CHECKING:
    from gui.groups.page import GroupsPage
    from gui.lab.window import LabWindow

_NOTE_MS = 10_000
_TABLE_WIDTH, _WIDEST_TABLE = 470, 545


class Workspace(QWidget):
    def __init__(self, document: Document, files: FileController, parent: QWidget) -> None:
        super().__init__(parent)
        self.document, self._files = document, files
        self.selection = Selection(self)
        self.analyst = AnalysisController(document, self)
        self.autosave, self.source_watch = Autosave(document, self), SourceWatch(document, self)
        finisher = FinalFitController(document, self)
        self.model_panel = ModelPanel(document, self.analyst)
        self.banner = VerdictBanner(document, self.analyst, finisher)
        self.data = DataPanel(document, self.selection)
        self.review = ReviewPanel(document, self.selection)
        self.results = ResultTabs(document, self.analyst, finisher, self.selection)
        self.groups = LazyPage(self._build_groups)
        self.group_bar, self.stack_offer = GroupBar(document), StackOffer(document)
        self._group = document.project.current
        runners = (files.saver, files.runner, self.analyst.runner, self.analyst.explainer)
        self.progress = ProgressStrip(*runners)
        self.status = label(look="quiet", wrap=False)
        self._note_timer = QTimer(self, singleShot=True, interval=_NOTE_MS)
        self._moved: dict[str, QSplitter] = {}
        self._lab: LabWindow | None = None
        self._lay_out()

        self.model_panel.run_wanted.connect(self.analyst.run)
        self.stack_offer.answered.connect(self.model_panel.run_button.setFocus)
        self.banner.report_wanted.connect(self.export_report)
        self.banner.power_wanted.connect(self.show_power)
        self.analyst.noted.connect(self.note)
        self.autosave.failed.connect(self.note)
        self.source_watch.differs.connect(self.reload_offer.setVisible)
        self._note_timer.timeout.connect(self._show_status)
        self.selection.changed.connect(self._show_status)
        self.selection.changed.connect(self._follow_review)
        self.banner.review_wanted.connect(self.start_review)
        self.review.group_wanted.connect(self._review_group)
        self.review.final_fit_wanted.connect(lambda: self.results.show_page(self.results.fits))
        document.changed.connect(self._follow_document)
        for runner in runners:
            runner.busy_changed.connect(self._give_way_to_progress)
        self._follow_document()
        # A worker would compete with the rest of the building.
        self.analyst.explain_result(after_painting=True)

    def note(self, text: str) -> None:
        self.status.setText(text)
        self._note_timer.start()

    def compare_methods(self) -> None:
        if self.document.project.shows_groups:
            self.note("Methods are compared within one group. Find outliers, then open a group.")
            return
        self.results.show_page(self.results.compare)
        self.results.compare.content.run()

    def start_review(self) -> None:
        document, project = self.document, self.document.project
        is_finished = document.explanation is not None and next_undecided(document, None) is None
        if project.shows_group_results or (project.groups and is_finished):
            document.show_group(first_to_review(project.groups, project.decisions))
        self.analyst.when_explained(self.review.start)

    def stack_columns(self) -> None:
        stack_columns(self, self.document)

    def unstack_columns(self) -> None:
        unstack_columns(self, self.document)

    def edit_figure(self) -> None:
        if self.document.project.shows_group_results:
            self.groups.content.edit_figure()
            return
        self.results.show_page(self.results.overview)
        if (card := self.results.overview.gallery.card) is not None:
            card.edit_figure()

    def focusNextPrevChild(self, forward: bool) -> bool:
        return move_focus(self, forward)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # A point that was clicked can be decided on by key, as in the review itself.
        if isinstance(self.focusWidget(), QGraphicsView) and event.text().isalpha():
            self.review.keyPressEvent(event)
        else:
            event.ignore()

    def select_flagged(self) -> None:
        if (result := self.document.result) is not None and result.flagged is not None:
            self.selection.select(result.flagged)

    def export_report(self) -> None:
        from gui.export.dialog import export_analysis

        document = self.document
        self.analyst.when_explained(
            lambda: export_analysis(self, document.project, document.explanation, document.path)
        )

    def export_data(self, kept_only: bool) -> None:
        from gui.export.dialog import export_table

        document = self.document
        self.analyst.when_explained(
            lambda: export_table(
                self, document.project, document.explanation, kept_only, document.path
            )
        )

    def show_lab(self) -> LabWindow:
        from gui.lab.window import LabWindow

        self._lab = self._lab or LabWindow(self.document, self)
        self._lab.show()
        self._lab.raise_()
        return self._lab

    def show_power(self) -> None:
        self.show_lab().show_on_my_data()

    def remember_layout(self) -> None:
        for name, splitter in self._moved.items():
            settings().setValue(f"layout/{name}", splitter.saveState())

    def shut_down(self) -> None:
        if self.isVisible():
            self.remember_layout()
        self.autosave.close()
        for runner in self.findChildren(Runner):
            runner.cancel()
        if self._lab is not None:
            self._lab.close()

    def _build_groups(self) -> GroupsPage:
        from gui.groups.page import GroupsPage

        return GroupsPage(self.document, self.analyst, self.selection)

    def _lay_out(self) -> None:
        name = quoted(self.document.project.table.source.name)
        reload = button("Reload", self._reload)
        offer = row(label(f"{name} has changed on disk."), reload, margin=5)
        offer.addWidget(button("Ignore", lambda: self.reload_offer.hide()))
        offer.setStretch(0, 1)
        self.reload_offer = panel(offer, "warning")
        self.reload_offer.hide()
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        foot = panel(row(self.status, self.progress))
        foot.setFixedHeight(self.progress.sizeHint().height())
        # From the outside in, since Qt restyles a whole branch each time it gets a new parent.
        whole, views, rows = QSplitter(), QSplitter(), QSplitter(Qt.Orientation.Vertical)
        layout = column(whole, foot, spacing=3)
        layout.setContentsMargins(8, 8, 8, 3)
        self.setLayout(layout)
        right = column(spacing=8)
        self._split(whole, "whole", {self.model_panel: 216, panel(right): 1126})
        whole.setStretchFactor(1, 1)
        for widget in (self.reload_offer, self.stack_offer, self.group_bar, self.banner):
            right.addWidget(widget)
        # All the groups together take the place of one group's table and plots.
        self._pages = QStackedWidget()
        right.addWidget(self._pages, stretch=1)
        self._pages.addWidget(views)
        self._pages.addWidget(self.groups)
        # A table that nearly fits gets the room, with that for the result's two columns.
        wanted = self.data.table.columns.width_with_result()
        width = wanted if _TABLE_WIDTH < wanted <= _WIDEST_TABLE else _TABLE_WIDTH
        self._split(views, "views", {rows: width, self.results: 1118 - width})
        self._split(rows, "rows", {self.data: 330, self.review: 185})

    def _split(self, splitter: QSplitter, name: str, sizes: dict[QWidget, int]) -> None:
        splitter.setChildrenCollapsible(False)
        splitter.setHandleWidth(8)
        splitter.splitterMoved.connect(lambda: self._moved.setdefault(name, splitter))
        for widget in sizes:
            splitter.addWidget(widget)
        splitter.setSizes(list(sizes.values()))
        if isinstance(stored := settings().value(f"layout/{name}"), QByteArray):
            splitter.restoreState(stored)

    def _review_group(self, key: str) -> None:
        self.document.show_group(key)
        self.start_review()

    def _follow_review(self, source: object) -> None:
        if source is self.review and len(self.selection.rows):
            self.data.table.reveal_response()

    def _reload(self) -> None:
        self.reload_offer.hide()
        self._files.reload()

    def _give_way_to_progress(self) -> None:
        self.status.setVisible(self.progress.isHidden())

    def _follow_document(self) -> None:
        rows, count = self.selection.rows, len(self.document.project.table)
        after_typing(self, partial(self._turn_page, self._group != self.document.project.current))
        if self._group != self.document.project.current:
            self._group = self.document.project.current
            self.selection.clear()
        elif len(rows) and rows[-1] > count:
            self.selection.select(rows[rows <= count])
        self._show_status()

    def _turn_page(self, has_moved: bool) -> None:
        project = self.document.project
        is_in_table = self.data.isVisible() and self.data.isAncestorOf(self.focusWidget())
        # Groups that an edit has put out of date do not take the table from someone typing in it.
        if has_moved or not (is_in_table and project.is_out_of_date):
            self._pages.setCurrentIndex(int(project.shows_group_results))

    def _show_status(self) -> None:
        if self._note_timer.isActive():
            return
        project = self.document.project
        parts = [counted(len(project.table), "row"), counted(len(project.table.columns), "column")]
        if project.excluded:
            parts.append(f"{len(project.excluded):,} excluded")
        if len(self.selection.rows):
            parts.append(f"{len(self.selection.rows):,} selected")
        self.status.setText(f"{project.table.source.name}: {', '.join(parts)}")
