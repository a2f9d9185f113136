import base64
import zipfile

import pandas
import pyreadstat
import pytest

from engine.errors import DataError
from engine.reading.workbooks import xls
from engine.table.durations import read_time
from engine.table.numbers import read_number
from engine.table.table import Kind
from tests.reading_support import contents, read, said, settled, write_ods, write_xlsb, write_xlsx
from tests.support import outside_file

ROWS = [["x", "y"], [1, 2.5], [2, 4.25], [3, 6.5]]
XY = {"x": [1, 2, 3], "y": [2.5, 4.25, 6.5]}
HOURS = [0.5, -6, 24, 37.25, 1500]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("1:05.87", 65.87),
        ("-1:05,5", -65.5),
        ("1'05\"87", 65.87),
        ("(0:30)", -1800),
        ("125:00:01.5", 450_001.5),
        ("1 day, 2:00:00", 93_600),
        ("-1 days +23:00:00", -3600),
        ("-1 02:00:00", -93_600),
        ("1.02:00:00", 93_600),
        ("1h 5m 3s", 3903),
        ("PT1H30M", 5400),
    ],
)
def test_durations_in_text(text, seconds):
    assert read_time(text) * 3600 == pytest.approx(seconds)


def test_two_parts_go_by_the_other_entries_or_the_name_or_are_asked_about():
    def times(name, *texts, **settings):
        return settled(
            f"n,{name}\n" + "".join(f"{n},{t}\n" for n, t in enumerate(texts)), **settings
        )[name]

    assert times("start", "9:15", "10:30:15")[0] == "9:15:00"
    assert (
        times("lap", "1:05", "1:07.25")[0] == times("lap (mm:ss)", "1:05", "1:07")[0] == "0:01:05"
    )
    assert times("t", "1h 20m", "45m", "2h") == ["1:20:00", "0:45:00", "2:00:00"]
    assert [q.setting for q in read("n,t\n1,26:09\n2,4:00:00\n").questions] == ["durations"]
    assert times("t", "26:09", "4:00:00", durations="hours")[0] == "26:09:00"


@pytest.mark.parametrize("code", ["h:mm", "mm:ss.0", "[h]:mm:ss", 'h "Uhr"', 21])
@pytest.mark.parametrize("date_1904", [False, True])
def test_a_workbooks_durations_keep_their_days_and_sign(tmp_path, code, date_1904):
    rows = [["t", "stamp"], *([hours / 24, 45_000.5] for hours in HOURS)]
    path = write_xlsx(tmp_path / "a.xlsx", rows, formats={0: code, 1: "h:mm"}, date_1904=date_1904)
    span, stamp = read(path).table.columns
    assert span.kind is Kind.TIME and span.values == pytest.approx(HOURS)
    assert stamp.text(0) == ("2027-03-16 12:00:00" if date_1904 else "2023-03-15 12:00:00")


@pytest.mark.parametrize(
    ("ending", "display", "per_hour"),
    [
        ("sav", "TIME8", 3600),
        ("sav", "DTIME11", 3600),
        ("xport", "TIME8.", 3600),
        ("dta", "%tcHH:MM:SS", 3.6e6),
    ],
)
def test_durations_in_statistics_files(tmp_path, ending, display, per_hour):
    frame = pandas.DataFrame({"T": [hours * float(per_hour) for hours in HOURS]})
    getattr(pyreadstat, f"write_{ending}")(frame, tmp_path / "a", variable_format={"T": display})
    (column,) = read(tmp_path / "a").table.columns
    assert column.kind is Kind.TIME and column.values == pytest.approx(HOURS)


@pytest.mark.parametrize("encoding", ["mac_roman", "latin-1", "cp1252", "cp1255"])
def test_an_spss_file_in_a_chosen_encoding(tmp_path, encoding):
    word = "שלום" if encoding == "cp1255" else "Köln"
    pyreadstat.write_sav(
        pandas.DataFrame({"town": ["QQQQ"], "y": [1.0]}), path := tmp_path / "a.sav"
    )
    path.write_bytes(path.read_bytes().replace(b"QQQQ", word.encode(encoding)))
    assert settled(path, encoding=encoding)["town"] == [word]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1255", "ירושלים חיפה משקל"),
        ("cp1250", "Plzeň Třebíč měření"),
        ("cp1254", "İstanbul Muğla ağırlık"),
        ("cp1257", "Rīga Liepāja Cēsis"),
        ("cp1257", "Šiauliai Panevėžys Klaipėda"),
        ("cp1252", "Zürich Genève São Tromsø Málaga Århus"),
        ("cp1252", "Reykjavík Ísafjörður Þórshöfn"),
    ],
)
def test_code_pages_are_told_apart_by_a_few_words(tmp_path, encoding, words):
    text = "site,y\n" + "".join(f"{word},1\n" for word in words.split())
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert settled(tmp_path / "a.csv")["site"] == words.split()


@pytest.mark.parametrize(
    ("text", "value"),
    [("$(2,270.00)", -2270), ("$ -", 0), ("- €", 0), ("(1.234,50) €", -1234.5), ("(5)%", -5)],
)
def test_accountants_numbers(text, value):
    assert read_number(text).value == value


@pytest.mark.parametrize(
    "rename",
    [
        lambda name: name.replace("/", "\\"),
        lambda name: name.replace("xl/", "book/"),
        lambda name: name.replace("sharedStrings", "SharedStrings"),
    ],
)
def test_workbooks_with_their_parts_elsewhere(tmp_path, rename):
    with (
        zipfile.ZipFile(write_xlsx(tmp_path / "a.xlsx", ROWS)) as old,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            member = zipfile.ZipInfo()
            member.filename = rename(name)
            new.writestr(member, old.read(name).replace(b"xl/", rename("xl/").encode()))
    assert settled(tmp_path / "b.xlsx") == XY


PAGE = """<html><head><meta charset="windows-1250"><style>td {color: red}</style></head><body>
<table><tr><td>Menu</td><td><table><caption>Trial</caption>
<tr><th rowspan=2>Město<th colspan=2>Mass<tr><th>wet<th>dry
<tr><td rowspan=2>A&amp;B<td x:num="1.234">1.2<td><span style="display:none">9</span>2
<tr><td>3<td>4<tr><td>C<td><b>5</b>&nbsp;<td>6<sup>1</sup></table></table>"""


@pytest.mark.parametrize("is_archive", [False, True])
def test_a_web_page(tmp_path, is_archive):
    data = PAGE.encode("cp1250")
    if is_archive:
        top = b"MIME-Version: 1.0\nContent-Type: text/html\nContent-Transfer-Encoding: base64\n\n"
        data = top + base64.encodebytes(data)
    (tmp_path / "a.xls").write_bytes(data)
    reading = read(tmp_path / "a.xls")
    assert contents(reading.table) == {
        "Město": ["A&B", "A&B", "C"],
        "Mass wet": [1.234, 3, 5],
        "Mass dry": [2, 4, None],
    }
    assert reading.table.source.settings["sheet"] == "Trial"


def test_markup_in_the_cells_of_a_text_table_is_text():
    assert list(settled("<b>name,y\n<tr><td>,1\nb,2\n")) == ["<b>name", "y"]


def test_an_xml_spreadsheet(tmp_path):
    def cell(kind, value, more=""):
        return f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'

    rows = [
        cell("String", "dose") + cell("String", "t") + cell("String", "spare"),
        cell("Number", 1.5, 'ss:MergeDown="1"')
        + cell("DateTime", "1900-01-01T02:00:00.000")
        + cell("Number", 1),
        cell("DateTime", "1899-12-31T00:30:00.000", 'ss:Index="2"') + cell("Number", 2),
    ]
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    (tmp_path / "a.xls").write_text(
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet ss:Name="A">'
        f'<Table><Column ss:Index="3" ss:Hidden="1"/><Row>{"</Row><Row>".join(rows)}</Row></Table>'
        "</Worksheet></Workbook>"
    )
    table = read(tmp_path / "a.xls").table
    assert contents(table) == {"dose": [1.5, 1.5], "t": ["26:00:00", "0:30:00"], "spare": [1, 2]}
    assert [column.hidden for column in table.columns] == [False, False, True]


def test_merged_cells_and_long_durations_in_an_open_document(tmp_path):
    def time(value):
        return f'<t:table-cell o:value-type="time" o:time-value="{value}"/>'

    rows = [
        "<t:table-cell><x:p>dose</x:p></t:table-cell><t:table-cell><x:p>t</x:p></t:table-cell>",
        '<t:table-cell o:value-type="float" o:value="2" t:number-rows-spanned="2"/>'
        + time("P1DT2H"),
        "<t:covered-table-cell/>" + time("-PT00H30M00S"),
    ]
    reading = read(write_ods(tmp_path / "a.ods", [(1, row) for row in rows]))
    assert contents(reading.table) == {"dose": [2, 2], "t": ["26:00:00", "-0:30:00"]}
    assert "merged cell" in said(reading)


def test_a_number_too_large_for_its_time_format_is_named(tmp_path):
    with pytest.raises(DataError, match="formatted as a time"):
        read(write_xlsx(tmp_path / "a.xlsx", [["t"], [0.5], [2e9]], formats={0: "[h]:mm"}))


def test_hidden_columns_and_clock_formats_in_an_old_workbook(tmp_path):
    data = bytearray(outside_file("samples/dates-1904.xls").read_bytes())
    assert xls.counts_from_1904(bytes(data)) and not any(xls.hidden_columns(bytes(data)))
    styles = [at for kind, at, _ in xls._book_records(bytes(data)) if kind == 0xE0]
    for at in styles:
        data[at + 2 : at + 4] = (20).to_bytes(2, "little")
    (tmp_path / "a.xls").write_bytes(data)
    assert settled(tmp_path / "a.xls") == settled(outside_file("samples/dates-1904.xls"))


def test_merged_and_hidden_cells_and_durations_in_a_binary_workbook(tmp_path):
    rows = [["dose", "t", "spare"], [2, 1.5, 1], [None, -0.25, 2]]
    table = read(write_xlsb(tmp_path / "a.xlsb", rows, [(1, 0, 2, 0)], [2], [1])).table
    assert contents(table) == {"dose": [2, 2], "t": ["36:00:00", "-6:00:00"], "spare": [1, 2]}
    assert [column.hidden for column in table.columns] == [False, False, True]
