"""From cells to typed columns. Files, pasted blocks and typed entries all come through here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Mask, Vector
from engine.progress import Progress
from engine.table.cells import stoppable
from engine.table.column_draft import Draft, dates_in_order
from engine.table.decimals import common_mark, settle_numbers
from engine.table.remarks import Question, Remarks, excerpt
from engine.table.table import Column, Kind
from engine.table.time_columns import settle_times
from engine.text import counted, join_some, quoted

_NOUNS = {Kind.NUMBER: "a number", Kind.DATE: "a date", Kind.TIME: "a time"}
_ORDER_ANSWERS = (("dmy", "The day comes first"), ("mdy", "The month comes first"))
_MOST_LISTED = 8
_MOST_GROUPS = 10_000


@dataclass(frozen=True)
class Conventions:
    """How numbers and dates are written. None leaves it to the entries."""

    decimal: str | None = None
    date_order: str | None = None
    # What divided the columns, which hints at the decimal mark.
    separator: str = ""
    # What the rest of the table shows, for columns that do not show it themselves.
    decimal_elsewhere: str | None = None
    order_elsewhere: str | None = None
    # Whether 5:30 counts "hours" or "minutes".
    durations: str | None = None

    def informed_by(self, drafts: Sequence[Draft]) -> "Conventions":
        orders = {_shown_order(draft) for draft in drafts if draft.kind is Kind.DATE} - {None}
        return replace(
            self,
            decimal_elsewhere=common_mark(drafts) or self.decimal_elsewhere,
            order_elsewhere=orders.pop() if len(orders) == 1 else self.order_elsewhere,
        )


def finish_column(
    draft: Draft, conventions: Conventions, remarks: Remarks, progress: Progress
) -> Column:
    if draft.kind is Kind.TEXT:
        return _text_column(draft, remarks, progress)
    if draft.kind is Kind.NUMBER:
        marks = conventions.decimal, conventions.decimal_elsewhere
        values, unreadable = settle_numbers(draft, *marks, conventions.separator, remarks)
        if draft.unit:
            remarks.mention(
                f"In {quoted(draft.name)}, {quoted(draft.unit)} beside the numbers was taken as "
                "their unit."
            )
    elif draft.kind is Kind.DATE:
        values, unreadable = _spread(draft, _dates(draft, conventions, remarks, progress))
    else:
        values, unreadable = _spread(
            draft, settle_times(draft, conventions.durations, remarks, progress)
        )
    at = np.flatnonzero(unreadable)
    codes, texts = draft.cells.spellings(at)
    texts = [text.strip() for text in texts]
    marked = dict(zip(at.tolist(), (texts[code] for code in codes.tolist()), strict=True))
    column = Column(draft.name, draft.kind, values, unreadable=marked, unit=draft.unit)
    if marked:
        remarks.warn(unreadable_note(column))
    return column


def unreadable_note(column: Column) -> str:
    count = len(column.unreadable)
    first = sorted(column.unreadable)[:_MOST_LISTED]
    listed = [f"{excerpt(column.unreadable[at])} (row {at + 1})" for at in first]
    return (
        f"In {quoted(column.name)}, {counted(count, 'entry', 'entries')} could not be read as "
        f"{_NOUNS[column.kind]} and {'counts' if count == 1 else 'count'} as missing: "
        f"{join_some(listed, _MOST_LISTED, count)}."
    )


def _text_column(draft: Draft, remarks: Remarks, progress: Progress) -> Column:
    # One dictionary only: with a million labels, each costs the window a pause.
    positions: dict[str, float] = {"": np.nan}
    texts = stoppable(draft.texts, progress)
    codes = np.fromiter((positions.setdefault(t, len(positions) - 1) for t in texts), float)
    categories = list(positions)[1:]
    # So that the order of the rows cannot change the baseline group. Labels need no order.
    if len(categories) <= _MOST_GROUPS:
        ranks = {text: rank for rank, text in enumerate(sorted(categories))}
        recoded = np.array([*map(ranks.get, categories), np.nan], dtype=float)
        codes, categories = recoded[np.nan_to_num(codes, nan=-1).astype(np.intp)], list(ranks)
    values, _ = _spread(draft, codes)
    why = ""
    if draft.numeric_share >= 0.25:
        why = (
            f"{quoted(draft.name)} was read as text: it has numbers, but also many words or "
            "mixed units. If it is a measurement, change its type to number."
        )
        remarks.warn(why)
    return Column(draft.name, Kind.TEXT, values, tuple(categories), why_text=why)


def _spread(draft: Draft, by_text: Vector) -> tuple[Vector, Mask]:
    """Each cell's value from its text's, and which cells have a text but no value."""
    values = np.full(len(draft.forms), np.nan)
    unreadable = np.zeros(len(values), dtype=bool)
    values[draft.at] = by_text[draft.codes]
    filled = np.fromiter(map(bool, draft.texts), bool, len(draft.texts))
    unreadable[draft.at] = (filled & np.isnan(by_text))[draft.codes]
    return values, unreadable


def _shown_order(draft: Draft) -> str | None:
    """The order that some entries need and none contradicts."""
    no_dmy, no_mdy = np.isnan(draft.dates["dmy"]), np.isnan(draft.dates["mdy"])
    needs_dmy, needs_mdy = (no_mdy & ~no_dmy).sum(), (no_dmy & ~no_mdy).sum()
    # One mistyped date does not outvote many.
    if needs_dmy > 4 * needs_mdy:
        return "dmy"
    return "mdy" if needs_mdy > 4 * needs_dmy else None


def _dates(draft: Draft, conventions: Conventions, remarks: Remarks, progress: Progress) -> Vector:
    order = conventions.date_order or _shown_order(draft) or conventions.order_elsewhere
    if order:
        return (
            draft.dates[order] if order in draft.dates else dates_in_order(draft, order, progress)
        )
    dmy, mdy = draft.dates["dmy"], draft.dates["mdy"]
    differ = np.flatnonzero((dmy != mdy) & ~(np.isnan(dmy) & np.isnan(mdy)))
    # Nobody who writes dates with full stops puts the month first.
    if len(differ) and "." not in (example := draft.texts[differ[0]])[:3]:
        text = (
            f"In {quoted(draft.name)}, the dates do not show whether the day or the month comes "
            f"first, as in {excerpt(example)}."
        )
        remarks.questions.append(Question(text, "date_order", _ORDER_ANSWERS, draft.name))
    return dmy
