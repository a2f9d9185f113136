from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import unmask
from engine.project.state import Decision
from engine.table.edits import set_cells
from tests.report_support import analysed, rows_of
from tests.support import dataset_path, planted


@pytest.fixture(scope="module")
def study():
    """Rows 1 and 2 are flagged and 2 is kept; 5 is incomplete; 8 is excluded."""
    data = planted(60, 2, outliers=2, shift=30)
    data["x1"][4] = np.nan
    decisions = {2: Decision(False, "genuine"), 8: Decision(True, "spilt")}
    return data, *analysed(data, ("ols", "sequential"), decisions=decisions)


def by_name(table):
    return {column.name: column for column in table.columns}


def test_every_row_has_its_status_and_reason(study):
    columns = by_name(rows_of(*study[1:]))
    status = [columns["Status"].text(i) for i in (0, 1, 2, 4, 7)]
    assert status == ["Outlier", "Outlier, kept", "Not flagged", "Skipped", "Excluded"]
    assert [columns["Reason"].text(i) for i in (0, 1, 7)] == ["", "genuine", "spilt"]
    for name in ("Flag: ols", "Flag: sequential"):
        np.testing.assert_array_equal(columns[name].values[:8], [1, 1, 0, 0, np.nan, 0, 0, np.nan])
    assert columns["Line in file"].values[:2].tolist() == [2, 3]


def test_statistics_stand_beside_the_right_rows(study):
    data, project, explanation = study
    columns = by_name(rows_of(project, explanation))
    used, clean = np.setdiff1d(np.arange(60), [4, 7]), np.setdiff1d(np.arange(60), [0, 1, 4, 7])
    fitted = np.polyval(np.polyfit(data["x1"][clean], data["y"][clean], 1), data["x1"])
    x = np.column_stack([np.ones(58), data["x1"][used]])
    np.testing.assert_allclose(columns["Fitted value"].values[used], fitted[used])
    np.testing.assert_allclose(columns["Residual"].values[used], (data["y"] - fitted)[used])
    np.testing.assert_allclose(columns["Leverage"].values[used], np.diag(x @ np.linalg.pinv(x)))
    assert np.isnan(columns["Influence"].values[[4, 7]]).all()
    assert columns["Weight"].values[:3].tolist() == [0, 0, 1]


def test_kept_rows_leave_out_the_flagged_and_excluded_but_keep_their_numbers(study):
    kept = by_name(rows_of(*study[1:]).kept_only())
    assert kept["Row"].values.tolist() == [row for row in range(1, 61) if row not in (1, 8)]
    assert kept["y"].values[0] == study[0]["y"][1]


def test_a_later_correction_is_exported_and_the_status_says_it_is_out_of_date(study):
    _, project, explanation = study
    table = set_cells(set_cells(project.table, 0, 1, [["1.5"]]), 9, 1, [["<0.5"]])
    rows = rows_of(replace(project, table=table), explanation)
    assert by_name(rows)["y"].values[0] == 1.5
    assert "Status (out of date)" in by_name(rows)
    assert by_name(rows.kept_only())["y"].text(7) == "<0.5"


def test_added_columns_never_share_a_name_with_the_users():
    x, y = planted(12, 2).values()
    names = [column.name for column in rows_of(*analysed({"weight": x, "Residual": y})).columns]
    assert names[1:3] == ["weight", "Residual"]
    assert {"Weight (Unmask)", "Residual (Unmask)"} <= set(names)


@pytest.mark.parametrize("by", [None, "half"])
def test_frames_exports_and_the_list_of_flagged_rows_agree(by, tmp_path):
    frame = pd.read_csv(dataset_path("starsCYG"))
    frame = pd.concat([frame.assign(half="a"), frame.assign(half="b")], ignore_index=True)
    found = unmask.analyze(frame if by else frame[:47], "log.light", "log.Te", by=by)
    rows = found.to_frame()
    assert rows.status[6] == "possible"
    assert rows.residual[6] == pytest.approx(1.45, abs=0.005)
    found.report(tmp_path / "rows.csv")
    exported = pd.read_csv(tmp_path / "rows.csv")
    pairs = {
        "expected": "Fitted value",
        "residual": "Residual",
        "scaled_residual": "Scaled residual",
    }
    for own, theirs in pairs.items():
        assert rows[own].to_numpy() == pytest.approx(exported[theirs].to_numpy())
    words = {"ordinary": "Not flagged", "possible": "Possible outlier", "flagged": "Outlier"}
    assert list(rows.status.map(words)) == list(exported.Status)
    grid = found._explained.flagged_rows
    listed = {field.name: field.values for field in grid.fields}
    for own, theirs in {
        "residual": "Residual",
        "low": "Lowest likely",
        "high": "Highest likely",
    }.items():
        assert rows[own].to_numpy()[grid.rows - 1] == pytest.approx(listed[theirs])
