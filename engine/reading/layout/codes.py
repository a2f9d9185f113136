"""Whole numbers that name things, such as postal codes. Their leading zeros are kept."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.table.cells import Cells
from engine.table.numbers import Form
from engine.table.table import Column, Kind

_CODE_NAME = re.compile(
    r"(?:.*[\s_.])?(?:zip|plz|fips|isbn|ean|upc|sku|phone|telephone|postleitzahl|postcode|postal"
    r"|(?:zip|post|postal|bar|area|product|item|article|account)[\s_.]?code)",
    re.IGNORECASE,
)
_SAMPLE = 200
_SHORTEST_CODE = 4


def with_code_facts(columns: Sequence[Column], cells: Sequence[Cells]) -> list[Column]:
    """The columns, with `digits` and `is_code` set."""
    numeric = [at for at, column in enumerate(columns) if column.kind is Kind.NUMBER]
    widths = {at: _padded_width(cells[at]) for at in numeric}
    # An instrument that pads its readings with zeros leaves few numbers without them.
    unpadded = sum(width < _SHORTEST_CODE for width in widths.values())
    return [
        _marked(column, widths[at], unpadded > 1) if at in widths else column
        for at, column in enumerate(columns)
    ]


def _marked(column: Column, digits: int, zeros_tell: bool) -> Column:
    is_code = digits >= _SHORTEST_CODE and zeros_tell
    if not is_code and _CODE_NAME.fullmatch(column.name):
        values = column.values[np.isfinite(column.values)]
        is_code = len(values) > 0 and bool((values >= 100).all() and (values % 1 == 0).all())
    return replace(column, digits=digits, is_code=is_code) if digits or is_code else column


def _padded_width(cells: Cells) -> int:
    """The number of digits that every entry has, if some have zeros in front; otherwise 0."""
    first = int((cells.forms[:_SAMPLE] > Form.BLANK.value).argmax())
    if cells.forms[first] not in (Form.WHOLE.value, Form.TEXT.value):
        return 0
    start = cells.text(first)
    if len(start) < 2 or not (start.isascii() and start.isdecimal()):
        return 0
    if len(start) > 30 or np.fmin.reduce(cells.values) >= 10 ** (len(start) - 1):
        return 0
    at = np.linspace(0, len(cells.forms) - 1, min(len(cells.forms), _SAMPLE), dtype=np.intp)
    if len(at) < len(cells.forms):
        at = np.append(at, np.argmax(cells.values == np.fmin.reduce(cells.values)))
    texts = [t for t in cells.spellings(at[cells.forms[at] > 0])[1] if t[:1].isdecimal()]
    alike = all(len(text) == len(start) and text.isdecimal() for text in texts)
    return len(start) if alike and any(text[0] == "0" for text in texts) else 0
