"""A column part-way through being read: its kind is known, its conventions not yet."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Indices, Vector
from engine.progress import Progress
from engine.table.cells import Cells, Forms, batches, stoppable
from engine.table.dates import date_of_number, read_date
from engine.table.durations import read_time
from engine.table.entries import MISSING_AMONG_VALUES, MISSING_ANYWHERE, Entry, classify, tidy
from engine.table.numbers import Form, is_currency, read_number
from engine.table.table import Kind

_SAMPLE = 500
_ISO_OR_BLANK = re.compile(r"|[12]\d{3}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?Z?)?")


@dataclass(eq=False)
class Draft:
    name: str
    kind: Kind
    cells: Cells
    # The cells that are spelled out, and for each its position in `texts`.
    at: Indices
    codes: Indices
    texts: list[str]
    # For numbers. A cell still of Form.TEXT could not be read.
    forms: Forms
    values: Vector
    unit: str = ""
    # The unit that the header gives.
    stated_unit: str = ""
    # For dates: the value of each text in each order that was tried.
    dates: dict[str, Vector] = field(default_factory=dict)
    # The share of a text column's entries that are numbers.
    numeric_share: float = 0.0
    # How many cells held one of the user's missing codes.
    coded_missing: int = 0


def draft_column(
    name: str, cells: Cells, kind: Kind | None, missing: frozenset[str], progress: Progress
) -> Draft:
    """Read every entry as `kind`, or as the kind that most entries have."""
    share = 0.0
    if kind is None:
        kind, share = _guess_kind(cells, missing)
    at = np.flatnonzero(cells.forms == Form.TEXT.value if kind is Kind.NUMBER else cells.forms)
    codes, spellings = cells.spellings(at)
    texts: list[str] = []
    for batch in batches(spellings, progress):
        joined = "".join(batch)
        texts += map(str.strip if joined.isascii() and joined.isprintable() else tidy, batch)
    draft = Draft(name, kind, cells, at, codes, texts, cells.forms, cells.values)
    draft.numeric_share = share
    _blank_missing(draft, missing, progress)
    if kind is Kind.NUMBER and len(at):
        _read_numbers(draft, progress)
    elif kind is Kind.DATE:
        iso = _iso_dates(texts, progress)
        for order in ("dmy", "mdy"):
            draft.dates[order] = dates_in_order(draft, order, progress) if iso is None else iso
    return draft


def dates_in_order(draft: Draft, order: str, progress: Progress) -> Vector:
    known = draft.dates.get("dmy")

    def days(index: int, text: str) -> float:
        if known is not None and text[:4].isdecimal():
            return float(known[index])
        if text.replace(".", "", 1).isdecimal():
            return date_of_number(float(text))
        return read_date(text, order)

    return np.array([days(*item) for item in enumerate(stoppable(draft.texts, progress))])


def _iso_dates(texts: list[str], progress: Progress) -> Vector | None:
    """A logger's million time stamps at numpy's speed, or None unless all are in ISO form."""
    if len(texts) < _SAMPLE:
        return None
    parts = []
    for part in batches(texts, progress):
        if not all(map(_ISO_OR_BLANK.fullmatch, part)):
            return None
        try:
            moments = np.array([text.removesuffix("Z") for text in part], dtype="datetime64[us]")
        except ValueError:
            return None
        parts.append((moments - np.datetime64(0, "us")) / np.timedelta64(1, "D"))
    return np.concatenate(parts)


def _guess_kind(cells: Cells, missing: frozenset[str]) -> tuple[Kind, float]:
    at = np.flatnonzero(cells.forms == Form.TEXT.value)
    if not len(at):
        return Kind.NUMBER, 1.0
    votes: Counter[Entry] = Counter({Entry.NUMBER: int(np.count_nonzero(cells.forms > Form.TEXT))})
    # Evenly spread, but in no rhythm that the rows could share.
    spread = np.arange(_SAMPLE) * 0.6180339887 % 1 * len(at)
    sample = at if len(at) <= _SAMPLE else at[spread.astype(np.intp)]
    codes, spellings = cells.spellings(sample)
    texts = [tidy(text) for text in spellings]
    units: Counter[str] = Counter()
    timed = 0
    for text, count in zip(texts, np.bincount(codes).tolist(), strict=True):
        entry = Entry.MISSING if text.lower() in missing else classify(text)
        weight = count * len(at) // len(sample)
        votes[entry] += weight
        if entry is Entry.NUMBER and (number := read_number(text)) and number.unit:
            units[number.unit] += weight
            timed += weight * (not np.isnan(read_time(text)))
    # Beside 1h 20min, 45min is a time too.
    if votes[Entry.TIME] and votes[Entry.TIME] + timed > votes.total() / 2:
        return Kind.TIME, 0.0
    # Amounts in many units, such as 3 cats and 2 dogs, are no one measurement.
    stray = units.total() - max(units.values(), default=0)
    numbers, words = votes[Entry.NUMBER] - stray, votes[Entry.WORDS] + stray
    dates, clock = votes[Entry.DATE], votes[Entry.TIME]
    if max(dates, clock) > max(numbers, words):
        return Kind.DATE if dates >= clock else Kind.TIME, 0.0
    others = words + dates + clock
    if numbers >= others and (numbers or not votes[Entry.LIMIT]):
        return Kind.NUMBER, 1.0
    return Kind.TEXT, votes[Entry.NUMBER] / max(numbers + others, 1)


def _blank_missing(draft: Draft, missing: frozenset[str], progress: Progress) -> None:
    usual = MISSING_ANYWHERE if draft.kind is Kind.TEXT else MISSING_AMONG_VALUES
    either = usual | missing
    lowered = enumerate(map(str.lower, stoppable(draft.texts, progress)))
    gone = []
    for index, lower in [item for item in lowered if item[1] in either]:
        if lower in missing:
            gone.append(index)
        # Na is sodium, and Nan is somebody's name.
        elif draft.kind is Kind.TEXT and draft.texts[index] in ("Na", "Nan"):
            continue
        draft.texts[index] = ""
    draft.coded_missing = int(np.isin(draft.codes, gone).sum()) if gone else 0


def _read_numbers(draft: Draft, progress: Progress) -> None:
    numbers = [read_number(text) if text else None for text in stoppable(draft.texts, progress)]
    counts = np.bincount(draft.codes).tolist()
    units = Counter({"": int(np.count_nonzero(draft.forms > Form.TEXT))})
    for number, count in zip(stoppable(numbers, progress), counts, strict=True):
        if number:
            units[number.unit] += count
    bare = units.pop("")
    unit, uses = (units.most_common(1) or [("", 0)])[0]
    # A lone 500 g among plain numbers may well be in another unit than they are.
    draft.unit = unit if uses >= bare or is_currency(unit) else ""
    values = np.full(len(numbers), np.nan)
    forms = np.zeros(len(numbers), dtype=np.uint8)
    for index, number in enumerate(stoppable(numbers, progress)):
        if number and number.unit in ("", draft.unit):
            values[index], forms[index] = number.value, number.form
        elif draft.texts[index]:
            forms[index] = Form.TEXT
    draft.forms, draft.values = draft.forms.copy(), draft.values.copy()
    if draft.unit == "%":
        # Among percentages, a plain 0.12 could be 12% or 0.12%.
        draft.forms[(np.abs(draft.values) <= 1) & (draft.values != 0)] = Form.TEXT
    draft.forms[draft.at], draft.values[draft.at] = forms[draft.codes], values[draft.codes]
