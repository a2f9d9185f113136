"""All the groups at once: a small plot and a line for each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from engine.analysis.collection import Analyses
from engine.analysis.group_rates import rate_offer
from engine.analysis.group_tables import in_brief, shared_plot, small_plots
from engine.analysis.group_verdict import odd_shapes, unlike_groups
from engine.content.blocks import ResultTable
from engine.content.plots import Plot
from engine.explain.checks import Advice
from engine.progress import Progress
from engine.project.final_fit import final_fits, reviewed_groups
from engine.project.marks import Marks
from engine.project.state import Project
from engine.result import Status
from engine.text import group_name
from gui.controllers.analysis import AnalysisController
from gui.controllers.runner import Runner, error_text
from gui.groups.small_plots import SmallPlots, Tile
from gui.plots.card import PlotCard
from gui.plots.table_view import TableCard
from gui.widgets.basics import clear_layout, column, label, panel
from gui.widgets.notice import Notice
from models.document import Document
from models.selection import Selection


@dataclass(frozen=True)
class _Content:
    analyses: Analyses
    checks: list[Advice]
    table: ResultTable
    boxes: Plot | None
    plots: Mapping[str, Plot]


def _content(project: Project, progress: Progress) -> _Content:
    assert project.reported is not None
    analyses = project.reported.explained(progress)
    finals = final_fits(project, analyses, progress) if project.decisions else {}
    table = replace(reviewed_groups(project, analyses, finals), hint="Click a group to open it.")
    plots = small_plots(analyses, {key: final.plot for key, final in finals.items()})
    boxes = shared_plot(analyses)
    boxes = boxes and replace(boxes, caption="")
    return _Content(analyses, analyses.advice(progress.silent()), table, boxes, plots)


class GroupsPage(QWidget):
    def __init__(
        self, document: Document, analyst: AnalysisController, selection: Selection
    ) -> None:
        super().__init__()
        self._document, self._analyst, self._selection = document, analyst, selection
        self.runner = Runner(self)
        self._asked: object = None
        self._content: _Content | None = None
        self.setProperty("help_page", "batches.md#separately-by-a-column")
        self.warning, self.offer = Notice("warning"), Notice("offer", 1)
        self.plots = SmallPlots()
        self.plots.opened.connect(document.show_group)
        self.table: TableCard | None = None
        self._text = label(look="quiet")
        self._text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._boxes, self._lines = column(), column()
        self._halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._halves.addWidget(panel(column(self.plots, self._boxes, spacing=0)))
        self._halves.addWidget(panel(self._lines))
        self._halves.setSizes([520, 480])
        layout = column(self.warning, self.offer, self._text, self._halves, spacing=4)
        layout.setStretch(2, 1)
        layout.setStretch(3, 1)
        self.setLayout(layout)
        document.changed.connect(self._refresh)

    def edit_figure(self) -> None:
        if (card := self.findChild(PlotCard)) is not None and card.isVisible():
            card.edit_figure()
        else:
            self._analyst.noted.emit("Open a group to make a figure of it.")

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        project = self._document.project
        if not (self.isVisible() and project.shows_group_results):
            return
        if (wanted := (project.analyses, project.decisions, project.figures)) != self._asked:
            self._asked = wanted
            self._say("Drawing\u2026")
            self.runner.start(
                partial(_content, project),
                self._show,
                lambda error: self._say(error_text(error)),
            )

    def _say(self, text: str) -> None:
        self._content = None
        self._text.setText(text)
        self._text.show()
        for widget in (self._halves, self.warning, self.offer):
            widget.hide()

    def _show(self, content: _Content) -> None:
        self._content, analyses = content, content.analyses
        self.warning.say("")
        for check in content.checks[:1]:
            remedies = {r.label: partial(self._analyst.apply, r) for r in check.remedies[:2]}
            self.warning.say(check.text, remedies)
        rate = rate_offer(analyses.results) or Advice("", "")
        text, links = rate.text, {r.label: partial(self._analyst.apply, r) for r in rate.remedies}
        if unlike_groups(analyses.parts, analyses.results):
            common, _ = odd_shapes(analyses.parts, analyses.results)
            links = {
                "Give all the commonest shape": partial(self._analyst.run_as_given, common),
                **links,
            }
            text = text or "The groups have different shapes."
        self.offer.say(text, links)
        clear_layout(self._lines)
        self.table = TableCard(content.table, self._selection, fills=True)
        self.table.table.activated.connect(self._open_line)
        self.table.table.clicked.connect(self._open_line)
        self._lines.addWidget(self.table)
        self._show_plots()
        self._text.hide()
        self._halves.show()

    def _open_line(self, index: QModelIndex) -> None:
        self._document.show_group(index.siblingAtColumn(0).data())

    def _show_plots(self) -> None:
        if (content := self._content) is None:
            return
        marks = Marks.of_project(self._document.project, content.analyses)
        clear_layout(self._boxes)
        self.plots.setVisible(content.boxes is None)
        if content.boxes is not None:
            card = PlotCard(content.boxes, marks, self._selection, None, self._document)
            self._boxes.addWidget(card)
            return
        tiles = [
            Tile(
                key,
                group_name(content.analyses.by, key),
                in_brief(result),
                result.flagged is None
                or len(result.flagged) > 0
                or result.status is not Status.DONE,
                result.message,
                content.plots.get(key),
            )
            for key, result in content.analyses.results.items()
        ]
        self.plots.show_tiles(tiles, marks)
