import numpy as np
import pytest

from engine.numerics.search.scan import Limits, ScanPath
from engine.numerics.search.scan_limits import (
    CleanScores,
    clean_scores,
    forget_simulations,
    plan_for,
    trimmed_start,
)
from engine.numerics.search.scan_scores import scorer_for
from engine.progress import Progress
from tests.support import planted, prepared_of


def path_of(problem):
    return ScanPath(problem, trimmed_start(problem, 1, Progress()), 0.0, Progress())


@pytest.mark.parametrize("outliers", [0, 1, 10, 60, 150])
@pytest.mark.parametrize("shift", [4.0, 8.0])
def test_jumping_gives_the_rows_of_the_full_path(outliers, shift):
    problem = prepared_of(planted(500, 4, outliers, shift, seed=outliers)).problem
    full, quick, limits = path_of(problem), path_of(problem), Limits(0.05, 0.15)
    full.walk()
    expected, found = full.verdict(limits), quick.jump(limits)
    assert found.flagged.tolist() == expected.flagged.tolist()
    assert found.possible.tolist() == expected.possible.tolist()
    assert np.count_nonzero(~np.isnan(quick.scores)) <= 25


@pytest.mark.parametrize(("n", "p"), [(9, 4), (40, 3), (250, 30)])
def test_the_shortcut_finds_the_smallest_score(n, p):
    scorer = scorer_for(n, p)
    u = np.random.default_rng(0).uniform(1, 5, (50, len(scorer.sizes)))
    assert np.array_equal(scorer.smallest(u), scorer.scores(u).min(axis=1))


def test_the_limit_and_the_p_value_agree():
    clean = CleanScores(np.arange(1.0, 200))
    assert clean.limit(0.05) == 10
    assert clean.p_value(9.99) == 0.05 < clean.p_value(10)
    assert clean.limit(0.001) == 0


def test_the_first_samples_are_the_same_whatever_was_simulated_before():
    design, plan = prepared_of("telef").problem.design, plan_for(24, 2)
    first = clean_scores(design, plan, 299, 1, Progress())
    forget_simulations()
    clean_scores(design, plan, 900, 1, Progress())
    second = clean_scores(design, plan, 299, 1, Progress())
    assert len(first) == 299 and np.array_equal(first.smallest, second.smallest)


def test_large_models_simulate_less_but_never_under_199():
    assert plan_for(299, 4).affordable >= 1999
    assert plan_for(299, 4, close_call=True).affordable >= 19_999
    assert plan_for(1000, 200).affordable == 199


def test_sharing_the_early_steps_keeps_the_limits():
    design = prepared_of(planted(100, 10)).problem.design
    plans = plan_for(100, 10), plan_for(100, 10, close_call=True)
    assert plans[0].sharing == 1 < plans[1].sharing
    whole, shared = (clean_scores(design, plan, 5999, 1, Progress()) for plan in plans)
    for level in (0.05, 0.15, 0.5):
        # Three standard errors of the difference, and more at 0.5, where the early steps count.
        slack = 3 * np.sqrt(2 * level * (1 - level) / 6000) + 0.03 * (level == 0.5)
        assert whole.p_value(shared.limit(level)) == pytest.approx(level, abs=slack)
