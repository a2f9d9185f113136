"""Which of the data table's columns are shown, which stay in view, and how wide each is."""

from PySide6.QtCore import QObject, QTimer

from engine.project.marks import RowStatus
from engine.table.table import Table
from gui.controllers.runner import Runner
from gui.panels.status_delegate import MARK_WIDTH
from gui.widgets.frozen_columns import FrozenColumns
from gui.widgets.linked_table import LinkedTable
from models.data_lines import FIRST_DATA_COLUMN, RESIDUAL_COLUMN, ROW_COLUMN, STATUS_COLUMN
from models.data_model import DataModel
from models.document import Document
from models.ordered_model import MANY_LINES, extremes

_WIDEST_LABEL = 125
# With the scroll bar.
_FRAME_WIDTH = 14


class ColumnLayout(QObject):
    def __init__(
        self, document: Document, view: LinkedTable, lines: DataModel, frozen: FrozenColumns
    ) -> None:
        super().__init__(view)
        self._document, self._view, self._lines, self._frozen = document, view, lines, frozen
        self._measurer = Runner(self)
        # The table whose own columns have been searched for their longest numbers.
        self._measured: Table | None = None
        self._data_layout: object = None
        self._result_layout: object = None
        self._table = document.project.table
        document.changed.connect(self._arrange)
        document.explained.connect(self._arrange)
        self._arrange()

    def width_with_result(self) -> int:
        own = [ROW_COLUMN, *range(FIRST_DATA_COLUMN, self._lines.columnCount())]
        result = self._status_width() + self._view.fitting_width(RESIDUAL_COLUMN)
        return sum(map(self._view.columnWidth, own)) + result + _FRAME_WIDTH

    def _arrange(self) -> None:
        table, explained = self._document.project.table, self._document.explanation
        statuses = self._lines.statuses
        has_untestable = bool((statuses == RowStatus.UNTESTABLE.value).any())
        is_marked = bool((statuses < RowStatus.ORDINARY.value).any())
        has_status = self._document.result is not None or is_marked
        self._view.setColumnHidden(STATUS_COLUMN, not has_status)
        self._view.setColumnHidden(RESIDUAL_COLUMN, self._document.result is None)
        data_layout = (table.names, len(table))
        model = self._document.project.model
        labels = (
            [FIRST_DATA_COLUMN + table.names.index(model.label)] if model and model.label else []
        )
        result_layout = (data_layout, id(explained), has_untestable, has_status)
        if data_layout != self._data_layout:
            self._view.fit_columns()
            if not table.source.path:
                for place in range(FIRST_DATA_COLUMN, self._lines.columnCount()):
                    self._view.setColumnWidth(place, max(self._view.columnWidth(place), 90))
        elif table is not self._table and table.edits and table.edits[-1].column is not None:
            place = FIRST_DATA_COLUMN + table.edits[-1].column
            self._view.setColumnWidth(
                place, max(self._view.columnWidth(place), self._view.fitting_width(place))
            )
        frozen = [ROW_COLUMN, *labels, STATUS_COLUMN]
        if frozen != self._frozen.columns or data_layout != self._data_layout:
            for place in labels:
                self._view.setColumnWidth(place, min(self._view.columnWidth(place), _WIDEST_LABEL))
            self._frozen.freeze(frozen)
        if result_layout != self._result_layout:
            self._view.fit_columns([RESIDUAL_COLUMN])
            QTimer.singleShot(0, self, self._widen_for_extremes)
            self._view.setColumnWidth(STATUS_COLUMN, self._status_width(has_untestable))
        self._data_layout, self._result_layout, self._table = data_layout, result_layout, table

    def _status_width(self, has_untestable: bool = False) -> int:
        widest = "Cannot be tested" if has_untestable else "Corrected"
        return self._view.fontMetrics().horizontalAdvance(widest) + MARK_WIDTH + 14

    def _widen_for_extremes(self) -> None:
        if len(table := self._lines.table) < MANY_LINES:
            return
        count = FIRST_DATA_COLUMN if table is self._measured else self._lines.columnCount()
        columns = list(map(self._lines.numbers, range(count)))

        def widen(longest: list[list[int]]) -> None:
            self._measured = table if table is self._lines.table else None
            for place, lines in enumerate(longest if self._measured else ()):
                width = self._view.cells_width(
                    [self._lines.shown_text(line, place) for line in lines]
                )
                if width > self._view.columnWidth(place) > 0:
                    self._view.setColumnWidth(place, width)

        self._measurer.call(lambda: list(map(extremes, columns)), widen)
