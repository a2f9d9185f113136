"""The table of one sheet, or of all that have the same columns."""

from collections.abc import Mapping, Sequence

from engine.errors import DataError
from engine.progress import Progress
from engine.reading.layout.area import whole_area
from engine.reading.layout.blocks import find_blocks, likeliest
from engine.reading.layout.choice import read_blocks
from engine.reading.layout.joined_blocks import names_of, settings_for_parts, stack
from engine.reading.layout.sheet import StoredSheet
from engine.reading.layout.tabulate import Contents
from engine.reading.settings import ImportSettings
from engine.table.remarks import Remarks
from engine.text import join_words, quoted

# A sheet, and what was noticed while it was loaded.
Loaded = tuple[StoredSheet, Remarks]


def read_sheet(
    name: str, loaded: Loaded, settings: ImportSettings, remarks: Remarks, progress: Progress
) -> Contents:
    sheet, about_sheet = loaded
    remarks.extend(about_sheet)
    contents = read_blocks([whole_area(sheet)], settings, remarks, progress)
    contents.found["sheet"] = name
    contents.origins = tuple((start, name, places) for start, _, places in contents.origins)
    return contents


def like_sheets(sheets: Mapping[str, StoredSheet], progress: Progress) -> tuple[str, ...]:
    """Those with the column names of the first, if there are any but itself."""
    if len(sheets) < 2:
        return ()
    names = {
        name: set(likeliest(find_blocks(whole_area(sheet), progress)).names)
        for name, sheet in sheets.items()
    }
    first = next(iter(names.values()))
    alike = tuple(name for name in sheets if first and names[name] == first)
    return alike if len(alike) > 1 else ()


def stack_sheets(
    loaded: Mapping[str, Loaded],
    wanted: Sequence[str],
    settings: ImportSettings,
    remarks: Remarks,
    progress: Progress,
) -> Contents:
    """The first sheet, and those of the others that have its columns."""
    parts: list[tuple[str, Contents]] = []
    for at, (name, sheet) in enumerate(loaded.items()):
        said = Remarks()
        step = progress.part(0.8 * at / len(loaded), 0.8 * (at + 1) / len(loaded))
        try:
            contents = read_sheet(name, sheet, settings_for_parts(settings), said, step)
        except DataError:
            if not parts:
                raise
            continue
        if not parts or set(names_of(contents)) == set(names_of(parts[0][1])):
            parts.append((name, contents))
            said.notes = [f"Sheet {quoted(name)}: {note}" for note in said.notes]
            remarks.extend(said)
    left_out = [quoted(name) for name in wanted if name not in dict(parts)]
    if len(parts) == 1:
        raise DataError(
            f"No other sheet has the columns of {quoted(parts[0][0])}, so there is nothing to "
            "stack. Choose one sheet."
        )
    if left_out:
        remarks.warn(
            f"These sheets have other columns, or could not be read, and were left out: "
            f"{join_words(left_out[:12])}."
        )
    contents = stack(parts, "Sheet", settings, remarks, progress.part(0.8, 1))
    contents.cells = parts[0][1].cells
    return contents
