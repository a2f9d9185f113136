import datetime
import struct
import zipfile

import openpyxl
import pandas
import pyreadstat
import pytest
import xlsxwriter

from engine.errors import DataError
from engine.reading.stat_files import read as packages
from engine.table.table import Kind
from tests.reading_support import contents, read, said, settled, write_ods
from tests.support import outside_file

ROWS = [["x", "y"], [1, 2.5], [2, 4.25], [3, 6.5], [4, 7.75]]
XY = {"x": [1, 2, 3, 4], "y": [2.5, 4.25, 6.5, 7.75]}


def workbook(path, sheets, cells=None, corner=(0, 0), **options):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(corner[0] + at, corner[1], row)
        for place, value in (cells or {}).items():
            sheet.write(place, value)
    return path


def test_a_table_among_titles_notes_and_totals(tmp_path):
    rows = [["Growth trial"], [], ROWS[0], ["days", "kg"], *ROWS[1:], ["Total", 21], [], ["By Kim"]]
    reading = read(workbook(tmp_path / "a.xlsx", {"Data": rows}, {"H8": "check"}, corner=(2, 2)))
    assert contents(reading.table) == XY and reading.table.lines.tolist() == [7, 8, 9, 10]


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    notes = [["About this file"], ["Version", 2], ["Made", datetime.date(2024, 1, 1)]]
    path = workbook(tmp_path / "a.xlsm", {"Read me": notes, "Empty": [], "Data": ROWS})
    reading = read(path)
    assert contents(reading.table) == XY and not reading.needs_preview
    assert reading.sheets == ("Read me", "Data")
    assert settled(path, sheet="data") == settled(path, sheet="3") == XY
    with pytest.raises(DataError, match="“Empty” is empty"):
        read(path, sheet="Empty")


@pytest.mark.parametrize("date_1904", [False, True])
def test_typed_cells(tmp_path, date_1904):
    moment = datetime.datetime(2024, 1, 31, 14, 5)
    rows = [
        ["day", "ok", "y", 2024],
        [moment, True, 1.234, "0,5"],
        [moment.date(), False, 1 / 3, "2"],
    ]
    path = workbook(tmp_path / "a.xlsx", {"Data": rows}, date_1904=date_1904)
    assert settled(path, decimal="comma") == {
        "day": ["2024-01-31 14:05:00", "2024-01-31"],
        "ok": ["TRUE", "FALSE"],
        "y": [1.234, 1 / 3],
        "2024": [0.5, 2],
    }


def test_rows_of_errors_and_uncalculated_formulas_keep_their_numbers(tmp_path):
    book = openpyxl.Workbook()
    for row in [*ROWS[:2], ["#N/A", "#DIV/0!"], ["=1+1", "=2+2"], *ROWS[2:]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    reading = read(tmp_path / "a.xlsx")
    assert contents(reading.table)["x"] == [1, None, None, 2, 3, 4]
    assert "No result is stored for 2 formulas, as in cell A4" in said(reading)


@pytest.mark.parametrize("place", ["XFD1048576", "A1048576", "XFD1", "ZZ90000"])
def test_a_stray_cell_far_away_is_left_out(tmp_path, place):
    reading = read(workbook(tmp_path / "a.xlsx", {"Data": ROWS}, {place: "x"}, corner=(0, 0)))
    assert contents(reading.table) == XY and "left out" in said(reading)


def test_a_stray_number_in_the_far_corner_is_no_data(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"Data": ROWS}, {"XFD1048576": 7}, corner=(3, 1))
    reading = read(path)
    assert contents(reading.table) == XY and reading.table.lines.tolist() == [5, 6, 7, 8]
    assert "Line 1048576" in said(reading)


def test_a_stray_cell_in_the_far_corner_of_a_binary_workbook(tmp_path):
    row = b"\x00\x11" + struct.pack("<I13x", 2**20 - 1)
    cell = b"\x05\x10" + struct.pack("<IId", 2**14 - 1, 0, 7.0)
    end_of_cells = b"\x92\x01\x00"
    source = zipfile.ZipFile(outside_file("samples/hidden-sheets.xlsb"))
    with source, zipfile.ZipFile(tmp_path / "a.xlsb", "w") as copy:
        for name in source.namelist():
            data = source.read(name)
            if name.endswith("worksheets/sheet1.bin"):
                data = data.replace(end_of_cells, row + cell + end_of_cells)
            copy.writestr(name, data)
    reading = read(tmp_path / "a.xlsb")
    assert list(contents(reading.table).values()) == [[1, 3, 5], [2, 4, 6]]
    assert "1048576" in said(reading)


def test_open_document_cells(tmp_path):
    def number(value, more=""):
        start = f'<t:table-cell o:value-type="float" o:value="{value}" {more}>'
        return start + "<x:p>as shown</x:p></t:table-cell>"

    comment = "<o:annotation><x:p>a comment</x:p></o:annotation>"
    names = [
        f"<t:table-cell>{comment}<x:p>{name}</x:p></t:table-cell>"
        for name in ("a<x:s/>b", "c", "d", "e")
    ]
    when = '<t:table-cell o:value-type="date" o:date-value="2024-01-31"/>'
    when += '<t:table-cell o:value-type="time" o:time-value="PT36H30M00S"/>'
    rows = [
        (1, "".join(names)),
        (2, number(1.5, 't:number-columns-repeated="2"') + when),
        (1, "<t:table-cell><x:p>#DIV/0!</x:p></t:table-cell>"),
        (1, number(2) + number(3) + when),
        (1048570, "<t:table-cell/>"),
        (1, '<t:table-cell t:number-columns-repeated="16383"/>' + number(7)),
    ]
    reading = read(write_ods(tmp_path / "a.ods", rows))
    assert contents(reading.table) == {
        "a b": [1.5, 1.5, None, 2],
        "c": [1.5, 1.5, None, 3],
        "d": ["2024-01-31", "2024-01-31", None, "2024-01-31"],
        "e": ["36:30:00", "36:30:00", None, "36:30:00"],
    }
    assert "Line 1048576" in said(reading)


@pytest.mark.parametrize("ending", ["sav", "dta"])
def test_value_labels_make_groups_only_if_every_value_has_one(tmp_path, ending):
    frame = pandas.DataFrame({"arm": [1, 2, 3, 1], "score": [1, 3, 5, 4], "y": [1.5, 2, None, 4]})
    labels = {"arm": {1: "drug", 2: "placebo", 3: "drug"}, "score": {1: "never", 5: "always"}}
    path = tmp_path / f"a.{ending}"
    getattr(pyreadstat, f"write_{ending}")(frame, path, variable_value_labels=labels)
    assert settled(path) == {
        "arm": ["drug", "placebo", "drug (2)", "drug"],
        "score": [1, 3, 5, 4],
        "y": [1.5, 2, None, 4],
    }
    assert "1 is “never”" in said(read(path))
    assert settled(path, types="arm=number")["arm"] == [1, 2, 3, 1]


def test_declared_missing_ranges(tmp_path):
    frame = pandas.DataFrame({"y": [1.0, 97, 99, 2], "who": ["a", "x", "b", ""]})
    ranges = {"y": [{"lo": 97, "hi": 99}], "who": ["x"]}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", missing_ranges=ranges)
    assert settled(tmp_path / "a.sav") == {"y": [1, None, None, 2], "who": ["a", None, "b", None]}


@pytest.mark.parametrize("ending", ["sav", "por", "dta", "xport"])
@pytest.mark.parametrize("rows", [5, 6])
def test_statistics_files_read_in_several_goes(tmp_path, monkeypatch, ending, rows):
    monkeypatch.setattr(packages, "_CELLS_AT_A_TIME", 4)
    days = [None, None, *(datetime.date(2024, 1, day) for day in range(3, rows + 1))]
    frame = pandas.DataFrame({"DAY": days, "Y": [at + 0.5 for at in range(rows)]})
    getattr(pyreadstat, f"write_{ending}")(frame, tmp_path / "a")
    table = read(tmp_path / "a").table
    assert contents(table) == {"DAY": [day and str(day) for day in days], "Y": list(frame["Y"])}
    assert table.columns[0].kind is Kind.DATE
