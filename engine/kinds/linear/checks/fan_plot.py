"""The fan plot, and what a recommended transformation would do to the verdict."""

from dataclasses import replace

import numpy as np

from engine.content.plots import Axis, Band, Curve, Layer, Plot, Role, Rule
from engine.errors import DataError
from engine.explain.checks import Advice
from engine.kinds.linear.checks.assumptions import SCORE_LIMIT
from engine.kinds.linear.checks.remedies import can_transform
from engine.kinds.run import run_method, set_up
from engine.methods.registry import DEFAULT_METHOD
from engine.numerics.scales import POWERS
from engine.numerics.search.fan import fan_search
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.result import Result, Status
from engine.text import counted, list_numbers


def fan_plot(prepared: PreparedData, flagged: int, progress: Progress) -> Plot | None:
    """Always of the untransformed response, so that a transformation in use can be judged too."""
    problem, name = prepared.problem, prepared.model.response
    if not (problem.design.has_constant and can_transform(prepared, name)):
        return None
    fan = fan_search(problem.with_response(prepared.raw_values(name)), progress)
    if fan is None or not np.isfinite(fan.scores).any():
        return None
    names = {power: transform.name_for(name) for transform, power in reversed(POWERS.items())}
    steps = fan.steps.astype(float)
    curves = [
        Curve(steps, scores, names[power], series=position)
        for position, (power, scores) in enumerate(zip(fan.powers, fan.scores, strict=True))
    ]
    limit = np.full(2, SCORE_LIMIT)
    guides: list[Layer] = [Band(steps[[0, -1]], -limit, limit, "1% limits")]
    caption = (
        "One curve for each scale of the response, as rows join the fit, best-fitting first. A "
        "scale suits the data if its curve stays in the band. A jump at the right-hand end "
        "is caused by a few outliers."
    )
    if fan.sampled:
        caption += f" Drawn from a random sample of {counted(int(steps[-1]), 'row')}."
    elif flagged and problem.n - flagged >= steps[0]:
        guides.append(Rule(problem.n - flagged, "Number of unflagged rows", Role.GUIDE, True))
    return Plot(
        "Fan plot",
        Axis("Rows in the fit", whole_numbers=True),
        Axis("Evidence against the scale"),
        (*guides, *curves),
        caption,
        wide=True,
    )


def with_flag_count(
    advice: Advice, prepared: PreparedData, result: Result, progress: Progress
) -> Advice:
    """Add what the scan would flag under the advice's first remedy."""
    model = advice.remedies[0].model
    if model is None:
        return advice
    try:
        changed = set_up(prepared.inputs.given(model), progress)
    except DataError:
        return advice
    settings = result.options if result.method == DEFAULT_METHOD else {}
    after = run_method(changed, DEFAULT_METHOD, settings, progress, with_sections=False)
    progress.check()
    if after.status is not Status.DONE or after.flagged is None:
        return advice
    count = len(after.flagged)
    rows = counted(count, "row") if count else "no rows"
    if 0 < count <= 8:
        rows += f" ({list_numbers(after.flagged)})"
    shown = model.shown(model.response)
    return replace(advice, text=f"{advice.text} With {shown}, the scan would flag {rows}.")
