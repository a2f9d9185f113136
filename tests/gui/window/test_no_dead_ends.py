"""What a page shows follows from the document, however the user got there."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from engine.progress import Progress
from engine.project.file import load_project
from models import editing
from models.data_lines import FIRST_DATA_COLUMN


@pytest.fixture
def in_group(user, tmp_path):
    rows = [f"{run},{x},{run * x + x % 3 / 10}" for run in (1, 2, 3) for x in range(1, 13)]
    (tmp_path / "runs.csv").write_text("\n".join(["run,x,y", *rows]))
    user.open(tmp_path / "runs.csv")
    QTest.keyClicks(user.space.model_panel.groups.combo, "run")
    user.run()
    open_first_group(user)
    assert len(user.shown_rows()) == 12
    return user


def open_first_group(user):
    plots = user.space.groups.content.plots
    middle = plots.visualItemRect(plots.item(0)).center()
    QTest.mouseClick(plots.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    user.settle()


def assert_drawn(user):
    user.show_tab(user.space.results.fits)
    assert "Fitted to" in user.texts(user.space.results)


def test_a_group_is_drawn_again_when_it_is_opened_again(in_group):
    in_group.press("\u2039 All groups")
    open_first_group(in_group)
    assert_drawn(in_group)


def test_a_result_is_drawn_again_after_reload_and_undo(wood):
    wood.menu("Re&load")
    wood.menu("&Undo")
    assert_drawn(wood)


def test_undoing_the_groups_shows_every_row_and_redo_brings_them_back(in_group):
    in_group.menu("&Undo")
    assert len(in_group.shown_rows()) == 36
    in_group.menu("&Redo")
    assert len(in_group.shown_rows()) == 12 and in_group.space.group_bar.isVisible()


def test_renaming_the_groups_column_shows_every_row(in_group):
    editing.rename_column(in_group.document, 0, "batch")
    in_group.settle()
    assert len(in_group.shown_rows()) == 36
    in_group.run()
    assert "in 3 groups" in in_group.space.banner.headline.text()


def test_a_set_goes_with_the_rows_that_undo_takes_away(wood, file_choice, tmp_path):
    wood.menu("Add ro&ws")
    wood.click_cell(25, FIRST_DATA_COLUMN)
    wood.show_tab(wood.space.results.candidates)
    wood.press("Add the selected rows as a set")
    path = file_choice(tmp_path / "work.unmask")
    for step, rows, sets in [
        ("Undo", 30, {}),
        ("Undo", 20, {}),
        ("Redo", 30, {}),
        ("Redo", 30, {"My set 1": (26,)}),
    ]:
        wood.menu(f"&{step}")
        wood.menu("&Save project")
        saved = load_project(path, Progress())
        assert (len(saved.table), saved.sets) == (rows, sets)


def test_a_reopened_result_is_being_explained_from_the_first_moment(wood, file_choice, tmp_path):
    path, seen = file_choice(tmp_path / "work.unmask"), []
    wood.menu("&Save project")
    wood.window.files.document_changed.connect(
        lambda opened: opened and seen.append(wood.space.analyst.explainer.busy)
    )
    wood.open(path)
    assert seen == [True]
    assert_drawn(wood)
