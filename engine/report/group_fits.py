"""The final fit of every group."""

from collections.abc import Mapping
from dataclasses import replace

from engine.analysis.group_tables import group_table
from engine.content.blocks import ResultTable
from engine.explain.explanation import Explanation
from engine.progress import Progress
from engine.project.state import Project
from engine.report.final_fit import FinalFit, final_fit


def final_fits(
    project: Project, explanations: Mapping[str, Explanation], progress: Progress
) -> dict[str, FinalFit]:
    fits = {}
    for key, explanation in explanations.items():
        progress.check()
        analysis = replace(project.analyses[key], results=(explanation.result,))
        alone = replace(project, analyses={key: analysis}, current=key)
        fits[key] = final_fit(alone, explanation, progress.silent())
    return fits


def reviewed_table(project: Project, finals: Mapping[str, FinalFit]) -> ResultTable:
    """The table of the groups. Once the user has decided on a row, it shows the final fits."""
    if not project.decisions:
        return group_table(project.groups)
    decisions = {row: decision.exclude for row, decision in project.decisions.items()}
    return group_table(project.groups, decisions, {key: each.fit for key, each in finals.items()})
