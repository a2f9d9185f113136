"""Running several methods, and the grid of where they agree."""

from functools import partial

from PySide6.QtWidgets import QWidget

from engine.explain.compare.agreement import agreement
from engine.kinds.registry import get_kind
from engine.methods.registry import get_method
from engine.specification.model import LINEAR
from engine.text import counted, join_words
from gui.controllers.analysis import AnalysisController
from gui.controllers.runner import Runner, error_text
from gui.dialogs.methods import MethodDialog
from gui.plots.section_view import SectionView
from gui.settings import settings
from gui.widgets.basics import STRETCH, button, column, row
from gui.widgets.messages import open_dialog
from models.document import Document
from models.selection import Selection

# One from each family, with ATLA last because it can take the longest.
_USUAL = (
    "scan",
    "ols",
    "hadi-simonoff",
    "forward-search",
    "multistage",
    "mm",
    "cluster-lts",
    "atla",
)


def methods_to_compare(kind: str) -> list[str]:
    suited = [method.id for method in get_kind(kind).methods()]
    stored = str(settings().value("compared_methods", "")).split()
    chosen, usual = ([each for each in ids if each in suited] for ids in (stored, _USUAL))
    return chosen or (usual if len(suited) > len(_USUAL) else suited)


class CompareTab(QWidget):
    def __init__(
        self, document: Document, analyst: AnalysisController, selection: Selection
    ) -> None:
        super().__init__()
        self._document, self._analyst = document, analyst
        self._runner = Runner(self)
        self._shown: object = None
        self.setProperty("help_page", "comparing.md")
        self.run_button = button("", self.run)
        self.choose_button = button("Choose methods\u2026", self._choose, "link")
        self.view = SectionView(selection)
        top = row(self.run_button, self.choose_button, STRETCH, spacing=12)
        top.setContentsMargins(8, 8, 8, 0)
        self.setLayout(column(top, self.view, spacing=0))
        document.changed.connect(self._refresh)
        analyst.changed.connect(self._refresh)
        self._refresh()

    def run(self) -> None:
        self._analyst.compare(methods_to_compare(self._kind()))

    def _kind(self) -> str:
        model = self._document.project.model
        return model.kind if model else LINEAR

    def _choose(self) -> None:
        dialog = MethodDialog(
            self, methods_to_compare(self._kind()), several=True, kind=self._kind()
        )

        def store_and_run() -> None:
            in_order = sorted(dialog.chosen, key=lambda method: method == "atla")
            settings().setValue("compared_methods", " ".join(in_order))
            self.run()

        dialog.accepted.connect(store_and_run)
        open_dialog(dialog)

    def _refresh(self) -> None:
        chosen = methods_to_compare(self._kind())
        self.run_button.setText(f"Run {counted(len(chosen), 'method')}")
        analysis, pending = self._document.project.analysis, self._analyst.pending
        if self._shown == (analysis, pending):
            return
        self._shown = (analysis, pending)
        if analysis is None or (len(analysis.results) < 2 and not pending):
            self._runner.cancel()
            names = join_words(get_method(method).name for method in chosen)
            self.view.show_text(f"Run several methods to see where they agree: {names}.")
            return
        # An earlier result of a method that is being run again is not its answer.
        results = [result for result in analysis.results if result.method not in pending]
        prepared = partial(self._analyst.prepared, analysis)
        self._runner.start(
            lambda progress: agreement(prepared(progress), results, pending),
            lambda section: self.view.show_sections([section]),
            lambda error: self.view.show_text(error_text(error)),
        )
