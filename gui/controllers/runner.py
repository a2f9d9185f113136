"""Running long work on a QThread, so that the window never freezes."""

import contextlib
import gc
import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QCoreApplication, QEventLoop, QObject, Qt, QThread, QTimer, Signal

from engine.errors import Cancelled, DataError, MethodError
from engine.progress import Progress
from gui.controllers.memory import hold_collector, release_collector

Returned = TypeVar("Returned")

_log = logging.getLogger(__name__)
# Threads stay here until they end, whatever becomes of the runner that started them.
_live_jobs: set["_Job"] = set()


def error_text(error: Exception) -> str:
    if isinstance(error, DataError | MethodError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or use a smaller table."
    return (
        f"Something went wrong inside Unmask ({type(error).__name__}). Your data is unchanged and "
        "your work can still be saved. Help \u25b8 Show log has the details."
    )


class _Job(QThread):
    def __init__(self, work: Callable[[Progress], Any], text: str) -> None:
        super().__init__()
        self._work: Callable[[Progress], Any] | None = work
        self.progress = Progress(self._note)
        self.fraction, self.text = 0.0, text
        self.outcome: Any = None
        self.error: Exception | None = None
        # While the collector is held, the main thread calls it now and then.
        self._collector = QTimer(self, interval=500)
        self._collector.timeout.connect(self._collect_garbage)
        self.finished.connect(self._retire)

    def launch(self) -> None:
        _live_jobs.add(self)
        hold_collector(self)
        self._collector.start()
        self.start()

    def run(self) -> None:
        # The job sits in reference cycles, so whatever it holds would wait for the collector.
        work, self._work = self._work, None
        assert work is not None
        try:
            self.outcome = work(self.progress)
        except Exception as error:
            if not isinstance(error, Cancelled | DataError | MethodError):
                _log.exception("A worker failed")
            self.error = error

    def _note(self, fraction: float, text: str) -> None:
        self.fraction, self.text = fraction, text or self.text

    def _collect_garbage(self) -> None:
        if gc.get_count()[0] > 20_000:
            gc.collect(1)

    def _retire(self) -> None:
        self.wait()
        self._collector.stop()
        _live_jobs.discard(self)
        release_collector(self)


class Runner(QObject):
    """Runs one job at a time. A new job cancels the one before, whose outcome is dropped."""

    busy_changed = Signal(bool)
    progressed = Signal(float, str)
    # For errors of a job that has no `on_error`.
    failed = Signal(str)
    # The job gave up after Stop, and has no outcome.
    stopped = Signal()
    _relayed = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._job: _Job | None = None
        self.started_at = 0.0
        self._on_done: Callable[[Any], object] | None = None
        self._on_error: Callable[[Exception], object] | None = None
        self._poll = QTimer(self, interval=80)
        self._poll.timeout.connect(self._report)
        self._relayed.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def start(
        self,
        work: Callable[[Progress], Returned],
        on_done: Callable[[Returned], object],
        on_error: Callable[[Exception], object] | None = None,
        text: str = "",
        after_painting: bool = False,
    ) -> None:
        """The callbacks run on the main thread. Neither is called if the work raises Cancelled.

        With `after_painting` the runner is busy at once, but the work waits for the next turn.
        """
        if self._job is not None:
            self._job.progress.stop()
        self._job, self._on_done, self._on_error = _Job(work, text), on_done, on_error
        self._job.finished.connect(self._finish)
        self.started_at = time.monotonic()
        if after_painting:
            QTimer.singleShot(0, self, self._job.launch)
        else:
            self._job.launch()
        self._poll.start()
        self.busy_changed.emit(True)
        self._report()

    def call(self, work: Callable[[], Returned], on_done: Callable[[Returned], object]) -> None:
        """For short work that reports no progress and should not fail."""

        def fail(error: Exception) -> None:
            raise error

        self.start(lambda _progress: work(), on_done, fail)

    def relay(self, callback: Callable[[Returned], object]) -> Callable[[Returned], None]:
        """For interim results: call the returned function on the job's own thread."""

        def send(value: Returned) -> None:
            # The runner is gone if its window was closed in the meantime.
            with contextlib.suppress(RuntimeError):
                self._relayed.emit(QThread.currentThread(), partial(callback, value))

        return send

    def stop(self) -> None:
        """Ask the job to finish now. What it returns is still delivered."""
        if self._job is not None:
            self._job.progress.stop()

    def cancel(self, wait: bool = False) -> None:
        """Stop the job and drop its outcome."""
        if self._job is not None:
            self._job.progress.stop()
            if wait:
                self._job.wait()
            self._become_idle()

    def wait(self) -> None:
        """Return once the job has ended. The window stays alive meanwhile."""
        while self.busy:
            loop = QEventLoop()
            self.busy_changed.connect(loop.quit)
            loop.exec()

    def _become_idle(self) -> None:
        self._job = self._on_done = self._on_error = None
        self._poll.stop()
        self.busy_changed.emit(False)

    def _report(self) -> None:
        if self._job is not None:
            self.progressed.emit(self._job.fraction, self._job.text)

    def _deliver(self, job: QThread, call: Callable[[], object]) -> None:
        if job is self._job:
            call()

    def _finish(self) -> None:
        job, on_done, on_error = self._job, self._on_done, self._on_error
        if job is None or on_done is None or self.sender() is not job:
            return
        self._become_idle()
        (outcome, error), job.outcome, job.error = (job.outcome, job.error), None, None
        if error is None:
            on_done(outcome)
        elif isinstance(error, Cancelled):
            self.stopped.emit()
        elif on_error is not None:
            on_error(error)
        else:
            self.failed.emit(error_text(error))


def stop_all_jobs() -> None:
    """Stop every worker and wait for it. Qt aborts if a thread outlives the program."""
    while _live_jobs:
        for job in list(_live_jobs):
            job.progress.stop()
        for job in list(_live_jobs):
            job.wait()
        QCoreApplication.processEvents()
