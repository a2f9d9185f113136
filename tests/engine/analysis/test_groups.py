"""insect-sprays.csv is InsectSprays from R's datasets package (Beall 1942)."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import unmask
from engine.analysis.analyse import analyse
from engine.analysis.group_rates import chance_of_at_least, overall_options
from engine.errors import DataError
from engine.progress import Progress
from engine.project.state import Decision, Project
from engine.report.build import ReportOptions, project_report
from engine.report.shell import Command
from engine.result import Status
from engine.specification.groups import grouping_columns
from engine.specification.model import Model
from main import main
from tests.report_support import words_of
from tests.support import ROOT, make_table

SPRAYS = ROOT / "tests" / "data" / "insect-sprays.csv"
OLS = {"ols": {}}


@pytest.fixture
def frame():
    """Interleaved groups z and a, each with a line of its own; then a tiny group, and a blank."""
    rng, x = np.random.default_rng(2), np.repeat(np.arange(1.0, 13), 2)
    y = np.where(np.arange(24) % 2, 100 - 5 * x, x) + rng.uniform(-1, 1, 24)
    y[9] += 30
    return pd.DataFrame(
        {"g": [*"za" * 12, "tiny", "tiny", None], "x": [*x, 1, 2, 3], "y": [*y, 1, 2, 3]}
    )


@pytest.fixture
def project(frame):
    table = make_table({name: [None if pd.isna(v) else v for v in frame[name]] for name in frame})
    return Project(table, Model("y", ("x",), by="g"))


def analyze(capsys, *words, status=0):
    assert main(["analyze", *map(str, words), "--json"]) == status
    return json.loads(capsys.readouterr().out)


def test_grubbs_flags_one_value_in_each_of_two_sprays(capsys):
    output = analyze(capsys, SPRAYS, "--by", "spray", "--method", "grubbs")
    found = {group["group"]: group["results"][0]["flagged"] for group in output["groups"]}
    assert found == {"A": [], "B": [], "C": [27], "D": [39], "E": [], "F": []}
    assert output["overall"]["groups_by_chance"] == pytest.approx(0.3)
    summary = output["groups"][3]["results"][0]["summary"]
    values = pd.read_csv(SPRAYS)["count"][36:48].drop(38)
    expected = {"n": 11, "mean": values.mean(), "sd": values.std()}
    assert summary["unflagged"] == pytest.approx({**expected, "cv": values.std() / values.mean()})
    held = analyze(capsys, SPRAYS, "--by", "spray", "--method", "grubbs", "--overall-rate", "0.05")
    assert held["overall"]["flagged"] == [39]


def test_grubbs_takes_the_values_as_they_are_even_where_the_shape_is_automatic():
    assert unmask.analyze(SPRAYS, by="spray", method="grubbs").flagged == [27, 39]


def test_rows_keep_their_numbers_and_a_small_group_stops_nothing(frame, tmp_path, capsys):
    frame.to_csv(tmp_path / "a.csv", index=False)
    output = analyze(capsys, tmp_path / "a.csv", "--by", "g", "--exclude", "1")
    assert [(g["group"], g["rows"], g["used"]) for g in output["groups"]] == [
        ("z", 12, 11),
        ("a", 12, 12),
        ("tiny", 2, 0),
    ]
    assert [g["results"][0]["flagged"] for g in output["groups"]] == [[], [10], None]
    assert (output["skipped"], output["overall"]["status"]) == ([27], "partial")
    assert "1 other group has no answer" in output["overall"]["message"]
    assert "too few rows" in output["overall"]["warnings"][0]
    failed = analyze(capsys, tmp_path / "a.csv", "--by", "g", "--method", "grubbs", status=1)
    assert failed["overall"]["flagged"] is None


def test_python_gives_each_group_what_it_gets_alone(frame):
    result = unmask.analyze(frame, by="g", shape="given")
    alone = unmask.analyze(frame[frame.g == "a"], "y", "x", shape="given")
    assert result.flagged == alone.flagged == result.groups["a"].flagged == [9]
    pd.testing.assert_frame_equal(result.groups["a"].to_frame(), alone.to_frame())
    rows = result.to_frame()
    pd.testing.assert_frame_equal(rows[frame.g == "a"], alone.to_frame())
    assert list(rows.status[24:]) == ["not analysed", "not analysed", "skipped"]
    assert result.groups["tiny"].flagged is None
    assert list(result.summary["Result"]) == ["None flagged", "1 outlier", "Not analysed"]


def test_after_stop_the_finished_groups_stay_and_are_not_run_again(project, monkeypatch):
    monkeypatch.setenv("UNMASK_THREADS", "1")
    progress = Progress(lambda _share, text: text.startswith("Group 2") and progress.stop())
    first = analyse(project.inputs, OLS, progress)
    assert [r.status for r in first.results.values()] == [Status.DONE, *[Status.PARTIAL] * 2]
    assert first.whole.result.headline.startswith("Unfinished")
    assert list(analyse(project.inputs, OLS, Progress(), earlier=first.parts).prepared) == ["a"]


def test_the_rate_over_all_groups():
    rate = overall_options("scan", 0.05, 200)["alpha"]
    assert 0.0495 < chance_of_at_least(1, 200, rate) <= 0.05
    assert chance_of_at_least(2, 3, 0.5) == pytest.approx(0.5)
    for method, groups in (("scan", 600), ("mm", 3)):
        with pytest.raises(DataError):
            overall_options(method, 0.05, groups)


def test_one_report_covers_all_groups_and_its_command_repeats_them(frame, tmp_path, capsys):
    frame.to_csv(tmp_path / "a.csv", index=False)
    result = unmask.analyze(tmp_path / "a.csv", by="g", overall_rate=0.01, exclude=[3])
    report = project_report(result._project, None, ReportOptions())
    assert report.stamp == "Partial"
    assert report.rows.columns[4].text(9) == "Outlier"
    command = next(item for item in report.chapters[-1].items if isinstance(item, Command))
    again = analyze(capsys, *shlex.split(replace(command, for_windows=False).text)[2:])
    assert (again["overall"]["message"], again["excluded"]) == (result.message, [3])


def test_deciding_leaves_the_groups_standing_and_a_new_model_does_not(project):
    done = replace(project, analyses=analyse(project.inputs, OLS, Progress()).parts)
    assert not replace(done, decisions={10: Decision(True)}).is_out_of_date
    assert replace(done, model=done.model.with_degree("x", 2)).is_out_of_date


def test_a_run_number_is_offered_for_groups_and_a_dose_is_not():
    table = make_table({"run": [1, 2, 3] * 4, "dose": [1, 2, 4, 8] * 3, "y": list(range(12))})
    assert grouping_columns(table, Model("y", ("run", "dose"))) == ["run"]


def test_groups_of_three_are_pointed_to_grubbs_test():
    frame = pd.DataFrame({"sample": list("aaabbb"), "y": [1, 1.1, 9, 2, 2.1, 2.3]})
    result = unmask.analyze(frame, by="sample")
    assert (result.status, result.flagged) == ("failed", None)
    assert result.warnings[0].startswith("2 groups are too small for this method. Grubbs")
    assert unmask.analyze(frame, by="sample", method="grubbs").flagged == [2]


def test_the_methods_text_of_groups_has_the_misfit_the_reasons_and_the_final_fit():
    x = np.tile(np.arange(1.0, 41), 2)
    y = np.where(np.arange(80) < 40, x, np.exp(x / 6)) * np.random.default_rng(0).lognormal(
        0, 0.02, 80
    )
    found = unmask.analyze(
        pd.DataFrame({"g": ["even"] * 40 + ["bent"] * 40, "x": x, "y": y}), by="g", shape="given"
    )
    assert found.groups["bent"].pattern == "misfit"
    project = replace(found._project, decisions={3: Decision(True, "Spilt")})
    chapters = {
        each.title: each for each in project_report(project, None, ReportOptions()).chapters
    }
    text = words_of(chapters["Methods text for a paper"])
    assert "In bent, the model did not suit the data" in text
    assert "1 observation was excluded (row 3: Spilt)" in text
    used = 80 - len({2, *found.flagged})
    assert f"fitted by least squares to {used} observations, separately in 2 groups" in text


def test_the_unknowns_of_groups_are_not_called_skipped(frame, tmp_path, capsys):
    frame.loc[2, "x"] = np.nan
    frame.to_csv(tmp_path / "a.csv", index=False)
    found = analyze(capsys, tmp_path / "a.csv", "--by", "g", "--read-off")
    assert [each["row"] for each in found["unknowns"]] == [3]
    assert 3 not in found["skipped"]
