"""Keeps the final fit in step with the user's decisions."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.project.final_fit import FinalFit, final_fit
from gui.controllers.runner import Runner, error_text
from models.document import Document


class FinalFitController(QObject):
    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self.runner = document, Runner(self)
        # None while it is being worked out, or if that went wrong.
        self.final: FinalFit | None = None
        self.failure = ""
        self._made_for: object = None
        document.changed.connect(self._follow)
        document.explained.connect(self._follow)

    def _follow(self) -> None:
        project, explanation = self._document.project, self._document.explanation
        choices = (project.excluded, project.decisions.keys())
        state = explanation and (explanation, project.inputs, choices)
        if state == self._made_for:
            return
        self._made_for, self.final, self.failure = state, None, ""
        self.runner.cancel()
        if explanation is not None:
            self.runner.start(partial(final_fit, project, explanation), self._keep, self._fail)

    def _keep(self, final: FinalFit) -> None:
        self.final = final
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self.failure = error_text(error)
        self.changed.emit()
