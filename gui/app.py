"""Starting the application, and catching what nobody else caught."""

import contextlib
import importlib
import logging
import os
import sys
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from engine.home import log_file
from engine.version import VERSION
from gui.controllers.memory import return_large_arrays_when_freed
from gui.controllers.preload import begin_preloading, finish_preloading, is_preloading
from gui.controllers.runner import error_text, stop_all_jobs
from gui.settings import settings
from gui.theme import apply_theme, icon
from gui.widgets.messages import tell
from gui.window import MainWindow

_log = logging.getLogger(__name__)


class _Application(QApplication):
    def event(self, event: QEvent) -> bool:
        # This is how macOS hands over a file that was double-clicked.
        if isinstance(event, QFileOpenEvent) and MainWindow.open_windows:
            MainWindow.open_windows[-1].files.open_path(Path(event.file()))
        return super().event(event)


def make_application() -> QApplication:
    _start_log()
    app = _Application(qt_arguments(sys.platform))
    app.setApplicationName("Unmask")
    app.setApplicationVersion(VERSION)
    app.setDesktopFileName("unmask")
    sys.excepthook = report_unexpected
    # Painting the table asks for the GIL a thousand times, so a busy worker must give way at once.
    sys.setswitchinterval(0.0001)
    return_large_arrays_when_freed()
    _follow_theme()
    app.styleHints().colorSchemeChanged.connect(_follow_theme)
    app.setWindowIcon(icon("unmask"))
    return app


def qt_arguments(platform: str) -> list[str]:
    """macOS sends each argument again as a file to open; Qt drops those that it was given."""
    if platform != "darwin":
        return ["unmask"]
    words = dict.fromkeys([*sys.orig_argv[1:], *sys.argv[1:]])
    return ["unmask", *(word for word in words if not word.startswith("-"))]


def run_window(path: Path | None) -> int:
    app = make_application()
    window = MainWindow()
    window.show()
    # The start page is painted before the numerical libraries are loaded.
    QTimer.singleShot(0 if path else 50, window, lambda: _get_ready(window, path))
    status = app.exec()
    stop_all_jobs()
    finish_preloading()
    return status


def report_unexpected(kind: type, error: BaseException, trace: TracebackType | None) -> None:
    if not isinstance(error, Exception):
        QApplication.quit()
        return
    _log.error("Unexpected error", exc_info=(kind, error, trace))
    # An error that repeats with every repaint gets one message, not hundreds.
    boxes = (w for w in QApplication.topLevelWidgets() if isinstance(w, QMessageBox))
    if MainWindow.open_windows and not any(box.isVisible() for box in boxes):
        tell(QApplication.activeWindow() or MainWindow.open_windows[-1], error_text(error))


def _get_ready(window: MainWindow, path: Path | None) -> None:
    begin_preloading()
    if path is None:
        _warm_up(window, [".plots.canvas", ".workspace"])
    else:
        window.files.open_path(path)
    if os.environ.get("UNMASK_QUIT_WHEN_READY"):
        # For the benchmarks: the start page, or the file's table, is on the screen.
        if path is None:
            _quit_as_ready(window)
        window.files.document_changed.connect(lambda _: _quit_as_ready(window))


def _warm_up(window: MainWindow, modules: list[str]) -> None:
    """Modules that make Qt types belong on the main thread. Each gets a turn of its own."""
    if not is_preloading():
        finish_preloading()
        importlib.import_module(modules.pop(0), __package__)
    if modules:
        QTimer.singleShot(30, window, lambda: _warm_up(window, modules))


def _quit_as_ready(window: MainWindow) -> None:
    window.repaint()
    print("ready", flush=True)
    QApplication.quit()


def _follow_theme() -> None:
    apply_theme(str(settings().value("theme", "system")))


def _start_log() -> None:
    # A home folder that cannot be written to must not keep the program from starting.
    with contextlib.suppress(OSError):
        log_file().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_file(), maxBytes=1_000_000, backupCount=1, encoding="utf-8"
        )
        form = f"%(asctime)s Unmask {VERSION} %(name)s: %(message)s"
        logging.basicConfig(handlers=[handler], format=form)
