"""Analysed projects for the tests and the benchmark of reports."""

from dataclasses import replace

from engine.analysis.record import Analysis
from engine.kinds.explain import explain
from engine.kinds.linear.prepare import prepare
from engine.kinds.run import run_method
from engine.progress import Progress
from engine.project.row_table import RowTable
from engine.project.state import Project
from engine.report.build import ReportOptions, project_report
from engine.report.document import Chapter, Facts, Figure, Listing, Paper, Report
from engine.report.exported_rows import exported_rows
from engine.report.printing import Numbering
from engine.specification.guess import guess_model
from engine.table.table import Source
from tests.support import dataset, dataset_path, make_table, planted

AWKWARD = (
    "<script>alert(1)</script>",
    "=1+1",
    "@SUM(A1)",
    "Βάρος (µg) & <b>ύψος</b>",
    "体重和身高",
    "משקל הגוף",
    "<r><t>rich</t></r>",
    "bell\x07 nul\x00 end",
    "A very long name " * 30 + "ends here",
)


def analysed(data, methods=("ols",), model=None, decisions=None, **settings):
    """(project, explanation) for an example's name, {name: values} or a table."""
    table = make_table(data) if isinstance(data, dict) else data
    if isinstance(data, str):
        source = Source(f"{data}.csv", str(dataset_path(data)), "ab" * 32)
        table = replace(make_table(dataset(data)), source=source)
    project = Project(table, model or guess_model(table), decisions or {}, methods[0])
    prepared = prepare(project.inputs)
    results = tuple(run_method(prepared, m, settings, Progress()) for m in methods)
    explanation = None
    if results[0].flagged is not None:
        explanation = explain(prepared, results[0], Progress())
    return project.with_analysis(Analysis(project.inputs, results)), explanation


def report_on(data, methods=("ols",), options=None, **more):
    return project_report(*analysed(data, methods, **more), options or ReportOptions())


def awkward_data():
    """Awkward text as column names, and as the labels of rows that are all outliers."""
    x1, x2, x3, x4, y = planted(60, 5, outliers=len(AWKWARD), shift=30).values()
    labels = [*AWKWARD, *(f"plain {i}" for i in range(60 - len(AWKWARD)))]
    names = (AWKWARD[0], AWKWARD[1], AWKWARD[4], AWKWARD[5], AWKWARD[8], AWKWARD[3])
    return dict(zip(names, (labels, x1, x2, x3, x4, y), strict=True))


def words_of(chapter):
    """A chapter's text, with a line for each line of a table and " | " between its cells."""
    lines = []
    for item in chapter.items:
        if isinstance(item, Listing):
            grid = item.printed
            lines += [" | ".join(f.text(line) for f in grid.fields) for line in range(len(grid))]
        elif isinstance(item, Facts):
            lines += [" | ".join(pair) for pair in item.pairs]
        elif not isinstance(item, Figure):
            lines.append(item.text)
    return "\n".join(lines)


def report_of(*blocks):
    """A report that holds just these blocks."""
    chapter = Chapter("Summary", tuple(Numbering(most_lines=1000).items(blocks)))
    return Report("Title", "", "Byline", Paper.A4, "", (chapter,))


def rows_of(project, explanation):
    analyses = project.reported and project.reported.explained(Progress(), explanation)
    return exported_rows(RowTable(project, analyses))
