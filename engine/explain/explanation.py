"""The explanation of one result, as data."""

from dataclasses import dataclass

from engine.arrays import Rows, no_indices
from engine.content.blocks import ResultTable, Section
from engine.content.plots import Plot
from engine.explain.baseline import Baseline
from engine.explain.checks import Advice
from engine.explain.rows.facts import RowFacts
from engine.explain.rows.remoteness import Remoteness
from engine.prepared import PreparedData
from engine.result import Result


@dataclass(frozen=True, eq=False)
class Explanation:
    result: Result
    facts: RowFacts
    # What changes without the flagged rows, in a sentence or two; empty if none is flagged.
    consequence: str
    # ATLA's proven verdict beside the scan's, where there is one.
    second_opinion: str
    advice: tuple[Advice, ...]
    # On each plot or check that failed.
    omissions: tuple[str, ...]
    # The flagged and possible rows with observed and expected values; None if there are none.
    flagged_rows: ResultTable | None
    # The most telling plot of the overview.
    key_plot: Plot
    overview: Section
    fits: Section
    checks: Section
    remoteness: Remoteness | None

    @property
    def baseline(self) -> Baseline:
        return self.facts.baseline

    @property
    def prepared(self) -> PreparedData:
        return self.baseline.prepared

    @property
    def warnings(self) -> list[str]:
        """Beyond the result's own."""
        return [*(each.text for each in self.advice), *self.omissions]

    @property
    def worst_first(self) -> Rows:
        """The flagged rows, then the possible outliers."""
        grid = self.flagged_rows
        if grid is None or grid.rows is None:
            return no_indices()
        return grid.rows if grid.priority is None else grid.rows[grid.priority]
