import json
import math

import numpy as np
import pytest

from engine.content.blocks import ResultTable
from engine.content.plots import Band, Plot, Points
from engine.kinds.run import run_method
from engine.methods.atla.atla import METHOD
from engine.methods.atla.criterion import local_minima
from engine.methods.atla.gap import gap_sentence
from engine.numerics.search import exact
from engine.progress import Progress
from engine.result import Status
from engine.specification.model import Model
from tests.support import ROOT, analyse, dataset, planted, prepared_of, reference

ENTRIES = [entry for entry in reference("atla") if not entry["id"].startswith("simulation")]


def run(data, progress=None, on_early_result=None, model=None, **settings):
    return run_method(
        prepared_of(data, model),
        "atla",
        settings,
        progress or Progress(),
        with_sections=False,
        on_early_result=on_early_result,
    )


def column(result, key):
    return [level[key] for level in result.details["levels"]]


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["id"])
def test_reference_values(entry):
    result = run(entry["data"], budget=600)
    values, tolerance = entry["values"], entry["tolerance"]
    close = {"rel": tolerance.get("relative", 0), "abs": tolerance.get("absolute", 0)}
    assert result.status is Status.DONE
    assert result.proven and all(column(result, "proven"))
    found = {
        "chosen_g": result.details["chosen_g"],
        "flagged": result.flagged.tolist(),
        "trimmed": column(result, "trimmed"),
    }
    for key, expected in values.items():
        if key == "v":
            for v, printed in zip(column(result, "v"), expected, strict=True):
                assert printed is None or v == pytest.approx(printed, **close)
        elif key == "coefficients":
            assert list(result.coefficients.values()) == pytest.approx(expected, **close)
        else:
            assert found[key] == expected


def test_a_close_local_minimum_is_pointed_out():
    result = run("stackloss")
    assert result.details["local_minima"] == [0, 2, 4, 8]
    assert "Rows 1, 3, 4 and 21 came close" in result.remark
    assert "came close" not in run("starsCYG").remark


def test_local_minima_are_strict_and_include_the_ends():
    assert local_minima([1, 2, 1.5, 3, 3, 2]) == [0, 2, 5]
    assert local_minima([2, 0, 0]) == []


@pytest.mark.parametrize("prove", ["all", "verdict"])
@pytest.mark.parametrize("data", [planted(45, 3, 8, seed=3), planted(28, 6, 3, seed=4)])
def test_results_do_not_depend_on_the_number_of_threads(data, prove, monkeypatch):
    results = []
    for threads in ("1", "5"):
        monkeypatch.setenv("UNMASK_THREADS", threads)
        results.append(run(data, prove=prove, budget=600))
    assert results[0].details == results[1].details
    assert results[0].coefficients == results[1].coefficients


@pytest.mark.parametrize("seed", range(8))
def test_the_verdict_alone_is_that_of_all_levels_even_from_a_bad_start(seed, monkeypatch):
    data = planted(36, 2 + seed % 3, 2 * seed, shift=8, seed=seed)
    data["x1"][: 2 * seed] += 6 * (seed % 2)
    whole = run(data, budget=600)

    def spoil(levels, _seed, _report):
        levels.replace_from(1, np.arange(36))

    monkeypatch.setattr("engine.methods.atla.atla.improve_levels", spoil)
    monkeypatch.setattr("engine.methods.atla.atla._POLISHED_CHOICES", 0)
    verdict = run(data, prove="verdict", budget=600)
    assert (verdict.status, verdict.proven) == (Status.DONE, True)
    assert verdict.flagged.tolist() == whole.flagged.tolist()
    for level, best in zip(verdict.details["levels"], whole.details["levels"], strict=True):
        assert not level["proven"] or level["trimmed"] == best["trimmed"]


def test_the_verdict_comes_first_and_stop_keeps_it():
    progress, early = Progress(), []

    def stop(result):
        early.append(result)
        progress.stop()

    result = run("hbk", progress, stop, budget=600)
    assert [first.flagged.tolist() for first in early] == [[11, 12, 13, 14]]
    assert early[0].proven
    assert (result.status, result.proven) == (Status.PARTIAL, True)
    assert result.flagged.tolist() == [11, 12, 13, 14]
    assert column(result, "proven")[4] and not column(result, "proven")[-1]
    assert "Stop left" in result.remark


@pytest.mark.parametrize("threads", ["1", "2"])
def test_running_out_of_time_is_never_called_proven(threads, monkeypatch):
    monkeypatch.setenv("UNMASK_THREADS", threads)
    result = run(planted(200, 12, 20), budget=0.3)
    assert (result.status, result.proven) == (Status.PARTIAL, False)
    assert result.flagged.tolist() == list(range(1, 21))
    assert not column(result, "proven")[-1]
    assert "time limit of 0.3 s" in result.remark
    assert "not proven" in METHOD.describe(METHOD.options(), result.details)


def test_progress_only_rises_and_names_the_step():
    reports = []
    run(planted(50, 3, 5), Progress(lambda share, text: reports.append((share, text))))
    shares = [share for share, _ in reports]
    assert shares == sorted(shares) and shares[-1] == pytest.approx(1)
    assert any(text.startswith("Proving the best set of") for _, text in reports)


def test_large_data_gets_only_its_verdict_proven_or_else_a_gap(monkeypatch):
    proven = run(planted(3200, 2, 300, shift=20))
    assert (proven.status, proven.proven, proven.details["gap"]) == (Status.DONE, True, 0)
    assert not all(column(proven, "proven"))
    monkeypatch.setitem(exact._MOST_ROWS, 2, 3000)
    result = run(planted(3200, 2, 300, shift=20))
    assert (result.status, result.proven) == (Status.DONE, False)
    assert "too large" in result.remark
    assert 0 < result.details["gap"] < 0.9
    assert f"lower V by more than {math.ceil(100 * result.details['gap'])}%" in result.remark
    assert result.flagged.tolist() == proven.flagged.tolist()
    assert result.flagged[:300].tolist() == list(range(1, 301)) and len(result.flagged) < 310
    listed = column(result, "g")
    assert {0, len(result.flagged), 1599} <= set(listed) and len(listed) < 250
    assert [len(rows) for rows in column(result, "trimmed")] == listed
    assert len(json.dumps(result.details)) < 2_000_000


@pytest.mark.parametrize(
    ("floors", "words"),
    [
        ([9, 4, 3, 6], "No other choice could lower V by more than 25%."),
        ([9, 4, 5, 0], "No choice of up to 2 rows does better;"),
        ([9, 3, 1, 0], "No choice of up to 1 row could lower V by more than 25%;"),
        ([9, 0, 0, 0], "No limit was found"),
    ],
)
def test_an_unproven_verdict_says_no_more_than_is_known(floors, words):
    assert gap_sentence(np.array([9.0, 4, 5, 7]), np.array(floors)).startswith(words)


def test_a_low_limit_on_trimming_makes_many_predictors_provable():
    result = run(planted(300, 15, 2), max_trimmed=4, budget=600)
    assert result.proven and column(result, "proven") == [True] * 5
    assert result.flagged.tolist() == [1, 2]


def test_limits_on_trimming_are_explained():
    assert "may be more outliers" in run("hills", max_trimmed=2).warnings[0]
    assert "At most 16 rows" in run("hills", max_trimmed=30).warnings[0]


@pytest.mark.parametrize("n", [12, 60, 700, 3100])
def test_the_smallest_exact_fit_wins_and_later_levels_remove_the_lowest_rows(n):
    x = np.arange(n, dtype=float)
    y = 3 + 0.1 * x
    y[[4, 9]] += [5.123, -7.77]
    result = run({"x": x, "y": y})
    assert result.flagged.tolist() == [5, 10]
    assert result.proven
    assert "exact fit" in result.remark
    assert column(result, "trimmed")[3:5] == [[1, 5, 10], [1, 2, 5, 10]]


def test_a_row_alone_in_its_category_is_in_every_set():
    data = planted(30, 2, 2)
    data["site"] = ["b"] * 5 + ["a"] + ["b"] * 24
    result = run(data, model=Model("y", ("x1", "site")))
    assert result.flagged.tolist() == [1, 2] and result.proven
    assert not any(6 in rows for rows in column(result, "trimmed"))


def test_many_identical_rows_do_not_stall_the_proof():
    rng = np.random.default_rng(0)
    x = rng.integers(0, 2, 300).astype(float)
    result = run({"x": x, "y": 10 * x + rng.integers(0, 30, 300)}, budget=60)
    assert result.status is Status.DONE and all(column(result, "proven"))


def test_a_rare_category_does_not_stall_the_proof():
    data = {"x": 1.0 * (np.arange(200) < 3), "y": np.random.default_rng(0).normal(size=200)}
    assert all(column(run(data, budget=60), "proven"))


def blocks_of(result):
    return {block.title: block for block in result.sections[0].blocks}


def test_levels_are_clickable_in_the_users_row_numbers():
    data = dataset("wood")
    data = {name: np.concatenate([[np.nan], values]) for name, values in data.items()}
    blocks = blocks_of(analyse(data, "atla"))
    grid = blocks["Levels"]
    assert isinstance(grid, ResultTable) and grid.row_sets[4].tolist() == [5, 7, 9, 20]
    cells = {field.name: field.text(4) for field in grid.fields}
    assert (cells["Minimum"], cells["Search"]) == ("chosen", "proven")
    assert cells["Change"] == "+ 5, 7, 9 and 20; \u2212 8, 12 and 15"
    points = [at for at in blocks["V against rows trimmed"].layers if isinstance(at, Points)]
    assert sorted(g for layer in points for g in layer.x) == list(range(8))
    assert all([len(rows) for rows in layer.row_sets] == layer.x.tolist() for layer in points)


@pytest.mark.parametrize("n", [18, 120])
def test_the_band_holds_clean_data_but_not_outliers(n):
    def outside(data):
        plot = blocks_of(analyse(data, "atla", prove="verdict"))[
            "Error variance against rows trimmed"
        ]
        band = next(layer for layer in plot.layers if isinstance(layer, Band))
        variance = next(layer for layer in plot.layers if isinstance(layer, Points)).y
        assert ("not proven" in plot.caption) == (n > 20)
        return np.mean((variance < band.low)[1:] | (variance > band.high)[1:])

    assert np.mean([outside(planted(n, 2, seed=seed)) for seed in range(4)]) < 0.25
    assert outside(planted(n, 2, 2, shift=30)) > 0.7


def test_every_plot_has_a_heading_in_the_help():
    page = (ROOT / "resources" / "help" / METHOD.help).read_text(encoding="utf-8")
    plots = [block for block in blocks_of(analyse("telef", "atla")).values() if type(block) is Plot]
    assert len(plots) == 4
    assert all(f"### {plot.title}\n" in page for plot in plots)
