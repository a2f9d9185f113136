import re

import numpy as np
import pytest

from engine.kinds.run import run_method
from engine.methods.rules import detect
from engine.methods.scan import scan
from engine.numerics.problem import Problem
from engine.numerics.search import scan_limits
from engine.parallel import single_threaded
from engine.progress import Progress
from engine.result import Status
from engine.specification.model import Model
from tests.support import analyse, dataset, planted, prepared_of, reference


@pytest.mark.parametrize("entry", reference("recommended-scan"), ids=lambda entry: entry["id"])
def test_reference(entry):
    expected, tolerance = entry["values"], entry["tolerance"]
    result = analyse(entry["data"], "scan", **entry["settings"])

    flagged, possible = result.flagged.tolist(), result.possible.tolist()
    assert sorted(flagged + possible) == sorted(expected["flagged"] + expected["possible"])
    assert flagged == expected["flagged"] or expected["borderline"]
    assert result.details["borderline"] is expected["borderline"]
    assert ("borderline" in result.message) is expected["borderline"]
    assert result.details["samples"] == (19_999 if expected["borderline"] else 1999)
    assert result.p_value == pytest.approx(expected["p_value"], abs=tolerance["p_value_absolute"])
    limit = pytest.approx(expected["limit"], rel=tolerance["limit_relative"])
    assert result.details["limit"] == limit
    scores = result.sections[0].blocks[1].fields[1].values[: len(expected["scores"])]
    assert scores == pytest.approx(expected["scores"], rel=tolerance["scores_relative"], abs=0)


def test_a_wild_entry_does_not_hide_the_other_outliers():
    data = dataset("wood")
    data["y"][0] = 9999999
    result = analyse(data, "scan")
    assert result.flagged.tolist() == [1, 4, 6, 8, 19]
    assert "exact" not in result.message


@pytest.mark.parametrize("n", [20, 400])
def test_rows_off_an_exact_line_are_flagged_without_a_test(n):
    x = np.random.default_rng(0).normal(size=n)
    y = 2 + np.pi * x
    y[[3, 9]] += [1e-3, -50]
    result = analyse({"x": x, "y": y}, "scan")
    assert result.flagged.tolist() == [4, 10]
    assert (result.p_value, result.details["rule"]) == (None, "exact fit")


@pytest.mark.parametrize("n", [40, 400])
def test_one_bad_row_in_a_category_of_three_does_not_get_the_others_blamed(n):
    groups = ["rare"] * 3 + ["common"] * (n - 3)
    prepared = prepared_of({"g": groups, **planted(n, 2)}, Model("y", ("g", "x1")))
    random = np.random.default_rng(1)
    for _ in range(40):
        y = random.normal(size=n)
        y[0] += 15
        problem = prepared.problem.with_response(y)
        flagged = detect(scan.METHOD, problem, scan.ScanOptions(), Progress()).flagged
        assert 0 in flagged and not {1, 2} <= set(flagged)


@pytest.mark.parametrize("n", [60, 600])
def test_rounding_raises_no_alarms_and_hides_no_gross_error(n):
    random = np.random.default_rng(2)
    x = random.integers(0, 5, n).astype(float)
    problem = Problem.from_arrays(x, x)
    alarms = 0
    for _ in range(40):
        y = np.round(2 * x + 0.4 * random.normal(size=n))
        alarms += (
            len(scan.scan(problem.with_response(y), scan.ScanOptions(), Progress()).flagged) > 0
        )
    assert alarms <= 2
    y[5] += 6
    result = analyse({"x": x, "y": y}, "scan")
    assert result.flagged.tolist() == [6]
    assert result.details["rounding_step"] == 1


@pytest.mark.parametrize("odd", [0.5, 0.1, np.pi - 3])
def test_one_odd_value_does_not_hide_the_rounding(odd):
    random = np.random.default_rng(3)
    x = random.integers(0, 5, 60).astype(float)
    y = np.round(2 * x + 0.5 * random.normal(size=60))
    y[5] += 7 + odd
    result = analyse({"x": x, "y": y}, "scan")
    assert result.flagged.tolist() == [6]
    assert result.details["rounding_step"] == 1


def test_large_data_reports_the_p_value_only_as_above_or_below():
    result = analyse(planted(2000, 4, outliers=3), "scan", alpha=0.01)
    assert result.flagged.tolist() == [1, 2, 3]
    assert (result.p_value, result.details["samples"]) == (None, 0)
    assert "p < 0.01" in result.message


def test_among_many_flags_the_user_is_told_how_many_are_chance():
    result = analyse(planted(10_000, 3, outliers=2000), "scan")
    told = int(re.search(r"about (\d+) of the mildest", result.message)[1])
    assert np.count_nonzero(result.flagged > 2000) == pytest.approx(told, rel=0.5)


def test_a_very_small_rate_gets_enough_samples_to_reach_it():
    result = analyse(planted(12, 2, outliers=1, shift=200), "scan", alpha=0.0001)
    assert result.flagged.tolist() == [1]
    assert result.p_value <= 0.0001


def test_very_few_rows_bring_a_warning():
    assert any("only very large" in text for text in analyse(planted(7, 2), "scan").warnings)
    assert not analyse(planted(8, 2), "scan").warnings


def test_the_simulation_is_not_repeated_for_another_response(monkeypatch):
    problem = prepared_of("telef").problem
    first = scan.scan(problem, scan.ScanOptions(), Progress())
    monkeypatch.delattr(scan_limits, "_simulate")
    again = scan.scan(problem.with_response(-problem.y), scan.ScanOptions(), Progress())
    assert again.details == first.details


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setenv("UNMASK_THREADS", "3")
    several = analyse("hills", "scan")
    with single_threaded():
        assert analyse("hills", "scan").details == several.details
    assert analyse("hills", "scan", seed=2).details["limit"] != several.details["limit"]


def _stopped_at(share):
    progress = Progress(lambda done, _text: done > share and progress.stop())
    with single_threaded():
        return run_method(prepared_of("hbk"), "scan", {}, progress)


def test_stop_keeps_the_verdict_of_the_samples_so_far():
    result = _stopped_at(0.5)
    assert result.status is Status.PARTIAL
    assert result.flagged.tolist() == list(range(1, 11))
    assert 0 < result.details["samples"] < 1999
    assert result.p_value == 1 / (result.details["samples"] + 1)
    assert "Stopped after" in result.message and result.sections


def test_stop_before_any_sample_gives_no_verdict():
    result = _stopped_at(0.06)
    assert (result.status, result.flagged) == (Status.PARTIAL, None)
