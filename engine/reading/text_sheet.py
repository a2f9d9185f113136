"""The cells of delimited text."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Indices
from engine.data.cells import Cells, Coded
from engine.data.entries import tidy
from engine.data.limits import MAX_RAW_CELLS, MAX_RAW_ROWS, check_raw_size
from engine.kernels import delimited, numerals
from engine.parallel import parallel_map
from engine.progress import Progress
from engine.reading.settings import SINGLE

_BYTES_AT_A_TIME = 4 * 2**20
_CELLS_AT_A_TIME = 100_000


@dataclass(frozen=True, eq=False)
class TextSheet:
    data: bytes
    separator: str
    # Where each cell lies in `data`.
    starts: NDArray[np.uint32]
    ends: NDArray[np.uint32]
    # For each row: its first cell, how many it has up to the last filled one, and in all.
    first: NDArray[np.intc]
    reach: NDArray[np.intc]
    widths: NDArray[np.intc]
    lines: Indices
    last_lines: NDArray[np.intc]
    progress: Progress

    def follows_gap(self, row: int) -> bool:
        return bool(row and self.lines[row] > self.last_lines[row - 1] + 1)

    def row(self, row: int) -> dict[int, str]:
        span = slice(self.first[row], self.first[row] + self.reach[row])
        codes, texts = self._spellings(self.starts[span], self.ends[span])
        texts = [tidy(text) for text in texts]
        return {column: texts[code] for column, code in enumerate(codes.tolist()) if texts[code]}

    def byte_before(self, row: int) -> bytes:
        """What comes just before the row's first entry, such as a quotation mark."""
        start = int(self.starts[self.first[row]])
        return self.data[max(start - 1, 0) : start]

    def cells(self, columns: Sequence[int], rows: Indices, progress: Progress) -> list[Cells]:
        shape, wanted = (len(columns), len(rows)), np.array(columns, dtype=np.intp)
        forms, values = np.empty(shape, dtype=np.uint8), np.empty(shape)
        text = (self.data, self.starts, self.ends, self.first, self.reach)
        step = max(1, 5 * _CELLS_AT_A_TIME // len(columns))

        def read(start: int) -> None:
            part = slice(start, start + step)
            numerals.read_cells(*text, rows[part], wanted, forms[:, part], values[:, part])

        def spellings(column: int, positions: Indices) -> Coded:
            at = self.first[rows[positions]] + column
            return self._spellings(self.starts[at], self.ends[at])

        parallel_map(read, range(0, len(rows), step), progress)
        return [
            Cells(forms[at], values[at], partial(spellings, column))
            for at, column in enumerate(columns)
        ]

    def occupied(self, rows: Indices, skip: Container[int]) -> Iterator[tuple[int, Indices]]:
        for column in range(self.reach[rows].max(initial=0)):
            if column not in skip:
                rows = rows[self.reach[rows] > column]
                at = self.first[rows] + column
                yield column, rows[self.ends[at] > self.starts[at]]

    def emptied(self, rows: Indices) -> "TextSheet":
        reach = self.reach.copy()
        reach[rows] = 0
        return replace(self, reach=reach)

    def _spellings(self, starts: NDArray[np.uint32], ends: NDArray[np.uint32]) -> Coded:
        known: dict[str, int] = {}
        codes = np.empty(len(starts), dtype=np.intp)
        for start in range(0, len(starts), _CELLS_AT_A_TIME):
            self.progress.check()
            part = slice(start, start + _CELLS_AT_A_TIME)
            delimited.code_texts(self.data, starts[part], ends[part], known, codes[part])
        return codes, list(known)


def split_text(
    data: bytes, separator: str, progress: Progress, *, quotes: bool = True, skip: int = 0
) -> TextSheet:
    """Split UTF-8 text, from byte `skip` on."""
    # Room that is never filled is never touched, and is given back below.
    starts = np.empty(min(len(data), MAX_RAW_CELLS) + 1, dtype=np.uint32)
    ends = np.empty_like(starts)
    rows = np.empty((5, min(len(data) // 2, MAX_RAW_ROWS) + 1), dtype=np.intc)
    state = np.array([skip, 1, 0, 0], dtype=np.longlong)
    code = -1 if separator == SINGLE else ord(separator)
    while state[0] < len(data):
        until = min(int(state[0]) + _BYTES_AT_A_TIME, len(data))
        delimited.split(data, code, quotes, until, state, starts, ends, rows)
        check_raw_size(int(state[2]), 0, int(state[3]))
        progress(until / len(data))
    starts.resize(state[3], refcheck=False)
    ends.resize(state[3], refcheck=False)
    # One line for each of the five facts about a row.
    first, reach, widths, lines, last_lines = rows[:, : state[2]]
    check_raw_size(0, int(reach.max(initial=0)), 0)
    return TextSheet(
        data,
        separator,
        starts,
        ends,
        first,
        reach,
        widths,
        lines.astype(np.intp),
        last_lines,
        progress,
    )
