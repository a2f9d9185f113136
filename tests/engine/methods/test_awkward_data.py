"""Every registered method, on the data that trips statistics programs."""

import json

import numpy as np
import pytest

from engine.cli.output import print_json
from engine.content.blocks import ResultTable
from engine.content.plots import Plot
from engine.kinds.explain import explain
from engine.kinds.registry import get_kind
from engine.kinds.run import run_method
from engine.methods.method import Evidence
from engine.methods.registry import get_method
from engine.progress import Progress
from engine.result import Status
from engine.specification.model import LINEAR, Model
from tests.support import dataset, planted, prepared_of

pytestmark = pytest.mark.parametrize("method", [each.id for each in get_kind(LINEAR).methods()])


def run(method, columns, model=None):
    result = run_method(prepared_of(columns, model), method, {}, Progress(), with_sections=False)
    assert result.status is not Status.FAILED, result.message
    return result


def flags(method, columns, model=None):
    result = run(method, columns, model)
    assert result.status is Status.DONE, result.message
    assert np.isfinite(list(result.coefficients.values())).all()
    return result.flagged.tolist()


def line(n=20):
    x = np.arange(1.0, n + 1)
    return {"x": x, "y": 0.3 + 1.7 * x}


@pytest.mark.parametrize(("to_x", "to_y"), [(0, 0), (1e9, 0), (0, 1e9)])
def test_all_rows_on_a_line(method, to_x, to_y):
    result = run(method, {"x": line()["x"] * 0.1 + to_x, "y": line()["y"] + to_y})
    assert result.flagged.tolist() == result.possible.tolist() == []
    assert "exact fit" in result.message


@pytest.mark.parametrize("wild", [0, 7, 19])
def test_a_line_with_one_wild_row(method, wild):
    columns = line()
    columns["y"][wild] += 50
    result = run(method, columns)
    assert result.flagged.tolist() == [wild + 1]
    assert "exact fit" in result.message
    if method not in ("ols", "cluster-ols"):
        assert list(result.coefficients.values()) == pytest.approx([0.3, 1.7])


def test_too_few_rows(method):
    result = run_method(prepared_of(planted(4, 2)), method, {}, Progress())
    if get_method(method).min_rows(2) > 4:
        assert (result.status, result.flagged) == (Status.FAILED, None)
        assert "too few rows" in result.message
    else:
        assert "fault is in Unmask" not in result.message


def test_blank_cells_above_an_outlier(method):
    columns = planted(24, 2)
    columns["y"][14] += 50
    columns["x1"][2] = columns["y"][5] = np.nan
    found = flags(method, columns)
    assert 15 in found
    assert not {3, 6} & set(found)


def test_offsets_units_and_sign_change_nothing(method):
    columns = planted(24, 3, outliers=2, shift=9, seed=3)
    expected = flags(method, columns)
    for name, change in [
        ("x1", lambda v: v + 1e9),
        ("y", lambda v: v + 1e9),
        ("x2", lambda v: v * 1e-9),
        ("x2", lambda v: v * 1e9),
        ("y", lambda v: v * 1e-9),
        ("y", lambda v: v * 1e9),
        ("y", lambda v: -v),
    ]:
        assert flags(method, {**columns, name: change(columns[name])}) == expected


def test_shuffled_rows(method):
    columns = planted(18, 2, outliers=2, seed=5)
    order = np.random.default_rng(1).permutation(18)
    shuffled = flags(method, {name: values[order] for name, values in columns.items()})
    assert sorted(order[np.array(shuffled, dtype=int) - 1] + 1) == flags(method, columns)


def test_one_huge_entry_among_other_outliers(method):
    columns = dataset("wood")
    columns["y"][9] = 9999999
    result = run(method, columns)
    assert 10 in result.flagged
    assert "exact fit" not in result.message
    if method == "scan":
        assert result.flagged.tolist() == [4, 6, 8, 10, 19]


def test_one_huge_predictor_entry(method):
    columns = planted(30, 3, seed=2)
    columns["y"] += 4 * columns["x1"]
    columns["x1"][9] = 9999999
    result = run(method, columns)
    assert not len(result.untestable)
    assert "exact fit" not in result.message
    if method in ("scan", "atla", "ols", "lts", "lms", "mm", "rwlts", "sequential"):
        assert 10 in result.flagged


@pytest.mark.parametrize("seed", range(3))
def test_whole_number_responses_in_a_few_groups(method, seed):
    groups = np.repeat([0, 1, 2], 12)
    y = np.round(2 + 2 * groups + np.random.default_rng(seed).normal(0, 0.5, 36))
    result = run(method, {"g": list(np.array(list("abc"))[groups]), "y": y}, Model("y", ("g",)))
    assert result.status is Status.UNDECIDED or len(result.flagged) <= 3


def test_one_value_between_the_whole_numbers_changes_little(method):
    groups = np.repeat([0, 1, 2], 12)
    y = np.round(2 + 2 * groups + np.random.default_rng(1).normal(0, 0.5, 36))
    y[0] = 2.5
    result = run(method, {"g": list(np.array(list("abc"))[groups]), "y": y}, Model("y", ("g",)))
    assert result.status is Status.UNDECIDED or len(result.flagged) <= 3


def test_mostly_one_value(method):
    columns = planted(30, 2)
    columns["y"] = np.where(np.arange(30) < 20, 0, np.arange(30) % 5 + 1.0)
    result = run(method, columns)
    if get_method(method).high_breakdown:
        assert (result.status, result.flagged) == (Status.UNDECIDED, None)


def test_a_small_group_is_not_flagged_for_being_small(method):
    columns = planted(26, 2, seed=4)
    rare = np.arange(26) < 3
    columns["y"] = np.where(rare, 9 + columns["x1"] + np.resize([0.1, -0.2, 0.2], 26), columns["y"])
    found = flags(method, {"rare": rare.astype(float), **columns})
    assert not {1, 2, 3} & set(found)


def test_a_category_with_no_rows_left(method):
    columns = {"g": list("aab" * 8 + "cc"), **planted(26, 2)}
    columns["y"][24:] = np.nan
    assert list(run(method, columns, Model("y", ("g", "x1"))).coefficients)[1:] == ["g = b", "x1"]


def test_a_row_alone_in_its_category(method):
    columns = {"g": list("ab" * 12 + "c"), **planted(25, 2)}
    columns["y"][24] += 100
    result = run(method, columns, Model("y", ("g", "x1")))
    assert result.untestable.tolist() == [25]
    assert 25 not in [*result.flagged, *result.possible]
    assert any("cannot be tested" in warning for warning in result.warnings)


def test_two_rows_alone_in_a_category_share_the_doubt(method):
    columns = {"g": list("ab" * 12 + "cc"), **planted(26, 2)}
    columns["y"][25] += 100
    result = run(method, columns, Model("y", ("g", "x1")))
    assert not {25, 26} & set(result.flagged)
    if get_method(method).evidence is Evidence.TEST and method != "forward-search":
        assert {25, 26} <= set(result.possible)


@pytest.mark.parametrize("model", [Model("y", ()), Model("y", ("x1",), intercept=False)])
def test_only_an_intercept_or_none(method, model):
    columns = planted(24, 2)
    columns["y"][11] += 50
    assert 12 in flags(method, columns, model)


def test_the_result_is_whole_repeatable_and_leaves_the_data_alone(method, monkeypatch, capsys):
    columns = planted(30, 3, outliers=3, seed=1)
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("UNMASK_THREADS", threads)
        prepared = prepared_of(columns)
        before = prepared.problem.q.copy(), prepared.problem.centred.copy()
        results.append(run_method(prepared, method, {}, Progress()))
        assert np.array_equal(prepared.problem.q, before[0])
        assert np.array_equal(prepared.problem.centred, before[1])
    first, second = results
    assert first.status is Status.DONE
    assert (first.message, first.coefficients) == (second.message, second.coefficients)
    for result in results:
        print_json(result.details)
    assert len(set(capsys.readouterr().out.splitlines())) == 1
    json.dumps(dict(first.options))
    options = get_method(method).options(**first.options)
    assert get_method(method).describe(options, first.details).endswith(".")
    blocks = [block for section in first.sections for block in section.blocks]
    assert any(isinstance(block, Plot) for block in blocks)
    for grid in (block for block in blocks if isinstance(block, ResultTable)):
        assert {len(field.values) for field in grid.fields} == {len(grid)}
    assert len(explain(prepared, first, None).facts.residual) == 30


def test_a_run_that_is_stopped_at_once_never_says_no_outliers(method):
    progress = Progress()
    progress.stop()
    result = run_method(prepared_of(planted(60, 3, outliers=1, shift=50)), method, {}, progress)
    assert result.status is Status.PARTIAL or 1 in result.flagged
    assert not result.headline.startswith("No ")
