import numpy as np
import pytest

from engine.errors import DataError, UnreadableFileError
from engine.kinds.linear.prepare import prepare
from engine.specification.guess import guess_model
from engine.specification.inputs import Inputs
from engine.table.table import Kind
from tests.reading_support import contents, read, settled
from tests.support import outside_file

SPECIES = ("setosa", "versicolor", "virginica")
DOTTED = ("Sepal.Length", "Sepal.Width", "Petal.Length", "Petal.Width", "Species")


def sample(name):
    return outside_file(f"samples/{name}")


@pytest.mark.parametrize(
    ("name", "names", "species", "tolerance"),
    [
        ("iris.xls", DOTTED, SPECIES, 0),
        ("iris-google-sheets.xlsx", DOTTED, SPECIES, 0),
        ("iris.sav", DOTTED, SPECIES, 0),
        ("iris.dta", [name.replace(".", "").lower() for name in DOTTED], SPECIES, 2e-7),
        ("iris.sas7bdat", [n.replace(".", "_") for n in DOTTED], [s[:6] for s in SPECIES], 0),
    ],
)
def test_iris_in_every_format(name, names, species, tolerance):
    reading, excel = read(sample(name)), read(sample("iris.xls")).table
    *measured, kind = reading.table.columns
    assert reading.table.names == tuple(names) and not reading.needs_preview
    assert contents(reading.table)[kind.name] == [name for name in species for _ in range(50)]
    for column, same, total in zip(
        measured, excel.columns, (876.5, 458.6, 563.7, 179.9), strict=False
    ):
        # iris.xls itself stores 0.3 one bit too high.
        np.testing.assert_allclose(column.values, same.values, rtol=2**-52, atol=tolerance)
        assert same.values.sum() == pytest.approx(total)


@pytest.mark.parametrize(("name", "first"), [("chart-sheet.xlsx", 0), ("datasets.xlsx", 1)])
def test_a_choice_of_sheets(name, first):
    shapes = [("iris", 150, 5), ("mtcars", 32, 11), ("chickwts", 71, 2), ("quakes", 1000, 5)][
        first:
    ]
    reading = read(sample(name))
    assert reading.sheets == tuple(sheet for sheet, _, _ in shapes)
    assert reading.needs_preview and not reading.questions and len(reading.table) == shapes[0][1]
    for sheet, rows, columns in shapes:
        chosen = read(sample(name), sheet=sheet)
        assert (len(chosen.table), len(chosen.table.columns)) == (rows, columns)
        assert not chosen.needs_preview
    assert len(read(sample(name), sheet="chickwts").table.column("feed").categories) == 6
    with pytest.raises(DataError, match=r"no sheet of cells “Chart1”.*“quakes”"):
        read(sample(name), sheet="Chart1")


@pytest.mark.parametrize(
    ("name", "columns", "words"),
    [
        ("dates-1904.xls", [["2000-01-01"]] * 5, "too few rows"),
        ("declared-missing.sav", [[1, None]], "too few rows"),
        ("error-cells.xlsx", [[None] * 7], "no usable values"),
        ("geometry.xlsx", [[f"{c}{r}" for r in (4, 5, 6)] for c in "BCD"], "no numeric column"),
        (
            "unnamed-duplicated-columns.xlsx",
            [[1, 2], ["a", "b"], [1.1, 2.1], ["aa", "bb"]],
            "too few",
        ),
    ],
)
def test_tables_that_open_but_allow_no_regression(name, columns, words):
    assert list(settled(sample(name)).values()) == columns
    table = read(sample(name)).table
    with pytest.raises(DataError, match=words):
        prepare(Inputs(table, guess_model(table)))


def test_a_table_away_from_the_corner_knows_its_sheet_rows():
    table = read(sample("geometry.xlsx")).table
    assert (table.names, table.lines.tolist()) == (("B3", "C3", "D3"), [4, 5, 6])


@pytest.mark.parametrize("name", ["hidden-sheets.ods", "hidden-sheets.xlsb"])
def test_hidden_sheets_and_a_note(name):
    reading = read(sample(name))
    assert reading.sheets == ("Visible",)
    assert list(contents(reading.table).values()) == [[1, 3, 5], [2, 4, 6]]
    assert {column.kind for column in reading.table.columns} == {Kind.NUMBER}


def test_a_password_is_not_called_damage():
    with pytest.raises(UnreadableFileError, match="password") as caught:
        read(sample("password.xlsx"))
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize(
    "name",
    [
        *("iris.xls", "iris.sav", "iris.dta", "iris.sas7bdat", "datasets.xlsx"),
        *("hidden-sheets.ods", "hidden-sheets.xlsb"),
    ],
)
@pytest.mark.parametrize("share", [0.1, 0.5, 0.6])
def test_a_file_cut_short_says_so(tmp_path, name, share):
    data = sample(name).read_bytes()
    (tmp_path / name).write_bytes(data[: int(len(data) * share)])
    with pytest.raises(UnreadableFileError, match="cut short"):
        read(tmp_path / name)


def test_a_password_on_an_older_workbook(tmp_path):
    data = bytearray(sample("iris.xls").read_bytes())
    second_record = data.index(b"\x09\x08\x10\x00\x00\x06\x05\x00") + 20
    data[second_record : second_record + 6] = b"\x2f\x00\x02\x00\x01\x00"
    (tmp_path / "a.xls").write_bytes(data)
    with pytest.raises(UnreadableFileError, match="password"):
        read(tmp_path / "a.xls")
