import subprocess
import sys
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QInputDialog

from engine.project.recovery import abandoned
from engine.project.state import Decision
from engine.table.table import Kind
from gui.importing.dialog import ImportDialog
from gui.window import MainWindow
from models.data_lines import FIRST_DATA_COLUMN, ROW_COLUMN, STATUS_COLUMN
from models.ordered_model import EMPHASIS_ROLE
from tests.gui.driver import Driver
from tests.support import ROOT

Y_COLUMN = FIRST_DATA_COLUMN + 5


def test_excluding_takes_a_reason_warns_on_a_rescan_and_can_be_undone(wood):
    first = wood.document.result
    wood.press("Exclude all flagged")
    QTest.keyClicks(wood.space.review.reason, "Other species\r")
    assert wood.document.project.decisions[19] == Decision(True, "Other species")
    assert wood.table.model().index(18, STATUS_COLUMN).data() == "Excluded"
    assert not wood.space.results.stale.isVisible()
    wood.press("Find outliers")
    assert "16 rows" in wood.space.banner.headline.text()
    assert "rate no longer holds" in wood.texts(wood.space.banner)
    wood.menu("&Undo")
    wood.menu("&Undo")
    assert wood.document.project.decisions == {}
    assert wood.document.result is first
    assert not wood.space.results.stale.isVisible()


def test_a_kept_row_is_spared_by_exclude(wood):
    wood.click_cell(5, ROW_COLUMN)
    QTest.keyClicks(wood.space.review.reason, "Checked twice")
    wood.press("Keep")
    assert not wood.document.project.is_out_of_date
    wood.press("Exclude 3 more flagged rows")
    assert wood.document.project.excluded == (4, 8, 19)
    assert wood.document.project.decisions[6] == Decision(False, "Checked twice")


def test_an_edit_in_a_sorted_table_hits_the_right_row_and_is_marked(wood):
    source = wood.document.project.table.source.path
    wood.table.sortByColumn(ROW_COLUMN, Qt.SortOrder.DescendingOrder)
    wood.type_into_cell(1, Y_COLUMN, "0,65")
    cell = wood.table.model().index(1, Y_COLUMN)
    assert wood.document.project.table.column("y").values[18] == 0.65
    assert cell.data(EMPHASIS_ROLE) == "edited"
    assert "0.401" in cell.data(Qt.ItemDataRole.ToolTipRole)
    assert "Out of date" in wood.texts(wood.space.banner)
    wood.menu("&Undo")
    assert cell.data() == "0.401"
    wood.menu("&Redo")
    wood.run()
    assert wood.document.result.flagged.tolist() == [4, 6, 8]
    assert "0.401" in Path(source).read_text()


def test_typing_and_pasting_a_new_table(user):
    user.press("Type in a new table")
    user.type_into_cell(0, FIRST_DATA_COLUMN, "0")
    user.type_into_cell(0, FIRST_DATA_COLUMN + 1, "30")
    QApplication.clipboard().setText("".join(f"{x}\t{x + x % 3 / 10}\n" for x in range(1, 12)))
    user.click_cell(1, FIRST_DATA_COLUMN)
    QTest.keySequence(user.table, QKeySequence.StandardKey.Paste)
    user.run()
    assert user.document.result.headline.startswith("1 of 12 rows is an outlier: row 1")
    assert not user.space.data.notes.isVisible()


def test_renaming_and_retyping_a_column_keep_the_model_in_step(wood):
    wood.click_cell(0, FIRST_DATA_COLUMN)
    wood.menu("Rena&me column\u2026")
    dialog = wood.window.findChild(QInputDialog)
    dialog.setTextValue("fibres")
    dialog.accept()
    assert wood.document.project.model.predictors[0] == "fibres"
    wood.click_cell(0, Y_COLUMN)
    wood.menu("Text")
    assert wood.document.project.table.column("y").kind is Kind.TEXT
    assert wood.document.project.model.response == "x5"
    wood.menu("&Undo")
    assert wood.document.project.model.response == "y"


def test_closing_with_unsaved_work_asks_and_the_project_reopens_without_its_source(
    wood, answers, file_choice, tmp_path
):
    wood.press("Exclude all flagged")
    answers += [None, "Save"]
    assert not wood.window.close()
    path = file_choice(tmp_path / "work.unmask")
    wood.menu("Clos&e")
    assert wood.space is None
    (tmp_path / "wood.csv").unlink()
    wood.open(path)
    assert wood.document.project.excluded == (4, 6, 8, 19)
    assert not wood.document.project.is_out_of_date
    assert wood.cards()
    assert not wood.document.has_unsaved_work


def test_a_failed_save_keeps_the_window_open(wood, answers, file_choice, tmp_path):
    wood.press("Exclude all flagged")
    answers.append("Save")
    file_choice(tmp_path / "no such folder" / "work.unmask")
    assert not wood.window.close()
    assert "work.unmask" in wood.message()
    assert wood.document.has_unsaved_work


def test_work_is_restored_after_a_crash_while_another_window_is_open(user, example):
    crash = (
        "import os, sys; from pathlib import Path; from gui.app import make_application;"
        "from gui.window import MainWindow; from tests.gui.driver import Driver;"
        "from engine.project.state import Decision;"
        "app = make_application(); user = Driver(MainWindow()); user.open(Path(sys.argv[1]));"
        "user.document.decide([7], Decision(True, 'typo')); user.space.autosave._save();"
        "user.settle(); os._exit(9)"
    )
    user.open(example("wood"))
    user.document.decide([1], Decision(True))
    user.space.autosave._save()
    user.settle()
    run = subprocess.run([sys.executable, "-c", crash, example("hills")], cwd=ROOT, check=False)
    assert run.returncode == 9

    user.menu("New &window")
    second = Driver(MainWindow.open_windows[-1])
    assert [work.name for work in abandoned()] == ["hills.csv"]
    second.press("Restore")
    assert second.document.project.decisions == {7: Decision(True, "typo")}
    assert second.document.has_unsaved_work
    assert abandoned() == []


def test_a_source_that_changes_on_disk_can_be_reloaded(wood, tmp_path):
    wood.space.source_watch.look()
    wood.settle()
    assert not wood.space.reload_offer.isVisible()
    with (tmp_path / "wood.csv").open("a") as file:
        file.write("0.5,0.12,0.5,0.5,0.9,0.5\n")
    wood.space.source_watch.look()
    wood.settle()
    wood.press("Reload")
    assert len(wood.document.project.table) == 21
    assert wood.document.result is None
    wood.menu("&Undo")
    assert len(wood.document.project.table) == 20


def test_an_ambiguous_file_is_previewed_and_skipped_rows_are_listed(user, tmp_path):
    path = tmp_path / "dates.csv"
    rows = [f"0{day}/0{day % 3 + 1}/2024,{day if day != 3 else ''}" for day in range(1, 10)]
    path.write_text("\n".join(["day,y", *rows]))
    user.open(path)
    assert user.space is None
    dialog = user.window.findChild(ImportDialog)
    QTest.keyClick(dialog.form.controls["date_order"], Qt.Key.Key_Down)
    user.settle()
    dialog.accept()
    user.settle()
    assert "Row 3 is skipped" in user.space.data.notes.text()


def test_a_result_keeps_the_column_widths_that_the_user_set(user, example):
    user.open(example("wood"))
    last = user.table.model().columnCount() - 1
    user.table.setColumnWidth(last, 333)
    user.run()
    assert user.document.result is not None
    assert user.table.columnWidth(last) == 333


def test_tab_goes_down_the_choices_as_they_stand(wood):
    panel = wood.space.model_panel
    panel.columns.response.setFocus()
    tops = []
    while (widget := wood.window.focusWidget()) is not panel.run_button:
        assert panel.isAncestorOf(widget)
        tops.append(widget.mapTo(panel, widget.rect().center()).y())
        QTest.keyClick(widget, Qt.Key.Key_Tab)
    assert len(tops) > 6
    assert tops == sorted(tops)
