"""Workbooks: choosing the sheet, and saying why one cannot be opened."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Protocol
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import numpy as np
from python_calamine import CalamineError, PasswordError

from engine.errors import DataError, UnreadableFileError
from engine.progress import Progress
from engine.reading.encodings import to_utf8
from engine.reading.layout.sheet import StoredSheet
from engine.reading.layout.tabulate import Contents
from engine.reading.settings import ALL, ImportSettings
from engine.reading.signatures import Format, damage_error, password_error
from engine.reading.workbooks.excel import OldExcel, PackedExcel
from engine.reading.workbooks.extent import chunks
from engine.reading.workbooks.ods import OpenDocument
from engine.reading.workbooks.package import Package
from engine.reading.workbooks.sheets import like_sheets, read_sheet, stack_sheets
from engine.reading.workbooks.web_page import WebPage, declared_encoding, unwrapped
from engine.reading.workbooks.xml_spreadsheet import XmlSpreadsheet
from engine.table.entries import VALUES, classify
from engine.table.limits import MAX_UNPACKED_BYTES
from engine.table.remarks import Remarks
from engine.text import counted, join_words, quoted

# In a larger workbook, sheets are offered without first looking into each.
_SMALL_BYTES = 2**20
_SIGNS_OF_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError),
    *(ParseError, ExpatError, struct.error, LookupError, ValueError, OverflowError),
)


class Workbook(Protocol):
    # Whether each worksheet is visible, by name. Chart tabs are not worksheets.
    sheets: dict[str, bool]

    def load(self, name: str, remarks: Remarks, progress: Progress) -> StoredSheet: ...


def read_workbook(
    data: bytes,
    found: Format,
    name: str,
    settings: ImportSettings,
    remarks: Remarks,
    progress: Progress,
) -> Contents:
    with _explained(name):
        book = _open(data, found, name, settings.encoding, remarks, progress.part(0, 0.4))
        chooser = _Chooser(book, name, progress.part(0.4, 0.8))
        stacks = (settings.sheet or "").lower() == ALL and ALL not in (
            n.strip().lower() for n in book.sheets
        )
        chosen = chooser.choose(None if stacks else settings.sheet)
        offered, tables = chooser.offer(look_into_all=stacks or len(data) <= _SMALL_BYTES)
    if not len(chooser.loaded[chosen][0].lines):
        raise DataError(f"The sheet {quoted(chosen)} is empty. {_listing(offered)}")
    others = [other for other in tables if other != chosen]
    loaded = {
        other: chooser.loaded[other] for other in (chosen, *others) if other in chooser.loaded
    }
    alike = like_sheets({title: sheet for title, (sheet, _) in loaded.items()}, progress.silent())
    if stacks:
        contents = stack_sheets(loaded, others, settings, remarks, progress.part(0.8, 1))
    else:
        if settings.sheet is None and others:
            remarks.warn(
                f"The sheet {quoted(chosen)} was opened. The workbook has "
                f"{counted(len(others), 'other sheet')} to choose from: "
                f"{join_words(map(quoted, others[:12]))}."
                + f" Choose {ALL} to stack those with the same columns."
                * bool(alike)
            )
        elif settings.sheet is None and (offered[0] != chosen or not book.sheets[chosen]):
            remarks.mention(f"The sheet {quoted(chosen)} was opened, as no other holds a table.")
        contents = read_sheet(chosen, loaded[chosen], settings, remarks, progress.part(0.8, 1))
    contents.sheets, contents.like_sheets = tuple(offered), alike
    return contents


class _Chooser:
    def __init__(self, book: Workbook, name: str, progress: Progress) -> None:
        self._book, self._name, self._progress = book, name, progress
        self.loaded: dict[str, tuple[StoredSheet, Remarks]] = {}

    def choose(self, wanted: str | None) -> str:
        names = list(self._book.sheets)
        if wanted is not None:
            loose = {name.strip().lower(): name for name in names}
            numbered = {str(number): name for number, name in enumerate(names, 1)}
            found = wanted if wanted in names else (numbered | loose).get(wanted.strip().lower())
            if found is None:
                raise DataError(f"There is no sheet of cells {quoted(wanted)}. {_listing(names)}")
            self._sheet(found, self._progress)
            return found
        names.sort(key=lambda name: not self._book.sheets[name])
        for is_good in (_holds_table, lambda sheet: len(sheet.lines)):
            for name in names:
                if is_good(self._sheet(name, self._progress)):
                    return name
        raise UnreadableFileError(
            f"{quoted(self._name)} is empty: none of its sheets has any values."
        )

    def offer(self, *, look_into_all: bool) -> tuple[list[str], list[str]]:
        """The sheets that may hold anything, and the visible ones that may hold a table."""
        offered, tables = [], []
        for name, visible in self._book.sheets.items():
            sheet = None
            if look_into_all or name in self.loaded:
                # Another sheet's fault is reported when that sheet is chosen.
                with suppress(DataError, *_SIGNS_OF_DAMAGE):
                    sheet = self._sheet(name, self._progress.silent())
            if sheet is None or len(sheet.lines):
                offered.append(name)
            if visible and (sheet is None or _holds_table(sheet)):
                tables.append(name)
        return offered, tables

    def _sheet(self, name: str, progress: Progress) -> StoredSheet:
        if name not in self.loaded:
            remarks = Remarks()
            try:
                self.loaded[name] = (self._book.load(name, remarks, progress), remarks)
            except UnreadableFileError as error:
                if len(self._book.sheets) == 1:
                    raise
                raise DataError(
                    f"Sheet {quoted(name)}: {error} Or choose another sheet."
                ) from error
        return self.loaded[name][0]


def _holds_table(sheet: StoredSheet) -> bool:
    """A sheet of notes has a stray date or number; a table has them in most of its rows."""
    rows = np.unique(np.linspace(0, len(sheet.lines) - 1, min(len(sheet.lines), 30), dtype=int))
    with_values = sum(any(classify(t) in VALUES for t in sheet.row(row).values()) for row in rows)
    return with_values >= max(3, len(rows) / 3)


def _listing(names: list[str]) -> str:
    return f"Choose {join_words([quoted(name) for name in names[:30]], 'or') or 'another file'}."


def _open(
    data: bytes,
    found: Format,
    name: str,
    encoding: str | None,
    remarks: Remarks,
    progress: Progress,
) -> Workbook:
    if found is Format.HTML:
        return _open_page(unwrapped(data), name, encoding, remarks, progress)
    if found is Format.XML:
        pieces = _pieces(data.lstrip(), progress)
        is_open_document = b"<office:document" in data[:8192]
        return OpenDocument(pieces) if is_open_document else XmlSpreadsheet(pieces)
    if found is Format.XLS:
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise password_error(name)
        if "WordDocument".encode("utf-16-le") in data and b"W\0o\0r\0k\0b\0o\0o\0k" not in data:
            raise _not_a_workbook(name, "a word-processor document")
        return OldExcel(data, progress)
    package = Package(data)
    archive, members = package.archive, package.archive.namelist()
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise UnreadableFileError(
            f"{quoted(name)} unpacks to more than the limit of 4 GB. Save the rows and columns "
            "that you need as CSV, and open that."
        )
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise password_error(name)
    if index := package.index():
        return PackedExcel(package, index, progress)
    if "mimetype" in members and b"spreadsheet" in archive.open("mimetype").read(100):
        manifest = package.member("META-INF/manifest.xml")
        if manifest and b"encryption-data" in archive.open(manifest).read(2**20):
            raise password_error(name)
        return OpenDocument(chunks(archive, archive.getinfo("content.xml"), progress))
    if "about.json" in members and "project.json" in members:
        raise UnreadableFileError(
            f"{quoted(name)} is an Unmask project. Make its name end in .unmask."
        )
    if "word/document.xml" in members or "content.xml" in members:
        raise _not_a_workbook(name, "a document")
    raise UnreadableFileError(
        f"{quoted(name)} is a zip archive, not a workbook that Unmask knows. Unpack it and open "
        "the table inside, or save the table as .xlsx or CSV."
    )


def _open_page(
    data: bytes, name: str, encoding: str | None, remarks: Remarks, progress: Progress
) -> WebPage:
    text = to_utf8(data, encoding, remarks, progress.silent(), declared_encoding(data))[0]
    page = WebPage(text.decode(errors="replace"), progress)
    if not page.sheets:
        raise UnreadableFileError(
            f"{quoted(name)} is a web page with no table in it. If it came with a folder of "
            "files, open a sheet in there. Otherwise copy the table from your browser and paste it."
        )
    return page


def _pieces(data: bytes, progress: Progress) -> Iterator[bytes]:
    for start in range(0, len(data), _SMALL_BYTES):
        progress(start / len(data))
        yield data[start : start + _SMALL_BYTES]


def _not_a_workbook(name: str, what: str) -> UnreadableFileError:
    return UnreadableFileError(
        f"{quoted(name)} is {what}, not a workbook. Copy its table into a spreadsheet, save it, "
        "and open that."
    )


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise password_error(name) from None
    except _SIGNS_OF_DAMAGE as error:
        raise damage_error(name) from error
    except BaseException as error:
        # Rust's panics are no Exception, and have no class that can be imported.
        if type(error).__name__ == "PanicException":
            raise damage_error(name) from error
        raise
