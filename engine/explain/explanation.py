"""The explanation of one result, as data."""

from dataclasses import dataclass

from engine.arrays import Rows, Vector, no_indices
from engine.content.blocks import Action, ResultTable, Section
from engine.content.plots import Plot
from engine.explain.baseline import Baseline
from engine.explain.plots.outlier_map import Remoteness
from engine.kinds.linear.prepare import PreparedData
from engine.result import Result


@dataclass(frozen=True, eq=False)
class RowFacts:
    """One value per row of the problem."""

    # In the response's own units, from the fit that the row is judged by.
    expected: Vector
    residual: Vector
    # The residual in standard errors.
    scaled: Vector
    # From least squares on all rows; influence is Cook's D.
    leverage: Vector
    influence: Vector


@dataclass(frozen=True)
class Advice:
    """A sign that the model, not the rows, may be at fault."""

    check: str
    text: str
    remedies: tuple[Action, ...] = ()


@dataclass(frozen=True, eq=False)
class Explanation:
    prepared: PreparedData
    result: Result
    facts: RowFacts
    # What changes without the flagged rows, in a sentence or two; empty if none is flagged.
    consequence: str
    # ATLA's proven verdict beside the scan's, where there is one.
    second_opinion: str
    advice: tuple[Advice, ...]
    # The flagged and possible rows with observed and expected values; None if there are none.
    flagged_rows: ResultTable | None
    # The most telling plot of the overview.
    key_plot: Plot
    overview: Section
    fits: Section
    checks: Section
    # What the story of a selected row draws on.
    baseline: Baseline
    remoteness: Remoteness | None

    @property
    def worst_first(self) -> Rows:
        """The flagged rows, then the possible outliers."""
        grid = self.flagged_rows
        if grid is None or grid.rows is None:
            return no_indices()
        return grid.rows if grid.priority is None else grid.rows[grid.priority]
