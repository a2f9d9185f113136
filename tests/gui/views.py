"""What must hold of the window whenever it has come to rest."""

import numpy as np
import pytest

from engine.content.plots import Plot, Points
from engine.progress import Progress
from engine.project.file import load_project, save_project
from engine.project.marks import RowStatus
from engine.project.row_table import RowTable
from engine.report.exported_rows import exported_rows
from gui.drawing.marks import mark_styles, status_markers
from gui.plots.colours import screen_colours
from gui.plots.table_view import ResultTableView
from models.data_lines import RESIDUAL_COLUMN, STATUS_COLUMN
from models.data_model import STATUS_ROLE
from tests.project_support import assert_same

WAITING = ("Drawing\u2026", "Fitting\u2026", "Arranging\u2026", "Looking for outliers\u2026")


def on_screen(user):
    """The text of the table's cells, by row number."""
    model = user.table.model()
    return {
        row: [model.index(position, column).data() for column in range(model.columnCount())]
        for position, row in enumerate(user.shown_rows())
    }


def check_nothing_waits(user):
    texts = user.texts(user.window)
    assert not [each for each in (*WAITING, "went wrong") if each in texts], texts


def check_project_reopens(user, path):
    save_project(user.document.project, path, Progress())
    loaded = load_project(path, Progress())
    for part in ("table", "model", "shape", "sets", "current", "is_out_of_date"):
        assert_same(getattr(loaded, part), getattr(user.document.project, part), part)
    assert loaded.decisions == user.document.project.decisions
    assert flags(loaded) == flags(user.document.project)


def flags(project):
    return {key: str(each.result.flagged) for key, each in project.analyses.items()}


def check_views_agree(user):
    if not user.table.isVisible():
        return
    project, cells = user.document.project, on_screen(user)
    panel = user.space.data
    if not (panel.shown.currentIndex() or panel.search.text() or user.space.group_bar.isVisible()):
        assert len(cells) == len(project.table), "Rows are hidden, with no way back to them"
    model, status = user.table.model(), {}
    for position, (row, line) in enumerate(cells.items()):
        status[row] = RowStatus(model.index(position, STATUS_COLUMN).data(STATUS_ROLE))
        word, decision = _decision_in(line[STATUS_COLUMN]), project.decisions.get(row)
        assert bool(word) == (decision is not None), f"Row {row} is {line}"
        assert (word == "Excluded") == (row in project.excluded), f"Row {row} is {line}"
    if user.document.explanation is not None:
        residuals = model.numbers(RESIDUAL_COLUMN)
        _check_export(user, status, residuals)
        _check_flagged_page(user, cells, status, residuals)
        _check_marks(user, status)


def _decision_in(text):
    return next((word for word in ("Kept", "Corrected", "Excluded") if word in text.title()), "")


def _check_export(user, status, residuals):
    project = user.document.project
    analyses = project.reported.explained(Progress(), user.document.explanation)
    table = exported_rows(RowTable(project, analyses))
    exported = next(column.values for column in table.columns if column.name == "Residual")
    for row in status:
        where = f"Row {row}, in the table and the export"
        assert status[row] is RowStatus(table.status[row - 1]), where
        assert residuals[row - 1] == pytest.approx(exported[row - 1], nan_ok=True), where


def _check_flagged_page(user, cells, status, residuals):
    page, listed = user.space.results.flagged, {}
    if not page.isVisible():
        return
    for view in page.findChildren(ResultTableView):
        if view.isVisible():
            grid = view.model().grid
            fields = {field.name: field.values for field in grid.fields}
            lines = zip(fields["Reviewed as"], fields["Residual"], strict=True)
            listed |= zip(grid.rows.tolist(), lines, strict=True)
    for row in status:
        where = f"Row {row} is {cells[row]} in the table and {listed.get(row)} under Flagged rows"
        if status[row] not in (RowStatus.EXCLUDED, RowStatus.CORRECTED):
            is_flag = status[row] in (RowStatus.FLAGGED, RowStatus.KEPT, RowStatus.POSSIBLE)
            assert (row in listed) == is_flag, where
        if row in listed:
            assert listed[row][0] == _decision_in(cells[row][STATUS_COLUMN]), where
            # The table shows none beside a value that has been corrected since the run.
            if row not in user.document.rows.marks.corrected:
                assert listed[row][1] == pytest.approx(residuals[row - 1]), where


def _check_marks(user, status):
    card, project = user.space.results.overview.gallery.card, user.document.project
    # After a change of model, the page plots the new columns with no flags.
    if card is None or not card.isVisible() or project.analysis.inputs.model != project.model:
        return
    colours = screen_colours()
    for layer in card.plot.layers if isinstance(card.plot, Plot) else ():
        if isinstance(layer, Points) and layer.rows is not None and layer.by_status:
            styles = mark_styles(card._marks, layer.rows, colours)
            drawn = {row: mark for _, mark, mask in styles for row in layer.rows[mask].tolist()}
            for row in np.intersect1d(layer.rows, list(status)).tolist():
                wanted = status_markers(colours).get(status[row])
                assert drawn.get(row) == wanted, f"Row {row} is {status[row].name} in the table"
