"""The one table of what is known about each row. The window, exports and data frames show it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.analysis.collection import Analyses
from engine.analysis.record import WHOLE
from engine.arrays import Rows, Vector
from engine.explain.explanation import Explanation
from engine.project.marks import Marks, RowStatus
from engine.project.state import Project
from engine.specification.groups import ungrouped_rows
from engine.specification.left_out import skipped_rows, unknown_rows


@dataclass(frozen=True, eq=False)
class RowTable:
    """A line for each row of the data as they are now, even where the results are older."""

    project: Project
    # Their explanations give the numbers.
    analyses: Analyses | None

    @cached_property
    def marks(self) -> Marks:
        return Marks.of_project(self.project, self.analyses)

    @cached_property
    def status(self) -> NDArray[np.int8]:
        """Each row's RowStatus."""
        project, analyses = self.project, self.analyses
        status = np.full(len(project.table), RowStatus.NOT_ANALYSED, dtype=np.int8)

        def mark(rows: Rows, value: RowStatus) -> None:
            status[rows[rows <= len(status)] - 1] = value

        if analyses is not None:
            for key, result in analyses.results.items():
                if result.has_answer:
                    mark(analyses.used[key], RowStatus.ORDINARY)
            mark(analyses.whole.result.untestable, RowStatus.UNTESTABLE)
        subset = analyses.whole.inputs.subset if analyses else None
        if (inputs := project.inputs_for(subset.value if subset else WHOLE)) is not None:
            mark(skipped_rows(inputs), RowStatus.SKIPPED)
            mark(ungrouped_rows(inputs), RowStatus.SKIPPED)
            if inputs.model.read_off:
                mark(unknown_rows(inputs), RowStatus.UNKNOWN)
        for value, rows in self.marks.by_status.items():
            mark(rows, value)
        return status

    def numbers(self, of: Callable[[Explanation], Vector]) -> Vector:
        """Spread over the table. NaN for a row that was not fitted, or has been corrected since."""
        values = np.full(len(self.project.table), np.nan)
        for explanation in self.analyses.explanations.values() if self.analyses else ():
            rows = explanation.prepared.problem.rows
            present = slice(int(np.searchsorted(rows, len(values), side="right")))
            values[rows[present] - 1] = of(explanation)[present]
        values[self.marks.corrected - 1] = np.nan
        return values

    def fact(self, name: str) -> Vector:
        """One of the RowFacts."""
        return self.numbers(lambda explanation: getattr(explanation.facts, name))
