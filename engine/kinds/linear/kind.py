"""Linear regression as a kind of model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from engine.arrays import Vector
from engine.content.blocks import Block, ResultTable, Section
from engine.content.plots import Plot
from engine.explain.baseline import Baseline
from engine.explain.plots.data_plot import NamedFit
from engine.kinds.linear.checks.examine import examine
from engine.kinds.linear.means import fits_only_means, values_plot, values_section, values_table
from engine.kinds.linear.shape.choose import with_best_shape
from engine.kinds.linear.shape.scatter import prepare_with_scatter
from engine.kinds.linear.verdict.verdict import verdict
from engine.kinds.protocol import ModelKind
from engine.methods.registry import DEFAULT_METHOD
from engine.prepared import PreparedData
from engine.result import Result
from engine.specification.model import LINEAR, Model
from engine.text import counted, join_words


class LinearKind(ModelKind):
    id = LINEAR
    noun = "a linear model"
    own_methods: ClassVar = {DEFAULT_METHOD: verdict}
    shapes_tried = "transformations, bends, changing scatter and long tails"
    unsuited_reason = (
        "It tests a single column of values. Take the predictors out of the model, or use the "
        "recommended scan. To test each group, analyse separately by its column."
    )

    prepare = staticmethod(prepare_with_scatter)
    choose_shape = staticmethod(with_best_shape)
    examine = staticmethod(examine)

    def compare_fits(
        self, baseline: Baseline, result: Result, robust: tuple[Block, ...]
    ) -> Section:
        fits = super().compare_fits(baseline, result, robust)
        means = values_section(baseline).blocks if fits_only_means(baseline.prepared) else ()
        return replace(fits, blocks=(*means, *fits.blocks))

    def plot(
        self, data: PreparedData, fits: Sequence[NamedFit], fitted: Vector, is_final: bool = False
    ) -> Plot:
        if not fits_only_means(data):
            return super().plot(data, fits, fitted, is_final)
        which = "the values in the final fit" if is_final else "the unflagged values"
        return values_plot(data, fits[0][0], which)

    def describe(self, model: Model) -> str:
        terms = [model.term_name(term) for term in model.terms]
        terms += [
            f"a natural cubic spline in {model.shown(name)} with {counted(count + 2, 'knot')}"
            for name, count in model.bends.items()
        ]
        intercept = "" if model.intercept else ", with no intercept"
        codes = join_words(model.categorical)
        return (
            f"The model was a linear regression of {model.shown(model.response)} on "
            f"{join_words(terms)}{intercept}{codes and f', treating {codes} as categorical'}."
        )

    def facts(self, model: Model) -> dict[str, str]:
        return {**super().facts(model), "Intercept": "Yes" if model.intercept else "No"}

    def result_tables(self, data: PreparedData, result: Result) -> list[ResultTable]:
        means = [values_table(Baseline.of(data, result))] if fits_only_means(data) else []
        return [*means, *super().result_tables(data, result)]


KIND = LinearKind()
