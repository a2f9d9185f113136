"""A line and a plot for each group."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.analysis.collection import Analyses
from engine.analysis.group_verdict import odd_shapes, unlike_groups
from engine.analysis.record import Groups
from engine.arrays import no_indices
from engine.content.blocks import Field, ResultTable, Style
from engine.content.plots import Plot
from engine.kinds.registry import kind_of
from engine.methods.registry import get_method
from engine.numerics.design import INTERCEPT
from engine.numerics.least_squares import Fit
from engine.result import Pattern, Result, Status
from engine.specification.model import Model
from engine.text import counted, group_name, list_numbers

_MOST_COEFFICIENTS = 6
_OWN_FITS = "The estimates are those of the method's fit to each group."
_FINAL_FITS = "The estimates are those of each group's final fit, which follows the review."
_UNFLAGGED_REST = "The rest are the values that are not flagged."
_REVIEWED_REST = "The rest are the values that are neither excluded, nor flagged and unreviewed."
_PATTERNS = {
    Pattern.LONG_TAIL: "Long tail",
    Pattern.SECOND_GROUP: "Two groups",
    Pattern.MISFIT: "Model does not suit",
}


def in_brief(result: Result) -> str:
    """In two or three words."""
    if result.flagged is None or not result.has_answer:
        return {Status.PARTIAL: "Stopped", Status.UNDECIDED: "Cannot tell"}.get(
            result.status, "Not analysed"
        )
    if result.pattern in _PATTERNS:
        return _PATTERNS[result.pattern]
    noun, count = get_method(result.method).noun, len(result.flagged)
    if result.status is Status.PARTIAL:
        return f"Unfinished, {count:,} so far"
    if not count and len(result.possible):
        return f"{len(result.possible):,} possible"
    return counted(count, noun) if count else "None flagged"


def group_table(
    analyses: Analyses,
    decisions: Mapping[int, bool] | None = None,
    finals: Mapping[str, Fit | None] | None = None,
) -> ResultTable:
    """`decisions` says of each reviewed row whether it is excluded; `finals` follow from them."""
    groups, results, members = analyses.parts, analyses.results, analyses.members
    inputs, used = analyses.whole.inputs, [analyses.used[key] for key in analyses.parts]
    flags = [no_indices() if r.flagged is None else r.flagged for r in results.values()]
    counts = np.array(list(map(len, flags)))
    p_values = np.array([np.nan if r.p_value is None else r.p_value for r in results.values()])
    fields = [
        Field(analyses.by or "", tuple(groups), Style.TEXT),
        Field("Rows", np.array(list(map(len, used))), Style.EXACT, "How many rows were used."),
        Field("Result", tuple(map(in_brief, results.values())), Style.TEXT, marked=counts > 0),
        Field("Flagged rows", tuple(list_numbers(rows, 5) for rows in flags), Style.TEXT),
    ]
    decided = np.fromiter(decisions or (), dtype=np.intp)
    excluded = decided[np.fromiter((decisions or {}).values(), dtype=bool)]
    kept = np.setdiff1d(decided, excluded)
    for name, chosen in (("Excluded", excluded), ("Kept", kept)):
        if len(chosen):
            lists = tuple(list_numbers(np.intersect1d(members[key], chosen), 5) for key in groups)
            fields.append(Field(name, lists, Style.TEXT, f"The rows {name.lower()} on review."))
    if np.isfinite(p_values).any():
        help = "The chance that a group with no outliers would look this unusual."
        fields.append(Field("p", p_values, Style.P_VALUE, help))
    note = ""
    left_out = (np.union1d(np.setdiff1d(flagged, kept), excluded) for flagged in flags)
    if own := kind_of(inputs.model).group_fields(inputs, list(zip(used, left_out, strict=True))):
        fields += own
        note = _REVIEWED_REST if decisions else _UNFLAGGED_REST * bool(counts.any())
    elif coefficients := _coefficient_fields(groups, results, finals):
        fields += coefficients
        note = _OWN_FITS if finals is None else _FINAL_FITS
    common, odd = odd_shapes(groups, results)
    if odd:
        shapes = tuple(_own_shape(odd[key], common) if key in odd else "" for key in groups)
        fields.append(Field("Own shape", shapes, Style.TEXT, f"The others have {common.formula}."))
    if common != inputs.model:
        note = (
            f"The shape chosen{' for the others' * bool(odd)} is {common.formula}. {note}".strip()
        )
    return ResultTable(
        "The groups",
        tuple(fields),
        note,
        row_sets=tuple(members[key] for key in groups),
        priority=np.lexsort((-counts, np.array([r.has_answer for r in results.values()]))),
    )


def _own_shape(model: Model, common: Model) -> str:
    return model.formula.removeprefix(f"{common.formula}, ")


def _coefficient_fields(
    groups: Groups, results: Mapping[str, Result], finals: Mapping[str, Fit | None] | None
) -> list[Field]:
    """Empty for a group whose own shape gives the same names another meaning."""
    unlike = unlike_groups(groups, results)
    estimates = {key: result.coefficients for key, result in results.items()}
    if finals is not None:
        estimates = {key: _estimates(finals.get(key)) for key in results}
    values = [{} if key in unlike else each for key, each in estimates.items()]
    names = Counter(name for each in values for name in each)
    most = max(names.values(), default=0)
    common = {name for name, count in names.most_common(_MOST_COEFFICIENTS) if 2 * count >= most}
    return [
        Field(
            "Intercept" if name == INTERCEPT else name,
            np.array([each.get(name, np.nan) for each in values]),
            help="The estimate for this group.",
        )
        for name in names
        if name in common
    ]


def _estimates(fit: Fit | None) -> Mapping[str, float]:
    return {} if fit is None else dict(zip(fit.problem.design.names, fit.coefficients, strict=True))


def shared_plot(analyses: Analyses) -> Plot | None:
    """For a kind of model whose groups all fit in one."""
    inputs, flagged = analyses.whole.inputs, analyses.whole.result.flagged
    rows = no_indices() if flagged is None else flagged
    return kind_of(inputs.model).group_plot(inputs, analyses.used, rows)


def small_plots(analyses: Analyses, finals: Mapping[str, Plot]) -> dict[str, Plot]:
    """With the same kind of axes, so that like data look alike whatever shape each was given."""
    plots = {key: finals.get(key, each.key_plot) for key, each in analyses.explanations.items()}
    log_x, log_y = (all(getattr(plot, name).log for plot in plots.values()) for name in "xy")
    return {
        key: replace(
            plot,
            title=group_name(analyses.by, key),
            x=replace(plot.x, log=log_x),
            y=replace(plot.y, log=log_y),
            caption="",
            wide=False,
        )
        for key, plot in plots.items()
    }
