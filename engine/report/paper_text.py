"""The methods paragraph for a paper, and its references."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from engine.analysis.collection import Analyses
from engine.analysis.group_rates import chance_of_at_least, flagged_by_chance
from engine.analysis.record import WHOLE, Analysis
from engine.arrays import Rows, grouped
from engine.content.blocks import Paragraph, Tone
from engine.kinds.registry import kind_of
from engine.methods.method import Evidence
from engine.methods.registry import get_method
from engine.options import make_options
from engine.project.final_fit import FinalFit
from engine.project.review import decided_rows, undecided_rows
from engine.project.state import Project
from engine.report.caveats import age_caveats, as_warnings
from engine.report.document import Chapter, Item, Subheading
from engine.report.model_text import model_sentences, pattern_sentences
from engine.result import Status
from engine.text import counted, name_rows, p_phrase, percent, quoted, with_article
from engine.version import VERSION

_MOST_REASONS, _MOST_NAMED = 5, 12


def paper_chapter(project: Project, analyses: Analyses, finals: Mapping[str, FinalFit]) -> Chapter:
    analysis = analyses.whole
    sentences = [
        *model_sentences(analyses),
        *_data_sentences(project, analyses),
        *_method_sentences(analyses),
        *_rate_sentences(analyses),
        *_later_decisions(project, analysis),
        *_final_sentences(project, analyses, finals),
        f"The analysis was done with Unmask {VERSION}.",
    ]
    items: list[Item] = [*as_warnings(age_caveats(project)), Paragraph(" ".join(sentences))]
    if others := analysis.shown_first[1:]:
        items.append(Subheading("Further methods"))
        alone = (Analyses({WHOLE: replace(analysis, results=(other,))}) for other in others)
        items += [Paragraph(" ".join(_method_sentences(each))) for each in alone]
    answered = [result for result in analysis.results if result.flagged is not None]
    cited = sorted(text for result in answered for text in get_method(result.method).references)
    # Two methods may punctuate the same reference differently.
    if references := {re.sub(r"\W", "", text.casefold()): text for text in cited}:
        items.append(Subheading("References"))
        items += [Paragraph(text, Tone.NOTE) for text in references.values()]
    return Chapter("Methods text for a paper", tuple(items))


def _data_sentences(project: Project, analyses: Analyses) -> Iterator[str]:
    inputs, table = analyses.whole.inputs, analyses.whole.inputs.table
    # Typing in a row is data entry, not a change to the data.
    if edited := sum(
        bool(table.lines[row - 1]) and table.columns[place].text(row - 1) != first
        for (row, place), first in table.original_cells.items()
    ):
        were = counted(edited, "value was", "values were")
        yield f"Before the analysis, {were} changed by hand."
    if skipped := len(analyses.skipped):
        were = counted(skipped, "incomplete observation was", "incomplete observations were")
        yield f"{were} left out."
    if inputs.excluded:
        were = counted(len(inputs.excluded), "observation was", "observations were")
        yield f"Beforehand, {were} excluded ({_with_reasons(project, inputs.excluded)})."
    if analyses.explanations:
        used, spare = analyses.count_used(), table.is_spare(np.flatnonzero(table.lines == 0))
        total = len(table) - int(spare.sum())
        which = f"all {total:,}" if used == total else f"{used:,} of the {total:,}"
        yield f"The analysis used {which} observations."


def _method_sentences(analyses: Analyses) -> Iterator[str]:
    result, kind = analyses.whole.result, kind_of(analyses.whole.inputs.model)
    method, parts = get_method(result.method), analyses.results.values()
    if result.flagged is None:
        yield f"The method {quoted(method.name)} was tried and gave no answer."
        return
    options = make_options(method.options, result.options)
    answered = [each for each in parts if each.flagged is not None]
    texts = [kind.describe_method(method, options, dict(each.details)) for each in answered]
    yield max(texts, key=texts.count)
    if len(set(texts)) > 1:
        yield "Details of the computation differed between the groups."
    if analyses.by and (rest := sum(not each.has_answer for each in parts)):
        yield f"There was no result for {counted(rest, 'group')}."
    evidence = [] if result.p_value is None else [p_phrase(result.p_value)]
    if count := len(result.flagged):
        noun = with_article(method.noun)
        what = f"observation as {noun}" if count == 1 else f"observations as {method.noun}s"
        hit = sum(each.flagged is not None and len(each.flagged) > 0 for each in parts)
        found = f"This flagged {count:,} {what}" + f", in {counted(hit, 'group')}" * bool(
            analyses.by
        )
        evidence = [name_rows(result.flagged)] * (count <= _MOST_NAMED) + evidence
    else:
        found = "No observation was flagged"
    yield f"{found} ({'; '.join(evidence)})." if evidence else f"{found}."
    if len(result.possible):
        yield f"There was weaker evidence against {_named_or_counted(result.possible)}."
    yield from pattern_sentences(analyses.parts, analyses.results, analyses.by)
    if len(result.untestable):
        yield f"The design did not allow {_named_or_counted(result.untestable)} to be tested."
    if any(each.status is Status.PARTIAL for each in parts):
        yield "The computation was stopped before it finished."
    if result.proven is False:
        yield "The result is the best found, and was not proven optimal."


def _rate_sentences(analyses: Analyses) -> Iterator[str]:
    result = analyses.whole.result
    if result.flagged is None or get_method(result.method).evidence is not Evidence.TEST:
        return
    if analyses.whole.inputs.excluded:
        yield (
            "Because observations had been excluded before the test, its stated error rate is only "
            "nominal and no longer holds."
        )
    elif analyses.by and (by_chance := flagged_by_chance(analyses.results)) is not None:
        tested = sum(each.has_answer for each in analyses.results.values())
        overall = percent(round(chance_of_at_least(1, tested, by_chance / tested), 3))
        yield (
            "The stated rate holds within each group; over all of them, the chance of any false "
            f"alarm was {overall}."
        )


def _final_sentences(
    project: Project, analyses: Analyses, finals: Mapping[str, FinalFit]
) -> Iterator[str]:
    if not (fits := [final.fit for final in finals.values() if final.fit is not None]):
        return
    weighted = sum(fit.problem.design.sd is not None for fit in fits)
    how = "weighted least squares" if weighted == len(fits) else "least squares"
    how += f" (weighted in {counted(weighted, 'group')})" * (0 < weighted < len(fits))
    used = counted(sum(int(fit.used.sum()) for fit in fits), "observation")
    text = f"The final model was fitted by {how} to {used}"
    text += f", separately in {counted(len(fits), 'group')}" if analyses.by else ""
    if undecided := len(undecided_rows(project, analyses.whole.result)):
        further = "remaining " * bool(project.decisions)
        text += f", leaving out the {counted(undecided, further + 'flagged observation')}"
    yield f"{text}."
    if any(final.unknowns for final in finals.values()):
        which = "each group's" if analyses.by else "that"
        yield f"Unknowns were read off from {which} fit by inverse prediction."


def _named_or_counted(rows: Rows) -> str:
    return name_rows(rows) if len(rows) <= _MOST_NAMED else f"{len(rows):,} other observations"


def _later_decisions(project: Project, analysis: Analysis) -> Iterator[str]:
    before = set(analysis.inputs.excluded)
    if excluded := tuple(row for row in project.excluded if row not in before):
        were = counted(len(excluded), "observation was", "observations were")
        yield f"Afterwards, {were} excluded ({_with_reasons(project, excluded)})."
    if kept := tuple(decided_rows(project, False).tolist()):
        were = counted(len(kept), "observation was", "observations were")
        yield f"On inspection, {were} retained ({_with_reasons(project, kept)})."


def _with_reasons(project: Project, rows: tuple[int, ...]) -> str:
    groups = grouped(rows, project.reason_for)
    if len(groups) > _MOST_REASONS:
        return f"{name_rows(rows)}, for various reasons"
    return "; ".join(
        f"{name_rows(group)}: {reason}" if reason else name_rows(group)
        for reason, group in groups.items()
    )
