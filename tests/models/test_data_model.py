import numpy as np
import pytest
from PySide6.QtCore import Qt

from engine.project.state import Decision, Project
from engine.specification.guess import guess_model
from models import editing
from models.column_format import column_format
from models.data_lines import FIRST_DATA_COLUMN, Show
from models.data_model import DataModel
from models.document import Document
from models.ordered_model import alphabetical_ranks, extremes, stable_order
from models.selection import Selection
from tests.support import dataset, make_table


def open_table(columns):
    table = make_table(columns)
    document = Document(Project(table, guess_model(table)))
    return document, DataModel(document, Selection())


def shown(model, column=0):
    return [model.index(line, column).data() for line in range(model.rowCount())]


def test_qt_accepts_the_model(qtmodeltester):
    qtmodeltester.check(open_table(dataset("hills"))[1], force_py=True)


def test_sorting_keeps_row_numbers_with_blanks_last_and_text_in_alphabetical_order(qapp):
    _, model = open_table({"name": ["b", "C", None, "a"], "y": [2, np.nan, 3, 2]})
    model.sort(FIRST_DATA_COLUMN)
    assert shown(model) == ["4", "1", "2", "3"]
    model.sort(FIRST_DATA_COLUMN + 1, Qt.SortOrder.DescendingOrder)
    assert shown(model) == ["3", "1", "4", "2"]


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("knock h", ["18"]),
        ("TIME > 190", ["7", "11"]),
        ("7500", ["7"]),
        ("race=jura", ["7"]),
        ("zz", []),
    ],
)
def test_filters(qapp, query, rows):
    _, model = open_table(dataset("hills"))
    model.set_filter(Show.ALL, query)
    assert shown(model) == rows


@pytest.mark.parametrize("seed", range(5))
def test_any_run_of_changes_can_be_undone_and_redone(qapp, seed):
    rng = np.random.default_rng(seed)
    document, model = open_table(dataset("stackloss"))
    changes = [
        lambda i: editing.set_cells(document, int(rng.integers(1, 22)), 1, [[str(1000 + i)]]),
        lambda i: editing.rename_column(document, 0, f"name {i}"),
        lambda i: editing.add_rows(document, 2),
        lambda i: editing.add_column(document),
        lambda i: document.decide([i + 1], Decision(True)),
    ]
    states = [document.project.inputs]
    for step in range(10):
        changes[rng.integers(len(changes))](step)
        states.append(document.project.inputs)
    for state in states[-2::-1]:
        document.undo()
        assert document.project.inputs == state
        assert model.rowCount() == len(state.table)
    assert not document.has_unsaved_work
    for state in states[1:]:
        document.redo()
        assert document.project.inputs == state


def test_columns_line_up_without_hiding_typed_digits():
    typed = column_format(np.array([0.5, 12.25, 3]), computed=False)
    assert [typed(3), typed(12.25), typed(0.12345)] == ["3.00", "12.25", "0.12345"]
    far = 1e9 + np.array([0.123456789, 1.23456789, 2.3456789])
    assert column_format(far, computed=False)(far[0]) == "1000000000.1235"


def test_the_quick_sort_is_a_stable_one():
    rng = np.random.default_rng(0)
    for count, kinds in ((0, 1), (1, 1), (500, 5), (500, 10**9)):
        keys = rng.integers(-kinds, kinds, count) * 1.0
        keys += rng.choice([0.0, 1e-14, 3e-15], count) * keys
        keys[rng.random(count) < 0.1] = np.nan
        assert stable_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()


def test_a_long_table_takes_only_the_order_that_was_last_asked_for(qapp, monkeypatch):
    monkeypatch.setattr("models.ordered_model.MANY_LINES", 3)
    document, model = open_table({"x": [2, 3, 1], "y": [1, 2, 3]})
    jobs = []
    model.in_background = lambda work, done: jobs.append(lambda: done(work()))
    model.sort(FIRST_DATA_COLUMN)
    model.sort(FIRST_DATA_COLUMN, Qt.SortOrder.DescendingOrder)
    assert model.is_arranging
    assert shown(model) == ["1", "2", "3"]
    jobs.pop()()
    jobs.pop()()
    assert not model.is_arranging
    assert shown(model) == ["2", "1", "3"]
    # An order for rows that have since gone must never arrive.
    editing.add_rows(document, 2)
    document.undo()
    jobs[0]()
    assert model.rowCount() == 3


@pytest.mark.parametrize("seed", range(3))
def test_texts_rank_as_python_sorts_them(seed):
    rng = np.random.default_rng(seed)
    texts = ["".join(rng.choice(list("aAbß é水😀1"), rng.integers(4))) for _ in range(300)]
    folded = sorted({text.casefold() for text in texts})
    assert alphabetical_ranks(texts).tolist() == [folded.index(t.casefold()) for t in texts]


def test_the_longest_numbers_are_found_anywhere_in_a_long_column():
    values = np.random.default_rng(0).uniform(1, 2, 200_000)
    values[[5, 70_000, 123_456, 199_999]] = np.nan, -1e6, 1e-7, 1e9
    assert extremes(values) == [70_000, 199_999, 123_456]
    assert extremes(np.full(3, np.nan)) == []
