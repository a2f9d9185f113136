"""Comparing sets of candidate outliers: the methods' own, and the user's."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from engine.explain.compare.candidate_sets import (
    CandidateOptions,
    all_sets,
    compare_candidates,
    unused_name,
)
from engine.options import make_options
from engine.text import name_rows
from gui.controllers.analysis import AnalysisController
from gui.controllers.runner import Runner, error_text
from gui.plots.section_view import SectionView
from gui.widgets.basics import STRETCH, FittedArea, button, clear_layout, column, label, panel, row
from gui.widgets.options_form import OptionsForm
from models.document import Document
from models.selection import Selection


class CandidatesTab(QWidget):
    def __init__(
        self, document: Document, analyst: AnalysisController, selection: Selection
    ) -> None:
        super().__init__()
        self._document, self._analyst, self._selection = document, analyst, selection
        self._runner = Runner(self)
        self._shown: object = None
        self.setProperty("help_page", "comparing.md")
        tip = "To edit a set, click it in the table, Ctrl-click rows to change it, then add it"
        self.add_button = button("Add the selected rows as a set", self._add, tip=tip)
        self._listing = column(spacing=0)
        self.form = OptionsForm(CandidateOptions, document.project.set_options)
        self.form.changed.connect(self._store_options)
        self.view = SectionView(selection)
        top = column(row(self.add_button, STRETCH), self._listing, self.form, spacing=4)
        top.setContentsMargins(8, 8, 8, 0)
        self.setLayout(column(FittedArea(panel(top), 0.3), self.view, spacing=0))
        document.changed.connect(self._refresh)
        selection.changed.connect(self._enable_adding)
        self._enable_adding()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _enable_adding(self) -> None:
        self.add_button.setEnabled(bool(len(self._selection.rows)))

    def _add(self) -> None:
        own = self._document.project.sets
        self._store_sets({**own, unused_name(own): tuple(self._selection.rows.tolist())})

    def _remove(self, name: str) -> None:
        self._store_sets({k: rows for k, rows in self._document.project.sets.items() if k != name})

    def _store_sets(self, sets: dict[str, tuple[int, ...]]) -> None:
        self._document.set_candidate_sets(sets, self._document.project.set_options)

    def _store_options(self) -> None:
        self._document.set_candidate_sets(self._document.project.sets, self.form.values())

    def _refresh(self) -> None:
        project = self._document.project
        wanted = project.analysis, project.sets, project.set_options
        if self.isVisible() and self._shown != wanted:
            self._shown = wanted
            self._compare()

    def _compare(self) -> None:
        project = self._document.project
        analysis = project.analysis
        clear_layout(self._listing)
        for name, rows in project.sets.items():
            remove = button("Remove", partial(self._remove, name), "link")
            text = label(f"{name}: {name_rows(rows, most=6)}", wrap=False)
            self._listing.addLayout(row(text, remove, STRETCH))
        sets = all_sets(analysis.results, project.sets) if analysis else {}
        if analysis is None or not sets:
            self._runner.cancel()
            self.view.show_text(
                "Once a method has flagged some rows, this page shows how well the fit without "
                "them predicts rows that it has not seen. You can add sets of your own."
            )
            return
        prepared = partial(self._analyst.prepared, analysis)
        self._runner.start(
            lambda progress: compare_candidates(
                prepared(progress),
                sets,
                make_options(CandidateOptions, project.set_options),
                progress,
            ),
            lambda section: self.view.show_sections([section]),
            lambda error: self.view.show_text(error_text(error)),
        )
