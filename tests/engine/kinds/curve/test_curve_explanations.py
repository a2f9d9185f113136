import numpy as np
import pytest

from engine.analysis.analyse import analyse
from engine.content.blocks import ResultTable
from engine.explain.story import describe_selection
from engine.kinds.curve.parameters import parameter_table
from engine.kinds.curve.settings import CurveChoice
from engine.progress import Progress
from engine.result import Pattern
from engine.specification.inputs import Inputs, Shape
from engine.specification.model import Model
from engine.specification.weighting import Scatter
from tests.curve_support import assay, curve_outcome, sigmoid
from tests.engine.explain.pages import column
from tests.support import dataset, make_table, reference


def explained(*arguments, **keywords):
    return curve_outcome(*arguments, **keywords).explained(Progress()).explanation


def remedies(explanation):
    return [action.model for advice in explanation.advice for action in advice.remedies]


def test_a_flagged_row_is_judged_by_the_curve_through_the_others():
    x, y = assay(sd=1)
    y[16] *= 10
    explanation = explained(x, y)
    assert explanation.facts.expected == pytest.approx(sigmoid(x), abs=1.5)
    story = " ".join(block.text for block in describe_selection(explanation, [], [17]))
    assert "Row 17 is an outlier (line 18 of the file)" in story
    assert "misplaced decimal point" in story
    table = next(block for block in explanation.fits.blocks if isinstance(block, ResultTable))
    assert table.fields[3].values.tolist() == list(explanation.result.coefficients.values())
    assert not explanation.advice


def test_the_wrong_curve_is_said_to_be_wrong_and_the_right_one_offered():
    x = np.repeat(np.geomspace(0.1, 10, 10), 2)
    y = sigmoid(x, 20, hill=3) + np.random.default_rng(0).normal(size=20)
    assert remedies(explained(x, y, "michaelis-menten"))[0].kind_settings == CurveChoice(
        "logistic4"
    )


def test_growing_scatter_is_pointed_out():
    x, mean = assay(sd=0)
    y = mean * (1 + 0.05 * np.random.default_rng(0).normal(size=36))
    assert Scatter() in [model.scatter for model in remedies(explained(x, y))]


def test_a_whole_bad_dose_is_named():
    x, y = assay(sd=1)
    y[3:6] += 20
    assert any("Every replicate" in advice.text for advice in explained(x, y).advice)


def test_a_curve_is_offered_for_each_category():
    entries = [entry for entry in reference("curves") if entry["curve"] == "michaelis-menten"]
    columns = {key: [value for entry in entries for value in entry[key]] for key in "xy"}
    columns["state"] = [entry["name"] for entry in entries for _ in entry["x"]]
    inputs = Inputs(make_table(columns), Model("y", ("x", "state")))
    offered = remedies(analyse(inputs, {"scan": {}}, Progress()).explained(Progress()).explanation)[
        0
    ]
    assert offered == Model("y", ("x",), kind_settings=CurveChoice("michaelis-menten"), by="state")


@pytest.mark.parametrize("name", ["telef", "starsCYG", "line", "parabola"])
def test_no_curve_is_offered_to_explain_outliers_away_or_where_none_fits(name):
    x = np.arange(1.0, 31)
    made_up = {
        "line": 3 * x * (1 + 0.04 * np.sin(x * x)),
        "parabola": (x - 14) ** 2 + np.sin(x * x),
    }
    x, y = (x, made_up[name]) if name in made_up else list(dataset(name).values())[-2:]
    assert "curve" not in [advice.check for advice in explained(x, y, None).advice]


def test_a_line_through_a_dose_response_blames_the_line():
    _, x, y = dataset("dose_response").values()
    result = curve_outcome(x, y, None, shape=Shape.AUTO).whole.result
    assert result.pattern is Pattern.MISFIT or len(result.flagged) <= 2


def test_a_far_cluster_earns_no_curve():
    random = np.random.default_rng(0)
    x = np.r_[np.linspace(1, 10, 24), np.linspace(39, 40, 6)]
    explanation = explained(x, np.minimum(3 * x, 60) + random.normal(size=30), None)
    assert explanation.result.flagged.tolist() == list(range(25, 31))
    assert "curve" not in [advice.check for advice in explanation.advice]


def test_the_p_values_of_a_curve_are_those_of_nls():
    entry = next(each for each in reference("curves") if each["name"] == "DNase 1")
    result = curve_outcome(np.array(entry["x"]), np.array(entry["y"])).whole.result
    # summary(nls(...)) in R, for Bottom, Top, EC50 and Hill.
    expected = [0.6543, 5.351e-11, 4.472e-07, 3.163e-10]
    assert column(parameter_table(result.details["curve"]), "p") == pytest.approx(
        expected, rel=2e-3, abs=0
    )
