"""A report as one HTML file that needs nothing else."""

import base64
from collections.abc import Iterator
from html import escape

from engine.content.blocks import Paragraph, ResultTable
from engine.progress import Progress
from engine.report.document import Facts, Item, Listing, Report, Subheading
from engine.report.shell import Command
from gui.export import typesetting as faces
from gui.export.images.formats import as_png, as_svg
from gui.export.paper.page_size import FigureRow, arranged, text_width
from gui.export.paper.tables import SHORT_TABLE, printed_columns
from gui.export.text import printable, printable_lines, sentence

_LARGEST_SVG, _PNG_DPI = 250_000, 220
_SHORT_CELL = 16
# Characters that fit across a printed page.
_PAGE_WIDTH = 100
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = f"""
:root {{ color-scheme: only light; }}
body {{ font: 15px/1.45 {", ".join(f"'{name}'" for name in faces.SANS)}, sans-serif;
  color: {faces.INK}; background: #fff; max-width: 820px; margin: 2.5em auto; padding: 0 1.2em;
  overflow-wrap: break-word; }}
h1 {{ font-size: 2em; line-height: 1.2; margin: 0; }}
h2, h3 {{ color: {faces.ACCENT}; break-after: avoid; }}
h2 {{ font-size: 1.35em; margin: 1.8em 0 .5em; border-bottom: 1px solid {faces.RULE}; }}
h3 {{ font-size: 1.1em; margin: 1.3em 0 .3em; }}
p {{ margin: .6em 0; }}
header {{ border-bottom: 2px solid {faces.ACCENT}; }}
.lead {{ font-size: 1.35em; font-weight: bold; line-height: 1.3; }}
.note, nav {{ font-size: .9em; color: {faces.QUIET}; }}
.warning {{ background: {faces.WARNING_FILL}; border-left: 4px solid {faces.WARNING_INK};
  padding: .45em .8em; }}
nav {{ margin-top: 1.5em; }}
nav a {{ color: {faces.ACCENT}; }}
pre {{ background: {faces.CODE_FILL}; padding: .6em .9em; white-space: pre-wrap; }}
.scroll {{ overflow-x: auto; }}
.caption {{ font-size: .95em; font-weight: bold; margin: 1.2em 0 .3em; break-after: avoid; }}
table {{ border-collapse: collapse; }}
.grid {{ font-size: .9em; border-top: 1.5px solid; border-bottom: 1.5px solid; min-width: 45%;
  font-variant-numeric: tabular-nums; }}
.grid th {{ border-bottom: 1px solid; vertical-align: bottom; }}
.grid th, .grid td {{ padding: .2em .55em; max-width: 24em; }}
td {{ vertical-align: top; }}
.grid td[align=right], .short {{ white-space: nowrap; }}
.facts {{ table-layout: fixed; width: 100%; }}
.facts th {{ width: 26%; font-weight: normal; color: {faces.QUIET}; vertical-align: top; }}
.facts th, .facts td {{ padding: .15em .8em .15em 0; }}
.figures {{ display: flex; gap: 3.7%; margin: 1.2em 0; break-inside: avoid; }}
figure {{ flex: 1; margin: 0; min-width: 0; }}
figure img {{ width: 100%; height: auto; }}
figure p {{ margin: .1em 0; }}
tr, .whole {{ break-inside: avoid; }}
@media screen and (max-width: 600px) {{ .figures {{ flex-direction: column; gap: 1em; }} }}
@media print {{ body {{ font-size: 9.5pt; margin: 0; padding: 0; }} nav {{ display: none; }}
  .scroll {{ overflow: visible; }} .long {{ overflow-wrap: anywhere; }} }}
"""


def report_html(report: Report, progress: Progress) -> bytes:
    parts = [
        '<!DOCTYPE html>\n<html lang="en-GB">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta name="author" content="{escape(printable(report.author))}">',
        f"<title>{escape(printable(report.title))}</title>",
        f"<style>{_STYLE}@page {{ size: {report.paper}; margin: 2cm; }}</style>\n</head>\n<body>",
        f"<header><h1>{_words(report.title)}</h1>{_paragraph(report.byline, 'note')}</header>",
    ]
    for number, chapter in enumerate(report.chapters):
        if number == 1:
            parts.append(_contents(report))
        if number:
            parts.append(f'<h2 id="part-{number}">{_words(chapter.title)}</h2>')
        for item in arranged(chapter):
            progress(number / len(report.chapters))
            parts += _item(item, text_width(report.paper))
    return "\n".join([*parts, "</body>\n</html>\n"]).encode()


def _contents(report: Report) -> str:
    chapters = list(enumerate(report.chapters))[1:]
    links = (f'<a href="#part-{number}">{_words(c.title)}</a>' for number, c in chapters)
    return "<nav>In this report: " + " &middot; ".join(links) + "</nav>"


def _item(item: Item | FigureRow, width: float) -> Iterator[str]:
    match item:
        case Subheading():
            yield f"<h3>{_words(item.text)}</h3>"
        case Paragraph():
            yield _paragraph(item.text, item.tone)
        case Command():
            yield "<pre>" + escape("\n".join(printable_lines(item.text)), quote=False) + "</pre>"
        case Facts():
            yield '<table class="facts">'
            for name, value in item.pairs:
                yield f'<tr><th align="left">{_words(name)}</th><td>{_words(value)}</td></tr>'
            yield "</table>"
        case Listing():
            yield _paragraph(item.heading, "caption")
            yield from _table(item.printed)
            yield _paragraph(item.printed.note, "note")
        case FigureRow():
            yield from _figures(item, width)


def _table(grid: ResultTable) -> Iterator[str]:
    columns = printed_columns(grid)
    sides = ["left" if column.is_text else "right" for column in columns]
    classes = "scroll whole" if len(grid) <= SHORT_TABLE else "scroll"
    yield f'<div class="{classes}"><table class="grid"><thead><tr>'
    for column, field, side in zip(columns, grid.fields, sides, strict=True):
        tip = f' title="{escape(printable(field.help))}"' if field.help else ""
        longest_word = max(map(len, column.name.split()), default=0)
        look = ' class="long"' if longest_word > _PAGE_WIDTH / len(columns) else ""
        yield f'<th align="{side}"{look}{tip}>{escape(column.name)}</th>'
    yield "</tr></thead><tbody>"
    for line in range(len(grid)):
        cells = []
        for column, side in zip(columns, sides, strict=True):
            text, pad = escape(column.cells[line]), column.pads[line]
            text = f"<strong>{text}</strong>" if column.bold[line] else text
            style = f' style="padding-right:calc(.55em + {pad:.3g}ch)"' if pad else ""
            if column.is_text and len(column.cells[line]) <= _SHORT_CELL:
                style = ' class="short"'
            cells.append(f'<td align="{side}"{style}>{text}</td>')
        yield f"<tr>{''.join(cells)}</tr>"
    yield "</tbody></table></div>"


def _figures(row: FigureRow, width: float) -> Iterator[str]:
    yield '<div class="figures">'
    for figure, drawing in zip(row.figures, row.drawings(width), strict=True):
        kind, picture = "svg+xml", as_svg(drawing, figure.plot.title)
        # A browser is slow to draw a cloud of many thousand points, and its text is large.
        if len(picture) > _LARGEST_SVG:
            dpi = figure.plot.figure.dpi if figure.plot.figure else _PNG_DPI
            kind, picture = "png", as_png(drawing, dpi)
        data = base64.b64encode(picture).decode()
        size = f'width="{drawing.width * 4 / 3:.0f}" height="{drawing.height * 4 / 3:.0f}"'
        yield (
            f'<figure><img alt="{escape(printable(figure.plot.title))}" {size} '
            f'src="data:image/{kind};base64,{data}"><figcaption>'
            f"{_paragraph(figure.heading, 'caption')}{_paragraph(figure.plot.caption, 'note')}"
            "</figcaption></figure>"
        )
    yield "</div>"


def _paragraph(text: str, look: str) -> str:
    return f'<p class="{look}">{_words(text)}</p>' if text else ""


def _words(text: str) -> str:
    return escape(sentence(text), quote=False)
