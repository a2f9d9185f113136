"""The row table as columns beside the user's own, for spreadsheets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.analysis.collection import Analyses
from engine.arrays import Mask, Vector, all_but
from engine.explain.explanation import Explanation
from engine.methods.registry import get_method
from engine.project.marks import RowStatus
from engine.project.row_table import RowTable
from engine.result import Result, Status
from engine.table.table import Column, Kind

# The name of each column of RowFacts, and its meaning.
_FACTS = {
    "expected": ("Fitted value", "The expected {}, from the fit without the flagged rows."),
    "residual": ("Residual", "The observed {} minus the fitted value."),
    "scaled": ("Scaled residual", "The residual in standard deviations."),
    "leverage": (
        "Leverage",
        "How unusual the row's predictors are, from 0 to 1, in the fit to all rows.",
    ),
    "influence": (
        "Influence",
        "Cook's D: how far the fit to all rows moves when this row alone is left out.",
    ),
}


@dataclass(frozen=True, eq=False)
class ExportedRows:
    columns: tuple[Column, ...]
    # The positions of the user's own columns, whose numbers are never rounded.
    originals: range
    status: NDArray[np.int8]
    # What each added column means, by name.
    key: tuple[tuple[str, str], ...]

    def __len__(self) -> int:
        return len(self.status)

    @property
    def is_kept(self) -> Mask:
        """All rows but those excluded, and those flagged that the user did not choose to keep."""
        return ~np.isin(self.status, (RowStatus.FLAGGED, RowStatus.EXCLUDED))

    def kept_only(self) -> "ExportedRows":
        kept = self.is_kept
        position = np.cumsum(kept) - 1

        def cut(column: Column) -> Column:
            entries = {int(position[i]): text for i, text in column.unreadable.items() if kept[i]}
            return replace(column, values=column.values[kept], unreadable=entries)

        return replace(self, columns=tuple(map(cut, self.columns)), status=self.status[kept])


def _caveats(result: Result) -> list[str]:
    return ["partial"] * (result.status is Status.PARTIAL) + ["unproven"] * (result.proven is False)


def exported_rows(rows: RowTable) -> ExportedRows:
    table = rows.project.table
    taken = {name.casefold() for name in table.names}
    added, key = [], []
    for column, meaning in _added_columns(rows):
        name = column.name
        while name.casefold() in taken:
            name += " (Unmask)"
        taken.add(name.casefold())
        added.append(replace(column, name=name))
        key.append((name, meaning))
    columns = (added[0], *table.columns, *added[1:])
    return ExportedRows(columns, range(1, len(table.columns) + 1), rows.status, tuple(key))


def _added_columns(rows: RowTable) -> Iterator[tuple[Column, str]]:
    project, analyses, n = rows.project, rows.analyses, len(rows.status)
    yield Column("Row", Kind.NUMBER, np.arange(1.0, n + 1)), "The row's number, counted from 1."
    caveats = ["out of date"] * project.is_out_of_date
    caveats += _caveats(analyses.whole.result) if analyses else []
    name = f"Status ({', '.join(caveats)})" if caveats else "Status"
    status = Column(
        name, Kind.TEXT, rows.status.astype(float), tuple(map(rows.marks.name_of, RowStatus))
    )
    yield status, "What was found for the row. A skipped row has a missing value."
    if reasons := {row: d.reason for row, d in project.decisions.items() if d.reason}:
        codes = np.full(n, np.nan)
        codes[np.array(list(reasons)) - 1] = np.arange(len(reasons))
        column = Column("Reason", Kind.TEXT, codes, tuple(reasons.values()))
        yield column, "The reason given for excluding or keeping the row."
    numbers = list(_statistics(rows, analyses)) if analyses and analyses.explanations else []
    if project.table.lines.any():
        lines = np.where(project.table.lines > 0, project.table.lines, np.nan)
        meaning = "The row's line in the source file or sheet; empty for a row that was typed in."
        # Scripts read these files by position, and expect it first where there are groups.
        place = 0 if analyses and analyses.by else len(numbers)
        numbers.insert(place, ("Line in file", lines, meaning))
    yield from ((Column(name, Kind.NUMBER, values), meaning) for name, values, meaning in numbers)


def _statistics(rows: RowTable, analyses: Analyses) -> Iterator[tuple[str, Vector, str]]:
    response = analyses.whole.inputs.model.response
    within = " Each group has its own fit." if analyses.by else ""
    for fact, (name, meaning) in _FACTS.items():
        yield name, rows.fact(fact), meaning.format(response) + within
    meaning = "1 for a row in the fit that gives the fitted values, otherwise 0."
    if any(result.weights is not None for result in analyses.results.values()):
        meaning = "The row's weight in the method's own fit."
    yield "Weight", rows.numbers(_weights), meaning
    is_tested = np.isfinite(
        rows.numbers(lambda each: np.where(each.result.has_answer, each.prepared.problem.y, np.nan))
    )
    numbers = np.arange(1, len(is_tested) + 1)
    for result in analyses.whole.shown_first:
        flags, meaning = np.full(len(numbers), np.nan), "Empty, because this method gave no answer."
        if result.flagged is not None:
            at = is_tested & ~np.isin(numbers, result.untestable)
            flags[at] = np.isin(numbers[at], result.flagged)
            meaning = "1 if flagged, 0 if not, empty if the row was not tested."
        name = ", ".join([f"Flag: {result.method}", *_caveats(result)])
        yield name, flags, f"{get_method(result.method).name}. {meaning}"


def _weights(explanation: Explanation) -> Vector:
    weights, baseline = explanation.result.weights, explanation.baseline
    return (
        all_but(baseline.problem.n, baseline.flagged).astype(float) if weights is None else weights
    )
