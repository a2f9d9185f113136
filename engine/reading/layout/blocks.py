"""The blocks of a sheet or text file, and which of them is most likely the table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.progress import Progress
from engine.reading.layout.area import Area
from engine.reading.layout.bounds import end_of_data
from engine.reading.layout.header import Header, find_header
from engine.reading.layout.header_search import is_rule
from engine.reading.layout.one_below_another import is_details, sample_rows, split_downwards
from engine.reading.layout.side_by_side import split_sideways
from engine.reading.layout.survey import Survey
from engine.reading.settings import ImportSettings
from engine.table.remarks import Remarks
from engine.table.table import column_letters

_SAMPLE = 20
_DEEPEST = 3
_MOST_PARTS = 50
_LONGEST_TITLE = 60
# A later block is opened only if it has this many times as many values as an earlier one.
_MUCH_LARGER, _COLUMNS_THAT_COUNT = 3, 4


@dataclass(eq=False)
class Block:
    """A rectangle with its own title, header and data. Its facts are found when asked for."""

    area: Area
    # It is also inside a larger block, and only on offer in case that one is wrong.
    is_part: bool = False

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.area.sheet, self.area.rows, self.area.box, _SAMPLE)

    @cached_property
    def header(self) -> Header:
        return find_header(self.survey, self.area.rows, ImportSettings(), Remarks())

    @cached_property
    def body(self) -> Area:
        start = self.header.data_from
        end = start + end_of_data(self.survey, self.area.rows[start:])
        return self.area.part(slice(start, end))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for _, name in sorted(self.header.names.items()))

    @cached_property
    def shape(self) -> frozenset[str] | int:
        """What blocks that can be stacked have in common."""
        return frozenset(self.names) or len(self.survey.columns)

    @cached_property
    def title_lines(self) -> list[str]:
        """From the nearest upwards."""
        top = self.header.data_from if self.header.at is None else self.header.at
        looks = map(self.survey.look, self.area.rows[:top][::-1][:_SAMPLE])
        return [look.text.strip("#*[]=-/ ")[:_LONGEST_TITLE] for look in looks if not is_rule(look)]

    @property
    def range(self) -> str:
        lines = self.area.sheet.lines
        rows = self.body.rows if len(self.body.rows) else self.area.rows
        top = rows[0] if self.header.at is None else self.area.rows[self.header.at]
        columns = self.survey.columns | self.header.names.keys() or {0}
        left, right = column_letters(min(columns)), column_letters(max(columns))
        return f"{left}{lines[top]}:{right}{lines[rows[-1]]}"

    @cached_property
    def rank(self) -> int:
        """2 for a table that a regression could use, 1 for another, 0 for details and notes."""
        rows, values = self.body.rows, len(self.survey.value_columns)
        is_named = self.header.at is not None
        if len(rows) < (2 if is_named else 3) or is_details(self.survey, rows):
            return 0
        # Lines of prose have a figure here and there, but not in the same columns.
        looks = [self.survey.look(row) for row in sample_rows(rows)]
        if sum(look.is_data and look.values > look.strangers for look in looks) < 0.6 * len(looks):
            # Names of several words put a table out of step until it is lined up.
            filled, figures = self.body.profile[:2]
            return int(
                is_named and np.ptp(figures) == 0 and 2 * figures[0] >= np.median(filled) - 1 > 0
            )
        if values == 1 and not is_named and len(self.survey.columns) > 1:
            return 0
        return 2 if values > 1 and len(rows) >= 5 else 1

    @property
    def weight(self) -> float:
        size = len(self.body.rows) * min(len(self.survey.value_columns) or 1, _COLUMNS_THAT_COUNT)
        return size / 2 if self.header.at is None else size


def find_blocks(area: Area, progress: Progress, depth: int = 0) -> list[Block]:
    """In the order of reading, but with side-by-side tables from left to right."""
    pieces, parts = split_sideways(area)
    if len(pieces) == 1:
        pieces, repeated = split_downwards(area, progress)
        parts = (parts if len(pieces) == 1 else []) + repeated
    pieces = [piece for piece in pieces if len(piece.rows)]
    if len(pieces) > 1 and depth < _DEEPEST:
        return [block for piece in pieces for block in find_blocks(piece, progress, depth + 1)]
    parts = [part for part in parts if len(part.rows) and len(parts) <= _MOST_PARTS]
    return [*map(Block, pieces), *(Block(part, is_part=True) for part in parts)]


def likeliest(blocks: Sequence[Block]) -> Block:
    """The first table, unless a later one of another shape is much larger."""
    whole = [block for block in blocks if not block.is_part]
    if len(whole) == 1:
        return whole[0]
    rank = max(block.rank for block in whole)
    best = max((block for block in whole if block.rank == rank), key=lambda block: block.weight)

    def is_rival(block: Block) -> bool:
        if block.rank == rank and block.weight * _MUCH_LARGER >= best.weight:
            return True
        is_like = len(block.survey.columns) == len(best.survey.columns) and bool(block.names)
        is_like &= len(block.survey.value_columns) == len(best.survey.value_columns)
        return is_like and block.rank > 0 and len(block.body.rows) > 2

    return next(filter(is_rival, whole))


def titles_of(blocks: Sequence[Block]) -> list[str]:
    """For each, the nearest line of its title that tells it from blocks with the same columns."""
    alike: dict[object, list[Block]] = {}
    for block in blocks:
        alike.setdefault(block.shape, []).append(block)
    telling = {}
    for shape, group in alike.items():
        lines = zip(*(block.title_lines for block in group), strict=False)
        telling[shape] = next((at for at, texts in enumerate(lines) if len(set(texts)) > 1), 0)
    return ["".join(block.title_lines[telling[block.shape] :][:1]) for block in blocks]
