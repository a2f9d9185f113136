"""Finding rows by what they hold."""

import operator
import re

import numpy as np

from engine.arrays import Mask
from engine.table.table import Column, Kind, Table

_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}


def matching_rows(table: Table, query: str) -> Mask:
    """Rows that meet a condition such as "dose > 5", or that hold the text or number anywhere."""
    query = query.strip().casefold()
    if not query:
        return np.ones(len(table), dtype=bool)
    if condition := re.fullmatch(r"(.+?)\s*(<=|>=|<|>|=)\s*(.+)", query):
        name, sign, wanted = condition.groups()
        for column in table.columns:
            if column.name.casefold() != name:
                continue
            if column.kind is Kind.NUMBER:
                return np.asarray(_COMPARISONS[sign](column.values, _number(wanted)))
            if sign == "=":
                return _holds(column, wanted)
    found = np.arange(1, len(table) + 1) == _number(query)
    for column in table.columns:
        found |= _holds(column, query)
    return found


def _holds(column: Column, query: str) -> Mask:
    if column.kind is Kind.TEXT:
        codes = [code for code, text in enumerate(column.categories) if query in text.casefold()]
        return np.isin(column.values, codes)
    if column.kind is Kind.NUMBER:
        found = column.values == _number(query)
    else:
        # Dates match by day and times by minute, which keeps the distinct values few.
        units = 1 if column.kind is Kind.DATE else 60
        coarse = np.floor(column.values * units + 1e-9) / units
        present = np.unique(coarse[np.isfinite(coarse)])
        found = np.isin(coarse, [value for value in present if query in column.text_of(value)])
    found[[at for at, text in column.unreadable.items() if query in text.casefold()]] = True
    return found


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return float("nan")
