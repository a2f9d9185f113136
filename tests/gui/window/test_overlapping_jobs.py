"""The user goes on working while a file loads, a save runs or plots are drawn."""

import gc
import threading
import weakref

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from engine.analysis import collection
from engine.progress import Progress
from engine.project.file import load_project
from engine.project.state import Decision
from engine.reading import read
from gui.export.dialog import ReportDialog
from gui.window import MainWindow
from models import document, editing
from tests.gui.driver import LEFT, Driver


@pytest.fixture
def hold(monkeypatch):
    """Makes a function wait, on its worker, until the returned event is set."""
    gates = []

    def gate(module, name):
        opened, real = threading.Event(), getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: opened.wait(60) and real(*given))
        gates.append(opened)
        return opened

    yield gate
    for opened in gates:
        opened.set()


@pytest.mark.parametrize(("answer", "name"), [(None, "wood.csv"), ("Don't save", "hills.csv")])
def test_work_done_during_a_load_is_asked_about(wood, example, hold, answers, answer, name):
    loaded = hold(read, "read_table")
    wood.window.files.open_path(example("hills"))
    wood.document.decide([4], Decision(exclude=True))
    answers.append(answer)
    loaded.set()
    wood.settle()
    assert len(answers.asked) == 1
    assert wood.document.project.table.source.name == name


def test_work_that_was_given_up_is_not_asked_about_twice(wood, example, answers):
    wood.document.decide([4], Decision(exclude=True))
    answers.append("Don't save")
    wood.open(example("hills"))
    assert (len(answers.asked), wood.document.project.table.source.name) == (1, "hills.csv")


def test_save_works_during_a_load(wood, example, hold, file_choice, tmp_path):
    loaded, path = hold(read, "read_table"), file_choice(tmp_path / "work.unmask")
    wood.window.files.open_path(example("hills"))
    wood.document.decide([4], Decision(exclude=True))
    wood.menu("&Save project", wait=False)
    loaded.set()
    wood.settle()
    assert load_project(path, Progress()).excluded == (4,)
    assert wood.document.project.table.source.name == "hills.csv"


@pytest.mark.parametrize("first", ["Re&load from disk", "&Open\u2026"])
def test_a_late_file_does_not_land_in_a_new_table(wood, example, hold, file_choice, first):
    loaded = hold(read, "read_table")
    file_choice(example("hills"))
    wood.menu(first, wait=False)
    wood.menu("&New table", wait=False)
    loaded.set()
    wood.finish_all_jobs()
    assert wood.document.project.table.names == ("x", "y")


@pytest.mark.parametrize(("answer", "excluded"), [(None, (4,)), ("Replace", (6,))])
def test_a_save_by_another_window_is_not_overwritten_unasked(
    wood, file_choice, tmp_path, answers, answer, excluded
):
    path = file_choice(tmp_path / "work.unmask")
    wood.menu("&Save project")
    other = Driver(MainWindow())
    other.open(path)
    wood.document.decide([4], Decision(exclude=True))
    wood.menu("&Save project")
    assert not answers.asked
    other.document.decide([6], Decision(exclude=True))
    answers.append(answer)
    other.menu("&Save project")
    assert "changed by another window" in answers.asked[0]
    assert load_project(path, Progress()).excluded == excluded


@pytest.mark.filterwarnings("ignore:Function. .QDrag:DeprecationWarning")
def test_a_drop_with_shift_is_a_copy(user, example):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(example("wood")))])
    offered = Qt.DropAction.MoveAction | Qt.DropAction.CopyAction
    for kind, at in ((QDragEnterEvent, QPoint), (QDragMoveEvent, QPoint), (QDropEvent, QPointF)):
        event = kind(at(9, 9), offered, data, LEFT, Qt.KeyboardModifier.ShiftModifier)
        assert event.proposedAction() == Qt.DropAction.MoveAction
        QApplication.sendEvent(user.window, event)
        assert event.isAccepted() and event.dropAction() == Qt.DropAction.CopyAction
    user.settle()
    assert user.document.project.table.source.name == "wood.csv"


@pytest.mark.parametrize("way_on", ["Draw the plots", "Report\u2026"])
def test_stop_while_a_project_is_drawn_leaves_a_way_on(wood, file_choice, tmp_path, hold, way_on):
    path = file_choice(tmp_path / "work.unmask")
    wood.menu("&Save project")
    prepared, before = hold(collection, "set_up"), wood.document
    wood.window.files.open_path(path)
    wood.wait(lambda: wood.document is not before)
    wood.press("Stop", wait=False)
    prepared.set()
    wood.settle()
    assert "Stopped before the plots" in wood.texts(wood.space.results)
    wood.press(way_on)
    assert wood.cards()
    assert bool(wood.window.findChildren(ReportDialog)) == (way_on != "Draw the plots")


def test_old_results_and_their_working_data_are_let_go(wood, monkeypatch):
    monkeypatch.setattr(document, "_MOST_REMEMBERED_ROWS", 20)
    held = []
    gc.disable()
    monkeypatch.setattr(gc, "enable", lambda: None)
    for turn in range(4):
        explanation = wood.document.explanation
        held.append([weakref.ref(each) for each in (explanation.result, explanation.prepared)])
        del explanation
        editing.set_cells(wood.document, 1, 0, [[f"0.5{turn}"]])
        wood.run()
    alive = [[each() is not None for each in pair] for pair in held]
    monkeypatch.undo()
    gc.enable()
    assert alive == [[False, False]] * 3 + [[True, False]]
    wood.menu("&Undo")
    assert not wood.document.project.is_out_of_date
