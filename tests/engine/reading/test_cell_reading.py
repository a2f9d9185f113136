import pytest

from engine.table.table import Kind
from tests.reading_support import contents, read, said, settled


def text_of(cells, separator="\t", beside=None):
    """A table of an id and y, with each cell quoted."""
    ids = beside or [f"r{at}" for at in range(len(cells))]
    rows = [f'"{id}"{separator}"{cell}"' for id, cell in zip(ids, cells, strict=True)]
    return "\n".join([f"id{separator}y", *rows])


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["0,435", "1,234", "2,500"], "\t", [0.435, 1.234, 2.5]),
        (["0,435", "0,512", "0,700"], ",", [0.435, 0.512, 0.7]),
        (["1,234", "2,345", "7"], ";", [1.234, 2.345, 7]),
        (["1.234", "2.345", "7"], ";", [1.234, 2.345, 7]),
        (["1.234", "2.345", "650"], ",", [1.234, 2.345, 650]),
        (["1,234", "2,345", "650"], ",", [1234, 2345, 650]),
        (["1,234", "2,500", "650"], "\t", [1234, 2500, 650]),
        (["1,234", "1,234,567", "5"], "\t", [1234, 1234567, 5]),
        (["1.234", "2.345,5", "5"], ";", [1234, 2345.5, 5]),
        (["1,234", "12.5", "5"], "\t", [1234, 12.5, 5]),
        (["12%", "7.5%", "0"], ",", [12, 7.5, 0]),
        (["$5", "6", "7"], ",", [5, 6, 7]),
    ],
)
def test_the_column_shows_its_decimal_mark(cells, separator, values):
    assert settled(text_of(cells, separator))["y"] == values


@pytest.mark.parametrize(
    ("cells", "separator"),
    [
        (["1,234", "2,345", "3,456"], "\t"),
        (["1,234", "2,345", "3,456"], ","),
        (["1.234", "2.345", "650"], ";"),
        (["1,234", "2,345", "650"], ";"),
    ],
)
def test_three_digits_after_the_mark_can_be_a_true_ambiguity(cells, separator):
    text = text_of(cells, separator)
    (question,) = read(text).questions
    assert (question.setting, question.column) == ("decimal", "y") and cells[0] in question.text
    firsts = {settled(text, decimal=answer)["y"][0] for answer, _ in question.answers}
    assert firsts == {1.234, 1234}


def test_another_column_can_settle_the_decimal_mark():
    cells = ["1,234", "2,345", "3,456"]
    assert settled(text_of(cells, beside=["0,5", "1,5", "2,5"]))["y"][0] == 1.234
    assert settled(text_of(cells, beside=["0.5", "1.5", "2.5"]))["y"][0] == 1234


def test_a_decimal_comma_is_never_a_thousand_even_on_request():
    column = read(text_of(["0,435", "1.5", "2.5"]), decimal="point").table.column("y")
    assert column.unreadable == {0: "0,435"}


def test_a_slip_of_the_decimal_mark_is_read_or_marked_but_never_multiplied():
    rest = ["1.1", "1.2", "1.3", "1.4", "1.5"]
    reading = read(text_of([*rest, "1,25"]))
    assert contents(reading.table)["y"][5] == 1.25 and "mixes decimal" in said(reading)
    assert read(text_of([*rest, "1,250"])).table.column("y").unreadable == {5: "1,250"}


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "NaN", "null", ".", "-", "?", "#DIV/0!", "None"])
def test_spellings_of_missing(cell):
    reading = read(text_of(["1.5", cell, "2.5"]))
    assert contents(reading.table)["y"] == [1.5, None, 2.5] and not reading.needs_preview


def test_among_words_none_and_a_dash_are_answers():
    cells = ["None", "-", "+", "NA", "Na", "K"]
    assert settled(text_of(cells, beside=list("123456")))["y"] == [*cells[:3], None, *cells[4:]]


@pytest.mark.parametrize("cell", ["<0.5", "12..3", "n.d.", "Inf", "500 g", "about 3", "1e999"])
def test_a_few_bad_entries_are_marked_and_listed(cell):
    reading = read(text_of(["1.5", "2", cell, "2.5", "4"]))
    column = reading.table.column("y")
    assert (column.kind, column.unreadable, column.text(2)) == (Kind.NUMBER, {2: cell}, cell)
    assert f"“{cell}” (row 3)" in said(reading) and reading.needs_preview


def test_many_values_below_a_limit_still_leave_a_numeric_column():
    assert read(text_of(["<0.5"] * 6 + ["0.7", "0.9"])).table.column("y").kind is Kind.NUMBER


def test_values_in_another_unit_are_marked_not_mixed_in():
    column = read(text_of(["1.5 kg", "2 kg", "500 g", "3 kg"])).table.column("y")
    assert (column.unit, column.unreadable) == ("kg", {2: "500 g"})
    assert read(text_of(["12%", "15%", "0.13", "9%"])).table.column("y").unreadable == {2: "0.13"}


def test_a_column_that_is_half_words_says_why_it_is_text():
    reading = read(text_of(["1", "low", "2", "high", "mid"], beside=list("12345")))
    assert reading.table.column("y").kind is Kind.TEXT and "read as text" in said(reading)


def test_a_likely_code_is_pointed_out_and_never_assumed():
    text = text_of(["1.5", "-999", "2.5", "-999.0", "3"])
    reading = read(text)
    assert contents(reading.table)["y"][1] == -999 and "rows 2 and 4" in said(reading)
    assert [(code.column, code.code, code.count) for code in reading.likely_codes] == [
        ("y", "-999", 2)
    ]
    for missing in ("-999", "y=-999", "x, -999"):
        assert settled(text, missing=missing)["y"] == [1.5, None, 2.5, None, 3]
    assert settled(text, missing="id=-999")["y"][1] == -999
    assert not read(text_of(["80", "99", "95", "70"])).likely_codes


def test_a_word_can_be_a_missing_code():
    reading = read(text_of(["1.5", "lost", "2.5"]), missing="LOST")
    assert not reading.table.column("y").unreadable and "1 entry matched" in said(reading)


def test_chosen_types_keep_the_spelling():
    text = text_of(["007", "1.10", "45306"])
    assert settled(text, types="y=text")["y"] == ["007", "1.10", "45306"]
    assert settled(text, types="2=date")["y"][2] == "2024-01-15"


def test_the_order_of_a_date_comes_from_the_column_or_from_the_user():
    assert settled(text_of(["01/02/2024", "13/02/2024"]))["y"][0] == "2024-02-01"
    assert settled(text_of(["01/02/2024", "02/13/2024"]))["y"][0] == "2024-01-02"
    assert settled(text_of(["01.02.2024", "03.02.2024"]))["y"][0] == "2024-02-01"
    for cells in (["01/02/03", "04/05/06"], ["13/02/03", "02/13/03"]):
        assert [question.setting for question in read(text_of(cells)).questions] == ["date_order"]
    text = text_of(["01/02/03", "04/05/06"])
    dates = [settled(text, date_order=order)["y"][0] for order in ("dmy", "mdy", "ymd")]
    assert dates == ["2003-02-01", "2003-01-02", "2001-02-03"]


def test_dates_and_times_are_numbers_for_a_fit():
    table = read("day,at,y\n1970-01-02,6:30,1\n1970-01-03 12:00,7:45,2\n").table
    assert [column.values.tolist() for column in table.columns[:2]] == [[1, 2.5], [6.5, 7.75]]


def test_day_counts_under_the_name_date_are_dates():
    assert settled("Date,y\n45306,1\n20240203,2\n")["Date"] == ["2024-01-15", "2024-02-03"]
    assert settled("Date,mass\n1,45306\n2,45307\n") == {"Date": [1, 2], "mass": [45306, 45307]}


@pytest.mark.parametrize("odd", ["NA", "2024-02-30"])
def test_many_time_stamps_read_as_a_few_do(odd):
    stamps = [f"1970-01-02T{at // 60:02}:{at % 60:02}:00Z" for at in range(600)]
    values = read(text_of([*stamps, odd])).table.column("y").values.tolist()
    assert values == pytest.approx(
        [*(1 + at / 1440 for at in range(600)), float("nan")], rel=1e-15, nan_ok=True
    )


def test_texts_that_are_coded_in_several_rounds_read_the_same(monkeypatch):
    lines = [f"site {n % 7},{n % 5} mg,2020-01-{n % 9 + 13},{n}" for n in range(60)]
    text = "\n".join(["site,mass,day,y", *lines, "NA,<1,,3"])
    whole = read(text).table
    monkeypatch.setattr("engine.reading.layout.text_sheet._CELLS_AT_A_TIME", 4)
    monkeypatch.setattr("engine.reading.layout.text_sheet._MOST_KNOWN", 2)
    parted = read(text).table
    assert (contents(parted), parted.notes) == (contents(whole), whole.notes)
    assert parted.columns[0].categories == whole.columns[0].categories
