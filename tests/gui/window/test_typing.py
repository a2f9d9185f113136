"""Nothing that is typed is lost: not to a job that ends, nor to a command."""

import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from engine.progress import Progress
from engine.project.file import load_project
from engine.project.state import Decision
from engine.specification.groups import separately_by
from gui.controllers.runner import Runner
from gui.theme import apply_theme
from models import editing
from models.data_lines import FIRST_DATA_COLUMN, RESIDUAL_COLUMN, ROW_COLUMN
from tests.gui.driver import CONTROL
from tests.gui.hands import KEY, Keyboard
from tests.support import ROOT

X, Y = FIRST_DATA_COLUMN, FIRST_DATA_COLUMN + 1
SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def typist(user, tmp_path):
    """Row 10 is the outlier, and y is 10.1 in row 5."""
    rows = [f"{x},{2 * x + x % 2 / 10 + 30 * (x == 10)} mg" for x in range(1, 16)]
    (tmp_path / "a.csv").write_text("\n".join(["x,y", *rows]))
    user.open(tmp_path / "a.csv")
    return Keyboard(user.window)


@pytest.fixture
def gate(monkeypatch):
    """While it is clear, every job that starts waits for it."""
    opened, start = threading.Event(), Runner.start
    opened.set()
    monkeypatch.setattr(
        Runner,
        "start",
        lambda self, work, *rest, **named: start(
            self, lambda progress: opened.wait(60) and work(progress), *rest, **named
        ),
    )
    yield opened
    opened.set()


def values(user, name="y"):
    column = user.document.project.table.column(name)
    return [column.text(line) for line in range(len(column.values))]


def cell(user):
    index = user.table.currentIndex()
    return user.shown_rows()[index.row()], index.column()


def in_cell(user):
    user.click_cell(user.shown_rows().index(5), Y)
    return "45", lambda project: project.table.column("y").text(4)


def in_reason(user):
    user.click_cell(user.shown_rows().index(5), ROW_COLUMN)
    user.press("Keep")
    user.click(user.space.review.reason)
    return "ok", lambda project: project.decisions[5].reason


def in_correction(user):
    user.click_cell(user.shown_rows().index(5), ROW_COLUMN)
    user.press("Correct")
    return "45", lambda project: project.table.column("y").text(4)


def in_options(user):
    panel = user.space.model_panel
    panel.options_fold.toggle.setChecked(True)
    user.settle()
    user.click(panel.form.editors["alpha"])
    panel.form.editors["alpha"].selectAll()
    return "0.02", lambda project: str(project.options[project.method]["alpha"])


PLACES = pytest.mark.parametrize("place", [in_cell, in_reason, in_correction, in_options])


@PLACES
def test_the_background_leaves_typing_alone(typist, gate, place):
    typist.table.sortByColumn(RESIDUAL_COLUMN, Qt.SortOrder.DescendingOrder)
    text, stored = place(typist)
    gate.clear()
    typist.hit("r", CONTROL)
    typist.type(text[:-1])
    gate.set()
    typist.settle()
    assert typist.document.explanation is not None
    apply_theme("dark")
    typist.space.autosave._save()
    typist.settle()
    typist.type(text[-1] + "\n")
    assert stored(typist.document.project) == text


def test_a_row_that_a_result_filters_out_stays_until_it_is_typed(typist, gate):
    typist.run()
    typist.space.data.shown.setCurrentText("Flagged rows")
    typist.type_into_cell(0, Y, "20")
    gate.clear()
    typist.hit("r", CONTROL)
    typist.type("2")
    gate.set()
    typist.settle()
    typist.type("1\n")
    assert (values(typist)[9], typist.shown_rows()) == ("21", [])


def test_typing_outlasts_a_reset_of_the_model(typist):
    in_cell(typist)
    typist.type("4")
    editing.add_rows(typist.document, 1)
    typist.type("5\n")
    assert values(typist)[4] == "45"


@PLACES
def test_save_takes_in_what_is_being_typed(typist, file_choice, tmp_path, place):
    path = file_choice(tmp_path / "work.unmask")
    text, stored = place(typist)
    typist.type(text)
    typist.strike("s", CONTROL)
    assert stored(load_project(path, Progress())) == text
    assert not typist.window.isWindowModified()


@PLACES
def test_closing_the_window_asks_about_it(typist, file_choice, tmp_path, answers, place):
    path = file_choice(tmp_path / "work.unmask")
    text, stored = place(typist)
    typist.strike("s", CONTROL)
    typist.type(text)
    answers.append("Save")
    assert typist.window.close()
    assert stored(load_project(path, Progress())) == text


@pytest.mark.parametrize("place", [in_cell, in_correction])
def test_a_run_uses_it(typist, place):
    place(typist)
    typist.type("45")
    typist.strike("r", CONTROL)
    assert typist.document.result.flagged.tolist() == [5, 10]


@pytest.mark.parametrize("place", [in_cell, in_correction, in_options])
@pytest.mark.parametrize("way", ["save", "close", "click"])
def test_a_refused_value_is_said_and_stays(typist, file_choice, tmp_path, place, way):
    path = file_choice(tmp_path / "work.unmask")
    text, stored = place(typist)
    typist.type("4 kg")
    box = typist.window.focusWidget()
    if way == "click":
        typist.click_cell(0, X)
    elif way == "close":
        assert not typist.window.close()
    else:
        typist.strike("s", CONTROL)
    if (place, way) == (in_options, "click"):
        assert typist.space.model_panel.form.error.isVisible()
        typist.click(box)
    else:
        assert typist.message()
    typist.settle()
    assert not any(each.isVisible() for each in typist.window.findChildren(QMessageBox))
    assert (typist.window.focusWidget(), box.text(), path.exists()) == (box, "4 kg", False)
    typist.hit("a", CONTROL)
    typist.type(text + "\n")
    assert stored(typist.document.project) == text


def test_a_reason_is_saved_before_its_decision(typist, file_choice, tmp_path):
    file_choice(tmp_path / "work.unmask")
    typist.click_cell(4, ROW_COLUMN)
    typist.click(typist.space.review.reason)
    typist.type("spilt")
    typist.click_cell(6, ROW_COLUMN)
    typist.menu("Add ro&ws")
    typist.strike("s", CONTROL)
    typist.settle()
    saved = load_project(tmp_path / "work.unmask", Progress())
    assert (saved.draft_reasons, saved.decisions) == ({5: "spilt"}, {})


def test_a_reason_goes_to_all_the_flagged_rows(wood):
    user = Keyboard(wood.window)
    user.run()
    user.press("Review")
    user.click(user.space.review.reason)
    user.type("bad batch")
    user.press("Exclude all flagged")
    expected = dict.fromkeys([4, 6, 8, 19], Decision(True, "bad batch"))
    assert (user.document.project.decisions, user.document.project.draft_reasons) == (expected, {})


def test_a_key_after_the_exclude_button_leaves_the_reason_alone(typist):
    typist.click_cell(4, ROW_COLUMN)
    typist.click(typist.space.review.reason)
    typist.type("smudged")
    typist.space.review.exclude_button.setFocus()
    typist.press("Exclude")
    typist.type("e\n")
    assert typist.document.project.decisions == {5: Decision(True, "smudged")}


def test_left_and_right_leave_a_cell_unless_it_was_opened_for_editing(typist):
    typist.click_cell(2, X)
    typist.type("30")
    typist.hit(KEY.Key_Right)
    typist.type("50")
    typist.hit(KEY.Key_Left)
    typist.hit(KEY.Key_F2)
    typist.hit(KEY.Key_End)
    typist.hit(KEY.Key_Left)
    typist.type("1\n")
    assert (values(typist, "x")[2], values(typist)[2]) == ("310", "50")


def test_the_selection_follows_the_cursor_to_the_end(typist):
    typist.click_cell(2, X)
    typist.hit(KEY.Key_End, CONTROL)
    assert typist.selected_in_table() == [15]


def test_enter_adds_no_row_to_a_file_until_the_last_is_typed_in(typist):
    typist.click_cell(14, X)
    typist.type("\n\n")
    assert len(typist.document.project.table) == 15
    typist.type("16\n\n\n")
    assert values(typist, "x")[14:] == ["16", ""]


def test_groups_that_arrive_during_typing_leave_the_table_in_place(user, tmp_path, gate):
    rows = [f"{'ab'[x % 2]},{x},{2 * x + x % 3 / 10}" for x in range(1, 25)]
    (tmp_path / "g.csv").write_text("\n".join(["g,x,y", *rows]))
    user.open(tmp_path / "g.csv")
    user = Keyboard(user.window)
    user.document.set_model(separately_by(user.document.project.model, "g"))
    user.click_cell(2, Y + 1)
    gate.clear()
    user.hit("r", CONTROL)
    user.type("4")
    gate.set()
    user.wait(lambda: bool(user.document.project.groups))
    user.type("5\n18.8\n")
    user.settle()
    # The page is looked at again a moment after the typing ends.
    QTest.qWait(300)
    assert values(user)[2:4] == ["45", "18.8"]
    assert user.table.isVisible()
    user.strike("r", CONTROL)
    user.wait(user.space.groups.isVisible)


def test_a_waiting_reason_is_still_there_after_a_look_at_another_row(typist):
    typist.click_cell(4, ROW_COLUMN)
    typist.click(typist.space.review.reason)
    typist.type("spilt")
    typist.click_cell(6, ROW_COLUMN)
    assert typist.space.review.reason.text() == ""
    typist.click_cell(4, ROW_COLUMN)
    typist.strike("d", CONTROL)
    assert typist.document.project.decisions == {5: Decision(True, "spilt")}


def test_a_waiting_reason_holds_up_no_command(typist):
    typist.run()
    typist.click_cell(4, ROW_COLUMN)
    typist.click(typist.space.review.reason)
    typist.type("spilt")
    typist.strike("g", CONTROL)
    assert typist.selected_in_table() == [10]


def test_a_new_table_is_typed_as_in_a_spreadsheet(user):
    user.press("Type in a new table")
    user = Keyboard(user.window)
    user.type("".join(f"{x}\t{x}.5\n" for x in range(1, 23)))
    assert values(user, "x") == [*map(str, range(1, 23)), ""]
    assert values(user)[:22] == [f"{x}.5" for x in range(1, 23)]
    user.type("23\t23.5\t24")
    user.hit(KEY.Key_Backtab, SHIFT)
    assert (values(user, "x")[22:], cell(user)) == (["23", "24"], (23, Y))
    user.type("9")
    user.hit(KEY.Key_Escape)
    user.hit(KEY.Key_Return, SHIFT)
    assert (values(user)[22], cell(user)) == ("23.5", (22, Y))
    user.type("7")
    user.hit(KEY.Key_Up)
    assert (values(user)[21], cell(user)) == ("7", (21, Y))


def test_enter_goes_back_to_where_the_tabs_began(wood):
    user = Keyboard(wood.window)
    user.click_cell(2, Y)
    user.type("1\t\t3\n")
    assert cell(user) == (4, Y)
    user.type("\t")
    user.hit(KEY.Key_Right)
    user.type("\n")
    assert cell(user) == (5, Y + 2)


@pytest.mark.parametrize("keys", [(KEY.Key_F6,), (KEY.Key_Tab, CONTROL)])
def test_the_keyboard_can_leave_the_table(typist, keys):
    in_cell(typist)
    typist.type("45")
    typist.hit(*keys)
    assert values(typist)[4] == "45"
    assert typist.space.review.isAncestorOf(QApplication.focusWidget())
    typist.hit(KEY.Key_Backtab, SHIFT)
    assert typist.table.hasFocus()
    typist.hit(KEY.Key_Backtab, SHIFT)
    assert not typist.table.hasFocus()


@pytest.fixture
def triplicates(user, answers, monkeypatch):
    """Row 2 is kept with a reason, and row 3 is a set of the user's own."""
    monkeypatch.setattr("gui.groups.stacking.ask", answers)
    user = Keyboard(user.window)
    user.open(ROOT / "tests" / "data" / "triplicates.csv")
    user.click_cell(2, ROW_COLUMN)
    user.show_tab(user.space.results.candidates)
    user.press("Add the selected rows as a set")
    user.click_cell(1, ROW_COLUMN)
    user.press("Keep")
    user.click(user.space.review.reason)
    user.type("checked")
    return user


def work(user):
    return user.document.project.decisions, list(user.document.project.sets.values())


def test_decisions_and_sets_are_stacked_and_unstacked(triplicates):
    kept = Decision(False, "checked")
    triplicates.press("Stack them")
    assert work(triplicates) == (dict.fromkeys([4, 5, 6], kept), [(7, 8, 9)])
    triplicates.menu("Unstack")
    assert work(triplicates) == ({2: kept}, [(3,)])


def test_what_cannot_be_carried_is_asked_about(triplicates, answers):
    answers += [None, None, "Unstack"]
    triplicates.menu("Re&load")
    assert "decisions and own sets" in answers.asked[0]
    triplicates.press("Stack them")
    triplicates.click_cell(4, ROW_COLUMN)
    triplicates.press("Exclude")
    triplicates.menu("Unstack")
    assert "decisions about single replicates" in answers.asked[1]
    assert triplicates.document.project.excluded == (5,)
    triplicates.menu("Unstack")
    assert work(triplicates) == ({}, [(3,)])


def test_stacking_waits_for_a_cell_that_is_being_typed(triplicates, gate):
    triplicates.click_cell(0, Y)
    gate.clear()
    triplicates.press("Stack them", wait=False)
    triplicates.table.setFocus()
    triplicates.type("4")
    gate.set()
    triplicates.settle()
    triplicates.type("5\n")
    triplicates.wait(lambda: triplicates.document.project.table.stacking)
    assert values(triplicates, "Area")[0] == "45"
