"""One column is a linear model with only a mean, and is summed up by its mean, SD and CV."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.arrays import Rows
from engine.content.blocks import Block, Field, ResultTable, Section, Style
from engine.content.plots import Plot
from engine.explain.baseline import Baseline
from engine.explain.compare.fits import estimates_table
from engine.explain.plots.dot_plot import dot_plot
from engine.kinds.linear.kind import LinearKind
from engine.kinds.linear.means import (
    FlaggedValues,
    moments,
    sample_fields,
    values_consequence,
    values_section,
    values_table,
)
from engine.numerics.least_squares import Fit
from engine.numerics.problem import Problem
from engine.prepared import PreparedData
from engine.result import Result
from engine.specification.inputs import Inputs
from engine.specification.model import ONE_COLUMN, Model

_MOST_BOXES = 24


class OneColumnKind(LinearKind):
    id = ONE_COLUMN
    noun = "a single column"
    method_for_few_rows = "grubbs"
    compares_coefficients = False
    unsuited_reason = (
        "It needs a line or curve to fit. Choose a predictor, or use the recommended scan."
    )

    consequence = staticmethod(values_consequence)

    def compare_fits(
        self, baseline: Baseline, result: Result, robust: tuple[Block, ...]
    ) -> Section:
        return values_section(baseline)

    def describe(self, model: Model) -> str:
        return f"The values of {model.shown(model.response)} were examined as a single sample."

    def facts(self, model: Model) -> dict[str, str]:
        return {}

    def exact_fit(self, problem: Problem) -> str:
        return "have exactly the same value"

    def estimates(self, data: PreparedData, fit: Fit, title: str, caution: str) -> list[Block]:
        table = estimates_table(title, fit, caution)
        term = Field("Term", (f"Mean of {fit.problem.response}",), Style.TEXT)
        return [replace(table, fields=(term, *table.fields[1:-1]))]

    def result_tables(self, data: PreparedData, result: Result) -> list[ResultTable]:
        return [values_table(Baseline.of(data, result))]

    def summary(self, data: PreparedData, flagged: Rows) -> dict[str, dict[str, float]]:
        column = data.table.column(data.model.response)
        sample, names = FlaggedValues.of(column, data.problem.rows, flagged), ("mean", "sd", "cv")
        return {
            which: {"n": len(values), **dict(zip(names, moments(values, column), strict=True))}
            for which, values in (("all", sample.values), ("unflagged", sample.rest))
        }

    def group_fields(self, inputs: Inputs, groups: Sequence[tuple[Rows, Rows]]) -> list[Field]:
        column = inputs.table.column(inputs.model.response)
        return sample_fields([FlaggedValues.of(column, *group) for group in groups], column)

    def group_plot(self, inputs: Inputs, groups: Mapping[str, Rows], flagged: Rows) -> Plot | None:
        if len(groups) > _MOST_BOXES or not any(map(len, groups.values())):
            return None
        column = inputs.table.column(inputs.model.response)
        return dot_plot(column, inputs.model, inputs.model.by or "", groups, flagged)


KIND = OneColumnKind()
