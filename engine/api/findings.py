"""What `unmask.analyze` returns."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.analysis.analyse import Outcome
from engine.api import frames
from engine.arrays import Indices, Rows, Vector
from engine.calibration.read_off import Calibration, read_off
from engine.explain.explanation import Explanation
from engine.explain.means import FlaggedValues, sample_record
from engine.explain.rows.predictions import predict
from engine.progress import Progress
from engine.project.state import Project
from engine.report.build import ReportOptions, analysis_report
from engine.report.document import Report
from engine.report.groups import project_report
from engine.report.row_table import RowStatus, row_statuses
from engine.specification.model import ModelKind
from engine.table.stacked_cells import cells_of
from engine.table.table import Column, Kind, Table

# Passed in because drawing needs Qt, which the engine may not import.
ReportWriter = Callable[[Report, Path], None]

_STATUSES = {
    RowStatus.NOT_ANALYSED: "not analysed",
    RowStatus.ORDINARY: "ordinary",
    RowStatus.POSSIBLE: "possible",
    RowStatus.FLAGGED: "flagged",
    RowStatus.KEPT: "kept",
    RowStatus.UNTESTABLE: "untestable",
    RowStatus.SKIPPED: "skipped",
    RowStatus.EXCLUDED: "excluded",
}


def flagged_cells(table: Table, rows: Rows | None) -> list[dict[str, Any]]:
    return list(map(dataclasses.asdict, cells_of(table, () if rows is None else rows)))


def rows_frame(
    project: Project, status: Indices, explanations: Sequence[Explanation], index: pd.Index
) -> pd.DataFrame:
    """A row for each row of the table. Each explanation fills in the rows that it is about."""
    assert project.model is not None
    response = project.table.column(project.model.response)
    names = tuple(_STATUSES[each] for each in RowStatus)
    columns = {"status": Column("", Kind.TEXT, status.astype(float), names), "observed": response}
    for explanation in explanations:
        for name, values, kind in _statistics(explanation, response.kind):
            if name not in columns:
                columns[name] = Column(name, kind, np.full(len(status), np.nan))
            columns[name].values[explanation.prepared.problem.rows - 1] = values
    return frames.frame_of(columns, index)


def _statistics(explanation: Explanation, kind: Kind) -> Iterator[tuple[str, Vector, Kind]]:
    prepared, facts = explanation.prepared, explanation.facts
    prediction = predict(prepared, explanation.baseline.rest, np.arange(prepared.problem.n))
    yield "expected", prediction.expected, kind
    yield "residual", prediction.observed - prediction.expected, Kind.NUMBER
    yield "low", prediction.low, kind
    yield "high", prediction.high, kind
    yield "scaled_residual", facts.scaled, Kind.NUMBER
    yield "leverage", facts.leverage, Kind.NUMBER
    yield "influence", facts.influence, Kind.NUMBER


class Findings:
    """The verdict on a table. Rows go by the frame's index, or for a file by number from 1."""

    def __init__(
        self,
        project: Project,
        outcome: Outcome | None,
        index: pd.Index,
        write_report: ReportWriter,
        members: Rows | None = None,
    ) -> None:
        """A group has `members`, and no `outcome` if its data could not be prepared."""
        assert project.analysis is not None
        self._project, self._outcome, self._analysis = project, outcome, project.analysis
        self._result, self._members = project.analysis.result, members
        self._index, self._write_report = index, write_report

    def __repr__(self) -> str:
        return f"<Findings: {self.message}>"

    @property
    def status(self) -> str:
        """One of "done", "partial", "undecided" and "failed"."""
        return self._result.status.value

    @property
    def message(self) -> str:
        return self._result.message

    @property
    def flagged(self) -> list[Any] | None:
        """None where the method has no answer, which is not the same as no outliers."""
        rows = self._result.flagged
        return None if rows is None else frames.labels_of(self._index, rows)

    @property
    def possible(self) -> list[Any]:
        return frames.labels_of(self._index, self._result.possible)

    @property
    def p_value(self) -> float | None:
        return self._result.p_value

    @property
    def coefficients(self) -> dict[str, float]:
        return dict(self._result.coefficients)

    @property
    def model(self) -> str:
        """The model that was fitted, as a formula."""
        return self._analysis.fitted.model.formula

    @property
    def shape(self) -> str:
        """What was changed in the model to suit the data, and why. Empty where nothing was."""
        choice = self._analysis.choice
        return choice.sentence if choice else ""

    @property
    def pattern(self) -> str:
        """One of "outliers", "long tail", "second group" and "misfit"."""
        return self._result.pattern.value

    @property
    def notes(self) -> list[str]:
        """What was left out or noticed in the data."""
        about_rows = self._outcome.setup.prepared.notes if self._outcome else ()
        return [*self._project.table.notes, *about_rows]

    @property
    def cells(self) -> list[dict[str, Any]]:
        """Where the flagged values of stacked replicates stood."""
        return flagged_cells(self._project.table, self._result.flagged)

    @property
    def summary(self) -> pd.DataFrame | None:
        """For a single column: n, mean, SD and CV, with and without the flagged values."""
        model, flagged = self._analysis.fitted.model, self._result.flagged
        if self._outcome is None or flagged is None or model.kind is not ModelKind.ONE_COLUMN:
            return None
        column = self._project.table.column(model.response)
        sample = FlaggedValues.of(column, self._outcome.setup.prepared.problem.rows, flagged)
        return pd.DataFrame.from_dict(sample_record(sample, column), orient="index")

    @property
    def warnings(self) -> list[str]:
        advice = self._explanation.advice if self._explanation else ()
        return [*self._result.warnings, *(each.text for each in advice)]

    @property
    def parameters(self) -> pd.DataFrame | None:
        """For a curve: each parameter with its standard error and interval."""
        curve = self._result.details.get("curve")
        return pd.DataFrame(curve["parameters"]).set_index("name") if curve else None

    @property
    def equation(self) -> str:
        """Of a curve, or of the line that unknowns are read off. Otherwise empty."""
        if self._calibration:
            return self._calibration.equation
        return str(self._result.details.get("curve", {}).get("equation", ""))

    @property
    def unknowns(self) -> pd.DataFrame | None:
        """With read_off: the estimate and interval for each row that has only a response."""
        read = self._calibration
        return frames.frame_of_records(read.unknown_records(), self._index) if read else None

    @property
    def standards(self) -> pd.DataFrame | None:
        """With read_off: each standard's back-calculated value and recovery."""
        read = self._calibration
        return frames.frame_of_records(read.standard_records(), self._index) if read else None

    def to_frame(self) -> pd.DataFrame:
        """One row for each row of the input, with its status and what was expected of it."""
        explanations = [self._explanation] if self._explanation else []
        status = row_statuses(self._project, self._explanation)
        frame = rows_frame(self._project, status, explanations, self._index)
        return frame if self._members is None else frame.iloc[self._members - 1]

    def report(self, path: str | PathLike[str], title: str = "", author: str = "") -> None:
        """Write a .pdf, .docx, .html or .xlsx report, or the rows as .csv."""
        build = project_report if self._members is None else analysis_report
        report = build(self._project, self._explanation, ReportOptions(title, author))
        self._write_report(report, Path(path))

    @cached_property
    def _calibration(self) -> Calibration | None:
        return read_off(self._outcome.setup.prepared, self._result) if self._outcome else None

    @cached_property
    def _explanation(self) -> Explanation | None:
        return self._outcome.explain(Progress()) if self._outcome else None
