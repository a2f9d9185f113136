import re
from dataclasses import replace

import numpy as np
import pytest

from engine.content.blocks import ResultTable
from engine.content.plots import Band, Curve, Plot, Points
from engine.errors import Cancelled
from engine.explain.rows.remoteness import PULLS
from engine.explain.story import describe_selection
from engine.kinds.explain import explain
from engine.kinds.linear.checks import second_opinion
from engine.kinds.linear.prepare import prepare
from engine.methods.line_plot import line_plot
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.specification.model import Model
from engine.table.table import Kind
from tests.engine.explain.pages import column, flagging, layers, prose, titled
from tests.support import ROOT, dataset, make_table, planted, prepared_of


def explained(data, flagged, model=None, possible=(), method="ols"):
    prepared = prepared_of(data, model)
    return explain(prepared, flagging(prepared, flagged, possible, method), Progress())


def all_blocks(explanation):
    sections = (explanation.overview, explanation.fits, explanation.checks)
    grid = [explanation.flagged_rows] if explanation.flagged_rows else []
    return grid + [block for section in sections for block in section.blocks]


def test_wood_changes_a_sign():
    explanation = explained("wood", [4, 6, 8, 19])
    assert explanation.consequence.startswith("Without the 4 outliers, x4 changes sign")
    assert "The effect of x2 is no longer significant" in prose(explanation.fits.blocks)
    assert "too narrow" in titled(explanation.fits.blocks, "95% confidence intervals").note


def test_both_fits_match_r():
    blocks = explained("stackloss", [1, 3, 4, 21]).fits.blocks
    # summary() and confint() of lm(stack.loss ~ ., stackloss[-c(1, 3, 4, 21), ]).
    grid = titled(blocks, "Coefficients")
    assert column(grid, "All rows")[1] == pytest.approx(0.7156402)
    assert column(grid, "Without flagged") == pytest.approx(
        [-37.652459, 0.7976856, 0.5773405, -0.0670602], rel=1e-5
    )
    assert column(grid, "p (without flagged)")[2:] == pytest.approx(
        [0.004077999, 0.2961071], rel=1e-5
    )
    intervals = titled(blocks, "95% confidence intervals")
    assert column(intervals, "Without flagged: low") == pytest.approx(
        [-47.875433, 0.6519923, 0.2187864, -0.2001457], rel=1e-5
    )
    quality = titled(blocks, "Closeness of fit")
    assert column(quality, "Typical error (s)") == pytest.approx([3.243364, 1.252714], rel=1e-5)
    # robustbase::lmrob
    assert column(titled(blocks, "Robust fit (MM)"), "Estimate")[1] == pytest.approx(
        0.9388, abs=1e-3
    )


def test_the_outlier_map_of_hbk():
    explanation = explained("hbk", range(1, 11))
    assert set(column(explanation.flagged_rows, "How it stands out")) == {PULLS}
    remoteness = explanation.remoteness
    assert remoteness.robust
    assert np.flatnonzero(remoteness.distances > remoteness.limit).tolist() == list(range(14))


def test_a_singular_mcd_falls_back_on_leverage_and_says_so():
    data = planted(30, 3)
    data["x2"][:22] = 0
    explanation = explained(data, [])
    assert "leverage" in titled(explanation.overview.blocks, "Outlier map").caption
    leverage = explanation.facts.leverage
    np.testing.assert_allclose(explanation.remoteness.distances**2, 29 * (leverage - 1 / 30))


def test_one_predictor_leads_with_both_lines():
    explanation = explained("telef", range(14, 22))
    assert explanation.key_plot is explanation.overview.blocks[0]
    slopes = [np.diff(c.y)[0] / np.diff(c.x)[0] for c in layers(explanation.key_plot, Curve)][::-1]
    data, kept = dataset("telef"), np.r_[0:13, 21:24]
    assert slopes == pytest.approx(
        [0.504148, np.polyfit(data["Year"][kept], data["Calls"][kept], 1)[0]]
    )
    assert line_plot(prepared_of("wood").problem, "Fit", np.zeros(6)) is None


@pytest.mark.parametrize("intercept", [True, False])
def test_a_polynomial_is_drawn_between_the_rows_too(intercept):
    x = np.array([1.0, 2, 3, 4, 5, 20])
    model = Model("y", ("x",), intercept=intercept, degrees={"x": 2})
    problem = prepared_of({"x": x, "y": x**2 - x}, model).problem
    curve, _ = layers(line_plot(problem, "Fit", np.zeros(problem.p)), Curve)
    assert np.diff(curve.x).max() < 0.1
    np.testing.assert_allclose(curve.y, curve.x**2 - curve.x, atol=1e-9)


@pytest.mark.parametrize(
    ("days", "tick"),
    [(2000, "2022"), (300, "2020-05"), (11, "2020-01-06"), (1, "2020-01-01 06:00")],
)
def test_dates_get_readable_ticks(days, tick):
    table = make_table({"day": 18262 + np.linspace(0, days, 12), "y": planted(12, 2)["y"]})
    table = replace(table, columns=(replace(table.columns[0], kind=Kind.DATE), table.columns[1]))
    prepared = prepare(Inputs(table, Model("y", ("day",))))
    ticks = explain(prepared, flagging(prepared, []), None).key_plot.x.ticks
    assert 2 <= len(ticks) <= 6
    assert tick in [text for _, text in ticks]


@pytest.mark.parametrize("n", [60, 3000])
def test_the_envelope_holds_normal_errors_and_not_an_outlier(n):
    prepared = prepared_of(planted(n, 3, outliers=1))
    checks = explain(prepared, flagging(prepared, [1]), None).checks
    plot = titled(checks.blocks, "Normal plot with envelope")
    (band,), (points,) = layers(plot, Band), layers(plot, Points)
    low, high = (np.interp(points.x, band.x, edge) for edge in (band.low, band.high))
    assert np.mean((low <= points.y) & (points.y <= high)) > 0.9
    assert points.y[-1] > high[-1]
    assert np.median(high - low) < 8 / np.sqrt(n)


@pytest.mark.parametrize(
    ("name", "flagged", "possible", "words"),
    [
        ("wood", [4, 6, 8, 19], [], "agrees: its exact search finds the same rows"),
        ("starsCYG", [11, 20, 30, 34], [], "more cautious: it flags no rows, but singles out"),
        ("hbk", range(1, 11), [], "rows 11 to 14 instead: it can be misled"),
        ("hills", [7, 18], [33], "also flags row 33: a close call"),
        ("hills", [7, 18, 19, 33], [], "flags only rows 7, 18 and 33"),
    ],
)
def test_the_second_opinion(name, flagged, possible, words, monkeypatch):
    # A busy machine must not decide the outcome.
    monkeypatch.setitem(second_opinion._SETTINGS, "budget", 600.0)
    prepared = prepared_of(name)
    result = flagging(prepared, flagged, possible, "scan")
    quick = explain(prepared, result, None)
    parts = (prepared, result, quick.baseline, quick.remoteness, Progress())
    assert words in second_opinion.second_opinion(*parts)


def test_finding_nothing_twice_is_not_offered_as_evidence():
    assert explained(planted(30, 2), [], method="scan").second_opinion == ""


def test_only_the_full_explanation_has_the_second_opinion():
    explanation = explained("wood", [4, 6, 8, 19], method="scan")
    assert "ATLA" in explanation.second_opinion
    assert explain(explanation.prepared, explanation.result, None).second_opinion == ""


def test_atla_is_not_tried_on_large_data_or_beside_other_methods():
    assert explained(planted(400, 4), [], method="scan").second_opinion == ""
    assert explained("wood", [4]).second_opinion == ""


def test_flagged_rows_that_the_fit_cannot_do_without():
    data = planted(30, 2, outliers=4) | {"site": ["a"] * 3 + ["b"] * 27}
    explanation = explained(data, [1, 2, 3, 4], Model("y", ("x1", "site")))
    assert "Rows 1, 2 and 3 had to stay" in prose(explanation.fits.blocks)
    assert np.flatnonzero(~explanation.baseline.rest.used).tolist() == [3]


def awkward_cases():
    x = np.arange(1.0, 21)
    noisy = planted(40, 3, outliers=2)
    positive = noisy | {"y": noisy["y"] + 20}
    groups = {"site": ["alone"] + ["a", "b", "c"] * 13}
    wild = dataset("wood")
    wild["y"][0], wild["x1"][1] = 9999999, 9999999
    return {
        "exact": ({"x": x, "y": 2 * x}, [], None),
        "exact but for one": ({"x": x, "y": 2 * x + 50 * (x == 4)}, [4], None),
        "constant but for one": ({"x": x, "y": 3 + 50 * (x == 4)}, [4], None),
        "no intercept": (positive, [1, 2], Model("y", ("x1", "x2"), intercept=False)),
        "intercept only": (positive, [1, 2], Model("y", ())),
        "a category only": (positive | groups, [2], Model("y", ("site",))),
        "untestable": (positive | groups, [2], Model("y", ("x1", "site"))),
        "fewest rows": ({"x": x[:4], "y": [1, 2.2, 2.9, 9]}, [4], None),
        "no rows left": ({"x": x[:4], "y": [1, 2.2, 2.9, 9]}, [2, 3, 4], None),
        "wild entries": (wild, [1, 2, 4, 6, 8, 19], None),
        "wild entries unflagged": (wild, [], None),
        "far from zero": ({name: v + 1e9 for name, v in noisy.items()}, [1, 2], None),
        "tiny": ({name: v * 1e-100 for name, v in positive.items()}, [1, 2], None),
        "huge": ({name: v * 1e100 for name, v in positive.items()}, [1, 2], None),
        "two responses": ({"x": x, "y": 1 + x % 2}, [], None),
        "vast range": ({"x": x, "y": 10.0 ** (6 * x + np.sin(x))}, [20], None),
    }


@pytest.mark.parametrize("name", awkward_cases())
def test_awkward_data_is_explained_without_gaps(name):
    explanation = explained(*awkward_cases()[name])
    blocks = all_blocks(explanation)
    for rows in [1], [2], [4], [3, 4]:
        blocks += describe_selection(explanation, [explanation.result], rows)
    text = " ".join([explanation.consequence, prose(blocks)])
    assert not re.search("\\bnan\\b|\\binf\\b|\u2013", text), text
    manual = (ROOT / "resources" / "help" / "reading-results.md").read_text(encoding="utf-8")
    testable = ~explanation.prepared.problem.design.untestable
    for block in blocks:
        if isinstance(block, ResultTable):
            assert all(len(field.values) == len(block) and field.help for field in block.fields)
        if isinstance(block, Plot):
            assert f"### {block.title}\n" in manual
            for points in layers(block, Points):
                assert np.isfinite((points.x + points.y)[testable[points.rows - 1]]).all()


def test_an_exact_fit_shows_no_rounding_noise():
    explanation = explained(*awkward_cases()["exact but for one"])
    assert np.flatnonzero(explanation.facts.residual).tolist() == [3]
    assert explanation.consequence.endswith(" to 0.")
    assert column(titled(explanation.fits.blocks, "Coefficients"), "Without flagged")[0] == 0


def test_many_coefficients_give_a_bounded_overview():
    prepared = prepared_of(planted(600, 200, outliers=3))
    blocks = explain(prepared, flagging(prepared, [1, 2, 3]), None).overview.blocks
    assert len(blocks) <= 13
    assert len(titled(blocks, "Scatter-plot matrix").names) == 6


def test_stop():
    prepared = prepared_of("hills")
    progress = Progress(lambda fraction, _text: fraction > 0.2 and progress.stop())
    with pytest.raises(Cancelled):
        explain(prepared, flagging(prepared, [18]), progress)
