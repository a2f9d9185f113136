"""Numbers such as -999 that stand for "missing": pointed out, and applied only on request."""

from collections.abc import Sequence

import numpy as np

from engine.reading.table_reading import LikelyCode
from engine.table.cells import exact_text
from engine.table.remarks import Remarks
from engine.table.table import Column, Kind
from engine.text import counted, name_rows, quoted

_NINES = [10.0**digits - 1 for digits in range(2, 10)]
_USUAL_CODES = frozenset(
    [*_NINES, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, 998, 9998, 888, 8888, 777, 7777]
    + [-code for code in (*_NINES, 99.9, 99.99, 999.9, 999.99, 999.25, 9999.9, 9999.99)]
    + [-9, -88, -77, -888, -777, -8888, -998, -32768, -32767]
)


def likely_codes(columns: Sequence[Column], remarks: Remarks) -> tuple[LikelyCode, ...]:
    found = []
    for column in columns:
        if column.kind is not Kind.NUMBER:
            continue
        values = column.values
        ends = {float(np.fmin.reduce(values)), float(np.fmax.reduce(values))}
        if not ends & _USUAL_CODES:
            continue
        is_code = np.isin(values, list(_USUAL_CODES))
        rest = values[~is_code & np.isfinite(values)]
        if not len(rest):
            continue
        low, high = float(rest.min()), float(rest.max())
        for code in np.unique(values[is_code]).tolist():
            apart = code < low - (high - low) / 2 or code > high + (high - low) / 2
            if apart or (code <= -99 and low >= 0):
                rows = np.flatnonzero(values == code) + 1
                found.append(LikelyCode(column.name, exact_text(code), len(rows)))
                remarks.warn(
                    f"{quoted(column.name)} has {exact_text(code)} in {name_rows(rows, 8)}, which "
                    "looks like a code for a missing value. It was kept as a number; if it is a "
                    "code, add it to the missing codes."
                )
    return tuple(found)


def note_applied(name: str, count: int, remarks: Remarks) -> None:
    if count:
        remarks.mention(
            f"In {quoted(name)}, {counted(count, 'entry', 'entries')} matched your missing codes."
        )
