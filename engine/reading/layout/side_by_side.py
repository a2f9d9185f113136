"""Tables that stand side by side, with a blank column between them."""

import numpy as np

from engine.arrays import Indices
from engine.reading.layout.area import Area
from engine.table.entries import Entry, classify

_FEWEST_ROWS = 3
# A row of totals or a few missing values can make one side this much longer.
_SLACK = 2
_MOST_SIDES = 200


def split_sideways(area: Area) -> tuple[list[Area], list[Area]]:
    """The tables from left to right, and the sides of any that may be one table or several."""
    dividers = _dividers(area)
    if not 0 < len(dividers) <= _MOST_SIDES:
        return [area], []
    lefts = [area.box.left, *(divider + 1 for divider in dividers)]
    sides = [area.between(*ends) for ends in zip(lefts, [*dividers, area.box.right], strict=True)]
    groups: list[list[Area]] = [[]]
    for side in sides:
        tables = [other for other in groups[-1] if _is_table(other)]
        if tables and _is_table(side) and _are_apart(tables[0], side):
            groups.append([])
        groups[-1].append(side)
    doubtful = []
    for group in groups:
        wide = [side for side in group if _is_table(side) and _width(side) > 1]
        doubtful += wide if len(wide) > 1 else []
    if len(groups) == 1:
        return [area], doubtful
    return [area.between(group[0].box.left, group[-1].box.right) for group in groups], doubtful


def _dividers(area: Area) -> list[int]:
    """The last of each run of columns that are blank in every row that goes on beyond them."""
    # Titles and details above the first rows of figures may run across.
    above = area.rows[: int((area.profile.figures > 1).argmax()) + 1]
    gaps = np.flatnonzero(area.sheet.lines[above[1:]] > area.sheet.last_lines[above[:-1]] + 1)
    area = area.part(slice(gaps[-1] + 1 if len(gaps) else 0, None))
    filled, _, _, first, last = area.profile
    left, right = int(first.min()), int(last.max())
    if filled.max() == right - left + 1:
        return []
    crossed = {left, right}
    for column, rows in area.sheet.occupied(area.rows, ()):
        if left < column < right and len(rows):
            at = np.searchsorted(area.rows, rows)
            if (last[at] > column).any() or (first[at] == column).any():
                crossed.add(column)
    return [column - 1 for column in sorted(crossed)[1:] if column - 1 not in crossed]


def _width(side: Area) -> int:
    return int(side.profile.filled.max())


def _data_rows(side: Area) -> Indices:
    return side.rows[side.profile.figures > 0]


def _is_table(side: Area) -> bool:
    return len(side.rows) >= _FEWEST_ROWS and len(_data_rows(side)) >= _FEWEST_ROWS


def _are_apart(left: Area, right: Area) -> bool:
    """A blank column may also be only a gap between the parts of one table."""
    if max(_width(left), _width(right)) < 2:
        return False
    if (names := _names(left)) and names == _names(right):
        return True
    if _has_row_labels(left) and _has_row_labels(right):
        return True
    short, long = sorted((left, right), key=lambda side: len(_data_rows(side)))
    own, others = _data_rows(short), _data_rows(long)
    headings = short.rows[(short.profile.figures == 0) & (short.profile.words > 1)]
    _, figures, words, _, _ = long.profile
    data = long.rows[(figures > 0) & (words <= np.median(words))]
    if np.isin(headings, data[data > long.rows[0]]).any() and _width(short) > 1:
        return True
    # Missing values leave holes; a shorter table is whole from its names to its last row.
    stretch = others[(others >= short.rows[0]) & (others <= own[-1])]
    is_whole = _lacking(stretch, short) <= len(own) // 10
    return is_whole and _lacking(others, short) > max(_SLACK, len(own) // 10)


def _lacking(rows: Indices, side: Area) -> int:
    return int(np.count_nonzero(~np.isin(rows, side.rows, kind="table")))


def _names(side: Area) -> list[str]:
    first = int(np.searchsorted(side.rows, _data_rows(side)[0]))
    return list(side.cells(first - 1).values()) if first and _width(side) > 1 else []


def _has_row_labels(side: Area) -> bool:
    positions = np.searchsorted(side.rows, _data_rows(side)[:20]).tolist()
    labels = [next(iter(side.cells(position).values()), "") for position in positions]
    return len(set(labels)) == len(labels) and all(classify(t) is Entry.WORDS for t in labels)
