"""The influence of groups of rows, and the off-fit check, as sentences and tables."""

import numpy as np

from engine.arrays import Indices, Mask, Matrix, Rows
from engine.content.blocks import Block, Field, Grid, Paragraph, Style, Tone, row_field
from engine.content.text import format_number, name_rows, sentence_case
from engine.regression.influence import GroupInfluence, NotComputableError, group_influence
from engine.regression.least_squares import Fit

_MOST_LISTED_ROWS = 200


def influence_fields(measures: Matrix, covratio_marks: Mask | None = None) -> tuple[Field, ...]:
    """`measures` has a line per group: Cook's D, MDFFITS and COVRATIO."""
    cook, mdffits, covratio = measures.T
    return (
        Field(
            "Cook's D",
            cook,
            help="How far the fit moves when these rows are left out. Above 1 is large.",
            marked=cook > 1,
        ),
        Field(
            "MDFFITS",
            mdffits,
            help="The same move, measured against the scatter of the other rows. It has no "
            "limit: use it to rank.",
        ),
        Field(
            "COVRATIO",
            covratio,
            help="Below 1 these rows make the coefficients less precise; above 1, more precise.",
            marked=covratio_marks,
        ),
    )


def group_blocks(full: Fit, group: Indices) -> list[Block]:
    """What these rows do together, and which of them lie off the fit to the other rows."""
    try:
        influence = group_influence(full, group)
    except NotComputableError as reason:
        return [Paragraph(f"Their joint influence is not computable: {reason}.", Tone.NOTE)]
    rows = full.problem.rows[group]
    measures = np.array([[influence.cook, influence.mdffits, influence.covratio]])
    return [
        Paragraph(f"{influence_sentence(influence)} {off_fit_sentence(influence, rows)}"),
        Grid("Joint influence", influence_fields(measures)),
        off_fit_grid(influence, rows),
    ]


def influence_sentence(influence: GroupInfluence) -> str:
    subject = "Alone it moves" if len(influence.distances) == 1 else "Together they move"
    size = "a lot" if influence.cook > 1 else "somewhat" if influence.cook > 0.5 else "little"
    return (
        f"{subject} the fit {size} (Cook's D = {format_number(influence.cook, 3)}; "
        "above 1 is large)."
    )


def off_fit_sentence(influence: GroupInfluence, rows: Rows) -> str:
    off = rows[influence.off_fit]
    if not len(off):
        subject = "It agrees" if len(rows) == 1 else "All of them agree"
        return f"{subject} with the fit to the other rows."
    lie = f"{'lies' if len(off) == 1 else 'lie'} off the fit to the other rows"
    if len(off) == len(rows):
        return f"{'It' if len(rows) == 1 else 'All of them'} {lie}."
    rest = "the remaining one agrees" if len(rows) - len(off) == 1 else "the rest agree"
    return f"{sentence_case(name_rows(off, most=8))} {lie}; {rest} with it."


def off_fit_grid(
    influence: GroupInfluence, rows: Rows, agrees: str = "agrees with the fit"
) -> Grid:
    sizes = np.nan_to_num(np.abs(influence.distances))
    shown = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_LISTED_ROWS])
    off = influence.off_fit[shown]
    note = (
        f"Off the fit means more than {format_number(influence.limit, 3)} standard errors from "
        "it. This is a guide, not a test: the rows were picked after looking at the data."
    )
    if len(shown) < len(rows):
        note += f" Only the {len(shown)} furthest of the {len(rows):,} rows are listed."
    help = "The row's distance from the fit without the whole group, in standard errors."
    verdicts = tuple("off the fit" if is_off else agrees for is_off in off)
    return Grid(
        "Off-fit check",
        (
            row_field(rows[shown]),
            Field("Distance (t)", influence.distances[shown], help=help, marked=off),
            Field("Reading", verdicts, Style.TEXT, "Whether the distance is beyond the limit."),
        ),
        note,
        rows[shown],
        priority=np.argsort(-sizes[shown], kind="stable"),
    )
