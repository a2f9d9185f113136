"""Where several methods agree. The count of votes is never turned into a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from engine.arrays import Rows, no_indices
from engine.content.blocks import (
    Block,
    Field,
    Paragraph,
    ResultTable,
    Section,
    Style,
    Tone,
    labelled_row_fields,
)
from engine.methods.method import Evidence, Method, Purpose
from engine.methods.registry import METHOD_IDS, get_method
from engine.prepared import PreparedData
from engine.result import Result, Status
from engine.text import list_numbers, name_rows

_MOST_LINES = 1000
_MOST_COLUMNS = 5
_NO_ANSWER = {Status.FAILED: "failed", Status.UNDECIDED: "undecided", Status.PARTIAL: "stopped"}
_TITLES = {Evidence.TEST: "Tests", Evidence.SCREEN: "Screening methods"}
_NOTES = {
    Evidence.TEST: "Tests seldom flag an ordinary row, so a flag here is evidence. A blank does "
    "not clear a row: some tests miss outliers that hide each other.",
    Evidence.SCREEN: "Screening methods flag rows in clean data too, so a flag here only means "
    "that the row is worth a look.",
}


@dataclass(frozen=True, eq=False)
class _Entry:
    method: Method[Any]
    # Empty for a finished answer.
    state: str
    reason: str = ""
    flagged: Rows | None = None
    possible: Rows = field(default_factory=no_indices)

    @property
    def marked(self) -> Rows:
        return no_indices() if self.flagged is None else np.union1d(self.flagged, self.possible)


def agreement(
    prepared: PreparedData, results: Sequence[Result], pending: Sequence[str] = ()
) -> Section:
    """Rows by methods. `pending` names the methods whose results are still to come."""
    entries = [_entry(result) for result in results]
    answered = {entry.method.id for entry in entries}
    entries += [_Entry(get_method(i), "waiting") for i in pending if i not in answered]
    # A fixed order, so that columns stay put as results arrive.
    entries.sort(key=lambda entry: METHOD_IDS.index(entry.method.id))
    tests = [entry for entry in entries if entry.method.evidence is Evidence.TEST]
    screens = [entry for entry in entries if entry not in tests]
    blocks: list[Block] = [
        Paragraph(_summary(tests), Tone.LEAD),
        Paragraph(
            "Do not count votes. Many methods share a starting fit, so they can be wrong "
            "together, and one method can be right alone.",
            Tone.NOTE,
        ),
        *_tables(prepared, tests, tests),
        *_tables(prepared, screens, entries),
    ]
    if entries:
        blocks.append(_outcomes([*tests, *screens]))
    blocks += [Paragraph(f"{e.method.name}: {e.reason}", Tone.WARNING) for e in entries if e.reason]
    return Section("Compare methods", tuple(blocks))


def _entry(result: Result) -> _Entry:
    method = get_method(result.method)
    if result.flagged is None:
        return _Entry(method, _NO_ANSWER[result.status], result.message)
    unfinished = result.status is Status.PARTIAL and not result.proven
    return _Entry(method, "unfinished" * unfinished, "", result.flagged, result.possible)


def _summary(tests: list[_Entry]) -> str:
    finished = [entry for entry in tests if not entry.state]
    sets = [entry.flagged for entry in finished if entry.flagged is not None]
    if not sets:
        return "No test has given an answer." if tests else "No test is among these methods."
    shared, some = reduce(np.intersect1d, sets), reduce(np.union1d, sets)
    aside = "" if len(sets) == len(tests) else " that finished"
    subject = f"The one test{aside} flags"
    if len(sets) > 1:
        subject = f"{'Both' if len(sets) == 2 else f'All {len(sets)}'} tests{aside} flag"
    if not len(some):
        return f"No test{aside} flags any row."
    if len(shared) == len(some):
        return f"{subject} {name_rows(shared)}."
    opening = f"{subject} {name_rows(shared)}. They" if len(shared) else "The tests"
    text = f"{opening} disagree about {name_rows(np.setdiff1d(some, shared))}."
    thorough = [e for e in finished if e.method.purpose is not Purpose.FEW_OUTLIERS]
    if thorough and all(e.flagged is not None and len(e.flagged) == len(some) for e in thorough):
        text += " The tests that miss them cannot see outliers that hide each other."
    return text


def _tables(
    prepared: PreparedData, entries: list[_Entry], sources: list[_Entry]
) -> list[ResultTable]:
    """The columns of `entries`, for the rows that any of `sources` marks."""
    if not entries:
        return []
    rows, priority, total = _lines(sources)
    if not total:
        return []
    evidence = entries[0].method.evidence
    note = _NOTES[evidence]
    if total > len(rows):
        note += f" Only {len(rows):,} of the {total:,} marked rows are listed."
    leading = labelled_row_fields(prepared.inputs, rows)
    parts = np.array_split(np.arange(len(entries)), -(-len(entries) // _MOST_COLUMNS))
    return [
        ResultTable(
            _TITLES[evidence] + (f" ({number} of {len(parts)})" if len(parts) > 1 else ""),
            (*leading, *(_column(entries[i], rows) for i in part)),
            note if number == 1 else "",
            rows,
            priority=priority,
        )
        for number, part in enumerate(parts, start=1)
    ]


def _lines(entries: list[_Entry]) -> tuple[Rows, Rows, int]:
    """The rows to list, their priority, and how many there are in all. Tests come first."""
    marks = [entry.marked for entry in entries]
    weights = [len(METHOD_IDS) if e.method.evidence is Evidence.TEST else 1 for e in entries]
    interest = np.bincount(np.concatenate(marks), np.repeat(weights, [len(m) for m in marks]))
    marked = np.flatnonzero(interest)
    rows = np.sort(marked[np.argsort(-interest[marked], kind="stable")[:_MOST_LINES]])
    return rows, np.argsort(-interest[rows], kind="stable"), len(marked)


def _column(entry: _Entry, rows: Rows) -> Field:
    help = f"{entry.method.name}. {entry.method.trust}"
    if entry.flagged is None:
        return Field(entry.method.name, (entry.state,) * len(rows), Style.TEXT, help)
    flagged = np.isin(rows, entry.flagged)
    otherwise = np.where(np.isin(rows, entry.possible), "possible", entry.state)
    cells = np.where(flagged, "so far" if entry.state else "flagged", otherwise)
    return Field(entry.method.name, tuple(cells.tolist()), Style.TEXT, help, flagged)


def _outcomes(entries: list[_Entry]) -> ResultTable:
    def outcome(entry: _Entry) -> str:
        if entry.flagged is None:
            return entry.state
        rows = list_numbers(entry.flagged, most=5) or "none"
        return f"unfinished; so far {rows}" if entry.state else rows

    columns = {
        "Method": ([e.method.name for e in entries], "The method's full name."),
        "Type of method": ([e.method.evidence.value for e in entries], " ".join(_NOTES.values())),
        "Rows flagged": ([outcome(e) for e in entries], "The rows, or why there is no answer."),
    }
    return ResultTable(
        "What each method found",
        tuple(
            Field(name, tuple(cells), Style.TEXT, help) for name, (cells, help) in columns.items()
        ),
        row_sets=tuple(no_indices() if e.flagged is None else e.flagged for e in entries),
    )
