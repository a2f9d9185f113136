"""Every row of the user's data beside what the analysis found for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from engine.arrays import Indices, Mask, Rows, Vector
from engine.explain.explanation import Explanation
from engine.methods.registry import get_method
from engine.project.state import Project
from engine.result import Result, Status
from engine.table.table import Column, Kind


class RowStatus(IntEnum):
    NOT_ANALYSED = 0
    ORDINARY = 1
    POSSIBLE = 2
    FLAGGED = 3
    KEPT = 4
    UNTESTABLE = 5
    SKIPPED = 6
    EXCLUDED = 7


@dataclass(frozen=True, eq=False)
class RowTable:
    columns: tuple[Column, ...]
    # The positions of the user's own columns, whose numbers are never rounded.
    originals: range
    status: Indices
    # What each added column means, by name.
    key: tuple[tuple[str, str], ...]

    def __len__(self) -> int:
        return len(self.status)

    @property
    def is_kept(self) -> Mask:
        """All rows but those excluded, and those flagged that the user did not choose to keep."""
        return ~np.isin(self.status, (RowStatus.FLAGGED, RowStatus.EXCLUDED))

    def kept_only(self) -> "RowTable":
        kept = self.is_kept
        position = np.cumsum(kept) - 1

        def cut(column: Column) -> Column:
            entries = {int(position[i]): text for i, text in column.unreadable.items() if kept[i]}
            return replace(column, values=column.values[kept], unreadable=entries)

        return replace(self, columns=tuple(map(cut, self.columns)), status=self.status[kept])


def row_table(project: Project, explanation: Explanation | None) -> RowTable:
    """The data as it is now, so that no correction is lost even where the results are older."""
    table = project.table
    taken = {name.casefold() for name in table.names}
    status = row_statuses(project, explanation)
    added, key = [], []
    for column, meaning in _added_columns(project, explanation, status):
        name = column.name
        while name.casefold() in taken:
            name += " (Unmask)"
        taken.add(name.casefold())
        added.append(replace(column, name=name))
        key.append((name, meaning))
    columns = (added[0], *table.columns, *added[1:])
    return RowTable(columns, range(1, len(table.columns) + 1), status, tuple(key))


def row_statuses(project: Project, explanation: Explanation | None) -> Indices:
    status = np.full(len(project.table), RowStatus.NOT_ANALYSED, dtype=np.intp)

    def mark(rows: Rows, value: RowStatus) -> None:
        status[rows[rows <= len(status)] - 1] = value

    if explanation is not None and (result := explanation.result).flagged is not None:
        mark(explanation.prepared.problem.rows, RowStatus.ORDINARY)
        mark(explanation.prepared.skipped, RowStatus.SKIPPED)
        mark(result.untestable, RowStatus.UNTESTABLE)
        mark(result.possible, RowStatus.POSSIBLE)
        mark(result.flagged, RowStatus.FLAGGED)
        kept = [row for row, decision in project.decisions.items() if not decision.exclude]
        mark(result.flagged[np.isin(result.flagged, kept)], RowStatus.KEPT)
    mark(np.array(project.excluded, dtype=np.intp), RowStatus.EXCLUDED)
    return status


def _added_columns(
    project: Project, explanation: Explanation | None, status: Indices
) -> Iterator[tuple[Column, str]]:
    n = len(project.table)
    yield Column("Row", Kind.NUMBER, np.arange(1.0, n + 1)), "The row's number, counted from 1."
    yield _status_column(project, explanation, status)
    if reasons := {row: d.reason for row, d in project.decisions.items() if d.reason}:
        codes = np.full(n, np.nan)
        codes[np.array(list(reasons)) - 1] = np.arange(len(reasons))
        column = Column("Reason", Kind.TEXT, codes, tuple(reasons.values()))
        yield column, "The reason given for excluding or keeping the row."
    if explanation is not None:
        rows = explanation.prepared.problem.rows
        for name, values, meaning in _statistics(project, explanation):
            spread = np.full(n, np.nan)
            spread[rows[rows <= n] - 1] = values[rows <= n]
            yield Column(name, Kind.NUMBER, spread), meaning
    if project.table.lines.any():
        lines = np.where(project.table.lines > 0, project.table.lines, np.nan)
        meaning = "The row's line in the source file or sheet; empty for a row that was typed in."
        yield Column("Line in file", Kind.NUMBER, lines), meaning


def _status_column(
    project: Project, explanation: Explanation | None, status: Indices
) -> tuple[Column, str]:
    noun, name = "Outlier", "Status"
    if explanation is not None:
        noun = get_method(explanation.result.method).noun.capitalize()
        caveats = ["out of date"] * project.is_out_of_date + _caveats(explanation.result)
        name += f" ({', '.join(caveats)})" if caveats else ""
    words = {
        RowStatus.NOT_ANALYSED: "Not analysed",
        RowStatus.ORDINARY: "Not flagged",
        RowStatus.POSSIBLE: "Possible outlier",
        RowStatus.FLAGGED: noun,
        RowStatus.KEPT: f"{noun}, kept",
        RowStatus.UNTESTABLE: "Cannot be tested",
        RowStatus.SKIPPED: "Skipped",
        RowStatus.EXCLUDED: "Excluded",
    }
    column = Column(name, Kind.TEXT, status.astype(float), tuple(words[s] for s in RowStatus))
    return column, "What was found for the row. A skipped row has a missing value."


def _caveats(result: Result) -> list[str]:
    return ["partial"] * (result.status is Status.PARTIAL) + ["unproven"] * (result.proven is False)


def _statistics(project: Project, explanation: Explanation) -> Iterator[tuple[str, Vector, str]]:
    facts, shown, problem = explanation.facts, explanation.result, explanation.prepared.problem
    response = explanation.prepared.model.response
    meaning = f"The expected {response}, from the fit without the flagged rows."
    yield "Fitted value", facts.expected, meaning
    yield "Residual", facts.residual, f"The observed {response} minus the fitted value."
    yield "Scaled residual", facts.scaled, "The residual in standard deviations."
    meaning = "How unusual the row's predictors are, from 0 to 1, in the fit to all rows."
    yield "Leverage", facts.leverage, meaning
    meaning = "Cook's D: how far the fit to all rows moves when this row alone is left out."
    yield "Influence", facts.influence, meaning
    if shown.weights is not None:
        yield "Weight", shown.weights, "The row's weight in the method's own fit."
    elif shown.flagged is not None:
        weights = np.isin(problem.rows, shown.flagged, invert=True).astype(float)
        yield "Weight", weights, "1 for a row in the fit that gives the fitted values, otherwise 0."
    for result in project.analysis.shown_first if project.analysis else (shown,):
        flags = np.full(problem.n, np.nan)
        meaning = "Empty, because this method gave no answer."
        if result.flagged is not None:
            flags = np.isin(problem.rows, result.flagged).astype(float)
            flags[problem.indices_of(result.untestable)] = np.nan
            meaning = "1 if flagged, 0 if not, empty if the row was not tested."
        name = ", ".join([f"Flag: {result.method}", *_caveats(result)])
        yield name, flags, f"{get_method(result.method).name}. {meaning}"
