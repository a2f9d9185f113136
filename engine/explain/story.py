"""What to say about the rows that the user has selected."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Indices, Rows, RowSet
from engine.content.blocks import Block, Paragraph, Tone
from engine.explain.explanation import Explanation
from engine.explain.rows.flagged import is_unusual
from engine.explain.rows.predictions import shown_value
from engine.explain.rows.remoteness import FAR_BUT_FITS, FITS, PULLS, UNUSUAL, ways_of_standing_out
from engine.explain.rows.typos import find_typos
from engine.methods.joint_influence import group_blocks
from engine.methods.method import Evidence
from engine.methods.registry import get_method
from engine.numerics.design import INTERCEPT
from engine.numerics.least_squares import Fit
from engine.prepared import PreparedData
from engine.result import Result
from engine.specification.left_out import unknown_rows
from engine.specification.row_names import row_name
from engine.table.table import Kind
from engine.text import (
    counted,
    format_number,
    join_words,
    name_rows,
    quoted,
    sentence_case,
    with_article,
)

_MOST_METHOD_NAMES = 6
_LONGEST_LABEL = 80
_KINDS = {
    UNUSUAL: "It lies {distance} the fit.",
    PULLS: "It lies {distance} the fit, and its predictor values are unusual too.",
    FAR_BUT_FITS: "Its predictor values are unusual, yet it follows the same pattern "
    "as the other rows.",
    FITS: "It lies within the usual scatter about the fit.",
}


def describe_selection(
    explanation: Explanation, results: Sequence[Result], rows: Rows | Sequence[int]
) -> tuple[Block, ...]:
    """One row's story, or the joint influence of several rows."""
    selected = np.asarray(rows, dtype=np.intp)
    is_row = (selected >= 1) & (selected <= len(explanation.prepared.table))
    selected = RowSet(selected[is_row]).in_order()
    indices = explanation.prepared.problem.indices_of(selected)
    if len(selected) != 1:
        return _group(explanation, selected, indices) if len(selected) else ()
    row, prepared = int(selected[0]), explanation.prepared
    if not len(indices):
        return _left_out(prepared, row)
    if prepared.problem.design.untestable[indices[0]]:
        reason = (
            "No other row is like it (it may be alone in its category), so the fit always passes "
            "through it, whatever its value."
        )
        return (_heading(prepared, row, "cannot be tested"), Paragraph(reason))
    return _story(explanation, results, row, indices)


def _heading(prepared: PreparedData, row: int, status: str) -> Paragraph:
    line = int(prepared.table.lines[row - 1])
    name = row_name(prepared.inputs, row, _LONGEST_LABEL)
    known = [f"row {row}"] * bool(name) + [f"line {line} of the file"] * bool(line)
    aside = f" ({', '.join(known)})" if known else ""
    return Paragraph(f"{name or f'Row {row}'} {status}{aside}.", Tone.LEAD)


def _left_out(prepared: PreparedData, row: int) -> tuple[Block, ...]:
    if row in prepared.inputs.excluded:
        reason = "You excluded it, so it takes no part in the analysis. The report says so."
        return (_heading(prepared, row, "is excluded"), Paragraph(reason))
    if not prepared.inputs.in_subset()[row - 1]:
        return (_heading(prepared, row, "belongs to another group"),)
    if prepared.model.read_off and row in unknown_rows(prepared.inputs):
        reason = f"Its {prepared.model.predictors[0]} is read off from the fit: see Unknowns."
        return (_heading(prepared, row, "is an unknown"), Paragraph(reason))
    faults = []
    for name in prepared.model.needed_columns:
        column = prepared.table.column(name)
        if not np.isfinite(column.values[row - 1]):
            text = column.text(row - 1)
            fault = f"holds {quoted(text)}, which cannot be used" if text else "is missing"
            faults.append(f"{quoted(name)} {fault}")
    reason = f"{join_words(faults)}. Fill in the row to bring it into the analysis."
    return (_heading(prepared, row, "was skipped"), Paragraph(reason))


def _story(
    explanation: Explanation, results: Sequence[Result], row: int, at: Indices
) -> tuple[Block, ...]:
    prepared, baseline = explanation.prepared, explanation.baseline
    method, index = get_method(explanation.result.method), int(at[0])
    flagged, possible = index in baseline.flagged, index in baseline.possible
    status = "is a possible outlier" if possible else "is not flagged"
    if flagged:
        status = f"is {with_article(method.noun)}"
    fit = explanation.facts.fit_for(index)
    marked = flagged or possible
    kind = _kind(explanation, fit, at, marked, method.evidence is Evidence.TEST)
    blocks = [
        _heading(prepared, row, status),
        Paragraph(f"{_expectation(explanation, fit, at)} {kind}"),
    ]
    if marked and (slip := find_typos(prepared, fit, at).get(index)):
        blocks.append(Paragraph(slip.sentence, Tone.WARNING))
    blocks += [Paragraph(_pull(explanation, index, flagged)), Paragraph(_opinions(results, row))]
    return tuple(block for block in blocks if block.text)


def _expectation(explanation: Explanation, fit: Fit, at: Indices) -> str:
    column = explanation.prepared.table.column(explanation.prepared.model.response)
    prediction = explanation.facts.prediction(at)
    observed, expected = float(prediction.observed[0]), float(prediction.expected[0])
    low, high = float(prediction.low[0]), float(prediction.high[0])
    expected_text, low_text, high_text = (
        shown_value(column, value, high - low) for value in (expected, low, high)
    )
    unit = f" {column.unit}" if column.unit else ""
    source = "The fit predicts" if fit.used[at[0]] else "The other rows predict"
    # A computed value can have fifteen digits, of which the last say nothing.
    short = (
        float(f"{observed:.9g}")
        if column.kind is Kind.NUMBER and high - low > 1e-5 * abs(observed)
        else observed
    )
    opening = f"{column.name} is {column.text_of(short)}{unit}. {source}"
    if not np.isfinite(expected):
        return f"{opening} a value of {fit.problem.response} that no {column.name} can give."
    if fit.is_exact:
        return f"{opening} exactly {expected_text}."
    text = f"{opening} {expected_text} (95% likely: {low_text} to {high_text})"
    if low <= observed <= high:
        return f"{text}."
    unit = {Kind.DATE: " days", Kind.TIME: " hours"}.get(column.kind, unit)
    gap = f"{format_number(abs(observed - expected), 3)}{unit}"
    return f"{text}, so it is {gap} {'higher' if observed > expected else 'lower'} than expected."


def _kind(explanation: Explanation, fit: Fit, at: Indices, marked: bool, tested: bool) -> str:
    scaled, remoteness = explanation.facts.scaled[at], explanation.remoteness
    far = remoteness is not None and remoteness.distances[at[0]] > remoteness.limit
    unusual = is_unusual(scaled, marked and tested)
    side = "above" if scaled[0] > 0 else "below"
    size = abs(float(scaled[0]))
    distance = side if np.isinf(size) else f"{format_number(size, 2)} standard deviations {side}"
    if unusual[0] and not marked:
        return f"It lies {distance} the fit: further than most rows, but not enough to be flagged."
    if fit.is_exact and not unusual[0]:
        return "It lies exactly on the fit."
    return _KINDS[ways_of_standing_out(unusual, np.array([far]))[0]].format(distance=distance)


def _pull(explanation: Explanation, index: int, flagged: bool) -> str:
    """What leaving out this row alone does to the fit to all rows."""
    baseline = explanation.baseline
    full, checks = baseline.full, baseline.diagnostics
    cook = float(explanation.facts.influence[index])
    if full.is_exact or np.isnan(cook):
        return ""
    measure = f"Cook's D = {format_number(cook, 2)}; above 1 is large"
    direction = full.covariance_root @ (full.problem.q[index] @ full.r_inverse)
    shift = direction * checks.adjusted[index] / np.sqrt(checks.freedom[index])
    sizes = np.abs(shift) / full.standard_errors
    names = full.problem.design.names
    if len(names) > 1 and names[0] == INTERCEPT:
        sizes[0] = 0.0
    j = int(sizes.argmax())
    if sizes[j] < 0.5 and cook < 0.5:
        text = f"Leaving out this row alone hardly moves the fit ({measure})."
        if flagged and len(baseline.flagged) > 1:
            text += " Outliers can cover for each other: select them all to see their joint effect."
        return text
    what = "the intercept" if names[j] == INTERCEPT else f"the coefficient of {names[j]}"
    if not explanation.prepared.is_linear:
        what = names[j]
    elif not full.problem.design.variables:
        what = "the mean"
    old = full.coefficients[j]
    before, after = (format_number(value, 3) for value in (old, old - shift[j]))
    return f"Leaving out this row alone moves {what} from {before} to {after} ({measure})."


def _opinions(results: Sequence[Result], row: int) -> str:
    """Tests and screening methods apart, since the second kind flags clean rows too."""
    answered = [result for result in results if result.flagged is not None]
    if len(answered) < 2:
        return ""
    sentences = []
    for evidence, noun in ((Evidence.TEST, "test"), (Evidence.SCREEN, "screening method")):
        group = [r for r in answered if get_method(r.method).evidence is evidence]
        names = [
            get_method(r.method).name for r in group if r.flagged is not None and row in r.flagged
        ]
        if len(names) > _MOST_METHOD_NAMES:
            names[_MOST_METHOD_NAMES - 1 :] = [f"{len(names) - _MOST_METHOD_NAMES + 1} more"]
        if group:
            sentences.append(
                f"{sentence_case(noun)}s that flag it (of {len(group)}): "
                f"{'; '.join(names) or 'none'}."
            )
    return " ".join(sentences)


def _group(explanation: Explanation, selected: Rows, indices: Indices) -> tuple[Block, ...]:
    baseline = explanation.baseline
    flagged = int(np.isin(indices, baseline.flagged).sum())
    share = {0: "none", len(selected): "all"}.get(flagged, f"{flagged:,}")
    heading = f"{counted(len(selected), 'row')} selected, {share} of them flagged."
    blocks: list[Block] = [Paragraph(heading, Tone.LEAD)]
    if len(indices) < len(selected):
        absent = np.setdiff1d(selected, baseline.problem.rows[indices], assume_unique=True)
        text = f"Not counted, because skipped or excluded: {name_rows(absent)}."
        blocks.append(Paragraph(text, Tone.NOTE))
    if len(indices):
        blocks += group_blocks(baseline.full, indices)
    return tuple(blocks)
