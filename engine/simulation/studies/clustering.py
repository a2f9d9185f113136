"""The study of Adnan, Mohamad and Setan (2003), with a reconstructed generator."""

from collections.abc import Sequence

from engine.arrays import grouped
from engine.content.blocks import Block, ResultTable, Section
from engine.simulation import tables
from engine.simulation.cases import Case
from engine.simulation.experiment import FOUND, SWAMPED, Line
from engine.simulation.samples import SCENARIOS, Population, last_rows
from engine.simulation.settings import POSITIONS
from engine.simulation.study import Study


class ClusteringStudy(Study):
    id = "clustering"
    title = "Clustering (Adnan, Mohamad and Setan 2003)"
    about = "How well clustering finds one or two tight groups of outliers, in six scenarios."
    default_methods = "cluster-lts,cluster-ols,rwlts"
    population = Population(intercept=1, slopes=(5,), means=(10,), width=20, planted_rows=last_rows)
    paper_cases = tuple(
        Case(rows, predictors, rows * percent // 100, size, scenario)
        for rows in (20, 40, 60)
        for predictors in (1, 3, 6)
        for scenario in SCENARIOS
        for percent in (10, 20)
        for size in (5, 10)
    )
    keeps_share = True
    source = "Adnan, R., Mohamad, M. N. and Setan, H. (2003). Matematika 19, Tables 3 and 8."
    model = (
        "The response is 1 plus 5 times the sum of the predictors, each uniform on (0, 20). A "
        "planted group lies 10 or 20 from the centre in every predictor."
    )
    differences = (
        "The paper states neither its distributions nor where its groups lie, so this design is a "
        "reconstruction. Nor does it say how \u201cLTS alone\u201d flags rows; reweighted LTS "
        "stands in for it. Its printed values, for 20 rows and one or three predictors, are "
        "therefore matched only roughly: more good rows are flagged here, above all with three "
        "predictors.",
        "The paper concludes that clustering from LTS flags fewer good rows than clustering from "
        "least squares. With this design that does not hold overall: LTS tends to do better with "
        "one predictor and worse with six.",
        "The group of scenario 5 and the second group of scenario 6 lie on the true line. "
        "\u201cFinding\u201d them shows only that their predictors are unusual.",
    )

    def result_blocks(self, lines: Sequence[Line]) -> list[Block]:
        return [_scenario_table(lines)] if len(self.cases) > 1 else []

    def further_sections(self, lines: Sequence[Line]) -> list[Section]:
        return [Section("Every case", (self.main_table(lines, (FOUND, SWAMPED)),))]

    def typical_case(self, cases: Sequence[Case]) -> Case:
        return min(
            cases, key=lambda case: (case.predictors, -case.rows, -case.outliers, -case.size)
        )


def _scenario_table(lines: Sequence[Line]) -> ResultTable:
    def key(line: Line) -> tuple[str, ...]:
        case = line.case
        return str(case.rows), str(case.predictors), POSITIONS[case.position], line.entrant.label

    names = ("Rows", "Predictors", "Position", "Method")
    note = "Means over the numbers and sizes of outliers. The page \u201cEvery case\u201d has each."
    return tables.means_table("By scenario", names, grouped(lines, key), note)


STUDY = ClusteringStudy
