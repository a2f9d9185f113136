"""An analysis as paragraphs and tables of plain text."""

from collections.abc import Iterator

from engine.analysis.collection import Analyses
from engine.analysis.group_tables import group_table
from engine.calibration.read_off import calibrations
from engine.cli.output import heading, sections_text, table_text, wrapped
from engine.content.blocks import Section
from engine.content.joining import joined
from engine.kinds.registry import kind_of
from engine.methods.registry import get_method
from engine.specification.left_out import unused_note
from engine.table.replicates import replicate_sets
from engine.text import counted

_MOST_LINES = 40


def analysis_text(analyses: Analyses) -> Iterator[str]:
    yield _opening(analyses)
    for own in analyses.by_method():
        result, explanation = own.whole.result, own.explanation
        method, sentences = get_method(result.method), [result.headline, result.remark]
        sentences += [explanation.consequence, explanation.second_opinion] if explanation else []
        lines = [heading(f"{method.name} ({method.id})"), *map(wrapped, filter(None, sentences))]
        yield "\n".join(lines + [wrapped(text, "Warning: ") for text in own.warnings])
        if own.by is not None:
            yield table_text(group_table(own))
        if grid := own.flagged_rows:
            yield table_text(grid, _MOST_LINES)
        if result.flagged is None:
            continue
        read = {key: each.section for key, each in calibrations(own.prepared, own.results).items()}
        if own.by is None:
            (data,) = own.prepared.values()
            yield from map(table_text, kind_of(data.model).result_tables(data, result))
            if (equation := own.whole.own_fit.get("equation")) and not read:
                yield wrapped(equation, "Equation: ")
        if read:
            yield sections_text([Section("Unknowns", tuple(joined(own.by, read, "Equations")))])
        yield wrapped(method.trust, "How far to trust it: ")


def _opening(analyses: Analyses) -> str:
    inputs, choice = analyses.whole.fitted, analyses.whole.choice
    table, model = inputs.table, inputs.model
    size = f"{table.source.name}: {counted(len(table), 'row')}, {analyses.count_used():,} used."
    groups = f", separately by {model.by}" if model.by else ""
    lines = [wrapped(size), wrapped(model.formula + groups, "Model: ")]
    lines += [wrapped(choice.sentence, "Shape: ")] if choice and choice.sentence else []
    notes = [*analyses.notes, *unused_note(inputs)]
    for names in replicate_sets(table):
        if model.response in names:
            notes.append(f'To take these as replicates, add --stack "{",".join(names)}"')
    return "\n".join(lines + [wrapped(note, "Note: ") for note in notes])
