"""The dialog that saves a report, and the command that saves the rows as CSV."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path, PurePath

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QLineEdit, QWidget

from engine.explain.explanation import Explanation
from engine.progress import Progress
from engine.project.row_table import RowTable
from engine.project.sources import Protected
from engine.project.state import Project, StudyRecord
from engine.report.build import Part, ReportOptions, default_title, project_report, study_report
from engine.report.document import Paper, Report
from engine.report.exported_rows import exported_rows
from engine.text import counted, quoted
from gui.controllers.runner import Runner
from gui.export.background import BackgroundTask
from gui.export.preview import Preview
from gui.export.write import FORMATS, write_report, write_rows
from gui.progress_strip import ProgressStrip
from gui.settings import choose_file_to_save, settings
from gui.widgets.basics import STRETCH, button, column, label, literal, panel, row

_TYPING_PAUSE_MS = 350
_LETTER_COUNTRIES = {"US", "CA", "MX", "PH", "CL", "CO", "VE"}
_ABOUT_FORMATS = {
    ".pdf": "Ready to print or send.",
    ".docx": "Text and tables can be edited. Pages may break differently from the preview.",
    ".html": "One file that opens in any browser, with the same content as the preview.",
    ".xlsx": "A sheet for each section, with long tables in full and numbers as numbers.",
}


def export_analysis(
    parent: QWidget,
    project: Project,
    explanation: Explanation | None,
    project_file: Path | None = None,
) -> "ReportDialog":
    always = "The summary, and every exclusion and edit with its reason, are always included."
    dialog = ReportDialog(
        parent,
        partial(project_report, project, explanation),
        ReportOptions(default_title(project), project_file=str(project_file or "")),
        f"{_stem(project)} report",
        list(Part),
        always,
    )
    dialog.open()
    return dialog


def export_study(parent: QWidget, record: StudyRecord) -> "ReportDialog":
    build, always = partial(study_report, record), "The study's results are always included."
    options = ReportOptions(record.title)
    dialog = ReportDialog(parent, build, options, record.title, [Part.RECORD], always)
    dialog.open()
    return dialog


def export_table(
    parent: QWidget,
    project: Project,
    explanation: Explanation | None,
    kept_only: bool,
    project_file: Path | None = None,
) -> None:
    title, stem = "Save all rows with their results", f"{_stem(project)} results"
    if kept_only:
        title = "Save the kept rows: all but those flagged or excluded"
        stem = f"{_stem(project)} kept rows"
    path = choose_file_to_save(parent, title, stem, {".csv": "CSV"})
    if path is None:
        return

    def save(progress: Progress) -> None:
        analyses = project.reported
        table = exported_rows(
            RowTable(project, analyses and analyses.explained(progress, explanation))
        )
        rows = table.kept_only() if kept_only else table
        write_rows(rows, path, Protected.of(project, project_file), progress)

    BackgroundTask(parent, "Saving the rows", save)


class ReportDialog(QDialog):
    """The choices on the left and the pages on the right. It stays open to save other formats."""

    def __init__(
        self,
        parent: QWidget,
        build: Callable[[ReportOptions], Report],
        defaults: ReportOptions,
        stem: str,
        parts: Sequence[Part],
        always: str,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save a report")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._build, self._project_file, self._stem = build, defaults.project_file, stem
        self._saved: Path | None = None
        self.runner, self.preview = Runner(self), Preview()
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._make_choices(defaults.title, parts)
        self._lay_out(always)
        self._connect()
        self._describe_format()
        self._refresh()

    def options(self) -> ReportOptions:
        chosen = frozenset(part for part, box in self.sections.items() if box.isChecked())
        paper = Paper(self.paper.currentData())
        return ReportOptions(
            self.title.text(), self.author.text(), paper, chosen, self._project_file
        )

    def done(self, result: int) -> None:
        self._pause.stop()
        self.runner.cancel()
        self.preview.runner.cancel()
        super().done(result)

    def _make_choices(self, title: str, parts: Sequence[Part]) -> None:
        stored = settings()
        self.title = QLineEdit(title, placeholderText=title)
        self.title.setCursorPosition(0)
        self.author = QLineEdit(str(stored.value("report/author", "")), placeholderText="Optional")
        self.format, self.paper = QComboBox(), QComboBox()
        for suffix, name in FORMATS.items():
            self.format.addItem(f"{name} ({suffix})", suffix)
        self.format.setCurrentIndex(max(0, self.format.findData(stored.value("report/format"))))
        for paper in Paper:
            self.paper.addItem(paper.value, paper.value)
        is_letter = self.locale().name().rpartition("_")[2] in _LETTER_COUNTRIES
        usual = Paper.LETTER if is_letter else Paper.A4
        self.paper.setCurrentIndex(
            max(0, self.paper.findData(stored.value("report/paper", usual.value)))
        )
        self.sections = {part: QCheckBox(literal(part.value)) for part in parts}
        for box in self.sections.values():
            box.setChecked(True)

    def _lay_out(self, always: str) -> None:
        self._about_format, self.page_count = label(look="quiet"), label(look="quiet", wrap=False)
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        fields = {"&Title": self.title, "&Author": self.author}
        for name, field in {**fields, "&Paper": self.paper, "&Format": self.format}.items():
            form.addRow(name, field)
        self.status, self.error = label(), label(look="error")
        self.open_button = button("Open it", self._open_saved)
        self.save_button = button("Save\u2026", self._save, "primary")
        self.save_button.setDefault(True)
        self._clear_outcome()
        choices = column(
            form,
            self._about_format,
            label("Sections", "heading"),
            column(*self.sections.values(), spacing=4),
            label(always, "quiet"),
            STRETCH,
            self.error,
            self.status,
            row(self.save_button, self.open_button, STRETCH, button("Close", self.reject)),
            spacing=10,
        )
        side = panel(choices)
        side.setFixedWidth(max(330, 24 * self.fontMetrics().height()) - 40)
        right = column(self.preview, self.page_count, spacing=4)
        self.setLayout(column(row(side, right, spacing=16), ProgressStrip(self.runner), margin=14))
        room = self.screen().availableGeometry()
        self.resize(min(self.sizeHint().width(), room.width()), min(860, room.height() - 70))

    def _connect(self) -> None:
        self._pause.timeout.connect(self._refresh)
        changes = [self.title.textChanged, self.author.textChanged, self.paper.currentIndexChanged]
        for changed in (*changes, *(box.toggled for box in self.sections.values())):
            changed.connect(self._refresh_soon)
        self.format.currentIndexChanged.connect(self._describe_format)
        self.runner.busy_changed.connect(self.save_button.setDisabled)
        self.runner.failed.connect(self._show_error)
        self.preview.runner.failed.connect(self.page_count.setText)

    def _describe_format(self) -> None:
        self._about_format.setText(_ABOUT_FORMATS[self.format.currentData()])

    def _refresh_soon(self) -> None:
        self._pause.start()

    def _refresh(self) -> None:
        self.page_count.setText("Drawing the pages\u2026")
        self.preview.show_report(partial(self._build, self.options()), self._show_page_count)

    def _show_page_count(self, count: int) -> None:
        self.page_count.setText(counted(count, "page"))

    def _save(self) -> None:
        suffix = self.format.currentData()
        path = choose_file_to_save(self, "Save report", self._stem, {suffix: FORMATS[suffix]})
        if path is None:
            return
        build, options, stored = self._build, self.options(), settings()
        stored.setValue("report/author", options.author)
        stored.setValue("report/paper", options.paper.value)
        stored.setValue("report/format", suffix)
        self._clear_outcome()
        self.runner.start(
            lambda progress: write_report(build(options), path, progress),
            lambda _outcome: self._show_saved(path),
            text=f"Saving {quoted(path.name)}",
        )

    def _clear_outcome(self) -> None:
        for widget in (self.status, self.error, self.open_button):
            widget.hide()

    def _show_saved(self, path: Path) -> None:
        self._saved = path
        self.status.setText(
            f"Saved {quoted(path.name)} in {quoted(path.parent.name or path.parent)}."
        )
        self.status.show()
        self.open_button.show()

    def _show_error(self, text: str) -> None:
        self.error.setText(text)
        self.error.show()

    def _open_saved(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._saved))):
            self._show_error("No program on this computer offered to open the file.")


def _stem(project: Project) -> str:
    return PurePath(project.table.source.name).stem or "data"
