"""What a kind of model declares and does. Code outside its folder asks it nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from engine.arrays import Indices, Rows, Vector
from engine.content.blocks import Block, Field, Paragraph, ResultTable, Section, Style
from engine.content.plots import Plot
from engine.explain.baseline import Baseline
from engine.explain.checks import Examination
from engine.explain.compare.fits import (
    consequence,
    estimates_table,
    fits_section,
    linear_equation,
    typical_error_sentence,
)
from engine.explain.explanation import Explanation
from engine.explain.plots.data_plot import NamedFit, data_plot, observed_and_expected
from engine.extras import Extras
from engine.methods.method import Detection, Method, Misfit
from engine.methods.registry import all_methods
from engine.methods.rules import detect
from engine.numerics.least_squares import Fit
from engine.numerics.problem import Problem
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.result import Result
from engine.specification.inputs import Inputs
from engine.specification.model import Model
from engine.specification.settings import KindSettings
from engine.table.table import Table
from engine.text import format_number

# A method as a kind runs it, given the method's options.
Find = Callable[[Any, Any, Progress], Detection]


@dataclass(frozen=True)
class Suggestion:
    """Another kind of model that suits the data clearly better."""

    model: Model
    reason: str
    # On the button that adopts it.
    label: str
    # Set where it would also clear most of the flags.
    misfit: Misfit | None = None


class ModelKind(ABC):
    """Only the abstract methods are needed. The others suit a fit by least squares."""

    id: ClassVar[str]
    # As in "this flag is for a curve".
    noun: ClassVar[str]
    settings: ClassVar[type[KindSettings] | None] = None
    # The methods that it runs in its own way, by id. The default verdict must be among them.
    own_methods: ClassVar[Mapping[str, Find]]
    # Why any other method cannot run, and what to do.
    unsuited_reason: ClassVar[str] = "It does not suit this model. Use the recommended scan."
    # What `choose_shape` tries, for a paper.
    shapes_tried: ClassVar[str] = ""
    # The method to offer for groups too small for the one in use.
    method_for_few_rows: ClassVar[str | None] = None
    # Whether groups are summed up by their coefficients, and not by `group_fields`.
    compares_coefficients: ClassVar[bool] = True

    # Preparing

    def narrow_guess(self, model: Model, table: Table) -> Model:
        """For predictors that were guessed before the kind was known."""
        return model

    @abstractmethod
    def prepare(self, inputs: Inputs, progress: Progress) -> PreparedData:
        """With the model as given. Raises DataError or Cancelled."""

    def choose_shape(self, given: Any, progress: Progress) -> PreparedData:
        """The data prepared for the shape that suits them best, with its `choice`."""
        return cast(PreparedData, given)

    # Running methods

    def supports(self, method: Method[Any]) -> bool:
        return method.id in self.own_methods or self.id in method.supports

    def methods(self) -> list[Method[Any]]:
        return list(filter(self.supports, all_methods()))

    def find(self, method: Method[Any], data: Any, options: Any, progress: Progress) -> Detection:
        """Analyses and simulations both come through here."""
        if own := self.own_methods.get(method.id):
            return own(data, options, progress)
        return detect(method, data.problem, options, progress)

    def complete(self, result: Result, data: Any, detection: Detection) -> Result:
        """Add what the kind knows to a method's result. Raises MethodError."""
        return result

    # Explaining

    def examine(
        self, baseline: Baseline, result: Result, extras: Extras, progress: Progress | None
    ) -> Examination:
        """Is the model at fault? Without `progress`, only what needs no search."""
        return Examination(note="This kind of model has no checks of its own.")

    def consequence(self, baseline: Baseline, noun: str) -> str:
        """What leaving out the flagged rows does, for the verdict."""
        model = baseline.prepared.model
        return consequence(baseline, noun, model.response in model.transforms)

    def compare_fits(
        self, baseline: Baseline, result: Result, robust: tuple[Block, ...]
    ) -> Section:
        return fits_section(baseline, result, robust)

    def plot(
        self, data: PreparedData, fits: Sequence[NamedFit], fitted: Vector, is_final: bool = False
    ) -> Plot:
        """The most telling plot of the first fit. `fitted` is on the model's scale."""
        source = "the final fit" if is_final else "the fit"
        return data_plot(data, fits) or observed_and_expected(data, fits[0][0], fitted, source)

    def suggest(
        self, data: PreparedData, flagged: Indices, progress: Progress, /
    ) -> Suggestion | None:
        """Offer this kind for data that were fitted as a linear model."""
        return None

    def suggest_for_groups(
        self, explanations: Sequence[Explanation], progress: Progress, /
    ) -> Suggestion | None:
        return None

    # Describing

    @abstractmethod
    def describe(self, model: Model) -> str:
        """The model in a sentence, for a paper."""

    def describe_method(self, method: Method[Any], options: Any, details: dict[str, Any]) -> str:
        return method.describe(options, details)

    def facts(self, model: Model) -> dict[str, str]:
        return {"Predictors": ", ".join(map(model.term_name, model.terms))}

    def exact_fit(self, problem: Problem) -> str:
        """Follows "All rows"."""
        return f"lie exactly on one {'line' if problem.p <= 2 else 'plane'}"

    def estimates(self, data: Any, fit: Fit, title: str, caution: str) -> list[Block]:
        """The final fit's table, and what goes with it."""
        share = format_number(max(fit.r_squared, 0.0), 4)
        closeness = Paragraph(f"{typical_error_sentence(fit)} R\u00b2 = {share}.")
        return [estimates_table(title, fit, caution), closeness]

    def result_tables(self, data: PreparedData, result: Result) -> list[ResultTable]:
        """A method's own estimates, for the command line."""
        names, values = tuple(result.coefficients), np.array(list(result.coefficients.values()))
        fields = (Field("Term", names, Style.TEXT), Field("Estimate", values))
        return [ResultTable("Coefficients", fields)] if names else []

    def summary(self, data: PreparedData, flagged: Rows) -> dict[str, dict[str, float]] | None:
        """For the JSON and for Python, where values are summed up and not fitted."""
        return None

    def equation(self, data: Any, fit: Fit) -> str:
        return linear_equation(data.model, fit)

    def least_x(self, data: Any) -> float:
        """Where reading off ends. A plain line goes on, so a blank may read below zero."""
        return -np.inf

    def group_fields(self, inputs: Inputs, groups: Sequence[tuple[Rows, Rows]]) -> list[Field]:
        """Given each group's rows, and those of them that are left out."""
        return []

    def group_plot(self, inputs: Inputs, groups: Mapping[str, Rows], flagged: Rows) -> Plot | None:
        """One plot for all the groups, in place of a small one for each."""
        return None
