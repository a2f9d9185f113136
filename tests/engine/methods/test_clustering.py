import numpy as np
import pytest
from scipy.cluster import hierarchy

from engine.content.blocks import Action
from engine.content.plots import Curve, Points, Rule
from engine.errors import Cancelled
from engine.kinds.run import run_method
from engine.methods.clustering.common import MAX_ROWS, find_suspects
from engine.methods.clustering.single_linkage import build_tree, single_linkage
from engine.numerics.influence import group_influence
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.numerics.search.lts import lts_search
from engine.progress import Progress
from engine.result import Status
from engine.specification.model import Model
from tests.engine.explain.pages import column, layers, prose, titled
from tests.support import analyse, dataset, planted, prepared_of, reference

ENTRIES = {entry["id"]: entry for entry in reference("clustering")}
FITS = [e for e in ENTRIES.values() if "fit" in e["settings"] and "suspects" in e["values"]]


def blocks_of(result):
    return [block for section in result.sections for block in section.blocks]


def data_of(described):
    if isinstance(described, dict):
        return described
    name, _, change = described.partition(" with ")
    data = dataset(name)
    if change:
        assert change == "1000 added to y in row 10"
        data[list(data)[-1]][9] += 1000
    return data


@pytest.mark.parametrize("entry", FITS, ids=lambda entry: entry["id"])
def test_reference_values(entry):
    settings, expected = entry["settings"], dict(entry["values"])
    prepared = prepared_of(data_of(entry["data"]))
    given = {name: settings[name] for name in ("k", "h") if name in settings}
    result = run_method(prepared, f"cluster-{settings['fit']}", given, Progress())
    problem = prepared.problem
    full = least_squares(problem)
    lts = lts_search(problem, Progress())
    tree = build_tree(
        problem, lts.beta if settings["fit"] == "lts" else full.beta, 1.25, Progress()
    )
    joint = titled(blocks_of(result), "Joint influence")
    found = {
        "suspects": result.flagged,
        "off_fit": result.details["off_fit"],
        "cut": result.details["cut"],
        "coefficients": list(result.coefficients.values()),
        "cook": column(joint, "Cook's D")[0],
        "mdffits": column(joint, "MDFFITS")[0],
        "covratio": column(joint, "COVRATIO")[0],
        "t_of_suspects": column(titled(blocks_of(result), "Off-fit check"), "Distance (t)"),
        "t_critical": group_influence(full, result.flagged - 1).check.limit,
        "lts_objective": result.details.get("objective"),
        "lts_subset": lts.subset + 1,
        "heights": np.sort(tree.heights),
        "points": np.column_stack([tree.z_fitted, tree.z_residual]),
    }
    relative, absolute = (entry["tolerance"].get(key, 0) for key in ("relative", "absolute"))
    for name, value in expected.items():
        np.testing.assert_allclose(found[name], value, relative, absolute, err_msg=name)


def test_the_table_of_single_rows():
    grid = titled(blocks_of(analyse("wood", "cluster-ols")), "Influence of single rows")
    for name, key in ("Cook's D", "cook"), ("MDFFITS", "mdffits"), ("COVRATIO", "covratio"):
        expected = [line[key] for line in ENTRIES["table6-product"]["values"]]
        np.testing.assert_allclose(column(grid, name), expected, rtol=1e-5)
    dffits = ENTRIES["classical-dffits"]["values"]
    np.testing.assert_allclose(column(grid, "DFFITS"), dffits["dffits"], rtol=1e-5)
    assert grid.rows[grid.fields[-1].marked].tolist() == dffits["beyond_cutoff"]


def test_the_table_of_groups_lists_every_subset_with_the_full_set_first():
    grid = titled(blocks_of(analyse("wood", "cluster-lts")), "Influence of groups of suspects")
    found = dict(zip(map(tuple, grid.row_sets), column(grid, "Cook's D"), strict=True))
    expected = {tuple(line["rows"]): line["cook"] for line in ENTRIES["table7-product"]["values"]}
    assert found == pytest.approx(expected, rel=1e-5)
    assert grid.row_sets[0].tolist() == [4, 6, 8, 19]


def test_many_suspects_get_a_partial_list():
    grid = titled(blocks_of(analyse("hbk", "cluster-ols")), "Influence of groups of suspects")
    assert "partial" in grid.note
    assert {"all suspects", "1 to 10", "all but 14", "14"} <= set(column(grid, "Rows"))
    assert column(grid, "Cook's D")[0] == pytest.approx(60.180535)


@pytest.mark.parametrize("seed", range(6))
def test_linkage_agrees_with_scipy_also_with_ties(seed, monkeypatch):
    monkeypatch.setattr(f"{single_linkage.__module__}._DISTANCES_PER_STRETCH", 500)
    points = np.random.default_rng(seed).normal(size=(60, 2)).round(1 if seed % 2 else 12)
    order, heights = single_linkage(*points.T.copy(), Progress())
    merges = hierarchy.linkage(points, "single")
    np.testing.assert_allclose(np.sort(heights), merges[:, 2], atol=1e-12)
    theirs = hierarchy.fcluster(merges, 0.33, "distance")[order]
    np.testing.assert_array_equal(np.diff(theirs) != 0, heights > 0.33)
    assert len(set(theirs)) == 1 + (heights > 0.33).sum()


def test_dragging_the_cut_gives_the_option_that_puts_it_there():
    plot = titled(blocks_of(analyse("wood", "cluster-ols")), "Dendrogram")
    (rule,), (leaves,), (branches,) = (layers(plot, kind) for kind in (Rule, Points, Curve))
    assert sorted(leaves.rows) == list(range(1, 21))
    assert [text for _, text in plot.x.ticks] == [str(row) for row in leaves.rows]
    assert np.nanmax(branches.y) == pytest.approx(1.1772541)
    for height, suspects in (1.0, [11]), (1.2, []):
        k = (height - rule.drag.offset) / rule.drag.unit
        moved = analyse("wood", "cluster-ols", **{rule.drag.option: k})
        assert moved.details["cut"] == pytest.approx(height)
        assert moved.flagged.tolist() == suspects


def test_the_rerun_finds_what_a_huge_outlier_hid():
    data = data_of("stackloss with 1000 added to y in row 10")
    first = analyse(data, "cluster-lts")
    (action,) = [block for block in blocks_of(first) if isinstance(block, Action)]
    assert action.exclude == (10,)
    again = run_method(prepared_of(data, excluded=action.exclude), "cluster-lts", {}, Progress())
    assert {1, 3, 4, 21} <= set(again.flagged)


def test_an_exact_fit_has_no_suspects():
    result = analyse({"x": np.arange(9.0), "y": 3 * np.arange(9.0)}, "cluster-ols")
    assert len(result.flagged) == 0
    assert "exact fit" in result.message


def test_equal_heights_give_one_cluster():
    assert len(analyse({"y": np.arange(12.0) / 7}, "cluster-ols", Model("y", ())).flagged) == 0


def test_of_two_equal_clusters_the_one_nearer_the_fit_is_clean():
    y = np.array([9.0, 9.1, 9.2, 9.3, 0.0, 0.1, 0.2, 0.3])
    problem = Problem.from_arrays(np.empty((8, 0)), y)
    near_the_second = least_squares(problem, np.arange(4, 8)).beta
    detection = find_suspects(problem, near_the_second, 1.25, Progress())
    assert detection.flagged.tolist() == [0, 1, 2, 3]
    assert "no majority group" in detection.warnings[0]
    midway = find_suspects(problem, least_squares(problem).beta, 1.25, Progress())
    assert midway.flagged.tolist() == [4, 5, 6, 7]


@pytest.mark.parametrize("method", ["cluster-lts", "cluster-ols"])
def test_a_small_category_that_fits_is_not_named(method):
    data = planted(30, 2) | {"site": ["far"] * 4 + ["near"] * 26}
    data["x1"][:4] = 0.1, -0.2, 0.3, 0
    data["y"][:4] = 100 + data["x1"][:4] + [0.2, -0.1, 0, -0.2]
    result = analyse(data, method, Model("y", ("x1", "site")))
    assert not {1, 2, 3, 4} & set(result.flagged)
    assert "middle of its category" in result.warnings[0]


def test_a_whole_category_of_suspects_is_not_computable():
    data = planted(30, 2) | {"site": ["far"] * 4 + ["near"] * 26}
    data["y"][:4] += [100, -100, 100, -100]
    result = analyse(data, "cluster-ols", Model("y", ("x1", "site")))
    assert {1, 2, 3, 4} <= set(result.flagged)
    assert result.details["off_fit"] is None
    assert "not computable" in prose(blocks_of(result))


def test_too_many_rows_are_refused():
    result = analyse(planted(MAX_ROWS + 1, 2), "cluster-ols")
    assert result.status is Status.FAILED
    assert "50,000" in result.message


def test_stop_ends_the_linkage():
    progress = Progress(lambda fraction, _text: fraction > 0 and progress.stop())
    with pytest.raises(Cancelled):
        single_linkage(np.arange(5000.0), np.zeros(5000), progress)
