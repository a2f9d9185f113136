"""Blocks or sheets with the same columns, read as one table with their titles as a group."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Indices
from engine.errors import DataError
from engine.progress import Progress
from engine.reading.layout.assembly import RawColumn, assemble
from engine.reading.layout.sheet import text_cells
from engine.reading.layout.tabulate import Contents
from engine.reading.settings import ImportSettings
from engine.table.cells import Cells, Coded
from engine.table.limits import check_size
from engine.table.remarks import Remarks
from engine.table.table import Kind, Origin, made_up_name
from engine.text import counted, join_some, join_words, quoted

Part = tuple[str, Contents]


def settings_for_parts(settings: ImportSettings) -> ImportSettings:
    """Types and missing codes are for the stacked table, which has one more column."""
    return replace(settings, types=None, missing=None)


def names_of(contents: Contents) -> list[str]:
    return [column.name for column in contents.columns]


def stack(
    parts: Sequence[Part],
    group: str,
    settings: ImportSettings,
    remarks: Remarks,
    progress: Progress,
) -> Contents:
    """The cells are typed together, so that one decimal mark and date order hold for all."""
    first_title, first = parts[0]
    names, titles = names_of(first), dict[str, None]()
    orders = []
    for title, part in parts:
        if odd := sorted(set(names_of(part)) ^ set(names)):
            raise DataError(
                f"{quoted(first_title)} and {quoted(title)} cannot be stacked: only one of them "
                f"has {join_words([quoted(name) for name in odd[:8]])}. Open them one at a time."
            )
        positions = {name: at for at, name in enumerate(names_of(part))}
        orders.append([positions[name] for name in names])
        titles[made_up_name(title, titles)] = None
    sizes = [len(part.lines) for _, part in parts]
    check_size(sum(sizes), len(names) + 1)
    codes = np.repeat(np.arange(len(parts), dtype=float), sizes)
    group = made_up_name(group, names)
    raw = [RawColumn(group, text_cells(codes, list(titles)), kind=Kind.TEXT)]
    for at, name in enumerate(names):
        pieces = [part.raw[order[at]] for (_, part), order in zip(parts, orders, strict=True)]
        if len(units := {piece.unit for piece in pieces} - {""}) > 1:
            raise DataError(
                f"The tables cannot be stacked: {quoted(name)} is in {join_words(sorted(units))}. "
                "Convert it to one unit, or open them one at a time."
            )
        cells = _joined([piece.cells for piece in pieces])
        raw.append(replace(pieces[0], cells=cells, unit=min(units, default="")))
    remarks.warn(
        f"{counted(len(parts), 'table')} were stacked, and the new column {quoted(group)} says "
        f"which each row is from: {join_some(list(map(quoted, titles)), 8)}."
    )
    said = Remarks()
    columns, found = assemble(raw, settings, first.separator, said, progress)
    origins: list[Origin] = [
        (offset + start, sheet, (-1, *(places[at] for at in order)))
        for (_, part), order, offset in zip(
            parts, orders, np.cumsum([0, *sizes]).tolist(), strict=False
        )
        for start, sheet, places in part.origins
    ]
    lines = np.concatenate([part.lines for _, part in parts])
    return Contents(
        columns, lines, first.found | found, tuple(origins), tuple(raw), first.separator, said
    )


def _joined(pieces: Sequence[Cells]) -> Cells:
    edges = np.cumsum([0, *(len(piece.forms) for piece in pieces)])
    spellers: list[Callable[[Indices], Coded]] = [piece.spellings for piece in pieces]

    def spellings(at: Indices) -> Coded:
        owners = np.searchsorted(edges, at, side="right") - 1
        order = np.argsort(owners, kind="stable")
        codes, known = np.empty(len(at), dtype=np.intp), dict[str, int]()
        for mine in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(at) else ():
            owner = owners[mine[0]]
            local, texts = spellers[owner](at[mine] - edges[owner])
            codes[mine] = np.array([known.setdefault(text, len(known)) for text in texts])[local]
        return codes, list(known)

    forms = np.concatenate([piece.forms for piece in pieces])
    return Cells(forms, np.concatenate([piece.values for piece in pieces]), spellings)
