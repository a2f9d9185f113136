"""The pages of the result on display."""

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from engine.content.blocks import Action, Paragraph, Section, Tone
from engine.methods.registry import get_method
from engine.project.marks import Marks
from engine.project.review import can_be_reviewed
from gui.controllers.analysis import AnalysisController
from gui.controllers.final_fit import FinalFitController
from gui.plots.section_view import SectionView
from gui.results.flagged_page import FlaggedPage
from gui.results.plots_page import PlotsPage
from gui.widgets.basics import column, label, named, panel, row
from gui.widgets.lazy_page import LazyPage
from gui.widgets.options_form import compact_combo
from models.document import Document
from models.selection import Selection

if TYPE_CHECKING:
    from gui.results.compare_tab import CompareTab

_DRAW = Action("Draw the plots")


class ResultTabs(QWidget):
    def __init__(
        self,
        document: Document,
        analyst: AnalysisController,
        finisher: FinalFitController,
        selection: Selection,
    ) -> None:
        super().__init__()
        self._document, self._analyst, self._selection = document, analyst, selection
        self._shown_result: object = ()
        self._shown_explanation: object = ()
        self.finisher = finisher
        self.overview = PlotsPage(document, analyst, self.finisher, selection)
        self.flagged = FlaggedPage(document, selection)
        self.unknowns, self.fits, self.checks, self.details = (
            SectionView(selection, document=document) for _ in range(4)
        )
        self.compare = LazyPage(self._build_compare)
        self.candidates = LazyPage(self._build_candidates)
        self._comparisons = named(QTabWidget(documentMode=True), "Comparisons")
        self._comparisons.tabBar().setAccessibleName("What to compare")
        self._comparisons.addTab(self.compare, "Do the methods agree?")
        self._comparisons.addTab(self.candidates, "Which rows are best left out?")
        self.tabs = named(QTabWidget(documentMode=True), "Results")
        self.tabs.tabBar().setAccessibleName("Pages of the result")
        for page, title, tip in (
            (self.overview, "Plots", "Your data, with the flagged rows marked"),
            (self.flagged, "Flagged rows", "Each flagged row beside what was expected of it"),
            (self.unknowns, "Unknowns", "The unknowns, read off from the final fit"),
            (self.fits, "Final fit", "The fit to the rows that you chose, beside the others"),
            (self.checks, "Model checks", "Whether the model, not the rows, is at fault"),
            (self.details, "Details", "The method's own tables and plots"),
            (self._comparisons, "Compare", "Other methods, and other rows to leave out"),
        ):
            self.tabs.setTabToolTip(self.tabs.addTab(page, title), tip)
        for view in (self.flagged, self.fits, self.checks):
            view.setProperty("help_page", "reading-results.md")
        for view in (self.flagged, self.fits, self.checks, self.details):
            view.action_chosen.connect(self._apply)
        self.shown_method = compact_combo("Result on display")
        self.shown_method.activated.connect(self._display_chosen)
        choosing = row(label("Result on display", wrap=False), self.shown_method)
        choosing.setStretch(1, 1)
        self._choosing = panel(choosing)
        self.stale = label("These plots and tables are out of date.", "warning")
        self.stale.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(
            column(self.tabs, self.stale, self._choosing, self.details.slider_panel, spacing=4)
        )
        self.tabs.currentChanged.connect(self._show_extras)
        selection.stepped.connect(self._show_extras)
        for signal in (document.changed, document.explained, analyst.changed):
            signal.connect(self._refresh)
        self.finisher.changed.connect(self._show_final_fit)
        self._refresh()

    def show_page(self, page: QWidget) -> None:
        if self._comparisons.indexOf(page) >= 0:
            self._comparisons.setCurrentWidget(page)
            page = self._comparisons
        self.tabs.setCurrentWidget(page)

    def turn_page(self, by: int) -> None:
        shown = list(filter(self.tabs.isTabVisible, range(self.tabs.count())))
        self.tabs.setCurrentIndex(shown[(shown.index(self.tabs.currentIndex()) + by) % len(shown)])

    def _build_compare(self) -> "CompareTab":
        from gui.results.compare_tab import CompareTab

        return CompareTab(self._document, self._analyst, self._selection)

    def _build_candidates(self) -> QWidget:
        from gui.results.candidates_tab import CandidatesTab

        return CandidatesTab(self._document, self._analyst, self._selection)

    def _apply(self, action: Action) -> None:
        if action == _DRAW:
            self._analyst.explain_again()
        else:
            self._analyst.apply(action)

    def _display_chosen(self, place: int) -> None:
        if (analysis := self._document.project.analysis) is not None:
            self._document.add_analysis(replace(analysis, shown=analysis.results[place].method))
            self._document.set_method(analysis.results[place].method)

    def _show_extras(self) -> None:
        project, page = self._document.project, self.tabs.currentWidget()
        # While a search is being stepped through, its slider stays beside every page.
        self.details.slider_panel.setVisible(page is self.details or self._selection.is_stepping)
        # After a change of model, the first page plots the new columns.
        follows = page is self.overview and (
            project.analysis is None or project.analysis.inputs.model != project.model
        )
        self.stale.setVisible(project.is_out_of_date and not (follows or can_be_reviewed(project)))

    def _list_results(self) -> None:
        analysis = self._document.project.analysis
        results = analysis.results if analysis else ()
        self._choosing.setVisible(len(results) > 1)
        self.shown_method.clear()
        self.shown_method.addItems([get_method(each.method).name for each in results])
        if analysis is not None:
            self.shown_method.setCurrentIndex(results.index(analysis.result))

    def _refresh(self) -> None:
        project, explanation = self._document.project, self._document.explanation
        result = self._document.result
        self._show_extras()
        self._list_results()
        reads_off = project.model is not None and project.model.read_off
        self.tabs.setTabVisible(self.tabs.indexOf(self.unknowns), reads_off)
        marks = (
            Marks.of(result, project.analysis.inputs) if result and project.analysis else Marks()
        )
        state = (result, explanation, explanation is None and self._analyst.unexplained)
        if state != self._shown_explanation:
            self._shown_explanation = state
            self._show_explanation(marks)
        if result is self._shown_result:
            return
        self._shown_result = result
        if result is None:
            self.details.show_text("The method's own tables and plots appear here.")
            return
        method = get_method(result.method)
        absent = Paragraph("This run left no tables or plots of its own.", Tone.NOTE)
        first, *others = result.sections or [Section("", (absent,))]
        heading = (Paragraph(method.name, Tone.LEAD), Paragraph(method.trust, Tone.NOTE))
        self.details.show_sections([Section("", (*heading, *first.blocks)), *others], marks)

    def _show_final_fit(self) -> None:
        explanation, final = self._document.explanation, self.finisher.final
        if explanation is None:
            return
        if final is None:
            for view in (self.fits, self.unknowns):
                view.show_text(self.finisher.failure or "Fitting\u2026")
        else:
            if final.unknowns is None:
                reason = "Press Find outliers to read off the unknowns."
                self.unknowns.show_text(
                    reason if final.fit else "There is no final fit to read from."
                )
            else:
                self.unknowns.show_sections(
                    [final.unknowns], Marks.of_project(self._document.project)
                )
            others = replace(explanation.fits, title="For comparison")
            self.fits.show_sections([replace(final.section, title=""), others])

    def _show_explanation(self, marks: Marks) -> None:
        result, explanation = self._document.result, self._document.explanation
        if explanation is not None:
            self.flagged.show_rows(explanation.flagged_rows)
            self.checks.show_sections([explanation.checks], marks)
            self._show_final_fit()
            return
        for view, content in (
            (self.flagged, "which rows stand out"),
            (self.unknowns, "the unknowns read off"),
            (self.fits, "the fit with and without the outliers"),
            (self.checks, "whether the model suits the data"),
        ):
            if result is None:
                view.show_text(f"Press Find outliers to see {content}.")
            elif result.flagged is None:
                view.show_text("There is no answer to show. The message above says why.")
            elif reason := self._analyst.unexplained:
                view.show_sections([Section("", (Paragraph(reason, Tone.NOTE), _DRAW))])
            else:
                view.show_text("Drawing\u2026")
