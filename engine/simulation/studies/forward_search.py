"""The comparison of Huber, LMS and forward searches by Aşıkgil and Erar (2009)."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Indices
from engine.content.blocks import Field, ResultTable, Section, Style
from engine.methods.method import Detection
from engine.simulation import tables
from engine.simulation.cases import Case
from engine.simulation.experiment import Line
from engine.simulation.samples import Population, Sample
from engine.simulation.study import Study
from engine.simulation.study_methods import StudyMethod

# By the numbers of rows and of outliers.
_PLANTED_ROWS = {
    (20, 2): (13, 16),
    (20, 4): (5, 11, 13, 16),
    (50, 5): (7, 11, 23, 35, 44),
    (50, 10): (2, 7, 11, 15, 19, 23, 28, 35, 44, 48),
}
_MOST_ROWS_LISTED = 200


def _fixed_rows(rows: int, outliers: int) -> Indices:
    if (rows, outliers) in _PLANTED_ROWS:
        return np.array(_PLANTED_ROWS[rows, outliers]) - 1
    return np.arange(outliers) * rows // max(outliers, 1)


class ForwardSearchStudy(Study):
    id = "forward-search"
    title = "Forward searches (A\u015f\u0131kgil and Erar 2009)"
    about = "How often Huber, LMS and the forward searches flag outliers scattered on both sides."
    default_methods = "huber,lms,stalactite,hadi-simonoff,forward-search"
    population = Population(
        intercept=0.5,
        slopes=(1, 2),
        means=(3, 2),
        width=12**0.5,
        normal_x=True,
        planted_rows=_fixed_rows,
    )
    paper_cases = tuple(Case(rows, 2, count, 4, signs="random") for rows, count in _PLANTED_ROWS)
    keeps_share = True
    source = "A\u015f\u0131kgil and Erar (2009). Hacettepe Journal of Mathematics and Statistics."
    model = (
        "The true model is y = 0.5 + x1 + 2 x2, with x1 and x2 normal around 3 and 2 and a "
        "standard deviation of 1."
    )
    differences = (
        "The paper is matched only roughly, with gaps of up to 25 points. It states outliers of 2 "
        "standard deviations, but those are found at most 27% of the time, against 60% to 92% in "
        "print. The size of 4 used here was chosen to come near the printed values.",
        "The paper reads its plots by eye and gives no cut-off for LMS. Its \u201cforward "
        "search\u201d is compared here with the suspects of the stalactite plot. LMS does not beat "
        "Huber's rule as it does in print, and Huber's rule flags more good rows than printed.",
        "The paper prints a value for each row; the printed values shown are means over rows. It "
        "has none for the Hadi-Simonoff search or the automatic Atkinson-Riani rule.",
    )

    def measure(
        self, sample: Sample, entrant: StudyMethod, detection: Detection
    ) -> dict[str, float]:
        values = super().measure(sample, entrant, detection)
        if sample.case.rows <= _MOST_ROWS_LISTED:
            values |= {f"row_{index}": 1 for index in detection.flagged.tolist()}
        return values

    def further_sections(self, lines: Sequence[Line]) -> list[Section]:
        groups = tables.by_case(lines).items()
        grids = [
            _row_table(case, group) for case, group in groups if case.rows <= _MOST_ROWS_LISTED
        ]
        return [Section("Row by row", tuple(grids))] if grids else []


def _row_table(case: Case, lines: Sequence[Line]) -> ResultTable:
    rows = np.arange(case.rows)
    planted = np.isin(rows, _fixed_rows(case.rows, case.outliers))
    fields = [
        Field("Row", rows + 1, Style.EXACT, "The row of the simulated sample."),
        Field("Planted", tuple("yes" if is_so else "" for is_so in planted), Style.TEXT),
    ]
    for line in lines:
        shares = np.array([line.cell.mean(f"row_{index}") for index in rows])
        help = "The share of samples in which this method flagged the row."
        fields.append(Field(line.entrant.label, shares, Style.PERCENT, help, planted))
    title = f"How often each row is flagged: {case.in_words()}"
    return ResultTable(title, tuple(fields), tables.largest_error(lines))


STUDY = ForwardSearchStudy
