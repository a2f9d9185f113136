"""Small inputs like those that once failed, in cases/, each with its right reading."""

from pathlib import Path

import pytest

from engine.table.doubts import why_not_guessed
from engine.table.edits import merge_spellings
from engine.table.table import Kind
from tests.reading_support import contents, read, said

CASES = Path(__file__).parent / "cases"
SAMPLES = ("sample", "dose", "resp")


def case(name, **settings):
    reading = read(CASES / name, **settings)
    assert not reading.questions
    return reading


@pytest.mark.parametrize(
    ("name", "rows", "names", "words"),
    [
        ("stacked-blocks.csv", 10, ("Well", "Sample", "Dose", "Blank", "Signal"), "Bead count"),
        ("side-table.xlsx", 16, SAMPLES, "E1:F10"),
        ("long-preamble.txt", 16, SAMPLES, "Lines 1 to 80"),
        ("title-wider-than-data.txt", 12, ("Column 1", "Column 2"), "taken as a title"),
        ("units-as-names.csv", 12, ("DATE", "PRESSURE", "FLOW"), "pump-a pump-b"),
        ("year-subheader.csv", 16, ("Store", "Sales 2022", "Sales 2023"), "joined"),
        (
            "merged-header.xlsx",
            16,
            ("Sample", "Before mass", "Before len", "After mass", "After len"),
            "joined",
        ),
        ("merged-doses.xlsx", 16, SAMPLES, "merged cell"),
        ("row-names-comma.csv", 12, ("Column 1", "dose", "age", "response"), "row labels"),
        ("summary-rows.xlsx", 16, SAMPLES, "Lines 10, 11, 12, 21, 22 and 23"),
        ("unlabelled-subtotals.xlsx", 16, SAMPLES, "Lines 10 and 19"),
        ("pivot-subtotals.xlsx", 16, SAMPLES, "Lines 2, 11 and 20"),
        ("footer-word-as-row.csv", 8, ("name", "dose", "response"), "Lines 10, 11 and 12"),
        ("point-in-semicolon-file.csv", 16, SAMPLES, "may separate thousands"),
        ("html-fragment.xls", 8, ("load", "stretch"), "web page"),
        ("two-columns-one-text.txt", 12, ("mass", "group"), ""),
        ("zip-times-differ.xlsx", 12, ("dose", "response"), ""),
        ("workbook-outside-xl.xlsx", 12, ("dose", "response"), ""),
    ],
)
def test_the_whole_table_and_nothing_else(name, rows, names, words):
    reading = case(name)
    assert (len(reading.table), reading.table.names) == (rows, names)
    assert all(None not in cells for cells in contents(reading.table).values())
    assert words in said(reading) if words else not reading.needs_preview


def test_sections_between_tabs():
    assert [block.title for block in case("tab-sections.txt").blocks] == [
        "Setup",
        "Curves",
        "Results",
    ]
    table = case("tab-sections.txt", range="57:69").table
    assert (len(table), len(table.columns), table.source.settings["separator"]) == (12, 7, "tab")
    assert contents(case("tab-sections.txt", block="3").table) == contents(table)


def test_a_line_of_details_is_not_the_header():
    table = case("detail-line-as-names.txt").table
    assert (len(table), table.names[:4]) == (8, ("Sample", "ng/uL", "A260", "220.0"))


def test_durations():
    assert contents(case("mixed-durations.csv").table)["time"][:2] == ["0:26:09", "1:11:28"]
    assert case("lap-times.csv").table.columns[2].values[0] * 3600 == pytest.approx(65.87)
    finish = case("long-durations.sav").table.column("finish")
    assert finish.kind is Kind.TIME and finish.values.max() > 24


def test_an_impossible_date_is_one_missing_cell():
    dates = case("impossible-date.sav").table.column("t")
    assert dates.text(0) == "2020-02-02 05:20:00" and list(dates.unreadable) == [2]


def test_accounting():
    profit = contents(case("accounting.csv").table)["profit"]
    assert profit[3] == -2270 and None not in profit


def test_spellings_are_pointed_out_and_merged_as_disclosed_edits():
    table = case("category-spelling.csv").table
    assert "“North” and “NORTH”" in " ".join(table.notes)
    merged = merge_spellings(table, 1)
    assert sorted(merged.column("site").categories) == ["East", "North", "South"]
    assert {(edit.before, edit.after) for edit in merged.edits} == {("NORTH", "North")}
    assert not merged.notes and merge_spellings(merged, 1) is merged


@pytest.mark.parametrize(
    ("name", "column"),
    [("constant-column.txt", "RUN"), ("postal-codes.csv", "zip"), ("hidden-column.xlsx", "helper")],
)
def test_columns_that_a_guess_leaves_out(name, column):
    table = case(name).table
    assert [c.name for c in table.columns if why_not_guessed(c)] == [column]
    assert why_not_guessed(table.column(column)) in table.notes
    assert column != "zip" or table.column("zip").text(0) == "02101"


def test_a_labelled_scale_says_how_to_get_its_codes():
    assert "--types mood=number" in case("response-called-text.sav").table.column("mood").why_text
    assert contents(case("response-called-text.sav", types="mood=number").table)["mood"][0] == 5
