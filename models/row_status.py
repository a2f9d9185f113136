"""What has become of each row: flagged, skipped, excluded and so on."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from engine.project.state import Project
from engine.specification.unknowns import unknown_rows


class RowStatus(IntEnum):
    """In the order that sorting by status gives."""

    FLAGGED = 0
    KEPT = 1
    POSSIBLE = 2
    EXCLUDED = 3
    UNTESTABLE = 4
    SKIPPED = 5
    UNKNOWN = 6  # Its predictor is read off from the fit.
    ORDINARY = 7
    # Only as a mark: otherwise a corrected row is a kept one.
    CORRECTED = 8


def row_statuses(project: Project) -> NDArray[np.int8]:
    """One per row of the table. The user's decisions outrank the result's flags."""
    table = project.table
    statuses = np.full(len(table), RowStatus.ORDINARY, dtype=np.int8)

    def mark(rows: object, status: RowStatus) -> None:
        numbers = np.asarray(rows, dtype=np.intp)
        statuses[numbers[numbers <= len(table)] - 1] = status

    for result in (analysis.result for analysis in project.analyses.values()):
        mark(result.untestable, RowStatus.UNTESTABLE)
        mark(result.possible, RowStatus.POSSIBLE)
        mark(() if result.flagged is None else result.flagged, RowStatus.FLAGGED)
    if project.inputs is not None:
        mark(project.inputs.skipped_rows(), RowStatus.SKIPPED)
        if project.inputs.model.read_off:
            mark(unknown_rows(project.inputs), RowStatus.UNKNOWN)
    mark(list(project.decisions), RowStatus.KEPT)
    mark(project.excluded, RowStatus.EXCLUDED)
    return statuses
