"""Replicates, groups and next month's file, in the real window."""

import shutil

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from engine.analysis.record import WHOLE
from engine.project.state import Decision
from gui.groups.stacking import StackDialog
from tests.support import ROOT

DATA = ROOT / "tests" / "data"


def choose_groups(user, name):
    combo = user.space.model_panel.groups.combo
    assert combo.isVisible()
    QTest.keyClicks(combo, name)
    user.settle()


def lines(path, wild, header="run,x,y"):
    rows = [
        f"{run},{x},{run * x + x % 3 / 10 + 9 * ((run, x) == wild)}"
        for run in (1, 2, 3)
        for x in range(1, 13)
    ]
    path.write_text("\n".join([header, *rows]))
    return path


def test_replicates_are_stacked_on_offer_and_a_flag_names_its_cell(user):
    user.open(DATA / "triplicates.csv")
    user.press("Stack them")
    assert not user.space.stack_offer.isVisible()
    user.run()
    assert "C3 (Area 2) and D6 (Area 3)" in user.space.banner.headline.text()
    user.menu("&Undo")
    assert user.document.project.analysis is None and len(user.document.project.table) == 12
    user.menu("&Redo")
    assert user.document.result.flagged.tolist() == [5, 15]


def test_columns_that_are_treatments_become_groups(user, tmp_path):
    (tmp_path / "a.csv").write_text("Control,Drug\n1.1,5\n1.2,5.2\n0.9,50\n1,4.9\n,5.1\n")
    user.open(tmp_path / "a.csv")
    user.menu("Stack c&olumns")
    dialog = user.window.findChild(StackDialog)
    for place in (0, 1):
        dialog.columns.setCurrentRow(place)
        QTest.keyClick(dialog.columns, Qt.Key.Key_Space)
    user.click(dialog.apart)
    user.press("Stack", dialog)
    user.run("grubbs")
    assert "1 of 2 groups has outliers: Drug" in user.space.banner.headline.text()
    assert [card.plot.title for card in user.cards()] == ["Value by Replicate"]


def test_a_click_opens_a_group_and_next_months_file_gets_the_same(
    user, tmp_path, file_choice, answers
):
    user.open(lines(tmp_path / "feb.csv", (2, 5)))
    choose_groups(user, "run")
    user.run()
    plots = user.space.groups.content.plots
    assert [tile.outcome for tile in plots.tiles] == ["None flagged", "1 outlier", "None flagged"]
    middle = plots.visualItemRect(plots.item(1)).center()
    QTest.mouseClick(plots.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    user.settle()
    assert user.shown_rows() == list(range(13, 25))
    user.document.decide([17], Decision(True))
    user.press("\u2039 All groups")
    user.press("Hold 5% over all groups")
    assert {a.result.options["alpha"] for a in user.document.project.groups.values()} == {0.0169}

    file_choice(lines(tmp_path / "other.csv", None, "run,dose,y"))
    answers.append("Don't save")
    user.menu("Same analysis")
    assert "\u201cx\u201d" in user.message()
    file_choice(lines(tmp_path / "march.csv", (3, 2)))
    answers.append("Don't save")
    user.menu("Same analysis")
    project = user.document.project
    assert (project.table.source.name, project.decisions, project.current) == (
        "march.csv",
        {},
        WHOLE,
    )
    assert [a.result.flagged.tolist() for a in project.groups.values()] == [[], [], [26]]


def test_reloading_keeps_the_stacking_and_no_old_flag(user, tmp_path, answers):
    path = shutil.copy(DATA / "triplicates.csv", tmp_path / "a.csv")
    user.open(path)
    user.press("Stack them")
    user.run()
    user.document.decide([5], Decision(True))
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([header, *reversed(rows)]))
    answers.append("Reload")
    user.menu("Re&load")
    project = user.document.project
    assert (project.analyses, project.decisions, project.model.response) == ({}, {}, "Area")
    user.menu("&Undo")
    assert (user.document.result.flagged.tolist(), user.document.project.excluded) == (
        [5, 15],
        (5,),
    )
    user.menu("&Redo")
    assert user.document.result is None
