"""The tables of a web page, each as a sheet. Many systems export these under the name .xls."""

import email
import re
from html.parser import HTMLParser

from engine.progress import Progress
from engine.reading.layout.sheet import SheetBuilder, StoredSheet
from engine.reading.settings import Box
from engine.table.limits import check_raw_size
from engine.table.numbers import read_number
from engine.table.remarks import Remarks
from engine.table.table import made_up_name

_CHARSET = re.compile(rb"""<(?:meta|\?xml)[^>]{0,200}(?:charset|encoding)=["']?([\w-]+)""", re.I)
_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_PIECE = 2**18
_LONGEST_NAME = 40
_BREAKS = ("br", "p", "div", "li")
_NOT_SHOWN = ("script", "style", "template")
_RAISED = str.maketrans("0123456789-\u2212+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺")


def declared_encoding(data: bytes) -> str | None:
    found = _CHARSET.search(data[:4096])
    return found[1].decode() if found else None


def unwrapped(data: bytes) -> bytes:
    """The pages inside a single-file web archive; any other page as it is."""
    if not data[:100].lstrip().lower().startswith(b"mime-version"):
        return data
    parts = email.message_from_bytes(data).walk()
    pages = [
        part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html"
    ]
    return b"\n".join(page for page in pages if isinstance(page, bytes))


class _Table:
    def __init__(self) -> None:
        self.builder, self.caption = SheetBuilder(), ""
        self.line = self.column = self.cells = 0
        # For each column, the last line that a cell from above takes up.
        self.taken: dict[int, int] = {}
        # The text so far of the open cell or caption, and the cell's attributes.
        self.parts: list[str] | None = None
        self.cell: dict[str, str] | None = None

    def close_cell(self) -> None:
        text, cell = " ".join("".join(self.parts or ()).split()), self.cell
        if cell is None:
            self.caption, self.parts = self.caption or text, None
            return
        self.parts = self.cell = None
        self.line = max(self.line, 1)
        while self.taken.get(self.column, 0) >= self.line:
            self.column += 1
        height, width = _span(cell.get("rowspan"), 65_534), _span(cell.get("colspan"), 1000)
        box = Box(self.line, self.line + height - 1, self.column, self.column + width - 1)
        self.cells += width if height > 1 else 1
        check_raw_size(self.line, self.column + 1, self.cells)
        self.builder.add(self.column, [self.line], [_stored(cell, text)])
        if height > 1:
            self.taken |= dict.fromkeys(range(box.left, box.right + 1), box.bottom)
        if height > 1 or width > 1:
            self.builder.marks.merged.append(box)
        if self.line == 1 and _HIDDEN.search(cell.get("style", "")):
            self.builder.marks.hidden_columns.append(range(box.left, box.right + 1))
        self.column += width


class WebPage(HTMLParser):
    """Browsers forgive tags that are never closed, so exports often leave them open."""

    def __init__(self, text: str, progress: Progress) -> None:
        super().__init__()
        self._open: list[_Table] = []
        self._all: list[_Table] = []
        # The element whose text does not show, and whether the text is raised.
        self._unseen, self._raised = "", False
        for start in range(0, len(text), _PIECE):
            progress(start / len(text))
            self.feed(text[start : start + _PIECE])
        self.close()
        self._loaded: dict[str, StoredSheet] = {}
        for number, table in enumerate(self._all, 1):
            progress.check()
            table.close_cell()
            if table.cells:
                wanted = table.caption[:_LONGEST_NAME] or f"Table {number}"
                self._loaded[made_up_name(wanted, self._loaded)] = table.builder.finish()
        self.sheets = dict.fromkeys(self._loaded, True)

    def load(self, name: str, remarks: Remarks, progress: Progress) -> StoredSheet:
        return self._loaded[name]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        if tag == "table" or (tag == "tr" and not self._open):
            self._open.append(_Table())
            self._all.append(self._open[-1])
        if tag in ("tr", "td", "th", "caption") and self._open:
            table = self._open[-1]
            table.close_cell()
            self._unseen, self._raised = "", False
            if tag == "tr":
                table.line, table.column = table.line + 1, 0
            else:
                table.parts, table.cell = [], None if tag == "caption" else attributes
        elif tag in _BREAKS:
            self.handle_data(" ")
        elif tag == "sup":
            self._raised = True
        elif tag in _NOT_SHOWN or (tag == "span" and _HIDDEN.search(attributes.get("style", ""))):
            self._unseen = self._unseen or tag

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = ""
        elif tag == "sup":
            self._raised = False
        elif tag in ("table", "tr", "td", "th", "caption") and self._open:
            (self._open.pop() if tag == "table" else self._open[-1]).close_cell()

    def handle_data(self, data: str) -> None:
        if self._open and not self._unseen and (parts := self._open[-1].parts) is not None:
            # Otherwise 12 with a footnote mark 3 would be 123.
            parts.append(data.translate(_RAISED) if self._raised else data)


def _span(given: str | None, most: int) -> int:
    digits = (given or "").strip()[:9]
    return min(max(int(digits), 1), most) if digits.isdecimal() else 1


def _stored(cell: dict[str, str], text: str) -> float | str:
    """Spreadsheet programs keep the unrounded number beside the text that shows."""
    exact = cell.get("x:num") or cell.get("sdval") or ""
    # They do so for dates and times too, which are better read from their text.
    if re.fullmatch(r"-?\d{1,30}(?:\.\d+)?(?:[eE][-+]?\d\d?)?", exact) and read_number(text):
        return float(exact)
    return text
