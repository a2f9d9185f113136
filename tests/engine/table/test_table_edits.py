import random

import numpy as np
import pytest

from engine.errors import DataError
from engine.specification.inputs import Subset
from engine.table import edits
from engine.table.table import Change, Edit, Kind
from tests.reading_support import contents, read
from tests.support import make_table

TEXT = "site,day,x,y\nAsh,2024-01-01,1,2.5\nElm,2024-01-02,2,<0.5\nAsh,2024-01-03,3,6.5\n"


@pytest.fixture
def table():
    return read(TEXT).table


def test_a_corrected_cell_keeps_its_original_and_shares_the_rest(table):
    before = contents(table)
    edited = edits.set_cells(edits.set_cells(table, 1, 3, [["0,25"]]), 1, 3, [["0.3"]])
    assert contents(edited)["y"] == [2.5, 0.3, 6.5] and not edited.columns[3].unreadable
    assert edited.edits[0] == Edit(Change.CELL, 3, 2, "<0.5", "0.25")
    assert edited.original_cells == {(2, 3): "<0.5"}
    assert edited.columns[2] is table.columns[2] and contents(table) == before


def test_the_list_of_marked_entries_follows_the_edits(table):
    assert "“<0.5” (row 2)" in table.notes[0]
    edited = edits.set_cells(edits.rename_column(table, 3, "mass"), 1, 3, [["1"], ["oops"]])
    (note,) = edited.notes
    assert "“mass”" in note and "“oops” (row 3)" in note and "<0.5" not in note
    assert edits.set_cells(edited, 2, 3, [[""]]).notes == ()


def test_typing_what_is_there_is_no_edit(table):
    assert edits.set_cells(table, 0, 2, [["1.0", " 2,50 "]]) is table
    assert edits.set_cells(table, 0, 0, []) is table
    assert edits.rename_column(table, 0, " site ") is table


def test_the_log_keeps_every_digit():
    table = read("x,y\n0.30000000000000004,1\n2,3\n").table
    assert edits.set_cells(table, 0, 0, [["0.3"]]).edits[0].before == "0.30000000000000004"


def test_a_pasted_block_grows_the_table(table):
    edited = edits.set_cells(table, 2, 3, [["7", "north"], ["8"], ["", "south"]])
    assert contents(edited)["y"] == [2.5, None, 7, 8, None]
    assert contents(edited)["Column 5"] == [None, None, "north", None, "south"]
    assert edited.lines.tolist() == [2, 3, 4, 0, 0]


def test_cells_of_each_kind(table):
    edited = edits.set_cells(table, 1, 0, [["007", "5 Feb 2024", "oops", "NA"]])
    assert [cells[1] for cells in contents(edited).values()] == ["007", "2024-02-05", None, None]
    assert sorted(edited.columns[0].categories) == ["007", "Ash"]
    assert [column.unreadable for column in edited.columns[2:]] == [{1: "oops"}, {}]


@pytest.mark.parametrize(
    ("position", "text", "words"), [(3, "1,234", "1.234 or 1234"), (1, "01/02/2024", "year first")]
)
def test_an_ambiguous_entry_is_refused(table, position, text, words):
    with pytest.raises(DataError, match=words):
        edits.set_cells(table, 0, position, [[text]])


def test_typing_follows_the_files_comma_but_a_point_is_always_a_point():
    table = read("x;y\n1;2,5\n2;3,5\n").table
    for text in ("1,234", "1.234"):
        assert contents(edits.set_cells(table, 0, 1, [[text]]))["y"][0] == 1.234


def test_a_value_in_another_unit_is_refused():
    table = read("x,y\n1,2 kg\n2,3 kg\n").table
    with pytest.raises(DataError, match="in kg, not g"):
        edits.set_cells(table, 0, 1, [["500 g"]])


def test_a_new_column_takes_its_type_from_what_is_typed():
    table = edits.set_cells(edits.blank_table(), 0, 0, [["Ash", "2024-01-31"]])
    assert [column.kind for column in table.columns] == [Kind.TEXT, Kind.DATE]
    assert edits.set_cells(table, 0, 0, [["1,5"]]).columns[0].values[0] == 1.5
    chosen = edits.change_kind(edits.blank_table(), 0, Kind.TEXT)
    assert edits.set_cells(chosen, 0, 0, [["007"]]).columns[0].text(0) == "007"


@pytest.mark.parametrize(
    ("text", "block"),
    [
        ("1\t2\r\n3\t\r\n", [["1", "2"], ["3", ""]]),
        ("1\n\n3\n", [["1"], [""], ["3"]]),
        ("1,5", [["1,5"]]),
        ('"two\nlines"\tb\n', [["two\nlines", "b"]]),
        ('"open\tb\n5" nail\tc', [['"open', "b"], ['5" nail', "c"]]),
        ("", []),
    ],
)
def test_the_clipboard_splits_into_cells(text, block):
    assert edits.split_clipboard(text) == block


def test_renaming(table):
    renamed = edits.rename_column(table, 2, "<b>dose")
    assert renamed.names[2] == "<b>dose" and renamed.edits[0].before == "x"
    for name, words in (("y", "already called"), ("  ", "needs a name")):
        with pytest.raises(DataError, match=words):
            edits.rename_column(table, 2, name)


@pytest.mark.parametrize(
    ("position", "via"), [(3, Kind.TEXT), (1, Kind.TEXT), (1, Kind.NUMBER), (2, Kind.TIME)]
)
def test_a_change_of_type_and_back_loses_nothing(table, position, via):
    old = table.columns[position]
    there = edits.change_kind(table, position, via)
    back = edits.change_kind(there, position, old.kind).columns[position]
    assert there.columns[position].kind is via and back.unreadable == old.unreadable
    np.testing.assert_array_equal(back.values, old.values)


def test_numbers_survive_being_text_to_the_last_bit():
    rng = random.Random(0)
    block = [[repr(rng.gauss(0, 10.0 ** rng.randint(-20, 20)))] for _ in range(200)]
    table = edits.set_cells(edits.blank_table(), 0, 0, [*block, ["1.234"], ["650"]])
    back = edits.change_kind(edits.change_kind(table, 0, Kind.TEXT), 0, Kind.NUMBER)
    assert back.columns[0].values.tolist() == table.columns[0].values.tolist()


def test_entries_that_do_not_fit_a_new_type_are_listed(table):
    with pytest.raises(DataError, match="No entry"):
        edits.change_kind(table, 0, Kind.NUMBER)
    changed = edits.change_kind(edits.set_cells(table, 0, 0, [["5"]]), 0, Kind.NUMBER)
    assert changed.columns[0].unreadable == {1: "Elm", 2: "Ash"}
    assert "“Elm” (row 2)" in changed.notes[-1]


def test_growth_stays_within_the_limits(table):
    with pytest.raises(DataError, match="2 million rows"):
        edits.add_rows(table, 2_000_000)
    with pytest.raises(DataError, match="2 million rows"):
        edits.set_cells(table, 10**9, 0, [["1"]])
    with pytest.raises(DataError, match="at least 1"):
        edits.add_rows(table, 0)
    assert edits.add_column(edits.rename_column(table, 0, "Column 5")).names[4] == "Column 5 (2)"


@pytest.mark.parametrize("seed", range(5))
def test_typed_texts_land_in_their_cells_and_leave_no_unused_category(seed):
    rng = np.random.default_rng(seed)
    texts = rng.choice(["a", "b", "c", "d"], 12).tolist()
    table = make_table({"name": texts, "y": np.arange(12)})
    for _ in range(20):
        start = int(rng.integers(10))
        typed = rng.choice(["a", "b", "e", "f", ""], rng.integers(1, 4)).tolist()
        texts[start : start + len(typed)] = typed
        table = edits.set_cells(table, start, 0, [[text] for text in typed])
        column = table.columns[0]
        assert [column.text(line) for line in range(12)] == texts
        assert sorted(column.categories) == sorted(set(texts) - {""})


def test_a_name_among_very_many_can_be_changed_to_another_rows_name(monkeypatch):
    monkeypatch.setattr("engine.table.edits._MOST_TIDIED", 2)
    table = make_table({"name": ["a", "b", "c"], "y": [1, 2, 3]})
    table = edits.set_cells(table, 0, 0, [["c"], [""]])
    assert [table.columns[0].text(line) for line in range(3)] == ["c", "", "c"]
    assert Subset("name", "c").rows_of(table).tolist() == [True, False, True]
