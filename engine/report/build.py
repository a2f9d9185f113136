"""The report on an analysis or on a simulation study."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import partial

import numpy as np

from engine.analysis.collection import Analyses
from engine.analysis.group_tables import shared_plot
from engine.analysis.record import Analysis
from engine.content.blocks import Field, Paragraph, ResultTable, Section, Tone
from engine.content.joining import joined
from engine.errors import DataError
from engine.explain.compare.agreement import agreement
from engine.explain.compare.candidate_sets import comparison_to_report
from engine.explain.explanation import Explanation
from engine.extras import Extras
from engine.kinds.registry import kind_of
from engine.methods.registry import get_method
from engine.numerics.design import INTERCEPT
from engine.progress import Progress
from engine.project.final_fit import final_fits
from engine.project.row_table import RowTable
from engine.project.sources import Protected
from engine.project.state import Project, StudyRecord
from engine.report import record
from engine.report.caveats import (
    age_caveats,
    as_stamp,
    as_warnings,
    overall_caveats,
    result_caveats,
)
from engine.report.document import Chapter, Facts, Item, Paper, Report
from engine.report.each_group import abridged, group_figures, group_verdicts
from engine.report.exported_rows import exported_rows
from engine.report.headline import Labeller
from engine.report.original_layout import original_layout
from engine.report.paper_text import paper_chapter
from engine.report.printing import Numbering
from engine.report.summary import summary_chapters, verdict
from engine.result import Result, Status
from engine.specification.guess import unused_columns
from engine.specification.model import Model
from engine.text import counted, join_some, list_numbers
from engine.version import VERSION

_MOST_STUDY_LINES, _MOST_GROUP_LINES = 600, 200


class Part(StrEnum):
    """The sections that the user may leave out, by the name shown."""

    MODEL = "Data and model"
    FITS = "Fits with and without the flagged rows"
    PLOTS = "Overview plots"
    CHECKS = "Model checks"
    METHODS = "Each method's tables and plots"
    PAPER_TEXT = "Methods text for a paper"
    RECORD = "Record"


@dataclass(frozen=True)
class ReportOptions:
    # Empty for the default title.
    title: str = ""
    author: str = ""
    paper: Paper = Paper.A4
    sections: frozenset[Part] = frozenset(Part)
    # Where the project is saved, for the command that repeats an analysis of edited data.
    project_file: str = ""


def default_title(project: Project) -> str:
    return f"Outliers in {project.table.source.name}"


def project_report(project: Project, known: Explanation | None, options: ReportOptions) -> Report:
    """Of all the groups where there are any. `known` spares explaining a single analysis again."""
    if project.reported is None:
        raise DataError("There is nothing to report yet. Press Find outliers first.")
    return analysis_report(project, project.reported.explained(Progress(), known), options)


def analysis_report(project: Project, analyses: Analyses, options: ReportOptions) -> Report:
    """`analyses` are the project's own or some of them, and are explained."""
    return Report(
        options.title.strip() or default_title(project),
        options.author,
        byline(options.author, analyses.whole.inputs.table.source.name),
        Paper(options.paper),
        as_stamp(age_caveats(project) + overall_caveats(analyses)),
        tuple(chapter for chapter in _chapters(project, analyses, options) if chapter.items),
        exported_rows(RowTable(project, analyses)),
        Protected.of(project, options.project_file),
        original_layout(project),
    )


def study_report(study: StudyRecord, options: ReportOptions) -> Report:
    caveats = []
    if study.status is Status.FAILED:
        caveats.append(("Failed", "No method gave an answer for any sample."))
    elif study.status is not Status.DONE:
        caveats.append(("Partial", "The study ended before all its samples were drawn."))
    numbering = Numbering(most_lines=_MOST_STUDY_LINES)
    summary = (Paragraph(study.summary, Tone.LEAD), *as_warnings(caveats))
    chapters = [Chapter("Summary", summary)]
    chapters += [Chapter(s.title, tuple(numbering.items(s.blocks))) for s in study.sections]
    if Part.RECORD in options.sections:
        chapters.append(record.study_record_chapter(study))
    return Report(
        options.title.strip() or study.title,
        options.author,
        byline(options.author, "Simulation study"),
        Paper(options.paper),
        as_stamp(caveats),
        tuple(chapter for chapter in chapters if chapter.items),
    )


def byline(author: str, subject: str) -> str:
    today = date.today()
    parts = (author.strip(), f"{today.day} {today:%B %Y}", subject, f"Unmask {VERSION}")
    return " \u00b7 ".join(filter(None, parts))


def _chapters(project: Project, analyses: Analyses, options: ReportOptions) -> Iterator[Chapter]:
    whole, by, wanted = analyses.whole, analyses.by, options.sections
    numbering = Numbering(whole.inputs, _MOST_GROUP_LINES if by else None, project)
    finals = final_fits(project, analyses, Progress())

    def of_each(title: str, sections: Mapping[str, Section], about: str) -> Chapter:
        return Chapter(title, tuple(numbering.items(joined(by, sections, about), whole.result)))

    yield from summary_chapters(project, analyses, finals, numbering)
    unknowns = {key: final.unknowns for key, final in finals.items() if final.unknowns}
    yield of_each("Unknowns", unknowns, "Equations")
    if Part.MODEL in wanted:
        yield Chapter(Part.MODEL.value, (Facts(tuple(_model_facts(analyses))),))
    if Part.FITS in wanted:
        sections = {key: abridged(f.section) if by else f.section for key, f in finals.items()}
        yield of_each(
            "Final fits" if by else "Final fit", sections, "The rows and closeness of each fit"
        )
    if by is None:
        yield from _in_depth(project, analyses, wanted, numbering)
    else:
        if Part.PLOTS in wanted and shared_plot(analyses) is None:
            yield Chapter("Plots of the groups", tuple(group_figures(analyses, finals, numbering)))
        if wanted & {Part.METHODS, Part.CHECKS}:
            yield Chapter("Each group", tuple(group_verdicts(analyses)))
    if Part.PAPER_TEXT in wanted:
        yield paper_chapter(project, analyses, finals)
    if Part.RECORD in wanted:
        yield record.record_chapter(project, analyses, numbering, options.project_file)
    else:
        yield Chapter("Exclusions and edits", tuple(record.disclosures(project, whole, numbering)))


def _in_depth(
    project: Project, analyses: Analyses, wanted: frozenset[Part], numbering: Numbering
) -> Iterator[Chapter]:
    """What there is room for only with a single analysis."""
    ((key, analysis),), explanation = analyses.parts.items(), analyses.explanation
    shown = analysis.result

    def chapter(title: str, section: Section) -> Chapter:
        others = [b for b in section.blocks if explanation is None or b is not explanation.key_plot]
        return Chapter(title, tuple(numbering.items(others, shown)))

    def optional(title: str, make: Callable[[], Section | None]) -> Chapter:
        extras = Extras()
        section = extras.attempt("This comparison", make)
        notes = tuple(Paragraph(text, Tone.WARNING) for text in extras.failures)
        return chapter(title, section or Section(title, notes))

    if explanation is not None:
        has_flags = len(explanation.baseline.flagged)
        for part, title, section in (
            (Part.FITS, Part.FITS.value if has_flags else "Other fits", explanation.fits),
            (Part.PLOTS, Part.PLOTS.value, explanation.overview),
            (Part.CHECKS, Part.CHECKS.value, explanation.checks),
        ):
            if part in wanted:
                yield chapter(title, section)
    if Part.METHODS not in wanted:
        return
    if len(analysis.results) > 1 or project.sets or project.set_options:
        data = explanation.prepared if explanation else analyses.data(key, Progress())
        if len(analysis.results) > 1:
            yield optional("How the methods agree", partial(agreement, data, analysis.shown_first))
        sets = partial(
            comparison_to_report,
            data,
            analysis.results,
            project.sets,
            project.set_options,
            Progress(),
        )
        yield optional("Which set of outliers predicts best", sets)
    yield from (_method_chapter(result, analysis, numbering) for result in analysis.shown_first)


def _model_facts(analyses: Analyses) -> Iterator[tuple[str, str]]:
    analysis, explanation = analyses.whole, analyses.explanation
    inputs = analysis.fitted
    table, model = inputs.table, inputs.model
    yield "Data", f"{table.source.name}, {counted(len(table), 'row')}"
    yield "Response", model.shown(model.response)
    yield from kind_of(model).facts(model).items()
    if model.formula != Model(model.response, model.predictors).formula:
        yield "Model", model.formula
    if analyses.by is not None:
        yield "Separately by", f"{analyses.by}, {counted(len(analyses.parts), 'group')}"
    if analysis.choice is not None:
        yield "Shape", f"Chosen from the data. {analysis.choice.sentence or 'Nothing was changed.'}"
    if explanation is not None:
        for variable in explanation.prepared.problem.design.variables:
            if variable.levels is not None:
                yield f"Categories of {variable.name}", ", ".join(variable.levels)
    if model.label is not None:
        yield "Row labels", model.label
    if unused := [
        name for name in unused_columns(table, model) if name not in (model.label, analyses.by)
    ]:
        yield "Columns not used", join_some(unused, 30)
    if analyses.explanations:
        yield "Rows used", f"{analyses.count_used():,}"
    if len(skipped := analyses.skipped):
        yield "Skipped as incomplete", list_numbers(skipped, most=30)
    if inputs.excluded:
        yield "Excluded", list_numbers(inputs.excluded, most=30)


def _method_chapter(result: Result, analysis: Analysis, numbering: Numbering) -> Chapter:
    method = get_method(result.method)
    items: list[Item] = [
        *verdict(
            result, Labeller(result, analysis.inputs, None), result_caveats(result), Tone.PLAIN
        )
    ]
    items += [Paragraph(warning, Tone.WARNING) for warning in result.warnings]
    items.append(Paragraph(method.trust, Tone.NOTE))
    values = np.array(list(result.coefficients.values()))
    grids = [block for s in result.sections for block in s.blocks if isinstance(block, ResultTable)]
    listed = (f.values for grid in grids if len(grid) == len(values) for f in grid.fields)
    is_regression = bool(set(result.coefficients) - {INTERCEPT})
    if is_regression and not any(np.array_equal(column, values) for column in listed):
        fields = (Field("Term", tuple(result.coefficients)), Field("Coefficient", values))
        items += numbering.items([ResultTable("Coefficients of the method's fit", fields)])
    items += numbering.sections(result.sections, result)
    return Chapter(f"Method: {method.name}", tuple(items), method.name)
