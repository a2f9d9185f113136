"""The window, the command line, the Python API and batches all analyse through here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from engine.analysis.record import Analysis
from engine.analysis.setup import Setup, set_up
from engine.explain.explanation import Explanation
from engine.kinds.linear.shape.choice import ShapeChoice
from engine.kinds.run import run_method
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.options import Value
from engine.progress import Progress
from engine.result import Result
from engine.specification.inputs import Inputs, Shape
from engine.specification.model import ModelKind
from engine.table.replicates import replicate_sets
from engine.table.stacking import listed


@dataclass(frozen=True, eq=False)
class Outcome:
    """An analysis, with the working data from which it can be explained."""

    analysis: Analysis
    setup: Setup

    def explain(self, progress: Progress) -> Explanation | None:
        """Of the result on display; None if that has no answer. Raises Cancelled."""
        # The window shows its table before the explanations are loaded.
        from engine.kinds.linear.explain import explain

        result, is_chosen = self.analysis.result, self.analysis.choice is not None
        if result.flagged is None:
            return None
        return explain(self.setup.prepared, result, progress, is_chosen)

    def explain_quickly(self) -> Explanation | None:
        """The part of `explain` that needs no search."""
        from engine.kinds.linear.explain import explain_quickly

        result, is_chosen = self.analysis.result, self.analysis.choice is not None
        if result.flagged is None:
            return None
        return explain_quickly(self.setup.prepared, result, is_chosen)


def analyse(
    inputs: Inputs,
    methods: Mapping[str, Mapping[str, Value]],
    progress: Progress,
    *,
    earlier: Setup | None = None,
    with_sections: bool = True,
    on_result: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Run these methods, each with its settings. The first is the one on display.

    `earlier` is used again if it is for the same inputs. `on_result` gets each result alone as it
    arrives, interim ones too. Raises DataError for bad input, and Cancelled on a Stop that comes
    before the first method. Whatever goes wrong within a method becomes its result's status.
    """
    # Whoever asks for Grubbs' test or its like expects the textbook's answer for these values.
    is_textbook = all(get_method(each).supports == {ModelKind.ONE_COLUMN} for each in methods)
    asked = inputs.given(inputs.model) if is_textbook else inputs
    start = 0.5 if asked.shape is Shape.AUTO else 0.0
    is_same = earlier is not None and earlier.inputs == asked and not earlier.is_resumed
    setup = earlier if earlier and is_same else set_up(asked, progress.part(0, start))
    cautions = _replicate_warnings(inputs)

    def outcome_of(*results: Result) -> Outcome:
        if cautions:
            results = tuple(replace(r, warnings=(*cautions, *r.warnings)) for r in results)
        return Outcome(Analysis(inputs, results, results[0].method, setup.choice), setup)

    def deliver(result: Result) -> None:
        if on_result is not None:
            on_result(outcome_of(result))

    running, results = progress.part(start, 1), []
    for place, (method_id, settings) in enumerate(methods.items()):
        step = running.part(place / len(methods), (place + 1) / len(methods))
        step.report(0, f"Running {get_method(method_id).name}")
        result = run_method(
            setup.prepared,
            method_id,
            settings,
            step,
            with_sections=with_sections,
            on_early_result=deliver if on_result else None,
            review=partial(setup.review, progress=step) if method_id == DEFAULT_METHOD else None,
        )
        results.append(result)
        deliver(result)
    return outcome_of(*results)


def resume(analysis: Analysis, progress: Progress, earlier: Setup | None = None) -> Outcome:
    """A stored analysis, ready to be explained. Raises DataError or Cancelled."""
    if earlier is not None and earlier.prepared.inputs == analysis.fitted:
        if (earlier.inputs, earlier.choice) == (analysis.inputs, analysis.choice):
            return Outcome(analysis, earlier)
        prepared = earlier.prepared
    else:
        as_stored = analysis.choice or ShapeChoice(analysis.inputs.model)
        prepared = set_up(analysis.inputs, progress, as_stored).prepared
    is_chosen = analysis.choice is not None
    return Outcome(
        analysis, Setup(analysis.inputs, analysis.choice, prepared, is_resumed=is_chosen)
    )


def _replicate_warnings(inputs: Inputs) -> list[str]:
    model = inputs.model
    return [
        f"{listed(names)} look like replicates of one measurement, and this model predicts one "
        "from another, so it misses or misplaces a bad value. Stack them into one column instead."
        for names in (replicate_sets(inputs.table) if model.predictors else ())
        if model.response in names and set(names) & set(model.predictors)
    ]
