"""The user's data as an item model, with each row's number, status and residual."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import Qt

from engine.analysis.record import WHOLE
from engine.arrays import Indices, Rows, Vector
from engine.project.marks import RowStatus
from engine.project.review import can_be_reviewed
from engine.table.table import Column, Kind
from engine.text import quoted
from models.column_format import column_format
from models.data_lines import (
    FIRST_DATA_COLUMN,
    RESIDUAL_COLUMN,
    ROW_COLUMN,
    STATUS_COLUMN,
    DataLines,
    Show,
)
from models.document import Document
from models.ordered_model import (
    EMPHASIS_ROLE,
    LEFT,
    MANY_LINES,
    NO_PARENT,
    RIGHT,
    SELECTED_ROLE,
    Index,
    OrderedModel,
    extremes,
)
from models.selection import Selection
from models.tooltips import tooltip

STATUS_ROLE = EMPHASIS_ROLE + 1

_HEADERS = (
    ("Row", "The row's number in the data. It never changes."),
    ("Status", "What the result on display, or your own decision, says about the row."),
    ("Residual", "Observed minus expected, in the response's own units."),
)
# Where the column has no room for a status's full name.
_BRIEF = {RowStatus.KEPT: "Kept", RowStatus.POSSIBLE: "Possible"}
_BRIEF |= {RowStatus.ORDINARY: "", RowStatus.NOT_ANALYSED: ""}


class DataModel(OrderedModel):
    def __init__(self, document: Document, selection: Selection) -> None:
        super().__init__()
        self._document, self._selection = document, selection
        self._show, self._query = Show.ALL, ""
        self._residuals_of: object = None
        self._read_document()
        self.order = np.arange(len(self.table))
        if document.project.current != WHOLE:
            self.rearrange()
        document.changed.connect(self._follow_document)
        document.explained.connect(self._follow_document)
        selection.changed.connect(self._follow_selection)

    @property
    def is_in_file_order(self) -> bool:
        if len(self.order) != len(self.table):
            return False
        is_unsorted = self._sort is None and not self.is_arranging
        return is_unsorted or bool((self.order[1:] > self.order[:-1]).all())

    def set_filter(self, show: Show, query: str) -> None:
        self._show, self._query = show, query
        self.rearrange()

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else FIRST_DATA_COLUMN + len(self.table.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid():
            return Qt.ItemFlag.NoItemFlags
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() >= FIRST_DATA_COLUMN else flags

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if not index.isValid():
            return None
        line, section = int(self.order[index.row()]), index.column()
        if role == Qt.ItemDataRole.DisplayRole:
            return self.shown_text(line, section)
        if role == Qt.ItemDataRole.EditRole:
            return self._text(line, section)
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignment(section)
        if role == SELECTED_ROLE:
            return bool(self._selection.holds(np.asarray(line + 1)))
        if role == STATUS_ROLE:
            return int(self.statuses[line])
        if role == EMPHASIS_ROLE:
            return self._emphasis(line, section)
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(self._tip(line, section))
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= self.columnCount():
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignment(section)
        if section < FIRST_DATA_COLUMN:
            name, tip = _HEADERS[section]
        else:
            column = self._column(section)
            name = column.name
            tip = f"{name}{f' ({column.unit})' * bool(column.unit)}: {column.kind.value}"
        if role == Qt.ItemDataRole.DisplayRole:
            return name
        return tooltip(tip) if role == Qt.ItemDataRole.ToolTipRole else None

    def rows_at(self, positions: Indices) -> Rows:
        return self.order[positions] + 1

    def selected_positions(self) -> Indices:
        if self.is_in_file_order:
            rows = self._selection.rows
            return rows[: np.searchsorted(rows, len(self.order), side="right")] - 1
        return np.flatnonzero(self._selection.holds(self.order + 1))

    def lines(self) -> DataLines:
        project, selected = self._document.project, self._selection.rows
        return DataLines(project, self.statuses, self._residuals, selected, self._show, self._query)

    def longest_texts(self, column: int) -> list[str]:
        if column == ROW_COLUMN:
            return [str(len(self.table))]
        # A long table's view looks for them in the background.
        lines = extremes(self.numbers(column)) if len(self.table) < MANY_LINES else []
        return [self.shown_text(line, column) for line in lines]

    def numbers(self, column: int) -> Vector:
        """Empty for a column of text."""
        if column == RESIDUAL_COLUMN:
            return self._residuals
        if column < FIRST_DATA_COLUMN or self._column(column).kind is Kind.TEXT:
            return np.empty(0)
        return self._column(column).values

    def _read_document(self) -> None:
        project, explanation = self._document.project, self._document.explanation
        self.table, self._group = project.table, project.current
        self._formats: dict[int, Callable[[float], str]] = {}
        rows = self._document.rows
        self.statuses, self._marks = rows.status, rows.marks
        self._out_of_date = project.is_out_of_date and not can_be_reviewed(project)
        # Decisions are no part of this, so that rows stay put while they are reviewed.
        self._arranged_for = (project.analyses, explanation)
        state = (explanation, len(self.table), self._marks.corrected.tolist())
        if state != self._residuals_of:
            self._residuals_of = state
            self._residuals = rows.fact("residual")

    def _follow_document(self) -> None:
        table = self._document.project.table
        # A reset would lose the current cell, so it is kept for a change of shape or order.
        if (len(table), len(table.columns)) != (len(self.table), len(self.table.columns)):
            self.beginResetModel()
            self._read_document()
            self.order = np.arange(len(table))
            self.endResetModel()
            self.rearrange()
            return
        edited, before, group = table is not self.table, self._arranged_for, self._group
        self._read_document()
        # An edited row stays where it is until the user sorts or filters again.
        is_new = before != self._arranged_for or self._show is Show.LEFT_OUT
        if (is_new and not edited) or group != self._group:
            self.rearrange()
        last = self.columnCount() - 1
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, last)
        if len(self.order):
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.order) - 1, last))

    def _follow_selection(self, source: object) -> None:
        if self._show is Show.SELECTED and source is not self:
            self.rearrange()

    def _column(self, section: int) -> Column:
        return self.table.columns[section - FIRST_DATA_COLUMN]

    def _alignment(self, section: int) -> Qt.AlignmentFlag:
        if section < FIRST_DATA_COLUMN:
            return LEFT if section == STATUS_COLUMN else RIGHT
        return LEFT if self._column(section).kind is Kind.TEXT else RIGHT

    def shown_text(self, line: int, section: int) -> str:
        if section == RESIDUAL_COLUMN:
            values = self._residuals
        elif (
            section >= FIRST_DATA_COLUMN
            and self._column(section).kind is Kind.NUMBER
            and not self._column(section).digits
        ):
            values = self._column(section).values
        else:
            return self._text(line, section)
        if np.isnan(values[line]):
            return self._text(line, section)
        if section not in self._formats:
            self._formats[section] = column_format(values, computed=section == RESIDUAL_COLUMN)
        return self._formats[section](float(values[line]))

    def _text(self, line: int, section: int) -> str:
        if section == ROW_COLUMN:
            return str(line + 1)
        if section == RESIDUAL_COLUMN:
            return ""
        if section != STATUS_COLUMN:
            return self._column(section).text(line)
        status = RowStatus(self.statuses[line])
        if self._selection.is_stepping and status not in (RowStatus.SKIPPED, RowStatus.EXCLUDED):
            return "Outside" if self._selection.outside_fit(np.asarray(line + 1)) else "In the fit"
        text = _BRIEF.get(status, self._marks.name_of(status))
        if (
            status >= RowStatus.POSSIBLE
            and status is not RowStatus.EXCLUDED
            and line + 1 in self._document.project.decisions
        ):
            return f"{text}, kept" if text else "Kept"
        return text

    def _emphasis(self, line: int, section: int) -> str:
        status = self.statuses[line]
        if section >= FIRST_DATA_COLUMN:
            if line in self._column(section).unreadable:
                return "unreadable"
            if (line + 1, section - FIRST_DATA_COLUMN) in self.table.original_cells:
                return "edited"
        elif section != ROW_COLUMN and self._out_of_date:
            return "faded"
        left_out = status in (RowStatus.SKIPPED, RowStatus.EXCLUDED)
        return "faded" if left_out or self._selection.outside_fit(np.asarray(line + 1)) else ""

    def _tip(self, line: int, section: int) -> str:
        if section == ROW_COLUMN:
            in_file = int(self.table.lines[line])
            return f"Line {in_file:,} of the file" if in_file else "Typed in"
        if section == STATUS_COLUMN:
            decision = self._document.project.decisions.get(line + 1)
            if self.statuses[line] == RowStatus.SKIPPED:
                return "Skipped: a value that the model needs is missing."
            return decision.reason if decision else self._text(line, section)
        if section == RESIDUAL_COLUMN:
            return _HEADERS[section][1]
        original = self.table.original_cells.get((line + 1, section - FIRST_DATA_COLUMN))
        if line in self._column(section).unreadable:
            return "This entry cannot be read, so it counts as missing. Type over it to correct it."
        if original is not None:
            return f"Edited. It was {quoted(original) if original else 'empty'}."
        text = self._text(line, section)
        return text if len(text) > 16 or text not in self.shown_text(line, section) else ""
