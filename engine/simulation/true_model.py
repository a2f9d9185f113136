"""The line and scatter that a study of the user's own data starts from."""

from dataclasses import dataclass

from engine.analysis.setup import set_up
from engine.arrays import all_but
from engine.errors import DataError, MethodError, UndecidedError
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.methods.rules import detect
from engine.numerics.problem import Problem
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.text import format_number, name_rows, quoted


@dataclass(frozen=True, eq=False)
class Truth:
    """What the simulation takes as true of the user's data."""

    # The user's design, with the fitted values as the response.
    line: Problem
    scale: float
    # The data and model, in a sentence.
    origin: str
    notes: tuple[str, ...]
    long_tails: bool = False


def estimate_truth(inputs: Inputs, progress: Progress) -> Truth:
    """Least squares without the rows that the scan flags, which would inflate the scatter.

    The model has its chosen shape, if the inputs ask for one. Raises DataError or Cancelled.
    """
    setup = set_up(inputs, progress)
    prepared = setup.prepared
    problem, scan = prepared.problem, get_method(DEFAULT_METHOD)
    try:
        detection = setup.review(detect(scan, problem, scan.options(), progress), progress)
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
    notes = list(prepared.notes)
    if setup.choice and setup.choice.sentence:
        notes.append(
            f"The model's shape was chosen from your data. {setup.choice.sentence} The simulated "
            "samples keep that shape, and it is not chosen again for each."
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
    return Truth(line, fit.typical_error, origin, tuple(notes), prepared.model.long_tails)
