"""Keeping a copy of unsaved work, in case of a crash."""

import weakref

from PySide6.QtCore import QObject, QTimer, Signal

from engine.project.recovery import Abandoned, Recovery
from engine.project.state import Project
from gui.controllers.runner import Runner, error_text
from models.document import Document

_AUTOSAVE_DELAY_MS = 1000


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._recovery = document, Recovery()
        self._runner = Runner(self)
        # Weakly, or the results in it would outlive the edit that ended them.
        self._kept: weakref.ref[Project] | None = None
        self._superseded: Abandoned | None = None
        self._timer = QTimer(self, singleShot=True, interval=_AUTOSAVE_DELAY_MS)
        self._timer.timeout.connect(self._save)
        document.changed.connect(self._schedule)

    def supersede(self, work: Abandoned) -> None:
        """Discard this older copy, but only once there is a new one."""
        self._superseded = work
        self._save()

    def close(self) -> None:
        """The user has saved the work, or chosen not to."""
        self._timer.stop()
        self._document.changed.disconnect(self._schedule)
        # This stops a save that is under way, which the runner would only wait for.
        self._recovery.close()
        self._runner.cancel(wait=True)
        self._drop_superseded()

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _save(self) -> None:
        project, path, stamp = self._document.project, self._document.path, self._document.stamp
        if self._runner.busy:
            self._timer.start()
        elif not self._document.has_unsaved_work:
            self._kept = None
            self._recovery.clear()
        elif self._kept is None or project is not self._kept():
            self._kept = weakref.ref(project)
            self._runner.start(
                lambda _progress: self._recovery.save(project, path, stamp),
                lambda _: self._drop_superseded(),
                lambda error: self.failed.emit(f"Autosave failed. {error_text(error)}"),
            )

    def _drop_superseded(self) -> None:
        if self._superseded is not None:
            self._superseded.discard()
            self._superseded = None
