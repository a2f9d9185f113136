"""Stacking a project's replicate columns, and taking that back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from engine.project.state import Project
from engine.specification.guess import guess_model
from engine.specification.model import Model
from engine.table.limits import MAX_COEFFICIENTS
from engine.table.stacking import added_columns, has_later_edits, stack_columns
from engine.table.table import Kind, Table

Item = TypeVar("Item")


def stacked(project: Project, names: Sequence[str], value_name: str = "") -> Project:
    """With no model yet. Each replicate takes its row's decision, and its place in any set."""
    table, count = stack_columns(project.table, names, value_name), len(set(names))

    def spread(by_row: Mapping[int, Item]) -> dict[int, Item]:
        return {new: value for row, value in by_row.items() for new in _cells(row, count)}

    return replace(
        project.with_analysis(None),
        table=table,
        model=None,
        decisions=spread(project.decisions),
        draft_reasons=spread(project.draft_reasons),
        sets={name: tuple(spread(dict.fromkeys(rows))) for name, rows in project.sets.items()},
    )


def unstacked(project: Project) -> tuple[Project, list[str]]:
    """The table as it was before stacking, with no model, and what cannot go back with it.

    A decision or a set goes back where it treats all the replicates of a row alike.
    """
    assert project.table.stacking is not None
    wide, count = project.table.stacking.wide, len(project.table.stacking.names)

    def gathered(by_cell: Mapping[int, Item]) -> dict[int, Item]:
        rows = sorted({(cell - 1) // count + 1 for cell in by_cell if cell <= len(wide) * count})
        alike = (row for row in rows if len(set(map(by_cell.get, _cells(row, count)))) == 1)
        return {row: by_cell[row * count] for row in alike}

    decisions, drafts = gathered(project.decisions), gathered(project.draft_reasons)
    sets = {
        name: tuple(rows)
        for name, cells in project.sets.items()
        if len(rows := gathered(dict.fromkeys(cells, True))) * count == len(cells)
    }
    lost = {
        "edits since stacking": has_later_edits(project.table),
        "decisions about single replicates": len(decisions) * count < len(project.decisions),
        "reasons for single replicates": len(drafts) * count < len(project.draft_reasons),
        "own sets of single replicates": len(sets) < len(project.sets),
    }
    project = replace(project.with_analysis(None), table=wide, model=None)
    project = replace(project, decisions=decisions, draft_reasons=drafts, sets=sets)
    return project, [name for name, is_lost in lost.items() if is_lost]


def _cells(row: int, count: int) -> range:
    """The stacked rows that a row becomes."""
    return range((row - 1) * count + 1, row * count + 1)


def guess_for(
    table: Table,
    response: str | None = None,
    predictors: Sequence[str] | None = None,
    label: str | None = None,
    apart: Sequence[str | None] = (),
) -> Model:
    """A first guess that knows about stacking. The columns `apart` have other roles."""
    if table.stacking is not None:
        cell, which, value = added_columns(table)
        response, label = response or value.name, label or cell.name
        apart = [*apart, cell.name, which.name]
    named = {response, label, *(predictors or ())}
    columns = tuple(c for c in table.columns if c.name in named or c.name not in apart)
    model = guess_model(replace(table, columns=columns), response, predictors, label)
    if table.stacking is not None and predictors is None and not model.predictors:
        # Each row was a sample of its own, with which its replicates are to agree.
        samples = [c for c in columns if c.kind is Kind.TEXT and c.name not in named]
        usable = [c.name for c in samples if 1 < len(c.categories) <= MAX_COEFFICIENTS]
        return replace(model, predictors=tuple(usable[:1]))
    return model
