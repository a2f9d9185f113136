"""The data, prepared for the shape that the search found best."""

from dataclasses import dataclass, replace

from engine.arrays import no_indices
from engine.errors import DataError
from engine.kinds.linear.shape.scatter import prepare_with_scatter
from engine.kinds.linear.shape.search import ShapeSearch, survey
from engine.kinds.linear.shape.wording import shape_sentence
from engine.prepared import PreparedData, ShapeChoice
from engine.progress import Progress


@dataclass(frozen=True, eq=False)
class ShapedData(PreparedData):
    # The search that chose the shape, on which the verdict draws.
    survey: ShapeSearch


def with_best_shape(given: PreparedData, progress: Progress) -> PreparedData:
    progress(0.1, "Choosing the model's shape")
    found = survey(given, progress.part(0.1, 0.9))
    if found is None:
        return replace(given, choice=ShapeChoice(given.model))
    # A sample's suspects would be no list of rows to show.
    is_whole = len(found.flagged) == given.problem.n
    suspects = given.problem.rows[found.flagged] if is_whole else no_indices()
    chosen = given
    try:
        if found.is_changed:
            chosen = prepare_with_scatter(given.inputs.given(found.model), progress)
    except DataError:
        # The shape suits a sample, but some other row has no place on its scales.
        return replace(given, choice=ShapeChoice(given.model, "", suspects))
    choice = ShapeChoice(chosen.model, shape_sentence(given.model, chosen), suspects)
    return ShapedData(chosen.inputs, chosen.problem, found, choice=choice)
