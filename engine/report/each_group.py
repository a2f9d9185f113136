"""What a report shows of each of several groups, in place of one analysis's plots and checks."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from engine.analysis.collection import Analyses
from engine.analysis.group_tables import in_brief, small_plots
from engine.content.blocks import Paragraph, Tone
from engine.project.final_fit import FinalFit
from engine.report.document import Item, Subheading
from engine.report.printing import Numbering
from engine.result import Result
from engine.text import group_name

_MOST_PLOTS, _MOST_DESCRIBED = 24, 50


def group_figures(
    analyses: Analyses, finals: Mapping[str, FinalFit], numbering: Numbering
) -> Iterator[Item]:
    plots = small_plots(analyses, {key: final.plot for key, final in finals.items()})
    if len(plots) > _MOST_PLOTS:
        text = f"Of the {len(plots):,} groups, the {_MOST_PLOTS} with the most flags are plotted."
        yield Paragraph(text, Tone.NOTE)
    for key, result in _notable({key: analyses.results[key] for key in plots}, _MOST_PLOTS):
        yield numbering.figure(replace(plots[key], caption=f"{in_brief(result)}."), result)


def group_verdicts(analyses: Analyses) -> Iterator[Item]:
    results = analyses.results
    in_summary = set.intersection(*(set(result.warnings) for result in results.values()))
    if len(results) > _MOST_DESCRIBED:
        text = f"Of the {len(results):,} groups, the {_MOST_DESCRIBED} with most to look at follow."
        yield Paragraph(text, Tone.NOTE)
    for key, result in _notable(results, _MOST_DESCRIBED):
        choice, explanation = analyses.parts[key].choice, analyses.explanations.get(key)
        sentences = [result.message, choice.sentence if choice else ""]
        sentences += [explanation.consequence] if explanation else []
        yield Subheading(group_name(analyses.by, key))
        yield Paragraph(" ".join(filter(None, sentences)))
        own = [text for text in result.warnings if text not in in_summary]
        own += explanation.warnings if explanation else []
        yield from (Paragraph(text, Tone.WARNING) for text in own)


def _notable(results: Mapping[str, Result], most: int) -> list[tuple[str, Result]]:
    """All if there is room, and otherwise those with the most to look at. In their own order."""

    def interest(key: str) -> tuple[bool, int, int]:
        result = results[key]
        flagged = () if result.flagged is None else result.flagged
        return not result.has_answer, len(flagged), len(result.possible)

    chosen = set(sorted(results, key=interest, reverse=True)[:most])
    return [each for each in results.items() if each[0] in chosen]
