"""Opening, pasting, reloading, restoring and saving, each off the main thread.

The start page needs this module, so the engine is imported only as each action is taken.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from engine.errors import DataError, UnreadableFileError
from engine.progress import Progress
from engine.reading.formats import FILE_PATTERNS
from engine.reading.settings import ImportSettings
from engine.text import join_words, quoted
from gui.controllers.preload import finish_preloading, is_preloading, wait_for_preloading
from gui.controllers.runner import Runner, error_text
from gui.settings import choose_file_to_open, choose_file_to_save, remember_file
from gui.widgets.messages import ask, tell
from gui.widgets.text_box import after_typing, take_in_typing
from resources import FOLDER

if TYPE_CHECKING:
    from engine.project.recovery import Abandoned
    from engine.project.state import Project
    from engine.reading.table_reading import Reading
    from engine.specification.model import Model
    from engine.table.table import Table
    from models.document import Document

    Reader = Callable[[ImportSettings, Progress], Reading]
    # Shows the import dialog, and hands on the table that the user accepts.
    Preview = Callable[[Reader, ImportSettings, Reading | None, Callable[[Table], None]], None]

_ROLE = QMessageBox.ButtonRole


class FileController(QObject):
    # The new Document, or None once it is closed.
    document_changed = Signal(object)
    # Another file is open with the same analysis, which is ready to run.
    repeated = Signal()
    # Work from a crash is open again; its old copy can go once a new one is safe.
    restored = Signal(object)

    def __init__(self, window: QWidget, preview: Preview) -> None:
        super().__init__(window)
        self._window, self._preview = window, preview
        self.document: Document | None = None
        # Reading and saving are apart, so that work can be saved while another file loads.
        self.runner, self.saver = Runner(self), Runner(self)
        for runner in (self.runner, self.saver):
            runner.failed.connect(partial(tell, window))
        # The state that the user last agreed to leave unsaved.
        self._given_up: Project | None = None

    def choose_and_open(self) -> None:
        path = self._choose("Open", {**FILE_PATTERNS, "Unmask projects": ("*.unmask",)})
        if path is not None:
            self.open_path(path)

    def open_like(self) -> None:
        """Another file, with the analysis that is open now."""
        from engine.reading.read import read_table

        if self.document is None:
            return
        template = self.document.project
        path = self._choose("Same analysis on another file", FILE_PATTERNS)
        if path is not None and self.may_leave():
            use = partial(self._adopt_like, template)
            self._read(partial(read_table, path), _settings_of(template), path.name, use)

    def open_path(self, path: Path) -> None:
        if self._postponed(partial(self.open_path, path)):
            return
        from engine.project.file import SUFFIX, file_stamp, load_project
        from engine.reading.read import read_table

        if not self.may_leave():
            return
        if path.suffix.lower() == SUFFIX:
            self.runner.start(
                lambda progress: (file_stamp(path), load_project(path, progress)),
                lambda opened: self._adopt(opened[1], path, opened[0]),
                text=f"Opening {path.name}",
            )
        else:
            self._read(partial(read_table, path), ImportSettings(), path.name, self._adopt_table)

    def paste_as_table(self) -> None:
        if self._postponed(self.paste_as_table):
            return
        from engine.reading.read import read_pasted

        text = QApplication.clipboard().text()
        if not text.strip():
            tell(self._window, "There is nothing to paste. Copy some cells in a spreadsheet first.")
        elif self.may_leave():
            self._read(partial(read_pasted, text), ImportSettings(), "the cells", self._adopt_table)

    def new_table(self) -> None:
        if self._postponed(self.new_table):
            return
        from engine.project.state import Project
        from engine.specification.inputs import Shape
        from engine.table.edits import blank_table

        if self.may_leave():
            self._adopt(Project(blank_table(), None, shape=Shape.AUTO))

    def reload(self, preview: bool = False) -> None:
        """Read the source file again, with the settings that the user chose for it."""
        from engine.reading.read import read_table

        if self.document is None:
            return
        source = self.document.project.table.source
        chosen = _settings_of(self.document.project)
        read = partial(read_table, Path(source.path))
        document = self.document

        def swap(table: Table) -> None:
            after_typing(self._window, partial(self._swap_table, document, table))

        if preview:
            self._preview(read, chosen, None, swap)
        else:
            self._read(read, chosen, source.name, swap)

    def restore(self, work: Abandoned) -> None:
        def adopt(project: Project) -> None:
            if document := self._adopt(project):
                document.mark_saved(None, work.original_path, work.original_stamp)
                self.restored.emit(work)

        if not self._postponed(partial(self.restore, work)) and self.may_leave():
            self.runner.start(lambda _progress: work.load(), adopt, text="Restoring your work")

    def discard(self, work: Abandoned, then: Callable[[], None]) -> None:
        question = f"Discard the unsaved work on {quoted(work.name)} for good?"
        if ask(self._window, question, {"Discard": _ROLE.DestructiveRole}) is not None:
            work.discard()
            then()

    def close(self) -> bool:
        if not self.may_leave():
            return False
        self.runner.cancel()
        self.document = self._given_up = None
        self.document_changed.emit(None)
        return True

    def save(self, choose: bool = False) -> bool:
        """Whether the work was saved. The window stays alive while this waits for the disk."""
        from engine.project.file import file_stamp, save_project

        self.saver.wait()
        if (document := self.document) is None or not take_in_typing(self._window):
            return False
        path = self._destination(document, choose)
        if path is None:
            return False
        project, saved = document.project, []

        def write(progress: Progress) -> str:
            save_project(project, path, progress)
            return file_stamp(path)

        def note_saved(stamp: str) -> None:
            saved.append(stamp)
            document.mark_saved(project, path, stamp)
            remember_file(path)

        self.saver.start(write, note_saved, text="Saving")
        self.saver.wait()
        return bool(saved)

    def may_leave(self) -> bool:
        """Asks until the work is saved or given up, as it can change during a save."""
        self.saver.wait()
        while (document := self.document) is not None:
            if not take_in_typing(self._window):
                return False
            if not document.has_unsaved_work:
                break
            name = quoted(document.project.table.source.name)
            answers = {"Save": _ROLE.AcceptRole, "Don't save": _ROLE.DestructiveRole}
            answer = ask(self._window, f"Save your work on {name} first?", answers)
            if answer is _ROLE.DestructiveRole:
                self._given_up = document.project
                break
            if answer is None or not self.save():
                return False
        return True

    def _postponed(self, act: Callable[[], object]) -> bool:
        """Whether the act has to wait for the engine, while the window stays alive."""
        if is_preloading():
            self.runner.start(lambda _: wait_for_preloading(), lambda _: act(), text="Starting")
            return True
        finish_preloading()
        return False

    def _choose(self, title: str, kinds: Mapping[str, Sequence[str]]) -> Path | None:
        every = [pattern for patterns in kinds.values() for pattern in patterns]
        filters = [f"{name} ({' '.join(each)})" for name, each in {"Data": every, **kinds}.items()]
        return choose_file_to_open(self._window, title, ";;".join([*filters, "All files (*)"]))

    def _destination(self, document: Document, choose: bool) -> Path | None:
        from engine.project.file import SUFFIX, file_stamp

        path = document.path
        if path is not None and not choose and file_stamp(path) not in ("", document.stamp):
            question = (
                f"{quoted(path.name)} has been changed by another window or program since you "
                "opened or saved it. Replacing it would lose those changes."
            )
            answers = {"Save as\u2026": _ROLE.AcceptRole, "Replace": _ROLE.DestructiveRole}
            if (answer := ask(self._window, question, answers)) is None:
                return None
            choose = answer is _ROLE.AcceptRole
        if path is not None and not choose:
            return path
        stem = path.stem if path else Path(document.project.table.source.name).stem
        formats = {SUFFIX: "Unmask project"}
        return choose_file_to_save(self._window, "Save project", stem, formats, "project")

    def _read(
        self, read: Reader, settings: ImportSettings, name: str, use: Callable[[Table], None]
    ) -> None:
        def done(reading: Reading) -> None:
            if reading.needs_preview or reading.questions:
                self._preview(read, settings, reading, use)
            else:
                use(reading.table)

        def failed(error: Exception) -> None:
            if not isinstance(error, DataError) or isinstance(error, UnreadableFileError):
                tell(self._window, error_text(error))
            elif (
                ask(self._window, str(error), {"Change import settings\u2026": _ROLE.AcceptRole})
                is not None
            ):
                self._preview(read, settings, None, use)

        self.runner.start(partial(read, settings), done, failed, f"Reading {name}")

    def _adopt_table(self, table: Table) -> None:
        from engine.project.state import Project
        from engine.specification.inputs import Shape
        from models.editing import model_for

        def adopt(guess: Model | None) -> None:
            project = Project(table, guess, shape=Shape.AUTO)
            if (document := self._adopt(project, is_guessed=True)) is None:
                return
            source = Path(table.source.path)
            if not table.source.path:
                document.mark_saved(None, None)
            elif source.parent != FOLDER / "examples":
                remember_file(source)

        self.runner.start(lambda _progress: model_for(table), adopt, text="Preparing the data")

    def _adopt_like(self, template: Project, table: Table) -> None:
        from engine.project.like import like

        def adopt(project: Project) -> None:
            if self._adopt(project) is not None:
                remember_file(Path(table.source.path))
                self.repeated.emit()

        self.runner.start(lambda _progress: like(template, table), adopt, text="Preparing the data")

    def _swap_table(self, document: Document, table: Table) -> None:
        from engine.project.like import like
        from engine.project.state import Project
        from models.editing import model_for

        if document is not self.document or not take_in_typing(self._window):
            return
        project = document.project
        work = {
            "edits": project.table.edits,
            "decisions": project.decisions,
            "reasons": project.draft_reasons,
            "own sets": project.sets,
        }
        if lost := join_words(name for name, held in work.items() if held):
            question = (
                f"Your {lost} refer to the rows as they were, so they will be set aside. Undo "
                "brings them back."
            )
            if ask(self._window, question, {"Reload": _ROLE.AcceptRole}) is None:
                return
        project = document.project
        try:
            fresh = like(project, table)
        except DataError as error:
            tell(self._window, f"The file was read again, and the model has changed. {error}")
            model = model_for(table, project.model)
            fits = model is None or set(model.columns) <= set(table.names)
            fresh = Project(table, model if fits else model_for(table))
        model = fresh.model or model_for(fresh.table)
        changed = replace(project, model=model, **fresh.row_work)
        document.set_project("reload the file", changed.with_analysis(None))

    def _adopt(
        self, project: Project, path: Path | None = None, stamp: str = "", is_guessed: bool = False
    ) -> Document | None:
        """None if the user would rather stay with work that was done during the load."""
        from models.document import Document

        before, is_stored = self.document, take_in_typing(self._window)
        is_given_up = before and before.project is self._given_up
        if not is_stored or not (is_given_up or self.may_leave()):
            return None
        # Whatever is still being read was meant for the document that goes.
        self.runner.cancel()
        self.document, self._given_up = Document(project, path, stamp), None
        self.document.guess = project.model if is_guessed else None
        if path is not None:
            remember_file(path)
        self.document_changed.emit(self.document)
        return self.document


def _settings_of(project: Project) -> ImportSettings:
    from engine.project.like import chosen_settings

    return ImportSettings(**chosen_settings(project.table.source))  # type: ignore[arg-type]
