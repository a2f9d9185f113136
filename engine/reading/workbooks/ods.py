"""OpenDocument spreadsheets, read as a stream.

calamine lays out every sheet of these as a solid block as it opens the file, so that one stray
cell can use up all memory, and it gives error cells as blank.
"""

import re
from collections.abc import Iterable
from typing import Any
from xml.parsers import expat

from engine.errors import UnreadableFileError
from engine.progress import Progress
from engine.reading.layout.sheet import SheetBuilder, StoredSheet, spelled_duration
from engine.reading.settings import Box
from engine.table.entries import ERROR_CELL
from engine.table.limits import check_raw_size
from engine.table.remarks import Remarks

_TABLE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0 "
_OFFICE = "urn:oasis:names:tc:opendocument:xmlns:office:1.0 "
_TEXT = "urn:oasis:names:tc:opendocument:xmlns:text:1.0 "
_STYLE = "urn:oasis:names:tc:opendocument:xmlns:style:1.0 "
_CALC_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_ROW, _SHEET, _PARAGRAPH = f"{_TABLE}table-row", f"{_TABLE}table", f"{_TEXT}p"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
# Comments, charts and drawings have paragraphs and tables of their own.
_ASIDE = re.compile(r":office:1\.0 annotation|:drawing:1\.0 |:table:1\.0 dde-link")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_LONGEST_CELL = 2**20
_LAST_LINE = 2**24


class OpenDocument:
    def __init__(self, content: Iterable[bytes]) -> None:
        self.sheets: dict[str, bool] = {}
        self._loaded: dict[str, StoredSheet] = {}
        self._hidden_styles: set[str] = set()
        self._style = self._name = ""
        self._builder = SheetBuilder()
        self._line = self._column = self._rows = self._cells = self._aside = 0
        self._row_repeats = 1
        self._row: list[tuple[int, Any]] = []
        self._cell: dict[str, str] | None = None
        self._text = ""
        self._in_paragraph = False

        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        for chunk in content:
            parser.Parse(chunk, False)
        parser.Parse(b"", True)

    def load(self, name: str, remarks: Remarks, progress: Progress) -> StoredSheet:
        return self._loaded[name]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._aside:
            self._aside += 1
        elif tag in _CELLS:
            self._cell, self._text = attributes, ""
        elif tag == _PARAGRAPH:
            self._text += "\n" * bool(self._text)
            self._in_paragraph = True
        elif tag == _ROW:
            self._row, self._column = [], 0
            self._row_repeats = _count(attributes, "rows-repeated")
        elif tag == f"{_TABLE}table-column":
            first = self._column
            self._column = self._column + _count(attributes, "columns-repeated")
            if attributes.get(f"{_TABLE}visibility") == "collapse":
                self._builder.marks.hidden_columns.append(range(first, self._column))
        elif tag in _SPACES:
            self._characters(_SPACES[tag])
        elif tag == _SHEET:
            self._name, self._line, self._rows = attributes.get(f"{_TABLE}name", ""), 1, 0
            self._column = 0
            self.sheets[self._name] = (
                attributes.get(f"{_TABLE}style-name") not in self._hidden_styles
            )
        elif tag == f"{_STYLE}style":
            self._style = attributes.get(f"{_STYLE}name", "")
        elif tag == f"{_STYLE}table-properties" and attributes.get(f"{_TABLE}display") == "false":
            self._hidden_styles.add(self._style)
        elif _ASIDE.search(tag):
            self._aside = 1

    def _characters(self, text: str) -> None:
        if self._in_paragraph and not self._aside:
            self._text += text
            if len(self._text) > _LONGEST_CELL:
                raise UnreadableFileError(
                    "One cell is past the limit of a million letters. Shorten it."
                )

    def _end(self, tag: str) -> None:
        if self._aside:
            self._aside -= 1
        elif tag == _PARAGRAPH:
            self._in_paragraph = False
        elif tag in _CELLS and self._cell is not None:
            repeats = _count(self._cell, "columns-repeated")
            if (value := _value(self._cell, self._text)) != "":
                check_raw_size(0, len(self._row) + repeats, 0)
                self._row += [(self._column + offset, value) for offset in range(repeats)]
                self._note_merged(self._cell, repeats)
            self._column += repeats
        elif tag == _ROW:
            if self._row:
                self._add_row()
            self._line += self._row_repeats
        elif tag == _SHEET:
            self._loaded[self._name], self._builder = self._builder.finish(), SheetBuilder()

    def _note_merged(self, cell: dict[str, str], repeats: int) -> None:
        if f"{_TABLE}number-rows-spanned" in cell or f"{_TABLE}number-columns-spanned" in cell:
            bottom = self._line + _count(cell, "rows-spanned") - 1
            width = _count(cell, "columns-spanned")
            self._builder.marks.merged += [
                Box(self._line, bottom, left, left + width - 1)
                for left in range(self._column, self._column + repeats)
            ]

    def _add_row(self) -> None:
        self._rows += self._row_repeats
        self._cells += self._row_repeats * len(self._row)
        check_raw_size(self._rows, 0, self._cells)
        if not 1 <= self._line <= _LAST_LINE:
            raise ValueError("a row beyond any sheet")
        lines = range(self._line, self._line + self._row_repeats)
        for column, value in self._row:
            self._builder.repeat(column, lines, value)


def _count(attributes: dict[str, str], what: str) -> int:
    count = int(attributes.get(f"{_TABLE}number-{what}", 1))
    if not 1 <= count < 2**31:
        raise ValueError("an impossible count")
    return count


def _value(cell: dict[str, str], text: str) -> float | str:
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(_CALC_TYPE) == "error":
        return ERROR_CELL
    if kind in ("float", "percentage", "currency"):
        return float(cell.get(f"{_OFFICE}value", "nan"))
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", text)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", text).upper()
    if kind == "time" and (time := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in time.groups()[1:])
        seconds += ((days * 24 + hours) * 60 + minutes) * 60
        return spelled_duration(-seconds if time[1] else seconds)
    return text or cell.get(f"{_OFFICE}string-value", "")
