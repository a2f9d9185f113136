"""The methods paragraph for separate analyses of groups."""

from collections.abc import Iterator

from engine.analysis.group_rates import chance_of_at_least
from engine.analysis.group_summary import GroupVerdict, has_answer, shown_results
from engine.analysis.record import Analysis
from engine.content.blocks import Paragraph, Tone
from engine.kinds.linear.prepare import skipped_rows
from engine.methods.registry import get_method
from engine.options import make_options
from engine.project.state import Project
from engine.report.document import Chapter, Item, Subheading
from engine.text import counted, name_rows, percent
from engine.version import VERSION


def group_paper_chapter(project: Project, whole: Analysis, verdict: GroupVerdict) -> Chapter:
    sentences = [
        *_method_sentences(project, whole, verdict),
        *_decision_sentences(project, whole),
        f"The analysis was done with Unmask {VERSION}.",
    ]
    items: list[Item] = [Paragraph(" ".join(sentences)), Subheading("References")]
    items += [Paragraph(text, Tone.NOTE) for text in get_method(whole.result.method).references]
    return Chapter("Methods text for a paper", tuple(items))


def _method_sentences(project: Project, whole: Analysis, verdict: GroupVerdict) -> Iterator[str]:
    model, method = whole.inputs.model, get_method(whole.result.method)
    results = list(shown_results(project.groups).values())
    answered = list(filter(has_answer, results))
    yield (
        f"The observations were divided by {model.by} into {counted(len(results), 'group')}, and "
        f"each was analysed separately with the model {model.formula}."
    )
    if any(each.choice is not None for each in project.groups.values()):
        changed = sum(each.fitted.model != model for each in project.groups.values())
        yield (
            "Transformations, bends and unequal scatter were allowed where a group's data called "
            f"for them, which changed the model for {counted(changed, 'group')}."
        )
    if len(answered) < len(results):
        yield f"There was no result for {counted(len(results) - len(answered), 'group')}."
    if verdict.flagged is None:
        return
    options = make_options(method.options, whole.result.options)
    texts = [method.describe(options, dict(result.details)) for result in answered]
    yield max(texts, key=texts.count)
    if len(set(texts)) > 1:
        yield "Details of the computation differed between the groups."
    if whole.inputs.excluded:
        yield "As observations were excluded beforehand, that rate does not strictly hold."
    elif verdict.by_chance is not None:
        overall = chance_of_at_least(1, len(answered), verdict.by_chance / len(answered))
        yield (
            "That rate holds within each group; over all of them, the chance of any false alarm "
            f"was {percent(round(overall, 3))}."
        )
    hit = sum(len(result.flagged) > 0 for result in answered if result.flagged is not None)
    if hit:
        count = counted(len(verdict.flagged), "observation")
        yield f"This flagged {count}, in {counted(hit, 'group')}."
    else:
        yield "No observation was flagged."


def _decision_sentences(project: Project, whole: Analysis) -> Iterator[str]:
    table, before = project.table, set(whole.inputs.excluded)
    if edited := sum(bool(table.lines[row - 1]) for row, _ in table.original_cells):
        yield f"{counted(edited, 'value was', 'values were')} changed by hand."
    if skipped := len(skipped_rows(whole.inputs)):
        were = counted(skipped, "incomplete observation was", "incomplete observations were")
        yield f"{were} left out."
    kept = [row for row, decision in project.decisions.items() if not decision.exclude]
    for when, verb, rows in (
        ("Beforehand", "excluded", sorted(before)),
        ("Afterwards", "excluded", [row for row in project.excluded if row not in before]),
        ("On inspection", "retained", kept),
    ):
        if rows:
            were = counted(len(rows), "observation was", "observations were")
            yield f"{when}, {were} {verb} ({name_rows(rows)})."
