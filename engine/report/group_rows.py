"""Every row of the data beside what the analysis of its own group found."""

from collections.abc import Mapping

import numpy as np

from engine.analysis.group_explanations import explain_groups
from engine.analysis.group_summary import has_answer, shown_results
from engine.analysis.groups import group_rows
from engine.arrays import Indices
from engine.explain.explanation import Explanation
from engine.methods.registry import get_method
from engine.progress import Progress
from engine.project.state import Project
from engine.report.row_table import RowStatus, RowTable, row_table
from engine.table.table import Column, Kind, made_up_name


def group_statuses(project: Project) -> Indices:
    """A row of a group that has no answer is not analysed."""
    groups, status = project.groups, np.full(len(project.table), RowStatus.NOT_ANALYSED, np.intp)
    if groups:
        inputs = next(iter(groups.values())).inputs
        assert inputs.subset is not None
        members, complete = group_rows(inputs.table, inputs.subset.column), inputs.complete()
        then = np.full(len(inputs.table), RowStatus.SKIPPED, np.intp)
        for key, result in shown_results(groups).items():
            at = members[key] - 1
            if result.flagged is None or not has_answer(result):
                then[at] = RowStatus.NOT_ANALYSED
                continue
            then[at[complete[at]]] = RowStatus.ORDINARY
            then[np.array(groups[key].inputs.excluded, np.intp) - 1] = RowStatus.NOT_ANALYSED
            then[result.untestable - 1] = RowStatus.UNTESTABLE
            then[result.possible - 1] = RowStatus.POSSIBLE
            then[result.flagged - 1] = RowStatus.FLAGGED
        status[: len(then)] = then[: len(status)]
    for row, decision in project.decisions.items():
        if decision.exclude:
            status[row - 1] = RowStatus.EXCLUDED
        elif status[row - 1] == RowStatus.FLAGGED:
            status[row - 1] = RowStatus.KEPT
    return status


def project_rows(project: Project, explanation: Explanation | None, progress: Progress) -> RowTable:
    """With the results of all the groups, where there are any."""
    if project.groups:
        return group_row_table(project, explain_groups(project.groups, progress))
    return row_table(project, explanation)


def group_row_table(project: Project, explanations: Mapping[str, Explanation]) -> RowTable:
    plain, status = row_table(project, None), group_statuses(project)
    columns, key, place = list(plain.columns), list(plain.key), plain.originals.stop
    result = next(iter(shown_results(project.groups).values()))
    noun, words = get_method(result.method).noun.capitalize(), list(columns[place].categories)
    words[RowStatus.FLAGGED], words[RowStatus.KEPT] = noun, f"{noun}, kept"
    name = columns[place].name + " (out of date)" * project.is_out_of_date
    columns[place] = Column(name, Kind.TEXT, status.astype(float), tuple(words))
    for name, fact, meaning in (
        ("Fitted value", "expected", "From the fit to the group's rows that are not flagged."),
        ("Residual", "residual", "The observed value minus the fitted value."),
        ("Scaled residual", "scaled", "The residual in standard deviations."),
        ("Leverage", "leverage", "How unusual the row's predictors are within its group."),
        ("Influence", "influence", "Cook's D within the row's group."),
    ):
        values = np.full(len(status), np.nan)
        for each in explanations.values():
            rows = each.prepared.problem.rows
            values[rows[rows <= len(values)] - 1] = getattr(each.facts, fact)[rows <= len(values)]
        columns.append(Column(made_up_name(name, [c.name for c in columns]), Kind.NUMBER, values))
        key.append((columns[-1].name, meaning))
    return RowTable(tuple(columns), plain.originals, status, tuple(key))
