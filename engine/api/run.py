"""From the arguments of `unmask.analyze` to what it returns."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from engine.analysis.analyse import analyse
from engine.analysis.group_rates import with_overall_rate
from engine.api.findings import Findings, ReportWriter
from engine.api.keywords import project_for
from engine.errors import DataError
from engine.methods.registry import all_methods
from engine.methods.selection import method_ids, method_settings
from engine.options import Value
from engine.progress import Progress


def run_analysis(
    data: Any,
    method: str | None,
    options: Mapping[str, Value],
    keywords: Mapping[str, Any],
    write_report: ReportWriter,
) -> Findings:
    rate = keywords.get("overall_rate")
    project, index = project_for(data, {**keywords, "overall_rate": None})
    chosen = method_ids([method or project.method], all_methods())
    if len(chosen) != 1:
        raise DataError("method= takes one method. Call analyze once for each.")
    if rate is not None and not (project.shows_groups and isinstance(rate, float)):
        raise DataError("overall_rate= goes with by=, and takes a number such as 0.05.")
    assert project.inputs is not None
    settings = method_settings(chosen, options, project.options)
    if rate is not None:
        settings = with_overall_rate(settings, rate, project.inputs)
    analyses = analyse(project.inputs, settings, Progress())
    return Findings(replace(project, analyses=analyses.parts), analyses, index, write_report)
