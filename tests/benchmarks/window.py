"""How quickly the window starts, selects, scrolls and stops: python -m tests.benchmarks.window

It uses the screen if there is one, and draws off screen otherwise.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.project.state import Project
from engine.specification.guess import guess_model
from gui.app import make_application
from gui.controllers.preload import finish_preloading
from gui.controllers.runner import stop_all_jobs
from gui.window import MainWindow
from tests.gui.driver import LEFT, PLAIN, Driver
from tests.support import EXAMPLES, ROOT, make_table, planted

ROWS = 1_000_000


def now():
    """By the clock, and by the window's own thread, which other programs cannot slow as much."""
    return np.array([time.perf_counter(), time.thread_time()])


def report(what, times):
    seconds, *processor = np.atleast_1d(times)
    busy = f"{processor[0]:.3f}" if processor else ""
    print(f"| {what} | {seconds:.3f} | {busy} |", flush=True)


def seconds_to_launch(*file):
    started = time.perf_counter()
    settings = {**os.environ, "UNMASK_QUIT_WHEN_READY": "1"}
    with subprocess.Popen(
        [sys.executable, ROOT / "main.py", *file], env=settings, stdout=subprocess.PIPE
    ) as run:
        assert run.stdout.readline().strip() == b"ready"
        return time.perf_counter() - started


def seconds_until_painted(user, act):
    """The median of five goes, each with a repaint of the whole window."""
    times = []
    for turn in range(5):
        started = now()
        act(turn)
        QApplication.processEvents()
        user.window.repaint()
        times.append(now() - started)
        user.settle()
    return np.median(times, axis=0)


def longest_freeze(act):
    ticks = [now()]
    timer = QTimer(interval=5)
    timer.timeout.connect(lambda: ticks.append(now()))
    timer.start()
    act()
    return np.diff([*ticks, now()], axis=0).max(axis=0)


def show(user, columns):
    table = make_table(columns)
    user.window.files._adopt(Project(table, guess_model(table)))
    user.settle()


def measure_views(user):
    # The first table of any size also loads the libraries.
    show(user, planted(20, 2))
    show(user, planted(ROWS, 5, outliers=1000))
    report(
        "Longest pause during a scan of a million rows, plots included", longest_freeze(user.run)
    )
    card = user.card("Residuals by row")
    viewport, table = card.canvas.viewport(), user.table

    def click(turn):
        QTest.mouseClick(viewport, LEFT, PLAIN, user.pixel(card, ROWS / 7 * (turn + 1), 0))

    def box(turn):
        QTest.mousePress(viewport, LEFT, PLAIN, user.pixel(card, 0, 20))
        QTest.mouseRelease(viewport, LEFT, PLAIN, user.pixel(card, ROWS - turn * 9000, 0))

    def scroll(turn):
        table.verticalScrollBar().setValue(turn * 150_000)

    def sort(turn):
        table.sortByColumn(3 + turn, Qt.SortOrder.AscendingOrder)
        user.wait(lambda: not table.lines.is_arranging)

    report("A click shown in all views, a million rows", seconds_until_painted(user, click))
    assert len(user.space.selection.rows) == 1
    report("A box round half a million rows", seconds_until_painted(user, box))
    assert len(user.space.selection.rows) > ROWS / 3
    report("Scrolling the table", seconds_until_painted(user, scroll))
    report("Sorting the table", seconds_until_painted(user, sort))


def measure_stop(user):
    user.window.files.document = None
    worst = 0.0
    for method, n, p in (
        ("atla", 150, 8),
        ("scan", 250, 30),
        ("scan", ROWS, 10),
        ("multistage", 9000, 5),
    ):
        show(user, planted(n, p))
        user.document.set_method(method)
        user.space.analyst.run()
        started = time.perf_counter()
        user.wait(lambda started=started: time.perf_counter() > started + 0.3)
        assert user.space.analyst.runner.busy
        pressed = time.perf_counter()
        user.click(user.space.progress.stop_button)
        user.wait(lambda: not user.space.analyst.runner.busy)
        worst = max(worst, time.perf_counter() - pressed)
        user.settle()
    report("Stop, at worst over ATLA, the scan and the multistage test", worst)


@contextmanager
def open_window():
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["UNMASK_HOME"] = home
        _application = make_application()
        finish_preloading()
        window = MainWindow()
        window.resize(1366, 768)
        window.show()
        yield Driver(window)
        window.files.document = None
        window.close()
        stop_all_jobs()


def main():
    print("| Work | Seconds | Processor seconds |\n|---|---|---|")
    with open_window() as user:
        for what, file in (
            ("Launch to a usable start page", ()),
            ("Launch with a file, to its table", (EXAMPLES / "wood.csv",)),
        ):
            report(what, statistics.median(seconds_to_launch(*file) for _ in range(5)))
        measure_views(user)
        measure_stop(user)


if __name__ == "__main__":
    main()
