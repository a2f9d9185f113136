"""A laboratory's jobs from start to end, by mouse and by keyboard.

With UNMASK_PICTURES set to a folder, each is done in both themes and its screens are saved there.
"""

import itertools
import os

import numpy as np
import pytest
from PySide6.QtGui import QImage

from engine.content.figure import Interval
from engine.content.plots import Band
from gui.plots.table_view import ResultTableView
from gui.theme import apply_theme
from tests.gui.hands import Keyboard, Mouse
from tests.support import planted, reference

PICTURES = os.environ.get("UNMASK_PICTURES")
WAYS = [(Mouse, "light"), (Keyboard, "dark")]
WAYS += [(Mouse, "dark"), (Keyboard, "light")] * bool(PICTURES)


@pytest.fixture(params=WAYS, ids=lambda way: f"{way[0].__name__}-{way[1]}")
def hands(user, request):
    kind, theme = request.param
    apply_theme(theme)
    driver, steps = kind(user.window), itertools.count(1)

    def look():
        if PICTURES:
            driver.top.grab().save(f"{PICTURES}/{request.node.name}-{next(steps)}.png")

    driver.look = look
    return driver


def cells(page, name, table=0):
    """As they stand on the screen."""
    model = [view for view in page.findChildren(ResultTableView) if view.isVisible()][table].model()
    place = [field.name for field in model.grid.fields].index(name)
    return [model.index(line, place).data() for line in range(model.rowCount())]


def test_a_calibration_with_unknowns(hands, example):
    hands.open(example("calibration"))
    hands.look()
    hands.push("Stack them")
    assert hands.window.focusWidget() is hands.space.model_panel.run_button
    hands.push("Read off 3 unknowns")
    hands.push("Find outliers")
    hands.push("Review")
    hands.look()
    assert "D4 (Std 3, Area 2) is an outlier" in hands.texts(hands.space.review)
    hands.decide("Exclude")
    hands.turn_to("Unknowns")
    hands.look()
    found = cells(hands.space.results.unknowns, "Conc (ng/mL)")
    # The peak area is close to 83 times the concentration.
    assert list(map(float, found)) == pytest.approx(np.array([3048, 15233, 52428]) / 83, rel=0.01)
    hands.turn_to("Final fit")
    hands.look()
    assert "Fitted to 23 of 24 rows" in hands.texts(hands.space.results.fits)


def test_eleven_dose_response_runs(hands, tmp_path):
    runs = enumerate(reference("curves")[:11], 1)
    lines = [f"{n},{x},{y}" for n, run in runs for x, y in zip(run["x"], run["y"], strict=True)]
    (tmp_path / "dnase.csv").write_text("\n".join(["Run,conc,density", *lines]))
    hands.open(tmp_path / "dnase.csv")
    hands.choose("Separately by", "Run")
    hands.push("Fit a curve\u2026")
    hands.pick_curve("Dose-response (4PL)")
    hands.look()
    hands.push("OK")
    hands.push("Find outliers")
    hands.look()
    before = cells(hands.space.groups, "EC50")
    assert (len(before), before[0]) == (11, "4.515")
    hands.push("Review")
    hands.look()
    hands.decide("Keep")
    hands.push("Review the next group")
    hands.decide("Exclude")
    hands.push("\u2039 All groups")
    hands.look()
    assert cells(hands.space.groups, "Kept")[8] == "137"
    assert cells(hands.space.groups, "Excluded")[9] != ""
    after = cells(hands.space.groups, "EC50")
    assert [run for run in range(11) if after[run] != before[run]] == [8]


def test_forty_flagged_rows_in_500_by_14(hands, tmp_path):
    columns = planted(500, 12)
    bad = np.arange(7, 487, 12)
    columns["y"][bad] += np.linspace(12, 40, 40) * (-1) ** np.arange(40)
    lines = np.column_stack(list(columns.values())).round(3).tolist()
    text = [f"B-{i + 1:03},{i // 5 + 1},{','.join(map(str, line))}" for i, line in enumerate(lines)]
    (tmp_path / "batches.csv").write_text("\n".join([f"Batch,Day,{','.join(columns)}", *text]))
    hands.open(tmp_path / "batches.csv")
    hands.look()
    hands.push("Find outliers")
    hands.look()
    worst = hands.document.explanation.worst_first.tolist()
    assert set(worst[:40]) == set(bad + 1)
    assert f": B-{worst[0]:03}, B-{worst[1]:03}," in hands.space.banner.headline.text()
    hands.turn_to("Flagged rows")
    hands.push("Review")
    hands.decide("Keep")
    hands.correct_to("1.5")
    for _ in range(38):
        hands.decide("Exclude")
    hands.look()
    page = hands.space.results.flagged
    assert cells(page, "Row")[:40] == list(map(str, worst[:40]))
    assert cells(page, "Reviewed as")[:40] == ["Kept", "Corrected", *["Excluded"] * 38]
    hands.turn_to("Plots")
    hands.look()
    hands.turn_to("Final fit")
    hands.look()
    assert "Fitted to 462 of 500 rows" in hands.texts(hands.space.results.fits)


def test_a_figure_for_a_paper(hands, example, file_choice, tmp_path):
    hands.open(example("hills"))
    hands.push("Find outliers")
    hands.push("Figure\u2026")
    hands.fill_in("Title", "Hill races")
    hands.fill_in("Y axis title", "Record time (min)")
    hands.fill_in("Y axis from", "0")
    hands.choose("Band", "95% prediction (new rows)")
    hands.push("Grid")
    hands.fill_in("Width", "12.7")
    hands.fill_in("Resolution", "600")
    hands.wait(lambda: not hands.top._pause.isActive())
    hands.settle()
    hands.look()
    path = file_choice(tmp_path / "figure.tiff")
    hands.push("Save\u2026")
    hands.wait(path.exists, seconds=20)
    hands.push("OK")
    hands.look()
    assert QImage(str(path)).width() == 3000
    shown = hands.cards()[0].plot
    assert (shown.title, shown.y.label, shown.y.low) == ("Hill races", "Record time (min)", 0)
    assert [x.interval for x in shown.layers if isinstance(x, Band)] == [Interval.PREDICTION]
