"""A snapshot of the user's work. Every change makes a new one, which is what undo keeps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from engine.analysis.collection import Analyses
from engine.analysis.record import WHOLE, Analysis, Groups
from engine.content.blocks import Section
from engine.content.figure import FigureSettings
from engine.methods.registry import DEFAULT_METHOD
from engine.options import Value
from engine.result import Status
from engine.specification.inputs import Inputs, Shape, Subset
from engine.specification.model import Model
from engine.table.table import Source, Table


@dataclass(frozen=True)
class Decision:
    """The user's choice to exclude a row, or to keep a flagged one."""

    exclude: bool
    reason: str = ""


@dataclass(frozen=True, eq=False)
class StudyRecord:
    """A simulation study that was run."""

    study: str
    title: str
    settings: Mapping[str, Value]
    status: Status
    summary: str
    sections: tuple[Section, ...]


@dataclass(frozen=True, eq=False)
class Project:
    table: Table
    # None until the table has a column that can be the response.
    model: Model | None
    # By row number.
    decisions: Mapping[int, Decision] = field(default_factory=dict)
    method: str = DEFAULT_METHOD
    # The options that the user set, by method.
    options: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    shape: Shape = Shape.GIVEN
    # By group, where the model asks for a separate analysis of each, and otherwise under WHOLE.
    analyses: Mapping[str, Analysis] = field(default_factory=dict)
    # The key of the analysis on display.
    current: str = WHOLE
    studies: tuple[StudyRecord, ...] = ()
    # How the user wants each plot to look on paper.
    figures: Mapping[str, FigureSettings] = field(default_factory=dict)
    # The user's own candidate sets of outliers by name, and the options for comparing sets.
    sets: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    set_options: Mapping[str, Value] = field(default_factory=dict)
    # The data of the projects whose analysis this one repeats, which no export may replace either.
    earlier_sources: tuple[Source, ...] = ()
    # Reasons that were typed before a decision, by row number.
    draft_reasons: Mapping[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Groups last only as long as the model divides the rows by their column."""
        subset = next((each.inputs.subset for each in self.analyses.values()), None)
        if subset is not None and subset.column != (self.model and self.model.by):
            object.__setattr__(self, "analyses", {})
        if self.current not in self.analyses:
            object.__setattr__(self, "current", WHOLE)

    @cached_property
    def excluded(self) -> tuple[int, ...]:
        return tuple(sorted(row for row, decision in self.decisions.items() if decision.exclude))

    def reason_for(self, row: int) -> str:
        return (
            self.decisions[row].reason if row in self.decisions else self.draft_reasons.get(row, "")
        )

    @cached_property
    def inputs(self) -> Inputs | None:
        """What the analysis on display would be run on now."""
        return self.inputs_for(self.current)

    def inputs_for(self, key: str) -> Inputs | None:
        if self.model is None:
            return None
        if self.model.by is None or key == WHOLE:
            return Inputs(self.table, self.model, self.excluded, None, self.shape)
        subset, excluded = Subset(self.model.by, key), self.excluded
        if excluded:
            inside = subset.rows_of(self.table)
            excluded = tuple(row for row in excluded if inside[row - 1])
        return Inputs(self.table, self.model, excluded, subset, self.shape)

    @property
    def analysis(self) -> Analysis | None:
        """The analysis on display."""
        return self.analyses.get(self.current)

    @property
    def row_work(self) -> dict[str, Any]:
        """The fields that name rows by number, which must change along with the table."""
        return {
            name: getattr(self, name) for name in ("table", "decisions", "draft_reasons", "sets")
        }

    def with_analysis(self, analysis: Analysis | None) -> "Project":
        """With this analysis on display. Only those of its fellow groups stay beside it."""
        if analysis is None or (subset := analysis.inputs.subset) is None:
            return replace(self, analyses={WHOLE: analysis} if analysis else {})
        return replace(self, analyses={**self.groups, subset.value: analysis}, current=subset.value)

    @property
    def groups(self) -> Groups:
        return {} if WHOLE in self.analyses else self.analyses

    @cached_property
    def reported(self) -> Analyses | None:
        """What an export covers: all the groups where there are any, whichever is on display."""
        by = self.model.by if self.model and self.groups else None
        return Analyses(self.analyses, by) if self.analyses else None

    @cached_property
    def displayed(self) -> Analyses | None:
        return Analyses({self.current: self.analysis}) if self.analysis else self.reported

    @property
    def shows_groups(self) -> bool:
        """Whether all the groups are on display, and not one of them."""
        return self.model is not None and self.model.by is not None and self.current == WHOLE

    @property
    def shows_group_results(self) -> bool:
        return self.shows_groups and bool(self.groups)

    @cached_property
    def is_out_of_date(self) -> bool:
        """Whether the data or model has changed since the analysis on display, or any group's.

        Excluding a row afterwards is a decision about the result, and leaves it standing.
        """
        shown = [self.analysis] if self.analysis else list(self.analyses.values())
        return not all(self._still_holds(each.inputs) for each in shown)

    def _still_holds(self, then: Inputs) -> bool:
        is_same = (then.table, then.model, then.shape) == (self.table, self.model, self.shape)
        return is_same and all(
            row in self.decisions and self.decisions[row].exclude for row in then.excluded
        )
