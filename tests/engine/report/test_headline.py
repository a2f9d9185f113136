import pytest

from engine.report.headline import Labeller
from engine.specification.model import Model
from tests.report_support import analysed
from tests.support import planted


def labeller(labels, shifts):
    columns = {"Well": labels, **planted(len(labels), 2)}
    for row, shift in shifts.items():
        columns["y"][row - 1] += shift
    project, explanation = analysed(columns, ("scan",), Model("y", ("x1",), "Well"))
    return Labeller(explanation.result, project.analysis.inputs, explanation)


def test_a_list_that_is_cut_short_starts_with_the_worst():
    names = [f"Plate 12, well {n:02}" for n in range(1, 41)]
    headline = labeller(names, {3: 20, 9: 30, 20: -90, 31: 60}).headline
    assert ": Plate 12, well 20, Plate 12, well 31 and 2 more" in headline


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Read off without row 3.", "Read off without W3."),
        ("Row 3 is borderline.", "W3 is borderline."),
        ("Row 30 and rows 3 and 4 are not it, nor 3 rows.", None),
    ],
)
def test_only_the_very_rows_of_the_result_are_renamed(text, named):
    assert labeller([f"W{n}" for n in range(1, 41)], {3: 20}).sentence(text) == (named or text)


@pytest.mark.parametrize(
    ("labels", "named"),
    [
        (["same"] * 40, ": 3 and 9"),
        ([None, None, None, *(f"W{n}" for n in range(37))], ": 3 and 9"),
        (list(range(101, 141)), ": Well 103 and Well 109"),
        ([rf"\1 {n}" for n in range(1, 41)], r": \1 3 and \1 9"),
    ],
)
def test_labels_are_used_only_where_they_tell_the_rows_apart(labels, named):
    assert named in labeller(labels, {3: 20, 9: 30}).headline


def test_some_of_the_marked_rows_keep_their_order():
    names = labeller([f"W{n}" for n in range(1, 41)], {3: 20, 9: 30, 12: 25})
    assert names.sentence("Rows 12 and 3 are borderline.") == "W12 and W3 are borderline."
    assert names.sentence("Rows 3 and 9 more.") == "Rows 3 and 9 more."
