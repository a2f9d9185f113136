"""Stacking a project's replicate columns, and taking that back."""

from collections.abc import Sequence
from dataclasses import replace

from engine.project.state import Project
from engine.specification.guess import guess_model
from engine.specification.model import Model
from engine.table.limits import MAX_COEFFICIENTS
from engine.table.stacking import added_columns, stack_columns
from engine.table.table import Kind, Table


def stacked(project: Project, names: Sequence[str], value_name: str = "") -> Project:
    """With no model yet. An excluded row stays excluded in each of its replicates."""
    table = stack_columns(project.table, names, value_name)
    count = len(set(names))
    decisions = {
        (row - 1) * count + which: decision
        for row, decision in project.decisions.items()
        if decision.exclude
        for which in range(1, count + 1)
    }
    return replace(project, table=table, model=None, decisions=decisions, sets={}).with_analysis(
        None
    )


def unstacked(project: Project) -> Project:
    """The table as it was before stacking, with no model and no decisions."""
    assert project.table.stacking is not None
    wide = project.table.stacking.wide
    return replace(project, table=wide, model=None, decisions={}, sets={}).with_analysis(None)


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
