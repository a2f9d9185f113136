import json
from dataclasses import replace

import pytest

import unmask
from engine.progress import Progress
from engine.project.file import save_project
from engine.project.stacking import stacked
from engine.project.state import Decision, Project
from engine.reading.read import read_table
from engine.reading.settings import ImportSettings
from engine.specification.model import Model, Transform
from engine.table.edits import rename_column, set_cells
from main import main


def month(path, wild, header="dose;A 1;A 2"):
    lines = [
        f"{x};{x * (9 if x == wild else 1.01)};{-999 if x == 8 else x + x % 3 / 50}"
        for x in range(1, 13)
    ]
    path.write_text("\n".join([header, *lines]))
    return path


@pytest.fixture
def template(tmp_path):
    table = read_table(month(tmp_path / "feb.csv", 2), ImportSettings(missing="-999"), Progress())
    project = stacked(Project(rename_column(table.table, 0, "Dose"), None), ["A 1", "A 2"])
    project = replace(
        project,
        table=set_cells(project.table, 0, 3, [["50"]]),
        model=Model("A", ("Dose",), "Cell", transforms=dict.fromkeys(["A", "Dose"], Transform.LOG)),
        decisions={9: Decision(True)},
        method="sequential",
        options={"sequential": {"alpha": 0.001}},
    )
    save_project(project, tmp_path / "feb.unmask", Progress())
    return tmp_path / "feb.unmask"


def test_the_settings_carry_over_and_the_rows_history_does_not(template, tmp_path, capsys):
    march = month(tmp_path / "march.csv", 5)
    assert main(["analyze", str(march), "--like", str(template), "--json"]) == 0
    output = json.loads(capsys.readouterr().out)
    (result,) = output["results"]
    assert (output["skipped"], output["excluded"]) == ([16], [])
    assert (result["method"], result["flagged"]) == ("sequential", [9])
    assert output["shape"]["model"] == "log(A) ~ log(dose)"
    assert result["details"]["steps"][0]["cutoff"] > 5
    assert unmask.analyze(march, like=template).cells[0]["address"] == "B6"


@pytest.mark.parametrize(("header", "name"), [("dose;A 1;B", "A 2"), ("conc;A 1;A 2", "Dose")])
def test_a_missing_column_is_named(template, tmp_path, header, name):
    with pytest.raises(unmask.DataError, match=f"needs the column \u201c{name}\u201d"):
        unmask.analyze(month(tmp_path / "march.csv", 5, header), like=template)


@pytest.mark.parametrize("is_moved", [False, True])
def test_no_report_replaces_the_templates_own_data(template, tmp_path, capsys, is_moved):
    march, february = month(tmp_path / "mar.csv", 5), tmp_path / "feb.csv"
    if is_moved:
        (tmp_path / "new").mkdir()
        template = template.rename(tmp_path / "new" / template.name)
        february = month(february.rename(tmp_path / "new" / february.name), 3)
    before = february.read_bytes()
    assert main(["analyze", str(march), "--like", str(template), "--report", str(february)]) == 2
    assert "never changes" in capsys.readouterr().err
    with pytest.raises(unmask.DataError, match="never changes"):
        unmask.analyze(march, like=template).report(february)
    assert february.read_bytes() == before
