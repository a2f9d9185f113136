"""A first guess at the model for a table."""

import re
from collections.abc import Sequence

import numpy as np

from engine.arrays import Vector
from engine.errors import DataError
from engine.specification.model import Model
from engine.table.doubts import why_not_guessed
from engine.table.table import Column, Kind, Table
from engine.text import quoted

_IDENTIFIER_WORDS = {"id", "no", "nr", "case", "row", "obs", "observation", "index", "serial"}
_IDENTIFIER_NAMES = {"#", "num", "number", "sample", "subject", "record", "rownames", "run"}
_OCCASION_WORDS = {"day", "week", "batch", "lot", "plate", "rep", "replicate", "trial", "order"}


def guess_model(
    table: Table,
    response: str | None = None,
    predictors: Sequence[str] | None = None,
    label: str | None = None,
) -> Model:
    """Fill in what was not chosen: the last numeric column on the other numeric columns."""
    numeric = [c for c in table.columns if c.kind is Kind.NUMBER and np.isfinite(c.values).any()]
    free = [
        column for column in numeric if column.name not in (response, label, *(predictors or ()))
    ]
    usable = [column for column in free if not why_not_guessed(column)]
    # Beside one other column, a constant last one was meant as the response: better to say so.
    keeps_last = len(usable) == 1 and not predictors and np.ptp(_present(free[-1])) == 0
    if response is not None or (usable and not keeps_last):
        free = usable
    if response is None:
        if not free:
            raise DataError(_why_no_response(table))
        response = free.pop().name
    if predictors is None:
        free = [column for column in free if not why_not_guessed(column)]
        measured = [column for column in free if not is_identifier(column)]
        spare = [c for c in table.columns if c.name not in (response, label) and not c.hidden]
        dated = [column for column in spare if column.kind in (Kind.DATE, Kind.TIME)]
        grouping = [c for c in spare if len(c.categories) > 1 and not _names_rows(c)]
        # Rather than no predictor at all: a running number, a date or a category.
        predictors = [column.name for column in measured or [*free, *dated, *grouping][:1]]
    if label is None:
        spare = [c for c in table.columns if c.name != response and c.name not in predictors]
        label = next(
            (c.name for c in spare if not c.hidden and (_names_rows(c) or is_identifier(c))), None
        )
    return Model(response, tuple(predictors), label)


def suggest_model(table: Table) -> Model:
    """The window's guess, which also passes over day numbers, run numbers and the like.

    Commands keep to `guess_model`, since scripts rely on its plain rule.
    """
    plain = guess_model(table)
    numeric = [c for c in table.columns if c.kind is Kind.NUMBER and np.isfinite(c.values).any()]
    measured = [c.name for c in numeric if not (why_not_guessed(c) or _is_bookkeeping(c))]
    if not measured:
        return plain
    *predictors, response = measured
    return guess_model(table, response, predictors or None)


def _present(column: Column) -> Vector:
    return column.values if column.is_full else column.values[np.isfinite(column.values)]


def _is_bookkeeping(column: Column) -> bool:
    """Whole numbers that name rows or occasions, going by the name or by counting 1, 2, 3."""
    values = _present(column)
    if not np.all(values[:1000] == np.round(values[:1000])):
        return False
    words = set(_words(column.name))
    numbering = _IDENTIFIER_WORDS | _IDENTIFIER_NAMES | _OCCASION_WORDS
    if words and words <= numbering:
        return True
    counts_rows = len(values) > 9 and np.array_equal(values, np.arange(1, len(values) + 1))
    # A column called x or x1 is meant as a predictor, whatever it holds.
    return is_identifier(column) or (counts_rows and words != {"x"})


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"#|[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def is_identifier(column: Column) -> bool:
    """Distinct whole numbers, under a name like id, no, case or row, or under none."""
    words = _words(column.name)
    # "Patient ID" names rows; "No. of eggs" and "Body mass index" are measurements.
    named_so = (len(words) == 1 and words[0] in _IDENTIFIER_WORDS | _IDENTIFIER_NAMES) or (
        len(words) > 1
        and (
            "id" in (words[0], words[-1])
            or words[-1] in ("no", "nr", "#")
            or set(words) <= _IDENTIFIER_WORDS | _IDENTIFIER_NAMES
        )
    )
    if column.kind is not Kind.NUMBER or not (column.unnamed or named_so):
        return False
    values = _present(column)
    return bool(np.all(values == np.round(values))) and len(np.unique(values)) == len(values)


def unused_columns(table: Table, model: Model) -> list[str]:
    return [name for name in table.names if name not in model.needed_columns]


def _names_rows(column: Column) -> bool:
    return column.kind is Kind.TEXT and len(column.categories) > len(column.values) / 2


def _why_no_response(table: Table) -> str:
    if not any(np.isfinite(column.values).any() for column in table.columns):
        return f"{quoted(table.source.name)} has no usable values. Check the file, or open another."
    if len(table) < 3:
        return (
            f"There are too few rows for a regression: the data has {len(table)}. "
            "Add rows, or open another file."
        )
    reasons = [column.why_text for column in table.columns if column.why_text][:2]
    advice = (
        "There is no numeric column to use as the response. If a column should hold numbers, "
        "check the decimal mark in the import settings or change the column's type."
    )
    return " ".join([advice, *reasons])
