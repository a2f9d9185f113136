import numpy as np
import pytest
from scipy import special

from engine.analysis.analyse import analyse
from engine.analysis.collection import resume
from engine.analysis.record import WHOLE
from engine.errors import Cancelled, DataError
from engine.explain.rows.typos import find_typos
from engine.progress import Progress
from engine.report.model_text import model_sentences
from engine.result import Pattern, Status
from engine.simulation.true_model import estimate_truth
from engine.specification.guess import guess_model
from engine.specification.inputs import Inputs, Shape
from engine.specification.model import Model, Transform
from engine.specification.weighting import Scatter, Weighting, Weights
from tests.engine.kinds.linear.families import FAMILIES, family
from tests.support import ROOT, csv_columns, dataset, make_table, planted


def case(name):
    """animals.csv is Animals from R's MASS (Rousseeuw and Leroy, 1987). The others are made up."""
    return csv_columns(ROOT / "tests" / "data" / f"{name}.csv")


def inputs_of(data, model=None, shape=Shape.AUTO):
    table = make_table(data)
    return Inputs(table, model or guess_model(table), shape=shape)


def run(data, model=None, shape=Shape.AUTO):
    return analyse(inputs_of(data, model, shape), {"scan": {}}, Progress(), with_sections=False)


def verdict(data, model=None, shape=Shape.AUTO):
    return run(data, model, shape).whole.result


def drawn(name, n, seed=0):
    return family(name, n, np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("wood", [4, 6, 8, 19]),
        ("hbk", range(1, 11)),
        ("starsCYG", [11, 20, 30, 34]),
        ("telef", range(14, 22)),
        ("hills", [7, 18, 33]),
    ],
)
def test_no_shape_explains_the_accepted_outliers_away(name, rows):
    assert verdict(dataset(name)).flagged.tolist() == list(rows)


@pytest.mark.parametrize(
    ("name", "rows"), [("hadi_simonoff", {1, 2, 3}), ("stackloss", {1, 3, 4, 21})]
)
def test_where_the_other_rows_cannot_decide_both_readings_are_shown(name, rows):
    result = verdict(dataset(name))
    assert rows <= {*result.flagged, *result.possible}
    assert "two readings" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "rows", "formula"),
    [
        ("wide-calibration", [], "area ~ amount, scatter that changes with amount"),
        ("log-standard-curve", [8], "Ct ~ log(copies)"),
        ("animals", [6, 16, 26], "log(brain) ~ log(body)"),
    ],
)
def test_everyday_tables(name, rows, formula):
    analyses = run(case(name))
    analysis = analyses.whole
    assert (analysis.result.flagged.tolist(), analysis.fitted.model.formula) == (rows, formula)
    assert analysis.choice.sentence
    assert "chosen from the data" in " ".join(model_sentences(analyses))


@pytest.mark.parametrize("shape", Shape)
@pytest.mark.parametrize(("name", "row"), [("constant-plus-one", 7), ("ties-and-typo", 18)])
def test_a_wild_value_among_ties(name, row, shape):
    data = case(name)
    *predictors, response = data
    assert verdict(data, Model(response, tuple(predictors)), shape).flagged.tolist() == [row]


def test_one_step_from_a_constant_is_not_wild():
    assert not len(verdict({"y": [3.0] * 19 + [4.0]}, Model("y", ())).flagged)


def test_equal_responses_are_not_blamed_on_their_number():
    with pytest.raises(DataError, match="does not vary"):
        run({"x": [1.0, 2, 3], "y": [5.0, 5, 5]})


@pytest.mark.parametrize("name", FAMILIES)
def test_clean_data_of_every_family_is_mostly_left_alone(name):
    counts = [len(verdict(drawn(name, 300, seed)).flagged) for seed in range(4)]
    assert np.count_nonzero(counts) <= 2
    assert max(counts) <= 3


@pytest.mark.parametrize("name", FAMILIES[:6])
def test_a_wrong_value_is_found_under_the_chosen_shape(name):
    data = drawn(name, 300)
    data["y"][7] *= 40
    assert verdict(data).flagged.tolist() == [8]


@pytest.mark.parametrize("name", ["allometry", "fanning", "counts"])
def test_the_shape_does_not_depend_on_units(name):
    data = drawn(name, 300)
    rescaled = {key: values * 10.0 ** (9 - 18 * (key == "y")) for key, values in data.items()}
    first, second = (run(each).whole for each in (data, rescaled))
    assert first.fitted.model == second.fitted.model != first.inputs.model
    assert first.result.flagged.tolist() == second.result.flagged.tolist()


def test_zeros_get_a_number_added_and_it_is_said():
    random = np.random.default_rng(2)
    dose = np.resize([0, 1, 3, 10, 30, 100, 300, 1000.0], 320)
    analysis = run({"dose": dose, "y": np.log(dose + 0.5) + random.normal(0, 0.2, 320) - 5}).whole
    assert analysis.fitted.model.shifts == {"dose": 0.5}
    assert "adds 0.5 to dose" in analysis.choice.sentence


def test_scatter_that_differs_between_categories():
    random = np.random.default_rng(1)
    sds = np.resize([0.2, 1, 5], 300)
    data = {"site": list("abc") * 100, "y": sds * random.normal(size=300)}
    data["y"][0] = 2
    analysis = run(data, Model("y", ("site",))).whole
    assert analysis.fitted.model.scatter == Scatter("site")
    assert analysis.result.flagged.tolist() == [1]


def test_one_skewed_column():
    analysis = run({"y": np.random.default_rng(0).lognormal(size=300)}, Model("y", ())).whole
    assert analysis.fitted.model.transforms == {"y": Transform.LOG}
    assert not len(analysis.result.flagged)


@pytest.mark.parametrize(
    "given",
    [
        {"as_is": ("y",)},
        {"transforms": {"y": Transform.SQRT}},
        {"weights": Weights(Weighting.OVER_Y)},
        {"scatter": Scatter("x2")},
    ],
)
def test_what_the_user_set_stays(given):
    model = Model("y", ("x1", "x2"), **given)
    chosen = run(drawn("log-normal", 300), model).whole.fitted.model
    assert chosen.transform_of("y") is model.transform_of("y")
    assert chosen.weights == model.weights
    assert model.scatter in (None, chosen.scatter)


def test_a_long_tail_is_possible_and_ranked_but_a_row_beyond_it_is_flagged():
    data = drawn("heavy tails", 1000)
    errors = special.stdtrit(4, np.random.default_rng(0).permutation(np.arange(0.5, 1000)) / 1000)
    data["y"] = 20 + data["x1"] + data["x2"] / 2 + errors
    result = verdict(data)
    assert (result.pattern, len(result.flagged)) == (Pattern.LONG_TAIL, 0)
    assert set(result.details["ranked"][:2]) == {errors.argmin() + 1, errors.argmax() + 1}
    data["y"][4] += 100
    for shape, model in (
        (Shape.AUTO, None),
        (Shape.GIVEN, Model("y", ("x1", "x2"), long_tails=True)),
    ):
        result = verdict(data, model, shape)
        assert (result.pattern, result.flagged.tolist()) == (Pattern.OUTLIERS, [5])


def test_a_second_group_is_called_one_and_its_column_is_named():
    data = planted(300, 2)
    other = np.arange(300) % 5 == 0
    data["y"][other] += 14 - 2 * data["x1"][other]
    data["kiln"] = ["B" if each else "A" for each in other]
    result = verdict(data, Model("y", ("x1",)))
    assert result.pattern is Pattern.SECOND_GROUP
    assert set(result.flagged) >= set(np.flatnonzero(other) + 1)
    assert "\u201ckiln\u201d is \u201cB\u201d" in result.remark


def test_a_response_computed_in_some_rows_only_is_a_misfit():
    random = np.random.default_rng(0)
    x = random.uniform(1, 10, 300)
    y = 2 * x - (np.arange(300) % 3 == 0) * random.exponential(size=300)
    result = verdict({"x": x, "y": y})
    assert result.pattern is Pattern.MISFIT
    assert len(result.flagged) < 5 < 90 < len(result.possible)


def test_with_the_model_as_given_the_flags_stay_and_the_remedy_is_named():
    outcome = run(case("wide-calibration"), shape=Shape.GIVEN)
    result, explanation = outcome.whole.result, outcome.explained(Progress()).explanation
    assert (result.pattern, len(result.flagged)) == (Pattern.MISFIT, 8)
    assert "does not suit" in result.headline
    advice = explanation.advice[0]
    assert "--shape auto" in advice.text
    assert not len(verdict(case("wide-calibration"), advice.remedies[0].model, Shape.GIVEN).flagged)
    assert explanation.second_opinion == ""
    findings = explanation.checks.blocks[-3].fields[1].values
    assert "no sign of uneven scatter" not in findings


def test_a_clean_verdict_that_another_shape_would_overturn_is_warned_of():
    random = np.random.default_rng(0)
    x = np.linspace(1, 10, 300)
    data = {"x": x, "y": (x - 5.5) ** 2 / 200 - x + random.normal(0, 0.02, 300)}
    data["y"][150] += 0.13
    outcome = run(data, shape=Shape.GIVEN)
    assert not len(outcome.whole.result.flagged)
    assert any(
        "flags 1 row (151)" in item.text
        for item in outcome.explained(Progress()).explanation.advice
    )


def test_large_data_is_judged_whole_though_its_shape_comes_from_a_sample():
    data = drawn("fanning", 30_000)
    data["y"][[5, 29_000]] += [300, -300]
    analysis = run(data).whole
    assert analysis.fitted.model != analysis.inputs.model
    assert {6, 29_001} <= set(analysis.result.flagged)
    assert len(analysis.result.flagged) < 10


def test_a_stored_choice_gives_the_same_verdict_again():
    first = run(case("animals")).whole
    earlier = resume(first, Progress())
    again = analyse(first.inputs, {"scan": {}}, Progress(), prepared=earlier).whole
    assert again.result.message == first.result.message


def test_stop_while_choosing_is_never_a_verdict():
    progress = Progress()
    progress.stop()
    with pytest.raises(Cancelled):
        analyse(inputs_of(drawn("fanning", 300)), {"scan": {}}, progress)


@pytest.mark.parametrize("seed", range(25))
def test_any_odd_small_table_gets_a_verdict_or_a_message(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(8, 40))
    kinds = (
        lambda: random.normal(size=n) * 10.0 ** random.integers(-30, 30),
        lambda: random.poisson(1.0, n).astype(float),
        lambda: random.lognormal(0, 6, n),
        lambda: 1e9 + random.integers(0, 4, n),
        lambda: np.where(random.random(n) < 0.4, 0, random.exponential(size=n)),
    )
    data = {name: kinds[random.integers(5)]() for name in ("a", "b", "y")}
    data["c"] = random.choice(list("pqr"), n, p=[0.6, 0.3, 0.1]).tolist()
    model = Model("y", ("a", "b", "c")[: seed % 4], scatter=Scatter() if seed % 7 == 6 else None)
    try:
        outcome = run(data, model)
    except DataError:
        return
    assert outcome.whole.result.status in (Status.DONE, Status.UNDECIDED)
    assert (outcome.explained(Progress()).explanation is None) == (
        outcome.whole.result.flagged is None
    )


def test_on_my_data_uses_the_chosen_shape():
    truth = estimate_truth(inputs_of(case("wide-calibration")), Progress())
    assert truth.line.design.sd.max() > 100 * truth.line.design.sd.min()
    assert "drawn with that shape" in " ".join(truth.notes)


def typos_of(data, model=None):
    outcome = run(data, model, Shape.GIVEN)
    baseline = outcome.explained(Progress()).explanation.baseline
    return find_typos(outcome.prepared[WHOLE], baseline.rest, baseline.flagged)


def test_no_typing_error_is_made_up_for_hbk():
    assert not typos_of(dataset("hbk"))


def test_errors_of_other_kinds_seldom_get_a_typing_error():
    random, data = np.random.default_rng(0), planted(600, 3)
    data = {name: np.round(values + 20, 2) for name, values in data.items()}
    data["y"][:100] += np.round(random.uniform(6, 60, 100) * random.choice([-1, 1], 100), 2)
    assert len(typos_of(data)) <= 8


def test_a_slip_in_a_predictor_is_found_within_its_range():
    random = np.random.default_rng(0)
    x = np.round(np.geomspace(1, 90, 300), 1)
    y = np.round(1000 + 5 * x + random.normal(0, 0.2, 300), 1)
    meant, x[100] = x[100], 10 * x[100]
    typo = typos_of({"x": x, "y": y}, Model("y", ("x",)))[100]
    assert (typo.column, typo.meant) == ("x", meant)


def test_the_scans_own_page_says_why_it_shows_more_rows_than_the_verdict():
    result = analyse(inputs_of(case("animals")), {"scan": {}}, Progress()).whole.result
    assert (
        "set apart 5 rows, as shown here. The verdict keeps 3" in result.sections[0].blocks[0].text
    )
