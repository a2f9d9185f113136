"""Every method in every kind of model that supports it, on data that trip statistics programs."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest

from engine.analysis.analyse import analyse
from engine.analysis.record import WHOLE
from engine.cli.output import print_json
from engine.content.blocks import ResultTable
from engine.content.plots import Plot
from engine.errors import DataError
from engine.kinds.curve.settings import CurveChoice
from engine.kinds.explain import explain
from engine.kinds.registry import all_kinds, get_kind
from engine.kinds.run import set_up
from engine.methods.method import Evidence
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.progress import Progress
from engine.result import Status
from engine.specification.inputs import Inputs, Shape
from engine.specification.model import Model
from tests.project_support import WOOD
from tests.support import dataset, make_table, planted

# For each kind: its model, and the response of data with no scatter.
KINDS = {
    "linear": (Model("y", ("x",)), lambda x: 0.3 + 1.7 * x),
    "one column": (Model("y", ()), lambda x: 4.2 + 0 * x),
    "curve": (
        Model("y", ("x",), kind_settings=CurveChoice("michaelis-menten")),
        lambda x: 40 * x / (3 + x),
    ),
}
# The default verdict is also run as the window runs it.
RUNS = [(kind.id, m.id, Shape.GIVEN) for kind in all_kinds() for m in kind.methods()]
RUNS += [(kind.id, DEFAULT_METHOD, Shape.AUTO) for kind in all_kinds()]


@dataclass
class Case:
    kind: str
    method: str
    shape: Shape

    @property
    def model(self):
        return KINDS[self.kind][0]

    def exact(self, n=20):
        x = np.arange(1.0, n + 1)
        return {"x": x, "y": KINDS[self.kind][1](x)}

    def noisy(self, n=24, outliers=(), shift=50, seed=0):
        columns = self.exact(n)
        columns["y"] += np.random.default_rng(seed).normal(size=n)
        columns["y"][list(outliers)] += shift
        return columns

    def analyses(self, columns, model=None, progress=None, **more):
        inputs = Inputs(make_table(columns), model or self.model, shape=self.shape)
        return analyse(inputs, {self.method: {}}, progress or Progress(), **more)

    def run(self, columns, model=None):
        result = self.analyses(columns, model, with_sections=False).whole.result
        assert result.status is not Status.FAILED, result.message
        return result

    def flags(self, columns, model=None):
        result = self.run(columns, model)
        assert result.status is Status.DONE, result.message
        assert np.isfinite(list(result.coefficients.values())).all()
        return result.flagged.tolist()


def on(*kinds):
    """Categories and several predictors exist only in some kinds."""
    runs = [run for run in RUNS if run[0] in (kinds or KINDS)]
    return pytest.mark.parametrize("case", [Case(*run) for run in runs], ids=map("-".join, runs))


@pytest.mark.parametrize("kind", all_kinds(), ids=lambda kind: kind.id)
def test_every_kind_is_covered_and_has_the_default_verdict(kind):
    assert KINDS[kind.id][0].kind == kind.id
    assert DEFAULT_METHOD in kind.own_methods


@on("linear", "curve")
@pytest.mark.parametrize(("to_x", "to_y"), [(0, 0), (1e9, 0), (0, 1e9)])
def test_all_rows_fit_exactly(case, to_x, to_y):
    columns, model = case.exact(), case.model
    if model.kind_settings and (to_x or to_y):
        formula = f"c + a * (x - {to_x:.0f}) / (b + (x - {to_x:.0f}))"
        model = replace(
            model, kind_settings=CurveChoice("", formula, {"a": 30, "b": 0.5, "c": to_y})
        )
    result = case.run({"x": columns["x"] * 0.1 + to_x, "y": columns["y"] + to_y}, model)
    assert result.flagged.tolist() == result.possible.tolist() == []
    assert "exact fit" in result.message


@on()
@pytest.mark.parametrize("wild", [0, 7, 19])
def test_an_exact_fit_but_for_one_wild_row(case, wild):
    columns = case.exact()
    columns["y"][wild] += 50
    result = case.run(columns)
    assert result.flagged.tolist() == [wild + 1]
    assert "exact fit" in result.message
    if case.method not in ("ols", "cluster-ols"):
        truth = {"linear": [0.3, 1.7], "one column": [4.2], "curve": [40, 3]}[case.kind]
        assert list(result.coefficients.values()) == pytest.approx(truth)


@on()
def test_a_constant_response_is_said_to_be(case):
    with pytest.raises(DataError, match="does not vary"):
        case.run({**case.exact(), "y": np.full(20, 3.0)})


@on()
def test_too_few_rows(case):
    p = 1 + len(case.model.predictors)
    with pytest.raises(DataError, match="too few rows"):
        case.run(case.noisy(p + 1))
    result = case.analyses(case.noisy(p + 2)).whole.result
    if get_method(case.method).min_rows(p) > p + 2:
        assert (result.status, result.flagged) == (Status.FAILED, None)
        assert "too few rows" in result.message
    else:
        assert "fault is in Unmask" not in " ".join([result.message, *result.warnings])


@on("linear", "curve")
def test_a_constant_predictor_is_named(case):
    with pytest.raises(DataError, match="“x” is constant"):
        case.run({**case.noisy(), "x": np.full(24, 2.0)})


@on()
def test_blank_cells_above_an_outlier(case):
    columns = case.noisy(outliers=[14])
    columns[case.model.needed_columns[-1]][2] = columns["y"][5] = np.nan
    analyses = case.analyses(columns, with_sections=False)
    assert analyses.skipped.tolist() == [3, 6]
    assert 15 in analyses.whole.result.flagged
    assert not {3, 6} & set(analyses.whole.result.flagged)


@on()
def test_offsets_units_and_sign_change_nothing(case):
    columns, model = case.noisy(outliers=[4, 15], shift=9, seed=3), case.model
    changes = [("y", lambda v: v * 1e-9), ("y", lambda v: v * 1e9)]
    changes += [("x", lambda v: v * 1e-9), ("x", lambda v: v * 1e9)]
    if case.kind == "linear":
        columns, model = planted(24, 3, outliers=2, shift=9, seed=3), Model("y", ("x", "x2"))
        columns["x"] = columns.pop("x1")
    if case.shape is Shape.GIVEN:
        changes += [("y", lambda v: -v)]
        # An offset is another model for a curve through zero.
        changes += [("x", lambda v: v + 1e9), ("y", lambda v: v + 1e9)] * (case.kind != "curve")
    expected = case.flags(columns, model)
    for name, change in changes:
        assert case.flags({**columns, name: change(columns[name])}, model) == expected


@on()
def test_shuffled_rows(case):
    columns = case.noisy(18, outliers=[3, 11], shift=10, seed=5)
    if case.kind == "linear":
        columns = dict(zip("xy", planted(18, 2, outliers=2, seed=5).values(), strict=True))
    order = np.random.default_rng(1).permutation(18)
    shuffled = case.flags({name: values[order] for name, values in columns.items()})
    assert sorted(order[np.array(shuffled, dtype=int) - 1] + 1) == case.flags(columns)


@on()
def test_one_huge_entry_among_other_outliers(case):
    columns, model, others = case.noisy(outliers=[3, 18], shift=15), None, [4, 19]
    if case.kind == "linear":
        columns, model, others = dataset("wood"), WOOD, [4, 6, 8, 19]
    columns["y"][9] = 9999999
    result = case.run(columns, model)
    assert 10 in result.flagged
    assert "exact fit" not in result.message
    if case.method == DEFAULT_METHOD and case.shape is Shape.GIVEN:
        assert result.flagged.tolist() == sorted([10, *others])


@on("linear")
def test_one_huge_predictor_entry(case):
    columns = planted(30, 3, seed=2)
    columns["y"] += 4 * columns["x1"]
    columns["x1"][9] = 9999999
    result = case.run(columns, Model("y", ("x1", "x2")))
    assert not len(result.untestable)
    assert "exact fit" not in result.message
    if case.method in ("scan", "atla", "ols", "lts", "lms", "mm", "rwlts", "sequential"):
        assert 10 in result.flagged


def whole_numbers(case, seed):
    """In three groups, or for a curve at four doses."""
    x = np.repeat([1.0, 3, 9, 27], 9)
    groups = np.repeat([0, 1, 2], 12)
    level = {"linear": 2 + 2 * groups, "one column": 2, "curve": 8 * x / (3 + x)}[case.kind]
    y = np.round(level + np.random.default_rng(seed).normal(0, 0.5, 36))
    return {"x": list(np.array(list("abc"))[groups]) if case.kind == "linear" else x, "y": y}


@on()
@pytest.mark.parametrize("seed", range(3))
def test_whole_number_responses_in_a_few_groups(case, seed):
    result = case.run(whole_numbers(case, seed))
    assert result.status is Status.UNDECIDED or len(result.flagged) <= 3


@on()
def test_one_value_between_the_whole_numbers_changes_little(case):
    columns = whole_numbers(case, 1)
    columns["y"][0] = 2.5
    result = case.run(columns)
    assert result.status is Status.UNDECIDED or len(result.flagged) <= 3


@on("linear", "one column")
def test_mostly_one_value(case):
    columns = {
        "x": planted(30, 2)["x1"],
        "y": np.where(np.arange(30) < 20, 0, np.arange(30) % 5 + 1.0),
    }
    result = case.run(columns)
    if get_method(case.method).high_breakdown:
        assert (result.status, result.flagged) == (Status.UNDECIDED, None)


@on("linear")
def test_a_small_group_is_not_flagged_for_being_small(case):
    columns = planted(26, 2, seed=4)
    rare = np.arange(26) < 3
    columns["y"] = np.where(rare, 9 + columns["x1"] + np.resize([0.1, -0.2, 0.2], 26), columns["y"])
    found = case.flags({"rare": rare.astype(float), **columns}, Model("y", ("rare", "x1")))
    assert not {1, 2, 3} & set(found)


@on("linear")
def test_a_category_with_no_rows_left(case):
    columns = {"g": list("aab" * 8 + "cc"), **planted(26, 2)}
    columns["y"][24:] = np.nan
    assert list(case.run(columns, Model("y", ("g", "x1"))).coefficients)[1:] == ["g = b", "x1"]


@on("linear")
def test_a_row_alone_in_its_category(case):
    columns = {"g": list("ab" * 12 + "c"), **planted(25, 2)}
    columns["y"][24] += 100
    result = case.run(columns, Model("y", ("g", "x1")))
    assert result.untestable.tolist() == [25]
    assert 25 not in [*result.flagged, *result.possible]
    assert any("cannot be tested" in warning for warning in result.warnings)


@on("linear")
def test_two_rows_alone_in_a_category_share_the_doubt(case):
    columns = {"g": list("ab" * 12 + "cc"), **planted(26, 2)}
    columns["y"][25] += 100
    result = case.run(columns, Model("y", ("g", "x1")))
    assert not {25, 26} & set(result.flagged)
    if get_method(case.method).evidence is Evidence.TEST and case.method != "forward-search":
        assert {25, 26} <= set(result.possible)


@on("linear")
def test_no_intercept(case):
    columns = planted(24, 2)
    columns["y"][11] += 50
    assert 12 in case.flags(columns, Model("y", ("x1",), intercept=False))


@on()
def test_the_result_is_whole_repeatable_and_leaves_the_data_alone(case, monkeypatch, capsys):
    columns = case.noisy(30, outliers=[5, 14, 22], shift=10, seed=1)
    monkeypatch.setenv("UNMASK_THREADS", "1")
    analyses = case.analyses(columns)
    data, first = analyses.prepared[WHOLE], analyses.whole.result
    fresh = set_up(analyses.whole.fitted, Progress())
    assert np.array_equal(data.problem.q, fresh.problem.q)
    assert np.array_equal(data.problem.centred, fresh.problem.centred)
    assert np.array_equal(data.raw_values("y"), columns["y"])
    monkeypatch.setenv("UNMASK_THREADS", "3")
    second = case.analyses(columns).whole.result
    assert first.status is Status.DONE
    assert (first.message, first.coefficients) == (second.message, second.coefficients)
    for result in (first, second):
        print_json(result.details)
    assert len(set(capsys.readouterr().out.splitlines())) == 1
    json.dumps(dict(first.options))
    method = get_method(case.method)
    text = get_kind(case.kind).describe_method(
        method, method.options(**first.options), first.details
    )
    assert text.endswith(".")
    blocks = [block for section in first.sections for block in section.blocks]
    assert any(isinstance(block, ResultTable if method.is_textbook else Plot) for block in blocks)
    for grid in (block for block in blocks if isinstance(block, ResultTable)):
        assert {len(field.values) for field in grid.fields} == {len(grid)}
    explanation = explain(data, first, None)
    assert len(explanation.facts.residual) == 30 and not explanation.omissions


@on()
def test_a_run_that_is_stopped_at_once_never_says_no_outliers(case):
    progress = Progress(lambda _share, text: text.startswith("Running") and progress.stop())
    result = case.analyses(case.noisy(60, outliers=[30]), progress=progress).whole.result
    assert progress.stopped
    assert result.status is Status.PARTIAL or 31 in result.flagged
    assert not result.headline.startswith("No ")
