"""Runs the methods for a document, and explains the result on display."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from engine.analysis.analyse import analyse
from engine.analysis.collection import Analyses, resume
from engine.analysis.record import WHOLE, Analysis
from engine.content.blocks import Action
from engine.errors import DataError
from engine.explain.explanation import Explanation
from engine.kinds.explain import explain
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.project.state import Decision
from engine.result import Result, Status
from engine.specification.guess import guess_model
from engine.specification.inputs import Inputs, Shape
from engine.specification.model import Model
from gui.controllers.memory import collect_garbage_beside
from gui.controllers.runner import Runner, error_text
from models.document import Document

# The quick explanation is shown only if the full one takes longer than this, to spare a flicker.
_PATIENCE_MS = 350


class AnalysisController(QObject):
    # `refusal`, `pending` or whether a run is under way has changed.
    changed = Signal()
    noted = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.runner, self.explainer = Runner(self), Runner(self)
        # Why the last run could not start.
        self.refusal: Exception | None = None
        # The methods of a comparison that have yet to finish.
        self.pending: tuple[str, ...] = ()
        self._inputs: Inputs | None = None
        # What the last run was of. Opening a group does not end a run of them all.
        self._key = WHOLE
        self._prepared: PreparedData | None = None
        self._explaining: Result | None = None
        # Why the result on display has no explanation, although none is under way.
        self.unexplained = ""
        self._after_explaining: Callable[[], object] | None = None
        self.explainer.stopped.connect(
            partial(self._give_up, "Stopped before the plots were ready.")
        )
        document.explained.connect(self._go_on)
        self.runner.busy_changed.connect(self._on_busy)
        document.changed.connect(self._follow_document)

    def run(self) -> None:
        self._start([self._document.project.method], WHOLE, display=True)

    def run_as_given(self, model: Model | None = None) -> None:
        self._document.set_shape(Shape.GIVEN, model)
        self.run()

    def compare(self, method_ids: Sequence[str]) -> None:
        if self._document.project.shows_groups:
            self.noted.emit("Open one of the groups to compare the methods on it.")
        else:
            self._start(method_ids, self._document.project.current, display=False)

    def apply(self, action: Action) -> None:
        """Make the change that a button of the result offers, and run again."""
        document, shown = self._document, self._document.result
        if action.model is not None:
            document.set_model(action.model)
        if action.exclude:
            document.decide(action.exclude, Decision(exclude=True, reason=action.label))
        method = action.method or (shown.method if shown else document.project.method)
        document.set_method(method)
        document.set_options(method, {**document.project.options.get(method, {}), **action.options})
        self.run()

    def prepared(self, analysis: Analysis, progress: Progress) -> PreparedData:
        """Call this on a worker. The last data are kept, with the searches made on them."""
        data = self._prepared = resume(analysis, progress, self._prepared)
        return data

    def explain_result(self, after_painting: bool = False) -> None:
        """Explain the result on display, unless that is done or under way."""
        analysis, result = self._document.project.analysis, self._document.result
        if result is self._explaining:
            return
        # Noted even where there is none, since the document then drops its explanation too.
        self._explaining = result
        self.explainer.cancel()
        self.unexplained, self._after_explaining = "", None
        if analysis is None or result is None or result.flagged is None:
            return
        show_soon = self.explainer.relay(self._show_unless_overtaken)

        def work(progress: Progress) -> Explanation:
            data = self.prepared(analysis, progress)
            show_soon(explain(data, result, None))
            return explain(data, result, progress)

        self.explainer.start(
            work,
            self._document.set_explanation,
            lambda error: self._give_up(error_text(error)),
            "Checking the model",
            after_painting,
        )

    def explain_again(self) -> None:
        self._explaining = None
        self.explain_result()
        self.changed.emit()

    def when_explained(self, act: Callable[[], object]) -> None:
        """Act now, or as soon as the result on display has its explanation."""
        result = self._document.result
        if result is None or result.flagged is None or self._document.explanation is not None:
            act()
            return
        if not self.explainer.busy:
            self.explain_again()
        self._after_explaining = act

    def _go_on(self) -> None:
        act, self._after_explaining = self._after_explaining, None
        if act is not None:
            act()

    def _give_up(self, reason: str) -> None:
        self.unexplained, self._after_explaining = reason, None
        self.noted.emit(reason)
        self.changed.emit()

    def _show_unless_overtaken(self, quick: Explanation) -> None:
        def show() -> None:
            if self._document.explanation is None:
                self._document.set_explanation(quick)

        QTimer.singleShot(_PATIENCE_MS, self, show)

    def _start(self, method_ids: Sequence[str], key: str, display: bool) -> None:
        project = self._document.project
        inputs = project.inputs_for(key)
        self.refusal, self._inputs, self._key = None, inputs, key
        if self._prepared is not None and self._prepared.table is not project.table:
            self._prepared = None
        collect_garbage_beside(project.table)
        deliver = self.runner.relay(partial(self._receive, display))

        def work(progress: Progress) -> Analyses:
            if inputs is None:
                guess_model(project.table)
                raise DataError("Choose the response first.")
            methods = {method_id: project.options.get(method_id, {}) for method_id in method_ids}
            return analyse(
                inputs,
                methods,
                progress,
                prepared=self._prepared,
                earlier=project.groups,
                on_result=deliver,
            )

        self.pending = () if display else tuple(method_ids)
        self.runner.start(work, self._receive_groups, self._refuse, "Preparing the data")

    def _receive_groups(self, analyses: Analyses) -> None:
        if analyses.by is None:
            return  # Its results came one by one.
        project = self._document.project
        is_stopped = any(each.result.status is Status.PARTIAL for each in analyses.parts.values())
        was_whole = project.groups and all(
            each.result.status is not Status.PARTIAL for each in project.groups.values()
        )
        if is_stopped and was_whole and not project.is_out_of_date:
            self.noted.emit("Stopped. The earlier result still stands.")
        else:
            self._document.set_groups(analyses.parts)

    def _receive(self, display: bool, arrived: Analyses) -> None:
        (self._prepared,), result = arrived.prepared.values(), arrived.whole.result
        self.pending = tuple(method for method in self.pending if method != result.method)
        analysis = self._document.project.analysis
        earlier = analysis.results if analysis and analysis.inputs == self._inputs else ()
        stopped_empty = result.status is Status.PARTIAL and result.flagged is None
        if stopped_empty and any(each.method == result.method for each in earlier):
            self.noted.emit("Stopped. The earlier result still stands.")
        else:
            self._document.add_analysis(arrived.whole, display)

    def _refuse(self, error: Exception) -> None:
        self.refusal = error
        self.changed.emit()

    def _on_busy(self, busy: bool) -> None:
        if not busy:
            self.pending = ()
        self.changed.emit()

    def _follow_document(self) -> None:
        project = self._document.project
        if self._inputs != project.inputs_for(WHOLE if self._key == WHOLE else project.current):
            if self.runner.busy:
                self.runner.cancel()
                self.noted.emit("The run was stopped because the data or the model changed.")
            if self.refusal is not None:
                self.refusal = None
                self.changed.emit()
        self.explain_result()
