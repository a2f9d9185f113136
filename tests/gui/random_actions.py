"""A user who does things at random, and does not always wait for the window's jobs."""

import random
import threading

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QInputDialog, QMessageBox

from engine.table.table import Kind
from gui.curves.dialog import CurveDialog
from gui.groups.stacking import StackDialog
from models.data_lines import FIRST_DATA_COLUMN, ROW_COLUMN
from tests.gui.driver import CONTROL, LEFT, PLAIN
from tests.gui.hands import KEY, Keyboard
from tests.gui.views import on_screen

# Each action, and how often it is tried.
WEIGHTS = {
    **{"find_outliers": 8, "stop": 1, "compare": 1, "fit_curve": 1},
    **{"type_cell": 4, "type_reason": 3, "decide": 5, "correct": 2, "review": 2},
    **{"undo": 4, "redo": 2, "add_rows": 1, "own_set": 2, "rename": 1, "change_type": 1},
    **{"separately_by": 2, "open_group": 12, "all_groups": 6, "stack": 2, "reload": 1},
    **{"sort": 2, "filter": 2, "turn_page": 3, "save": 1, "reopen": 1},
}


class NotNow(Exception):
    """The window does not offer the action at present."""


def require(condition):
    if not condition:
        raise NotNow


class RandomUser(Keyboard):
    def __init__(self, window, seed, folder):
        super().__init__(window)
        self.random, self.log = random.Random(seed), []
        self.source, self.project_file = folder / "data.csv", folder / "work.unmask"
        # While this is clear, jobs wait. A seed thus gives the same overlaps on any machine.
        self.gate = threading.Event()
        self.gate.set()

    def write_source(self):
        """Two runs with replicates side by side, wild values and a blank."""
        lines = ["run,x,Area 1,Area 2"]
        for run, slope in (("A", 3), ("B", 3.2)):
            for x in range(1, self.random.randint(11, 13)):
                areas = [f"{10 + slope * x + self.random.gauss(0, 0.3):.2f}" for _ in range(2)]
                areas[1] = {4: f"{40 + x * slope}", 9: "" if run == "A" else "30"}.get(x, areas[1])
                lines.append(",".join([run, str(x), *areas]))
        self.source.write_text("\n".join(lines))

    def act(self):
        """One action, whose jobs are left waiting."""
        while True:
            (name,) = self.random.choices(list(WEIGHTS), list(WEIGHTS.values()))
            self.gate.clear()
            self.log.append(name)
            try:
                getattr(self, name)()
            except NotNow:
                self.log.pop()
            else:
                self.dismiss_messages()
                return

    def settle(self):
        if self.gate.is_set():
            super().settle()
        else:
            QApplication.processEvents()

    def let_jobs_finish(self):
        self.log.append("(jobs finish)")
        self.gate.set()
        self.finish_all_jobs()
        self.dismiss_messages()

    def dismiss_messages(self):
        QApplication.processEvents()
        while any(box.isVisible() for box in self.window.findChildren(QMessageBox)):
            self.note(text := self.message())
            assert "went wrong" not in text

    def note(self, detail):
        self.log[-1] += f" {detail!r}"
        return detail

    def pick(self, choices):
        require(choices := list(choices))
        return self.note(self.random.choice(choices))

    def command(self, text):
        require(self.action(text).isEnabled())
        self.menu(text)

    def offered(self, text):
        buttons = (b for b in self.window.findChildren(QAbstractButton) if b.text() == text)
        require(found := [b for b in buttons if b.isVisible() and b.isEnabled()])
        return found[0]

    def pick_row(self, column=ROW_COLUMN, keys=PLAIN):
        require(self.table.isVisible())
        row = self.pick(self.shown_rows())
        self.click_cell(self.shown_rows().index(row), column, keys)
        return row

    def pick_column(self, kinds=tuple(Kind)):
        table = self.document.project.table
        name = self.pick(column.name for column in table.columns if column.kind in kinds)
        return name, FIRST_DATA_COLUMN + table.names.index(name)

    def type_with_a_pause(self, text):
        """Jobs may end after the first key. Gives the project as it then stands."""
        if self.random.random() < 0.5:
            self.hit(self.note("r"), CONTROL)
        self.type(self.note(text)[:1])
        if self.random.random() < 0.7:
            self.let_jobs_finish()
            self.gate.clear()
        self.type(text[1:])
        if self.pick(["Enter", "Enter", "Ctrl+S"]) == "Enter":
            self.hit(KEY.Key_Return)
        else:
            self.hit("s", CONTROL)
            assert not self.window.isWindowModified()
        return self.stored

    @property
    def stored(self):
        return self.document.project

    def find_outliers(self):
        self.click(self.offered("Find outliers"))

    def stop(self):
        require(self.space.analyst.runner.busy or self.space.analyst.explainer.busy)
        self.hit(KEY.Key_Escape)

    def compare(self):
        self.hit("m", CONTROL)

    def fit_curve(self):
        require(self.stored.model and self.stored.model.predictors)
        self.let_jobs_finish()
        self.command("Fit a cur&ve")
        dialog = self.window.findChild(CurveDialog)
        self.click(dialog.tiles[self.pick(list(dialog.tiles)[:4])])
        self.wait(lambda: not dialog.is_fitting)
        self.press("OK" if self.button("OK", dialog).isEnabled() else "Cancel", dialog)

    def type_cell(self):
        name, column = self.pick_column([Kind.NUMBER])
        row, text = self.pick_row(column), str(self.random.randint(11, 99))
        assert self.type_with_a_pause(text).table.column(name).values[row - 1] == float(text)

    def type_reason(self):
        row = self.pick_row()
        if row not in self.stored.decisions and self.pick([True, False]):
            self.click(self.offered(self.pick(["Keep", "Exclude"])))
            require(row in self.shown_rows())
            self.click_cell(self.shown_rows().index(row), ROW_COLUMN)
        self.click(self.space.review.reason)
        self.hit("a", CONTROL)
        text = self.random.choice(["spilt", "checked twice", "old vial"])
        assert self.type_with_a_pause(text).reason_for(row) == text

    def correct(self):
        require(self.stored.model)
        name, row = self.stored.model.response, self.pick_row()
        require(self.stored.table.column(name).kind is Kind.NUMBER)
        self.click(self.offered("Correct"))
        text = f"{self.random.uniform(11, 60):.3f}"
        assert self.type_with_a_pause(text).table.column(name).values[row - 1] == float(text)

    def decide(self):
        if not len(self.space.selection.rows) or self.random.random() < 0.5:
            self.pick_row(keys=self.random.choice([PLAIN, PLAIN, CONTROL]))
        self.click(self.offered(self.pick(["Keep", "Exclude", "Restore"])))

    def review(self):
        self.command("Re&view")

    def undo(self):
        self.note(self.document.undo_label)
        self.command("&Undo")

    def redo(self):
        self.note(self.document.redo_label)
        self.command("&Redo")

    def add_rows(self):
        self.command("Add ro&ws")

    def own_set(self):
        self.pick_row()
        self.show_tab(self.space.results.candidates)
        self.click(self.offered("Add the selected rows as a set"))

    def rename(self):
        self.pick_row(self.pick_column()[1])
        self.command("Rena&me")
        dialog = next(d for d in self.window.findChildren(QInputDialog) if d.isVisible())
        self.type(self.note(f"c{len(self.log)}") + "\n")
        assert dialog.result() == QDialog.DialogCode.Accepted

    def change_type(self):
        self.pick_row(self.pick_column()[1])
        self.command(self.pick(["Text", "Number"]))

    def separately_by(self):
        combo = self.space.model_panel.groups.combo
        require(combo.isVisible())
        combo.setFocus()
        self.hit(KEY.Key_Home if combo.currentIndex() else KEY.Key_Down)
        self.note(combo.currentText())
        if self.random.random() < 0.7:
            self.find_outliers()

    def open_group(self):
        require(self.space.groups.isVisible())
        plots = self.space.groups.content.plots
        require(plots.isVisible())
        item = plots.item(self.pick(range(plots.count())))
        plots.scrollToItem(item)
        QTest.mouseClick(plots.viewport(), LEFT, pos=plots.visualItemRect(item).center())

    def all_groups(self):
        self.click(self.offered("\u2039 All groups"))

    def stack(self):
        if self.stored.table.stacking is not None:
            self.command(self.note("Unstack"))
            return
        self.command("Stack c&olumns")
        dialog = next(d for d in self.window.findChildren(StackDialog) if d.isVisible())
        self.press("Stack" if dialog.ticked() else "Cancel", dialog)

    def reload(self):
        if self.note(self.random.random() < 0.5):
            self.write_source()
        self.command("Re&load")

    def sort(self):
        require(self.table.isVisible())
        header = self.table.horizontalHeader()
        column = self.pick(c for c in range(header.count()) if not header.isSectionHidden(c))
        self.table.sortByColumn(column, self.pick(Qt.SortOrder))

    def filter(self):
        panel = self.space.data
        require(panel.isVisible())
        panel.shown.setFocus()
        self.hit(KEY.Key_Home)
        for _ in range(self.pick([0, 0, 0, 1, 2, 3, 4])):
            self.hit(KEY.Key_Down)
        self.click(panel.search)
        self.hit("a", CONTROL)
        self.hit(KEY.Key_Delete)
        self.type(self.pick(["", "", "x > 3"]) + "\n")

    def turn_page(self):
        for _ in range(self.pick([1, 2, 3])):
            self.hit(KEY.Key_PageDown, CONTROL)

    def save(self):
        self.hit("s", CONTROL)
        assert not self.window.isWindowModified()

    def reopen(self):
        self.let_jobs_finish()
        self.save()
        before = on_screen(self)
        self.command("Clos&e")
        self.command("&Open")
        self.finish_all_jobs()
        after = on_screen(self)
        for row, cells in before.items():
            assert after.get(row) == cells, f"{cells} reopened as {after.get(row)}"
