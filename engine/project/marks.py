"""Which rows are singled out, by a result or by the user, and the status that each then has."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from engine.analysis.collection import Analyses
from engine.arrays import Mask, Rows, RowSet, no_indices
from engine.methods.registry import get_method
from engine.project.review import corrected_rows, decided_rows
from engine.project.state import Project
from engine.result import Result
from engine.specification.inputs import Inputs

_LONGEST_TAG = 18


class RowStatus(IntEnum):
    """In the order that sorting by status gives."""

    FLAGGED = 0
    KEPT = 1  # Flagged, and kept on review.
    CORRECTED = 2
    POSSIBLE = 3
    EXCLUDED = 4
    UNTESTABLE = 5
    SKIPPED = 6
    UNKNOWN = 7  # Its predictor is read off from the fit.
    ORDINARY = 8
    NOT_ANALYSED = 9


@dataclass(frozen=True, eq=False)
class Marks:
    """`Marks()` singles out nothing."""

    flagged: Rows = field(default_factory=no_indices)
    possible: Rows = field(default_factory=no_indices)
    label: Callable[[int], str] = lambda _row: ""
    noun: str = "outlier"
    # The user's decisions, which outrank the flags.
    excluded: Rows = field(default_factory=no_indices)
    kept: Rows = field(default_factory=no_indices)
    corrected: Rows = field(default_factory=no_indices)

    @classmethod
    def of(cls, result: Result, inputs: Inputs) -> "Marks":
        flagged = no_indices() if result.flagged is None else result.flagged
        return cls(flagged, result.possible, inputs.label, get_method(result.method).noun)

    @classmethod
    def of_project(cls, project: Project, analyses: Analyses | None = None) -> "Marks":
        """Of these analyses, or of those on display."""
        analyses = analyses or project.displayed
        marks = cls.of(analyses.whole.result, analyses.whole.inputs) if analyses else cls()
        return marks.with_decisions(project)

    def with_decisions(self, project: Project) -> "Marks":
        return replace(
            self,
            excluded=decided_rows(project, True),
            kept=decided_rows(project, False),
            corrected=np.array(corrected_rows(project), dtype=np.intp),
        )

    @cached_property
    def by_status(self) -> dict[RowStatus, Rows]:
        """Each marked row under its one status. Keeping changes only a flagged row."""
        claims = {
            RowStatus.EXCLUDED: self.excluded,
            RowStatus.CORRECTED: self.corrected,
            RowStatus.KEPT: self.kept[RowSet(self.flagged).holds(self.kept)],
            RowStatus.FLAGGED: self.flagged,
            RowStatus.POSSIBLE: self.possible,
        }
        taken, marked = no_indices(), {}
        for status, rows in claims.items():
            marked[status], taken = rows[~RowSet(taken).holds(rows)], np.append(taken, rows)
        return marked

    def split(self, rows: Rows) -> tuple[Mask, Mask]:
        """Which of these rows are flagged, and which are possible outliers."""
        return self._flagged.holds(rows), self._possible.holds(rows)

    @cached_property
    def _flagged(self) -> RowSet:
        return RowSet(self.flagged)

    @cached_property
    def _possible(self) -> RowSet:
        return RowSet(self.possible)

    def name_of(self, status: RowStatus) -> str:
        noun = self.noun.capitalize()
        words = {
            RowStatus.FLAGGED: noun,
            RowStatus.KEPT: f"{noun}, kept",
            RowStatus.POSSIBLE: "Possible outlier",
            RowStatus.UNTESTABLE: "Cannot be tested",
            RowStatus.ORDINARY: "Not flagged",
        }
        return words.get(status, status.name.replace("_", " ").capitalize())

    def tag(self, row: int) -> str:
        """The short text beside a point."""
        label = " ".join(self.label(row).split())
        if len(label) > _LONGEST_TAG:
            label = label[: _LONGEST_TAG - 1] + "\u2026"
        # A bare number would pass for the row's own.
        return f"{row} ({label})" if label.isdigit() and label != str(row) else label or str(row)
