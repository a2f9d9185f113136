import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import unmask
from engine.errors import DataError
from engine.project.stacking import guess_for, stacked, unstacked
from engine.project.state import Decision, Project
from engine.table.edits import add_rows, rename_column, set_cells
from engine.table.replicates import replicate_sets, shared_name
from engine.table.stacked_cells import cells_of
from engine.table.stacking import stack_columns
from main import main
from tests.support import EXAMPLES, ROOT, csv_columns, make_table

TRIPLICATES = ROOT / "tests" / "data" / "triplicates.csv"
AREAS = ("Area 1", "Area 2", "Area 3")


def replicated(names):
    rng, level = np.random.default_rng(0), np.arange(1.0, 11)
    return make_table({"dose": level, **{n: 5 * level + rng.normal(size=10) for n in names}})


@pytest.mark.parametrize(
    ("names", "stem"),
    [
        (AREAS, "Area"),
        (("OD_a", "OD_b"), "OD"),
        (("Y1", "Y2", "Y3", "Y4"), "Y"),
        (("A450 1 (mV)", "A450 2 (mV)"), "A450 (mV)"),
        (("Mass", "Mass (2)", "Mass (3)"), "Mass"),
        (("Mass", "Mass.1", "Mass.2"), "Mass"),
        (("Titre I", "Titre II", "Titre III"), "Titre"),
        (("Signal rep1", "Signal rep2"), "Signal"),
        (("1", "2", "3"), ""),
    ],
)
def test_replicates_are_noticed(names, stem):
    assert replicate_sets(replicated(names)) == [names]
    assert shared_name(names) == stem


def test_other_numbered_columns_are_not():
    for names in (("Sales 2022", "Sales 2023"), ("x1", "x2"), ("Week 2", "Week 4")):
        assert replicate_sets(replicated(names)) == []
    rng = np.random.default_rng(1)
    assert replicate_sets(make_table({f"Score {j}": rng.normal(size=30) for j in (1, 2)})) == []
    for name in ("wood", "hbk", "hills", "stackloss"):
        assert replicate_sets(make_table(csv_columns(EXAMPLES / f"{name}.csv"))) == []


def test_the_flags_name_the_cells_and_the_unknowns_are_read_off(capsys, tmp_path):
    words = ["--stack", ",".join(AREAS), "--weights", "1/x^2", "--read-off", "--json"]
    assert main(["analyze", str(TRIPLICATES), *words, "--report", str(tmp_path / "a.xlsx")]) == 0
    output = json.loads(capsys.readouterr().out)
    assert (output["rows"], output["used"], output["response"]) == (36, 30, "Area")
    assert output["results"][0]["cells"] == [
        {"row": 5, "original_row": 2, "column": "Area 2", "address": "C3"},
        {"row": 15, "original_row": 5, "column": "Area 3", "address": "D6"},
    ]
    estimates = [each["estimate"] for each in output["unknowns"]]
    assert estimates == pytest.approx([30] * 3 + [175] * 3, rel=0.05)
    sheet = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("Original layout")
    cells = sheet.to_python()
    assert cells[0] == ["Conc (ng/mL)", *AREAS]
    assert (cells[2][2], cells[5][3], cells[12]) == (157.6, 641.8, ["", 8800, 8710, 8905])


def test_unstacked_replicates_get_a_warning(capsys):
    main(["analyze", str(TRIPLICATES), "--method", "ols", "--json"])
    assert (
        "look like replicates" in json.loads(capsys.readouterr().out)["results"][0]["warnings"][0]
    )


def test_a_frames_flags_are_its_cells():
    frame = pd.read_csv(TRIPLICATES).set_axis(list("abcdefghijkl"))
    result = unmask.analyze(frame, stack=AREAS, weights="1/x^2", shape="given")
    assert [frame.loc[cell] for cell in result.flagged] == [157.6, 641.8]
    assert result.to_frame().loc[("b", "Area 2"), "status"] == "flagged"
    assert result.model.startswith("Area ~ Conc (ng/mL),")


@pytest.mark.parametrize("seed", range(10))
def test_every_value_and_edit_leads_back_to_its_cell(seed):
    rng = np.random.default_rng(seed)
    wide = make_table({name: rng.normal(size=7) for name in "abcde"})
    wide = add_rows(rename_column(set_cells(wide, 2, seed % 5, [["<0.5"]]), 0, "first"), 1)
    names = list(rng.permutation(wide.names)[: rng.integers(2, 6)])
    table = stack_columns(wide, names)
    for cell in cells_of(table, range(1, len(table) + 1)):
        for name, source in (("Value", cell.column), *((n, n) for n in {*wide.names} - {*names})):
            assert table.column(name).text(cell.row - 1) == wide.column(source).text(
                cell.original_row - 1
            )
    assert {table.columns[at].text(row - 1) for row, at in table.original_cells} == {"<0.5"}


def test_exclusions_follow_and_samples_become_the_predictor():
    wide = make_table({"Sample": list("pqrs"), "Rep 1": [1, 2, 3, 4], "Rep 2": [1, 2, 3, 5]})
    project = stacked(Project(wide, None, {2: Decision(True)}), ["Rep 1", "Rep 2"])
    assert project.excluded == (3, 4)
    assert guess_for(project.table).formula == "Value ~ Sample"
    assert project.table.column("Cell").text(7) == "s, Rep 2"
    assert unstacked(project)[0].table is wide


def test_what_cannot_be_stacked_is_named():
    table = make_table({"site": list("ab"), "a": [1, 2], "b": [3, 4]})
    site, a, b = table.columns
    mixed = replace(table, columns=(site, replace(a, unit="g"), replace(b, unit="kg")))
    for source, names, message in (
        (table, ["a"], "two or more"),
        (table, ["a", "site"], "holds text"),
        (table, ["a", "z"], "no column"),
        (mixed, ["a", "b"], "different units"),
        (stack_columns(table, ["a", "b"]), ["Value", "site"], "already stacked"),
    ):
        with pytest.raises(DataError, match=message):
            stack_columns(source, names)


def test_stacked_sheets_get_their_cells_marked_sheet_by_sheet(tmp_path, capsys):
    with xlsxwriter.Workbook(tmp_path / "plates.xlsx") as book:
        for name in ("Plate A", "Plate B"):
            sheet = book.add_worksheet(name)
            sheet.write_row("B3", ["dose", "OD 1", "OD 2"])
            for x in range(1, 11):
                wild = 5 * ((name, x) == ("Plate B", 4))
                sheet.write_row(2 + x, 1, [x, x + x % 3 / 20, x - x % 4 / 25 + wild])
    report = tmp_path / "report.xlsx"
    words = ["--sheet", "all", "--stack", "OD 1,OD 2", "--by", "Sheet", "--report", str(report)]
    assert main(["analyze", str(tmp_path / "plates.xlsx"), *words, "--json"]) == 0
    groups = json.loads(capsys.readouterr().out)["groups"]
    assert [[c["address"] for c in g["results"][0]["cells"]] for g in groups] == [
        [],
        ["Plate B!D7"],
    ]
    book = CalamineWorkbook.from_path(report)
    cells = book.get_sheet_by_name("Plate B (original)").to_python(skip_empty_area=False)
    assert (cells[2][1:], cells[6][3]) == (["dose", "OD 1", "OD 2"], 9)
    with zipfile.ZipFile(report) as archive:
        place = book.sheet_names.index("Plate B (original)") + 1
        xml = archive.read(f"xl/worksheets/sheet{place}.xml").decode()
    styles = dict(re.findall(r'<c r="([A-Z]+\d+)" s="(\d+)"', xml))
    assert [cell for cell, style in styles.items() if style != styles["C4"] and cell[1] == "7"] == [
        "D7"
    ]
