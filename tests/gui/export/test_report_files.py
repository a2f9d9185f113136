"""Every format is written, read back, and its numbers and text checked."""

import base64
import csv
import re
from dataclasses import replace
from datetime import datetime, timedelta

import docx
import numpy as np
import openpyxl
import pypdf
import pytest
from lxml import etree, html

from engine.content.blocks import Field, ResultTable, row_field
from engine.progress import Progress
from engine.project.state import Decision, Project
from engine.report.build import Part, ReportOptions, project_report, study_report
from engine.report.document import Paper
from engine.simulation.registry import get_study
from engine.simulation.run import make_record, simulate
from engine.table.table import Column, Kind
from gui.export.pdf.pages import has_own_first_page
from gui.export.spreadsheets import rows as data_files
from gui.export.write import write_report
from tests.report_support import AWKWARD, analysed, awkward_data, report_of, report_on, rows_of
from tests.support import dataset, make_table, planted

pytestmark = pytest.mark.usefixtures("qapp")
FEW_PLOTS = frozenset(Part) - {Part.PLOTS, Part.CHECKS}


@pytest.fixture(scope="module")
def hills():
    options = ReportOptions("Hill races", "A. Runner", sections=FEW_PLOTS)
    return report_on("hills", ("scan", "ols"), options)


@pytest.fixture(scope="module")
def awkward():
    options = ReportOptions(AWKWARD[0], AWKWARD[7], Paper.LETTER, FEW_PLOTS - {Part.METHODS})
    decisions = {30: Decision(True, AWKWARD[1])}
    return report_on(awkward_data(), ("scan",), options, decisions=decisions)


@pytest.fixture
def written(tmp_path):
    def write(report, suffix):
        path = tmp_path / f"report{suffix}"
        write_report(report, path, Progress())
        return path

    return write


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def word_tables(path):
    return [[[c.text for c in row.cells] for row in t.rows] for t in docx.Document(path).tables]


def sheet_rows(path, name):
    return list(openpyxl.load_workbook(path)[name].iter_rows(values_only=True))


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def rows_only(*columns):
    table = replace(make_table({"x": columns[0].values}), columns=columns)
    return replace(report_of(), rows=rows_of(Project(table, None), None))


def test_page_one_of_the_pdf_answers_the_question(hills, written):
    path = written(hills, ".pdf")
    first, *_, last = pages = pdf_pages(path)
    assert "3 of 35 rows are outliers: Bens of Jura, Knock Hill and Two Breweries" in first
    assert "18 Knock Hill 78.650 13.98" in first
    assert "Figure 1." in first and f"Page 1 of {len(pages)}" in first
    assert "unmask analyze" in last
    reader = pypdf.PdfReader(path)
    assert reader.metadata.title == "Hill races"
    assert reader.pages[0].mediabox[2:] == [595, 842]
    assert not reader.pages[0].images


def test_the_word_file_has_real_headings_and_tables(hills, written):
    path = written(hills, ".docx")
    document = docx.Document(path)
    headings = [p.text for p in document.paragraphs if p.style.name == "Heading 1"]
    assert headings == [chapter.title for chapter in hills.chapters[1:]]
    assert document.core_properties.author == "A. Runner"
    assert word_tables(path)[0][2][:4] == ["18", "Knock Hill", "78.650", "13.98"]
    assert document.tables[0].rows[0]._tr.xpath("w:trPr/w:tblHeader")
    assert len(document.inline_shapes) == sum(
        hasattr(item, "plot") for chapter in hills.chapters for item in chapter.items
    )


def test_the_web_page_needs_no_other_file(hills, written):
    page = html.parse(written(hills, ".html"))
    row = page.xpath("(//table[@class='grid'])[1]/tbody/tr[2]/td/text()")
    assert row[:4] == ["18", "Knock Hill", "78.650", "13.98"]
    assert all(link.startswith(("data:", "#")) for link in page.xpath("//@src | //@href"))
    drawing = etree.fromstring(base64.b64decode(page.xpath("//img/@src")[0].partition(",")[2]))
    assert "Knock Hill" in "".join(drawing.itertext())


def test_the_workbook_holds_numbers_and_highlights_flagged_rows(hills, written):
    book = openpyxl.load_workbook(written(hills, ".xlsx"))
    names, *rows = book["Data"].iter_rows(values_only=True)
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    assert list(columns["time"]) == dataset("hills")["time"].tolist()
    assert columns["Fitted value"][17] == pytest.approx(13.98, abs=0.005)
    assert columns["Influence"][6] == pytest.approx(1.893, abs=0.0005)
    assert (sum(columns["Flag: scan"]), sum(columns["Flag: ols"])) == (3, 1)
    filled = [cell.value for cell in book["Data"]["A"][1:] if cell.fill.fill_type]
    assert filled == [7, 18, 33]
    summary = [row[:3] for row in book["Summary"].iter_rows(values_only=True)]
    assert (18, "Knock Hill", 78.65) in summary


def test_csv_keeps_every_digit_and_leaves_negative_numbers_alone(written):
    data = planted(20, 2)
    names, *rows = csv_rows(written(report_on(data), ".csv"))
    assert names[:4] == ["Row", "x1", "y", "Status"]
    assert data["x1"].min() < 0
    assert [float(row[1]) for row in rows] == data["x1"].tolist()


def test_text_stays_text_in_the_pdf(awkward, written):
    path = written(awkward, ".pdf")
    pages = pdf_pages(path)
    for text in (*AWKWARD[:3], AWKWARD[6], "ends here"):
        # A narrow column may break it across lines.
        assert "".join(text.split()) in "".join("".join(pages).split())
    assert "Figure 1." in pages[0]
    assert pypdf.PdfReader(path).pages[0].mediabox[2:] == [612, 792]


def test_text_stays_text_in_word(awkward, written):
    path = written(awkward, ".docx")
    cells = {cell for table in word_tables(path) for row in table for cell in row}
    assert set(docx.Document(path).element.xpath("//w:r[w:rPr/w:rtl]/w:t/text()")) == {AWKWARD[5]}
    assert {*AWKWARD[:7], "bell\u2407 nul\u2400 end"} <= cells


def test_text_stays_text_in_the_web_page(awkward, written):
    page = html.parse(written(awkward, ".html"))
    assert not page.xpath("//script | //b | //r")
    assert page.findtext(".//title") == page.findtext(".//h1") == AWKWARD[0]
    assert set(AWKWARD[:7]) <= set(page.xpath("//td/text()"))
    for source in page.xpath("//img/@src"):
        drawing = etree.fromstring(base64.b64decode(source.partition(",")[2]))
        assert not drawing.xpath("//*[local-name()='script' or local-name()='b']")


def test_text_stays_text_in_the_workbook(awkward, written):
    book = openpyxl.load_workbook(written(awkward, ".xlsx"))
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    # Excel's own spelling of a control character is _x0007_.
    labels = [
        re.sub("_x(....)_", lambda code: chr(int(code[1], 16)), cell.value)
        for cell in book["Data"]["B"][1:10]
    ]
    assert labels == list(AWKWARD)
    assert book["Data"]["C1"].value == "=1+1"


def test_text_stays_text_in_csv(awkward, written):
    names, *rows = csv_rows(written(awkward, ".csv"))
    assert names[2] == rows[29][names.index("Reason")] == "'=1+1"
    assert [row[1] for row in rows[:9]] == [AWKWARD[0], "'=1+1", "'@SUM(A1)", *AWKWARD[3:]]


def test_a_long_table_repeats_its_header_and_loses_no_line(written):
    rows = np.arange(1000, 1200)
    grid = ResultTable(
        "Long", (row_field(rows), Field("Mass", rows + 0.5), Field("Note", ("ok",) * 200))
    )
    pages = pdf_pages(written(report_of(grid), ".pdf"))
    assert len(pages) > 3 and all("Row Mass Note" in page for page in pages)
    assert re.findall(r"(\d{4}) \d+ ok", " ".join(pages)) == [str(row) for row in rows]


def test_a_folded_table_loses_no_line(written):
    rows = np.arange(1000, 1037)
    (page,) = pdf_pages(written(report_of(ResultTable("Narrow", (row_field(rows),))), ".pdf"))
    assert page.count("Row") == 4
    assert sorted(re.findall(r"\d{4}", page)) == [str(row) for row in rows]


def test_a_wide_table_fits_in_panels_that_each_name_the_row(written):
    fields = [Field(f"Column{j}", np.array([j + 0.25, j + 0.5])) for j in range(40)]
    path = written(report_of(ResultTable("Wide", (row_field(np.array([7, 8])), *fields))), ".docx")
    panels = word_tables(path)
    assert {tuple(row[0] for row in panel) for panel in panels} == {("Row", "7", "8")}
    assert [cell for panel in panels for cell in panel[1][1:]] == [f"{j}.25" for j in range(40)]
    for table in docx.Document(path).tables:
        assert sum(column.width.pt for column in table.columns) <= 595 - 2 * 56 + 0.5


def test_a_standard_error_stays_in_the_panel_of_its_estimate(written):
    names = [name for j in range(9) for name in (f"Estimate{j}", "\u00b1", "Printed")]
    keys = (Field("Case", ("a",)), Field("Method", ("b",)))
    grid = ResultTable("Wide", (*keys, *(Field(name, np.array([0.125])) for name in names)))
    headers = [panel[0] for panel in word_tables(written(report_of(grid), ".docx"))]
    assert len(headers) > 1
    assert all(h[:2] == ["Case", "Method"] and h[2].startswith("Estimate") for h in headers)


def test_a_reason_longer_than_a_page_is_printed_whole(written):
    reason = " ".join(f"word{i}" for i in range(2500))
    options = ReportOptions(sections=frozenset())
    report = report_on(planted(20, 2), options=options, decisions={3: Decision(True, reason)})
    assert re.findall(r"word\d+", " ".join(pdf_pages(written(report, ".pdf")))) == reason.split()


@pytest.mark.parametrize("name", ["wood", "telef", "hbk"])
def test_the_summary_of_an_example_fits_on_one_page(name):
    options = ReportOptions(paper=Paper.LETTER, sections=frozenset())
    project, explanation = analysed(name, ("scan",))
    later = replace(project, decisions={1: Decision(True, "A reason")})
    assert has_own_first_page(project_report(later, explanation, options))


def test_every_page_carries_the_mark_of_an_old_result(hills, written):
    old = replace(hills, stamp="Out of date", chapters=hills.chapters[:3])
    assert all("OUT OF DATE" in page for page in pdf_pages(written(old, ".pdf")))
    assert (
        "OUT OF DATE" in docx.Document(written(old, ".docx")).sections[0].footer.paragraphs[0].text
    )


def test_rows_past_excels_limit_go_on_to_another_sheet(written, monkeypatch):
    monkeypatch.setattr(data_files, "MOST_ROWS", 11)
    path = written(rows_only(Column("x", Kind.NUMBER, np.arange(25.0))), ".xlsx")
    sheets = [sheet_rows(path, name) for name in ("Data", "Data 2", "Data 3")]
    assert [len(rows) for rows in sheets] == [11, 11, 6]
    assert [row[1] for rows in sheets for row in rows[1:]] == list(range(25))


def test_dates_times_unreadable_entries_and_overlong_text_in_the_workbook(written):
    report = rows_only(
        Column("day", Kind.DATE, np.array([19753.5, -30000.0])),
        Column("took", Kind.TIME, np.array([25.5, -1.0])),
        Column("level", Kind.NUMBER, np.array([np.nan, np.inf]), unreadable={0: "<0.5"}),
        Column("note", Kind.TEXT, np.array([0.0, 1.0]), ("\U0001f600" * 20_000, "http://a.b")),
    )
    _, first, second = sheet_rows(written(report, ".xlsx"), "Data")
    assert first[1:4] == (datetime(2024, 1, 31, 12), timedelta(hours=25.5), "<0.5")
    assert second[1:5] == ("1887-11-12", "-1:00:00", "infinite", "http://a.b")
    assert len(first[4].encode("utf-16-le")) <= 2 * 32_767 and "cut short" in first[4]


def test_the_workbook_has_the_lines_that_pages_leave_out(written):
    report = report_on(planted(400, 2), options=ReportOptions(sections=frozenset({Part.METHODS})))
    listing = next(
        i for i in report.chapters[-1].items if getattr(i, "grid", None) and len(i.grid) == 400
    )
    rows = sheet_rows(written(report, ".xlsx"), listing.name)
    assert len(listing.printed) < 400
    assert [row[1] for row in rows[1:]] == pytest.approx(listing.grid.fields[1].values, rel=1e-14)


def test_a_study_exports_in_every_format(written):
    study = get_study("sequential")({"samples": 3, "methods": "ols", "outliers": 1})
    record = make_record(study, simulate(study, Progress()))
    report = study_report(record, ReportOptions())
    assert record.summary in pdf_pages(written(report, ".pdf"))[0]
    assert record.summary in [p.text for p in docx.Document(written(report, ".docx")).paragraphs]
    assert record.summary in html.parse(written(report, ".html")).xpath("//p/text()")
    assert record.summary in [row[0] for row in sheet_rows(written(report, ".xlsx"), "Summary")]


def test_a_printed_web_page_may_break_only_long_words_in_headers(hills, written):
    headers = html.parse(written(hills, ".html")).xpath("(//thead)[1]//th")
    assert "Observed" in [header.text for header in headers]
    assert not any(header.get("class") for header in headers)
    name = "the_race_as_entered_in_the_calendar"
    data = {name if key == "race" else key: values for key, values in dataset("hills").items()}
    report = report_on(data, ("scan",), ReportOptions(sections=FEW_PLOTS))
    assert set(html.parse(written(report, ".html")).xpath("//th[@class='long']/text()")) == {name}
