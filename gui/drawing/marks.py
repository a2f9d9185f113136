"""Which rows a plot should single out, and what to call them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engine.arrays import Mask, Rows, RowSet, no_indices
from engine.content.plots import Band, Bars, Curve, Plot, Points, RowCurves, Rule
from engine.methods.registry import get_method
from engine.project.state import Project
from engine.report.review import corrected_rows, decided_rows
from engine.result import Result
from engine.specification.inputs import Inputs
from gui.drawing.style import Marker, PlotColours, Stroke

_LONGEST_LABEL = 18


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
    def of_project(cls, project: Project) -> "Marks":
        analysis = project.analysis
        marks = cls.of(analysis.result, analysis.inputs) if analysis else cls()
        return marks.with_decisions(project)

    def with_decisions(self, project: Project) -> "Marks":
        return replace(
            self,
            excluded=decided_rows(project, True),
            kept=decided_rows(project, False),
            corrected=np.array(corrected_rows(project), dtype=np.intp),
        )

    def styles(self, rows: Rows, colours: PlotColours) -> list[tuple[str, Marker, Mask]]:
        """Each status among these rows, with its marker and its members, in drawing order."""
        flagged, possible = self.split(rows)
        noun = self.noun.capitalize()
        decided = []
        if len(self.excluded):
            excluded = RowSet(self.excluded).holds(rows)
            flagged, possible = flagged & ~excluded, possible & ~excluded
            decided.append(("Excluded", colours.excluded_marker, excluded))
        if len(self.corrected):
            corrected = RowSet(np.intersect1d(self.corrected, self.kept)).holds(rows)
            flagged, possible = flagged & ~corrected, possible & ~corrected
            decided.append(("Corrected", colours.corrected_marker, corrected))
        if len(self.kept):
            kept = RowSet(self.kept).holds(rows) & flagged
            flagged = flagged & ~kept
            decided.append((f"{noun}, kept", colours.kept_marker, kept))
        undecided = [
            ("Possible outlier", colours.possible_marker, possible),
            (noun, colours.flagged_marker, flagged),
        ]
        return [style for style in (*decided, *undecided) if style[2].any()]

    def split(self, rows: Rows) -> tuple[Mask, Mask]:
        """Which of these rows are flagged, and which are possible outliers."""
        return self._flagged.holds(rows), self._possible.holds(rows)

    @cached_property
    def _flagged(self) -> RowSet:
        return RowSet(self.flagged)

    @cached_property
    def _possible(self) -> RowSet:
        return RowSet(self.possible)

    def tag(self, row: int) -> str:
        """The short text beside a point."""
        label = " ".join(self.label(row).split())
        if len(label) > _LONGEST_LABEL:
            label = label[: _LONGEST_LABEL - 1] + "\u2026"
        # A bare number would pass for the row's own.
        return f"{row} ({label})" if label.isdigit() and label != str(row) else label or str(row)


def legend(plot: Plot, marks: Marks, colours: PlotColours) -> list[tuple[str, Marker | Stroke]]:
    """Each name with its sample. A band or histogram has a thick stroke."""
    entries: dict[str, Marker | Stroke] = {}
    if plot.figure is not None and not plot.figure.legend:
        return []
    for layer in plot.layers:
        match layer:
            case Points(name=name) if name:
                entries.setdefault(name, colours.marker(layer))
            case Curve(name=name) | Rule(name=name) if name:
                entries.setdefault(name, colours.stroke(layer))
            case Band(name=name) | Bars(name=name) if name:
                entries.setdefault(name, Stroke(colours.band, 9))
    for layer in plot.layers:
        if isinstance(layer, RowCurves) and marks.split(layer.rows)[0].any():
            entries.setdefault(marks.noun.capitalize(), Stroke(colours.flagged, 1.8))
        if isinstance(layer, Points) and layer.rows is not None and layer.by_status:
            for name, marker, _ in reversed(marks.styles(layer.rows, colours)):
                entries.setdefault(name, marker)
    return list(entries.items())
