"""Runs the methods for a document, and explains the result on display."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from engine.analysis.analyse import Outcome, analyse, resume
from engine.analysis.groups import analyse_groups
from engine.analysis.record import Analysis
from engine.analysis.setup import Setup, set_up
from engine.content.blocks import Action
from engine.errors import DataError
from engine.explain.explanation import Explanation
from engine.kinds.linear.prepare import PreparedData
from engine.progress import Progress
from engine.project.state import WHOLE, Decision
from engine.result import Result, Status
from engine.specification.guess import guess_model
from engine.specification.inputs import Inputs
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
        # Whether the last run was of all the groups, so that opening one does not end it.
        self._is_of_groups = False
        self._setup: Setup | None = None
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
        project = self._document.project
        if project.model is not None and project.model.by is not None:
            self._start_groups()
        else:
            self._start([project.method], display=True)

    def compare(self, method_ids: Sequence[str]) -> None:
        if self._document.project.shows_groups:
            self.noted.emit("Open one of the groups to compare the methods on it.")
        else:
            self._start(method_ids, display=False)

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

    def resumed(self, analysis: Analysis, progress: Progress) -> Outcome:
        """Call this on a worker. The last set-up is kept, and with it the searches made on it."""
        outcome = resume(analysis, progress, self._setup)
        self._setup = outcome.setup
        return outcome

    def prepared(self, fitted: Inputs, progress: Progress) -> PreparedData:
        """Call this on a worker, with an analysis's `fitted` inputs."""
        setup = self._setup
        if setup is None or setup.prepared.inputs != fitted:
            setup = set_up(fitted, progress)
        return setup.prepared

    def explain_result(self) -> None:
        """Explain the result on display, unless that is done or under way."""
        analysis = self._document.project.analysis
        if analysis is None or analysis.result is self._explaining:
            return
        result = self._explaining = analysis.result
        self.explainer.cancel()
        self.unexplained, self._after_explaining = "", None
        if result.flagged is None:
            return
        show_soon = self.explainer.relay(self._show_unless_overtaken)

        def work(progress: Progress) -> Explanation | None:
            outcome = self.resumed(analysis, progress)
            if (quick := outcome.explain_quickly()) is not None:
                show_soon(quick)
            return outcome.explain(progress)

        self.explainer.start(
            work,
            self._show,
            lambda error: self._give_up(error_text(error)),
            "Checking the model",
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

    def _show(self, explanation: Explanation | None) -> None:
        if explanation is not None:
            self._document.set_explanation(explanation)

    def _show_unless_overtaken(self, quick: Explanation) -> None:
        def show() -> None:
            if self._document.explanation is None:
                self._document.set_explanation(quick)

        QTimer.singleShot(_PATIENCE_MS, self, show)

    def _start(self, method_ids: Sequence[str], display: bool) -> None:
        project = self._document.project
        self.refusal, self._inputs, self._is_of_groups = None, project.inputs, False
        inputs = project.inputs
        if self._setup is not None and self._setup.inputs.table is not project.table:
            self._setup = None
        collect_garbage_beside(project.table)
        deliver = self.runner.relay(partial(self._receive, display))

        def work(progress: Progress) -> None:
            if inputs is None:
                guess_model(project.table)
                raise DataError("Choose the response first.")
            methods = {method_id: project.options.get(method_id, {}) for method_id in method_ids}
            analyse(inputs, methods, progress, earlier=self._setup, on_result=deliver)

        self.pending = () if display else tuple(method_ids)
        self.runner.start(work, lambda _: None, self._refuse, "Preparing the data")

    def _start_groups(self) -> None:
        project = self._document.project
        whole = project.inputs_for(WHOLE)
        assert whole is not None
        self.refusal, self._inputs, self._is_of_groups, self.pending = None, whole, True, ()
        methods = {project.method: project.options.get(project.method, {})}
        work = partial(analyse_groups, whole, methods, earlier=project.groups)
        self.runner.start(work, self._receive_groups, self._refuse, "Preparing the groups")

    def _receive_groups(self, analyses: Mapping[str, Analysis]) -> None:
        project = self._document.project
        is_stopped = any(each.result.status is Status.PARTIAL for each in analyses.values())
        was_whole = project.groups and all(
            each.result.status is not Status.PARTIAL for each in project.groups.values()
        )
        if is_stopped and was_whole and not project.is_out_of_date:
            self.noted.emit("Stopped. The earlier result still stands.")
        else:
            self._document.set_groups(analyses)

    def _receive(self, display: bool, outcome: Outcome) -> None:
        self._setup, result = outcome.setup, outcome.analysis.result
        self.pending = tuple(method for method in self.pending if method != result.method)
        analysis = self._document.project.analysis
        earlier = analysis.results if analysis and analysis.inputs == self._inputs else ()
        stopped_empty = result.status is Status.PARTIAL and result.flagged is None
        if stopped_empty and any(each.method == result.method for each in earlier):
            self.noted.emit("Stopped. The earlier result still stands.")
        else:
            self._document.add_analysis(outcome.analysis, display)

    def _refuse(self, error: Exception) -> None:
        self.refusal = error
        self.changed.emit()

    def _on_busy(self, busy: bool) -> None:
        if not busy:
            self.pending = ()
        self.changed.emit()

    def _follow_document(self) -> None:
        project = self._document.project
        if self._inputs != project.inputs_for(WHOLE if self._is_of_groups else project.current):
            if self.runner.busy:
                self.runner.cancel()
                self.noted.emit("The run was stopped because the data or the model changed.")
            if self.refusal is not None:
                self.refusal = None
                self.changed.emit()
        self.explain_result()
