"""An analysis as paragraphs and tables of plain text."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.analysis.analyse import Outcome
from engine.analysis.batch import Batch
from engine.analysis.group_summary import group_verdict
from engine.analysis.group_tables import flagged_in_groups, group_table, read_off_tables
from engine.analysis.notes import data_notes
from engine.calibration.read_off import read_off
from engine.cli.as_json import warnings_of
from engine.cli.output import heading, sections_text, table_text, wrapped
from engine.content.blocks import Field, ResultTable, Style
from engine.explain.baseline import Baseline
from engine.explain.explanation import Explanation
from engine.explain.means import is_one_column, values_table
from engine.kinds.curve.parameters import parameter_table
from engine.kinds.linear.prepare import PreparedData
from engine.methods.registry import get_method
from engine.result import Result
from engine.specification.inputs import Inputs
from engine.table.replicates import replicate_sets
from engine.text import counted

_MOST_LINES = 40


def analysis_text(outcome: Outcome, explanation: Explanation | None) -> Iterator[str]:
    prepared, choice = outcome.setup.prepared, outcome.analysis.choice
    yield _opening(
        prepared.inputs, prepared.problem.n, prepared.notes, choice.sentence if choice else ""
    )
    for result in outcome.analysis.results:
        method = get_method(result.method)
        own = explanation if explanation and explanation.result is result else None
        sentences = [result.headline, result.remark]
        sentences += [own.consequence, own.second_opinion] if own else []
        yield _verdict(result, sentences, warnings_of(result, own))
        if own and own.flagged_rows is not None:
            yield table_text(own.flagged_rows, _MOST_LINES)
        yield from map(table_text, _fit_tables(prepared, result))
        if calibration := read_off(prepared, result):
            yield sections_text([calibration.section])
        elif curve := result.details.get("curve"):
            yield wrapped(curve["equation"], "Equation: ")
        if result.flagged is not None:
            yield wrapped(method.trust, "How far to trust it: ")


def batch_text(batch: Batch, explanations: Mapping[str, Explanation]) -> Iterator[str]:
    yield _opening(batch.whole, batch.used, batch.notes, "")
    for place, first in enumerate(next(iter(batch.analyses.values())).results):
        groups = {k: replace(a, results=(a.results[place],)) for k, a in batch.analyses.items()}
        own = explanations if place == 0 else {}
        verdict = group_verdict(groups, own)
        yield _verdict(first, [verdict.headline, verdict.remark], verdict.warnings)
        yield table_text(group_table(groups))
        if (flagged := flagged_in_groups(own)) is not None:
            yield table_text(flagged, _MOST_LINES)
        read = {key: c.section for key, e in own.items() if (c := read_off(e.prepared, e.result))}
        yield from map(table_text, read_off_tables(batch.whole.model.by or "", read))
        if verdict.flagged is not None:
            yield wrapped(get_method(first.method).trust, "How far to trust it: ")


def _opening(inputs: Inputs, used: int, notes: Sequence[str], shape: str) -> str:
    table, model = inputs.table, inputs.model
    size = f"{table.source.name}: {counted(len(table), 'row')}, {used:,} used."
    groups = f", separately by {model.by}" if model.by else ""
    lines = [wrapped(size), wrapped(model.formula + groups, "Model: ")]
    lines += [wrapped(shape, "Shape: ")] if shape else []
    lines += [wrapped(note, "Note: ") for note in data_notes(inputs, notes)]
    for names in replicate_sets(table):
        if model.response in names:
            lines.append(f'Note: To take these as replicates, add --stack "{",".join(names)}"')
            lines[-1] = wrapped(lines[-1])
    return "\n".join(lines)


def _verdict(result: Result, sentences: Sequence[str], warnings: Sequence[str]) -> str:
    method = get_method(result.method)
    lines = [heading(f"{method.name} ({method.id})"), *map(wrapped, filter(None, sentences))]
    return "\n".join(lines + [wrapped(text, "Warning: ") for text in warnings])


def _fit_tables(prepared: PreparedData, result: Result) -> Iterator[ResultTable]:
    if result.flagged is not None and is_one_column(prepared):
        yield values_table(prepared, Baseline.of(prepared.problem, result))
        if not prepared.model.predictors:
            return
    if curve := result.details.get("curve"):
        yield parameter_table(curve)
    elif result.coefficients:
        names, values = tuple(result.coefficients), np.array(list(result.coefficients.values()))
        fields = (Field("Term", names, Style.TEXT), Field("Estimate", values))
        yield ResultTable("Coefficients", fields)
