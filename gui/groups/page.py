"""All the groups at once: a small plot and a line for each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from engine.analysis.group_explanations import explain_groups, shared_curve_offer
from engine.analysis.group_plots import boxes_plot, small_plots
from engine.analysis.group_summary import (
    Groups,
    GroupVerdict,
    failed_checks,
    group_verdict,
    odd_shapes,
    shown_results,
    small_group_offer,
    unlike_groups,
)
from engine.analysis.group_tables import outcome_of
from engine.arrays import no_indices
from engine.content.blocks import ResultTable
from engine.content.plots import Plot
from engine.explain.explanation import Advice
from engine.methods.registry import get_method
from engine.progress import Progress
from engine.project.state import Project
from engine.report.group_fits import final_fits, reviewed_table
from engine.result import Status
from engine.specification.inputs import Shape
from engine.specification.model import Model
from engine.text import group_name
from gui.controllers.analysis import AnalysisController
from gui.controllers.runner import Runner, error_text
from gui.drawing.marks import Marks
from gui.groups.small_plots import SmallPlots, Tile
from gui.plots.card import PlotCard
from gui.plots.table_view import TableCard
from gui.widgets.basics import clear_layout, column, label, panel
from gui.widgets.notice import Notice
from models.document import Document
from models.selection import Selection


@dataclass(frozen=True)
class _Content:
    groups: Groups
    verdict: GroupVerdict
    checks: list[Advice]
    table: ResultTable
    boxes: Plot | None
    plots: Mapping[str, Plot]


def _content(project: Project, progress: Progress) -> _Content:
    groups = project.groups
    explanations = explain_groups(groups, progress)
    finals = final_fits(project, explanations, progress) if project.decisions else {}
    table = replace(reviewed_table(project, finals), hint="Click a group to open it.")
    plots = small_plots(explanations, {key: final.plot for key, final in finals.items()})
    verdict, checks = group_verdict(groups), failed_checks(groups, explanations)
    model = next(iter(groups.values())).inputs.model
    if offer := small_group_offer(groups) or shared_curve_offer(model, explanations, progress):
        checks.insert(0, offer)
    boxes = boxes_plot(groups)
    boxes = boxes and replace(boxes, caption="")
    return _Content(groups, verdict, checks, table, boxes, plots)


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
        self._content, verdict = content, content.verdict
        self.warning.say("")
        for check in content.checks[:1]:
            remedies = {r.label: partial(self._analyst.apply, r) for r in check.remedies[:2]}
            self.warning.say(check.text, remedies)
        links = {each.label: partial(self._analyst.apply, each) for each in verdict.actions}
        text = verdict.rate_note if links else ""
        if unlike_groups(content.groups):
            common, _ = odd_shapes(content.groups, shown_results(content.groups))
            links = {"Give all the commonest shape": partial(self._use_shape, common), **links}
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

    def _use_shape(self, model: Model) -> None:
        self._document.set_shape(Shape.GIVEN, model)
        self._analyst.run()

    def _open_line(self, index: QModelIndex) -> None:
        self._document.show_group(index.siblingAtColumn(0).data())

    def _show_plots(self) -> None:
        if (content := self._content) is None:
            return
        project, results = self._document.project, shown_results(content.groups)
        verdict = content.verdict
        inputs = next(iter(content.groups.values())).inputs
        marks = Marks(
            no_indices() if verdict.flagged is None else verdict.flagged,
            verdict.possible,
            inputs.label,
            get_method(next(iter(results.values())).method).noun,
        ).with_decisions(project)
        clear_layout(self._boxes)
        self.plots.setVisible(content.boxes is None)
        if content.boxes is not None:
            card = PlotCard(content.boxes, marks, self._selection, None, self._document)
            self._boxes.addWidget(card)
            return
        tiles = [
            Tile(
                key,
                group_name(inputs.model.by, key),
                outcome_of(result),
                result.flagged is None
                or len(result.flagged) > 0
                or result.status is not Status.DONE,
                result.message,
                content.plots.get(key),
            )
            for key, result in results.items()
        ]
        self.plots.show_tiles(tiles, marks)
