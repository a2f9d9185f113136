"""Stacking columns: the offer, the dialog and the way back."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMessageBox,
    QRadioButton,
    QWidget,
)

from engine.progress import Progress
from engine.project.stacking import guess_for, stacked, unstacked
from engine.project.state import Project
from engine.table.replicates import replicate_sets, shared_name
from engine.table.stacking import added_columns, listed
from engine.table.table import Kind, Table
from engine.text import counted, join_words
from gui.controllers.runner import Runner, error_text
from gui.widgets.basics import column, label, named, ok_and_cancel
from gui.widgets.messages import ask, open_dialog, tell
from gui.widgets.notice import Notice
from gui.widgets.text_box import after_typing, take_in_typing
from models.document import Document
from models.editing import model_for


def stack(
    parent: QWidget, document: Document, names: Sequence[str], name: str = "", apart: bool = False
) -> None:
    """`apart` makes each column a group of its own. Naming a million cells takes a worker."""
    if not take_in_typing(parent):
        return
    before, runner = document.project, Runner(parent)

    def work(_progress: Progress) -> Project:
        project = stacked(before, names, name)
        model = guess_for(project.table)
        if apart:
            predictors = [p for p in model.predictors if project.table.column(p).kind != Kind.TEXT]
            by = added_columns(project.table)[1].name
            model = replace(model, predictors=tuple(predictors), by=by)
        return replace(project, model=model)

    def use(project: Project) -> None:
        if not take_in_typing(parent):
            return
        now = document.project
        if now.row_work == before.row_work:
            changed = replace(now, model=project.model, **project.row_work)
            document.set_project("stack columns", changed.with_analysis(None))
        elif now.table.stacking is None:
            # What the user did in the meantime is stacked too.
            stack(parent, document, names, name, apart)

    runner.start(
        work,
        lambda project: after_typing(parent, partial(use, project)),
        lambda error: tell(parent, error_text(error)),
    )


def stack_columns(parent: QWidget, document: Document) -> None:
    dialog = StackDialog(document.project.table, parent)
    dialog.accepted.connect(
        lambda: stack(
            parent, document, dialog.ticked(), dialog.name.text().strip(), dialog.apart.isChecked()
        )
    )
    open_dialog(dialog)


def unstack_columns(parent: QWidget, document: Document) -> None:
    if document.project.table.stacking is None:
        return
    if lost := join_words(unstacked(document.project)[1]):
        question = f"Your {lost} will be set aside. Undo brings them back."
        if ask(parent, question, {"Unstack": QMessageBox.ButtonRole.AcceptRole}) is None:
            return
    wide, _ = unstacked(document.project)
    document.set_project("unstack columns", replace(wide, model=model_for(wide.table)))


class StackOffer(Notice):
    """Speaks up while the table has replicates side by side."""

    answered = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__("offer")
        self._document = document
        self._table: Table | None = None
        self._declined: set[tuple[str, ...]] = set()
        self.setProperty("help_page", "batches.md#replicates-side-by-side")
        document.changed.connect(self._refresh)
        QTimer.singleShot(0, self, self._refresh)

    def _refresh(self) -> None:
        project = self._document.project
        if project.table is self._table:
            return
        self._table = project.table
        found = replicate_sets(project.table)
        response = project.model.response if project.model else None
        names = max(found, key=lambda each: response in each, default=())
        if not names or names in self._declined:
            self.say("")
            return
        links = {
            "Stack them": partial(self._accept, names),
            "No": partial(self._decline, names),
        }
        self.say(f"{listed(names)} look like replicates of one measurement.", links)

    def _accept(self, names: tuple[str, ...]) -> None:
        self.answered.emit()
        stack(self, self._document, names)

    def _decline(self, names: tuple[str, ...]) -> None:
        self.answered.emit()
        self._declined.add(names)
        self.say("")


class StackDialog(QDialog):
    def __init__(self, table: Table, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Stack columns")
        self.setProperty("help_page", "batches.md#replicates-side-by-side")
        self._rows = len(table)
        self.columns = named(QListWidget(), "Columns to stack")
        likely = next(iter(replicate_sets(table)), ())
        for each in table.columns:
            if each.kind is not Kind.TEXT:
                state = Qt.CheckState.Checked if each.name in likely else Qt.CheckState.Unchecked
                QListWidgetItem(each.name, self.columns).setCheckState(state)
        self.name = named(QLineEdit(), "Name of the stacked column")
        together = QRadioButton("Replicates: they repeat one measurement")
        together.setChecked(True)
        self.apart = QRadioButton("Separate groups: analyse each by itself")
        self._outcome = label(look="quiet")
        buttons = ok_and_cancel(self)
        self._ok = buttons.button(buttons.StandardButton.Ok)
        self._ok.setText("Stack")
        self.columns.itemChanged.connect(self._refresh)
        self.setLayout(
            column(
                label("Tick the columns to put one under another", "strong"),
                self.columns,
                label("These columns are", "strong"),
                together,
                self.apart,
                label("Call the stacked column", "strong"),
                self.name,
                self._outcome,
                buttons,
                margin=12,
            )
        )
        self.resize(380, 440)
        self._refresh()

    def ticked(self) -> list[str]:
        items = map(self.columns.item, range(self.columns.count()))
        return [item.text() for item in items if item.checkState() is Qt.CheckState.Checked]

    def _refresh(self) -> None:
        names = self.ticked()
        self._ok.setEnabled(len(names) > 1)
        self.name.setPlaceholderText((shared_name(names) if names else "") or "Value")
        self._outcome.setText(
            f"{counted(self._rows, 'row')} will become {self._rows * len(names):,}. Your file is "
            "not changed."
            if len(names) > 1
            else "Tick two or more columns."
        )
