"""The line and scatter that a study of the user's own data starts from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Vector, all_but
from engine.errors import DataError, MethodError, UndecidedError
from engine.kinds.registry import kind_of
from engine.kinds.run import set_up
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.numerics.problem import Problem
from engine.numerics.scales import Scale
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.specification.left_out import left_out_notes
from engine.specification.weighting import Weighting
from engine.text import format_number, name_rows, quoted


@dataclass(frozen=True, eq=False)
class Truth:
    """What the simulation takes as true of the user's data."""

    # As the user asked, on the model's columns in the rows that are used.
    inputs: Inputs
    data: PreparedData
    # The user's design, with the fitted values as the response.
    line: Problem
    scale: float
    # The data and model, in a sentence.
    origin: str
    notes: tuple[str, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        """Worker processes fit their own copy, since a curve cannot be pickled."""
        return _estimated, (self.inputs,)

    def within_range(self, y: Vector, about: Vector) -> Vector:
        """A value that the model could not take goes as far the other way."""
        model = self.data.model
        scale, weights = Scale.of(model, model.response), model.weights
        raw = scale.undo(y, self.line.y)
        is_possible = np.isclose(scale.apply(raw), y)
        if weights and weights.rule in (Weighting.OVER_Y, Weighting.OVER_Y_SQUARED):
            is_possible &= raw > 0
        return np.where(is_possible, y, 2 * about - y)

    def inputs_with(self, y: Vector) -> Inputs:
        """With this response, given on the model's scale, as if it were in the user's file."""
        table, name = self.inputs.table, self.inputs.model.response
        raw = Scale.of(self.data.model, name).undo(y, self.line.y)
        columns = (replace(c, values=raw) if c.name == name else c for c in table.columns)
        return replace(self.inputs, table=replace(table, columns=tuple(columns)))


def _estimated(inputs: Inputs) -> Truth:
    return estimate_truth(inputs, Progress())


def estimate_truth(inputs: Inputs, progress: Progress) -> Truth:
    """The fit without the rows that the default method flags, which would inflate the scatter.

    The model has its chosen shape, if the inputs ask for one. Raises DataError or Cancelled.
    """
    prepared, scan = set_up(inputs, progress), get_method(DEFAULT_METHOD)
    problem = prepared.problem
    try:
        detection = kind_of(inputs.model).find(scan, prepared, scan.options(), progress)
        fit = prepared.refit(all_but(problem.n, detection.flagged))
        problem = fit.problem
    except (MethodError, UndecidedError) as reason:
        raise DataError(f"The scatter of this data cannot be simulated. {reason}") from None
    progress.check()
    if not fit.scale > fit.tolerance:
        raise DataError(
            "The rows fit exactly, so there is no scatter to simulate, and an error of any size "
            "would stand out. Try one of the papers' studies, or open other data."
        )
    notes = left_out_notes(inputs)
    if prepared.choice is not None:
        shape = f"{prepared.choice.sentence} The samples are drawn with that shape. "
        notes.append(
            f"{shape * bool(prepared.choice.sentence)}As for your data, the model's shape is "
            "chosen afresh for each sample."
        )
    if problem.design.sd is not None:
        notes.append(
            "Your rows differ in their scatter. Sizes are for a row with the median scatter, and "
            "the error added to any other row is larger or smaller in proportion to its own."
        )
    if len(detection.flagged):
        rows = name_rows(problem.rows[detection.flagged])
        notes.append(
            f"The line and its scatter leave out {rows}, which the recommended scan flags."
        )
    if problem.step > fit.scale / 2:
        step = problem.step * problem.design.typical_sd
        notes.append(
            f"Your response comes in steps of {format_number(step)}, but the simulated "
            "ones are not rounded. Real errors need to be somewhat larger than shown."
        )
    origin = f"The model is {prepared.model.formula}, in {quoted(prepared.table.source.name)}."
    line = problem.with_response(problem.fitted(fit.beta))
    asked = replace(prepared.inputs_of_rows(np.arange(problem.n), inputs.model), shape=inputs.shape)
    return Truth(asked, prepared, line, fit.typical_error, origin, tuple(notes))
