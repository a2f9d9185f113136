import numpy as np
import pytest

from engine.content.blocks import Action, ResultTable
from engine.kinds.run import run_method
from engine.methods.sequential.deletion_fit import Peeler
from engine.methods.sequential.recursive_residuals import ORDERINGS, _sort_ties_by_row, recurse
from engine.numerics.diagnostics import bonferroni_cutoff, diagnose, t_limit
from engine.numerics.least_squares import least_squares
from engine.progress import Progress
from engine.result import Status
from engine.specification.model import Model
from tests.support import analyse, dataset, planted, prepared_of, reference

METHODS = ["sequential", "multistage", "recursive", "modified-recursive", "sequential-recursive"]


def entries(part):
    found = [entry for entry in reference("sequential-tests") if part in entry["id"]]
    assert found
    return pytest.mark.parametrize("entry", found, ids=lambda entry: entry["id"])


def close(expected, entry):
    tolerance = entry["tolerance"]
    return pytest.approx(expected, rel=tolerance["relative"], abs=tolerance["absolute"])


def blocks(result, kind):
    return [b for section in result.sections for b in section.blocks if isinstance(b, kind)]


@entries("cutoffs")
def test_cutoffs(entry):
    n, p, alpha = (entry["settings"][name] for name in ("n", "p", "alpha"))
    t = bonferroni_cutoff(alpha, n, p)
    ours = {
        "bonferroni_t": t,
        "bonferroni_studentized": t * np.sqrt((n - p) / (n - p - 1 + t * t)),
        "per_row_t": t_limit(alpha / 2, n - p - 1),
    }
    assert ours == close(entry["values"], entry)
    details = analyse(planted(n, p), "recursive").details
    assert (details["bonferroni_cutoff"], details["row_cutoff"]) == (t, ours["per_row_t"])


@entries("/flags")
def test_flags(entry):
    for name, rows in entry["values"].items():
        settings = {"alpha": 0.05} if name == "sequential" else entry["settings"]
        assert analyse(entry["data"], name.replace("_", "-"), **settings).flagged.tolist() == rows


@entries("/peeling")
def test_peeling(entry):
    peeler = Peeler(prepared_of(entry["data"]).problem)
    rows, rss, studentized = [], [peeler.rss], []
    for _ in range(entry["settings"]["steps"]):
        index = peeler.worst_row()
        studentized.append(abs(peeler.adjusted(index)) / np.sqrt(peeler.rss / peeler.df))
        peeler.remove(index)
        rows.append(index + 1)
        rss.append(peeler.rss)
    expected = entry["values"]
    assert rows == expected["rows"]
    assert rss == close(expected["RSS_0_to_5"], entry)
    assert studentized == close(expected["abs_studentized"], entry)
    prepared = prepared_of(entry["data"])
    results = [
        run_method(prepared, "multistage", {"k": k, "simulations": 19}, Progress())
        for k in range(1, 6)
    ]
    assert [r.details["stages"][0]["f"] for r in results] == close(expected["F_1_to_5"], entry)


@entries("/multistage")
def test_multistage(entry):
    prepared = prepared_of(entry["data"])
    for name, rows in entry["values"].items():
        result = run_method(prepared, "multistage", {"k": name[2:]}, Progress())
        assert result.flagged.tolist() == rows
        assert result.details["simulations"] == entry["settings"]["simulations"]


@entries("/recursive-residuals")
def test_recursive_residuals(entry):
    problem = prepared_of(entry["data"]).problem
    order, w, u = recurse(Peeler(problem), "studentized", Progress())
    expected = entry["values"]
    assert (order + 1).tolist() == expected["order"]
    assert w[problem.p :] == close(expected["w_in_that_order_after_basis"], entry)
    assert u[problem.p :] == close(expected["u_in_that_order_after_basis"], entry)


def with_groups(seed):
    rng = np.random.default_rng(seed)
    groups = ["alone", "pair", "pair", *rng.choice(list("abc"), 27)]
    return {"g": groups, "x": rng.integers(0, 4, 30), "y": rng.normal(size=30)}


@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize("seed", range(5))
def test_recursion_through_a_singular_basis(ordering, seed):
    problem = prepared_of(with_groups(seed), Model("y", ("g", "x"))).problem
    order, w, u = recurse(Peeler(problem), ordering, Progress())
    x, y = problem.design.x[order], problem.y[order]
    assert order[0] == 0
    assert np.isnan(w).sum() == problem.p
    for i in np.flatnonzero(~np.isnan(w)):
        weights = x[i] @ np.linalg.pinv(x[:i], rcond=1e-10)
        assert w[i] == pytest.approx((y[i] - weights @ y[:i]) / np.sqrt(1 + weights @ weights))
    checks = diagnose(least_squares(problem))
    assert np.nansum(w**2) == pytest.approx(checks.fit.rss)
    assert u[-1] == pytest.approx(checks.deleted[order[-1]])
    key = {
        "studentized": abs(checks.studentized),
        "cook": checks.cook,
        "covratio": -checks.covratio,
    }
    assert np.all(np.diff(key[ordering][order[1:]]) > -1e-8)


def test_long_peeling_agrees_with_refitting():
    data = planted(400, 4)
    data["y"][:150] += 1.2 ** np.arange(150)
    problem = prepared_of(data).problem
    peeler = Peeler(problem)
    for _ in range(190):
        peeler.remove(peeler.worst_row())
        assert peeler.rss == pytest.approx(least_squares(problem, peeler.used).rss, rel=1e-7)


def test_the_fast_sort_keeps_tied_rows_in_order():
    keys = np.random.default_rng(0).integers(0, 900, 1000).astype(float)
    keys[[5, 700]] = -np.inf
    assert _sort_ties_by_row(keys).tolist() == keys.argsort(kind="stable").tolist()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("column", ["x1", "y"])
@pytest.mark.parametrize("wild", [9999999, 1e13])
def test_a_wild_entry_is_flagged(method, column, wild):
    data = planted(40, 3)
    data["y"] += 3 * data["x1"]
    data[column][6] = wild
    result = analyse(data, method)
    assert 7 in result.flagged
    assert "exact" not in result.message


@pytest.mark.parametrize("method", METHODS)
def test_exact_fits(method):
    x = np.arange(12.0)
    y = 0.1 + 0.7 * x
    assert analyse({"x": x, "y": y}, method).flagged.tolist() == []
    y[4] += 50
    result = analyse({"x": x, "y": y}, method)
    assert result.flagged.tolist() == [5]
    assert "exact fit" in result.message


@pytest.mark.parametrize("method", METHODS)
def test_a_pair_cannot_be_told_apart(method):
    data = with_groups(1)
    data["y"][2] += 30
    result = analyse(data, method, Model("y", ("g", "x")))
    assert (result.flagged.tolist(), result.possible.tolist()) == ([], [2, 3])
    assert result.untestable.tolist() == [1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", [Model("y", ()), Model("y", ("x1",), intercept=False)])
def test_smallest_models(method, model):
    data = planted(30, 2, outliers=1, shift=25)
    data["x1"][5] = 0
    assert analyse(data, method, model).flagged.tolist() == [1]


@pytest.mark.parametrize("method", ["sequential", "sequential-recursive"])
def test_the_removal_limit_is_named(method):
    data = planted(12, 2)
    data["y"][:8] += 30.0 ** np.arange(1, 9)
    result = analyse(data, method)
    assert len(result.flagged) == 5
    assert any("limit of 5 rows" in warning for warning in result.warnings)


def test_the_step_that_did_not_reject_is_listed():
    (grid,) = blocks(analyse("hills", "sequential"), ResultTable)
    assert grid.rows.tolist() == [18, 7, 33, 19]
    assert grid.fields[-1].values == ("Outlier", "Outlier", "Outlier", "Stop")


def test_stop_keeps_the_rows_found():
    progress = Progress(lambda fraction, _text: fraction > 0.1 and progress.stop())
    result = run_method(prepared_of("hills"), "sequential", {}, progress)
    assert (result.status, result.flagged.tolist()) == (Status.PARTIAL, [7, 18])


def test_multistage_says_when_k_was_too_small():
    result = analyse("hbk", "multistage", k=2)
    assert any("there may be more" in warning for warning in result.warnings)
    assert blocks(result, Action)[0].options == {"k": 4}
    assert blocks(result, ResultTable)[1].fields[1].values[2:] == ("11 to 14", "11 to 14")


def test_multistage_names_a_borderline_decision():
    assert "borderline" in analyse("stackloss", "multistage", k=3).message


def test_too_few_simulations_never_read_as_no_outliers():
    result = analyse("hills", "multistage", simulations=19, alpha=0.01)
    assert (result.status, result.flagged) == (Status.FAILED, None)


def test_multistage_repeats_whatever_the_threads(monkeypatch):
    details = []
    for threads in "13":
        monkeypatch.setenv("UNMASK_THREADS", threads)
        details.append(analyse(dataset("hills"), "multistage").details)
    assert details[0] == details[1]
    assert analyse("hills", "multistage", seed=2).details != details[0]
