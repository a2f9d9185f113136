import dataclasses
import threading
import time

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.methods.method import Detection
from engine.methods.sequential import ols
from engine.project.state import Decision
from engine.result import Status
from gui.app import report_unexpected
from gui.controllers.runner import Runner, stop_all_jobs
from gui.progress_strip import time_left
from models import editing


@pytest.fixture
def slow_run(user, example, monkeypatch):
    """A run that finds row 4 and then works until it is stopped."""
    ended = threading.Event()

    def work_for_ever(problem, options, progress):
        progress.publish(Detection([3], partial=True))
        while not progress.stopped:
            progress.report(0.25, "Working hard")
            time.sleep(0.002)
        ended.set()
        return Detection([3], partial=True)

    monkeypatch.setattr(ols, "METHOD", dataclasses.replace(ols.METHOD, run=work_for_ever))
    user.open(example("wood"))
    user.document.set_method("ols")
    user.click(user.space.model_panel.run_button)
    user.wait(lambda: user.document.result is not None and user.space.progress.bar.value() > 0)
    return ended


def test_stop_keeps_what_was_found_and_says_it_is_unfinished(user, slow_run):
    assert user.space.progress.text.text() == "Working hard\u2026"
    user.press("Stop")
    assert (user.document.result.status, user.document.result.flagged.tolist()) == (
        Status.PARTIAL,
        [4],
    )
    assert user.space.banner.headline.text().startswith("Unfinished")


def test_editing_during_a_run_stops_it(user, slow_run):
    editing.set_cells(user.document, 1, 0, [["0.5"]])
    user.wait(slow_run.is_set)
    user.settle()
    assert user.document.project.is_out_of_date
    assert "was stopped" in user.space.status.text()


def test_quitting_during_a_run_ends_the_worker(user, slow_run):
    assert user.window.close()
    user.wait(slow_run.is_set)


def test_a_workers_error_becomes_a_message_and_never_no_outliers(user, example, monkeypatch):
    broken = dataclasses.replace(ols.METHOD, run=lambda *_: 1 / 0)
    monkeypatch.setattr(ols, "METHOD", broken)
    user.open(example("wood"))
    user.run("ols")
    assert (user.document.result.status, user.document.result.flagged) == (Status.FAILED, None)
    assert user.space.banner.headline.text() == "This method could not give an answer."


def test_an_unexpected_error_is_calm_and_logged_and_the_work_can_be_saved(
    wood, caplog, tmp_path, file_choice
):
    report_unexpected(KeyError, KeyError("deep inside"), None)
    assert "can still be saved" in wood.message()
    assert "deep inside" in caplog.text
    path = file_choice(tmp_path / "rescued.unmask")
    wood.menu("&Save project")
    assert path.exists()


def test_a_new_job_drops_the_outcome_of_the_one_before(qtbot):
    runner, outcomes, release = Runner(), [], threading.Event()
    runner.start(lambda _: release.wait(30) and "old", outcomes.append)
    runner.start(lambda _: "new", outcomes.append)
    qtbot.waitUntil(lambda: bool(outcomes))
    release.set()
    stop_all_jobs()
    QApplication.processEvents()
    assert outcomes == ["new"]


def test_time_left():
    assert [time_left(0.1, 0.5), time_left(2, 1 / 3), time_left(60, 0.2)] == [
        "",
        "about 4 s left",
        "about 4 min left",
    ]


def test_a_stopped_comparison_shows_the_methods_that_it_skipped(user, slow_run):
    user.press("Stop")
    user.space.analyst.compare(["ols", "lts"])
    user.wait(lambda: user.space.analyst.pending == ("lts",))
    user.press("Stop")
    skipped = user.document.project.analysis.results[1]
    assert (skipped.method, skipped.status, skipped.flagged) == ("lts", Status.PARTIAL, None)


def test_the_list_of_results_keeps_its_order(wood):
    wood.space.analyst.compare(["ols", "lts"])
    wood.settle()
    combo = wood.space.results.shown_method
    listed = [combo.itemText(place) for place in range(combo.count())]
    QTest.keyClick(combo, Qt.Key.Key_Down)
    wood.run()
    assert wood.document.result.method == "ols"
    assert [combo.itemText(place) for place in range(3)] == listed


def test_a_file_opened_while_the_engine_loads_waits_its_turn(user, example, monkeypatch):
    loaded = threading.Event()
    monkeypatch.setattr("gui.controllers.files.is_preloading", lambda: not loaded.is_set())
    monkeypatch.setattr("gui.controllers.files.wait_for_preloading", lambda: loaded.wait(30))
    user.window.files.open_path(example("wood"))
    user.window.files.open_path(example("hills"))
    assert user.space is None
    loaded.set()
    user.settle()
    assert user.document.project.table.source.name == "hills.csv"


def test_closing_stops_an_autosave_that_is_under_way(wood, monkeypatch):
    started, stopped = threading.Event(), []

    def save(project, path, progress, about):
        started.set()
        deadline = time.monotonic() + 20
        while not progress.stopped and time.monotonic() < deadline:
            time.sleep(0.01)
        stopped.append(progress.stopped)

    monkeypatch.setattr("engine.project.file.save_project", save)
    wood.document.decide([4], Decision(True))
    wood.wait(started.is_set)
    wood.window.files.document = None
    wood.window.files.close()
    assert stopped == [True]


def test_a_long_table_is_shown_a_turn_later_and_replaces_the_old_one(wood, example, monkeypatch):
    monkeypatch.setattr("gui.window._MANY_ROWS", 1)
    wood.open(example("hills"))
    assert wood.window.findChildren(type(wood.space)) == [wood.space]
    assert wood.window.focusWidget() is wood.space.model_panel.run_button
