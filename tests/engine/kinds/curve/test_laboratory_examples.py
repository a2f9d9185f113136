"""The manual's two walk-throughs, against the values that their data were made from."""

import json

import pytest

import main
from engine.analysis.analyse import analyse
from engine.kinds.curve.settings import CurveChoice
from engine.progress import Progress
from engine.project.file import load_project, save_project
from engine.project.state import Project
from engine.specification.model import Model
from tests.project_support import assert_same
from tests.reading_support import read
from tests.support import EXAMPLES


def test_the_calibration(capsys):
    flags = ["--stack", "Area 1,Area 2,Area 3", "--shape", "auto", "--read-off", "--json"]
    assert main._run_command(["analyze", str(EXAMPLES / "calibration.csv"), *flags]) == 0
    output = json.loads(capsys.readouterr().out)
    assert output["results"][0]["flagged"] == [8]
    samples = [unknown["sample"] for unknown in output["unknowns"][::3]]
    assert [sample["outside"] for sample in samples] == [False, False, True]
    for sample, truth in zip(samples, (37, 182, 640), strict=True):
        assert sample["low"] < truth < sample["high"] < 1.06 * truth


def test_the_dose_response_assay_is_saved_and_explained_again(tmp_path):
    table = read((EXAMPLES / "dose_response.csv").read_text(encoding="utf-8")).table
    curve = CurveChoice("logistic4", fixed={"Top": 100.0})
    project = Project(table, Model("Viability (%)", ("Dose (nM)",), kind_settings=curve))
    project = project.with_analysis(analyse(project.inputs, {"scan": {}}, Progress()).whole)
    save_project(project, tmp_path / "assay.unmask", Progress())
    loaded = load_project(tmp_path / "assay.unmask", Progress())
    assert_same(loaded.analysis.result, project.analysis.result)
    explanation = loaded.reported.explained(Progress()).explanation
    assert explanation.result.flagged.tolist() == [19, 20]
    assert explanation.baseline.rest.solution.parameters["EC50"] == pytest.approx(42, rel=0.1)
