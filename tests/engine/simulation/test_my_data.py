import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy import special

import unmask
from engine.errors import DataError
from engine.kinds.curve.settings import CurveChoice
from engine.numerics.diagnostics import bonferroni_cutoff
from engine.progress import Progress
from engine.simulation.experiment import ANY_FLAG, FOUND
from engine.simulation.my_data import MyData, methods_beside
from engine.simulation.run import make_record, simulate
from engine.simulation.true_model import estimate_truth
from engine.specification.inputs import Inputs, Shape
from engine.specification.model import Model, Transform
from tests.support import dataset, make_table, prepared_of


def truth_of(data, model=None):
    return estimate_truth(prepared_of(data, model).inputs, Progress())


@pytest.fixture(scope="module")
def telef():
    return truth_of("telef")


def summary_of(truth, **given):
    study = MyData(truth, given)
    return make_record(study, simulate(study, Progress())).summary


def test_the_scale_leaves_out_the_real_outliers(telef):
    assert telef.scale == pytest.approx(0.0968, abs=1e-4)
    assert "rows 14 to 21" in telef.notes[0]


def test_power_and_the_sentence_agree_with_the_noncentral_t(telef):
    study = MyData(telef, {"methods": "ols", "samples": 400})
    tally = simulate(study, Progress())
    clean, *planted = study.lines(tally)

    def exact_power(size):
        shifts = size / telef.scale * np.sqrt(1 - telef.line.design.leverage)
        return 1 - special.nctdtr(21, shifts, bonferroni_cutoff(0.05, 24, 2)).mean()

    for line in planted[:6]:
        assert line.mean(FOUND) == pytest.approx(exact_power(line.case.size), abs=0.07)
    assert clean.mean(ANY_FLAG) == pytest.approx(0.05, abs=0.03)
    sentence = (
        r"With these 24 rows, a single error of (\S+) or more would be found four times in five\."
    )
    size = float(re.match(sentence, make_record(study, tally).summary)[1])
    assert exact_power(size) == pytest.approx(0.8, abs=0.06)


def test_sizes_are_in_the_users_units(telef):
    data = dataset("telef")
    data["Calls"] = 1000 * data["Calls"] + 1e6
    sizes = [
        float(re.search(r"error of (\S+)", summary_of(truth, samples=20))[1])
        for truth in (telef, truth_of(data))
    ]
    assert sizes[1] == pytest.approx(1000 * sizes[0])


def test_it_says_when_no_size_is_enough(telef):
    summary = summary_of(telef, methods="ols", outliers=8, samples=10)
    assert "each of 8 errors would be found less than four times in five even at 2.4" in summary


def test_positions_follow_leverage_and_avoid_untestable_rows():
    rng = np.random.default_rng(0)
    data = {"g": ["alone"] + ["a", "b"] * 10, "x": [0, 40, *range(19)], "y": rng.normal(size=21)}
    truth = truth_of(data, Model("y", ("g", "x")))

    def rows_planted(position):
        study = MyData(truth, {"position": position})
        return {int(list(study.draw(index))[-1].planted[0]) for index in range(150)}

    assert rows_planted("far") == {1}
    assert rows_planted("among") == set(range(1, 21))
    assert len(rows_planted("centre") - {1}) == 5


def test_a_worker_process_can_rebuild_it(telef):
    study = MyData(telef, {"methods": "sequential", "outliers": 2})
    assert pickle.loads(pickle.dumps(study)).observe(5, Progress()) == study.observe(5, Progress())


def test_data_without_scatter_is_refused():
    with pytest.raises(DataError, match="fit exactly"):
        truth_of({"x": np.arange(12.0), "y": 2 * np.arange(12.0)})


def test_too_many_outliers_are_refused(telef):
    with pytest.raises(DataError, match="At most half"):
        MyData(telef, {"outliers": 13})


def test_the_users_method_leads_with_its_options():
    assert methods_beside("multistage", {"k": 3, "alpha": 0.05}) == "multistage:k=3,scan,ols"
    assert methods_beside("ols", {}) == "ols,scan"


@pytest.mark.parametrize("curve", [None, "michaelis-menten"])
def test_the_lab_flags_what_the_product_would_flag_in_each_sample(curve):
    x = np.linspace(1, 30, 20)
    y = (40 * x / (3 + x) if curve else 10 + x) + np.random.default_rng(0).normal(size=20)
    model = Model("y", ("x",), kind_settings=curve and CurveChoice(curve))
    truth = estimate_truth(
        Inputs(make_table({"x": x, "y": y}), model, shape=Shape.AUTO), Progress()
    )
    # As a worker process gets it.
    study = pickle.loads(pickle.dumps(MyData(truth, {})))
    assert study.truth.scale == truth.scale
    found = []
    for sample in (s for index in range(1 if curve else 6) for s in list(study.draw(index))[:8:2]):
        found.append(study.find(sample, study.entrants[0], Progress()).flagged.tolist())
        frame = pd.DataFrame({"x": x, "y": sample.problem.y})
        assert found[-1] == unmask.analyze(frame, curve=curve).flagged
    assert [] in found and any(found)


def test_an_error_that_the_scale_cannot_take_goes_the_other_way():
    x = np.arange(1.0, 21)
    table = make_table(
        {"x": x, "y": (2 + x / 10 + np.random.default_rng(0).normal(0, 0.2, 20)) ** 2}
    )
    model = Model("y", ("x",), transforms={"y": Transform.SQRT})
    study = MyData(estimate_truth(Inputs(table, model), Progress()), {})
    for sample in (list(study.draw(index))[-1] for index in range(8)):
        assert sample.problem.y.min() >= 0
        assert np.abs(sample.problem.y - sample.clean_y).max() == pytest.approx(sample.case.size)
