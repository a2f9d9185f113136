"""What the rows of a sheet usually look like, so that the others can be told from them."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices
from engine.reading.layout.sheet import Sheet, follows_gap
from engine.reading.settings import Box
from engine.table.entries import VALUES, Entry, classify
from engine.table.numbers import read_number

_SAMPLE_ROWS, _SAMPLE_CELLS = 100, 5000
_DETAIL = re.compile(r"[#*]+ |//|.{0,80}(?:[:=]$|: | = )")


@dataclass(frozen=True)
class Look:
    """One row, held against the usual row."""

    cells: dict[int, str]
    # In the columns that usually hold values: entries like those, stand-ins such as NA, and others.
    values: int
    stand_ins: int
    strangers: int
    is_data: bool
    could_be_names: bool
    # Has something over every column of the table and nothing beyond them.
    fits_exactly: bool

    @property
    def text(self) -> str:
        return " ".join(self.cells.values())

    @property
    def pattern(self) -> str:
        """The text without its numbers, which the titles of pages and runs have in common."""
        return re.sub("[0-9]+", "0", self.text)

    @property
    def has_words(self) -> bool:
        return any(classify(text) is Entry.WORDS for text in self.cells.values())

    @property
    def is_detail(self) -> bool:
        """Written as a setting or a comment, as "Operator:, Kim" and "# gain 4" are."""
        texts = list(self.cells.values())
        if not texts or (len(texts) > 1 and all(text.endswith(":") for text in texts)):
            return False
        return bool(_DETAIL.match(texts[0])) or any(t == "=" or t.endswith(":") for t in texts[1:3])


class Survey:
    def __init__(self, sheet: Sheet, rows: Indices, box: Box, most: int = _SAMPLE_ROWS) -> None:
        self.sheet, self._box = sheet, box
        self._looks: dict[int, Look] = {}
        width = max(len(self._cells(rows[len(rows) // 2])), 1)
        count = min(len(rows), max(9, min(most, _SAMPLE_CELLS // width)))
        sample = [self._cells(rows[at]) for at in np.linspace(0, len(rows) - 1, count, dtype=int)]
        self.usual_rows = _richest(sample)
        seen: defaultdict[int, Counter[tuple[Entry, str]]] = defaultdict(Counter)
        for cells in self.usual_rows:
            for column, text in cells.items():
                seen[column][_signature(text)] += 1
        half = len(self.usual_rows) / 2
        self.columns = {column for column, found in seen.items() if found.total() >= half}
        self.value_columns: dict[int, tuple[Entry, str]] = {}
        for column in self.columns:
            real = [kind for kind, _ in seen[column].most_common() if kind[0] in _REAL]
            if real and real[0][0] in VALUES:
                self.value_columns[column] = real[0]

    def look(self, row: int) -> Look:
        if row not in self._looks:
            self._looks[row] = self._look(self._cells(row))
        return self._looks[row]

    def follows_gap(self, row: int) -> bool:
        """Whether the line above is blank, in the columns that are surveyed."""
        is_part = (self._box.left, self._box.right) != (0, Box().right)
        return follows_gap(self.sheet, row) or bool(is_part and row and not self._cells(row - 1))

    def _cells(self, row: int) -> dict[int, str]:
        cells = self.sheet.row(row).items()
        return {at: text for at, text in cells if self._box.left <= at <= self._box.right}

    def _look(self, cells: dict[int, str]) -> Look:
        values = stand_ins = strangers = 0
        for column in cells.keys() & self.value_columns.keys():
            (entry, unit), usual = _signature(cells[column]), self.value_columns[column]
            if entry not in _REAL:
                stand_ins += 1
            elif entry is usual[0] and unit in ("", usual[1]):
                values += 1
            else:
                strangers += 1
        half = len(self.value_columns) / 2
        inside = cells.keys() & self.columns
        wide_enough = len(inside) >= len(self.columns) / 2 and (
            len(inside) > 1 or len(self.columns) == 1 or min(self.columns, default=0) not in inside
        )
        if self.value_columns:
            is_data = values + stand_ins >= half and values + stand_ins > strangers
            could_be_names = strangers >= max(values, half, 1) and wide_enough
        else:
            is_data = wide_enough
            could_be_names = False
        exact = cells.keys() == self.columns
        return Look(cells, values, stand_ins, strangers, is_data, could_be_names, exact)


_REAL = (*VALUES, Entry.WORDS)


def _signature(text: str) -> tuple[Entry, str]:
    entry = classify(text)
    plain = entry is not Entry.NUMBER or text[-1].isdecimal()
    number = None if plain else read_number(text)
    return entry, number.unit if number else ""


def _richest(sample: list[dict[int, str]]) -> list[dict[int, str]]:
    """The rows with about as many values as any, which leaves out titles and notes."""
    counts = [sum(classify(text) in VALUES for text in cells.values()) for cells in sample]
    if sum(map(bool, counts)) < max(1, len(sample) / 10):
        counts = [len(cells) for cells in sample]
    # Not the very richest, which may be a line of details or have a stray cell.
    ranked = sorted((count for count in counts if count), reverse=True) or [0]
    enough = 0.55 * ranked[min(2 + len(ranked) // 20, len(ranked) // 4)]
    return [cells for cells, count in zip(sample, counts, strict=True) if count >= enough]
