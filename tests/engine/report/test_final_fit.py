from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from engine.content.figure import AxisSettings, FigureSettings, Interval
from engine.content.plots import Points
from engine.content.styling import figure_key
from engine.explain.story import describe_selection
from engine.kinds.explain import explain
from engine.progress import Progress
from engine.project.final_fit import final_fit
from engine.project.review import with_decisions
from engine.project.state import Decision
from engine.report.build import ReportOptions, project_report
from engine.report.document import Figure
from engine.specification.guess import suggest_model
from engine.specification.model import Model, Transform
from engine.specification.weighting import Weighting, Weights
from engine.table.edits import set_cells
from tests.engine.explain.pages import column, flagging, prose, titled
from tests.report_support import analysed
from tests.support import make_table, prepared_of


def standards():
    x = np.repeat([1.0, 3, 10, 30, 100], 6)
    y = 2 + 3 * x * (1 + 0.03 * np.random.default_rng(1).normal(size=30))
    y[[4, 20]] *= 1.6
    return {"x": x, "y": y}


WEIGHTED = Model("y", ("x",), weights=Weights(Weighting.OVER_X_SQUARED))


def methods_text(project, explanation):
    chapters = project_report(project, explanation, ReportOptions()).chapters
    return prose(next(c for c in chapters if c.title.startswith("Methods text")).items)


def test_the_final_fit_and_its_bands_are_weighted_least_squares_on_the_chosen_rows():
    project, explanation = analysed(standards(), ("scan",), WEIGHTED)
    assert explanation.result.flagged.tolist() == [5, 21, 25]
    project = replace(
        project, decisions={5: Decision(False), 25: Decision(False), 9: Decision(True)}
    )
    final = final_fit(project, explanation, Progress())

    x, y = (np.delete(values, [8, 20]) for values in standards().values())
    design = np.column_stack([np.ones(28), x])
    beta, (rss,), *_ = np.linalg.lstsq(design / x[:, None], y / x)
    covariance = rss / 26 * np.linalg.inv(design.T / x**2 @ design)
    errors, reach = np.sqrt(covariance.diagonal()), special.stdtrit(26, 0.975)
    table = titled(final.section.blocks, "Final fit")
    assert column(table, "Estimate") == pytest.approx(beta)
    assert column(table, "Standard error") == pytest.approx(errors)
    assert column(table, "95% CI high") == pytest.approx(beta + reach * errors)
    assert column(table, "p") == pytest.approx(2 * special.stdtr(26, -np.abs(beta / errors)))
    at = np.array([1, 100])
    for band, scatter in zip(final.plot.optional_bands, (0, rss / 26 * 100**2), strict=True):
        assert band.high[-1] == pytest.approx(
            at @ beta + reach * np.sqrt(at @ covariance @ at + scatter)
        )
    text = methods_text(project, explanation)
    assert "weighted least squares to 28 observations, leaving out the 1 remaining flagged" in text
    assert "no longer holds" not in text


def test_too_few_chosen_rows_give_a_reason_and_no_fit():
    project, explanation = analysed(standards())
    project = replace(project, decisions=dict.fromkeys(range(3, 31), Decision(True)))
    final = final_fit(project, explanation, Progress())
    assert final.fit is None
    assert prose(final.section.blocks).startswith("There is no final fit.")


def test_the_methods_text_admits_what_an_earlier_exclusion_does_to_the_rate():
    assert "no longer holds" in methods_text(*analysed(standards(), decisions={5: Decision(True)}))


@pytest.mark.parametrize(
    "model", [WEIGHTED, Model("y", ("x",), transforms=dict.fromkeys("xy", Transform.LOG))]
)
def test_every_view_agrees_about_a_possible_outlier(model):
    prepared = prepared_of(standards(), model)
    result = flagging(prepared, [5], [21])
    explanation = explain(prepared, result, None)
    grid, facts = explanation.flagged_rows, explanation.facts
    assert column(grid, "Residual") == pytest.approx(facts.residual[[4, 20]])
    assert column(grid, "Expected") == pytest.approx(facts.expected[[4, 20]])
    assert facts.expected + facts.residual == pytest.approx(standards()["y"])
    story = prose(describe_selection(explanation, [result], [21]))
    assert f"{facts.residual[20]:.3g} higher" in story
    assert f"{facts.scaled[20]:.2g} standard deviations above" in story
    points = next(layer for layer in explanation.key_plot.layers if isinstance(layer, Points))
    assert points.y == pytest.approx(standards()["y"])


def test_reports_use_the_figure_settings_and_show_decisions():
    project, explanation = analysed(standards())
    settings = FigureSettings(
        "Standards",
        y=AxisSettings("Area", log=False),
        band=Interval.CONFIDENCE,
        excluded_rows=False,
    )
    figures = {figure_key(explanation.key_plot): settings}
    project = replace(project, figures=figures, decisions={2: Decision(True)})
    summary = project_report(project, explanation, ReportOptions()).chapters[0]
    figure = next(item for item in summary.items if isinstance(item, Figure))
    assert (figure.plot.title, figure.plot.y.label, figure.plot.y.log) == (
        "Standards",
        "Area",
        False,
    )
    assert figure.plot.layers[0].interval is Interval.CONFIDENCE
    assert figure.marks.excluded.tolist() == [2]
    assert figure.plot.layers[-1].rows.tolist() == [1, *range(3, 31)]


@pytest.mark.parametrize(
    ("names", "response", "predictors"),
    [
        (("dose", "signal", "Day"), "signal", ("dose",)),
        (("Run no", "dose", "signal"), "signal", ("dose",)),
        (("Day", "signal"), "signal", ("Day",)),
        (("days ill", "dose", "signal"), "signal", ("days ill", "dose")),
    ],
)
def test_the_window_does_not_guess_a_day_or_run_number(names, response, predictors):
    rng = np.random.default_rng(0)
    model = suggest_model(make_table({name: rng.integers(1, 9, 20) * 1.0 for name in names}))
    assert (model.response, model.predictors) == (response, predictors)


def test_a_corrected_row_is_drawn_and_listed_as_corrected():
    project, explanation = analysed(standards(), ("scan",), WEIGHTED)
    decisions = {5: Decision(False), 21: Decision(True), 25: Decision(False)}
    project = replace(project, table=set_cells(project.table, 4, 1, [["5"]]), decisions=decisions)
    listed = with_decisions(explanation.flagged_rows, project)
    assert column(listed, "Reviewed as")[:3] == ("Corrected", "Excluded", "Kept")
    summary = project_report(project, explanation, ReportOptions()).chapters[0]
    assert summary.items[-1].marks.corrected.tolist() == [5]


def test_a_reviewed_table_too_wide_for_page_one_gives_up_its_likely_range():
    data = standards()
    data = {"Name": [f"Calibration standard {n}" for n in range(30)], **data, "y": data["y"] * 1e7}
    project, explanation = analysed(data, ("scan",), replace(WEIGHTED, label="Name"))
    project = replace(project, decisions={5: Decision(True)})
    summary = project_report(project, explanation, ReportOptions()).chapters[0]
    names = [field.name for field in summary.items[-2].printed.fields]
    assert names[:6] == ["Row", "Name", "Reviewed as", "Observed", "Expected", "Residual"]
