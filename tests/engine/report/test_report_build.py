from dataclasses import replace

import numpy as np
import pytest

from engine.analysis.record import Analysis
from engine.content.blocks import Field, Paragraph, ResultTable, Tone, row_field
from engine.errors import DataError
from engine.project.state import Decision, Project
from engine.report.build import Part, ReportOptions, project_report
from engine.report.document import Figure, Listing
from engine.report.printing import Numbering
from engine.result import Status
from engine.table.edits import rename_column, set_cells
from engine.table.table import Source
from tests.report_support import analysed, awkward_data, report_on, words_of
from tests.support import dataset, make_table, planted

NOTHING = ReportOptions(sections=frozenset())


@pytest.fixture(scope="module")
def hills():
    return analysed("hills", ("scan", "ols"))


def chapter(report, title):
    return next(each for each in report.chapters if each.title == title)


def with_result(project, **changes):
    first, *others = project.analysis.results
    results = (replace(first, **changes), *others)
    return project.with_analysis(Analysis(project.analysis.inputs, results))


def test_the_summary_answers_the_question(hills):
    project, explanation = hills
    items = project_report(project, explanation, ReportOptions()).chapters[0].items
    assert items[0].tone is Tone.LEAD
    assert items[0].text.startswith(
        "3 of 35 rows are outliers: Bens of Jura, Knock Hill and Two Breweries"
    )
    assert Paragraph(explanation.consequence) in items
    table, figure = items[-2:]
    fields = {field.name: field.values for field in table.printed.fields}
    assert fields["race"] == ("Bens of Jura", "Knock Hill", "Two Breweries")
    assert fields["Observed"].tolist() == [204.617, 78.65, 170.25]
    assert fields["Expected"][1] == pytest.approx(13.98, abs=0.005)
    assert figure.plot.title == explanation.key_plot.title
    assert figure.marks.flagged.tolist() == [7, 18, 33]


def test_chapters_come_in_order_with_the_record_last(hills):
    report = project_report(*hills, ReportOptions())
    titles = [each.title for each in report.chapters if each.title != "The flagged rows"]
    assert titles[:4] == ["Summary", Part.MODEL, "Final fit", Part.FITS]
    assert titles[-6:] == [
        "How the methods agree",
        "Which set of outliers predicts best",
        "Method: Recommended scan",
        "Method: Ordinary diagnostics",
        Part.PAPER_TEXT,
        Part.RECORD,
    ]
    for kind in (Listing, Figure):
        numbers = [i.number for c in report.chapters for i in c.items if isinstance(i, kind)]
        assert numbers == list(range(1, len(numbers) + 1))
    assert report.stamp == ""


def test_each_method_marks_its_own_rows(hills):
    items = chapter(project_report(*hills, ReportOptions()), "Method: Ordinary diagnostics").items
    assert {tuple(item.marks.flagged) for item in items if isinstance(item, Figure)} == {(18,)}


@pytest.mark.parametrize("options", [ReportOptions(), NOTHING])
def test_no_choice_of_sections_hides_an_exclusion_or_an_edit(options):
    table = set_cells(make_table(dataset("hills")), 17, 3, [["18.65"]])
    table = rename_column(table, 1, "miles")
    decisions = {7: Decision(True, "Bog on the course"), 33: Decision(False, "Checked twice")}
    report = report_on(table, options=options, decisions=decisions)
    text = words_of(report.chapters[-1])
    assert "7 | Bens of Jura | Excluded before this analysis | Bog on the course" in text
    assert "33 | Two Breweries | Kept | Checked twice" in text
    assert "Cell changed | 18 | time | 78.65 | 18.65" in text
    assert "Column renamed | \u2013 | miles | dist | miles" in text
    assert "Row 7 was excluded by the analyst" in words_of(report.chapters[0])


def test_the_record_gives_source_skipped_rows_and_options():
    data = planted(30, 2, outliers=1)
    data["x1"][[4, 9]] = np.nan
    source = Source(
        "a.csv", "a.csv", "f" * 64, {"separator": ";", "header_row": 3}, ("header_row",)
    )
    report = report_on(replace(make_table(data), source=source), ("scan",), seed=77)
    text = words_of(report.chapters[-1])
    for expected in (
        "f" * 64,
        "separator: semicolon; header row: 3 (chosen)",
        "x1 | 5 and 10",
        "Random-number setting: 77",
        "Unmask 1.",
        "unmask analyze a.csv --header-row 3 --response y --predictors x1 --method scan "
        "--set scan.seed=77",
    ):
        assert expected in text


def test_the_methods_paragraph_is_true_to_the_run():
    data = planted(30, 3, outliers=1, shift=20)
    data["y"][10] = np.nan
    report = report_on(data, decisions={20: Decision(True, "tube cracked")}, alpha=0.01)
    text = words_of(chapter(report, Part.PAPER_TEXT))
    for expected in (
        "regression of y on x1 and x2",
        "1 incomplete observation was left out",
        "1 observation was excluded (row 20: tube cracked)",
        "28 of the 30 observations",
        "at the 0.01 level",
        "flagged 1 observation as an outlier (row 1; p < 0.001)",
        "Cook, R. D. and Weisberg",
    ):
        assert expected in text


def test_a_later_exclusion_is_disclosed_as_such(hills):
    project, explanation = hills
    later = replace(project, decisions={18: Decision(True, "Misprint")})
    report = project_report(later, explanation, ReportOptions())
    assert report.stamp == ""
    assert "Excluded after this analysis | Misprint" in words_of(report.chapters[-1])
    assert "Afterwards, 1 observation was excluded" in words_of(chapter(report, Part.PAPER_TEXT))


def test_an_edit_after_the_analysis_is_disclosed_as_such(hills):
    project, explanation = hills
    later = replace(project, table=set_cells(project.table, 17, 3, [["18.65"]]))
    report = project_report(later, explanation, NOTHING)
    assert "Cell changed after this analysis | 18" in words_of(report.chapters[-1])


@pytest.mark.parametrize(
    ("changes", "stamp", "in_paper"),
    [
        ({"status": Status.PARTIAL}, "Partial", "stopped before it finished"),
        ({"proven": False}, "Unproven", "not proven optimal"),
    ],
)
def test_partial_and_unproven_results_are_marked(hills, changes, stamp, in_paper):
    report = project_report(with_result(hills[0], **changes), hills[1], ReportOptions())
    assert report.stamp == stamp
    warning = report.chapters[0].items[1]
    assert warning.tone is Tone.WARNING and warning.text.startswith(stamp)
    assert in_paper in words_of(chapter(report, Part.PAPER_TEXT))


def test_a_failed_method_never_reads_as_no_outliers(hills):
    failed = with_result(hills[0], status=Status.FAILED, flagged=None, headline="No good.")
    report = project_report(failed, None, ReportOptions())
    assert report.stamp == "No answer"
    assert "does not mean that the data has no outliers" in words_of(report.chapters[0])
    assert "gave no answer" in chapter(report, Part.PAPER_TEXT).items[0].text
    status = next(column for column in report.rows.columns if column.name == "Status")
    assert {status.text(i) for i in range(35)} == {"Not analysed"}


def test_there_is_no_report_before_an_analysis():
    with pytest.raises(DataError, match="Find outliers"):
        project_report(Project(make_table(planted(9, 2)), None), None, ReportOptions())


def test_with_many_flags_the_worst_are_listed_and_the_workbook_is_named():
    data = planted(20_000, 2, outliers=300, shift=40)
    data["y"][250] += 100
    report = report_on(data, options=NOTHING)
    brief, whole = (i for c in report.chapters for i in c.items if isinstance(i, Listing))
    assert len(brief.printed) <= 14 and 251 in brief.printed.rows
    assert (len(whole.printed), len(whole.grid)) == (100, 300)
    assert "Excel workbook" in brief.printed.note and "Excel workbook" in whole.printed.note


def test_the_extract_on_page_one_tells_possible_outliers_from_flagged_ones():
    project, explanation = analysed(awkward_data(), ("scan",))
    weaker = with_result(project, possible=explanation.result.flagged[1:])
    brief = project_report(weaker, explanation, NOTHING).chapters[0].items[-2].printed
    assert brief.title.endswith("in brief")
    expected = tuple("flagged" if row == 1 else "possible outlier" for row in brief.rows)
    assert brief.fields[-1].values == expected


def test_a_table_that_two_methods_share_is_printed_once():
    def grid(value):
        return ResultTable("Shared", (Field("Value", np.array([value])),))

    numbering = Numbering()
    assert [item.number for item in numbering.items([grid(1.0), grid(2.0)])] == [1, 2]
    assert numbering.items([grid(2.0)])[0].text == "The same as earlier: Table 2 (Shared)."


def test_a_cut_table_keeps_its_flagged_rows_and_loses_advice_for_the_mouse(hills):
    rows = np.arange(1, 501)
    fields = (row_field(rows), Field("Twice", 2.0 * rows, marked=rows == 444))
    grid = ResultTable("Long", fields, "Bold is big.", rows, hint="Click a line.")
    result = replace(hills[1].result, flagged=np.array([444]))
    printed = Numbering().listing(grid, 5, result).printed
    assert printed.fields[1].values.tolist() == [2, 4, 6, 8, 888]
    assert printed.fields[1].marked.tolist() == [False] * 4 + [True]
    assert printed.note.endswith("has them all. Bold is big.")
