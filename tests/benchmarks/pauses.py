"""How long each step holds the window at a million rows: python -m tests.benchmarks.pauses

Each figure is the longest pause during the step, and the median of three sessions.
"""

import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from gui.theme import apply_theme
from models.data_lines import FIRST_DATA_COLUMN
from tests.benchmarks.window import ROWS, longest_freeze, open_window, report, show
from tests.support import planted


def write_table(path):
    """Five columns of numbers, a site, and a name for each row."""
    order = np.random.default_rng(1).permutation(ROWS)
    names = {"Sample": [f"S{n:07d}" for n in order], "Site": [f"Site {n % 7}" for n in order]}
    pd.DataFrame({**names, **planted(ROWS, 5, outliers=1000)}).round(4).to_csv(path, index=False)


def steps(user, folder):
    """Yields a name and an act, in the order of a session."""
    yield "Reading, showing and plotting the rows", partial(user.open, Path(folder, "a.csv"))
    space, document = user.space, user.document
    model = document.project.model
    for changed in (replace(model, predictors=model.predictors[:1]), model):
        yield "Choosing columns", partial(document.set_model, changed)
    yield "Finding outliers, plots included", user.run
    for title in [plot.title for plot in space.results.overview.gallery.plots][::-1]:
        yield "Choosing another plot", partial(user.card, title)
    for place in reversed(range(space.results.tabs.count())):
        yield "Opening a page of the result", partial(space.results.tabs.setCurrentIndex, place)
    yield "Reviewing", partial(user.press, "Review")
    for key in "kee":
        yield "Reviewing", partial(QTest.keyClick, space.review, key)
    yield "Excluding a thousand rows", space.review.exclude_undecided
    for act in (user.table.selectAll, space.select_flagged, space.selection.clear):
        yield "Selecting", act
    for act in (document.undo, document.redo):
        yield "Undo and redo", act
    for column in (*range(1, FIRST_DATA_COLUMN + 3), -1):
        yield "Sorting", partial(user.table.sortByColumn, column, Qt.SortOrder.DescendingOrder)
    for query in ("s00012", "x1 > 2", ""):
        yield "Filtering", partial(search, user, query)
    for place in reversed(range(space.data.shown.count())):
        yield "Filtering", partial(space.data.shown.setCurrentIndex, place)
    for theme in ("dark", "light"):
        yield "Changing the theme", partial(apply_theme, theme)
    for name, act in (("figure", space.edit_figure), ("report", space.export_report)):
        yield f"Previewing a {name}", act
        yield f"Previewing a {name}", user.window.findChild(QDialog).reject
    for column in (FIRST_DATA_COLUMN, FIRST_DATA_COLUMN + 2):
        yield "Editing a label or a number", partial(user.type_into_cell, 5, column, "1.5")
        yield "Undo and redo", document.undo
    with patch("gui.settings.QFileDialog.getSaveFileName", return_value=(f"{folder}/a.unmask", "")):
        yield "Saving the project", user.window.files.save
    yield "Opening the project", partial(user.open, Path(folder, "a.unmask"))


def search(user, query):
    user.space.data.search.setText(query)
    QTest.keyClick(user.space.data.search, Qt.Key.Key_Return)


def measure_session(user, folder):
    worst = defaultdict(lambda: np.zeros(2))
    for name, act in steps(user, folder):
        pause = longest_freeze(lambda act=act: (act(), user.settle()))
        worst[name] = np.maximum(worst[name], pause)
    user.window.files.close()
    return worst


def main():
    print("| Step | Seconds | Processor seconds |\n|---|---|---|")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, open_window() as user:
        write_table(Path(folder, "a.csv"))
        show(user, planted(20, 2))
        sessions = [measure_session(user, folder) for _ in range(3)]
    for name in sessions[0]:
        report(name, np.median([session[name] for session in sessions], axis=0))


if __name__ == "__main__":
    main()
