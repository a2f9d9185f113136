"""The plots of the result on display, or before there is one, of the chosen columns."""

from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from engine.content.plots import Plot, PlotMatrix
from engine.explain.explanation import Explanation
from engine.explain.plots.preview import preview_plots
from engine.project.marks import Marks
from engine.specification.inputs import Inputs
from gui.controllers.analysis import AnalysisController
from gui.controllers.final_fit import FinalFitController
from gui.controllers.runner import Runner, error_text
from gui.plots.gallery import Gallery
from gui.widgets.basics import column
from gui.widgets.notice import Notice
from models.document import Document
from models.selection import Selection


class PlotsPage(QWidget):
    def __init__(
        self,
        document: Document,
        analyst: AnalysisController,
        finisher: FinalFitController,
        selection: Selection,
    ) -> None:
        super().__init__()
        self._document, self._analyst, self._finisher = document, analyst, finisher
        self._runner = Runner(self)
        self._preview_of: Inputs | None = None
        self._preview: list[Plot] | None = None
        self._shown: object = None
        self.setProperty("help_page", "reading-results.md")
        self.gallery, self.notice = Gallery(document, selection), Notice("warning")
        self.setLayout(column(self.gallery, self.notice))
        for signal in (document.changed, document.explained, analyst.changed, finisher.changed):
            signal.connect(self._refresh)
        QTimer.singleShot(0, self, self._refresh)

    def _refresh(self) -> None:
        project, explanation = self._document.project, self._document.explanation
        reason = self._analyst.unexplained if explanation is None and project.analysis else ""
        self.notice.say(reason, {"Draw the plots": self._analyst.explain_again})
        is_same_model = bool(project.analysis and project.analysis.inputs.model == project.model)
        if explanation is not None and is_same_model:
            self._show_result(explanation)
        elif project.inputs is None:
            self._show_text("Your data are plotted here once there is a column of numbers.")
        else:
            self._show_preview(replace(project.inputs, excluded=()), is_same_model)

    def _show_result(self, explanation: Explanation) -> None:
        project, final = self._document.project, self._finisher.final
        self._runner.cancel()
        self._preview_of = self._preview = None
        if final is None and project.decisions and not self._finisher.failure:
            return  # The plots on display stay until the final fit is ready to join them.
        plots = [b for b in explanation.overview.blocks if isinstance(b, Plot | PlotMatrix)]
        if final is not None:
            plots = [final.plot if plot is explanation.key_plot else plot for plot in plots]
        self._show(plots, Marks.of_project(project))

    def _show_preview(self, inputs: Inputs, is_flagged: bool) -> None:
        project = self._document.project
        if inputs != self._preview_of:
            self._preview_of, self._preview = inputs, None
            self._runner.start(
                lambda _progress: preview_plots(inputs),
                self._receive_preview,
                lambda error: self._show_text(error_text(error)),
            )
        elif self._preview == []:
            self._show_text("No row has a value in each of the chosen columns yet.")
        # A result's own plots are a moment away, so the preview is not drawn again for it.
        elif self._preview and not (is_flagged and self._analyst.explainer.busy and self._shown):
            marks = Marks.of_project(project if is_flagged else project.with_analysis(None))
            self._show(list(self._preview), replace(marks, label=inputs.label))

    def _receive_preview(self, plots: list[Plot]) -> None:
        self._preview = plots
        self._refresh()

    def _show(self, plots: list[Plot | PlotMatrix], marks: Marks) -> None:
        rows = (marks.flagged, marks.possible, marks.excluded, marks.kept, marks.corrected)
        state = (plots, [each.tobytes() for each in rows], self._document.project.figures)
        if state != self._shown:
            self._shown = state
            self.gallery.show_plots(plots, marks)

    def _show_text(self, text: str) -> None:
        self._shown = None
        self.gallery.show_text(text)
