"""The one way in for every file and every pasted table."""

import dataclasses
import hashlib
import stat
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from engine.errors import DataError, UnreadableFileError
from engine.files import read_errors
from engine.options import make_options
from engine.progress import Progress
from engine.reading.encodings import to_utf8
from engine.reading.interruptible import stoppably
from engine.reading.layout.missing_codes import likely_codes
from engine.reading.layout.tabulate import Contents
from engine.reading.settings import ImportSettings
from engine.reading.signatures import WORKBOOKS, Format, identify, misnamed_note
from engine.reading.table_reading import Reading
from engine.reading.text.read import read_text
from engine.table.limits import MAX_FILE_BYTES
from engine.table.remarks import Remarks
from engine.table.table import Source, Table
from engine.text import quoted

_TEXT_SETTINGS = ("separator", "uneven_rows", "quotes")


def read_table(path: Path, settings: ImportSettings, progress: Progress) -> Reading:
    """Raises DataError for a file that cannot be read, and Cancelled on Stop."""
    settings, remarks = _checked(settings), Remarks()
    progress(0, f"Reading {path.name}")
    with _guarded(), ThreadPoolExecutor(1) as pool:
        stamp = _stamp(path)
        # On another core, while this one reads and splits the same bytes.
        checksum = pool.submit(_checksum, path, progress)
        with read_errors(path):
            data = stoppably(path.read_bytes, progress)
        found = identify(data, path.name)
        if note := misnamed_note(found, path.name, path.suffix.lower()):
            remarks.warn(note)
        _note_unused(found, settings, remarks)
        rest = progress.part(0.1, 1)
        if found is Format.TEXT:
            data, encoding = to_utf8(data, settings.encoding, remarks, progress.part(0.05, 0.1))
            contents = read_text(data, quoted(path.name), settings, remarks, rest)
            contents.found["encoding"] = encoding
        elif found in WORKBOOKS:
            from engine.reading.workbooks.read import read_workbook

            contents = read_workbook(data, found, path.name, settings, remarks, rest)
        else:
            from engine.reading.stat_files.read import read_package

            contents = read_package(data, found, path.name, settings, remarks, rest)
        source = Source(path.name, str(path.resolve()), checksum.result())
        if _stamp(path) != stamp:
            raise DataError(
                f"{quoted(path.name)} changed while it was being read. Wait until the other "
                "program has finished saving it, and open it again."
            )
        return _reading(contents, source, settings, remarks)


def read_pasted(text: str, settings: ImportSettings, progress: Progress) -> Reading:
    """Cells copied from a spreadsheet, or any text that a file could hold."""
    settings, remarks = _checked(settings), Remarks()
    progress(0, "Reading the pasted cells")
    with _guarded():
        data = text.removeprefix("\ufeff").encode(errors="replace")
        if len(data) > MAX_FILE_BYTES:
            raise UnreadableFileError(
                "The pasted text is past the limit of 1 GB. Paste a part of it."
            )
        if not data or data.isspace():
            raise UnreadableFileError(
                "There is nothing to paste. Copy the cells in your spreadsheet first."
            )
        contents = read_text(data, "The pasted text", settings, remarks, progress)
        source = Source("Pasted data", sha256=hashlib.sha256(data).hexdigest())
        return _reading(contents, source, settings, remarks)


def _checked(settings: ImportSettings) -> ImportSettings:
    given = dataclasses.asdict(settings)
    # As text, a tab or a space would be trimmed away and so mean "automatic".
    given["separator"] = {"\t": "tab", " ": "space"}.get(given["separator"], given["separator"])
    return dataclasses.replace(make_options(ImportSettings, given), sheet=settings.sheet or None)


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        # Sums and ratios that judge the layout may overflow at the ends of the number range.
        with np.errstate(all="ignore"):
            yield
    except MemoryError:
        raise UnreadableFileError(
            "There is not enough memory to open this table. Close other programs, or save the "
            "rows and columns that you need as CSV and open that."
        ) from None


def _stamp(path: Path) -> tuple[int, int]:
    """The size and time of a file that may be read."""
    with read_errors(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise UnreadableFileError(f"{quoted(path.name)} is {what}, not a file. Choose a file.")
        if status.st_size > MAX_FILE_BYTES:
            raise UnreadableFileError(
                f"{quoted(path.name)} is past the limit of 1 GB for a file. Keep only the rows "
                "and columns that you need, and open that."
            )
    return status.st_size, status.st_mtime_ns


def _checksum(path: Path, progress: Progress) -> str:
    digest, buffer = hashlib.sha256(), memoryview(bytearray(2**22))
    with read_errors(path), path.open("rb") as file:
        while size := file.readinto(buffer):
            progress.check()
            digest.update(buffer[:size])
    return digest.hexdigest()


def _note_unused(found: Format, settings: ImportSettings, remarks: Remarks) -> None:
    unused: tuple[str, ...] = ("sheet",)
    if found in WORKBOOKS:
        unused = (*_TEXT_SETTINGS, *["encoding"] * (found is not Format.HTML))
    elif found is not Format.TEXT:
        unused = (
            "sheet",
            "block",
            "range",
            "header_row",
            "header_lines",
            "totals",
            *_TEXT_SETTINGS,
        )
    for name in unused:
        if getattr(settings, name) is not None:
            remarks.mention(f"The {name.replace('_', ' ')} setting has no effect on {found.noun}.")


def _reading(
    contents: Contents, source: Source, settings: ImportSettings, remarks: Remarks
) -> Reading:
    remarks.extend(contents.about_cells)
    codes = likely_codes(contents.columns, remarks)
    given = dataclasses.asdict(settings)
    chosen = {name: value for name, value in given.items() if value is not None}
    in_force = {name: chosen.get(name, contents.found.get(name)) for name in given}
    in_force = {name: value for name, value in in_force.items() if value is not None}
    source = dataclasses.replace(source, settings=in_force, chosen=tuple(chosen))
    table = Table(
        contents.columns, contents.lines, source, tuple(remarks.notes), (), contents.origins
    )
    needs_preview = remarks.worth_a_look or bool(remarks.questions)
    return Reading(
        table,
        tuple(remarks.questions),
        needs_preview,
        contents.sheets,
        codes,
        contents.blocks,
        contents.like_sheets,
        contents.cells,
    )
