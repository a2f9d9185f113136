import numpy as np
import pytest

from engine.numerics.problem import Problem
from engine.numerics.search.fan import fan_search
from engine.progress import Progress
from tests.support import prepared_of


def textbook_score(x, y, power):
    """Atkinson's score, from the normalised transformation and a numerical derivative."""

    def normalised(at):
        mean = np.exp(np.log(y).mean())
        return mean * np.log(y) if at == 0 else np.expm1(at * np.log(y)) / (at * mean ** (at - 1))

    w = (normalised(power + 1e-5) - normalised(power - 1e-5)) / 2e-5
    design = np.column_stack([x, w / w.std()])
    beta, rss = np.linalg.lstsq(design, normalised(power))[:2]
    variance = rss[0] / (len(y) - design.shape[1]) * np.linalg.inv(design.T @ design)[-1, -1]
    return -beta[-1] / np.sqrt(variance)


def log_normal(n, seed=0):
    random = np.random.default_rng(seed)
    x = random.normal(size=(n, 2))
    return x, np.exp(1 + x @ [0.6, 0.4] + 0.3 * random.normal(size=n))


@pytest.mark.parametrize("intercept", [True, False])
def test_the_last_scores_are_those_of_all_rows(intercept):
    x, y = log_normal(40)
    problem = Problem.from_arrays(x, y, intercept)
    fan = fan_search(problem, Progress())
    expected = [textbook_score(problem.design.x, y, power) for power in fan.powers]
    assert fan.steps[-1] == 40 and not fan.sampled
    assert fan.scores[:, -1] == pytest.approx(expected, rel=1e-6)


def test_outliers_spoil_only_the_last_steps():
    x, y = log_normal(80)
    y[:3] *= 1000
    problem = Problem.from_arrays(x, y)
    fan = fan_search(problem, Progress())
    logarithm = fan.scores[fan.powers.index(0)]
    assert logarithm[-4] == pytest.approx(textbook_score(problem.design.x[3:], y[3:], 0), rel=1e-6)
    assert abs(logarithm[-4]) < 2.58 < abs(logarithm[-1])


def test_large_data_is_sampled_even_if_that_loses_a_category():
    x, y = log_normal(30_000)
    rare = np.arange(len(y))[:, None] == np.arange(5)
    fan = fan_search(Problem.from_arrays(np.column_stack([x, rare]), y), Progress())
    assert fan.sampled and fan.steps[-1] == 2000
    assert (np.abs(fan.scores[:, -1]) < 2.58).tolist() == [False, False, True, False, False]


def test_there_is_no_fan_for_a_response_that_is_not_positive():
    assert fan_search(prepared_of("hbk").problem, Progress()) is None


def test_an_exact_power_scores_zero():
    x = np.arange(1.0, 21)
    fan = fan_search(Problem.from_arrays(x, (2 + x) ** 2), Progress())
    assert not fan.scores[fan.powers.index(0.5)].any()
    assert fan.scores[fan.powers.index(1), -1] < -2.58
