"""A project with something in every corner, and a strict comparison of two projects."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from engine.analysis.record import Analysis
from engine.content import blocks, plots
from engine.kinds.linear.prepare import prepare
from engine.kinds.run import run_method
from engine.progress import Progress
from engine.project.state import Decision, Project, StudyRecord
from engine.result import Status
from engine.specification.model import Model, Transform
from engine.table import edits
from engine.table.table import Kind
from tests.reading_support import read
from tests.support import EXAMPLES

WOOD = Model("y", ("x1", "x2", "x3", "x4", "x5"))


def analysed(project, methods):
    prepared = prepare(project.inputs)
    results = tuple(run_method(prepared, method, {}, Progress()) for method in methods)
    return project.with_analysis(Analysis(project.inputs, results))


def wood_project(methods=("ols",)):
    table = read((EXAMPLES / "wood.csv").read_text()).table
    return analysed(Project(table, WOOD), methods)


def full_project(methods=("ols",)):
    """Analysed, and then edited so that the analysis is out of date."""
    project = wood_project(methods)
    table = edits.set_cells(project.table, 2, 0, [["<0.5"]])
    table = edits.set_cells(table, 20, 6, [["Zürich <b>", "2024-01-31 14:05", "1:30"]])
    table = edits.change_kind(edits.rename_column(table, 6, "=site"), 4, Kind.TEXT)
    model = Model(
        "y",
        ("x1", "x2", "x3"),
        "=site",
        intercept=False,
        transforms={"y": Transform.LOG},
        degrees={"x1": 2},
    )
    return dataclasses.replace(
        project,
        table=table,
        model=dataclasses.replace(model, interactions=(("x1", "x2"),), categorical=("x3",)),
        decisions={4: Decision(True, "Cracked sample"), 6: Decision(False)},
        method="lts",
        options={"lts": {"trim": 0.25}},
        studies=(
            StudyRecord("atla", "A study", {"n": 20}, Status.PARTIAL, "So far.", (_every_block(),)),
        ),
    )


def _every_block():
    x, rows = np.array([0.5, np.nan, np.inf]), np.array([1, 2, 3])
    layers = (
        plots.Points(x, x, rows, row_sets=(rows, rows[:1], rows[:0])),
        plots.Curve(x, x[::-1], "Fit", series=2),
        plots.RowCurves(x, np.arange(9.0).reshape(3, 3).T, rows),
        plots.Band(x, x, x),
        plots.Bars(x, x[:2]),
        plots.Rule(-np.inf, drag=plots.Drag("cut", 1.0, 2.0)),
    )
    fields = (blocks.Field("Name", ("a", "b", "c")), blocks.Field("t", x, marked=rows > 1))
    parts = (
        blocks.Paragraph("Read this.", blocks.Tone.LEAD),
        blocks.ResultTable("Table", fields, rows=rows, priority=rows - 1),
        blocks.Stepper("Step", 1, 3, rows, rows, rows > 1),
        blocks.Action("Try", {"trim": 0.1}, WOOD, "lts", (4,)),
        plots.Plot("Plot", plots.Axis("x", ((0.0, "a"),)), plots.Axis("y", log=True), layers),
        plots.PlotMatrix("Pairs", ("a", "b"), np.ones((3, 2)), rows),
    )
    return blocks.Section("Everything", parts)


def assert_same(loaded, saved, where="project"):
    if dataclasses.is_dataclass(saved):
        assert type(loaded) is type(saved), where
        for field in dataclasses.fields(saved):
            parts = getattr(loaded, field.name), getattr(saved, field.name)
            assert_same(*parts, f"{where}.{field.name}")
    elif isinstance(saved, np.ndarray):
        assert (loaded.dtype.kind, loaded.shape) == (saved.dtype.kind, saved.shape), where
        np.testing.assert_array_equal(loaded, saved, where)
    elif isinstance(saved, Mapping):
        assert list(loaded) == list(saved), where
        assert_same(list(loaded.values()), list(saved.values()), where)
    elif isinstance(saved, tuple | list):
        for at, parts in enumerate(zip(loaded, saved, strict=True)):
            assert_same(*parts, f"{where}[{at}]")
    else:
        plain = saved.item() if isinstance(saved, np.generic) else saved
        assert repr(loaded) == repr(plain), where
