"""Unmask finds the rows that do not belong in a regression.

The names in `__all__` are public. The modules inside this package are private and may change.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from engine.errors import DataError
from engine.version import VERSION as __version__

if TYPE_CHECKING:
    from collections.abc import Mapping
    from os import PathLike
    from pathlib import Path

    from pandas import DataFrame

    from engine.api.findings import Findings
    from engine.report.document import Report

__all__ = ["DataError", "__version__", "analyze"]


def analyze(
    data: DataFrame | str | PathLike[str],
    response: Any = None,
    predictors: Any = None,
    *,
    method: str | None = None,
    set: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> Findings:
    """Find the outliers in a DataFrame, a data file or a project file.

    data: a DataFrame with any index, or the path of any file that the window opens.
    response: the column to explain; by default the last column of measurements.
    predictors: the columns that explain it; [] looks at the response by itself.
    method: a method's id; by default the recommended scan.
    set: the method's options, such as {"alpha": 0.01}.
    keywords: the other flags of `unmask analyze`, with underscores for dashes, such as
        label="name", transform={"dose": "log"}, exclude=["s12"] or sheet="Run 2".

    Raises DataError for bad data or a bad model. The manual's page "Python" has the details.
    """
    from engine.api.run import run_analysis

    keywords |= {"response": response, "predictors": predictors}
    return run_analysis(data, method, set or {}, keywords, _write_report)


def _write_report(report: Report, path: Path) -> None:
    from engine.progress import Progress
    from gui.export.write import write_report

    write_report(report, path, Progress())
