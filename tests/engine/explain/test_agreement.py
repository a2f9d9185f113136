from dataclasses import replace

import numpy as np
import pytest

from engine.content.blocks import ResultTable
from engine.explain.compare.agreement import agreement
from engine.methods.registry import METHOD_IDS, get_method
from engine.result import Status
from tests.engine.explain.pages import column, flagging, prose, titled
from tests.support import planted, prepared_of

HILLS = prepared_of("hills")


def test_tests_and_screening_methods_are_kept_apart():
    results = [
        flagging(HILLS, [5, 7], method="cluster-ols"),
        flagging(HILLS, [18], method="ols"),
        flagging(HILLS, [7, 18], [33], method="scan"),
    ]
    blocks = agreement(HILLS, results).blocks
    tests, screens = titled(blocks, "Tests"), titled(blocks, "Screening methods")
    assert [field.name for field in tests.fields] == [
        "Row",
        "race",
        "Recommended scan",
        "Ordinary diagnostics",
    ]
    assert tests.rows.tolist() == [7, 18, 33]
    assert column(tests, get_method("scan").name) == ("flagged", "flagged", "possible")
    assert column(tests, get_method("ols").name) == ("", "flagged", "")
    assert column(screens, get_method("cluster-ols").name) == ("flagged", "flagged", "", "")
    assert blocks[0].text.startswith(
        "Both tests flag row 18. They disagree about row 7. The tests that miss them"
    )


@pytest.mark.parametrize(
    ("status", "word"),
    [(Status.FAILED, "failed"), (Status.UNDECIDED, "undecided"), (Status.PARTIAL, "stopped")],
)
def test_a_method_without_an_answer_never_looks_like_no_outliers(status, word):
    silent = replace(flagging(HILLS, [], method="atla"), flagged=None, status=status, remark="Why.")
    blocks = agreement(HILLS, [flagging(HILLS, [18]), silent], pending=["scan"]).blocks
    tests = titled(blocks, "Tests")
    assert (column(tests, get_method("atla").name), column(tests, get_method("scan").name)) == (
        (word,),
        ("waiting",),
    )
    assert blocks[0].text == "The one test that finished flags row 18."
    assert "Why." in prose(blocks)
    alone = agreement(HILLS, [silent]).blocks
    assert alone[0].text == "No test has given an answer."
    assert column(titled(alone, "What each method found"), "Rows flagged") == (word,)


def test_an_unfinished_search_is_shown_as_unfinished():
    partial = flagging(HILLS, [7], method="atla", status=Status.PARTIAL, proven=False)
    tests = titled(agreement(HILLS, [partial, flagging(HILLS, [18])]).blocks, "Tests")
    assert column(tests, get_method("atla").name) == ("so far", "unfinished")


def test_the_grids_stay_small_with_every_method_and_many_rows():
    prepared = prepared_of(planted(3000, 2))
    blocks = agreement(prepared, [flagging(prepared, np.arange(1, 1400))], METHOD_IDS).blocks
    grids = [block for block in blocks if isinstance(block, ResultTable) and block.rows is not None]
    assert sorted(field.name for grid in grids for field in grid.fields[1:]) == sorted(
        get_method(each).name for each in METHOD_IDS
    )
    assert all(len(grid.fields) <= 8 and len(grid) == 1000 for grid in grids)
    assert "1,000 of the 1,399" in grids[0].note
