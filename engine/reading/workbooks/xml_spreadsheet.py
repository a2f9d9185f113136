"""Excel's XML spreadsheet of 2003, which reporting systems still export under the name .xls."""

import datetime
from collections.abc import Iterable
from xml.parsers import expat

from engine.progress import Progress
from engine.reading.layout.sheet import SheetBuilder, StoredSheet
from engine.reading.settings import Box
from engine.table.entries import ERROR_CELL
from engine.table.limits import check_raw_size
from engine.table.remarks import Remarks

_LAST_LINE = 2**24
# Times are stored as moments on and after this day.
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_LONGEST_SPAN = datetime.timedelta(days=59)


class XmlSpreadsheet:
    def __init__(self, content: Iterable[bytes]) -> None:
        self.sheets: dict[str, bool] = {}
        self._loaded: dict[str, StoredSheet] = {}
        self._builder, self._name = SheetBuilder(), ""
        # The last line and column that were taken up, both from 1.
        self._line = self._column = self._cells = self._across = 0
        self._kind, self._in_comment = "", False
        self._parts: list[str] = []
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._parts.append
        for chunk in content:
            parser.Parse(chunk, False)
        parser.Parse(b"", True)

    def load(self, name: str, remarks: Remarks, progress: Progress) -> StoredSheet:
        return self._loaded[name]

    def _start(self, tag: str, given: dict[str, str]) -> None:
        attributes = {name.rpartition(":")[2]: value for name, value in given.items()}

        def number(name: str, default: int = 0) -> int:
            if not 0 <= (value := int(attributes.get(name, default))) <= _LAST_LINE:
                raise ValueError("a place beyond any sheet")
            return value

        match tag.rpartition(":")[2]:
            case "Worksheet":
                self._name, self._line, self._column = attributes.get("Name", ""), 0, 0
                self.sheets[self._name] = True
            case "Column":
                first = number("Index", self._column + 1)
                self._column = first + number("Span")
                if attributes.get("Hidden") == "1":
                    self._builder.marks.hidden_columns.append(range(first - 1, self._column))
            case "Row":
                self._line, self._column = number("Index", self._line + 1), 0
                self._line += number("Span")
            case "Cell":
                self._column = number("Index", self._column + 1)
                self._across = number("MergeAcross")
                if (down := number("MergeDown")) or self._across:
                    left = self._column - 1
                    box = Box(self._line, self._line + down, left, left + self._across)
                    self._builder.marks.merged.append(box)
            case "Comment":
                self._in_comment = True
            case "Data" | "Visible":
                self._kind = attributes.get("Type", "")
                self._parts.clear()

    def _end(self, tag: str) -> None:
        match tag.rpartition(":")[2]:
            case "Data" if not self._in_comment and self._line and self._column:
                self._cells += 1
                check_raw_size(0, self._column, self._cells)
                value = _value(self._kind, "".join(self._parts).strip())
                self._builder.add(self._column - 1, [self._line], [value])
            case "Cell":
                self._column += self._across
            case "Comment":
                self._in_comment = False
            case "Visible":
                self.sheets[self._name] = "Hidden" not in "".join(self._parts)
            case "Worksheet":
                self._loaded[self._name], self._builder = self._builder.finish(), SheetBuilder()


def _value(kind: str, text: str) -> object:
    try:
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            span = datetime.datetime.fromisoformat(text).replace(tzinfo=None) - _DAY_ZERO
            return span if abs(span) <= _LONGEST_SPAN else text
    except ValueError:
        return text
    return {"Error": ERROR_CELL, "Boolean": text == "1"}.get(kind, text)
