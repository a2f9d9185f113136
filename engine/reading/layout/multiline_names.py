"""Joining the lines of a header into one name and one unit for each column."""

from collections import Counter
from collections.abc import Sequence

from engine.reading.layout.header_search import bare_unit
from engine.reading.layout.survey import Survey

Line = dict[int, str]


def own_cells(survey: Survey, row: int) -> Line:
    """The row's cells, without those that only continue a merged cell above."""
    line, filled = survey.sheet.lines[row], survey.sheet.marks.filled_down
    cells = survey.look(row).cells
    return {at: text for at, text in cells.items() if line not in filled.get(at, ())}


def merged_across(survey: Survey, row: int) -> dict[int, range]:
    """The columns under each of the row's cells that is merged with those beside it."""
    line, cells = survey.sheet.lines[row], survey.look(row).cells
    last = max(survey.columns, default=0)
    return {
        box.left: range(box.left, min(box.right, last) + 1)
        for box in survey.sheet.marks.merged
        if box.top == line and box.right > box.left and box.left in cells
    }


def joined_names(survey: Survey, rows: Sequence[int], below: Line | None = None) -> Line:
    """Each column's words from top to bottom. `below` is a line that names do not come from."""
    names: dict[int, list[str]] = {}
    lower = below or {}
    for row in reversed(rows):
        cells = _spread(survey, row, lower, is_lowest=not names)
        for column, text in cells.items():
            if text not in (parts := names.setdefault(column, [])):
                parts.insert(0, text)
        lower = {column: " ".join(parts) for column, parts in sorted(names.items())}
    return lower


def joined_units(names: Line, units: Line, extras: Sequence[Line]) -> tuple[Line, Line]:
    """The names and units. Lines under the units tell like names apart, or else join the units."""
    names, units = dict(names), {column: bare_unit(text) for column, text in units.items()}
    for extra in extras:
        counts = Counter(names.values())
        for column, text in extra.items():
            if column not in names or counts[names[column]] > 1:
                names[column] = f"{names.get(column, '')} {text}".strip()
            else:
                units[column] = ", ".join(filter(None, (units.get(column), text)))
    counts = Counter(names.values())
    with_units = Counter((name, units.get(column)) for column, name in names.items())
    for column, name in names.items():
        if counts[name] > with_units[name, units.get(column)] and units.get(column):
            names[column] = f"{name} ({units[column]})"
    return names, units


def _spread(survey: Survey, row: int, lower: Line, *, is_lowest: bool) -> Line:
    """A title stands over all the columns of its group, but is written over one of them."""
    cells = own_cells(survey, row)
    if merged := merged_across(survey, row):
        return {
            at: cells[left]
            for left, span in merged.items()
            if left in cells
            for at in span
            if at in lower or at in survey.columns
        } | cells
    if not is_lowest and (groups := _repeated_groups(lower)):
        titles = [[cells[at] for at in group if at in cells] for group in groups]
        if all(len(found) == 1 for found in titles):
            return {
                at: found[0] for group, found in zip(groups, titles, strict=True) for at in group
            } | cells
    spread = dict(cells)
    for column in sorted(lower):
        if column not in cells and column - 1 in spread and column - 1 in lower:
            spread[column] = spread[column - 1]
    return spread


def _repeated_groups(lower: Line) -> list[list[int]]:
    """The columns of each run of names that comes again and again: mass, len, mass, len."""
    counts = Counter(lower.values())
    columns = [column for column in sorted(lower) if counts[lower[column]] > 1]
    texts = [lower[column] for column in columns]
    size = len(set(texts))
    if size < 2 or texts != texts[:size] * (len(texts) // size):
        return []
    return [columns[start : start + size] for start in range(0, len(columns), size)]
