import itertools

import numpy as np
import pytest

from engine.numerics.diagnostics import diagnose
from engine.numerics.influence import (
    NotComputableError,
    group_influence,
    small_group_measures,
    standardised_residuals,
)
from engine.numerics.least_squares import least_squares
from engine.specification.model import Model
from tests.support import dataset, planted, prepared_of, reference

ENTRIES = {entry["id"]: entry for entry in reference("clustering")}


def full_fit(data, model=None):
    return least_squares(prepared_of(data, model).problem)


@pytest.mark.parametrize(
    "name", ["table6", "table6-product", "table7", "table7-product", "table7-misprint"]
)
def test_the_influence_tables_of_wood(name):
    entry, full = ENTRIES[name], full_fit("wood")
    lines = entry["values"] if isinstance(entry["values"], list) else [entry["values"]]
    tolerance = {
        "rel": entry["tolerance"].get("relative"),
        "abs": entry["tolerance"].get("absolute"),
    }
    printed = 6 / entry["settings"]["divisor"]
    for line in lines:
        group = np.array(line["rows"]) - 1
        for measures in (
            group_influence(full, group).measures,
            small_group_measures(full, group[None])[0],
        ):
            found = dict(
                zip(
                    ("cook", "mdffits", "covratio"),
                    measures * np.array([printed, printed, 1]),
                    strict=True,
                )
            )
            for key in found.keys() & line.keys():
                assert found[key] == pytest.approx(line[key], **tolerance), line


@pytest.mark.parametrize("seed", range(5))
def test_updating_agrees_with_refitting(seed):
    full = full_fit(planted(15, 3, outliers=3, seed=seed))
    groups = np.array(list(itertools.combinations(range(6), 3)))
    refitted = [group_influence(full, group).measures for group in groups]
    np.testing.assert_allclose(small_group_measures(full, groups), refitted, rtol=1e-8)


def test_updating_declines_a_wild_row_and_refitting_settles_it():
    data = dataset("wood")
    data["y"][0] = 9999999
    full = full_fit(data)
    assert np.isnan(small_group_measures(full, np.array([[0, 3]]))).all()
    influence = group_influence(full, np.array([0, 3, 5, 7, 18]))
    assert np.isfinite(influence.measures).all()
    assert influence.check.is_off.all()


def test_single_rows_match_the_ordinary_diagnostics():
    full = full_fit("stackloss")
    checks = diagnose(full)
    np.testing.assert_allclose(standardised_residuals(full), checks.studentized)
    alone = group_influence(full, np.array([20]))
    assert alone.check.distances[0] == pytest.approx(checks.deleted[20])


def test_a_group_that_leaves_an_exact_fit():
    x = np.arange(10.0)
    influence = group_influence(full_fit({"x": x, "y": 2 * x + 5 * (x == 3)}), np.array([3, 4]))
    assert influence.cook > 0
    assert (influence.mdffits, influence.covratio) == (np.inf, 0)
    assert influence.check.is_off.tolist() == [True, False]


def test_groups_that_leave_no_fit_say_why():
    data = planted(12, 2) | {"site": ["a"] * 3 + ["b"] * 9}
    full = full_fit(data, Model("y", ("x1", "site")))
    with pytest.raises(NotComputableError, match="category"):
        group_influence(full, np.arange(3))
    with pytest.raises(NotComputableError, match="too few rows"):
        group_influence(full, np.arange(2, 11))
    assert np.isnan(small_group_measures(full, np.arange(3)[None])).all()
