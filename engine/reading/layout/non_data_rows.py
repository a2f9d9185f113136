"""Rows inside the table that are not observations: repeated names, rules and comments."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Mask
from engine.reading.layout.bounds import Layout, note_left_out
from engine.reading.layout.header_search import is_rule
from engine.reading.layout.survey import Look
from engine.table.entries import Entry, classify
from engine.table.remarks import Remarks
from engine.table.table import Column, Kind

_MOST_STUDIED, _MOST_HEADINGS = 5000, 20


def find_intruders(layout: Layout, columns: Sequence[Column], remarks: Remarks) -> Mask:
    """Which rows of the body to leave out."""
    survey, body = layout.survey, layout.body
    gone = np.zeros(len(body), dtype=bool)
    numeric = [column for column in columns if column.kind is Kind.NUMBER]
    wordy = np.full(len(body), bool(numeric))
    for column in numeric:
        wordy &= np.isnan(column.values)
    # The title, names and units, which come again where files were joined or pages printed.
    headings = {survey.look(row).pattern for row in layout.above[-_MOST_HEADINGS:]}
    for at in np.flatnonzero(wordy)[:_MOST_STUDIED].tolist():
        look = survey.look(body[at])
        if look.cells and not look.values:
            gone[at] = look.pattern in headings or is_rule(look) or _is_comment(layout, look)
    note_left_out(survey, body[gone], remarks, "with words in place of data")
    return gone


def _is_comment(layout: Layout, look: Look) -> bool:
    first = next(iter(look.cells.values()))
    if classify(first) is not Entry.WORDS:
        return False
    is_alone = len(look.cells) == 1 < len(layout.survey.columns)
    return first.startswith(("#", "//")) or (is_alone and bool(look.strangers) and " " in first)
