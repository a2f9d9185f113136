"""The table of flagged and possible rows, each with what was expected of it."""

import numpy as np

from engine.arrays import Mask, Vector
from engine.content.blocks import Field, ResultTable, Style, labelled_row_fields
from engine.explain.baseline import Baseline
from engine.explain.rows.facts import RowFacts
from engine.explain.rows.predictions import Prediction, shown_value
from engine.explain.rows.remoteness import USUAL_RESIDUAL, Remoteness, ways_of_standing_out
from engine.explain.rows.typos import Typo, find_typos
from engine.extras import Extras
from engine.prepared import PreparedData
from engine.table.table import Column, Kind

_MOST_SLIP_SEARCHES = 500


def is_unusual(scaled: Vector, marked_by_test: Mask | bool) -> Mask:
    """A test's flag stands. A screening method also flags rows that lie close to the fit."""
    return (np.abs(scaled) > USUAL_RESIDUAL) | marked_by_test


def flagged_table(
    facts: RowFacts, remoteness: Remoteness | None, tested: bool, extras: Extras
) -> ResultTable | None:
    baseline, prepared = facts.baseline, facts.baseline.prepared
    marked = np.concatenate([baseline.flagged, baseline.possible])
    if not len(marked):
        return None
    rows = prepared.problem.rows[marked]
    is_flagged = np.arange(len(marked)) < len(baseline.flagged)
    scaled = facts.scaled[marked]
    far = np.zeros(len(marked), dtype=bool)
    if remoteness is not None:
        far = remoteness.distances[marked] > remoteness.limit
    kind = ways_of_standing_out(is_unusual(scaled, tested), far)

    fields = labelled_row_fields(prepared.inputs, rows)
    fields += _value_fields(
        prepared.table.column(prepared.model.response), facts.prediction(marked)
    )
    fields.append(
        Field(
            "How it stands out",
            tuple(
                k if sure else "possible outlier" for k, sure in zip(kind, is_flagged, strict=True)
            ),
            Style.TEXT,
            "A row with unusual predictor values can have more say in the fit.",
        )
    )
    note = _note(prepared, baseline)
    if slips := extras.attempt("The search for typing errors", _slips, baseline):
        note += " A suggested typing error would explain the row, but may be chance."
        texts = (_suggestion(typo, prepared) for typo in map(slips.get, marked))
        help = "A value that would fit. Check your records; nothing is changed."
        fields.append(Field("Typing error?", tuple(texts), Style.TEXT, help))
    priority = np.lexsort((-np.nan_to_num(np.abs(scaled)), ~is_flagged))
    title = "Flagged rows" if len(baseline.flagged) else "Possible outliers"
    return ResultTable(title, tuple(fields), note, rows, priority=priority)


def _suggestion(typo: Typo | None, prepared: PreparedData) -> str:
    if typo is None:
        return ""
    return f"{typo.column} = " * (typo.column != prepared.model.response) + f"{typo.meant:.12g}?"


def recorded_field(name: str, column: Column, values: Vector, help: str = "") -> Field:
    shown = values if column.kind is Kind.NUMBER else tuple(map(column.text_of, values))
    return Field(name, shown, Style.EXACT, help)


def _value_fields(column: Column, prediction: Prediction) -> list[Field]:
    observed, expected, low, high = prediction
    with np.errstate(invalid="ignore"):  # A reciprocal's interval can lie at infinity.
        width = high - low
    unit = {Kind.DATE: "days", Kind.TIME: "hours"}.get(column.kind, "the response's own units")
    interval = "end of the range that holds 95% of ordinary rows like this one."
    return [
        recorded_field("Observed", column, observed, "The response as recorded."),
        _computed("Expected", column, expected, width, "What the other rows predict."),
        _computed("Lowest likely", column, low, width, f"The lower {interval}"),
        _computed("Highest likely", column, high, width, f"The upper {interval}"),
        Field("Residual", observed - expected, help=f"Observed minus expected, in {unit}."),
    ]


def _computed(name: str, column: Column, values: Vector, width: Vector, help: str) -> Field:
    if column.kind is not Kind.NUMBER:
        texts = (shown_value(column, *pair) for pair in zip(values, width, strict=True))
        return Field(name, tuple(texts), Style.TEXT, help)
    typical = float(np.median(width))
    if not 0 < typical < float(np.median(np.abs(values))) / 100:
        return Field(name, values, help=help)
    # Four digits would show the same number in all three columns.
    decimals = 2 - int(np.floor(np.log10(typical)))
    return Field(name, np.round(values, decimals), Style.EXACT, help)


def _slips(baseline: Baseline) -> dict[int, Typo]:
    slips = {}
    for fit, indices in ((baseline.rest, baseline.flagged), (baseline.strict, baseline.possible)):
        worst = np.argsort(-np.abs(fit.residuals[indices]), kind="stable")[:_MOST_SLIP_SEARCHES]
        slips.update(find_typos(baseline.prepared, fit, indices[worst]))
    return slips


def _note(prepared: PreparedData, baseline: Baseline) -> str:
    note = (
        f"Values are of {prepared.model.response}. Expected is what the other rows predict; "
        "95 in 100 ordinary rows fall in the likely range (the prediction interval)."
    )
    if len(baseline.flagged) and len(baseline.possible):
        note += " For a possible outlier, the other possible outliers are left out too."
    if len(baseline.flagged) > _MOST_SLIP_SEARCHES:
        note += f" Typing errors were sought in the {_MOST_SLIP_SEARCHES} most extreme rows."
    return note
