"""Tables that stand one below another.

The profile of the rows shows where the figures are interrupted. Only those places are read.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Indices
from engine.progress import Progress
from engine.reading.layout.area import Area
from engine.reading.layout.header_search import numbers_are_names
from engine.reading.layout.survey import Look, Survey
from engine.reading.layout.text_sheet import TextSheet
from engine.table.entries import VALUES, classify

_SAMPLE = 9
_FEWEST_ROWS = 3
_LONGEST_LEAD = 60
# After this many interruptions that led to nothing, only the plainest are looked at.
_PATIENCE, _MOST_STUDIED = 40, 5000
_PAGE = re.compile(r"\b(?:page|seite|p[aá]gina)\W{0,3}\d+(?: ?(?:of|von|de|sur|/) ?\d+)?", re.I)


@dataclass
class _Table:
    """The table that the search has got to. Positions are among the telling rows."""

    data: int
    # Its names, and the lines of title above them.
    names: Look | None = None
    lead: frozenset[str] = frozenset()
    titles: frozenset[str] = frozenset()
    survey: Survey | None = None


def split_downwards(area: Area, progress: Progress) -> tuple[list[Area], list[Area]]:
    """The tables from top to bottom, and the parts of any whose names are merely repeated."""
    if _is_unbroken(area) or not area.profile.figures.any():
        return [area], []
    search = _Search(area, progress)
    cuts, repeats = search.headed_tables()
    cuts += [cut for ends in pairwise([0, *cuts, len(search.rows)]) for cut in search.tails(*ends)]
    edges = [0, *search.positions[sorted(cuts)].tolist(), len(area.rows)]
    again = search.positions[repeats].tolist()
    parts = [
        area.part(slice(*ends))
        for top, end in pairwise(edges)
        if (inside := [at for at in again if top < at < end])
        for ends in pairwise([top, *inside, end])
    ]
    return [area.part(slice(*ends)) for ends in pairwise(edges)], parts


def is_details(survey: Survey, rows: Indices) -> bool:
    """Whether these rows are settings, each a label and its value."""
    looks = [survey.look(row) for row in sample_rows(rows)]
    if sum(look.is_detail for look in looks) > len(looks) / 2:
        is_spaced = isinstance(survey.sheet, TextSheet) and survey.sheet.separator == " "
        return is_spaced or len(survey.value_columns) < 2 or len(survey.columns) <= 3
    pairs = [list(look.cells.values()) for look in looks if len(look.cells) == 2]
    kinds = [classify(value) for label, value in pairs if classify(label) not in VALUES]
    is_mixed = len(set(kinds)) > 1 and max(map(kinds.count, kinds)) < 0.7 * len(kinds)
    return len(kinds) > 0.75 * len(looks) and is_mixed


def _is_unbroken(area: Area) -> bool:
    """A clean table: nothing but figures, with as many words in each row, under one line."""
    lines, last_lines = area.sheet.lines, area.sheet.last_lines
    words = area.profile.words[1:]
    return len(area.rows) < _FEWEST_ROWS or (
        lines[area.rows[-1]] - last_lines[area.rows[0]] == len(area.rows) - 1
        and words.min() == words.max()
        and bool(area.profile.figures[1:].all())
    )


def sample_rows(rows: Indices) -> Indices:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _SAMPLE), dtype=np.intp)]


class _Search:
    def __init__(self, area: Area, progress: Progress) -> None:
        self._area, self._progress = area, progress
        sheet, rows = area.sheet, area.rows
        gaps = np.cumsum(np.append(0, sheet.lines[rows[1:]] > sheet.last_lines[rows[:-1]] + 1))
        # Rules and rows of missing values tell nothing.
        self.positions = np.flatnonzero(area.profile.figures + area.profile.words)
        self.rows, self._profile = rows[self.positions], area.profile.of(self.positions)
        self._gap = np.diff(gaps[self.positions], prepend=0) > 0
        if len(self.rows) > 2 * _FEWEST_ROWS and self._gap.mean() > 0.9:
            # The whole file is double-spaced.
            self._gap = np.diff(sheet.lines[self.rows], prepend=0) > 2
        filled, figures, words, _, _ = self._profile
        # Names with figures among them count only after a gap or a shorter line.
        self._set_off = self._gap | np.append(True, filled[:-1] <= filled[1:] // 2)
        self._under_words = np.zeros(len(self.rows), dtype=bool)
        self._under_words[1:] = (words[:-1] > words[1:]) & (figures[:-1] < figures[1:])
        self._under_words[1:] &= self._set_off[:-1] | (words[:-1] > words[1:] + 1)
        self._under_words[1:] |= figures[:-1] == 0
        # Where figures start again, and where a run of them ends.
        self._starts = np.flatnonzero((figures > 0) & (self._under_words | self._gap))
        self._ends = np.append(np.flatnonzero((figures == 0) | self._gap), len(self.rows))

    def headed_tables(self) -> tuple[list[int], list[int]]:
        """Where each later table starts, with its title; and where names are only repeated."""
        cuts: list[int] = []
        repeats: list[int] = []
        table, misses = _Table(int((self._profile.figures > 0).argmax())), 0
        figures, words = self._profile.figures, self._profile.words
        starts = self._starts
        is_plain = (figures[starts - 1] == 0) & (words[starts - 1] > np.maximum(words[starts], 1))
        chosen = is_plain | (np.cumsum(~is_plain) <= _MOST_STUDIED)
        for start, plain in zip(
            starts[chosen][: 2 * _MOST_STUDIED].tolist(), is_plain[chosen], strict=False
        ):
            if start < table.data or (misses > (_MOST_STUDIED // 10 if plain else _PATIENCE)):
                continue
            self._progress.check()
            misses += 1
            if not (found := self._names_at(start, table)):
                continue
            at, survey = found
            names, top = survey.look(self.rows[at]), self._top_of_lead(at, table)
            lead = frozenset(self._wording(survey, row) for row in self.rows[top : at + 1])
            titles = frozenset(survey.look(row).pattern for row in self.rows[top:at][-3:])
            is_apart = bool(self._gap[top : at + 1].any())
            if top <= table.data or (top - table.data < _FEWEST_ROWS and not is_apart):
                if table.names is None or (names.strangers > 1 and not names.values):
                    if table.names is None:
                        titles = frozenset(survey.look(row).pattern for row in self.rows[:at][-3:])
                    table = _Table(at + 1, names, lead | table.lead, titles)
            elif table.names and self._repeats(table, names, lead, is_apart):
                repeats.append(top)
                misses = 0
            elif self._is_new(table, survey, at, top):
                cuts.append(top)
                table, misses = _Table(at + 1, names, lead, titles), 0
        return cuts, repeats

    def tails(self, top: int, end: int) -> list[int]:
        """Where rows of another shape, with no names, follow the table in these positions."""
        inside = self._starts[(self._starts > top) & (self._starts < end)].tolist()
        runs = [(at, min(self._run_end(at), end)) for at in (top, *inside[:_PATIENCE])]
        runs = [
            run for run in runs if run[1] - run[0] >= _FEWEST_ROWS and self._profile.figures[run[0]]
        ]
        if len(runs) < 2 or len(inside) > _PATIENCE:
            return []
        survey = self._survey(*runs[0])
        reach, cut = int(self._profile.last[top : runs[0][1]].max()), None
        for start, stop in reversed([run for run in runs if run[0] >= runs[0][1]]):
            if not self._is_foreign(survey, runs[0], reach, self.rows[start:stop]):
                break
            cut = start
        if cut is None:
            return []
        while not self._gap[cut] and not self._profile.figures[cut - 1]:
            cut -= 1
        return [cut, *self.tails(cut, end)]

    def _run_end(self, start: int) -> int:
        return int(self._ends[np.searchsorted(self._ends[:-1], start, side="right")])

    def _survey(self, start: int, end: int) -> Survey:
        return Survey(self._area.sheet, self.rows[start:end], self._area.box, _SAMPLE)

    def _survey_of(self, table: _Table, before: int) -> Survey:
        if table.survey is None:
            end = self._run_end(table.data)
            end = before if end - table.data < _FEWEST_ROWS else min(end, before)
            table.survey = self._survey(table.data, max(end, table.data + 1))
        return table.survey

    def _names_at(self, start: int, table: _Table) -> tuple[int, Survey] | None:
        """The row of names just above these figures, or the first of them if it holds names."""
        end = min(self._run_end(start), start + _SAMPLE)
        filled = self._profile.filled
        if start and self._under_words[start] and filled[start - 1] >= min(2, filled[start]):
            survey = self._survey(start, end)
            look = survey.look(self.rows[start - 1])
            is_wide = len(look.cells.keys() & survey.columns) >= 0.75 * len(survey.columns)
            if look.could_be_names and not (look.is_detail and not is_wide):
                return start - 1, survey
            if is_wide and look.strangers and self._set_off[start - 1]:
                return start - 1, survey
        if end - start > 2:
            survey = self._survey(start + 1, end)
            is_again = table.names and survey.look(self.rows[start]).cells == table.names.cells
            if is_again or numbers_are_names(survey, self.rows[start:end]):
                return start, survey
        return None

    def _top_of_lead(self, at: int, table: _Table) -> int:
        """The first row of the title and details that belong to the names at this position."""
        if at <= table.data:
            return max(at - _LONGEST_LEAD, 0) if table.names is None else at
        survey, lowest = self._survey_of(table, at), max(table.data + 1, at - _LONGEST_LEAD)

        def is_data(position: int) -> bool:
            look = survey.look(self.rows[position])
            if look.pattern in table.titles and not look.fits_exactly:
                return False
            is_full = len(look.cells) > 0.7 * len(survey.columns)
            return bool(look.values and not look.strangers and is_full)

        top = at
        while top > lowest and not is_data(top - 1):
            top -= 1
        # One or two lines between a gap and the names are a title, whatever they look like.
        gaps = [p for p in range(max(min(top, at - 2), lowest), at + 1) if self._gap[p]]
        if gaps:
            return gaps[-2] if gaps[-1] == at and gaps[1:] and gaps[-2] >= top else gaps[-1]
        top = at
        while top > lowest and not is_data(top - 1):
            look = survey.look(self.rows[top - 1])
            if look.values and not (
                look.is_detail or look.strangers or look.pattern in table.titles
            ):
                break
            top -= 1
        return top

    def _wording(self, survey: Survey, row: int) -> str:
        return _PAGE.sub("", survey.look(row).text).strip()

    def _repeats(self, table: _Table, names: Look, lead: frozenset[str], is_apart: bool) -> bool:
        """Whether this is the same heading again, as where pages or files were joined."""
        assert table.names is not None
        new = [text for text in lead - table.lead if text]
        are_comments = (
            not is_apart
            and not table.lead - {table.names.text}
            and all(text.startswith(("#", "//")) for text in new)
        )
        return names.cells == table.names.cells and (not new or are_comments)

    def _is_new(self, table: _Table, survey: Survey, at: int, top: int) -> bool:
        """Whether these are the names of another table, and not a row with words for values."""
        before, names = self._survey_of(table, top), survey.look(self.rows[at])
        if table.names and names.cells == table.names.cells:
            return True
        texts = set(names.cells.values())
        if len(texts) < min(2, len(names.cells)) and at - top < 2:
            return False
        if is_details(before, self.rows[table.data : top]):
            return True
        is_marked = top < at or bool(self._gap[at])
        if table.names and not texts.isdisjoint(table.names.cells.values()):
            return is_marked or names.strangers > 1
        if not self._goes_on(before, table, top, at + 1, bool(names.values)):
            return is_marked or (names.strangers > 1 and not names.values)
        # The rows below could be more of the same table, so the names must be beyond doubt.
        if names.values:
            is_wordy = len({t for t in texts if classify(t) not in VALUES}) > max(2, names.values)
            is_scale = names.values > 2 and numbers_are_names(survey, self.rows[at : at + _SAMPLE])
            return is_marked and (is_wordy or is_scale)
        nearby = (*self.rows[max(table.data, top - 30) : top], *self.rows[at + 1 : at + 30])
        if any(
            before.look(row).values and texts & _strays(before, before.look(row)) for row in nearby
        ):
            return False
        has_title = top < at and bool(self._gap[top]) and len(names.cells) > 1
        return has_title or (is_marked and names.strangers > 1)

    def _goes_on(
        self, survey: Survey, table: _Table, top: int, start: int, is_lenient: bool
    ) -> bool:
        """Whether the rows from `start` on could belong to the table that was surveyed.

        If `is_lenient`, any do that stay within its columns.
        """
        end = min(self._run_end(start), start + _SAMPLE)
        first, last = self._profile.first, self._profile.last
        above = slice(max(table.data - 1, 0), top)
        if first[start:end].min() < first[above].min() or last[start:end].max() > last[above].max():
            return False
        if is_lenient:
            return True
        looks = [survey.look(row) for row in self.rows[start:end]]
        if all(_has_stray_values(survey, look) for look in looks) and len(looks) >= _FEWEST_ROWS:
            return False
        # The names and all under them stop short of the table's last column.
        return bool(last[start - 1 : end].max() >= max(survey.columns, default=0)) or len(looks) < 2

    def _is_foreign(self, survey: Survey, run: tuple[int, int], reach: int, rows: Indices) -> bool:
        looks = [survey.look(row) for row in sample_rows(rows)]
        if is_details(survey, self.rows[slice(*run)]):
            return not any(look.is_detail for look in looks) and len(looks[0].cells) > 1
        has_labels = len({next(iter(look.cells.values()), "") for look in looks}) == len(looks)
        return all(
            look.is_detail
            or (has_labels and look.strangers and _starts_with_stranger(survey, look))
            or any(at > reach and classify(text) in VALUES for at, text in look.cells.items())
            for look in looks
        )


def _strays(survey: Survey, look: Look) -> set[str]:
    """The row's entries where the table has values."""
    return {text for column, text in look.cells.items() if column in survey.value_columns}


def _starts_with_stranger(survey: Survey, look: Look) -> bool:
    column, text = next(iter(look.cells.items()))
    return column in survey.value_columns and classify(text) not in VALUES


def _has_stray_values(survey: Survey, look: Look) -> bool:
    """Values where the table has words."""
    worded = survey.columns - survey.value_columns.keys()
    return any(classify(look.cells[column]) in VALUES for column in worded & look.cells.keys())
