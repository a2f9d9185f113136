import numpy as np
import pytest

from engine.content.blocks import ResultTable
from engine.content.plots import Curve
from engine.errors import Cancelled, DataError
from engine.explain.compare.candidate_sets import (
    HUBER,
    INTERSECTION,
    LEAST_SQUARES,
    CandidateOptions,
    candidate_sets,
    compare_candidates,
)
from engine.explain.compare.rec_curves import RecCurve
from engine.progress import Progress
from engine.specification.model import Model
from engine.specification.weighting import Weighting, Weights
from tests.engine.explain.pages import column, flagging, layers, prose, titled
from tests.support import planted, prepared_of, reference

ENTRIES = {entry["id"]: entry for entry in reference("forward-search")}

PRESS = "Prediction error (PRESS)"
HEADINGS = {"PRESS": PRESS, "R2": "R\u00b2", "s": "Typical error", "AOC": "Mean error (AOC)"}


def compare(data, sets, model=None, **options):
    prepared = prepared_of(data, model)
    return compare_candidates(prepared, sets, CandidateOptions(**options), Progress()).blocks


def test_the_rec_curve_by_hand():
    expected, curve = ENTRIES["rec-by-hand"]["values"], RecCurve.of(np.array([4.0, 1, 9, 4]))
    assert np.column_stack([curve.losses, curve.shares]).tolist() == expected["points"]
    assert curve.area_over == pytest.approx(expected["AOC"])


def test_zero_losses_start_the_curve_above_zero():
    curve = RecCurve.of(np.array([0.0, 0, 0, 2]))
    assert (curve.shares.tolist(), curve.area_over) == ([0.75, 1], 0.25)


def test_a_long_curve_is_thinned_but_keeps_its_tail():
    losses = np.random.default_rng(0).normal(size=20_000) ** 2
    curve = RecCurve.of(losses)
    assert curve.area_over == pytest.approx(losses.mean() - losses.max() / (2 * len(losses)))
    x, _ = curve.drawn(np.inf)
    assert len(x) <= 1000
    assert x[-100:].tolist() == np.sort(losses)[-100:].tolist()


def test_the_sets_of_stackloss():
    entry = ENTRIES["stackloss/compare-sets"]
    sets = {key: np.array(key.split(","), int) for key in entry["values"] if key[0].isdigit()}
    blocks = compare("stackloss", sets, hold_out=str(entry["settings"]["hold_out"])[1:-1])
    grid = titled(blocks, "Candidate sets")
    for key, expected in entry["values"].items():
        line = column(grid, "Suggested by").index(
            {"none": LEAST_SQUARES, "huber": HUBER}.get(key, key)
        )
        found = {name: column(grid, HEADINGS[name])[line] for name in expected}
        assert found == pytest.approx(expected, rel=1e-5)
    assert np.all(np.diff(column(grid, PRESS)) >= 0)
    assert grid.row_sets[0].tolist() == [1, 3, 4, 21]
    assert len(layers(titled(blocks, "REC curves"), Curve)) == len(entry["values"]) + 1


def test_the_random_hold_out_avoids_every_set_and_follows_the_seed():
    def held(seed):
        grid = titled(compare(planted(30, 2), {"a": np.arange(1, 11)}, seed=seed), "Candidate sets")
        return grid.note.partition("Held out: rows ")[2]

    assert held(1) == held(1) != held(2)
    numbers = [int(word.strip(",.")) for word in held(1).split() if word[0].isdigit()]
    assert len(numbers) == 5
    assert min(numbers) > 10


@pytest.mark.parametrize(
    ("text", "complaint"), [("2, x", "row numbers"), ("21", "Row 21"), ("99", "Row 99")]
)
def test_a_bad_hold_out_is_refused(text, complaint):
    with pytest.raises(DataError, match=complaint):
        compare("stackloss", {"a": np.array([21])}, hold_out=text)


def test_a_set_that_leaves_no_fit_does_not_spoil_the_others():
    data = planted(24, 2) | {"site": ["a"] * 3 + ["b"] * 21}
    sets = {"all of a": np.array([1, 2, 3]), "one": np.array([9, 77])}
    blocks = compare(data, sets, Model("y", ("x1", "site")))
    grid = titled(blocks, "Candidate sets")
    assert column(grid, "Suggested by")[-1] == "all of a"
    assert np.isnan(column(grid, PRESS)).tolist() == [False, False, False, True]
    assert "leaves too few rows" in prose(blocks)
    assert "row 77" in prose(blocks)


def test_press_is_omitted_where_nothing_can_be_held_out():
    blocks = compare(planted(6, 3), {"two": np.array([1, 2])})
    assert np.isnan(column(titled(blocks, "Candidate sets"), PRESS)).all()
    assert "no prediction error" in prose(blocks)


def test_candidates_are_the_distinct_sets_and_their_intersection():
    prepared = prepared_of("stackloss")
    found = {"scan": [4, 21], "atla": [4, 21], "lts": [1, 21], "ols": []}
    sets = candidate_sets([flagging(prepared, rows, method=m) for m, rows in found.items()])
    assert [rows.tolist() for rows in sets.values()] == [[4, 21], [1, 21], [21]]
    assert next(iter(sets)).endswith("and 1 more")
    assert INTERSECTION in sets
    assert candidate_sets([]) == {}


def test_stop():
    progress = Progress()
    progress.stop()
    with pytest.raises(Cancelled):
        compare_candidates(prepared_of("wood"), {}, CandidateOptions(), progress)


def test_weighted_scores_are_those_of_weighted_least_squares():
    columns = planted(30, 2, outliers=2) | {"se": np.linspace(0.5, 3, 30)}
    model = Model("y", ("x1",), weights=Weights(Weighting.ERRORS, "se"))
    options = CandidateOptions(hold_out="29, 30")
    section = compare_candidates(prepared_of(columns, model), {"mine": [1, 2]}, options, Progress())
    table = next(block for block in section.blocks if isinstance(block, ResultTable))
    names, _, _, press, r_squared, *_ = (field.values for field in table.fields)
    x, y, se = columns["x1"], columns["y"], columns["se"]
    errors = (y - np.polyval(np.polyfit(x[2:28], y[2:28], 1, w=1 / se[2:28]), x)) / se
    about = ((y - np.average(y[2:28], weights=se[2:28] ** -2)) / se)[2:28]
    mine = names.index("mine")
    assert press[mine] == pytest.approx(errors[28:] @ errors[28:])
    assert r_squared[mine] == pytest.approx(1 - errors[2:28] @ errors[2:28] / (about @ about))
