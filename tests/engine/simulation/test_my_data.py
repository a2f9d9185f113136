import pickle
import re

import numpy as np
import pytest
from scipy import special

from engine.errors import DataError
from engine.numerics.diagnostics import bonferroni_cutoff
from engine.progress import Progress
from engine.simulation.experiment import ANY_FLAG, FOUND
from engine.simulation.my_data import MyData, methods_beside
from engine.simulation.run import make_record, simulate
from engine.simulation.true_model import estimate_truth
from engine.specification.model import Model
from tests.support import dataset, prepared_of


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
