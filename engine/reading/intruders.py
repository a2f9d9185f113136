"""Rows inside the table that are not observations: totals, repeated names and comments."""

import re
from collections.abc import Sequence

import numpy as np

from engine.arrays import Indices, Mask, Vector
from engine.content.text import sentence_case
from engine.data.entries import Entry, classify
from engine.data.remarks import Remarks, excerpt
from engine.data.table import Column, Kind
from engine.reading.header import is_rule
from engine.reading.layout import Layout, name_lines, note_left_out
from engine.reading.settings import Box, ImportSettings

_TOTAL = re.compile(
    r"(?:(?:grand|overall|column|sub)[- ]?)?(?:totals?|totale?s?|totaal|totalt|total général|sums?"
    r"|summe|summa|somme|suma|soma|gesamt|gesamtsumme|insgesamt|σ|∑|итого|всего|合计|总计|合計|합계)"
    r"(?:\s*[:=]| ?\(.*\))?",
    re.IGNORECASE,
)
_MAYBE_TOTAL = re.compile(r"all|overall|(?:sub)?totals? .*|.* (?:sub)?totals?", re.IGNORECASE)
_STATISTICS = {
    "mean|means|average|avg|mittelwert|moyenne|media|promedio": np.mean,
    "median": np.median,
    "min|minimum": np.min,
    "max|maximum": np.max,
    r"sd|s\.d|std|stdev|st\.? ?dev|std\.? ?dev|standard deviation": lambda v: np.std(v, ddof=1),
    "var|variance": lambda v: np.var(v, ddof=1),
    "se|sem|standard error": lambda v: np.std(v, ddof=1) / np.sqrt(len(v)),
    "n|count": len,
}
_SUMMARY = re.compile(f"(?:{'|'.join(_STATISTICS)})[.:]?", re.IGNORECASE)
_MOST_STUDIED = 5000
_TAIL = 12


def find_intruders(
    layout: Layout, columns: Sequence[Column], settings: ImportSettings, remarks: Remarks
) -> Mask:
    """Which rows of the body to leave out."""
    numeric = [column for column in columns if column.kind is Kind.NUMBER]
    gone = np.zeros(len(layout.body), dtype=bool)
    if numeric:
        _mark_words(layout, numeric, gone, remarks)
    if numeric and settings.totals != "keep":
        totals = _Summaries(layout, columns, gone).find()
        if totals:
            rows, them = layout.body[totals], "it" if len(totals) == 1 else "them"
            remarks.warn(
                f"{sentence_case(name_lines(layout.survey.sheet, rows))} "
                f"{'holds' if len(totals) == 1 else 'hold'} totals or other summaries and "
                f"{'was' if len(totals) == 1 else 'were'} left out: "
                f"{excerpt(layout.survey.look(rows[0]).text)}. To use {them} as data, set totals "
                "to keep."
            )
    return gone


def _mark_words(layout: Layout, numeric: list[Column], gone: Mask, remarks: Remarks) -> None:
    survey, body = layout.survey, layout.body
    names = None if layout.header_row is None else survey.look(layout.header_row).cells
    wordy = np.ones(len(body), dtype=bool)
    for column in numeric:
        wordy &= np.isnan(column.values)
    end = len(body)
    for at in np.flatnonzero(wordy)[:_MOST_STUDIED].tolist():
        look = survey.look(body[at])
        first = next(iter(look.cells.values()), "")
        if look.values or not first:
            continue
        is_apart = at > 0 and survey.sheet.follows_gap(body[at])
        after_title = at > 1 and gone[at - 1] and survey.sheet.follows_gap(body[at - 1])
        repeats = look.cells == names or (
            layout.header.units and at and gone[at - 1] and look.strangers
        )
        is_comment = classify(first) is Entry.WORDS and (
            first.startswith(("#", "//"))
            or (len(look.cells) == 1 < len(survey.columns) and look.strangers and " " in first)
        )
        if repeats or is_comment or is_rule(look):
            gone[at] = True
        elif (is_apart or after_title) and look.could_be_names and look.strangers > 1:
            if layout.box.bottom == Box().bottom and len(set(look.cells.values())) > 1:
                end = at - bool(after_title)
                break
    note_left_out(survey, body[:end][gone[:end]], remarks, "with words in place of data")
    if end < len(body):
        gone[end:] = True
        remarks.warn(
            f"Another table seems to start at line {survey.sheet.lines[body[end]]}. Everything "
            "from there on was left out; to read it, set the range."
        )


class _Summaries:
    """A label alone is weak evidence (Max is also a name), so the arithmetic is checked too."""

    def __init__(self, layout: Layout, columns: Sequence[Column], gone: Mask) -> None:
        self._layout, self._columns, self._gone = layout, columns, gone
        self._numeric = [column for column in columns if column.kind is Kind.NUMBER]

    def find(self) -> list[int]:
        live = np.flatnonzero(~self._gone)
        if len(live) < 3:
            return []
        labels = self._labels(live[-_TAIL:])
        # The rows at the foot that carry a summary's label, and so are no part of any sum.
        foot = len(live)
        while foot > 2 and live[foot - 1] in labels:
            foot -= 1
        found: list[int] = []
        data = live[~np.isin(live, list(labels))]
        start = 0
        for at, (label, alone, misplaced) in sorted(labels.items())[:_MOST_STUDIED]:
            above = data[: np.searchsorted(data, at)]
            at_foot = foot < len(live) and at >= live[foot]
            groups = [above[start:]] + [above] * bool(at_foot and start) + [data] * (not len(above))
            if (at_foot and self._follows_gap(live[foot]) and alone) or (
                _TOTAL.fullmatch(label) and (misplaced or (alone and at_foot))
            ):
                is_summary = True
            else:
                is_summary = (misplaced and at_foot) or any(
                    self._agrees(at, rows, _statistic(label)) for rows in groups
                )
            if is_summary:
                found.append(at)
                start = len(above)
        if not found and self._is_bare_total(live):
            found.append(int(live[-1]))
        self._gone[found] = True
        return found

    def _labels(self, tail: Indices) -> dict[int, tuple[str, bool, bool]]:
        """By row: its label, whether no other row has that label, and if it stands among values."""
        found = {}
        for column in self._columns:
            for at, text in column.unreadable.items():
                if _is_label(text):
                    found[at] = (text, True, True)
            codes: Sequence[int] = range(len(column.categories))
            if len(codes) > 20 * _MOST_STUDIED:
                codes = [int(code) for code in column.values[tail] if not np.isnan(code)]
            for code in [code for code in codes if _is_label(column.categories[code])][:200]:
                rows = np.flatnonzero(column.values == code).tolist()
                # A category such as "average" or "total" names observations, and many of them.
                if len(rows) <= max(1, len(column.values) / 3):
                    for at in rows:
                        found.setdefault(at, (column.categories[code], len(rows) == 1, False))
        return {at: label for at, label in found.items() if not self._gone[at]}

    def _follows_gap(self, at: int) -> bool:
        return self._layout.survey.sheet.follows_gap(self._layout.body[at])

    def _matches(self, at: int, rows: Indices, statistic: object) -> list[bool]:
        """For each number in the row, whether it is that statistic of the other rows."""
        matches = []
        for column in self._numeric:
            if not np.isnan(stated := column.values[at]):
                values = column.values[rows]
                values = values[np.isfinite(values)]
                with np.errstate(all="ignore"):
                    matches.append(
                        len(values) > 1 and _is_rounded(stated, statistic(values), values)
                    )  # type: ignore[operator]
        return matches

    def _agrees(self, at: int, rows: Indices, statistic: object) -> bool:
        matches = self._matches(at, rows, statistic)
        return sum(matches) >= max(1, len(matches) / 2)

    def _is_bare_total(self, live: Indices) -> bool:
        last, above = int(live[-1]), live[:-1]
        if len(above) < 3:
            return False
        stated = [column for column in self._numeric if not np.isnan(column.values[last])]
        # A sum proves nothing where one value makes it up, or where it is zero.
        telling = [
            np.count_nonzero(np.nan_to_num(column.values[above])) > 2 and column.values[last] != 0
            for column in stated
        ]
        matches = self._matches(last, above, np.sum)
        proven = sum(match and tells for match, tells in zip(matches, telling, strict=True))
        if proven >= max(2, len(matches) / 2):
            return True
        has_blanks = any(np.isnan(column.values[last]) for column in self._columns)
        if proven and all(matches) and (has_blanks or self._follows_gap(last)):
            return True
        means = self._matches(last, above, np.mean)
        return self._follows_gap(last) and len(means) > 1 and all(means)


def _is_label(text: str) -> bool:
    patterns = (_TOTAL, _SUMMARY, _MAYBE_TOTAL)
    return len(text) < 50 and any(pattern.fullmatch(text) for pattern in patterns)


def _statistic(label: str) -> object:
    for names, statistic in _STATISTICS.items():
        if re.fullmatch(f"(?:{names})[.:]?", label, re.IGNORECASE):
            return statistic
    return np.sum


def _is_rounded(stated: float, exact: float, values: Vector) -> bool:
    """Whether `stated` is `exact` but for rounding, of itself or of the values behind it."""
    decimals = next((places for places in range(10) if round(stated, places) == stated), 10)
    slack = 0.5 * 10.0**-decimals
    if decimals:
        slack *= 1 + np.sqrt(len(values)) / 2
    return bool(abs(stated - exact) <= min(slack, 0.02 * abs(exact)) + 1e-9 * abs(exact))
