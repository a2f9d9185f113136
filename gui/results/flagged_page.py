"""The list of flagged rows, in the order of the review and with its decisions."""

from engine.content.blocks import ResultTable, Section
from engine.project.review import corrected_rows, with_decisions
from gui.plots.section_view import SectionView
from gui.plots.table_view import ResultTableView
from models.document import Document
from models.selection import Selection


class FlaggedPage(SectionView):
    def __init__(self, document: Document, selection: Selection) -> None:
        super().__init__(selection)
        self._source = document
        self._grid: ResultTable | None = None
        self._reviewed: object = None
        document.changed.connect(self._follow_decisions)

    def show_rows(self, grid: ResultTable | None) -> None:
        self._grid = grid if grid is None or grid.priority is None else grid.only(grid.priority)
        if self._grid is None:
            self.show_text("No row is flagged.")
        else:
            self.show_sections([Section("", (with_decisions(self._grid, self._source.project),))])

    def _follow_decisions(self) -> None:
        project = self._source.project
        before, self._reviewed = self._reviewed, (project.decisions, corrected_rows(project))
        if before == self._reviewed or self._grid is None or self._source.explanation is None:
            return
        # A new table would lose its order and its place.
        grid = with_decisions(self._grid, project)
        self._sections = [Section("", (grid,))]
        for view in self.findChildren(ResultTableView):
            if view.isVisibleTo(self):
                view.show_cells(grid)
