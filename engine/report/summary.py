"""Page one, which answers the question."""

from engine.content.blocks import Grid, Paragraph, Tone
from engine.content.text import join_words, name_rows, quoted, sentence_case
from engine.explain.explanation import Explanation
from engine.methods._registry import get_method
from engine.project.state import Analysis, Project
from engine.report.document import Chapter, Item, Listing
from engine.report.numbering import Numbering
from engine.report.standing import age_caveats, as_warnings, result_caveats
from engine.result import Result

_MOST_FLAGGED_LINES = 100
# Lines of type on page one that the text and the table may share, leaving room for the plot.
_ROOM = 30
_CHARACTERS_PER_LINE = 100
_FEWEST_LINES, _MOST_LINES = 3, 14


def summary_chapters(
    project: Project, analysis: Analysis, explanation: Explanation | None, numbering: Numbering
) -> list[Chapter]:
    """The summary, and the longer list of flagged rows if page one cannot hold it."""
    result = analysis.results[0]
    paragraphs = _paragraphs(project, analysis, explanation)
    items: list[Item] = [*paragraphs]
    later = []
    if explanation is not None:
        if (grid := explanation.flagged_rows) is not None:
            most = _lines_that_fit(paragraphs, grid)
            if len(grid) <= most:
                items.append(numbering.listing(grid, most))
            else:
                items.append(_foretaste(numbering.listing(grid, most)))
                longer = numbering.listing(grid, _MOST_FLAGGED_LINES)
                later.append(Chapter("The flagged rows", (longer,)))
        items.append(numbering.figure(explanation.key_plot, result, is_key=True))
    return [Chapter("Summary", tuple(items)), *later]


def verdict(result: Result, lead: Tone = Tone.LEAD) -> list[Paragraph]:
    remark = [Paragraph(result.remark)] if result.remark else []
    return [Paragraph(result.headline, lead), *as_warnings(result_caveats(result)), *remark]


def _paragraphs(
    project: Project, analysis: Analysis, explanation: Explanation | None
) -> list[Paragraph]:
    result = analysis.results[0]
    method = get_method(result.method)
    paragraphs = [*as_warnings(age_caveats(project)), *verdict(result)]
    warnings = list(result.warnings)
    if explanation is not None:
        texts = (explanation.consequence, explanation.second_opinion)
        paragraphs += [Paragraph(text) for text in texts if text]
        warnings += [advice.text for advice in explanation.advice]
    if left_out := _left_out(project, explanation):
        paragraphs.append(Paragraph(left_out))
    if unfinished := [get_method(r.method).name for r in analysis.results[1:] if result_caveats(r)]:
        warnings.append(f"Other methods gave no complete answer: {join_words(unfinished)}.")
    paragraphs += [Paragraph(text, Tone.WARNING) for text in warnings]
    about = f"Model: {_formula(analysis)}. Method: {method.name}. {method.trust}"
    return [*paragraphs, Paragraph(about, Tone.NOTE)]


def _formula(analysis: Analysis) -> str:
    model = analysis.inputs.model
    if len(model.formula) <= 2 * _CHARACTERS_PER_LINE:
        return model.formula
    return f"a regression with {len(model.terms)} terms"


def _left_out(project: Project, explanation: Explanation | None) -> str:
    sentences = []
    if explanation is not None and len(skipped := explanation.regression.skipped):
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


def _lines_that_fit(paragraphs: list[Paragraph], grid: Grid) -> int:
    used = sum(len(paragraph.text) // _CHARACTERS_PER_LINE + 1.6 for paragraph in paragraphs)
    texts = [field.values[:100] for field in grid.fields if isinstance(field.values, tuple)]
    longest = max((sum(map(len, cells)) for cells in zip(*texts, strict=True)), default=0)
    lines_each = 1 + 0.7 * (longest // 45)
    return max(_FEWEST_LINES, min(_MOST_LINES, int((_ROOM - used) / lines_each)))


def _foretaste(listing: Listing) -> Listing:
    shown = listing.printed
    rest = "them all" if len(listing.grid) <= _MOST_FLAGGED_LINES else "more"
    note = (
        f"The {len(shown)} most extreme of {len(listing.grid):,} rows. "
        f"Table {listing.number + 1} has {rest}. {listing.grid.note}"
    )
    grid = Grid(f"{shown.title}: the most extreme", shown.fields, note.strip(), shown.rows)
    return Listing(listing.number, grid, grid)
