"""Measuring and packing the records of an xlsb sheet. Its values are left to calamine."""

import struct
import zipfile
from collections.abc import Iterable, Iterator

from engine.progress import Progress
from engine.reading.settings import Box
from engine.reading.workbooks.clock_formats import ELAPSED, clock_formats
from engine.reading.workbooks.extent import Extent, chunks
from engine.table.limits import check_raw_size

# Record types, from Microsoft's [MS-XLSB].
_ROW, _FORMAT, _STYLE, _COLUMNS, _PROPERTIES, _SHEET, _MERGED = 0, 44, 47, 60, 153, 156, 176
_FILLED_CELLS = range(2, 12)
_ERROR_CELLS = (3, 11)
_LONGEST_RECORD = 2**24
_NUMBER, _SHORT = struct.Struct("<I"), struct.Struct("<H")


def sheet_links(index: bytes) -> list[tuple[str, str]]:
    """Each sheet's name and the id of its link."""
    links = []
    for kind, _, body in _records([index]):
        if kind == _SHEET and body[8:12] != b"\xff" * 4:
            link, rest = _text(body[8:])
            links.append((_text(rest)[0], link))
    return links


def counts_from_1904(index: bytes) -> bool:
    return any(kind == _PROPERTIES and body[0] & 1 for kind, _, body in _records([index]))


def with_elapsed_times(styles: bytes) -> bytes:
    records = list(_records([styles]))
    clocks = clock_formats(
        {
            _SHORT.unpack_from(body)[0]: _text(body[2:])[0]
            for kind, _, body in records
            if kind == _FORMAT
        }
    )
    return b"".join(
        head + body[:2] + _SHORT.pack(ELAPSED) + body[4:]
        if kind == _STYLE and _SHORT.unpack_from(body, 2)[0] in clocks
        else head + body
        for kind, head, body in records
    )


def measure(archive: zipfile.ZipFile, member: zipfile.ZipInfo, progress: Progress) -> Extent:
    extent, line = Extent(text=member.file_size), 1
    for kind, _, body in _records(chunks(archive, member, progress)):
        if kind == _ROW:
            line = _NUMBER.unpack_from(body)[0] + 1
            check_raw_size(len(extent.lines), len(extent.columns), extent.cells)
        elif kind in _FILLED_CELLS:
            column = _NUMBER.unpack_from(body)[0]
            extent.lines.add(line)
            extent.columns.add(column)
            extent.cells += 1
            if kind in _ERROR_CELLS:
                extent.errors.append((line, column))
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            extent.marks.merged.append(Box(top + 1, bottom + 1, left, right))
        elif kind == _COLUMNS and body[16] & 1:
            first, last = struct.unpack_from("<2I", body)
            extent.marks.hidden_columns.append(range(first, last + 1))
    return extent


def packed(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, extent: Extent, progress: Progress
) -> Iterator[bytes]:
    lines, columns = extent.packed_places()
    for kind, head, body in _records(chunks(archive, member, progress)):
        if kind == _ROW:
            body = _NUMBER.pack(lines.get(_NUMBER.unpack_from(body)[0] + 1, 0)) + body[4:]
        elif kind in _FILLED_CELLS:
            body = _NUMBER.pack(columns[_NUMBER.unpack_from(body)[0]]) + body[4:]
        yield head + body


def _text(data: bytes) -> tuple[str, bytes]:
    end = 4 + 2 * _NUMBER.unpack_from(data)[0]
    return data[4:end].decode("utf-16-le"), data[end:]


def _records(pieces: Iterable[bytes]) -> Iterator[tuple[int, bytes, bytes]]:
    """Each record's type, its head as stored, and its body."""
    data = b""
    for piece in pieces:
        data, at = data + piece, 0
        while True:
            try:
                kind, start = _varint(data, at)
                size, start = _varint(data, start)
            except IndexError:
                break
            if size > _LONGEST_RECORD:
                raise ValueError("an oversized record")
            if start + size > len(data):
                break
            yield kind, data[at:start], data[start : start + size]
            at = start + size
        data = data[at:]


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Seven bits to a byte, lowest first; the top bit says that more follow."""
    value = 0
    for length in range(4):
        value |= (data[at + length] & 127) << 7 * length
        if data[at + length] < 128:
            break
    return value, at + length + 1
