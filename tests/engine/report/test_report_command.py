import csv
import json
import random
import shlex
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from engine.progress import Progress
from engine.project.file import save_project
from engine.project.state import Decision
from engine.reading.read import read_table
from engine.reading.settings import ImportSettings
from engine.report.build import ReportOptions, project_report, study_report
from engine.report.shell import Command
from engine.simulation.registry import get_study
from engine.simulation.run import make_record, simulate
from engine.specification.model import Model, Transform
from engine.table.edits import set_cells
from main import main
from tests.report_support import analysed

NAMES = ["dose, mg", "-it's $HOME", 'a "b"=c', "batch", "yield (g)"]


@pytest.fixture
def table(tmp_path):
    rng = np.random.default_rng(4)
    values = rng.uniform(1, 5, size=(40, 5))
    values[:, 3] = np.arange(40) % 3
    values[:, 4] = np.exp(values[:, 0] / 3 + rng.normal(scale=0.05, size=40))
    values[11, 4] *= 30
    path = tmp_path / "my data.csv"
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=";").writerows([["Notes"], NAMES, *values.tolist()])
    return read_table(path, ImportSettings(separator="semicolon", header_row=2), Progress()).table


def repeated(report, capsys):
    command = next(i for i in report.chapters[-1].items if isinstance(i, Command))
    program, *words = shlex.split(replace(command, for_windows=False).text)
    assert program == "unmask"
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def assert_same(output, project):
    for found, result in zip(output["results"], project.analysis.results, strict=True):
        assert found["flagged"] == result.flagged.tolist() == [12]
        assert found["coefficients"] == result.coefficients
        assert found["details"] == json.loads(json.dumps(result.details))


@pytest.mark.parametrize(
    "model",
    [
        Model(
            NAMES[4],
            tuple(NAMES[:4]),
            transforms={NAMES[4]: Transform.LOG, NAMES[2]: Transform.SQRT},
            degrees={NAMES[1]: 2},
            interactions=((NAMES[0], NAMES[2]),),
            categorical=("batch",),
        ),
        Model(NAMES[4], (NAMES[1],), label="batch", intercept=False),
        Model(NAMES[4], ()),
    ],
)
def test_the_printed_command_repeats_the_analysis(table, model, capsys):
    decisions = {4: Decision(True), 6: Decision(True, "spilt")}
    project, explanation = analysed(table, ("ols", "sequential"), model, decisions, alpha=0.001)
    output = repeated(project_report(project, explanation, ReportOptions()), capsys)
    assert output["excluded"] == [4, 6]
    assert_same(output, project)


def test_after_an_edit_the_command_names_the_project_file(table, tmp_path, capsys):
    project, explanation = analysed(set_cells(table, 0, 0, [["2.5"]]))
    # Options chosen since the run are saved in the project, and must not take effect.
    project = replace(project, options={"ols": {"alpha": 0.2}})
    path = tmp_path / "saved.unmask"
    save_project(project, path, Progress())
    report = project_report(project, explanation, ReportOptions(project_file=str(path)))
    assert_same(repeated(report, capsys), project)


def test_the_printed_command_repeats_a_study(capsys):
    study = get_study("sequential")({"samples": 5, "seed": 9, "outliers": 1, "methods": "ols"})
    record = make_record(study, simulate(study, Progress()))
    output = repeated(study_report(record, ReportOptions()), capsys)
    assert (output["message"], output["settings"]) == (record.summary, record.settings)


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_a_wrapped_command_gives_the_shell_the_same_words():
    rng = random.Random(1)
    words = ["".join(rng.choices("ab '\"$\\-,;é", k=rng.choice([0, 3, 9, 120]))) for _ in range(40)]
    text = Command(("printf", "%s|", *words), for_windows=False).wrapped(60)
    output = subprocess.run(["sh", "-c", text], capture_output=True, encoding="utf-8", check=True)
    assert output.stdout.split("|")[:-1] == words


def test_windows_quoting_covers_what_command_prompt_would_act_on():
    command = Command(("unmask", r"C:\data\a.csv", "R&D", 'a "b"', "", "end \\"), for_windows=True)
    assert command.text == r'unmask C:\data\a.csv "R&D" "a ""b""" "" "end \\"'
