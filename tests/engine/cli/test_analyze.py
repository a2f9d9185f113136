import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from engine.kinds.registry import get_kind
from engine.progress import Progress
from engine.project.file import save_project
from engine.project.state import Decision, Project
from engine.reading.read import read_table
from engine.reading.settings import ImportSettings
from engine.specification.guess import guess_model
from engine.specification.lists import parse_list
from engine.specification.model import LINEAR, Model
from engine.table.edits import set_cells
from main import main
from tests.support import EXAMPLES, ROOT, dataset, make_table

WOOD, HILLS = str(EXAMPLES / "wood.csv"), str(EXAMPLES / "hills.csv")


@pytest.fixture
def analyze(capsys):
    def run(*words, status=0):
        assert main(["analyze", *map(str, words), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return run


def test_the_json_has_the_documented_shape(analyze):
    output = analyze(WOOD, "--method", "atla")
    (result,) = output.pop("results")
    assert output.pop("shape")["changed"] is False
    assert output == {
        "rows": 20,
        "used": 20,
        "skipped": [],
        "excluded": [],
        "response": "y",
        "predictors": ["x1", "x2", "x3", "x4", "x5"],
        "notes": [],
    }
    assert list(result) == [
        *("method", "status", "message", "flagged", "possible", "untestable", "proven"),
        *("p_value", "coefficients", "warnings", "seconds", "details", "pattern"),
    ]
    assert (result["status"], result["flagged"], result["proven"]) == ("done", [4, 6, 8, 19], True)
    assert result["coefficients"]["(Intercept)"] == pytest.approx(0.37733439)
    assert result["details"]["levels"][3]["trimmed"] == [7, 11, 14]


def test_all_methods_run_and_a_setting_goes_to_those_that_have_it(analyze):
    results = analyze(HILLS, "--method", "all", "--set", "ols.alpha=0.2", "--set", "alpha=0.01")
    by_method = {result["method"]: result for result in results["results"]}
    assert tuple(by_method) == tuple(each.id for each in get_kind(LINEAR).methods())
    assert by_method["ols"]["flagged"] == [7, 18]
    assert by_method["recursive"]["flagged"] == [7, 18]
    assert results["notes"] == ["Columns left out of the model: race."]


def test_model_flags(analyze):
    output = analyze(
        *(HILLS, "--method", "ols", "--response", "dist", "--predictors", "time, climb"),
        *("--transform", "time=log", "--degree", "climb=2", "--interaction", "time,climb"),
        *("--no-intercept", "--exclude", "7,18"),
    )
    names = ["log(time)", "climb", "climb^2", "log(time) \u00d7 climb"]
    assert list(output["results"][0]["coefficients"]) == names
    assert (output["used"], output["excluded"]) == (33, [7, 18])


def test_a_project_brings_its_edits_exclusions_and_model(analyze, tmp_path):
    table = set_cells(make_table(dataset("hills")), 17, 3, [["18.65"]])
    project = Project(table, Model("time", ("dist", "climb")), {7: Decision(True)}, "sequential")
    save_project(project, tmp_path / "work.unmask", Progress())
    output = analyze(tmp_path / "work.unmask")
    assert (output["used"], output["results"][0]["method"]) == (34, "sequential")
    assert output["results"][0]["flagged"] == [33]


def test_a_failed_method_gives_status_1_and_no_list_of_flags(analyze):
    output = analyze(EXAMPLES / "leverage_bad.csv", "--method", "forward-search,ols", status=1)
    assert [(r["status"], r["flagged"]) for r in output["results"]] == [
        ("failed", None),
        ("done", [7]),
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nowhere.csv"], "nowhere.csv"),
        ([WOOD, "--response", "z"], "no column \u201cz\u201d"),
        ([WOOD, "--predictors", "y", "--response", "y"], "both the response and a predictor"),
        ([WOOD, "--method", "magic"], "no method \u201cmagic\u201d"),
        ([WOOD, "--set", "alpha=2"], "alpha"),
        ([WOOD, "--set", "alpha=nan"], "alpha"),
        ([WOOD, "--set", "alpha"], "NAME=VALUE"),
        ([WOOD, "--set", "colour=red"], "no setting \u201ccolour\u201d"),
        ([WOOD, "--set", "lts.trim=0.2"], "not run"),
        ([WOOD, "--exclude", "21"], "from 1 to 20"),
        ([WOOD, "--degree", "x1=0"], "whole number"),
        ([WOOD, "--transform", "x1=cube"], "one of"),
        ([WOOD, "--report", "out.txt"], ".pdf"),
        ([WOOD, "--bogus"], "--bogus"),
    ],
)
def test_bad_input_gives_status_2_and_names_the_cause(words, cause, capsys):
    assert main(["analyze", *words]) == 2
    output = capsys.readouterr()
    assert not output.out
    assert cause in output.err


def test_an_ambiguous_column_stops_the_run_only_when_the_model_uses_it(analyze, tmp_path, capsys):
    path = tmp_path / "dates.csv"
    path.write_text(
        "day,x,y\n" + "".join(f"0{i}/0{i % 3 + 1}/2024,{i % 4},{i}\n" for i in range(1, 9))
    )
    assert "does not use it" in analyze(path, "--method", "ols")["notes"][0]
    assert main(["analyze", str(path), "--predictors", "day"]) == 2
    assert "--date-order dmy or --date-order mdy" in capsys.readouterr().err


def test_plain_output_repeats(capsys):
    outputs = []
    for _ in range(2):
        assert main(["analyze", HILLS, "--method", "scan,lms,atla"]) == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]
    assert "Knock Hill" in outputs[0]


def test_names_with_commas():
    known = ["mass, kg", "age"]
    assert parse_list("mass, kg,age", known) == parse_list('"mass, kg", age', known) == known


@pytest.mark.skipif(sys.platform != "linux", reason="Windows and macOS always have a screen")
def test_with_no_screen_an_example_is_analysed():
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    bare = {name: value for name, value in os.environ.items() if name not in screens}
    run = subprocess.run(
        [sys.executable, ROOT / "main.py"], env=bare, capture_output=True, check=True
    )
    assert b"no screen" in run.stdout
    assert b"4, 6, 8 and 19" in run.stdout


@pytest.mark.parametrize("fate", ["moved", "moved and added to", "renamed"])
def test_a_report_never_replaces_the_source_of_a_moved_project(tmp_path, capsys, fate):
    (old := tmp_path / "old").mkdir()
    source = Path(shutil.copy(EXAMPLES / "wood.csv", old / "data.csv"))
    table = read_table(source, ImportSettings(), Progress()).table
    save_project(Project(table, guess_model(table)), old / "work.unmask", Progress())
    new = old.rename(tmp_path / "new")
    source = (new / "data.csv").rename(new / ("raw.csv" if fate == "renamed" else "data.csv"))
    content = source.read_bytes() + b"1,1,1,1,1,1\n" * (fate == "moved and added to")
    source.write_bytes(content)
    assert main(["analyze", str(new / "work.unmask"), "--report", str(source)]) == 2
    assert "your data came from" in capsys.readouterr().err
    assert source.read_bytes() == content
