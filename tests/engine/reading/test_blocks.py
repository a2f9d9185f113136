from statistics import mean, stdev

import pytest
import xlsxwriter

from engine.errors import DataError
from engine.reading.layout import text_sheet
from engine.table.table import full_name
from tests.reading_support import contents, read, said, settled

ROWS = "1,2.5\n2,4.25\n3,6.5\n4,7.75\n5,11.5\n"
LATER = "1,3.5\n2,5.25\n3,8.5\n4,9.75\n7,14.5\n"
XY = {"x": [1, 2, 3, 4, 5], "y": [2.5, 4.25, 6.5, 7.75, 11.5]}


def labelled(rows):
    return "".join(f"S{at},{row}\n" for at, row in enumerate(rows.splitlines()))


def test_each_section_has_its_own_separator():
    text = "Gain = 4\nMode: fast scan\n\nx;y\n" + ROWS.replace(",", ";").replace(".", ",")
    text += "\nPeaks\nrt\tarea\n" + LATER.replace(",", "\t")
    assert settled(text) == XY and read(text).blocks[1].title == "Peaks"
    assert settled(text, block="2")["area"][0] == settled(text, range="12:17")["area"][0] == 3.5


def test_a_table_under_more_settings_than_are_sampled():
    assert (
        settled("".join(f"Key {at} = value {at} of run\n" for at in range(6000)) + "x,y\n" + ROWS)
        == XY
    )


def test_each_block_is_lined_up_by_itself():
    text = "x  y\n1  2.5\n2  3.5\n3  4.7\n\nsite name   mass\nBen Lomond   1.5\nGoat         2.5\n"
    assert settled(text, block="2") == {"site name": ["Ben Lomond", "Goat"], "mass": [1.5, 2.5]}


@pytest.mark.parametrize("title", ["Run,{}", "# Run {}", "Run:,{}", "[Run {}]"])
def test_a_title_divides_blocks_without_a_gap(title):
    text = "".join(
        f"{title.format(n)}\nid,x,y\n{labelled(rows)}" for n, rows in ((1, ROWS), (2, LATER))
    )
    assert settled(text)["y"] == XY["y"] and len(read(text, block="all").table) == 10


@pytest.mark.parametrize("title", ["", "Report page {}\n"])
def test_pages_of_one_table_are_joined_and_it_is_said(title):
    text = "".join(
        f"{title.format(n)}id,x,y\n{labelled(rows)}\n" for n, rows in ((1, ROWS), (2, LATER))
    )
    reading = read(text)
    assert len(reading.table) == 10 and "read as one table" in said(reading)
    assert settled(text, block="3")["y"][0] == 3.5


def test_a_blank_column_in_one_table_is_pointed_out_and_like_sides_are_apart():
    rows = "".join(f"{a},,{b}\n" for a, b in zip(ROWS.split(), LATER.split(), strict=True))
    joined = read("x,y,,u,v\n" + rows)
    assert joined.table.names == ("x", "y", "u", "v") and "read as one table" in said(joined)
    stacked = read("Before,,,After\nx,y,,x,y\n" + rows, block="all").table
    assert stacked.columns[0].categories == ("After", "Before")
    assert [str(stacked.place(at, 2)) for at in (0, 5)] == ["B3", "E3"]
    assert stacked.place(0, 0) is None


def test_gaps_between_groups_and_incomplete_last_rows_stay_in_the_table():
    reading = read(f"id,x,y\n{labelled(ROWS)}\n{labelled(LATER)}\nU1,,5.5\nU2,,6.5\nU3,,9\n")
    assert (len(reading.table), reading.blocks) == (13, ())


def test_stacked_blocks_share_their_date_order_and_notes_count_rows_of_the_whole():
    text = "A\nday,y\n01/02/2024,1\n02/02/2024,2\n03/02/2024,3\n\n"
    text += "B\nday,y\n13/02/2024,4\n14/02/2024,<1\n15/02/2024,6\n"
    reading = read(text, block="1,2")
    assert contents(reading.table)["day"][0] == "2024-02-01" and not reading.questions
    assert "“<1” (row 5)" in said(reading)


@pytest.mark.parametrize(
    ("block", "words"), [("7", "from 1 to 2"), ("x", "no table"), ("1,2", "only one of them")]
)
def test_a_bad_choice_of_blocks_is_explained(block, words):
    with pytest.raises(DataError, match=words):
        read(f"x,y\n{ROWS}\nu,v\n{LATER}", block=block)


def test_sheets_with_the_same_columns_are_stacked_on_request(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for name, names in (("Run 1", "xy"), ("Other", "uv"), ("Run 2", "yx")):
            sheet = book.add_worksheet(name)
            for at, column in enumerate(names):
                sheet.write_column(0, at, [column, *XY.get(column, XY["y"])])
    assert read(tmp_path / "a.xlsx").like_sheets == ("Run 1", "Run 2")
    reading = read(tmp_path / "a.xlsx", sheet="all")
    assert contents(reading.table) == {"Sheet": ["Run 1"] * 5 + ["Run 2"] * 5} | {
        n: v * 2 for n, v in XY.items()
    }
    assert str(reading.table.place(5, 1)) == "Run 2!B2" and "left out: “Other”" in said(reading)


def test_a_long_even_text_still_shows_what_is_at_its_ends(monkeypatch):
    monkeypatch.setattr(text_sheet, "_EDGE", 10)
    reading = read("Trial\nx,y\n" + "1.5,2\n2.5,7\n" * 400 + "\nu,v\n" + ROWS)
    assert [block.rows for block in reading.blocks] == [800, 5]


@pytest.mark.parametrize(
    ("header", "names", "units"),
    [
        ("Store,Sales,\n,Q1,Q2", ("Store", "Sales Q1", "Sales Q2"), ("", "", "")),
        ("Store,Sales,Costs\n,2022,2022", ("Store", "Sales 2022", "Costs 2022"), ("", "", "")),
        ("Sample,Area,\n,1,2", ("Sample", "Area 1", "Area 2"), ("", "", "")),
        ("Site,Air,Water\nname,flow,temp", ("Site name", "Air flow", "Water temp"), ("", "", "")),
        ("id,Mass,\n,g,oz", ("id", "Mass (g)", "Mass (oz)"), ("", "g", "oz")),
        (
            "id,Batt,AirT\nTS,Volts,Deg C\n,Min,Avg",
            ("id", "Batt", "AirT"),
            ("TS", "Volts, Min", "Deg C, Avg"),
        ),
        ("id,P,P\n,BAR,BAR\n,east,west", ("id", "P east", "P west"), ("", "BAR", "BAR")),
        ("Run 7,Kim,Monday\nid,x,y", ("id", "x", "y"), ("", "", "")),
        ("Growth trial, spring, north\nid,x,y", ("id", "x", "y"), ("", "", "")),
        ("id,x,y,,Slope,2.1", ("id", "x", "y"), ("", "", "")),
    ],
)
def test_headers(header, names, units):
    reading = read(f"{header}\n{labelled(ROWS)}")
    assert (reading.table.names, len(reading.table), reading.questions) == (names, 5, ())
    assert tuple(column.unit for column in reading.table.columns) == units


def test_numbers_under_a_shared_title_are_asked_about():
    text = "Site,Depth,\n,5,10\n" + labelled(ROWS)
    assert [question.setting for question in read(text).questions] == ["header_lines"]
    assert list(settled(text, header_lines=2)) == ["Site", "Depth 5", "Depth 10"]
    assert len(settled(text, header_lines=1)["Site"]) == 6


def test_units_in_brackets_between_spaces():
    assert list(settled("Time (s) Signal (mV)\n" + ROWS.replace(",", " "))) == [
        "Time (s)",
        "Signal (mV)",
    ]


def test_one_entry_more_on_every_line_can_be_settled_either_way():
    text = "x,y\n1,3,7\n2,6,14\n3,9,20\n4,11,28\n"
    assert [value for value, _ in read(text).questions[0].answers] == ["labels", "keep"]
    assert settled(text, uneven_rows="labels")["x"] == [3, 6, 9, 11]
    assert settled(text, uneven_rows="keep")["x"] == [1, 2, 3, 4]


def test_means_and_deviations_between_replicates_that_repeat_their_dose():
    groups = (
        f"{d},1,{d}.3\n{d},2,{d}.6\n{d},3,{d}.9\n{d},Mean,{d}.6\n{d},SD,0.3\n" for d in (1, 2, 4)
    )
    text = "dose,rep,y\n" + "".join(groups)
    assert settled(text)["rep"] == [1, 2, 3] * 3


def test_one_huge_cell_is_not_taken_for_many_columns():
    assert settled(f"a,b,c\n1,2,x\n2,3,{'ab cd ' * 40_000}\n3,5,y\n")["b"] == [2, 3, 5]


def test_the_ends_of_the_number_range_raise_no_warning():
    assert len(read("x,y\n1,1e-308\n1,3e-308\n-1e308,2e-308\n-1e308,6e-308\n9999,0\n").table) == 5


@pytest.mark.parametrize("order", [1, -1])
def test_rows_exactly_on_a_line_are_no_subtotals(order):
    rows = [f"{x},{x / 7!r},{x * 3.14159265!r}\n" for x in range(12)][::order]
    assert len(read("x,u,y\n" + "".join(rows)).table) == 12


def test_nested_subtotals_and_statistics_in_any_language():
    groups = [
        [(at, round(at**1.37 + 10, 2), round(90 - at**1.21, 2)) for at in range(s, s + 4)]
        for s in (1, 5, 9)
    ]

    def lines(group):
        return "".join(f"S{at},{x},{y}\n" for at, x, y in group)

    def summary(label, group, statistic=sum):
        _, x, y = zip(*group, strict=True)
        return f"{label},{statistic(x):.2f},{statistic(y):.2f}\n"

    a, b, c = groups
    pivot = summary("EU", a + b) + summary("N", a) + lines(a) + summary("S", b) + lines(b)
    pivot += summary("US", c) + summary("E", c) + lines(c)
    finnish = "".join(
        lines(g) + summary("Keskiarvo", g, mean) + summary("Hajonta", g, stdev) for g in groups
    )
    for text in (pivot, finnish):
        assert settled("id,x,y\n" + text)["id"] == [f"S{at}" for at in range(1, 13)]


def test_a_chance_sum_that_is_repeated_is_data():
    assert len(read("x,y\n0,0\n1.5,0.25\n3,0.5\n" + "4.5,0.75\n" * 3000).table) == 3003


def test_a_name_may_be_given_in_other_capitals_or_without_its_group():
    names = ["DOSE", "Before mass", "After mass", "After length"]
    assert [full_name(given, names) for given in ("dose", "length", "mass")] == [
        "DOSE",
        "After length",
        "mass",
    ]
