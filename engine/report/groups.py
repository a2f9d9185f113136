"""One report for the separate analyses of all the groups."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from engine.analysis.group_explanations import explain_groups
from engine.analysis.group_plots import boxes_plot, small_plots
from engine.analysis.group_summary import (
    Groups,
    GroupVerdict,
    group_verdict,
    has_answer,
    shown_results,
)
from engine.analysis.group_tables import (
    flagged_in_groups,
    joined_tables,
    outcome_of,
    read_off_tables,
)
from engine.analysis.record import Analysis
from engine.content.blocks import Paragraph, ResultTable, Tone
from engine.explain.explanation import Explanation
from engine.kinds.linear.prepare import skipped_rows
from engine.methods.registry import get_method
from engine.progress import Progress
from engine.project.sources import Protected
from engine.project.state import WHOLE, Project
from engine.report import record
from engine.report.build import Part, ReportOptions, analysis_report, byline, default_title
from engine.report.caveats import Caveat, as_stamp, as_warnings
from engine.report.document import Chapter, Facts, Item, Paper, Report, Subheading
from engine.report.final_fit import FinalFit
from engine.report.group_fits import final_fits, reviewed_table
from engine.report.group_paper_text import group_paper_chapter
from engine.report.group_rows import group_row_table
from engine.report.original_layout import original_layout
from engine.report.printing import Numbering
from engine.report.review import with_decisions
from engine.result import Result, Status
from engine.text import counted, group_name, list_numbers

_MOST_PLOTS, _MOST_DESCRIBED, _MOST_LINES = 24, 50, 200


def project_report(
    project: Project, explanation: Explanation | None, options: ReportOptions
) -> Report:
    """Of all the groups where there are any, whichever of them is on display."""
    if project.groups:
        report = _group_report(replace(project, current=WHOLE), options)
    else:
        report = analysis_report(project, explanation, options)
    return replace(report, layout=original_layout(project))


def _group_report(project: Project, options: ReportOptions) -> Report:
    explanations = explain_groups(project.groups, Progress())
    verdict = group_verdict(project.groups, explanations)
    chapters = _chapters(project, verdict, explanations, options)
    return Report(
        options.title.strip() or default_title(project),
        options.author,
        byline(options.author, project.table.source.name),
        Paper(options.paper),
        as_stamp(_caveats(project, verdict)),
        tuple(chapter for chapter in chapters if chapter.items),
        group_row_table(project, explanations),
        Protected.of(project, options.project_file),
    )


def _caveats(project: Project, verdict: GroupVerdict) -> list[Caveat]:
    caveats = []
    if project.is_out_of_date:
        meaning = "The data, the model or the exclusions changed after this analysis was run."
        caveats.append(("Out of date", meaning))
    if verdict.status is not Status.DONE:
        meaning = "A group without a complete answer may still have outliers."
        caveats.append(("No answer" if verdict.flagged is None else "Partial", meaning))
    return caveats


def _as_one(groups: Groups, verdict: GroupVerdict) -> Analysis:
    """The groups as one analysis of the whole table, for the parts that record what was asked."""
    first = next(iter(groups.values()))
    excluded = tuple(sorted(row for each in groups.values() for row in each.inputs.excluded))
    results = list(shown_results(groups).values())
    stopped = any(result.status is Status.PARTIAL for result in results)
    result = Result(
        results[0].method,
        results[0].options,
        Status.PARTIAL if stopped else Status.DONE,
        verdict.headline,
        flagged=verdict.flagged,
        possible=verdict.possible,
    )
    return Analysis(replace(first.inputs, subset=None, excluded=excluded), (result,))


def _chapters(
    project: Project,
    verdict: GroupVerdict,
    explanations: Mapping[str, Explanation],
    options: ReportOptions,
) -> Iterator[Chapter]:
    groups, wanted = project.groups, options.sections
    whole = _as_one(groups, verdict)
    numbering = Numbering(whole.inputs.label, _MOST_LINES, project)
    model, method = whole.inputs.model, get_method(whole.result.method)
    by, finals = model.by or "", final_fits(project, explanations, Progress())
    about = f"Model: {model.in_words}, separately by {model.by}. Method: {method.name}."
    summary: list[Item] = [
        Paragraph(verdict.headline, Tone.LEAD),
        *as_warnings(_caveats(project, verdict)),
        *(Paragraph(text) for text in [verdict.remark] if text),
        *(Paragraph(text, Tone.WARNING) for text in verdict.warnings),
        Paragraph(f"{about} {method.trust}", Tone.NOTE),
        numbering.listing(reviewed_table(project, finals), 40),
    ]
    if (boxes := boxes_plot(groups)) is not None:
        summary.append(numbering.figure(boxes, whole.result, is_key=True))
    yield Chapter("Summary", tuple(summary))
    if (flagged := flagged_in_groups(explanations)) is not None:
        flagged = with_decisions(flagged, project) if project.decisions else flagged
        yield Chapter("The flagged rows", (numbering.listing(flagged),))
    if Part.PLOTS in wanted and boxes is None:
        yield Chapter("Plots of the groups", tuple(_plots(explanations, finals, numbering)))
    if Part.FITS in wanted and (model.predictors or project.decisions):
        yield Chapter("Final fits", tuple(_fits(by, finals, numbering)))
    unknowns = {key: final.unknowns for key, final in finals.items() if final.unknowns}
    yield Chapter("Unknowns", tuple(map(numbering.listing, read_off_tables(by, unknowns))))
    if Part.METHODS in wanted or Part.CHECKS in wanted:
        yield Chapter("Each group", tuple(_each_group(groups, explanations)))
    if Part.MODEL in wanted:
        yield Chapter(Part.MODEL.value, (Facts(tuple(_facts(whole, groups))),))
    if Part.PAPER_TEXT in wanted:
        yield group_paper_chapter(project, whole, verdict)
    if Part.RECORD in wanted:
        yield record.record_chapter(project, whole, numbering, options.project_file)
    else:
        yield Chapter("Exclusions and edits", tuple(record.disclosures(project, whole, numbering)))


def _notable(keys: list[str], results: Mapping[str, Result], most: int) -> list[str]:
    """All if there is room, and otherwise those with the most to look at. In their own order."""

    def interest(key: str) -> tuple[bool, int, int]:
        result = results[key]
        flagged = () if result.flagged is None else result.flagged
        return not has_answer(result), len(flagged), len(result.possible)

    chosen = set(sorted(keys, key=interest, reverse=True)[:most])
    return [key for key in keys if key in chosen]


def _plots(
    explanations: Mapping[str, Explanation], finals: Mapping[str, FinalFit], numbering: Numbering
) -> Iterator[Item]:
    plots = small_plots(explanations, {key: final.plot for key, final in finals.items()})
    results = {key: each.result for key, each in explanations.items()}
    if len(plots) > _MOST_PLOTS:
        text = f"Of the {len(plots):,} groups, the {_MOST_PLOTS} with the most flags are plotted."
        yield Paragraph(text, Tone.NOTE)
    for key in _notable(list(plots), results, _MOST_PLOTS):
        caption = f"{outcome_of(results[key])}."
        yield numbering.figure(replace(plots[key], caption=caption), results[key])


def _fits(by: str, finals: Mapping[str, FinalFit], numbering: Numbering) -> Iterator[Item]:
    estimates = {}
    for key, final in finals.items():
        blocks = final.section.blocks
        if table := next((block for block in blocks if isinstance(block, ResultTable)), None):
            # What each term means need not be said again for every group.
            term, *others = table.fields
            fields = (term, *(field for field in others if not field.is_text))
            estimates[key] = replace(table, fields=fields)
        else:
            texts = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
            yield Paragraph(f"{group_name(by, key)}: {texts}", Tone.WARNING)
    if estimates:
        yield Paragraph("Each fit leaves out the excluded rows, and the flagged ones not kept.")
        yield numbering.listing(joined_tables(by, estimates))


def _each_group(groups: Groups, explanations: Mapping[str, Explanation]) -> Iterator[Item]:
    results = shown_results(groups)
    in_summary = set.intersection(*(set(result.warnings) for result in results.values()))
    if len(groups) > _MOST_DESCRIBED:
        text = f"Of the {len(groups):,} groups, the {_MOST_DESCRIBED} with most to look at follow."
        yield Paragraph(text, Tone.NOTE)
    for key in _notable(list(groups), results, _MOST_DESCRIBED):
        analysis, result, explanation = groups[key], results[key], explanations.get(key)
        sentences = [result.message, analysis.choice.sentence if analysis.choice else ""]
        sentences += [explanation.consequence] if explanation else []
        advice = [each.text for each in explanation.advice] if explanation else []
        yield Subheading(group_name(analysis.inputs.model.by, key))
        yield Paragraph(" ".join(filter(None, sentences)))
        own = [text for text in result.warnings if text not in in_summary]
        yield from (Paragraph(text, Tone.WARNING) for text in (*own, *advice))


def _facts(whole: Analysis, groups: Groups) -> Iterator[tuple[str, str]]:
    inputs = whole.inputs
    yield "Data", f"{inputs.table.source.name}, {counted(len(inputs.table), 'row')}"
    yield "Model", inputs.model.formula
    yield "Separately by", f"{inputs.model.by}, {counted(len(groups), 'group')}"
    if inputs.model.label is not None:
        yield "Row labels", inputs.model.label
    if len(skipped := skipped_rows(inputs)):
        yield "Skipped as incomplete", list_numbers(skipped, most=30)
    if inputs.excluded:
        yield "Excluded", list_numbers(inputs.excluded, most=30)
