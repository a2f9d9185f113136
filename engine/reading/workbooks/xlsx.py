"""Measuring and packing the XML of an xlsx or xlsm sheet. Its values are left to calamine."""

import html
import re
import zipfile
from collections.abc import Iterator
from operator import itemgetter
from xml.etree import ElementTree

from engine.errors import UnreadableFileError
from engine.progress import Progress
from engine.reading.settings import Box, column_index
from engine.reading.workbooks.clock_formats import ELAPSED, clock_formats
from engine.reading.workbooks.extent import Extent, chunks
from engine.table.limits import check_raw_size
from engine.table.table import column_letters

_TAG = rb"(?:\w+:)?"
_PLACE = rb"""r=["']([A-Z]+)([0-9]+)["']"""
_CELL_START = rb"<" + _TAG + rb"c (?:[^<>]*? )??" + _PLACE
# A cell that only has a format closes its own tag.
_FILLED_CELL = re.compile(_CELL_START + rb"[^<>]*(?<!/)>")
_ANY_CELL = re.compile(_CELL_START + rb"[^<>]*>")
_ERROR_CELL = re.compile(rb"<" + _TAG + rb"""c (?=[^<>]*t=["']e["'])(?:[^<>]*? )??""" + _PLACE)
_UNCALCULATED_CELL = re.compile(
    _CELL_START + rb"""(?![^<>]*t=["']str)[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"""
)
_CELL_END = re.compile(rb"</" + _TAG + rb"c>")
_COLUMNS = re.compile(rb"<" + _TAG + rb"col\s[^<>]*>")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,8}):([A-Z]{1,3})(\d{1,8})["']""")
_FORMAT = re.compile(rb"<" + _TAG + rb"numFmt\s[^<]*")
_FORMAT_IN_USE = re.compile(rb"(<" + _TAG + rb"""xf\s[^<>]*?numFmtId=["'])(\d{1,9})""")
_ATTRIBUTE = re.compile(rb"""(\w+)=(?:"([^"]*)"|'([^']*)')""")
# Far beyond any real row, whose cells hold at most 32,767 letters each.
_LONGEST_ROW = 2**26
_WORTH_COUNTING_FIRST = 2**26


def sheet_links(index: bytes) -> list[tuple[str, str]]:
    """Each sheet's name and the id of its link."""
    sheets = ElementTree.fromstring(index).iterfind("{*}sheets/{*}sheet")
    return [
        (sheet.attrib["name"], value)
        for sheet in sheets
        for key, value in sheet.items()
        if key.endswith("}id")
    ]


def counts_from_1904(index: bytes) -> bool:
    return bool(re.search(rb"""date1904=["'](?:1|true)""", index))


def with_elapsed_times(styles: bytes) -> bytes:
    formats = [_attributes(tag) for tag in _FORMAT.findall(styles)]
    clocks = clock_formats(
        {
            int(found["numFmtId"]): html.unescape(found.get("formatCode", ""))
            for found in formats
            if found.get("numFmtId", "").isdecimal()
        }
    )
    return _FORMAT_IN_USE.sub(
        lambda style: style[1] + b"%d" % ELAPSED if int(style[2]) in clocks else style[0], styles
    )


def measure(archive: zipfile.ZipFile, member: zipfile.ZipInfo, progress: Progress) -> Extent:
    if member.file_size > _WORTH_COUNTING_FIRST:
        _count(archive, member, progress.part(0, 0.2))
        progress = progress.part(0.2, 1)
    extent = Extent()
    for piece in _whole_rows(archive, member, progress):
        if places := _FILLED_CELL.findall(piece):
            letters, numbers = (set(map(itemgetter(part), places)) for part in (0, 1))
            extent.columns.update(column_index(name.decode()) for name in letters)
            extent.lines.update(map(int, numbers))
        extent.cells += len(places) or len(_CELL_END.findall(piece))
        check_raw_size(len(extent.lines), len(extent.columns), extent.cells)
        extent.text += max(0, len(piece) - 30 * len(places))
        if b't="e"' in piece or b"t='e'" in piece:
            extent.errors += _places(_ERROR_CELL, piece)
        if b"<f" in piece:
            extent.uncalculated += _places(_UNCALCULATED_CELL, piece)
        _add_marks(extent, piece, is_first=not extent.cells or extent.cells == len(places))
    return extent


def packed(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, extent: Extent, progress: Progress
) -> Iterator[bytes]:
    lines, columns = extent.packed_places()
    letters = {column_letters(old).encode(): column_letters(new) for old, new in columns.items()}

    def moved(cell: re.Match[bytes]) -> bytes:
        if cell[0].endswith(b"/>"):
            return b""
        place = f"{letters[cell[1]]}{lines[int(cell[2])] + 1}".encode()
        return (
            cell.string[cell.start() : cell.start(1)]
            + place
            + cell.string[cell.end(2) : cell.end()]
        )

    for piece in _whole_rows(archive, member, progress):
        yield _ANY_CELL.sub(moved, piece)


def _add_marks(extent: Extent, piece: bytes, *, is_first: bool) -> None:
    before_cells = piece.partition(b"sheetData")[0] if is_first else b""
    for columns in map(_attributes, _COLUMNS.findall(before_cells)):
        if columns.get("hidden") in ("1", "true") or columns.get("width") == "0":
            first, last = int(columns.get("min", 1)), int(columns.get("max", 0))
            extent.marks.hidden_columns.append(range(first - 1, last))
    if b"mergeCell" in piece:
        extent.marks.merged += [
            Box(int(top), int(bottom), column_index(left.decode()), column_index(right.decode()))
            for left, top, right, bottom in _MERGED.findall(piece)
        ]


def _attributes(tag: bytes) -> dict[str, str]:
    return {
        name.decode(): (double or single).decode(errors="replace")
        for name, double, single in _ATTRIBUTE.findall(tag)
    }


def _count(archive: zipfile.ZipFile, member: zipfile.ZipInfo, progress: Progress) -> None:
    """Refuse a sheet that is past the limits as fast as it can be unpacked."""
    rows = cells = 0
    for piece in _whole_rows(archive, member, progress):
        rows, cells = rows + piece.count(b"</row>"), cells + piece.count(b"</c>")
        check_raw_size(rows, 0, cells)


def _places(pattern: re.Pattern[bytes], piece: bytes) -> list[tuple[int, int]]:
    return [(int(line), column_index(name.decode())) for name, line in pattern.findall(piece)]


def _whole_rows(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, progress: Progress
) -> Iterator[bytes]:
    held: list[bytes] = []
    for chunk in chunks(archive, member, progress):
        end = chunk.rfind(b"<", 0, max(chunk.rfind(b"row r="), chunk.rfind(b"row>"), 0))
        if end > 0:
            yield b"".join([*held, chunk[:end]])
            held = [chunk[end:]]
            continue
        held.append(chunk)
        if sum(map(len, held)) > _LONGEST_ROW:
            raise UnreadableFileError(
                "One row of this sheet unpacks to more than the limit of 64 MB. Save the table "
                "as CSV, and open that."
            )
    yield b"".join(held)
