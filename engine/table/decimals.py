"""Deciding whether a point or a comma is the decimal mark. 1,234 alone does not say."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Mask, Vector
from engine.table.column_draft import Draft
from engine.table.numbers import Form
from engine.table.remarks import Question, Remarks, excerpt
from engine.table.table import Kind
from engine.text import name_rows, quoted

_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
# Plain numbers: to compare with an enumeration, numpy first widens the whole array.
_CLEAR = {".": Form.POINT.value, ",": Form.COMMA.value}
_OPEN = {".": Form.POINT_OR_GROUP.value, ",": Form.COMMA_OR_GROUP.value}
_ANSWERS = (("point", "The point is the decimal mark"), ("comma", "The comma is the decimal mark"))


def shown_mark(draft: Draft) -> str | None:
    """The decimal mark that most of a column's own entries prove."""
    points, commas = (int(np.count_nonzero(draft.forms == _CLEAR[mark])) for mark in ".,")
    if draft.kind is not Kind.NUMBER or not points + commas:
        return None
    return "." if points >= commas else ","


def common_mark(drafts: Iterable[Draft]) -> str | None:
    marks = {shown_mark(draft) for draft in drafts} - {None}
    return marks.pop() if len(marks) == 1 else None


def settle_numbers(
    draft: Draft, chosen: str | None, elsewhere: str | None, separator: str, remarks: Remarks
) -> tuple[Vector, Mask]:
    """The column's values, and which entries could not be read.

    `chosen` is the user's decimal mark and `elsewhere` the one that the other columns prove.
    """
    forms, values = draft.forms, draft.values
    unreadable = forms == Form.TEXT.value
    mark = chosen or shown_mark(draft) or _open_mark(draft, elsewhere, separator, remarks)
    other = _OTHER[mark]
    contrary, grouped = forms == _CLEAR[other], forms == _OPEN[other]
    if chosen:
        unreadable |= contrary
    elif contrary.any():
        rows = np.flatnonzero(contrary)
        remarks.warn(
            f"{quoted(draft.name)} mixes decimal points and commas: in {name_rows(rows + 1)} the "
            f"{_NAMES[other]} was read as the decimal mark, as in "
            f"{excerpt(draft.cells.text(rows[0]))}."
        )
        unreadable |= grouped
    elif grouped.any() and _are_slips(values, grouped, forms):
        unreadable |= grouped
    grouped &= ~unreadable
    if grouped.any():
        values = np.where(grouped, np.rint(values * 1000), values)
        first = int(grouped.argmax())
        remarks.mention(
            f"In {quoted(draft.name)} the {_NAMES[other]} separates thousands: "
            f"{excerpt(draft.cells.text(first))} was read as {values[first]:.0f}."
        )
    return (np.where(unreadable, np.nan, values) if unreadable.any() else values), unreadable


def _are_slips(values: Vector, grouped: Mask, forms: np.ndarray) -> bool:
    """Whether a rare 1,250 stands among values like 1.3, and so is more likely a slip."""
    rest = np.abs(values[(forms > Form.TEXT) & ~grouped])
    return len(rest) >= 5 * grouped.sum() and bool(rest.max() < 10 * np.abs(values[grouped]).min())


def _open_mark(draft: Draft, elsewhere: str | None, separator: str, remarks: Remarks) -> str:
    """The mark for a column whose only marks are each followed by three digits."""
    present = [mark for mark in ".," if (draft.forms == _OPEN[mark]).any()]
    if not present:
        return elsewhere or "."
    mark = present[-1]
    is_open = draft.forms == _OPEN[mark]
    whole = np.abs(draft.values[draft.forms == Form.WHOLE])
    # Whoever writes 1,234 for a thousand does not also write 5678.
    if len(present) == 1 and (whole >= 1000).any() and elsewhere != _OTHER[mark]:
        return mark
    if elsewhere:
        return elsewhere
    if len(present) == 1:
        beside_hundreds = bool((whole >= 100).any())
        if mark == "." and (separator == "," or not beside_hundreds):
            if separator == ";":
                remarks.warn(
                    f"In {quoted(draft.name)} the point was read as the decimal mark, as in "
                    f"{excerpt(draft.cells.text(int(is_open.argmax())))}. Between semicolons it "
                    "may separate thousands; if so, set the decimal mark to comma."
                )
            return mark
        if mark == "," and separator == ";" and not beside_hundreds:
            remarks.mention(
                f"In {quoted(draft.name)} the comma was read as the decimal mark, as is usual "
                "between semicolons. If it separates thousands, set the decimal mark to point."
            )
            return mark
        # Decimals would be written 2,5 beside 650, or else 2,500 beside 650,000.
        padded = (np.rint(draft.values[is_open] * 1000) % 10 == 0).any()
        if mark == "," and beside_hundreds and (separator == "," or (padded and separator != ";")):
            return "."
    first = int(is_open.argmax())
    value = draft.values[first]
    text = (
        f"In {quoted(draft.name)}, {excerpt(draft.cells.text(first))} could be "
        f"{value:.3f} or {value * 1000:.0f}: the {_NAMES[mark]} may be a decimal mark or may "
        "separate thousands."
    )
    remarks.questions.append(Question(text, "decimal", _ANSWERS, draft.name))
    return mark
