"""The plots of all the groups."""

from collections.abc import Mapping
from dataclasses import replace

from engine.analysis.group_summary import Groups, group_verdict
from engine.analysis.groups import group_rows
from engine.arrays import no_indices, without
from engine.content.plots import Plot
from engine.explain.explanation import Explanation
from engine.explain.plots.dot_plot import dot_plot
from engine.specification.model import ModelKind
from engine.text import group_name

_MOST_BOXES = 24


def boxes_plot(groups: Groups) -> Plot | None:
    """One column in groups shares one plot, as long as the groups fit on an axis."""
    inputs = next(iter(groups.values())).inputs
    by, complete = inputs.model.by, inputs.complete()
    if by is None or inputs.model.kind is not ModelKind.ONE_COLUMN or len(groups) > _MOST_BOXES:
        return None
    members = {
        key: without(rows[complete[rows - 1]], groups[key].inputs.excluded)
        for key, rows in group_rows(inputs.table, by).items()
    }
    if not any(map(len, members.values())):
        return None
    flagged = group_verdict(groups).flagged
    column = inputs.table.column(inputs.model.response)
    return dot_plot(column, inputs.model, by, members, no_indices() if flagged is None else flagged)


def small_plots(
    explanations: Mapping[str, Explanation], finals: Mapping[str, Plot]
) -> dict[str, Plot]:
    """With the same kind of axes, so that like data look alike whatever shape each was given."""
    plots = {key: finals.get(key, each.key_plot) for key, each in explanations.items()}
    log_x, log_y = (all(getattr(plot, name).log for plot in plots.values()) for name in "xy")
    return {
        key: replace(
            plot,
            title=group_name(explanations[key].prepared.model.by, key),
            x=replace(plot.x, log=log_x),
            y=replace(plot.y, log=log_y),
            caption="",
            wide=False,
        )
        for key, plot in plots.items()
    }
