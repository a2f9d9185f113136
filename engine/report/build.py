"""The report on an analysis or on a simulation study."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np

from engine.analysis.analyse import resume
from engine.analysis.record import Analysis
from engine.content.blocks import Field, Paragraph, ResultTable, Section, Tone
from engine.errors import DataError
from engine.explain.compare.agreement import agreement
from engine.explain.compare.candidate_sets import comparison_to_report
from engine.explain.explanation import Explanation
from engine.methods.registry import get_method
from engine.numerics.design import INTERCEPT
from engine.progress import Progress
from engine.project.sources import Protected
from engine.project.state import Project, StudyRecord
from engine.report import record
from engine.report.caveats import age_caveats, as_stamp, as_warnings, result_caveats
from engine.report.document import Chapter, Facts, Item, Paper, Report
from engine.report.final_fit import final_fit
from engine.report.headline import Labeller
from engine.report.paper_text import paper_chapter
from engine.report.printing import Numbering
from engine.report.row_table import row_table
from engine.report.summary import summary_chapters, verdict
from engine.result import Result, Status
from engine.specification.guess import unused_columns
from engine.specification.model import Model, ModelKind
from engine.text import counted, join_words, list_numbers
from engine.version import VERSION

_MOST_STUDY_LINES = 600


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


def analysis_report(
    project: Project, explanation: Explanation | None, options: ReportOptions
) -> Report:
    analysis = project.analysis
    if analysis is None or not analysis.results:
        raise DataError("There is nothing to report yet. Press Find outliers first.")
    source = analysis.inputs.table.source
    return Report(
        options.title.strip() or default_title(project),
        options.author,
        byline(options.author, source.name),
        Paper(options.paper),
        as_stamp(age_caveats(project) + result_caveats(analysis.result)),
        tuple(c for c in _chapters(project, analysis, explanation, options) if c.items),
        row_table(project, explanation),
        Protected.of(project, options.project_file),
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


def _chapters(
    project: Project, analysis: Analysis, explanation: Explanation | None, options: ReportOptions
) -> Iterator[Chapter]:
    numbering = Numbering(analysis.inputs.label, project=project)
    final = final_fit(project, explanation, Progress()) if explanation else None
    wanted, shown = options.sections, analysis.result

    def chapter(title: str, section: Section) -> Chapter:
        blocks = [b for b in section.blocks if explanation is None or b is not explanation.key_plot]
        return Chapter(title, tuple(numbering.items(blocks, shown)))

    yield from summary_chapters(project, analysis, explanation, numbering, final)
    if final is not None and final.unknowns is not None:
        yield chapter(final.unknowns.title, final.unknowns)
    if Part.MODEL in wanted:
        yield Chapter(Part.MODEL.value, (Facts(tuple(_model_facts(analysis, explanation))),))
    if final is not None and Part.FITS in wanted:
        yield chapter(final.section.title, final.section)
    if explanation is not None:
        parts = {Part.FITS: explanation.fits, Part.PLOTS: explanation.overview}
        parts[Part.CHECKS] = explanation.checks
        titles = (
            {} if shown.flagged is not None and len(shown.flagged) else {Part.FITS: "Other fits"}
        )
        for part, section in parts.items():
            if part in wanted:
                yield chapter(titles.get(part, part.value), section)
    if Part.METHODS in wanted:
        if len(analysis.results) > 1 or project.sets or project.set_options:
            prepared = (
                explanation.prepared if explanation else resume(analysis, Progress()).setup.prepared
            )
            if len(analysis.results) > 1:
                yield chapter("How the methods agree", agreement(prepared, analysis.shown_first))
            sets = comparison_to_report(
                prepared, analysis.results, project.sets, project.set_options, Progress()
            )
            if sets is not None:
                yield chapter("Which set of outliers predicts best", sets)
        yield from (_method_chapter(result, analysis, numbering) for result in analysis.shown_first)
    if Part.PAPER_TEXT in wanted:
        yield paper_chapter(project, analysis, explanation, final)
    if Part.RECORD in wanted:
        yield record.record_chapter(project, analysis, numbering, options.project_file)
    else:
        changes = record.disclosures(project, analysis, numbering)
        yield Chapter("Exclusions and edits", tuple(changes))


def _model_facts(analysis: Analysis, explanation: Explanation | None) -> Iterator[tuple[str, str]]:
    inputs = analysis.fitted
    table, model = inputs.table, inputs.model
    yield "Data", f"{table.source.name}, {counted(len(table), 'row')}"
    yield "Response", model.shown(model.response)
    if model.predictors:
        yield "Predictors", ", ".join(map(model.term_name, model.terms))
    if model.kind is ModelKind.LINEAR:
        yield "Intercept", "Yes" if model.intercept else "No"
    if model.formula != Model(model.response, model.predictors).formula:
        yield "Model", model.formula
    if analysis.choice is not None:
        yield "Shape", f"Chosen from the data. {analysis.choice.sentence or 'Nothing was changed.'}"
    if explanation is not None:
        for variable in explanation.prepared.problem.design.variables:
            if variable.levels is not None:
                yield f"Categories of {variable.name}", ", ".join(variable.levels)
    if model.label is not None:
        yield "Row labels", model.label
    if unused := [name for name in unused_columns(table, model) if name != model.label]:
        more = [f"{len(unused) - 30:,} more"] * (len(unused) > 30)
        yield "Columns not used", join_words(unused[:30] + more)
    if explanation is not None:
        yield "Rows used", f"{explanation.prepared.problem.n:,}"
        if len(skipped := explanation.prepared.skipped):
            yield "Skipped as incomplete", list_numbers(skipped, most=30)
    if inputs.excluded:
        yield "Excluded", list_numbers(inputs.excluded, most=30)


def _method_chapter(result: Result, analysis: Analysis, numbering: Numbering) -> Chapter:
    method = get_method(result.method)
    items: list[Item] = [*verdict(result, Labeller(result, analysis.inputs, None), Tone.PLAIN)]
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
