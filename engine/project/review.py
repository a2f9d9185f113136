"""How far the user has got with the flagged rows."""

from dataclasses import replace

import numpy as np

from engine.arrays import Rows, no_indices
from engine.content.blocks import Field, ResultTable, Style
from engine.project.state import Project
from engine.result import Result
from engine.table.table import Change


def decided_rows(project: Project, exclude: bool) -> Rows:
    rows = (row for row, decision in project.decisions.items() if decision.exclude is exclude)
    return np.sort(np.fromiter(rows, dtype=np.intp))


def undecided_rows(project: Project, result: Result | None = None) -> Rows:
    """Flagged by this result or by that on display, and neither kept nor excluded."""
    result = result or (project.analysis.result if project.analysis else None)
    if result is None or (flagged := result.flagged) is None:
        return no_indices()
    return flagged[~np.isin(flagged, np.fromiter(project.decisions, dtype=np.intp))]


def corrected_rows(project: Project) -> tuple[int, ...]:
    """The rows corrected since the run, if nothing else has put it out of date."""
    analysis = project.analysis or next(iter(project.analyses.values()), None)
    if analysis is None or analysis.inputs.table is project.table:
        return ()
    then, now = analysis.inputs.table, project.table
    since = now.edits[len(then.edits) :]
    if then.source != now.source or now.edits[: len(then.edits)] != then.edits:
        return ()
    if any(edit.change is not Change.CELL or edit.row not in project.decisions for edit in since):
        return ()
    if replace(project, table=then).is_out_of_date:
        return ()
    return tuple(sorted({edit.row for edit in since if edit.row is not None}))


def can_be_reviewed(project: Project) -> bool:
    """A correction leaves the other flags worth going through."""
    return project.analysis is not None and (
        not project.is_out_of_date or bool(corrected_rows(project))
    )


def with_decisions(grid: ResultTable, project: Project) -> ResultTable:
    """A table of rows, with what the user has decided about each before its numbers."""
    assert grid.rows is not None
    words = {row: "Excluded" if d.exclude else "Kept" for row, d in project.decisions.items()}
    words |= {row: "Corrected" for row in corrected_rows(project) if words[row] == "Kept"}
    values = tuple(words.get(row, "") for row in grid.rows.tolist())
    help = "What was decided on review. A flagged row stays out of the final fit unless it is kept."
    at = next((i for i, f in enumerate(grid.fields) if i and not f.is_text), len(grid.fields))
    fields = (*grid.fields[:at], Field("Reviewed as", values, Style.TEXT, help), *grid.fields[at:])
    return replace(grid, fields=fields)
