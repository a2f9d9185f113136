"""The window in which studies are set up, run, kept and exported."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from engine.content.blocks import Section
from engine.errors import DataError
from engine.options import Value
from engine.progress import Progress
from engine.project.state import StudyRecord
from engine.result import Status
from engine.simulation.experiment import Experiment
from engine.simulation.my_data import MyData, methods_beside
from engine.simulation.registry import STUDY_IDS, get_study
from engine.simulation.run import make_record, simulate
from engine.simulation.true_model import Truth, estimate_truth
from engine.specification.inputs import Inputs
from engine.text import quoted
from gui.controllers.runner import Runner, error_text
from gui.help import show_help
from gui.lab.record_view import RecordView
from gui.lab.study_form import StudyForm
from gui.progress_strip import ProgressStrip
from gui.widgets.basics import STRETCH, button, column, label, panel, row, scrolling
from gui.widgets.messages import ask
from gui.widgets.options_form import compact_combo
from models.document import Document
from models.tooltips import tooltip

_SIDEBAR_WIDTH = 300
_ENDINGS = {Status.PARTIAL: ", stopped", Status.FAILED: ", failed"}
_BEFORE_RUNNING = "This is what will be simulated. Press Run to see what each method finds."


class LabWindow(QDialog):
    """Without a document, the papers' studies still run, but there is nowhere to keep them."""

    def __init__(self, document: Document | None, parent: QWidget | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Simulation lab")
        self._document = document
        self._forms: dict[str, StudyForm] = {}
        self._listed: tuple[StudyRecord, ...] = ()
        self._truth: tuple[Inputs, Truth] | None = None
        # What the last sketch or run was made from.
        self._set_up: object = None
        self.record: StudyRecord | None = None
        self.runner, self.sketcher = Runner(self), Runner(self)
        self.view = RecordView()
        self.strip = ProgressStrip(self.runner)
        main = column(self._toolbar(), self.view, self.strip, spacing=10)
        self.setLayout(row(self._sidebar(), main, margin=10, spacing=12))
        self.runner.busy_changed.connect(self._follow_runner)
        QShortcut(QKeySequence("Ctrl+R"), self, self.run_button.click)
        QShortcut(QKeySequence.StandardKey.HelpContents, self, self._show_help)
        self.resize(1280, 680)
        if document is not None:
            document.changed.connect(self._follow_document)
        self._list_saved()
        self._choose_study()

    @property
    def form(self) -> StudyForm:
        return self._forms[self.studies.currentData()]

    def show_on_my_data(self) -> None:
        """Set up the study of the open data, led by the method whose verdict is on display."""
        if not self.runner.busy:
            self.studies.setCurrentIndex(self.studies.findData(MyData.id))
            self._set_up = None
            self.form.set_methods(self._my_methods())
        self.show()
        self.raise_()
        self.activateWindow()
        self.run_button.setFocus()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._sketch()

    def hideEvent(self, event: QHideEvent) -> None:
        # Closing stops the run, whose finished samples are still kept. Minimising does not.
        if not event.spontaneous():
            self.runner.stop()

    def _sidebar(self) -> QWidget:
        self.studies = compact_combo("Study")
        kinds: list[type[Experiment]] = [MyData, *map(get_study, STUDY_IDS)]
        for kind in kinds:
            self.studies.addItem(kind.title, kind.id)
        self.studies.setCurrentIndex(int(self._inputs() is None))
        self.studies.currentIndexChanged.connect(self._choose_study)
        self._settings = column()
        self.run_button = button("Run", self._run, "primary", "Simulate the samples (Ctrl+R)")
        settings = scrolling(panel(self._settings))
        self._controls = panel(
            column(label("Study", "strong"), self.studies, settings, self.run_button)
        )
        self._controls.setFixedWidth(_SIDEBAR_WIDTH)
        return self._controls

    def _toolbar(self) -> QWidget:
        self.saved = compact_combo("Studies saved in this project")
        self.saved.setMinimumWidth(420)
        self.saved.activated.connect(lambda index: self._show_record(self._listed[index]))
        self.export_button = button("Export\u2026", self._export, tip="Save this study as a report")
        self.delete_button = button(
            "Delete", self._delete, tip="Take this study out of the project"
        )
        caption = label("Saved in this project", wrap=False)
        caption.setBuddy(self.saved)
        help_button = button("Help", self._show_help)
        return panel(
            row(caption, self.saved, self.delete_button, STRETCH, self.export_button, help_button)
        )

    def _choose_study(self) -> None:
        chosen = self.studies.currentData()
        if chosen not in self._forms:
            mine = chosen == MyData.id
            form = self._forms[chosen] = StudyForm(MyData if mine else get_study(chosen))
            if mine:
                form.set_methods(self._my_methods())
            form.changed.connect(self._sketch)
            self._settings.addWidget(form)
        for study_id, form in self._forms.items():
            form.setVisible(study_id == chosen)
        self._sketch()

    def _inputs(self) -> Inputs | None:
        return None if self._document is None else self._document.project.inputs

    def _my_methods(self) -> str:
        if self._document is None:
            return ""
        project, result = self._document.project, self._document.result
        if result is not None:
            return methods_beside(result.method, result.options)
        return methods_beside(project.method, project.options.get(project.method, {}))

    def _current_set_up(self) -> tuple[str, dict[str, Value], Inputs | None]:
        chosen = self.studies.currentData()
        return chosen, self.form.values(), self._inputs() if chosen == MyData.id else None

    def _builder(self, only_if_changed: bool = False) -> Callable[[Progress], Experiment] | None:
        """What makes the experiment on a worker, or None if there is nothing to do."""
        try:
            set_up = self._current_set_up()
        except DataError as error:
            self._set_up = None
            self._show_problem(error)
            return None
        if only_if_changed and set_up == self._set_up:
            return None
        self._set_up = set_up
        return partial(self._build, *set_up)

    def _build(
        self, study_id: str, values: dict[str, Value], inputs: Inputs | None, progress: Progress
    ) -> Experiment:
        if study_id != MyData.id:
            return get_study(study_id)(values)
        if inputs is None:
            raise DataError("Open your data and choose a response first, or pick a paper's study.")
        known = self._truth
        if known is None or known[0] != inputs:
            known = self._truth = inputs, estimate_truth(inputs, progress.silent())
        return MyData(known[1], values)

    def _sketch(self) -> None:
        if self.runner.busy or not self.isVisible():
            return
        if (build := self._builder(only_if_changed=True)) is None:
            return
        self._show_unsaved("Drawing a typical sample\u2026")
        self.sketcher.start(
            lambda progress: build(progress).sketch(),
            lambda sketch: self._show_unsaved(_BEFORE_RUNNING, sketch),
            self._show_problem,
        )

    def _run(self) -> None:
        if (build := self._builder()) is None:
            return
        self.sketcher.cancel()
        show_so_far = self.runner.relay(self._show_so_far)

        def work(progress: Progress) -> tuple[StudyRecord, int]:
            experiment = build(progress)
            tally = simulate(experiment, progress, show_so_far)
            return make_record(experiment, tally), tally.samples

        self._show_unsaved("Simulating the first sample\u2026")
        self.runner.start(work, self._finish, self._show_problem, "Starting")

    def _show_so_far(self, record: StudyRecord) -> None:
        self.view.show_study(record.summary, record.sections, keep_page=True)

    def _finish(self, outcome: tuple[StudyRecord, int]) -> None:
        record, samples = outcome
        if not samples:
            self._show_unsaved("Stopped before the first sample was finished.", *record.sections)
            return
        if self._document is not None:
            self._document.add_study(record)
        self._show_record(record, keep_page=True)

    def _show_record(self, record: StudyRecord, keep_page: bool = False) -> None:
        self.sketcher.cancel()
        self.record = record
        self.view.show_study(record.summary, record.sections, keep_page)
        self._enable_controls()

    def _show_unsaved(self, text: str, *sections: Section) -> None:
        self.record = None
        self.view.show_study(text, sections)
        self._enable_controls()

    def _show_problem(self, error: Exception) -> None:
        self.sketcher.cancel()
        self.record = None
        self.view.show_problem(error_text(error))
        self._enable_controls()

    def _enable_controls(self) -> None:
        idle = not self.runner.busy
        self._controls.setEnabled(idle)
        self.saved.setEnabled(idle and bool(self._listed))
        self.export_button.setEnabled(idle and self.record is not None)
        self.delete_button.setEnabled(idle and self.record in self._listed)
        shown = (index for index, record in enumerate(self._listed) if record is self.record)
        self.saved.setCurrentIndex(next(shown, -1))

    def _follow_runner(self, busy: bool) -> None:
        self._enable_controls()
        (self.strip.stop_button if busy else self.run_button).setFocus()

    def _follow_document(self) -> None:
        if self._document is not None and self._document.project.studies != self._listed:
            self._list_saved()
        # A result for data that has since changed gives way. It stays among the saved runs.
        self._sketch()

    def _list_saved(self) -> None:
        self._listed = () if self._document is None else self._document.project.studies
        count = len(self._listed)
        self.saved.clear()
        self.saved.setPlaceholderText(f"Choose a run ({count} saved)" if count else "No runs yet")
        for number, record in enumerate(self._listed, 1):
            self.saved.addItem(f"{number}. {record.title}{_ENDINGS.get(record.status, '')}")
            self.saved.setItemData(number - 1, tooltip(record.summary), Qt.ItemDataRole.ToolTipRole)
        self._enable_controls()

    def _delete(self) -> None:
        if self._document is None or self.record is None:
            return
        question = f"Delete the study {quoted(self.record.title)}? This cannot be undone."
        if ask(self, question, {"Delete": QMessageBox.ButtonRole.DestructiveRole}) is not None:
            record, self.record, self._set_up = self.record, None, None
            self._document.remove_study(record)

    def _export(self) -> None:
        from gui.export.dialog import export_study

        if self.record is not None:
            export_study(self, self.record)

    def _show_help(self) -> None:
        show_help(self, "simulation-lab.md")
