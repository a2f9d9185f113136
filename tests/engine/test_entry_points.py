"""The command line and Python give the same answers on stacked, grouped and calibrated data."""

import json

import numpy as np
import pandas as pd
import pytest

import main
import unmask
from engine.report.build import ReportOptions, analysis_report
from engine.report.shell import Command
from tests.report_support import words_of
from tests.support import ROOT

CALIBRATION = ROOT / "resources" / "examples" / "calibration.csv"
AREAS = ["Area 1", "Area 2", "Area 3"]


def command_json(capsys, *words):
    assert main.main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def report_of(found):
    return analysis_report(found._project, found._explained, ReportOptions())


def test_the_repeat_command_of_a_stacked_curve_repeats_it(capsys):
    found = unmask.analyze(
        CALIBRATION, "Peak", ["Conc (ng/mL)"], stack=AREAS, formula="a + b * x", read_off=True
    )
    (command,) = (item for item in report_of(found).chapters[-1].items if isinstance(item, Command))
    again = command_json(capsys, *command.words[1:])
    result = again["results"][0]
    assert (again["response"], result["flagged"]) == ("Peak", found.flagged)
    assert found.equation == again["equation"] == result["details"]["curve"]["equation"]
    assert found.parameters["estimate"].to_dict() == pytest.approx(result["coefficients"])
    for frame, records in ((found.unknowns, "unknowns"), (found.standards, "standards")):
        assert list(frame["estimate"]) == pytest.approx([r["estimate"] for r in again[records]])


def test_an_empty_label_is_no_label(capsys):
    assert main.main(["analyze", str(CALIBRATION), "--label", ""]) == 0
    with_empty = capsys.readouterr().out
    assert main.main(["analyze", str(CALIBRATION)]) == 0
    assert capsys.readouterr().out == with_empty


@pytest.fixture
def groups():
    """Row 3 has no response and row 40 no group. Row 5 is wrong, and b needs a log scale."""
    x, noise = np.tile(np.linspace(1, 5, 30), 2), np.random.default_rng(2).normal(0, 0.2, 60)
    y = np.r_[x[:30] + noise[:30], np.exp(2 * x[30:] + noise[30:])]
    frame = pd.DataFrame({"g": ["a"] * 30 + ["b"] * 30, "x": x, "y": y})
    frame.loc[2, "y"], frame.loc[39, "g"], frame.loc[4, "y"] = np.nan, None, 9.0
    return unmask.analyze(frame, "y", ["x"], by="g")


def test_a_report_on_groups_counts_the_skipped_rows_one_way(groups):
    words = " ".join(map(words_of, report_of(groups).chapters))
    assert "Rows 3 and 40 were skipped" in words
    assert "2 incomplete observations" in words
    assert f"In g b, it was {groups.groups['b'].model}." in words


def test_one_groups_rows_say_nothing_of_another_group(groups, tmp_path):
    groups.groups["b"].report(tmp_path / "b.csv")
    assert set(pd.read_csv(tmp_path / "b.csv")["Status"][:30]) == {"Not analysed"}


def test_the_groups_flagged_rows_show_their_predictor(groups):
    fields = groups._explained.flagged_rows.fields
    assert [field.name for field in fields[:4]] == ["Row", "g", "x", "Observed"]
