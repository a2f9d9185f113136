"""Excel's formats, read by calamine.

calamine lays a sheet out as one solid block and aborts the program if memory runs out. So each
sheet is measured first, and one whose cells lie far apart is packed together for it.
"""

import contextlib
import datetime
import io
import itertools
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
)
from python_calamine import SheetVisibleEnum as Visibility

from engine.errors import UnreadableFileError
from engine.progress import Progress
from engine.reading.interruptible import stoppably
from engine.reading.layout.sheet import Formatting, SheetBuilder, StoredSheet
from engine.reading.settings import Box
from engine.reading.workbooks import xls, xlsb, xlsx
from engine.reading.workbooks.extent import Extent, chunks
from engine.reading.workbooks.package import Package
from engine.table.entries import ERROR_CELL
from engine.table.limits import check_raw_size
from engine.table.remarks import Remarks
from engine.table.table import column_letters
from engine.text import counted

_CELLS_AT_A_TIME = 50_000
# What calamine needs for each filled cell while it reads, and for each cell of the block.
_BYTES_PER_CELL, _BYTES_PER_PLACE = 80, 32
_SMALL_BLOCK = 2_000_000
# A cell that shows only a time, but counts more days than this, holds a date as well.
_LONGEST_SPAN = datetime.timedelta(days=10_000)
_DAY_ZERO = {False: datetime.datetime(1899, 12, 30), True: datetime.datetime(1904, 1, 1)}


class OldExcel:
    """An xls sheet has at most 65,536 rows of 256 cells, which always fit."""

    def __init__(self, data: bytes, progress: Progress) -> None:
        if xls.is_encrypted(data):
            raise PasswordError
        self._book = _workbook(xls.with_elapsed_times(data), progress)
        self._day_zero = _DAY_ZERO[xls.counts_from_1904(data)]
        self.sheets = _worksheets(self._book)
        hidden = xls.hidden_columns(data)
        is_matched = len(hidden) == len(self.sheets)
        self._hidden = dict(zip(self.sheets, hidden, strict=True)) if is_matched else {}

    def load(self, name: str, remarks: Remarks, progress: Progress) -> StoredSheet:
        sheet = stoppably(lambda: self._book.get_sheet_by_name(name), progress)
        builder = _collect(sheet, None, self._day_zero, progress)
        merged = [Box(a[0] + 1, b[0] + 1, a[1], b[1]) for a, b in sheet.merged_cell_ranges or ()]
        builder.marks = Formatting(merged, self._hidden.get(name, []))
        return builder.finish()


class PackedExcel:
    def __init__(self, package: Package, index: str, progress: Progress) -> None:
        self._format = xlsb if index.lower().endswith(".bin") else xlsx
        if package.is_usual(index):
            # It may yet find fault with the archive, and then says only that the format is unknown.
            with contextlib.suppress(CalamineError):
                self._open(package, progress)
                return
        self._open(package.rearranged(index, progress), progress)

    def _open(self, package: Package, progress: Progress) -> None:
        archive = self._archive = package.archive
        ending = "bin" if self._format is xlsb else "xml"
        self._shared = [
            member.filename
            for member in archive.infolist()
            if member.filename.count("/") < 2 or member.filename.endswith(".rels")
        ]
        shared = list(map(archive.getinfo, self._shared))
        _require_memory(4 * sum(member.file_size for member in shared))
        # Unpacking them proves the sizes that the archive states, which calamine does not check.
        for member in shared:
            for _ in chunks(archive, member, progress.silent()):
                pass
        index = archive.read(f"xl/workbook.{ending}")
        targets = {id: target for id, _, target in package.links(f"xl/workbook.{ending}")}
        self._members = {name: targets.get(id, "") for name, id in self._format.sheet_links(index)}
        self._day_zero = _DAY_ZERO[self._format.counts_from_1904(index)]
        if (name := f"xl/styles.{ending}") in archive.namelist():
            styles = archive.read(name)
            if (elapsed := self._format.with_elapsed_times(styles)) != styles:
                package = package.with_part(name, elapsed)
                self._archive = package.archive
        self._book = _workbook(package.data, progress)
        self.sheets = _worksheets(self._book)

    def load(self, name: str, remarks: Remarks, progress: Progress) -> StoredSheet:
        member = self._archive.getinfo(self._members[name])
        extent = self._format.measure(self._archive, member, progress.part(0, 0.3))
        book, packed = self._book, None
        if extent.block > max(_SMALL_BLOCK, 4 * extent.cells):
            check_raw_size(0, 0, len(extent.lines) * len(extent.columns))
            book, packed = _workbook(self._repacked(member, extent, progress), progress), extent
        places = len(extent.lines) * len(extent.columns) if packed else extent.block
        _require_memory(_BYTES_PER_CELL * extent.cells + _BYTES_PER_PLACE * places + extent.text)
        sheet = stoppably(lambda: book.get_sheet_by_name(name), progress)
        builder = _collect(sheet, packed, self._day_zero, progress.part(0.3, 1))
        builder.marks = extent.marks
        # calamine gives these as blank, and a row of nothing else would lose its number.
        for line, column in (*extent.errors, *extent.uncalculated):
            builder.add(column, [line], [ERROR_CELL])
        if extent.uncalculated:
            line, column = extent.uncalculated[0]
            remarks.warn(
                f"No result is stored for {counted(len(extent.uncalculated), 'formula')}, as in "
                f"cell {column_letters(column)}{line}; these count as missing. Open the workbook "
                "in a spreadsheet program and save it, so that they are calculated."
            )
        return builder.finish()

    def _repacked(self, member: zipfile.ZipInfo, extent: Extent, progress: Progress) -> bytes:
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for other in self._shared:
                with self._archive.open(other) as old, archive.open(other, "w") as new:
                    shutil.copyfileobj(old, new)
            with archive.open(member.filename, "w", force_zip64=True) as new:
                for piece in self._format.packed(self._archive, member, extent, progress.silent()):
                    new.write(piece)
        return copy.getvalue()


def _require_memory(size: int) -> None:
    """Raise MemoryError here, where it can be caught. The memory is never touched."""
    np.empty(size, dtype=np.uint8)


def _workbook(data: bytes, progress: Progress) -> CalamineWorkbook:
    return stoppably(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)), progress)


def _worksheets(book: CalamineWorkbook) -> dict[str, bool]:
    return {
        sheet.name: sheet.visible == Visibility.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }


def _collect(
    sheet: CalamineSheet, packed: Extent | None, day_zero: datetime.datetime, progress: Progress
) -> SheetBuilder:
    builder = SheetBuilder()
    if sheet.start is None or sheet.end is None:
        return builder
    lines: Sequence[int] = sorted(packed.lines) if packed else range(1, sheet.end[0] + 2)
    columns: Sequence[int] = sorted(packed.columns) if packed else range(sheet.end[1] + 1)
    # Rows come from the top of the sheet, but cells only from the first column in use.
    rows = zip(lines, sheet.iter_rows(), strict=False)
    blank = [""] * sheet.width
    while chunk := _next_rows(rows, max(1, _CELLS_AT_A_TIME // sheet.width)):
        progress(0.6 + 0.4 * chunk[-1][0] / lines[-1])
        if filled := [(line, row) for line, row in chunk if row != blank]:
            at, cells = zip(*filled, strict=True)
            for column, values in zip(
                columns[sheet.start[1] :], zip(*cells, strict=True), strict=False
            ):
                builder.add(column, at, _with_dates(values, day_zero))
    return builder


def _next_rows(rows: Iterator[Any], count: int) -> list[Any]:
    try:
        return list(itertools.islice(rows, count))
    except OverflowError:
        raise UnreadableFileError(
            "A cell that is formatted as a time holds a number too large to be one. A spreadsheet "
            "program shows it as ####; correct it or change its format, and save the workbook."
        ) from None


def _with_dates(values: Sequence[Any], day_zero: datetime.datetime) -> Sequence[Any]:
    if type(values[0]) is float is type(values[-1]) or datetime.timedelta not in set(
        map(type, values)
    ):
        return values
    last = datetime.datetime.max - day_zero
    return [
        day_zero + value
        if type(value) is datetime.timedelta and _LONGEST_SPAN < value < last
        else value
        for value in values
    ]
