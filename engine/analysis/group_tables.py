"""One line for each group, and one for each row that stands out in any."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.analysis.group_summary import (
    Groups,
    has_answer,
    odd_shapes,
    shown_results,
    unlike_groups,
)
from engine.analysis.groups import group_rows
from engine.arrays import Vector, no_indices, without
from engine.content.blocks import Field, Paragraph, ResultTable, Section, Style, row_field
from engine.explain.explanation import Explanation
from engine.explain.means import REST_NOTE, FlaggedValues, sample_fields
from engine.explain.rows.predictions import predict, shown_value
from engine.methods.registry import get_method
from engine.numerics.design import INTERCEPT
from engine.numerics.least_squares import Fit
from engine.result import Pattern, Result, Status
from engine.specification.model import Model, ModelKind
from engine.table.table import Column, Kind
from engine.text import counted, list_numbers

_MOST_COEFFICIENTS = 6
_OWN_FITS = "The estimates are those of the method's fit to each group."
_FINAL_FITS = "The estimates are those of each group's final fit, which follows the review."
_REVIEWED_REST = "The rest are the values that are neither excluded, nor flagged and unreviewed."
_PATTERNS = {
    Pattern.LONG_TAIL: "Long tail",
    Pattern.SECOND_GROUP: "Two groups",
    Pattern.MISFIT: "Model does not suit",
}


def outcome_of(result: Result) -> str:
    """In two or three words."""
    if result.flagged is None or not has_answer(result):
        return {Status.PARTIAL: "Stopped", Status.UNDECIDED: "Cannot tell"}.get(
            result.status, "Not analysed"
        )
    if result.pattern in _PATTERNS:
        return _PATTERNS[result.pattern]
    noun, count = get_method(result.method).noun, len(result.flagged)
    if result.status is Status.PARTIAL:
        return f"Unfinished, {count:,} so far"
    if not count and len(result.possible):
        return f"{len(result.possible):,} possible"
    return counted(count, noun) if count else "None flagged"


def group_table(
    groups: Groups,
    decisions: Mapping[int, bool] | None = None,
    finals: Mapping[str, Fit | None] | None = None,
) -> ResultTable:
    """`decisions` says of each reviewed row whether it is excluded; `finals` follow from them."""
    inputs, results = next(iter(groups.values())).inputs, shown_results(groups)
    assert inputs.subset is not None
    members = group_rows(inputs.table, inputs.subset.column)
    complete = inputs.complete()
    used = [
        without(members[key][complete[members[key] - 1]], each.inputs.excluded)
        for key, each in groups.items()
    ]
    flags = [no_indices() if r.flagged is None else r.flagged for r in results.values()]
    counts = np.array(list(map(len, flags)))
    p_values = np.array([np.nan if r.p_value is None else r.p_value for r in results.values()])
    fields = [
        Field(inputs.subset.column, tuple(groups), Style.TEXT),
        Field("Rows", np.array(list(map(len, used))), Style.EXACT, "How many rows were used."),
        Field("Result", tuple(map(outcome_of, results.values())), Style.TEXT, marked=counts > 0),
        Field("Flagged rows", tuple(list_numbers(rows, 5) for rows in flags), Style.TEXT),
    ]
    decided = np.fromiter(decisions or (), dtype=np.intp)
    excluded = decided[np.fromiter((decisions or {}).values(), dtype=bool)]
    kept = np.setdiff1d(decided, excluded)
    for name, chosen in (("Excluded", excluded), ("Kept", kept)):
        if len(chosen):
            lists = tuple(list_numbers(np.intersect1d(members[key], chosen), 5) for key in groups)
            fields.append(Field(name, lists, Style.TEXT, f"The rows {name.lower()} on review."))
    if np.isfinite(p_values).any():
        help = "The chance that a group with no outliers would look this unusual."
        fields.append(Field("p", p_values, Style.P_VALUE, help))
    note = ""
    if inputs.model.kind is ModelKind.ONE_COLUMN:
        column = inputs.table.column(inputs.model.response)
        samples = [
            FlaggedValues.of(column, rows, np.union1d(np.setdiff1d(flagged, kept), excluded))
            for rows, flagged in zip(used, flags, strict=True)
        ]
        fields += sample_fields(samples, column)
        note = _REVIEWED_REST if decisions else REST_NOTE * bool(counts.any())
    elif coefficients := _coefficient_fields(groups, results, finals):
        fields += coefficients
        note = _OWN_FITS if finals is None else _FINAL_FITS
    common, odd = odd_shapes(groups, results)
    if odd:
        shapes = tuple(_own_shape(odd[key], common) if key in odd else "" for key in groups)
        fields.append(Field("Own shape", shapes, Style.TEXT, f"The others have {common.formula}."))
    if common != inputs.model:
        note = (
            f"The shape chosen{' for the others' * bool(odd)} is {common.formula}. {note}".strip()
        )
    return ResultTable(
        "The groups",
        tuple(fields),
        note,
        row_sets=tuple(members[key] for key in groups),
        priority=np.lexsort((-counts, np.array([*map(has_answer, results.values())]))),
    )


def flagged_in_groups(explanations: Mapping[str, Explanation]) -> ResultTable | None:
    """The flagged and possible rows of all the groups; None if there are none."""
    marked = {key: each for key, each in explanations.items() if len(each.baseline.marked)}
    if not marked:
        return None
    inputs = next(iter(marked.values())).prepared.inputs
    keys, parts = [], []
    for key, each in marked.items():
        at = each.baseline.marked
        fit = predict(each.prepared, each.baseline.strict, at)
        weak = np.isin(at, each.baseline.possible)
        keys += [key] * len(at)
        parts.append((each.prepared.problem.rows[at], fit.observed, fit.expected, weak))
    rows, observed, expected, weak = map(np.concatenate, zip(*parts, strict=True))
    fields = [row_field(rows), Field(inputs.model.by or "", tuple(keys), Style.TEXT)]
    if inputs.model.label not in (None, inputs.model.by):
        fields.append(Field(inputs.model.label or "", tuple(map(inputs.label, rows)), Style.TEXT))
    for name in inputs.model.predictors[:2]:
        column = inputs.table.column(name)
        fields.append(_values_field(name, column, column.values[rows - 1], Style.EXACT))
    response = inputs.table.column(inputs.model.response)
    fields += [
        _values_field(response.name, response, observed, Style.EXACT),
        _values_field("Expected", response, expected, Style.NUMBER),
        Field("Status", tuple("Possible" if each else "Flagged" for each in weak), Style.TEXT),
    ]
    note = "The expected value comes from the group's other rows."
    priority = np.argsort(weak, kind="stable")
    return ResultTable("The rows that stand out", tuple(fields), note, rows, priority=priority)


def joined_tables(by: str, tables: Mapping[str, ResultTable]) -> ResultTable:
    """The groups' tables one under another, after a column that names the group."""
    fields = [Field(by, tuple(k for k, t in tables.items() for _ in range(len(t))), Style.TEXT)]
    kinds = {field.name: field for table in tables.values() for field in table.fields}
    for name, like in kinds.items():
        owns = [(next((f for f in t.fields if f.name == name), None), t) for t in tables.values()]
        values: Vector | tuple[str, ...]
        if any(own is not None and own.is_text for own, _ in owns):
            values = tuple(own.text(i) if own else "" for own, t in owns for i in range(len(t)))
        else:
            parts = [own.values if own else np.full(len(t), np.nan) for own, t in owns]
            values = np.concatenate(parts)
        marks = [
            np.zeros(len(t), dtype=bool) if own is None or own.marked is None else own.marked
            for own, t in owns
        ]
        fields.append(replace(like, values=values, marked=np.concatenate(marks)))
    notes = max((table.note for table in tables.values()), key=len)
    return ResultTable(next(iter(tables.values())).title, tuple(fields), notes)


def _values_field(name: str, column: Column, values: Vector, style: Style) -> Field:
    if column.kind is Kind.NUMBER:
        return Field(name, values, style)
    if column.kind is Kind.TEXT:
        return Field(name, tuple(map(column.text_of, values)), Style.TEXT)
    return Field(name, tuple(shown_value(column, value, 0.0) for value in values), Style.TEXT)


def _own_shape(model: Model, common: Model) -> str:
    return model.formula.removeprefix(f"{common.formula}, ")


def _coefficient_fields(
    groups: Groups, results: Mapping[str, Result], finals: Mapping[str, Fit | None] | None
) -> list[Field]:
    """Empty for a group whose own shape gives the same names another meaning."""
    unlike = unlike_groups(groups)
    estimates = {key: result.coefficients for key, result in results.items()}
    if finals is not None:
        estimates = {key: _estimates(finals.get(key)) for key in results}
    values = [{} if key in unlike else each for key, each in estimates.items()]
    names = Counter(name for each in values for name in each)
    most = max(names.values(), default=0)
    common = {name for name, count in names.most_common(_MOST_COEFFICIENTS) if 2 * count >= most}
    return [
        Field(
            "Intercept" if name == INTERCEPT else name,
            np.array([each.get(name, np.nan) for each in values]),
            help="The estimate for this group.",
        )
        for name in names
        if name in common
    ]


def _estimates(fit: Fit | None) -> Mapping[str, float]:
    return {} if fit is None else dict(zip(fit.problem.design.names, fit.coefficients, strict=True))


def read_off_tables(by: str, sections: Mapping[str, Section]) -> list[ResultTable]:
    """The groups' pages of unknowns as one set of tables."""
    alike: dict[str, dict[str, ResultTable]] = {}
    for key, section in sections.items():
        for block in section.blocks:
            if isinstance(block, ResultTable):
                alike.setdefault(block.title, {})[key] = block
    texts = tuple(
        " ".join(block.text for block in section.blocks if isinstance(block, Paragraph))
        for section in sections.values()
    )
    fields = (Field(by, tuple(sections), Style.TEXT), Field("Fit", texts, Style.TEXT, in_full=True))
    # The standards come last in each group, even in one that has no unknowns.
    ordered = sorted(alike.values(), key=lambda tables: _place(sections, tables), reverse=True)
    tables = [joined_tables(by, each) for each in ordered]
    return [ResultTable("Equations", fields), *tables] if sections else []


def _place(sections: Mapping[str, Section], tables: Mapping[str, ResultTable]) -> int:
    """Counted from the end of its section."""
    key, table = next(iter(tables.items()))
    return sections[key].blocks[::-1].index(table)
