"""The cells of delimited text."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Indices
from engine.data.cells import Cells, Coded
from engine.data.entries import tidy
from engine.data.limits import MAX_RAW_CELLS, MAX_RAW_ROWS, check_raw_size
from engine.kernels import delimited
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
    first: Indices
    reach: Indices
    widths: Indices
    lines: Indices
    last_lines: Indices
    progress: Progress

    def follows_gap(self, row: int) -> bool:
        return bool(row and self.lines[row] > self.last_lines[row - 1] + 1)

    def row(self, row: int) -> dict[int, str]:
        span = slice(self.first[row], self.first[row] + self.reach[row])
        codes, texts = self._spellings(self.starts[span], self.ends[span])
        texts = [tidy(text) for text in texts]
        return {column: texts[code] for column, code in enumerate(codes.tolist()) if texts[code]}

    def is_quoted(self, row: int) -> bool:
        return self.data[: self.starts[self.first[row]]][-1:] == b'"'

    def cells(self, column: int, rows: Indices) -> Cells:
        at = self.first[rows] + column
        starts, ends = self.starts.take(at, mode="clip"), self.ends.take(at, mode="clip")
        absent = self.reach[rows] <= column
        starts[absent] = ends[absent] = 0
        forms, values = np.empty(len(rows), dtype=np.uint8), np.empty(len(rows))
        for piece in self._pieces(len(rows)):
            delimited.read_numbers(
                self.data, starts[piece], ends[piece], forms[piece], values[piece]
            )

        def spellings(positions: Indices) -> Coded:
            wanted = self.first[rows[positions]] + column
            return self._spellings(self.starts[wanted], self.ends[wanted])

        return Cells(forms, values, spellings)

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
        for piece in self._pieces(len(starts)):
            delimited.code_texts(self.data, starts[piece], ends[piece], known, codes[piece])
        return codes, list(known)

    def _pieces(self, count: int) -> Iterator[slice]:
        for start in range(0, count, _CELLS_AT_A_TIME):
            self.progress.check()
            yield slice(start, start + _CELLS_AT_A_TIME)


def split_text(
    data: bytes, separator: str, progress: Progress, *, quotes: bool = True, skip: int = 0
) -> TextSheet:
    """Split UTF-8 text, from byte `skip` on."""
    # Room that is never filled is never touched, and is given back below.
    starts = np.empty(min(len(data), MAX_RAW_CELLS) + 1, dtype=np.uint32)
    ends = np.empty_like(starts)
    rows = np.empty((min(len(data) // 2, MAX_RAW_ROWS) + 1, 5), dtype=np.intc)
    state = np.array([skip, 1, 0, 0], dtype=np.longlong)
    code = -1 if separator == SINGLE else ord(separator)
    while state[0] < len(data):
        until = min(int(state[0]) + _BYTES_AT_A_TIME, len(data))
        delimited.split(data, code, quotes, until, state, starts, ends, rows)
        check_raw_size(int(state[2]), 0, int(state[3]))
        progress(until / len(data))
    starts.resize(state[3], refcheck=False)
    ends.resize(state[3], refcheck=False)
    first, reach, widths, lines, last_lines = (
        rows[: state[2], part].astype(np.intp) for part in range(5)
    )
    check_raw_size(0, int(reach.max(initial=0)), 0)
    return TextSheet(
        data, separator, starts, ends, first, reach, widths, lines, last_lines, progress
    )
