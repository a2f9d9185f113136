"""The main window: the start page, or the workspace of the open table."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from engine.project.recovery import abandoned
from gui.controllers.files import FileController
from gui.menus import Menus
from gui.settings import settings
from gui.start_page import StartPage
from gui.widgets.messages import open_dialog

if TYPE_CHECKING:
    from collections.abc import Callable

    from engine.project.recovery import Abandoned
    from engine.reading.settings import ImportSettings
    from engine.reading.table_reading import Reading
    from engine.table.table import Table
    from gui.controllers.files import Reader
    from gui.workspace import Workspace
    from models.document import Document

_MANY_ROWS = 300_000


class MainWindow(QMainWindow):
    open_windows: ClassVar[list[MainWindow]] = []

    def __init__(self) -> None:
        super().__init__()
        self.workspace: Workspace | None = None
        self.files = FileController(self, self._preview_import)
        self.start_page = StartPage(self.files)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(self._pages)
        self.menus = Menus(self, self.files, self.open_another)
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.files.document_changed.connect(self._show_document)
        self.files.restored.connect(self._take_over)
        self.files.repeated.connect(lambda: self.workspace and self.workspace.analyst.run())
        stored = settings().value("layout/window")
        if not (isinstance(stored, QByteArray) and self.restoreGeometry(stored)):
            room = self.screen().availableSize()
            self.resize(min(1440, room.width()), min(880, room.height() - 30))
        self._refresh()
        MainWindow.open_windows.append(self)

    def open_another(self) -> None:
        window = MainWindow()
        window.move(self.x() + 30, self.y() + 30)
        window.show()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.close():
            event.ignore()
            return
        settings().setValue("layout/window", self.saveGeometry())
        if self in MainWindow.open_windows:
            MainWindow.open_windows.remove(self)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        _accept_as_copy(event)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        _accept_as_copy(event)

    def dropEvent(self, event: QDropEvent) -> None:
        if (path := _accept_as_copy(event)) is not None:
            self.files.open_path(path)

    def _preview_import(
        self,
        read: Reader,
        settings: ImportSettings,
        reading: Reading | None,
        use: Callable[[Table], None],
    ) -> None:
        from gui.importing.dialog import ImportDialog

        dialog = ImportDialog(read, settings, reading, self)
        dialog.accepted.connect(lambda: use(dialog.reading.table) if dialog.reading else None)
        open_dialog(dialog)

    def _show_document(self, document: Document | None) -> None:
        if self.workspace is not None:
            self.workspace.document.changed.disconnect(self._refresh)
            self.workspace.shut_down()
            self.workspace = None
        if document is None:
            self.start_page.refresh()
        else:
            from gui.workspace import Workspace

            self.workspace = Workspace(document, self.files, self._pages)
            self._pages.addWidget(self.workspace)
            document.changed.connect(self._refresh)
            self.workspace.selection.changed.connect(self.menus.refresh)
            if abandoned():
                self.workspace.note(
                    "Work from a crash is waiting: File \u25b8 New window offers it."
                )
        self._refresh()
        if document is not None and len(document.project.table) >= _MANY_ROWS:
            # Building the page and painting it would together hold the window too long.
            QTimer.singleShot(1, self, self._turn_page)
        else:
            self._turn_page()

    def _turn_page(self) -> None:
        shown = self.workspace or self.start_page
        self._pages.setCurrentWidget(shown)
        for page in list(map(self._pages.widget, range(self._pages.count()))):
            if page is not None and page not in (shown, self.start_page):
                self._pages.removeWidget(page)
                page.deleteLater()
        if (space := self.workspace) is not None:
            is_ready = space.document.project.model is not None
            (space.model_panel.run_button if is_ready else space.data.table).setFocus()

    def _take_over(self, work: Abandoned) -> None:
        if self.workspace is not None:
            self.workspace.autosave.supersede(work)
            self.workspace.note("Your work is restored. Save the project to keep it.")

    def _refresh(self) -> None:
        self.menus.follow(self.workspace)
        if self.workspace is None:
            self.setWindowModified(False)
            self.setWindowTitle("Unmask")
            return
        document = self.workspace.document
        name = document.path.name if document.path else document.project.table.source.name
        self.setWindowTitle(f"{name}[*] \u2013 Unmask")
        self.setWindowModified(document.has_unsaved_work)


def _accept_as_copy(event: QDropEvent) -> Path | None:
    """The dragged file. After a move, the file manager would delete it."""
    files = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
    if not files or not event.possibleActions() & Qt.DropAction.CopyAction:
        event.ignore()
        return None
    event.setDropAction(Qt.DropAction.CopyAction)
    event.accept()
    return files[0]
