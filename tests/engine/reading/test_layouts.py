import pytest

from engine.errors import DataError
from tests.reading_support import contents, read, said, settled

XY = {"x": [1, 2, 3, 4, 5], "y": [2.5, 4.25, 6.5, 7.75, 11.5]}
ROWS = "1,2.5\n2,4.25\n3,6.5\n4,7.75\n5,11.5\n"
NAMED = {"site": ["Ash", "Elm", "Fir", "Oak", "Yew"], **XY}
NAMED_ROWS = "Ash,1,2.5\nElm,2,4.25\nFir,3,6.5\nOak,4,7.75\nYew,5,11.5\n"

ABOVE = {
    "title": "Growth trial\n{names}",
    "title and gap": "Growth trial 2024\n\n{names}",
    "padded title": "Growth trial,,\n,,\n{names}",
    "title with commas": "Growth trial, spring, north field, second run\n{names}",
    "comments": "# Exported: 2024-06-21\n# Source: logger 7\n{names}",
    "details": "Operator,Kim\nTemperature,25\nRun,7\n\n{names}",
    "details with no gap": "Operator:,Kim\nDate:,2024-01-02\n{names}",
    "long details": "".join(f"Setting_{i},{i}\n" for i in range(30)) + "\n{names}",
    "group names": "Details,Values\n{names}",
    "code fence": "```csv\n{names}",
    "units": "{names}{pad}s,mg/L\n",
    "units in brackets": "{names}{pad}(widgets),[score]\n",
    "one unit": "{names}{pad},kg\n",
    "percent unit": "{names}{pad}-,%\n",
    "no units": "{names}{pad}-,-\n",
    "title and units": "Growth trial\n\n{names}{pad}days,°C\n",
}
BELOW = {
    "note": "Source: our own measurements\n",
    "note after a gap": "\nMeasured by Kim\n",
    "notes with numbers": "\nNote: 3 plants died, in 2023\n* estimated\n",
    "code fence": "```\n",
    "sentence": "Data from Smith and Jones\n",
    "figures": "\nslope,2.15\nintercept,0.05\n",
    "export details": "\nExported,2024-06-21\n",
    "second table": "\n{pad}dose,effect\n{pad}100,900\n{pad}200,700\n{pad}300,100\n",
    "titled second table": "\nControls\n{pad}dose,effect\n{pad}100,900\n{pad}200,700\n",
}


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("kind", ABOVE)
def test_whatever_stands_above_the_data_is_left_out_with_a_note(kind, labelled):
    top = ABOVE[kind].format(names="site," * labelled + "x,y\n", pad="," * labelled)
    reading = read(top + (NAMED_ROWS if labelled else ROWS))
    assert contents(reading.table) == (NAMED if labelled else XY)
    assert reading.table.lines[0] == top.count("\n") + 1
    assert reading.needs_preview and reading.table.notes and not reading.questions


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("kind", BELOW)
def test_whatever_stands_below_the_data_is_left_out_with_a_note(kind, labelled):
    table = "site,x,y\n" + NAMED_ROWS if labelled else "x,y\n" + ROWS
    reading = read(table + BELOW[kind].format(pad="a," * labelled))
    assert contents(reading.table) == (NAMED if labelled else XY)
    assert "left out" in said(reading) and not reading.questions


def test_a_clean_table_needs_no_preview():
    reading = read("x,y\n" + ROWS)
    assert (reading.needs_preview, reading.table.notes) == (False, ())


def test_units_are_kept_beside_the_names():
    table = read("x,y\n(s),mg/L\n" + ROWS).table
    assert [column.unit for column in table.columns] == ["s", "mg/L"]


def test_blank_lines_are_not_rows_but_rows_of_missing_values_are():
    table = read("x,y\n1,2\n\n,\n  \nNA,NA\n3,\n4,5\n").table
    assert contents(table) == {"x": [1, None, 3, 4], "y": [2, None, None, 5]}
    assert table.lines.tolist() == [2, 6, 7, 8]


@pytest.mark.parametrize("first", ["NA,NA", "<0.5,n.d.", "1,broken", "error,error"])
def test_a_bad_first_row_keeps_its_number(first):
    assert settled(f"x,y\n{first}\n{ROWS}")["y"] == [None, *XY["y"]]


@pytest.mark.parametrize("at", [1, 2, 5])
def test_a_word_in_the_only_numeric_column_is_no_header_or_note(at):
    rows = ["Ash,1.5", "Elm,2.5", "Fir,3", "Oak,4", "Yew,5"]
    rows.insert(at, "Box,absent")
    table = read("site,y\n" + "\n".join(rows)).table
    assert (table.names, len(table)) == (("site", "y"), 6)
    assert table.columns[1].unreadable == {at: "absent"}


def test_without_names_the_first_row_is_data():
    reading = read(ROWS)
    assert list(contents(reading.table).values()) == list(XY.values())
    assert all(column.unnamed for column in reading.table.columns) and reading.needs_preview
    assert len(read("Growth trial\n" + ROWS).table) == 5
    assert len(read(NAMED_ROWS).table) == 5


def test_blank_and_repeated_names_become_distinct():
    table = read(",a,a,a (2)\n0,1.5,2,3\n1,2.5,4,5\n2,3.5,6,8\n").table
    assert table.names == ("Column 1", "a", "a (3)", "a (2)")
    assert [column.unnamed for column in table.columns] == [True, False, False, False]


def test_names_are_kept_as_typed():
    text = '"dose, total",<b>größe</b>,=A1,24 h,5%\n1,2,3,4,5\n2,3,4,5,7\n'
    assert read(text).table.names == ("dose, total", "<b>größe</b>", "=A1", "24 h", "5%")


@pytest.mark.parametrize("names", ["site,2019,2020", "dose,1,2", "0,1,2"])
def test_numbers_as_names_are_asked_about(names):
    label = "Ash" if names.startswith("site") else "0.5"
    text = names + "\n" + "".join(f"{label},{i}.5,{i * i}.25\n" for i in range(6))
    assert [question.setting for question in read(text).questions] == ["header_row"]
    assert list(settled(text, header_row=1)) == names.split(",")
    assert len(read(text, header_row=0).table) == 7


def test_empty_columns_and_cells_beside_the_table_are_left_out():
    rows = [f",{x},,{y},," for x, y in zip(*XY.values(), strict=True)]
    assert settled(",x,,y,,\n" + "\n".join(rows)) == XY
    rows[1] += "Slope,2.15"
    reading = read(",x,,y,,\n" + "\n".join([*rows, ",,,,,,99"]))
    assert contents(reading.table) == XY and "beside the table" in said(reading)


def test_a_named_column_stays_however_empty():
    reading = read("x,y,z\n" + ROWS.replace("\n", ",\n"))
    assert contents(reading.table) == XY | {"z": [None] * 5}
    assert "“z” has no values" in said(reading)


def test_repeated_names_and_comments_inside_the_table_are_not_rows():
    lines = ROWS.splitlines()
    reading = read("\n".join(["x,y", *lines[:2], "# second day", "x,y", *lines[2:]]))
    assert contents(reading.table) == XY and "Lines 4 and 5" in said(reading)


def test_range_and_header_row_override_the_guess():
    text = "a,b,c\n9,9,9\nsite,x,y\n" + NAMED_ROWS
    assert settled(text, header_row=3) == NAMED
    assert settled(text, range="B3:C8") == XY
    assert settled(text, range="3:5") == {name: cells[:2] for name, cells in NAMED.items()}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"range": "nonsense"}, "B3:F40"),
        ({"range": "C9:A1"}, "B3:F40"),
        ({"range": "H20:K30"}, "nothing in the range"),
        ({"header_row": 40}, "lines 1 to 6"),
        ({"header_row": -1}, "at least 0"),
        ({"header_row": 6}, "no rows of data"),
        ({"separator": "ab"}, "comma, semicolon"),
        ({"decimal": ";"}, "point or comma"),
        ({"types": "x=colour"}, "number, text, date and time"),
        ({"types": "z=text"}, "“z”"),
        ({"missing": "z=9"}, "“z”"),
    ],
)
def test_a_bad_setting_is_explained(settings, words):
    with pytest.raises(DataError, match=words):
        read("x,y\n" + ROWS, **settings)


@pytest.mark.parametrize(
    "foot",
    [
        "Total,15,32.5",
        "TOTAL:,,32.5",
        "Total,14,99",
        "\nSumme,15,32.5",
        ",15,32.5",
        ",,32.5",
        "All sites,15,32.5",
        "Mean,3,6.5",
        "Sum,15,32.5\nMean,3,6.5\nSD,1.58,3.46\nn,5,5",
        "Min,1,2.5\nMax,5,11.5",
    ],
)
def test_a_totals_row_is_left_out_unless_wanted(foot):
    text = f"site,x,y\n{NAMED_ROWS}{foot}\n"
    reading = read(text)
    assert contents(reading.table) == NAMED and "totals" in said(reading)
    assert len(read(text, totals="keep").table) > 5


@pytest.mark.parametrize("foot", ["Total,32.5", "15,32.5", ",32.5", "Average,6.5"])
def test_a_totals_row_without_a_label_column(foot):
    reading = read(f"x,y\n{ROWS}{foot}\n")
    assert contents(reading.table) == XY and not reading.table.columns[0].unreadable


def test_subtotals_and_a_total_on_top_are_left_out():
    lines = NAMED_ROWS.splitlines()
    rows = [*lines[:2], "Subtotal,3,6.75", *lines[2:], "Subtotal,12,25.75", "Total,15,32.5"]
    assert settled("\n".join(["site,x,y", *rows])) == NAMED
    assert settled(f"site,x,y\nTotal,15,32.5\n{NAMED_ROWS}") == NAMED


@pytest.mark.parametrize("last", ["Max,6,99", "Max,5,3", "Zed,6,9999", "All,2,7", "Zed,15,4"])
def test_an_outlier_or_a_namesake_in_the_last_row_stays(last):
    assert len(read(f"site,x,y\n{NAMED_ROWS}{last}\n").table) == 6


@pytest.mark.parametrize(
    "text", ["x,y\n1,2\n2,4\n3,6\n6,12\n", f"x,y\n{ROWS}6,32.5\n", f"x,y\n{ROWS}lost,lost\n"]
)
def test_a_last_row_that_is_a_sum_by_chance_or_lost_stays(text):
    assert len(read(text).table) == text.count("\n") - 1


def test_a_category_called_total_or_average_is_data():
    rows = [f"{kind},{i},{i * 1.5}" for i, kind in enumerate(["poor", "total", "average"] * 4)]
    assert len(read("\n".join(["grade,x,y", *rows])).table) == 12
