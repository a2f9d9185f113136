"""What `unmask.analyze` returns."""

import dataclasses
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from engine.analysis.collection import Analyses
from engine.analysis.group_tables import group_table
from engine.analysis.record import WHOLE, Analysis
from engine.api import frames
from engine.calibration.read_off import Calibration, calibrations
from engine.kinds.registry import kind_of
from engine.progress import Progress
from engine.project.marks import RowStatus
from engine.project.row_table import RowTable
from engine.project.state import Project
from engine.report.build import ReportOptions, analysis_report
from engine.report.document import Report
from engine.table.stacked_cells import cells_of
from engine.table.table import Column, Kind

# Passed in because drawing needs Qt, which the engine may not import.
ReportWriter = Callable[[Report, Path], None]

_STATUSES = {status: status.name.lower().replace("_", " ") for status in RowStatus}
_STATUSES |= {RowStatus.CORRECTED: "kept", RowStatus.UNKNOWN: "not analysed"}
# The columns of `to_frame`, each with its name among the RowFacts.
_FACTS = {name: name for name in ("expected", "residual", "low", "high")}
_FACTS |= {"scaled_residual": "scaled", "leverage": "leverage", "influence": "influence"}


class Findings:
    """The verdict on a table, on all its groups or on one of them.

    Rows go by the frame's index, or for a file by number from 1.
    """

    def __init__(
        self, project: Project, analyses: Analyses, index: pd.Index, write_report: ReportWriter
    ) -> None:
        self._project, self._analyses, self._result = project, analyses, analyses.whole.result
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
    def notes(self) -> list[str]:
        """What was left out or noticed in the data."""
        return self._analyses.notes

    @property
    def warnings(self) -> list[str]:
        return self._explained.warnings

    @property
    def cells(self) -> list[dict[str, Any]]:
        """Where the flagged values of stacked replicates stood."""
        rows = () if self._result.flagged is None else self._result.flagged
        return list(map(dataclasses.asdict, cells_of(self._project.table, rows)))

    @cached_property
    def groups(self) -> dict[str, "Findings"]:
        """With by=: each group's own findings."""
        if self._analyses.by is None:
            raise AttributeError("There are groups only with by=.")
        return {
            key: Findings(
                replace(self._project, current=key),
                self._analyses.alone(key),
                self._index,
                self._write_report,
            )
            for key in self._analyses.parts
        }

    @property
    def summary(self) -> pd.DataFrame | None:
        """A line for each group, or for a single column its n, mean, SD and CV."""
        if self._analyses.by is not None:
            return frames.frame_of_table(group_table(self._analyses))
        data, flagged = next(iter(self._analyses.prepared.values()), None), self._result.flagged
        if data is None or flagged is None:
            return None
        summary = kind_of(data.model).summary(data, flagged)
        return pd.DataFrame.from_dict(summary, orient="index") if summary else None

    @property
    def unknowns(self) -> pd.DataFrame | None:
        """With read_off: the estimate and interval for each row that has only a response."""
        found = [
            frames.frame_of_records(read.unknown_records(), self._index).assign(
                **({"group": key} if self._analyses.by else {})
            )
            for key, read in self._calibrations.items()
        ]
        return pd.concat([each for each in found if len(each)] or found[:1]) if found else None

    def to_frame(self) -> pd.DataFrame:
        """One row for each row of the input, with its status and what was expected of it."""
        rows, inputs = RowTable(self._project, self._explained), self._analyses.whole.inputs
        response = inputs.table.column(inputs.model.response)
        status = Column("", Kind.TEXT, rows.status.astype(float), tuple(_STATUSES.values()))
        columns = {"status": status, "observed": response}
        for name, fact in _FACTS.items() if self._explained.explanations else ():
            kind = response.kind if name in ("expected", "low", "high") else Kind.NUMBER
            columns[name] = Column(name, kind, rows.fact(fact))
        frame = frames.frame_of(columns, self._index)
        return frame[inputs.in_subset()] if inputs.subset else frame

    def report(self, path: str | PathLike[str], title: str = "", author: str = "") -> None:
        """Write a .pdf, .docx, .html or .xlsx report, or the rows as .csv."""
        report = analysis_report(self._project, self._explained, ReportOptions(title, author))
        self._write_report(report, Path(path))

    # Each group has its own of what follows.

    @property
    def p_value(self) -> float | None:
        return self._single.result.p_value

    @property
    def coefficients(self) -> dict[str, float]:
        return dict(self._single.result.coefficients)

    @property
    def model(self) -> str:
        """The model that was fitted, as a formula."""
        return self._single.fitted.model.formula

    @property
    def shape(self) -> str:
        """What was changed in the model to suit the data, and why. Empty where nothing was."""
        return choice.sentence if (choice := self._single.choice) else ""

    @property
    def pattern(self) -> str:
        """One of "outliers", "long tail", "second group" and "misfit"."""
        return self._single.result.pattern.value

    @property
    def parameters(self) -> pd.DataFrame | None:
        """For a curve: each parameter with its standard error and interval."""
        parameters = self._single.own_fit.get("parameters")
        return pd.DataFrame(parameters).set_index("name") if parameters else None

    @property
    def equation(self) -> str:
        """Of a curve, or of the line that unknowns are read off. Otherwise empty."""
        read = self._calibration
        return read.equation if read else str(self._single.own_fit.get("equation", ""))

    @property
    def standards(self) -> pd.DataFrame | None:
        """With read_off: each standard's back-calculated value and recovery."""
        read = self._calibration
        return frames.frame_of_records(read.read_back.records(), self._index) if read else None

    @property
    def _single(self) -> Analysis:
        if self._analyses.by is not None:
            raise AttributeError("Each group has its own. Ask one of `groups`.")
        return self._analyses.whole

    @property
    def _calibration(self) -> Calibration | None:
        subset = self._single.inputs.subset
        return self._calibrations.get(subset.value if subset else WHOLE)

    @cached_property
    def _calibrations(self) -> dict[str, Calibration]:
        return calibrations(self._analyses.prepared, self._analyses.results)

    @cached_property
    def _explained(self) -> Analyses:
        return self._analyses.explained(Progress())
