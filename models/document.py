"""The open project, and its undoable changes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from engine.analysis.record import Analysis
from engine.content.figure import FigureSettings
from engine.explain.explanation import Explanation
from engine.options import Value
from engine.project.row_table import RowTable
from engine.project.state import Decision, Project, StudyRecord
from engine.result import Result
from engine.specification.inputs import Shape
from engine.specification.model import Model
from engine.table.table import Table
from engine.text import name_rows

# Results that are quicker than this to get again do not count as work to lose.
_WORTH_KEEPING_SECONDS = 5
# Undo brings back a step's results too, as far back as their rows add up to this.
_MOST_REMEMBERED_ROWS = 1_000_000


class _Step(NamedTuple):
    label: str
    project: Project


def _push(history: list[_Step], step: _Step) -> None:
    """Older steps keep the user's work but let go of their results, which can be run again."""
    history.append(step)
    rows = 0
    for place in reversed(range(len(history))):
        label, project = history[place]
        if project.analyses and (project.is_out_of_date or rows >= _MOST_REMEMBERED_ROWS):
            history[place] = _Step(label, project.with_analysis(None))
        elif project.analyses:
            rows += len(project.table) * max(len(a.results) for a in project.analyses.values())


class Document(QObject):
    # The project is a new snapshot.
    changed = Signal()
    explained = Signal()

    def __init__(self, project: Project, path: Path | None = None, stamp: str = "") -> None:
        super().__init__()
        self.project = project
        # The project file, once there is one, and its `file_stamp` when last read or written.
        self.path, self.stamp = path, stamp
        # Of the result on display. It is derived, so it is neither saved nor undone.
        self.explanation: Explanation | None = None
        # The model that was guessed on opening, which the user has yet to check.
        self.guess: Model | None = None
        self._saved: Project | None = project
        self._undo: list[_Step] = []
        self._redo: list[_Step] = []

    @property
    def result(self) -> Result | None:
        """The result on display."""
        return self.project.analysis.result if self.project.analysis else None

    @property
    def rows(self) -> RowTable:
        """Of what is on display. It has numbers once the result is explained."""
        analyses = self.project.displayed
        if analyses is not None and self.explanation is not None:
            analyses = replace(analyses, explanations={self.project.current: self.explanation})
        return RowTable(self.project, analyses)

    @property
    def has_unsaved_work(self) -> bool:
        now, saved = self.project, self._saved
        if saved is None or (now.inputs, now.row_work) != (saved.inputs, saved.row_work):
            return True
        if (now.studies, now.figures) != (saved.studies, saved.figures):
            return True
        if self.path is not None:
            return any(getattr(now, f.name) != getattr(saved, f.name) for f in fields(now))
        results = [result for each in now.analyses.values() for result in each.results]
        return sum(result.seconds for result in results) > _WORTH_KEEPING_SECONDS

    def mark_saved(self, project: Project | None, path: Path | None, stamp: str = "") -> None:
        """Note what the file holds: None if the work is in no file at all."""
        self._saved, self.path, self.stamp = project, path, stamp
        self.changed.emit()

    def set_table(self, label: str, table: Table, model: Model | None) -> None:
        self.set_project(label, replace(self.project, table=table, model=model))

    def set_model(self, model: Model) -> None:
        if model != self.project.model:
            self.set_project("change the model", replace(self.project, model=model))

    def set_shape(self, shape: Shape, model: Model | None = None) -> None:
        """With `model`, as when the user takes over a chosen shape to edit it."""
        changed = replace(self.project, shape=shape, model=model or self.project.model)
        if changed.inputs != self.project.inputs:
            self.set_project("change the shape", changed)

    def set_project(self, label: str, project: Project) -> None:
        """As one step that can be undone."""
        _push(self._undo, _Step(label, self.project))
        self._redo.clear()
        self._show(project)

    def set_groups(self, analyses: Mapping[str, Analysis]) -> None:
        self._show(replace(self.project, analyses=analyses))

    def show_group(self, key: str) -> None:
        self._show(replace(self.project, current=key))

    def decide(self, rows: Iterable[int], decision: Decision | None) -> None:
        """Exclude or keep these rows, or with None take that back. A row's own reason stays."""
        chosen, drafts = set(map(int, rows)), dict(self.project.draft_reasons)
        decisions = {k: v for k, v in self.project.decisions.items() if k not in chosen}
        verb = "restore"
        if decision is not None:
            own = {row: replace(decision, reason=drafts.pop(row)) for row in chosen & set(drafts)}
            decisions |= dict.fromkeys(chosen, decision) | own
            verb = "exclude" if decision.exclude else "keep"
        label = f"{verb} {name_rows(chosen, most=4)}"
        self.set_project(label, replace(self.project, decisions=decisions, draft_reasons=drafts))

    def correct(self, table: Table, row: int, change: str) -> None:
        drafts = dict(self.project.draft_reasons)
        reason = ": ".join(filter(None, (change, drafts.pop(row, ""))))
        decisions = {**self.project.decisions, row: Decision(False, reason)}
        changed = replace(self.project, table=table, decisions=decisions, draft_reasons=drafts)
        self.set_project(f"correct row {row}", changed)

    def set_figure(self, key: str, settings: FigureSettings | None) -> None:
        """None goes back to the plot as it comes."""
        figures = {name: each for name, each in self.project.figures.items() if name != key}
        if settings is not None:
            figures[key] = settings
        if figures != self.project.figures:
            self.set_project("change a figure", replace(self.project, figures=figures))

    def give_reason(self, rows: Sequence[int], reason: str) -> None:
        """A row that is undecided keeps it for its decision."""
        before = self.project.decisions
        reasoned = {row: replace(before[row], reason=reason) for row in rows if row in before}
        drafts = {**self.project.draft_reasons, **{r: reason for r in rows if r not in before}}
        drafts = {row: text for row, text in drafts.items() if text}
        changed = replace(self.project, decisions={**before, **reasoned}, draft_reasons=drafts)
        if changed.row_work != self.project.row_work:
            self.set_project("give a reason", changed)

    def set_method(self, method_id: str) -> None:
        self._show(replace(self.project, method=method_id))

    def set_options(self, method_id: str, values: Mapping[str, Value]) -> None:
        if values != self.project.options.get(method_id, {}):
            self._show(replace(self.project, options={**self.project.options, method_id: values}))

    def set_candidate_sets(
        self, sets: Mapping[str, tuple[int, ...]], options: Mapping[str, Value]
    ) -> None:
        # Whatever names rows is undone along with the table, or it could name one that has gone.
        if sets != self.project.sets:
            self.set_project(
                "change your sets", replace(self.project, sets=sets, set_options=options)
            )
        elif options != self.project.set_options:
            self._show(replace(self.project, set_options=options))

    def add_analysis(self, analysis: Analysis, display: bool = True) -> None:
        """Results for the same inputs collect, one per method; others give way."""
        self._show(self.project.with_analysis(analysis.after(self.project.analysis, display)))

    def add_study(self, record: StudyRecord) -> None:
        self._show(replace(self.project, studies=(*self.project.studies, record)))

    def remove_study(self, record: StudyRecord) -> None:
        studies = tuple(each for each in self.project.studies if each is not record)
        self._show(replace(self.project, studies=studies))

    def set_explanation(self, explanation: Explanation) -> None:
        if explanation.result is self.result:
            self.explanation = explanation
            self.explained.emit()

    @property
    def undo_label(self) -> str:
        return self._undo[-1].label if self._undo else ""

    @property
    def redo_label(self) -> str:
        return self._redo[-1].label if self._redo else ""

    def undo(self) -> None:
        self._travel(self._undo, self._redo)

    def redo(self) -> None:
        self._travel(self._redo, self._undo)

    def _travel(self, origin: list[_Step], destination: list[_Step]) -> None:
        if not origin:
            return
        label, then = origin.pop()
        _push(destination, _Step(label, self.project))
        project = replace(self.project, model=then.model, shape=then.shape, figures=then.figures)
        project = replace(project, **then.row_work)
        now = self.project.table
        has_other_rows = then.table.source is not now.source or then.table.stacking != now.stacking
        had_results = bool(then.analyses) and not then.is_out_of_date
        if has_other_rows or (had_results and (project.is_out_of_date or not project.analyses)):
            project = replace(project, analyses=then.analyses, current=then.current)
        self._show(project)

    def _show(self, project: Project) -> None:
        self.project = project
        if self.explanation is not None and self.explanation.result is not self.result:
            self.explanation = None
        self.changed.emit()
