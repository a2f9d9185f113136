"""Page one, which answers the question."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.analysis.collection import Analyses
from engine.analysis.group_tables import shared_plot
from engine.analysis.record import Analysis
from engine.arrays import Rows
from engine.content.blocks import Field, Paragraph, ResultTable, Style, Tone
from engine.methods.registry import get_method
from engine.project.final_fit import FinalFit, reviewed_groups
from engine.project.review import with_decisions
from engine.project.state import Project
from engine.report.caveats import Caveat, age_caveats, as_warnings, overall_caveats, result_caveats
from engine.report.document import Chapter, Listing
from engine.report.headline import Labeller
from engine.report.printing import Numbering
from engine.result import Result
from engine.text import join_words, name_rows, quoted, sentence_case, shortened

_MOST_FLAGGED_LINES, _MOST_GROUPS = 100, 40
# Lines of type on page one that the text and the table may share, leaving room for the plot.
_ROOM = 27
_CHARACTERS_PER_LINE = 100
_FEWEST_LINES, _MOST_LINES = 3, 14
_LONGEST_LABEL = 30


def summary_chapters(
    project: Project, analyses: Analyses, finals: Mapping[str, FinalFit], numbering: Numbering
) -> list[Chapter]:
    """The summary, and the longer list of flagged rows if page one cannot hold it."""
    result = analyses.whole.result
    final = None if analyses.by else next(iter(finals.values()), None)
    paragraphs = [_briefly(p, analyses.whole) for p in _paragraphs(project, analyses)]
    if final is not None and final.unknowns_summary:
        paragraphs.insert(-1, Paragraph(final.unknowns_summary))
    grid = analyses.flagged_rows
    grid = with_decisions(grid, project) if grid and project.decisions else grid
    if analyses.by is None:
        tables = _flagged_listings(grid, result, paragraphs, numbering) if grid else []
        plot = final.plot if final else None
    else:
        tables = [numbering.listing(reviewed_groups(project, analyses, finals), _MOST_GROUPS)]
        tables += [numbering.listing(grid)] if grid else []
        plot = shared_plot(analyses)
    figures = [numbering.figure(plot, result, is_key=True)] if plot else []
    return [
        Chapter("Summary", (*paragraphs, *tables[:1], *figures)),
        Chapter("The flagged rows", tuple(tables[1:])),
    ]


def verdict(
    result: Result, labeller: Labeller, caveats: list[Caveat], lead: Tone = Tone.LEAD
) -> list[Paragraph]:
    remark = [Paragraph(labeller.sentence(result.remark))] if result.remark else []
    return [Paragraph(labeller.headline, lead), *as_warnings(caveats), *remark]


def _paragraphs(project: Project, analyses: Analyses) -> list[Paragraph]:
    analysis, explanation = analyses.whole, analyses.explanation
    result, warnings = analysis.result, analyses.warnings
    method = get_method(result.method)
    labeller = Labeller(result, analysis.inputs, explanation)
    paragraphs = [
        *as_warnings(age_caveats(project)),
        *verdict(result, labeller, overall_caveats(analyses)),
    ]
    if analysis.choice is not None and analysis.choice.sentence:
        paragraphs.append(Paragraph(analysis.choice.sentence))
    if explanation is not None:
        texts = (explanation.consequence, explanation.second_opinion)
        paragraphs += [Paragraph(text) for text in texts if text]
    if left_out := _left_out(project, analyses.skipped):
        paragraphs.append(Paragraph(left_out))
    if unfinished := [
        get_method(r.method).name for r in analysis.shown_first[1:] if result_caveats(r)
    ]:
        warnings.append(f"Other methods gave no complete answer: {join_words(unfinished)}.")
    paragraphs += [Paragraph(text, Tone.WARNING) for text in warnings]
    groups = f", separately by {analyses.by}" if analyses.by else ""
    about = f"Model: {_formula(analysis)}{groups}. Method: {method.name}. {method.trust}"
    return [*paragraphs, Paragraph(about, Tone.NOTE)]


def _formula(analysis: Analysis) -> str:
    model = analysis.fitted.model
    if len(model.formula) <= 2 * _CHARACTERS_PER_LINE:
        return model.in_words
    return f"a regression with {len(model.terms)} terms"


def _left_out(project: Project, skipped: Rows) -> str:
    sentences = []
    if len(skipped):
        sentences.append(f"{_rows_were(skipped.tolist())} skipped because a value is missing.")
    for exclude, verb in ((True, "excluded"), (False, "kept")):
        chosen = {row: d.reason for row, d in project.decisions.items() if d.exclude is exclude}
        if chosen:
            reason, *others = set(chosen.values())
            why = f": {quoted(reason)}" if reason and not others and len(reason) <= 120 else ""
            sentences.append(f"{_rows_were(list(chosen))} {verb} by the analyst{why}.")
    if project.table.edits:
        sentences.append("The data was edited in Unmask.")
    if project.decisions or project.table.edits:
        sentences.append("The end of this report has the details.")
    return " ".join(sentences)


def _rows_were(rows: list[int]) -> str:
    return f"{sentence_case(name_rows(rows, most=8))} {'was' if len(rows) == 1 else 'were'}"


def _briefly(paragraph: Paragraph, analysis: Analysis) -> Paragraph:
    """Very long column names would push the rest off the page. They are given in full later."""
    text = paragraph.text
    for name in sorted(analysis.inputs.table.names, key=len, reverse=True):
        text = text.replace(name, shortened(name, 2 * _LONGEST_LABEL))
    return Paragraph(text, paragraph.tone)


def _flagged_listings(
    grid: ResultTable, result: Result, paragraphs: list[Paragraph], numbering: Numbering
) -> list[Listing]:
    """The whole table if page one can hold it; otherwise an extract, and then the table."""
    room = _ROOM - sum(len(p.text) // _CHARACTERS_PER_LINE + 1.6 for p in paragraphs)
    if len(grid) <= _MOST_LINES and len(grid) * _lines_each(grid) <= room:
        return [numbering.listing(grid, _MOST_LINES)]
    extract = numbering.listing(grid, max(_FEWEST_LINES, min(_MOST_LINES, int(room / 1.2))))
    whole = numbering.listing(grid, _MOST_FLAGGED_LINES)
    # The row, its label, the decision and its numbers; the columns of words that follow can wait.
    first, *others = extract.printed.fields
    lead = next((i for i, field in enumerate(others) if not field.is_text), 1)
    fields = (first, *(_cut(f) for i, f in enumerate(others) if i < lead or not f.is_text))
    rows = extract.printed.rows
    if rows is not None and (is_weak := np.isin(rows, result.possible)).any():
        status = tuple("possible outlier" if weak else "flagged" for weak in is_weak)
        fields += (Field("Status", status, Style.TEXT),)
    if sum(_characters(field) + 3 for field in fields) > _CHARACTERS_PER_LINE:
        # The two ends of the likely range, which stand before the residual, give way.
        residual = max(i for i, field in enumerate(fields) if not field.is_text)
        has_range = sum(not field.is_text for field in fields[1:]) > 3
        fields = (*fields[: residual - 2 * has_range], *fields[residual:])
    note = f"{whole.name} has the details."
    if len(whole.printed) < len(grid):
        note = f"{whole.name} has more, and the report as an Excel workbook has them all."
    if len(extract.printed) < len(grid):
        note = f"These are the {len(extract.printed)} most extreme of {len(grid):,} rows. {note}"
    brief = ResultTable(f"{grid.title}, in brief", fields, note, rows)
    return [Listing(extract.number, brief, brief), whole]


def _lines_each(grid: ResultTable) -> float:
    """About how many lines of type a line of the table takes; infinite if it is too wide."""
    widths = list(map(_characters, grid.fields))
    numbers = sum(max(w, 6) + 2 for w, f in zip(widths, grid.fields, strict=True) if not f.is_text)
    words = [w + 2 for w, f in zip(widths, grid.fields, strict=True) if f.is_text]
    if numbers + sum(min(w, 19) for w in words) > _CHARACTERS_PER_LINE:
        return math.inf
    return 0.3 + 0.9 * math.ceil(sum(words) / (_CHARACTERS_PER_LINE - numbers))


def _characters(field: Field) -> int:
    """Numbers are printed with their decimal points in line."""
    texts = list(map(field.text, range(len(field.values))))
    if not field.is_text:
        wholes = [len(text.partition(".")[0]) for text in texts]
        texts = [" " * (max(wholes) - whole) + t for whole, t in zip(wholes, texts, strict=True)]
    return max(map(len, [*field.name.split(), *texts]))


def _cut(field: Field) -> Field:
    name = shortened(field.name, _LONGEST_LABEL)
    if not isinstance(field.values, tuple):
        return field
    return replace(
        field, name=name, values=tuple(shortened(v, _LONGEST_LABEL) for v in field.values)
    )
