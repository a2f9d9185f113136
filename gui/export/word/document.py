"""A report as a Word document, with real headings, captions and tables."""

import io
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.document import Document
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt

from engine.content.blocks import Paragraph, Tone
from engine.progress import Progress
from engine.report.document import Facts, Figure, Item, Listing, Report, Subheading
from engine.report.shell import Command
from engine.text import shortened
from engine.version import VERSION
from gui.export import typesetting as faces
from gui.export.images.formats import Drawing, as_png, resolution
from gui.export.paper import page_size
from gui.export.paper.tables import (
    PADDING,
    SHORT_TABLE,
    Panel,
    PrintedColumn,
    digit_width,
    fit_to_page,
)
from gui.export.pdf.pages import has_own_first_page, key_plot_height
from gui.export.text import by_direction, printable, printable_lines, sentence
from gui.export.word.styles import border, define_styles

_W = nsdecls("w")
# Word sets lines a little differently from the PDF, and the plot must stay on page one.
_FIRST_PAGE_RESERVE = 30.0
_LONGEST_PROPERTY = 255
_BOLD = "<w:b/><w:bCs/>"
_HAIRLINE = '<w:pPr><w:spacing w:before="0" w:line="20" w:lineRule="exact"/></w:pPr>'
_TONE_STYLES = {Tone.LEAD: "Verdict", Tone.NOTE: "Note", Tone.WARNING: "Warning"}


def report_docx(report: Report, progress: Progress) -> bytes:
    writer = _Writer(report)
    for number, chapter in enumerate(report.chapters):
        if number:
            heading = writer.paragraph(chapter.title, "Heading 1")
            heading.paragraph_format.page_break_before = number == 1 and has_own_first_page(report)
        for item in page_size.arranged(chapter):
            progress(number / len(report.chapters))
            writer.add(item)
    file = io.BytesIO()
    writer.document.save(file)
    return file.getvalue()


class _Writer:
    def __init__(self, report: Report) -> None:
        self.document: Any = docx.Document()
        self._report, self._width = report, page_size.text_width(report.paper)
        define_styles(self.document.styles)
        self._describe()
        self._set_up_page()
        self.paragraph(report.title, "Title")
        self.paragraph(report.byline, "Subtitle")

    def paragraph(self, text: str, style: str) -> Any:
        return _add_paragraph(self.document, text, style)

    def add(self, item: Item | page_size.FigureRow) -> None:
        match item:
            case Subheading():
                self.paragraph(item.text, "Heading 2")
            case Paragraph():
                self.paragraph(item.text, _TONE_STYLES.get(item.tone, "Normal"))
            case Command():
                self.document.add_paragraph("\n".join(printable_lines(item.text)), "Command")
            case Facts():
                self._facts(item)
            case Listing():
                self._listing(item)
            case page_size.FigureRow():
                self._figures(item)

    def _describe(self) -> None:
        about = self.document.core_properties
        about.title = shortened(printable(self._report.title), _LONGEST_PROPERTY)
        about.author = shortened(printable(self._report.author), _LONGEST_PROPERTY)
        about.last_modified_by, about.comments = about.author, f"Made with Unmask {VERSION}"
        about.created = about.modified = datetime.now(UTC)
        # python-docx's template would open in Word's compatibility mode.
        for mode in self.document.settings.element.xpath("//*[@w:name='compatibilityMode']"):
            mode.set(qn("w:val"), "15")

    def _set_up_page(self) -> None:
        page = self.document.sections[0]
        page.page_width, page.page_height = map(Pt, page_size.paper_size(self._report.paper))
        page.left_margin = page.right_margin = Pt(page_size.MARGIN)
        page.top_margin = page.bottom_margin = Pt(page_size.MARGIN)
        page.footer_distance = Pt(page_size.MARGIN / 2)
        stops = self.document.styles["Footer"].paragraph_format.tab_stops
        stops.clear_all()
        stops.add_tab_stop(Pt(self._width), WD_TAB_ALIGNMENT.RIGHT)
        footer = page.footer.paragraphs[0]
        footer.add_run(page_size.running_title(self._report)).bold = bool(self._report.stamp)
        footer.add_run("\tPage ")
        number = f'<w:fldSimple {_W} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
        footer._p.append(parse_xml(number))

    def _facts(self, facts: Facts) -> None:
        widths = (page_size.FACT_NAME_WIDTH, self._width - page_size.FACT_NAME_WIDTH)
        quiet = f'<w:color w:val="{faces.QUIET[1:]}"/>'
        rows = (
            "<w:tr>"
            + _cell(sentence(shortened(name, 100)), "Fact", run=quiet)
            + _cell(sentence(value), "Fact")
            + "</w:tr>"
            for name, value in facts.pairs
        )
        self._append_table(widths, rows, margins=(0, 8))

    def _listing(self, listing: Listing) -> None:
        grid = listing.printed
        for number, panel in enumerate(fit_to_page(grid, self._width)):
            caption = f"{listing.name}, further columns" if number else listing.heading
            self.paragraph(caption, "Caption").paragraph_format.keep_with_next = True
            rows = [_header_row(panel), *(_body_row(panel, i, len(grid)) for i in range(len(grid)))]
            borders = border("top", 0.75) + border("bottom", 0.75)
            self._append_table(panel.widths, rows, (PADDING, PADDING), borders)
        if grid.note:
            self.paragraph(grid.note, "Note")

    def _append_table(
        self,
        widths: Sequence[float],
        rows: Iterable[str],
        margins: tuple[float, float],
        borders: str = "",
    ) -> None:
        """Tables go in as XML: python-docx takes time in the square of the number of cells."""
        left, right = (f'w:w="{_twips(margin)}" w:type="dxa"' for margin in margins)
        grid = "".join(f'<w:gridCol w:w="{_twips(width)}"/>' for width in widths)
        table = parse_xml(
            f'<w:tbl {_W}><w:tblPr><w:tblW w:w="{sum(map(_twips, widths))}" w:type="dxa"/>'
            f'<w:tblBorders>{borders}</w:tblBorders><w:tblLayout w:type="fixed"/>'
            f"<w:tblCellMar><w:left {left}/><w:right {right}/></w:tblCellMar></w:tblPr>"
            f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
        )
        for row in table.tr_lst:
            for cell, width in zip(row.tc_lst, widths, strict=True):
                cell.width = Pt(width)
        end = self.document.element.body.sectPr
        if end.getprevious().tag == table.tag:
            # Word would join two tables that touch.
            end.addprevious(parse_xml(f"<w:p {_W}>{_HAIRLINE}</w:p>"))
        end.addprevious(table)

    def _figures(self, row: page_size.FigureRow) -> None:
        height = None
        if row.figures[0].is_key:
            height = key_plot_height(self._report, _FIRST_PAGE_RESERVE)
        drawings = row.drawings(self._width, height)
        if len(drawings) == 1:
            picture = self.document.add_paragraph(style="Picture")
            _add_figure(self.document, picture, row.figures[0], drawings[0])
            return
        cells = _cell("", "Picture") * 2
        widths = (drawings[0].width + page_size.GUTTER, drawings[1].width)
        self._append_table(widths, [f"<w:tr><w:trPr><w:cantSplit/></w:trPr>{cells}</w:tr>"], (0, 0))
        places = self.document.tables[-1].rows[0].cells
        for cell, figure, drawing in zip(places, row.figures, drawings, strict=True):
            _add_figure(cell, cell.paragraphs[0], figure, drawing)
        for paragraph in places[0].paragraphs[1:]:
            paragraph.paragraph_format.right_indent = Pt(page_size.GUTTER)


def _add_paragraph(container: Any, text: str, style: str) -> Any:
    paragraph = container.add_paragraph(style=style)
    paragraph._p.extend(parse_xml(f"<w:p {_W}>{_runs(sentence(text))}</w:p>"))
    return paragraph


def _add_figure(container: Any, paragraph: Any, figure: Figure, drawing: Drawing) -> None:
    png = as_png(drawing, resolution(figure.plot))
    picture = paragraph.add_run().add_picture(io.BytesIO(png), Pt(drawing.width))
    picture._inline.docPr.set("descr", printable(figure.plot.title))
    # LibreOffice otherwise sets the picture off from the margin.
    picture._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
    caption = _add_paragraph(container, figure.heading, "Caption")
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(3), Pt(0)
    note = _add_paragraph(container, figure.plot.caption, "Note")
    note.paragraph_format.space_before = Pt(1)
    # Inside a table the row holds them together, and Word would chain it to the next row.
    if isinstance(container, Document):
        paragraph.paragraph_format.keep_with_next = caption.paragraph_format.keep_with_next = True


def _header_row(panel: Panel) -> str:
    box = f'<w:tcBorders>{border("bottom", 0.5)}</w:tcBorders><w:vAlign w:val="bottom"/>'
    cells = (
        _cell(column.name, "Cell", "<w:keepNext/>" + _side(column, 0), _BOLD, box)
        for column in panel.columns
    )
    return f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{''.join(cells)}</w:tr>"


def _body_row(panel: Panel, line: int, lines: int) -> str:
    keep = "<w:keepNext/>" * (line < lines - 1 and (lines <= SHORT_TABLE or line < 2))
    cells = (
        _cell(c.cells[line], "Cell", keep + _side(c, c.pads[line]), _BOLD * c.bold[line])
        for c in panel.columns
    )
    whole = "<w:cantSplit/>" * all(len(column.cells[line]) < 300 for column in panel.columns)
    return f"<w:tr><w:trPr>{whole}</w:trPr>{''.join(cells)}</w:tr>"


def _cell(text: str, style: str, paragraph: str = "", run: str = "", box: str = "") -> str:
    return (
        f'<w:tc><w:tcPr>{box}</w:tcPr><w:p><w:pPr><w:pStyle w:val="{style}"/>{paragraph}</w:pPr>'
        f"{_runs(text, run)}</w:p></w:tc>"
    )


def _runs(text: str, look: str = "") -> str:
    """Word must be told which words read from right to left, or it reverses their order."""
    return "".join(
        f"<w:r><w:rPr>{look}{'<w:rtl/>' * leftward}</w:rPr>"
        f'<w:t xml:space="preserve">{escape(part)}</w:t></w:r>'
        for part, leftward in by_direction(text)
    )


def _side(column: PrintedColumn, pad: float) -> str:
    if column.is_text:
        return f'<w:ind w:left="{_twips(column.indent)}"/>'
    return f'<w:ind w:right="{_twips(pad * digit_width())}"/><w:jc w:val="right"/>'


def _twips(points: float) -> int:
    return round(points * 20)
