"""What must hold of the window whenever it has come to rest."""

import numpy as np
import pytest
from engine.report.group_rows import project_rows
from engine.report.review import corrected_rows

from engine.content.plots import Plot, Points
from engine.progress import Progress
from engine.project.file import load_project, save_project
from gui.plots.colours import screen_colours
from gui.plots.table_view import ResultTableView
from models.data_lines import RESIDUAL_COLUMN, STATUS_COLUMN
from tests.project_support import assert_same

WAITING = ("Drawing\u2026", "Fitting\u2026", "Arranging\u2026", "Looking for outliers\u2026")
DECIDED = ("Kept", "Corrected", "Excluded")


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
    status = {row: line[STATUS_COLUMN] for row, line in cells.items()}
    for row, word in status.items():
        decision = project.decisions.get(row)
        assert (word in DECIDED) == (decision is not None), f"Row {row} is {word!r}"
        assert (word == "Excluded") == (row in project.excluded), f"Row {row} is {word!r}"
    if user.document.explanation is not None:
        _check_export(user, status)
        _check_flagged_page(user, status)
        _check_marks(user, status)


def _is_flag(word):
    return word not in ("", "Possible", "Cannot be tested", "Skipped", "Unknown", *DECIDED)


def _has_residual(user, row):
    """The table shows none beside a value that has been corrected since the run."""
    return row not in corrected_rows(user.document.project)


def _check_export(user, status):
    table = project_rows(user.document.project, user.document.explanation, Progress())
    words = table.columns[table.originals.stop]
    residuals = next(column.values for column in table.columns if column.name == "Residual")
    shown = user.table.model().numbers(RESIDUAL_COLUMN)
    for row, word in status.items():
        exported = words.text(row - 1)
        where = f"Row {row} is {word!r} in the table and {exported!r} in the export"
        assert table.is_kept[row - 1] != (word == "Excluded" or _is_flag(word)), where
        if word == "Possible" or _is_flag(word):
            assert exported.startswith(word), where
        if _has_residual(user, row):
            assert shown[row - 1] == pytest.approx(residuals[row - 1], nan_ok=True), where


def _check_flagged_page(user, status):
    page = user.space.results.flagged
    if not page.isVisible():
        return
    listed, shown = {}, user.table.model().numbers(RESIDUAL_COLUMN)
    for view in page.findChildren(ResultTableView):
        if view.isVisible():
            grid = view.model().grid
            fields = {field.name: field.values for field in grid.fields}
            lines = zip(fields["Reviewed as"], fields["Residual"], strict=True)
            listed |= zip(grid.rows.tolist(), lines, strict=True)
    for row, word in status.items():
        where = f"Row {row} is {word!r} in the table and {listed.get(row)} under Flagged rows"
        if row in listed:
            assert listed[row][0] == (word if word in DECIDED else ""), where
            assert word, where
            if _has_residual(user, row):
                assert listed[row][1] == pytest.approx(shown[row - 1]), where
        else:
            assert not (_is_flag(word) or word == "Possible"), where


def _check_marks(user, status):
    card, project = user.space.results.overview.gallery.card, user.document.project
    # After a change of model, the page plots the new columns with no flags.
    if card is None or not card.isVisible() or project.analysis.inputs.model != project.model:
        return
    for layer in card.plot.layers if isinstance(card.plot, Plot) else ():
        if isinstance(layer, Points) and layer.rows is not None and layer.by_status:
            styles = card._marks.styles(layer.rows, screen_colours())
            marks = {row: name for name, _, mask in styles for row in layer.rows[mask].tolist()}
            for row in np.intersect1d(layer.rows, list(status)).tolist():
                word, mark = status[row], marks.get(row, "")
                where = f"Row {row} is {word!r} in the table and {mark!r} in the plot"
                if word == "Kept":
                    assert mark in ("", "Possible outlier") or mark.endswith(", kept"), where
                elif word not in ("Skipped", "Unknown", "Cannot be tested"):
                    assert mark.removesuffix(" outlier") == word.removesuffix(" outlier"), where
