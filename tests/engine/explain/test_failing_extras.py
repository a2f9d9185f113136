"""A plot or check that fails loses only itself, and says so."""

import numpy as np
import pandas as pd
import pytest

import unmask
from engine.report.build import ReportOptions, analysis_report
from tests.report_support import words_of
from tests.support import ROOT, dataset_path


def fail(*_arguments, **_keywords):
    raise ZeroDivisionError


def titles(explanation):
    blocks = (*explanation.overview.blocks, *explanation.checks.blocks, *explanation.fits.blocks)
    return {block.title for block in blocks if hasattr(block, "title")}


def stars():
    return unmask.analyze(dataset_path("starsCYG"), shape="given")


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("kinds.linear.checks.examine.fan_plot", {"Fan plot"}),
        ("kinds.linear.checks.examine.mm_blocks", {"Robust fit (MM)"}),
        ("kinds.linear.checks.examine.check_model", {"Checks of the model"}),
        ("kinds.linear.checks.examine.robust_remoteness", {"Outlier map"}),
        ("kinds.linear.checks.examine.alternative", set()),
        ("kinds.linear.checks.examine.suggestion_for", set()),
        ("kinds.explain.compared_fits", {"Data and fitted lines"}),
        ("kinds.explain.with_envelope", {"Normal plot with envelope"}),
        ("kinds.protocol.data_plot", {"Data and fitted lines"}),
        ("explain.plots.overview.outlier_map", {"Outlier map"}),
        ("explain.rows.flagged.find_typos", set()),
        ("methods.scan.scan.scan_section", set()),
        ("kinds.linear.verdict.verdict.alternative", set()),
    ],
)
def test_the_answer_and_everything_else_stay(monkeypatch, tmp_path, name, lost):
    whole = stars()
    before = titles(whole._explained.explanation)
    monkeypatch.setattr(f"engine.{name}", fail)
    found = stars()
    assert (found.status, found.flagged) == ("done", whole.flagged)
    assert before - titles(found._explained.explanation) == lost
    (said,) = [text for text in found.warnings if text.startswith("Left out")]
    summary = analysis_report(found._project, found._explained, ReportOptions()).chapters[0]
    assert said in words_of(summary)


def test_advice_stays_when_the_scan_on_another_scale_fails(monkeypatch):
    monkeypatch.setattr("engine.kinds.linear.checks.examine.alternative", lambda *_: None)
    monkeypatch.setattr("engine.kinds.linear.checks.examine.with_flag_count", fail)
    x = np.linspace(0, 4, 60)
    frame = pd.DataFrame({"x": x, "y": np.exp(x + np.random.default_rng(1).normal(0, 0.3, 60))})
    warnings = " ".join(unmask.analyze(frame, shape="given").warnings)
    assert "fits log(y) clearly better" in warnings
    assert "Left out: the scan on another scale" in warnings


def test_checks_that_failed_to_run_give_no_all_clear(monkeypatch):
    monkeypatch.setattr("engine.kinds.linear.checks.examine.check_model", fail)
    blocks = stars()._explained.explanation.checks.blocks
    assert not any("no clear sign" in getattr(block, "text", "") for block in blocks)


def test_a_sample_of_fifty_levels_still_has_its_fan_plot():
    found = unmask.analyze(ROOT / "tests" / "data" / "fifty-levels.csv", "y", ["g", "x"])
    assert found.flagged == [8]
    assert not found._explained.explanation.omissions
    assert "Fan plot" in titles(found._explained.explanation)
