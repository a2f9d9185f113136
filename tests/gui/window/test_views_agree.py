"""Disagreements between views that the random actions found."""

import pytest

from models.data_lines import FIRST_DATA_COLUMN, ROW_COLUMN
from tests.gui import views
from tests.gui.hands import Keyboard


@pytest.fixture
def corrected(wood):
    """The flagged row 4 has been corrected since the run."""
    user = Keyboard(wood.window)
    user.show_tab(user.space.results.flagged)
    user.click_cell(3, ROW_COLUMN)
    user.press("Correct")
    user.type("0.5\n")
    return user


def test_the_flagged_rows_follow_an_edit_that_ends_a_correction(corrected):
    corrected.type_into_cell(0, FIRST_DATA_COLUMN, "0.6")
    views.check_views_agree(corrected)


def test_a_corrected_row_reopens_as_corrected(corrected, file_choice, tmp_path):
    path, before = file_choice(tmp_path / "work.unmask"), views.on_screen(corrected)
    corrected.menu("&Save project")
    corrected.open(path)
    assert views.on_screen(corrected) == before
