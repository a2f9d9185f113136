"""Rows of totals and averages, which would dominate a fit.

A label alone is weak evidence, as Max is also a name, so the arithmetic is checked too.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Mask
from engine.reading.layout.bounds import Layout, name_lines
from engine.reading.layout.subtotals import find_subtotals, slack_of
from engine.reading.layout.summary_labels import (
    PLAIN_LABELS,
    TELLING,
    TOTAL,
    Statistic,
    is_label,
    statistics_of,
)
from engine.table.remarks import Remarks, excerpt
from engine.table.table import Column, Kind
from engine.text import sentence_case

_MOST_LABELS = 2000
# Among more different labels than this, only those of the last rows are looked at.
_MANY_CATEGORIES, _LAST_ROWS = 20_000, 20


@dataclass(frozen=True)
class _Label:
    text: str
    # No other row has it.
    is_unique: bool
    # It stands in a column of numbers or dates.
    is_misplaced: bool

    @property
    def is_plain(self) -> bool:
        """It says that it is a summary, and does not merely have such a word in it."""
        return any(pattern.fullmatch(self.text) for pattern in PLAIN_LABELS)


def find_summaries(
    layout: Layout, columns: Sequence[Column], gone: Mask, remarks: Remarks
) -> list[int]:
    """Positions in the body, among the rows that are not `gone` already."""
    live = np.flatnonzero(~gone)
    if len(live) < 3:
        return []
    checker = _Checker(layout, columns, live)
    found = checker.labelled()
    if len(rest := live[~np.isin(live, found)] if found else live) > 3:
        found = sorted(found + _Checker(layout, columns, rest).subtotals()) or checker.unlabelled()
    if found:
        rows, one = layout.body[found], len(found) == 1
        remarks.warn(
            f"{sentence_case(name_lines(layout.survey.sheet, rows))} {'holds' if one else 'hold'} "
            f"totals or other summaries and {'was' if one else 'were'} left out: "
            f"{excerpt(layout.survey.look(rows[0]).text)}. To use {'it' if one else 'them'} as "
            "data, set totals to keep."
        )
    return found


class _Checker:
    def __init__(self, layout: Layout, columns: Sequence[Column], live: Indices) -> None:
        self._layout, self._columns, self._live = layout, columns, live
        self._numeric = [column for column in columns if column.kind is Kind.NUMBER]

    def labelled(self) -> list[int]:
        labels = self._labels()
        if not labels or not self._numeric:
            return []
        data = self._live[~np.isin(self._live, list(labels))]
        if len(data) < 2:
            return []
        foot = self._live[self._live > data[-1]]
        set_apart = len(foot) > 0 and self._follows_gap(foot[0])
        found: list[int] = []
        # The data between the last two runs of summaries, which each row of a run sums up.
        group_start = group_end = 0
        ordered = sorted(labels.items())[:_MOST_LABELS]
        places = np.searchsorted(data, [at for at, _ in ordered]).tolist()
        edges = sorted({*places, len(data)})
        for (at, label), above in zip(ordered, places, strict=True):
            at_foot, is_total = above == len(data), bool(TOTAL.fullmatch(label.text))
            following = data[above : edges[min(bisect_right(edges, above), len(edges) - 1)]]
            groups = [data[group_end if above > group_end else group_start : above], following]
            groups += [data] * (at_foot or not above)
            if (
                (label.is_misplaced and label.is_plain and (at_foot or is_total))
                or (
                    label.is_unique
                    and at_foot
                    and label.is_plain
                    and (is_total or set_apart or self._ends(found, foot))
                )
                or any(
                    self._agrees(at, rows, s) for rows in groups for s in statistics_of(label.text)
                )
                or self._has_only_words(at)
            ):
                found.append(at)
                if above > group_end:
                    group_start, group_end = group_end, above
        return sorted({*self._with_namesakes(found, labels), *self._neighbours(found, data)})

    def _with_namesakes(self, found: list[int], labels: dict[int, _Label]) -> list[int]:
        """A mean that leaves out one value is still a mean, if most with its label add up."""
        counts = Counter(label.text for label in labels.values())
        proven = Counter(labels[at].text for at in found)
        sure = {text for text, count in proven.items() if count > 1 and 2 * count >= counts[text]}
        return [*found, *(at for at, label in labels.items() if label.text in sure)]

    def _neighbours(self, found: list[int], data: Indices) -> list[int]:
        """Rows under a summary that are another statistic of its group, whatever their label."""
        more: list[int] = []
        known, start = set(found), 0
        for at in found:
            above = int(np.searchsorted(data, at))
            if at + 1 in known:
                continue
            rows = data[start:above]
            rows, start = rows[~np.isin(rows, more)] if more else rows, above
            for below in data[above : above + 4].tolist():
                is_next = below - 1 in known and len(self._stated(below)) > 1
                if is_next and any(self._share(below, rows, s) == 1 for s in TELLING):
                    more.append(below)
                    known.add(below)
        return more

    def _has_only_words(self, at: int) -> bool:
        """As in a row of "6.6 ± 3.6"."""
        texts = [column.unreadable.get(at, "") for column in self._numeric]
        return not self._stated(at) and any(
            "±" in text or "+/-" in text or "(" in text for text in texts
        )

    def subtotals(self) -> list[int]:
        if not self._numeric:
            return []
        live = self._live
        rows = slice(None) if len(live) == len(self._columns[0].values) else live
        is_marked = np.zeros(len(live), dtype=bool)
        for column in self._columns[:2]:
            if column.kind is not Kind.NUMBER or column is self._columns[0]:
                is_marked |= np.isnan(column.values[rows])
        return live[find_subtotals([c.values[rows] for c in self._numeric], is_marked)].tolist()

    def _stated(self, at: int) -> list[Column]:
        return [column for column in self._numeric if not np.isnan(column.values[at])]

    def unlabelled(self) -> list[int]:
        """The last row, if its numbers are the sums of those above it."""
        last, above = int(self._live[-1]), self._live[:-1]
        if len(above) < 3:
            return []
        stated = self._stated(last)
        sums = [column for column in stated if _is_statistic(column, last, above, np.sum)]
        # A sum proves nothing where it is zero, or where one or two values make it up.
        telling = sum(
            column.values[last] != 0 and np.count_nonzero(np.abs(column.values[above]) > 0) > 2
            for column in sums
        )
        apart = self._follows_gap(last)
        has_blanks = any(np.isnan(column.values[last]) for column in self._columns)
        # In a short series that doubles, such as 1, 2, 3, 6, a sum comes about naturally.
        convincing = len(above) >= 8 or any(
            abs(column.values[last]) > 2 * np.nanmax(np.abs(column.values[above]))
            for column in sums
        )
        is_summary = (
            (telling >= max(2, len(stated) / 2) and convincing)
            or (telling and len(sums) == len(stated) and (apart or has_blanks))
            or (apart and len(stated) > 1 and self._share(last, above, np.mean) == 1)
        )
        return [last] if is_summary else []

    def _labels(self) -> dict[int, _Label]:
        found: dict[int, _Label] = {}
        for column in self._columns:
            texts = {text for text in set(column.unreadable.values()) if is_label(text)}
            found |= {
                at: _Label(t, True, True) for at, t in column.unreadable.items() if t in texts
            }
            codes: Sequence[int] = range(len(column.categories))
            if len(codes) > _MANY_CATEGORIES:
                last = column.values[self._live[-_LAST_ROWS:]]
                codes = last[np.isfinite(last)].astype(int).tolist()
            for code in [code for code in codes if is_label(column.categories[code])][:200]:
                rows = np.flatnonzero(column.values == code).tolist()
                # A category such as "average" or "total" names observations, and many of them.
                if len(rows) <= max(1, len(column.values) / 2.9):
                    label = _Label(column.categories[code], len(rows) == 1, False)
                    found = dict.fromkeys(rows, label) | found
        is_live = np.isin(list(found), self._live).tolist() if found else []
        return {at: found[at] for at, live in zip(found, is_live, strict=True) if live}

    def _ends(self, found: list[int], foot: Indices) -> bool:
        """Whether the data has ended already, at an earlier summary of the whole table."""
        return bool(found) and found[-1] >= foot[0]

    def _follows_gap(self, at: int) -> bool:
        return self._layout.survey.follows_gap(self._layout.body[at])

    def _share(self, at: int, rows: Indices, statistic: Statistic) -> float:
        """The share of the row's numbers that are this statistic of the other rows."""
        if len(rows) < 2:
            return 0.0
        stated = self._stated(at)
        if len(rows) <= _LAST_ROWS * 5:
            # What is the same for the whole group, such as its dose, is only repeated.
            stated = [c for c in stated if (c.values[rows] != c.values[at]).any()]
        return sum(_is_statistic(c, at, rows, statistic) for c in stated) / max(len(stated), 1)

    def _agrees(self, at: int, rows: Indices, statistic: Statistic) -> bool:
        # By chance an ordinary row can match an average or an extreme, but hardly a sum.
        needed = 0.5 if statistic is np.sum else 1 if statistic in (np.min, np.max) else 0.6
        return self._share(at, rows, statistic) >= needed


def _is_statistic(column: Column, at: int, rows: Indices, statistic: Statistic) -> bool:
    """Allows for rounding, of the stated number and of the values behind it."""
    unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
    values = column.values[rows[0] : rows[-1] + 1] if unbroken else column.values[rows]
    stated = float(column.values[at])
    if np.isnan(values).any():
        values = values[~np.isnan(values)]
    if len(values) < 2:
        return False
    with np.errstate(all="ignore"):
        exact = float(statistic(values))
        slack = slack_of(stated)
        if slack < 0.5 and statistic is np.sum:
            slack *= 1 + np.sqrt(len(values))
        return bool(
            abs(stated - exact) <= min(slack, 0.02 * abs(exact)) + 1e-12 * abs(exact) < np.inf
        )
