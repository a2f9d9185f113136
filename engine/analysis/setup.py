"""Everything that comes before the methods: checking the model, choosing its shape, preparing."""

import contextlib
from dataclasses import dataclass, replace

from engine.arrays import no_indices
from engine.errors import Cancelled, DataError
from engine.kinds.curve.prepare import prepare_curve
from engine.kinds.curve.shape import choose_scatter, with_fitted_scatter
from engine.kinds.curve.suggestion import with_curve_headline
from engine.kinds.linear.prepare import PreparedData
from engine.kinds.linear.shape.choice import ShapeChoice
from engine.kinds.linear.shape.scatter import prepare_with_scatter
from engine.kinds.linear.shape.search import Survey, survey
from engine.kinds.linear.shape.wording import shape_sentence
from engine.kinds.linear.verdict.alternative import with_misfit_headline
from engine.kinds.linear.verdict.patterns import reviewed
from engine.methods.method import Detection
from engine.progress import Progress
from engine.result import Pattern
from engine.specification.inputs import Inputs, Shape


@dataclass(frozen=True, eq=False)
class Setup:
    """Worth keeping while the inputs stay the same, since searches are remembered on it."""

    # As asked for. `prepared.inputs` has the chosen shape.
    inputs: Inputs
    choice: ShapeChoice | None
    prepared: PreparedData
    # The search that chose the shape of a linear model.
    survey: Survey | None = None
    # The choice was a stored one, so that search must be made again before the scan can run.
    is_resumed: bool = False

    def review(self, detection: Detection, progress: Progress) -> Detection:
        """The scan's finding, in the light of the shapes that the model might have."""
        if self.prepared.model.curve is not None:
            return detection
        is_chosen = self.inputs.shape is Shape.AUTO or self.prepared.model.long_tails
        if is_chosen:
            # This is quick, and a stopped scan must not lose it.
            detection = reviewed(detection, self.prepared, self.survey, Progress())
        with contextlib.suppress(Cancelled):
            if not is_chosen:
                detection = with_misfit_headline(detection, self.prepared, progress)
            if is_chosen or detection.pattern is not Pattern.MISFIT:
                detection = with_curve_headline(detection, self.prepared, progress.silent())
        return detection


def set_up(inputs: Inputs, progress: Progress, choice: ShapeChoice | None = None) -> Setup:
    """A stored `choice` is used and not made again. Raises DataError or Cancelled."""
    if inputs.model.curve is not None:
        return _set_up_curve(inputs, progress, choice)
    fitted = inputs.given(choice.model if choice else inputs.model)
    given = prepare_with_scatter(fitted, progress)
    if choice is not None or inputs.shape is Shape.GIVEN:
        return Setup(inputs, choice, given)
    progress(0.1, "Choosing the model's shape")
    found = survey(given, progress.part(0.1, 0.9))
    if found is None:
        return Setup(inputs, ShapeChoice(inputs.model), given)
    # A sample's suspects would be no list of rows to show.
    is_whole = len(found.flagged) == given.problem.n
    suspects = given.problem.rows[found.flagged] if is_whole else no_indices()
    try:
        chosen = (
            prepare_with_scatter(inputs.given(found.model), progress) if found.is_changed else given
        )
    except DataError:
        # The shape suits a sample, but some other row has no place on its scales.
        return Setup(inputs, ShapeChoice(inputs.model, "", suspects), given)
    choice = ShapeChoice(chosen.model, shape_sentence(inputs.model, chosen), suspects)
    return Setup(inputs, choice, chosen, found)


def _set_up_curve(inputs: Inputs, progress: Progress, choice: ShapeChoice | None) -> Setup:
    progress(0, "Finding starting values for the curve")
    given = prepare_curve(inputs.given(inputs.model))
    if choice is None and inputs.shape is Shape.AUTO:
        choice = choose_scatter(given, progress)
    chosen = replace(given, inputs=inputs.given(choice.model)) if choice else given
    return Setup(inputs, choice, with_fitted_scatter(chosen, progress))
