from dataclasses import replace

import numpy as np
import pytest

from engine.explain.rows.typos import corrections
from engine.explain.story import describe_selection
from engine.kinds.explain import explain
from engine.progress import Progress
from engine.specification.model import Model, Transform
from tests.engine.explain.pages import column, flagging, prose, titled
from tests.support import dataset, planted, prepared_of


def story(prepared, flagged, rows, possible=()):
    result = flagging(prepared, flagged, possible)
    return describe_selection(explain(prepared, result, None), [result], np.array(rows))


def measured():
    x = np.linspace(1, 10, 30).round(2)
    return {"x": x, "y": (40 + 4 * x + np.random.default_rng(3).normal(size=30)).round(1)}


def test_an_outlier_of_hills():
    text = prose(story(prepared_of("hills"), [7, 18, 33], [18]))
    assert "Knock Hill is an outlier (row 18, line 19 of the file)." in text
    # R: predict(lm(time ~ dist + climb, hills[-c(7, 18, 33), ]), hills[18, ], interval = "pred")
    assert "time is 78.65. The other rows predict 14 (95% likely: 4 to 24)" in text
    assert "64.7 higher" in text


def test_the_pull_of_a_row_is_what_refitting_gives():
    data = dataset("starsCYG")
    x, y = data["log.Te"], data["log.light"]
    before, after = np.polyfit(x, y, 1)[0], np.polyfit(np.delete(x, 33), np.delete(y, 33), 1)[0]
    assert f"from {before:.3g} to {after:.3g}" in prose(story(prepared_of(data), [34], [34]))


def test_the_kinds_of_row_in_hbk():
    prepared = prepared_of("hbk")
    result = flagging(prepared, range(1, 11))
    explanation = explain(prepared, result, Progress())
    for row, kind in (1, "unusual too"), (12, "unusual, yet it follows"), (20, "usual scatter"):
        assert kind in prose(describe_selection(explanation, [result], [row]))


@pytest.mark.parametrize("transform", sorted(set(Transform) - {"none", "logit"}))
def test_a_transformed_response_is_told_in_its_own_units(transform):
    data = measured()
    truth, data["y"][14] = data["y"][14], 200
    prepared = prepared_of(data, Model("y", ("x",), transforms={"y": transform}))
    grid = explain(prepared, flagging(prepared, [15]), None).flagged_rows
    observed, expected, low, high = (
        column(grid, n)[0] for n in ("Observed", "Expected", "Lowest likely", "Highest likely")
    )
    assert observed == 200
    assert low < expected < high
    assert truth - 8 < low < truth < high < truth + 8
    assert "y is 200." in prose(story(prepared, [15], [15]))


@pytest.mark.parametrize(
    ("name", "typed", "meant", "cause"),
    [
        ("y", 614, 61.4, "decimal point"),
        ("y", 0.0614, 61.4, "decimal point"),
        ("y", -61.4, 61.4, "sign"),
        ("y", 16.4, 61.4, "swapped digits"),
        ("x", 53.4, 5.34, "decimal point"),
    ],
)
def test_a_slip_is_suggested_and_nothing_is_changed(name, typed, meant, cause):
    data = measured()
    data[name][14] = typed
    prepared = prepared_of(data)
    text = prose(story(prepared, [15], [15]))
    assert cause in text
    assert f"\u201c{name}\u201d: {meant} in place of {typed}" in text
    assert prepared.table.column(name).values[14] == typed


def test_a_prediction_beyond_the_reach_of_the_transformation():
    data = measured()
    data["x"][14] = 500
    model = Model("y", ("x",), transforms={"y": Transform.RECIPROCAL_SQRT})
    assert "that no y can give" in prose(story(prepared_of(data, model), [15], [15]))


def test_no_slip_is_suggested_where_none_would_fit():
    data = measured()
    data["y"][14] = 88
    assert "records" not in prose(story(prepared_of(data), [15], [15]))
    assert 88 not in corrections(np.array([88.0]), 0)


def test_rows_that_take_no_part():
    data = planted(20, 2) | {"site": ["alone"] + ["a"] * 10 + ["b"] * 9}
    data["x1"][4] = np.nan
    prepared = prepared_of(data, Model("y", ("x1", "site")), excluded=(7,))
    assert "cannot be tested" in prose(story(prepared, [], [1]))
    assert "was skipped (line 6 of the file). \u201cx1\u201d is missing" in prose(
        story(prepared, [], [5])
    )
    assert "is excluded" in prose(story(prepared, [], [7]))
    assert "rows 5 and 7" in prose(story(prepared, [], [5, 7, 8, 9]))
    assert "not computable" in prose(story(prepared, [], [1, 2]))
    assert story(prepared, [], []) == ()


def test_a_possible_outlier_is_judged_without_the_other_possible_ones():
    text = prose(story(prepared_of("stackloss"), [], [1], possible=[1, 3, 4, 21]))
    assert "is a possible outlier" in text
    assert "predict 35.78" in text


def test_which_methods_flag_the_row():
    prepared = prepared_of("wood")
    results = [
        flagging(prepared, [4], method="scan"),
        flagging(prepared, [], method="ols"),
        flagging(prepared, [11], method="cluster-ols"),
        replace(flagging(prepared, [], method="atla"), flagged=None),
    ]
    text = prose(describe_selection(explain(prepared, results[0], None), results, [4]))
    assert "Tests that flag it (of 2): Recommended scan." in text
    assert "Screening methods that flag it (of 1): none." in text


def test_a_group_gets_its_joint_influence():
    blocks = story(prepared_of("wood"), [4, 6, 8, 19], [19, 4, 6, 8])
    found = [field.values[0] for field in titled(blocks, "Joint influence").fields]
    assert found == pytest.approx([53.933127, 20.147911, 2.4532944e-05], rel=1e-6)
    assert column(titled(blocks, "Off-fit check"), "Finding") == ("off the fit",) * 4
