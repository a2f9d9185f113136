"""The checks that are made in the real window."""

import re
import time
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import xlsxwriter
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QFontDatabase, QImage
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QLineEdit

from engine.kinds.registry import get_kind
from engine.project.marks import Marks
from engine.report.build import ReportOptions, project_report
from engine.result import Status
from engine.simulation import workers
from engine.specification.model import LINEAR
from gui.controllers.runner import Runner
from gui.export.images.formats import as_png, as_svg, as_tiff, titled_plot
from gui.export.write import FORMATS, write_report
from gui.help import manual_pages, page_text, show_help
from gui.lab.window import LabWindow
from gui.plots.card import PlotCard
from gui.self_test.expectations import FLAGS_OF, WOOD_VERDICT, CheckFailed, example_rows, expect
from gui.theme import icon
from gui.window import MainWindow
from gui.workspace import Workspace
from resources import FOLDER
from resources.example_list import EXAMPLES

_PATIENCE_SECONDS = 120


class Tour:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._window = MainWindow()

    def checks(self) -> dict[str, Callable[[], None]]:
        methods = [method.id for method in get_kind(LINEAR).methods()]
        return {
            "show the window": self._show_window,
            "open the examples": self._open_examples,
            "open an SPSS file": self._open_statistics_file,
            "open a workbook": self._open_workbook,
            **{f"run {method}": partial(self._run, method) for method in methods},
            "show every page of a result": self._show_pages,
            **{f"write a {suffix} report": partial(self._report, suffix) for suffix in FORMATS},
            "draw a figure in each format": self._draw_figure,
            "run a study": self._run_study,
            "save and reopen a project": self._reopen_project,
            "open the help": self._open_help,
            "close the window": lambda: expect("Closed", self._window.close()),
        }

    @property
    def _workspace(self) -> Workspace:
        if self._window.workspace is None:
            raise CheckFailed("No table is open")
        return self._window.workspace

    def settle(self) -> None:
        """Lets the window draw, and its workers finish."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            loop = QEventLoop()
            QTimer.singleShot(30, loop.quit)
            loop.exec()
            if not any(runner.busy for runner in self._window.findChildren(Runner)):
                return
        raise CheckFailed(f"Still working after {_PATIENCE_SECONDS} s")

    def _open(self, path: Path) -> None:
        self._window.files.open_path(path)
        self.settle()
        expect(f"{path.name} is on display", path.name in self._window.windowTitle())

    def _show_window(self) -> None:
        self._window.show()
        self.settle()
        expect("The window is visible", self._window.isVisible())
        expect("There are fonts", bool(QFontDatabase.families()))
        expect("Icons can be drawn", not icon("unmask").pixmap(32, 32).isNull())

    def _open_examples(self) -> None:
        for example in EXAMPLES:
            self._open(example.path)
            rows = len(example_rows(example.name)[1])
            expect(f"Rows of {example.name}", len(self._workspace.document.project.table), rows)

    def _open_statistics_file(self) -> None:
        self._open(FOLDER / "self_test" / "telef.sav")
        self._expect_table("telef")

    def _open_workbook(self) -> None:
        path = self._folder / "wood.xlsx"
        names, rows = example_rows("wood")
        with xlsxwriter.Workbook(path) as workbook:
            sheet = workbook.add_worksheet()
            for line, cells in enumerate([names, *rows]):
                sheet.write_row(line, 0, cells)
        self._open(path)
        self._expect_table("wood")

    def _expect_table(self, example: str) -> None:
        table = self._workspace.document.project.table
        names, rows = example_rows(example)
        expect("Columns", list(table.names), names)
        for column, values in zip(table.columns, zip(*rows, strict=True), strict=True):
            expect(f"Values of {column.name}", column.values.tolist(), list(map(float, values)))

    def _run(self, method: str) -> None:
        self._workspace.document.set_method(method)
        self._workspace.analyst.run()
        self.settle()
        self._expect_result(method)
        results = self._workspace.results
        results.tabs.setCurrentWidget(results.details)

    def _expect_result(self, method: str) -> None:
        result = self._workspace.document.result
        if result is None or result.flagged is None:
            raise CheckFailed(result.message if result else "There is no result")
        expect("Method and status", (result.method, result.status), (method, Status.DONE))
        if method in FLAGS_OF:
            expect("Flagged rows", result.flagged.tolist(), FLAGS_OF[method])
        expect("The result is explained", self._workspace.document.explanation is not None)

    def _show_pages(self) -> None:
        self._run("atla")
        expect("The verdict names the rows", WOOD_VERDICT in self._workspace.banner.headline.text())
        results = self._workspace.results
        for page in range(results.tabs.count()):
            results.tabs.setCurrentIndex(page)
            self.settle()
        expect("There are plots", bool(results.findChildren(PlotCard)))

    def _report(self, suffix: str) -> None:
        document, path = self._workspace.document, self._folder / f"report{suffix}"
        report = project_report(document.project, document.explanation, ReportOptions())
        self._window.files.runner.start(partial(write_report, report, path), lambda _: None)
        self.settle()
        content = path.read_bytes()
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as parts:
                content = b"".join(map(parts.read, parts.namelist()))
        # A PDF holds its words as glyphs, but embeds a font only if it has some.
        sign = "/FontFile" if suffix == ".pdf" else WOOD_VERDICT
        expect(f"The report contains {sign}", sign.encode() in content)

    def _draw_figure(self) -> None:
        explanation = self._workspace.document.explanation
        if explanation is None:
            raise CheckFailed("There is no plot")
        drawing = titled_plot(explanation.key_plot, Marks())
        for kind, content in {"PNG": as_png(drawing), "TIFF": as_tiff(drawing)}.items():
            picture = QImage.fromData(content)
            expect(f"The {kind} picture has colours", not (picture.isNull() or picture.allGray()))
        expect("The SVG drawing is valid", QSvgRenderer(as_svg(drawing, "Figure")).isValid())

    def _run_study(self) -> None:
        # Worker processes are what a bundle is most likely to break, so even this study uses them.
        workers.WORTH_PROCESSES = 0
        self._workspace.show_lab()
        (lab,) = self._workspace.findChildren(LabWindow)
        lab.studies.setCurrentIndex(lab.studies.findData("sequential"))
        for name, value in {"samples": "20", "outliers": "1"}.items():
            line = lab.form.options.editors[name]
            if isinstance(line, QLineEdit):
                line.setText(value)
        lab.run_button.click()
        self.settle()
        lab.close()
        self._expect_study()

    def _expect_study(self) -> None:
        studies = self._workspace.document.project.studies
        expect("Studies", [(s.study, s.status) for s in studies], [("sequential", Status.DONE)])

    def _reopen_project(self) -> None:
        path = self._folder / "project.unmask"
        self._workspace.document.mark_saved(None, path)
        expect("Saved", self._window.files.save())
        expect("Closed", self._window.files.close())
        self._open(path)
        self._expect_table("wood")
        self._expect_result("atla")
        self._expect_study()

    def _open_help(self) -> None:
        manual = show_help(self._window)
        for page in manual_pages():
            manual.open_page(page)
            expect(f"{page} has text", len(manual.browser.toPlainText()) > 100)
            for name in re.findall(r"!\[[^\]]*\]\(([^)]+)\)", page_text(page)):
                expect(f"{name} can be shown", not QImage(str(FOLDER / "help" / name)).isNull())
        manual.close()
