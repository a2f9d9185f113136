"""Shortcuts for tests that read tables."""

import html
import struct
import zipfile

import numpy as np
import xlsxwriter

from engine.progress import Progress
from engine.reading.read import read_pasted, read_table
from engine.reading.settings import ImportSettings
from engine.table.table import Kind


def read(source, **settings):
    """The reading of a path, or of text."""
    reader = read_pasted if isinstance(source, str) else read_table
    return reader(source, ImportSettings(**settings), Progress())


def contents(table):
    """{name: cells}, with numbers as floats, other kinds as shown, and None for missing."""

    def cell(column, at):
        if np.isnan(column.values[at]):
            return None
        return float(column.values[at]) if column.kind is Kind.NUMBER else column.text(at)

    return {c.name: [cell(c, at) for at in range(len(table))] for c in table.columns}


def settled(source, **settings):
    """The contents of a source that leaves nothing to ask."""
    reading = read(source, **settings)
    assert not reading.questions
    return contents(reading.table)


def said(reading):
    return " ".join(reading.table.notes)


def write_ods(path, rows):
    """A sheet from (repeats, the XML of the row's cells), with the prefixes t, o and x."""
    spaces = {"t": "table", "o": "office", "x": "text"}
    declared = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in spaces.items()
    )
    body = "".join(
        f'<t:table-row t:number-rows-repeated="{repeats}">{cells}</t:table-row>'
        for repeats, cells in rows
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        sheet = f'<t:table t:name="Data">{body}</t:table>'
        archive.writestr(
            "content.xml", f"<o:document-content {declared}>{sheet}</o:document-content>"
        )
    return path


def write_xlsx(path, rows, merged=(), hidden=(), formats=None, **options):
    """`merged` has (top, left, bottom, right) from 0, and `formats` a code for some columns."""
    with xlsxwriter.Workbook(path, {"in_memory": True, **options}) as book:
        sheet = book.add_worksheet("Data")
        looks = {at: book.add_format({"num_format": f}) for at, f in (formats or {}).items()}
        for box in merged:
            sheet.merge_range(*box, "")
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                if value is not None:
                    sheet.write(line, column, value, looks.get(column))
        for column in hidden:
            sheet.set_column(column, column, None, None, {"hidden": True})
    return path


def as_text(rows, separator=",", decimal="."):
    def spelled(value):
        if isinstance(value, str):
            return f'"{value}"' if separator in value else value
        return "" if value is None else repr(value).replace(".", decimal)

    return "".join(separator.join(map(spelled, row)) + "\n" for row in rows)


def as_html(rows):
    cells = (
        "".join(f"<td>{html.escape(str(v)) if v is not None else ''}" for v in r) for r in rows
    )
    return "<table>" + "".join(f"<tr>{row}\n" for row in cells) + "</table>"


def as_ods(path, rows):
    def cell(value):
        if value is None or isinstance(value, str):
            return f"<t:table-cell><x:p>{html.escape(value or '')}</x:p></t:table-cell>"
        return f'<t:table-cell o:value-type="float" o:value="{value!r}"/>'

    return write_ods(path, [(1, "".join(map(cell, row))) for row in rows])


def write_xlsb(path, rows, merged=(), hidden=(), clocks=()):
    """The fewest records of [MS-XLSB] that make a workbook. `clocks` are columns shown as h:mm."""

    def record(kind, body=b""):
        def number(value):
            return bytes([value]) if value < 128 else bytes([value & 127 | 128, value >> 7])

        return number(kind) + number(len(body)) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def links(kind, target):
        space = "http://schemas.openxmlformats.org"
        return (
            f'<Relationships xmlns="{space}/package/2006/relationships"><Relationship Id="rId1" '
            f'Type="{space}/officeDocument/2006/relationships/{kind}" Target="{target}"/>'
            "</Relationships>"
        )

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, 9))
    sheet += b"".join(record(60, struct.pack("<4IH", at, at, 0, 0, 1)) for at in hidden) + record(
        145
    )
    for line, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", line))
        for column, value in enumerate(row):
            place = struct.pack("<II", column, column in clocks)
            if isinstance(value, str):
                sheet += record(6, place + text(value))
            elif value is not None:
                sheet += record(5, place + struct.pack("<d", value))
    sheet += record(146)
    sheet += b"".join(record(176, struct.pack("<4I", t, b, left, r)) for t, left, b, r in merged)
    styles = b"".join(record(47, struct.pack("<HH12x", 0, code)) for code in (0, 20))
    book = record(153, bytes(12)) + record(156, bytes(8) + text("rId1") + text("Data"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", links("officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/workbook.bin", book + record(144) + record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", links("worksheet", "worksheets/sheet1.bin"))
        archive.writestr("xl/styles.bin", record(617, struct.pack("<I", 2)) + styles + record(618))
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(130))
    return path
