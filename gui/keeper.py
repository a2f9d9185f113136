"""Looking after the open work: autosave, and noticing that the source file has changed."""

import hashlib
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from engine.progress import Progress
from engine.project.recovery import Abandoned, Recovery
from engine.project.state import Project
from gui.runner import Runner, error_text
from models.document import Document

_AUTOSAVE_DELAY_MS = 1000
_LOOK_EVERY_MS = 2000


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._recovery = document, Recovery()
        self._runner = Runner(self)
        self._kept: Project | None = None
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
        self._runner.cancel(wait=True)
        self._drop_superseded()
        self._recovery.clear()
        self._recovery.close()

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _save(self) -> None:
        project, path = self._document.project, self._document.path
        if self._runner.busy:
            self._timer.start()
        elif not self._document.has_unsaved_work:
            self._kept = None
            self._recovery.clear()
        elif project is not self._kept:
            self._kept = project
            self._runner.start(
                lambda _progress: self._recovery.save(project, path),
                lambda _: self._drop_superseded(),
                lambda error: self.failed.emit(f"Autosave failed. {error_text(error)}"),
            )

    def _drop_superseded(self) -> None:
        if self._superseded is not None:
            self._superseded.discard()
            self._superseded = None


class SourceWatch(QObject):
    """Looks at the file now and then. A watcher would lose a file that is saved by replacing it."""

    # Whether the file now differs from the table that was read from it.
    differs = Signal(bool)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._runner = document, Runner(self)
        self._seen: tuple[object, ...] = ()
        timer = QTimer(self, interval=_LOOK_EVERY_MS)
        timer.timeout.connect(self.look)
        timer.start()

    def look(self) -> None:
        source = self._document.project.table.source
        if source.path and not self._runner.busy:
            self._runner.start(partial(self._compare, Path(source.path), source.sha256), self._tell)

    def _compare(self, path: Path, sha256: str, _progress: Progress) -> bool | None:
        """None where nothing is new. This runs on a worker, as a network drive can be slow."""
        try:
            status = path.stat()
            seen = (path, sha256, status.st_mtime_ns, status.st_size)
            if seen == self._seen or not path.is_file():
                return None
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            return None
        self._seen = seen
        return digest != sha256

    def _tell(self, differs: bool | None) -> None:
        if differs is not None:
            self.differs.emit(differs)
