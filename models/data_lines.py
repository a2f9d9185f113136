"""Which of the data's rows the table shows, and what it sorts them by."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Mask, Rows, RowSet, Vector
from engine.project.marks import Marks, RowStatus
from engine.project.state import Project
from engine.table.table import Kind
from models.ordered_model import alphabetical_ranks
from models.row_filter import matching_rows

ROW_COLUMN, STATUS_COLUMN, RESIDUAL_COLUMN, FIRST_DATA_COLUMN = range(4)


class Show(StrEnum):
    ALL = "All rows"
    FLAGGED = "Flagged rows"
    SELECTED = "Selected rows"
    LEFT_OUT = "Skipped or excluded"
    EDITED = "Edited or unreadable"


@dataclass(frozen=True, eq=False)
class DataLines:
    project: Project
    statuses: NDArray[np.int8]
    residuals: Vector
    selected: Rows
    show: Show
    query: str

    def __len__(self) -> int:
        return len(self.statuses)

    def shown(self) -> Mask:
        project, table = self.project, self.project.table
        shown = matching_rows(table, self.query)
        if project.inputs is not None and project.inputs.subset is not None:
            shown &= project.inputs.in_subset()
        if self.show is Show.FLAGGED:
            # Whatever has been decided about them since.
            shown &= np.logical_or(*Marks.of_project(project).split(np.arange(1, len(shown) + 1)))
        elif self.show is Show.SELECTED:
            shown &= RowSet(self.selected).holds(np.arange(1, len(shown) + 1))
        elif self.show is Show.LEFT_OUT:
            shown &= np.isin(self.statuses, [RowStatus.SKIPPED, RowStatus.EXCLUDED])
        elif self.show is Show.EDITED:
            lines = [row - 1 for row, _ in table.original_cells]
            lines += [line for column in table.columns for line in column.unreadable]
            shown &= np.isin(np.arange(len(shown)), lines)
        return shown

    def sort_keys(self, column: int) -> Vector:
        if column < FIRST_DATA_COLUMN:
            return (np.arange(len(self)), self.statuses, self.residuals)[column].astype(float)
        source = self.project.table.columns[column - FIRST_DATA_COLUMN]
        if source.kind is not Kind.TEXT:
            return source.values
        ranks = np.append(alphabetical_ranks(source.categories), np.nan)
        return ranks[np.nan_to_num(source.values, nan=-1).astype(np.intp)]
