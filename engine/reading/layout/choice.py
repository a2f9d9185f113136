"""Opening the likeliest block, or those that the user chose, and telling of the rest."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.errors import DataError, UnreadableFileError
from engine.progress import Progress
from engine.reading.layout.area import Area, area_of
from engine.reading.layout.blocks import Block, find_blocks, likeliest, titles_of
from engine.reading.layout.joined_blocks import settings_for_parts, stack
from engine.reading.layout.tabulate import Contents, tabulate
from engine.reading.layout.text_sheet import TextSheet
from engine.reading.settings import ALL, Box, ImportSettings, box_of
from engine.reading.table_reading import LayoutError, OfferedBlock, SourceCells
from engine.table.remarks import Remarks, excerpt
from engine.text import join_some, join_words, list_numbers, quoted

_MOST_LISTED = 6


def in_range(area: Area, settings: ImportSettings) -> Area:
    box, lines = box_of(settings.range), area.sheet.lines[area.rows]
    if box == Box():
        return area
    return area_of(area.sheet, area.rows[(lines >= box.top) & (lines <= box.bottom)], box)


def read_blocks(
    areas: Sequence[Area],
    settings: ImportSettings,
    remarks: Remarks,
    progress: Progress,
    prepare: Callable[[Area], Area] = lambda area: area,
) -> Contents:
    """`areas` are the whole source, from the top. `prepare` is given each block that is read."""
    cells = _source_cells(areas)
    try:
        contents = _read(areas, settings, remarks, progress, prepare)
    except UnreadableFileError:
        raise
    except DataError as error:
        raise LayoutError(str(error), cells) from None
    contents.cells = cells
    return contents


def _read(
    areas: Sequence[Area],
    settings: ImportSettings,
    remarks: Remarks,
    progress: Progress,
    prepare: Callable[[Area], Area],
) -> Contents:
    areas = [part for area in areas if len((part := in_range(area, settings)).rows)]
    if not areas:
        raise DataError(f"There is nothing in the range {settings.range}. Choose another range.")
    # A range that names its last line leaves nothing to guess.
    if box_of(settings.range).bottom != Box().bottom and len(areas) == 1 and not settings.block:
        return tabulate(prepare(areas[0]), settings, remarks, progress)
    blocks = [block for area in areas for block in find_blocks(area, progress)]
    if len(blocks) == 1 and settings.block in (None, "1", ALL):
        return tabulate(prepare(blocks[0].area), settings, remarks, progress)
    usual = _under_header(blocks, areas, settings.header_row) or likeliest(blocks)
    offered = [block for block in blocks if block is usual or block.rank]
    if usual not in blocks:
        blocks = offered = [usual]
    titles = dict(zip(offered, titles_of(offered), strict=True))
    chosen = _chosen(settings.block, offered, usual)
    _note_other_tables(titles, chosen, settings.block is None, remarks)
    _note_rest([b for b in blocks if b not in titles and not b.is_part], chosen[0].area, remarks)
    if len(chosen) == 1:
        contents = tabulate(prepare(chosen[0].area), settings, remarks, progress)
    else:
        parts = []
        for at, block in enumerate(chosen):
            said = Remarks()
            step = progress.part(0.8 * at / len(chosen), 0.8 * (at + 1) / len(chosen))
            title = titles[block] or f"Table {offered.index(block) + 1}"
            for_each, area = settings_for_parts(settings), block.area
            if block.header.at == 1 and titles[block] and not settings.header_row:
                # Its title becomes its group, and so is not left out.
                area = area.part(slice(1, None))
            if settings.header_row and block is not usual:
                # The user's header row is a line of one block. The others have theirs likewise.
                for_each = replace(
                    for_each, header_row=_like_line(settings.header_row, usual, block)
                )
            parts.append((title, tabulate(prepare(area), for_each, said, step)))
            remarks.extend(said)
        contents = stack(parts, "Table", settings, remarks, progress.part(0.8, 1))
    if len(offered) > 1:
        contents.found["block"] = ",".join(str(offered.index(block) + 1) for block in chosen)
        contents.blocks = tuple(
            OfferedBlock(
                title,
                block.range,
                len(block.body.rows),
                block.names,
                block in chosen,
                _is_alike(block, chosen[0]),
            )
            for block, title in titles.items()
        )
    return contents


def _like_line(line: int, usual: Block, other: Block) -> int | None:
    """The line that is as far above the other block's data as this one is above the usual's."""
    if not (len(usual.body.rows) and len(other.body.rows)):
        return None
    own, others = (int(b.area.sheet.lines[b.body.rows[0]]) for b in (usual, other))
    return max(others - own + line, 1)


def _is_alike(block: Block, other: Block) -> bool:
    return block.shape == other.shape and block.is_part == other.is_part


def _under_header(blocks: Sequence[Block], areas: Sequence[Area], line: int | None) -> Block | None:
    """The block that the user's header row is in. If that has no data, everything around it."""

    def holds(area: Area) -> bool:
        return bool(
            area.sheet.lines[area.rows[0]] <= (line or 0) <= area.sheet.lines[area.rows[-1]]
        )

    around = [block for block in blocks if holds(block.area) and not block.is_part]
    tables = [
        block
        for block in around
        if block.rank and block.area.sheet.lines[block.area.rows[-1]] > line
    ]
    if tables:
        return likeliest(tables)
    return next((Block(area) for area in areas if holds(area)), None)


def _chosen(given: str | None, offered: Sequence[Block], usual: Block) -> list[Block]:
    if given is None:
        return [usual]
    if given.lower() == ALL:
        return [block for block in offered if _is_alike(block, usual)]
    numbers = [
        int(text) if re.fullmatch("[0-9]{1,9}", text) else 0 for text in re.split(r"\s*,\s*", given)
    ]
    if not all(1 <= number <= len(offered) for number in numbers):
        known = f"a number from 1 to {len(offered)}, several between commas, or {ALL}"
        raise DataError(
            f"There is no table {quoted(given)}. "
            + (
                f"Give {known}."
                if len(offered) > 1
                else "Only one was found; to read other cells, set the range."
            )
        )
    return [offered[number - 1] for number in dict.fromkeys(numbers)]


def _note_other_tables(
    titles: dict[Block, str], chosen: Sequence[Block], is_guess: bool, remarks: Remarks
) -> None:
    numbers = {block: number for number, block in enumerate(titles, 1)}

    def listed(some: Sequence[Block]) -> str:
        shown = []
        for block in some[:_MOST_LISTED]:
            title = titles[block] or ", ".join(block.names)
            shown.append(
                f"table {numbers[block]} ({f'{excerpt(title)}, ' * bool(title)}{block.range})"
            )
        return join_some(shown, _MOST_LISTED, len(some))

    first = chosen[0]
    others = [block for block in titles if block not in chosen and not block.is_part]
    parts = [block for block in titles if block.is_part and _is_inside(block.area, first.area)]
    if others and not is_guess and not first.is_part:
        remarks.mention(f"Not opened: {listed(others)}.")
    elif others and is_guess:
        can_stack = any(_is_alike(block, first) for block in others)
        remarks.warn(
            f"Of {len(others) + 1} tables, {listed(chosen)} was opened and the rest left out: "
            f"{listed(others)}. To open another, set the block to its number"
            + f", or to {ALL} to stack those with the same columns" * can_stack
            + "."
        )
    if parts and is_guess:
        remarks.warn(
            f"These were read as one table: {listed(parts)}. If they are separate tables, set the "
            "block to the number of one."
        )


def _note_rest(blocks: Sequence[Block], opened: Area, remarks: Remarks) -> None:
    """Tell of the blocks that are no tables."""
    top, bottom = opened.sheet.lines[opened.rows[[0, -1]]]
    sides: dict[str, list[Block]] = {}
    for block in blocks:
        first, last = block.area.sheet.lines[block.area.rows[[0, -1]]]
        sides.setdefault(
            "above" if last < top else "below" if first > bottom else "beside", []
        ).append(block)
    for side, found in sides.items():
        lines = np.unique(np.concatenate([b.area.sheet.lines[b.area.rows] for b in found]))
        text, one = excerpt(found[0].survey.look(found[0].area.rows[0]).text), len(lines) == 1
        what = f"{'Line' if one else 'Lines'} {list_numbers(lines.tolist(), 8)}"
        if side == "beside":
            what, one = f"The cells in {join_words([b.range for b in found[:_MOST_LISTED]])}", False
        remarks.warn(
            f"{what}, {side} the table, {'was' if one else 'were'} left out: "
            f"{text}{' and so on' * (not one)}."
        )


def _is_inside(part: Area, whole: Area) -> bool:
    within = whole.box.left <= part.box.left and part.box.right <= whole.box.right
    return within and part.sheet is whole.sheet and whole.rows[0] <= part.rows[0] <= whole.rows[-1]


def _source_cells(areas: Sequence[Area]) -> SourceCells:
    # The preview asks for lines after the reading, and its Stop button, are gone.
    sheets = [
        replace(area.sheet, progress=Progress())
        if isinstance(area.sheet, TextSheet)
        else area.sheet
        for area in areas
    ]
    tops = [int(area.sheet.lines[area.rows[0]]) for area in areas]

    def line(number: int) -> dict[int, str]:
        sheet = sheets[max(int(np.searchsorted(tops, number, side="right")) - 1, 0)]
        row = int(np.searchsorted(sheet.lines, number))
        return sheet.row(row) if row < len(sheet.lines) and sheet.lines[row] == number else {}

    width = max(int(area.profile.last.max()) for area in areas) + 1
    return SourceCells(int(areas[-1].sheet.lines[areas[-1].rows[-1]]), width, line)
