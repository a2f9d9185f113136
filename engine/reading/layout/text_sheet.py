"""The cells of delimited text."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Indices
from engine.kernels import delimited, numerals
from engine.parallel import parallel_map
from engine.progress import Progress
from engine.reading.layout.sheet import Formatting, Profile
from engine.reading.settings import SINGLE, Box
from engine.table.cells import Cells, Coded
from engine.table.entries import tidy
from engine.table.limits import MAX_RAW_CELLS, MAX_RAW_ROWS, check_raw_size

_BYTES_AT_A_TIME = 4 * 2**20
_CELLS_AT_A_TIME, _MOST_KNOWN = 20_000, 60_000
_EDGE = 1000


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
    marks: Formatting = field(default_factory=Formatting)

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

    def profile(self, rows: Indices, box: Box) -> Profile:
        # Where a long middle part is even and its sample all alike, the rest is taken on trust.
        if len(rows) == len(self.lines) > 50 * _EDGE and box == Box():
            middle = slice(_EDGE, -_EDGE)
            is_even = np.ptp(self.reach[middle]) == 0
            is_even &= self.lines[-_EDGE] - self.lines[_EDGE] == len(rows) - 2 * _EDGE
            sample = self._counted(rows[middle][:: len(rows) // _EDGE].copy(), box)
            if is_even and not np.ptp(sample, axis=1).any():
                facts = np.repeat(sample[:, :1], len(rows), axis=1)
                for edge in (slice(_EDGE), slice(-_EDGE, None)):
                    facts[:, edge] = self._counted(rows[edge], box)
                return Profile(*facts)
        return Profile(*self._counted(rows, box))

    def _counted(self, rows: Indices, box: Box) -> NDArray[np.short]:
        facts = np.empty((5, len(rows)), dtype=np.short)
        text = (self.data, self.starts, self.ends, self.first, self.reach)

        def count(start: int) -> None:
            part = slice(start, start + _CELLS_AT_A_TIME)
            delimited.profile_rows(*text, rows[part], box.left, box.right, facts[:, part])

        parallel_map(count, range(0, len(rows), _CELLS_AT_A_TIME), self.progress.silent())
        return facts

    def text_of(self, top: int, bottom: int) -> bytes:
        """The lines of these two rows, and of all between."""
        return self.data[self._line_start(top) : self._line_start(bottom + 1)]

    def _line_start(self, row: int) -> int:
        if row >= len(self.lines):
            return len(self.data)
        after = int(self.starts[self.first[row - 1]]) if row else 0
        before = int(self.starts[self.first[row]])
        return max(self.data.rfind(end, after, before) for end in (b"\n", b"\r")) + 1

    def from_line(self, line: int) -> "TextSheet":
        """The same sheet, for a text that starts on this line of its file."""
        return replace(self, lines=self.lines + (line - 1), last_lines=self.last_lines + (line - 1))

    def emptied(self, rows: Indices) -> "TextSheet":
        reach = self.reach.copy()
        reach[rows] = 0
        return replace(self, reach=reach)

    def _spellings(self, starts: NDArray[np.uint32], ends: NDArray[np.uint32]) -> Coded:
        known: dict[str, int] = {}
        earlier: list[str] = []
        codes = np.empty(len(starts), dtype=np.intp)
        for start in range(0, len(starts), _CELLS_AT_A_TIME):
            self.progress.check()
            # A larger dictionary would hold the GIL, and so the window, each time it grew.
            if len(known) > _MOST_KNOWN:
                earlier += known
                known = {}
            part = slice(start, start + _CELLS_AT_A_TIME)
            delimited.code_texts(self.data, starts[part], ends[part], known, codes[part])
            codes[part] += len(earlier)
        earlier += known
        return codes, earlier


class _Stretch:
    """The rows that start in one stretch of the text. Its cells go in from `first_cell` on."""

    def __init__(self, start: int, end: int, first_cell: int, room: int) -> None:
        self.end, self.first_cell, self.last_cell = end, first_cell, first_cell + room
        # One line for each of the five facts about a row.
        self.rows = np.empty((5, min((end - start) // 2, MAX_RAW_ROWS) + 2), dtype=np.intc)
        self.state = np.array([start, 1, 0, first_cell], dtype=np.longlong)

    @property
    def cells(self) -> int:
        return int(self.state[3]) - self.first_cell


def split_text(
    data: bytes, separator: str, progress: Progress, *, quotes: bool = True, skip: int = 0
) -> TextSheet:
    """Split UTF-8 text, from byte `skip` on. A long text is split as two halves at once."""
    code = -1 if separator == SINGLE else ord(separator)
    middle = data.find(b"\n", len(data) // 2) + 1 if len(data) > _BYTES_AT_A_TIME else 0
    room = min(len(data), MAX_RAW_CELLS) + 1
    stretches = [_Stretch(skip, middle or len(data), 0, room)]
    if middle:
        stretches.append(_Stretch(middle, len(data), room, min(room, len(data) - middle + 1)))
    # Room that is never filled is never touched.
    starts, ends = np.empty((2, stretches[-1].last_cell), dtype=np.uint32)

    def split(stretch: _Stretch) -> None:
        state, room_end = stretch.state, stretch.last_cell
        while state[0] < stretch.end:
            until = min(int(state[0]) + _BYTES_AT_A_TIME, stretch.end)
            delimited.split(data, code, quotes, until, state, starts[:room_end], ends, stretch.rows)
            check_raw_size(int(state[2]), 0, stretch.cells)
            if stretch is stretches[0]:
                progress.report(until / stretch.end)
            progress.check()

    parallel_map(split, stretches, progress.silent())
    if middle and stretches[0].state[0] != middle:
        # The middle fell inside a quoted entry, so the second half was split wrongly.
        stretches = [_Stretch(skip, len(data), 0, room)]
        split(stretches[0])
    parts = [stretch.rows[:, : stretch.state[2]] for stretch in stretches]
    for later in parts[1:]:
        later[3:] += stretches[0].state[1] - 1
    first, reach, widths, lines, last_lines = np.concatenate(parts, axis=1)
    check_raw_size(len(first), int(reach.max(initial=0)), sum(part.cells for part in stretches))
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
