"""From named columns of cells to typed columns, as the import settings direct."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import DataError
from engine.options import Value
from engine.progress import Progress
from engine.reading.layout.codes import with_code_facts
from engine.reading.layout.missing_codes import note_applied
from engine.reading.settings import ImportSettings, decimal_of, split_pairs
from engine.table.cells import Cells
from engine.table.column_draft import draft_column
from engine.table.columns import Conventions, finish_column
from engine.table.dates import date_of_number
from engine.table.doubts import why_not_guessed
from engine.table.numbers import read_number
from engine.table.remarks import Remarks
from engine.table.spellings import listed, spelling_groups, spelling_note, with_one_spelling
from engine.table.table import Column, Kind, full_name, made_up_name
from engine.text import join_words, quoted

_KINDS = {kind.value: kind for kind in Kind} | {"numeric": Kind.NUMBER, "category": Kind.TEXT}
_MOST_DOUBTS = 5
_DATE_NAME = re.compile(r"(?:^|[\s_.])(?:date|datum|fecha)(?:$|[\s_.])", re.IGNORECASE)


@dataclass(frozen=True)
class RawColumn:
    # Empty if the file gives none.
    name: str
    cells: Cells
    unit: str = ""
    # Where the file itself says.
    kind: Kind | None = None
    hidden: bool = False
    why_text: str = ""


def assemble(
    raw: Sequence[RawColumn],
    settings: ImportSettings,
    separator: str,
    remarks: Remarks,
    progress: Progress,
) -> tuple[tuple[Column, ...], dict[str, Value]]:
    """The columns, and the conventions that were found in them."""
    names = distinct_names([column.name for column in raw], remarks)
    kinds, codes = chosen_kinds(settings, names), _missing_codes(settings, names)

    drafts = []
    for at, source in enumerate(raw):
        progress(0.7 * at / len(raw))
        kind = kinds.get(at, source.kind)
        if kind is None and _are_numbered_dates(names[at], source.cells):
            kind = Kind.DATE
            remarks.warn(
                f"The numbers in {quoted(names[at])} were read as dates, going by its name and "
                "their size. If they are not, change its type to number."
            )
        words = frozenset(code.lower() for code in codes[at])
        drafts.append(draft_column(names[at], source.cells, kind, words, progress))
        drafts[-1].stated_unit = source.unit
    conventions = Conventions(
        decimal_of(settings.decimal), settings.date_order, separator, durations=settings.durations
    )
    conventions = conventions.informed_by(drafts)
    columns = []
    for at, source in enumerate(raw):
        progress(0.7 + 0.3 * (at + 1) / len(raw))
        column = finish_column(drafts[at], conventions, remarks, progress)
        column, count = _without_codes(column, codes[at])
        note_applied(column.name, count + drafts[at].coded_missing, remarks)
        if source.name and not column.unreadable and np.isnan(column.values).all():
            remarks.warn(f"{quoted(column.name)} has no values.")
        column = replace(
            _spelled(column, settings.spellings, remarks),
            unit=source.unit or column.unit,
            unnamed=not source.name,
            hidden=source.hidden,
            why_text=source.why_text or column.why_text,
        )
        columns.append(column)
    columns = with_code_facts(columns, [source.cells for source in raw])
    _note_doubtful(columns, remarks)
    mark = conventions.decimal or conventions.decimal_elsewhere
    found: dict[str, Value] = {
        "decimal": {".": "point", ",": "comma", None: None}[mark],
        "date_order": conventions.date_order or conventions.order_elsewhere,
    }
    return tuple(columns), found


def distinct_names(given: Sequence[str], remarks: Remarks) -> list[str]:
    given = [" ".join(name.splitlines()) for name in given]
    taken, seen, names = set(given), set(), []
    for position, name in enumerate(given):
        if not name or name in seen:
            name = made_up_name(name or f"Column {position + 1}", taken)
            taken.add(name)
        seen.add(name)
        names.append(name)
    renamed = [quoted(new) for old, new in zip(given, names, strict=True) if old and old != new]
    if renamed:
        remarks.warn(f"Repeated column names were made distinct: {join_words(renamed[:8])}.")
    return names


def chosen_kinds(settings: ImportSettings, names: Sequence[str]) -> dict[int, Kind]:
    kinds = {}
    for name, kind in split_pairs(settings.types):
        if not name or kind.lower() not in _KINDS:
            raise DataError(
                f"{quoted(settings.types)} is not understood as column types. Write them as "
                f"site=text,dose=number. The types are {join_words(Kind)}."
            )
        kinds[_position(name, names, "column types")] = _KINDS[kind.lower()]
    return kinds


def _spelled(column: Column, choice: str | None, remarks: Remarks) -> Column:
    if choice == "keep" or not (groups := spelling_groups(column)):
        return column
    if choice is None:
        remarks.warn(spelling_note(column))
        return column
    remarks.mention(f"In {quoted(column.name)}, these spellings were merged: {listed(groups)}.")
    return with_one_spelling(column)


def _note_doubtful(columns: Sequence[Column], remarks: Remarks) -> None:
    notes = [note for note in map(why_not_guessed, columns) if note]
    remarks.notes += notes[:_MOST_DOUBTS]
    if len(notes) > _MOST_DOUBTS:
        remarks.mention(
            f"Of the other columns, {len(notes) - _MOST_DOUBTS:,} more are constant, hidden or "
            "codes, and are used only if you choose them."
        )


def _are_numbered_dates(name: str, cells: Cells) -> bool:
    """A column called Date with a spreadsheet's day counts, or with numbers like 20240131."""
    if not _DATE_NAME.search(name):
        return False
    numbers = cells.values[np.isfinite(cells.values)]
    if len(numbers) <= np.count_nonzero(cells.forms) / 2:
        return False
    ends = float(numbers.min()), float(numbers.max())
    return all(-10_000 < date_of_number(end) < 25_000 for end in ends)


def _missing_codes(settings: ImportSettings, names: Sequence[str]) -> list[list[str]]:
    codes: list[list[str]] = [[] for _ in names]
    for name, code in split_pairs(settings.missing):
        for at in [_position(name, names, "missing codes")] if name else range(len(names)):
            codes[at].append(code)
    return codes


def _position(name: str, names: Sequence[str], setting: str) -> int:
    if (known := full_name(name, names)) in names:
        return names.index(known)
    if name.isdecimal() and 1 <= int(name) <= len(names):
        return int(name) - 1
    raise DataError(
        f"The {setting} name a column {quoted(name)}, but the columns are "
        f"{join_words([quoted(known) for known in names[:30]])}."
    )


def _without_codes(column: Column, codes: Sequence[str]) -> tuple[Column, int]:
    """-999 also stands for -999.0 and -999,00."""
    numbers = [number.value for number in map(read_number, codes) if number]
    if column.kind is not Kind.NUMBER or not numbers:
        return column, 0
    # Stata and SAS may hold -99.9 in single precision.
    with np.errstate(over="ignore", under="ignore"):
        is_code = np.isin(column.values, [*numbers, *np.array(numbers, dtype=np.float32).tolist()])
    return replace(column, values=np.where(is_code, np.nan, column.values)), int(is_code.sum())
