"""Saved projects of formats 2 and 3, which later versions must go on opening."""

from pathlib import Path

import pytest

from engine.analysis.analyse import analyse
from engine.analysis.record import WHOLE
from engine.progress import Progress
from engine.project.file import load_project, save_project
from engine.report.build import ReportOptions, project_report
from engine.specification.inputs import Shape
from engine.table.stacked_cells import cells_of
from tests.project_support import assert_same


def saved(version):
    return load_project(Path(__file__).with_name(f"version-{version}.unmask"), Progress())


@pytest.fixture(scope="module", params=[2, 3])
def project(request):
    return saved(request.param)


def test_format_3_knows_the_data_that_its_analysis_was_first_made_for():
    assert [source.name for source in saved(3).earlier_sources] == ["february.xlsx"]


def test_it_opens_whole(project):
    model, table = project.model, project.table
    assert (model.by, model.read_off, model.weights.rule) == ("Plate", True, "1/y^2")
    assert (model.kind_settings.id, model.kind_settings.fixed) == ("logistic4", {"Bottom": 0.05})
    assert (project.shape, project.current, project.is_out_of_date) == (Shape.AUTO, "B", False)
    assert [a.result.status for a in project.groups.values()] == ["done", "done", "failed"]
    (cell,) = cells_of(table, project.analysis.result.flagged)
    assert (cell.column, cell.address) == ("OD 2", "D15")
    assert project.decisions[cell.row].reason == "Bubble"
    assert table.original_cells == {(1, 4): "0.5"}
    assert project.figures["Data and fitted lines"].x.log is True
    assert project.sets == {"Mine": (2, 3)}


def test_it_can_be_saved_reported_and_run_again(project, tmp_path):
    save_project(project, tmp_path / "again.unmask", Progress())
    assert_same(load_project(tmp_path / "again.unmask", Progress()), project)
    report = project_report(project, None, ReportOptions())
    assert "Unknowns" in [chapter.title for chapter in report.chapters]
    assert len(report.layout) == 1
    again = analyse(project.inputs_for(WHOLE), {"ols": {}}, Progress()).parts
    assert list(again) == list(project.groups)
