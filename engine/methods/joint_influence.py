"""The influence of groups of rows, and the off-fit check, as sentences and tables."""

import numpy as np

from engine.arrays import Indices, Mask, Matrix, Rows
from engine.content.blocks import Block, Field, Paragraph, ResultTable, Style, Tone, row_field
from engine.numerics.influence import GroupInfluence, NotComputableError, OffFit, group_influence
from engine.numerics.least_squares import Fit
from engine.text import format_number, name_rows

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


def group_blocks(full: Fit, group: Indices, agrees: str = "agrees with the fit") -> list[Block]:
    """What these rows do together, and which of them lie off the fit to the other rows."""
    try:
        influence = group_influence(full, group)
    except NotComputableError as reason:
        return [Paragraph(f"Their joint influence is not computable: {reason}.", Tone.NOTE)]
    rows = full.problem.rows[group]
    measures = np.array([influence.measures])
    return [
        Paragraph(f"{_influence_sentence(influence)} {off_fit_sentence(influence.check, rows)}"),
        ResultTable("Joint influence", influence_fields(measures)),
        _off_fit_table(influence.check, rows, agrees),
    ]


def _influence_sentence(influence: GroupInfluence) -> str:
    subject = (
        "This row moves" if len(influence.check.distances) == 1 else "Together, these rows move"
    )
    size = (
        "a lot" if influence.cook > 1 else "somewhat" if influence.cook > 0.25 else "only a little"
    )
    return (
        f"{subject} the fit {size} (Cook's D = {format_number(influence.cook, 3)}; "
        "above 1 is large)."
    )


def off_fit_sentence(check: OffFit, rows: Rows) -> str:
    off = rows[check.is_off]
    if not len(off):
        subject = "It is not" if len(rows) == 1 else "None of them is"
        return f"{subject} clearly off the fit to the other rows."
    lie = f"{'lies' if len(off) == 1 else 'lie'} off the fit to the other rows"
    if len(off) == len(rows):
        return f"{'It' if len(rows) == 1 else 'All of them'} {lie}."
    return f"Of these, only {name_rows(off, most=8)} {lie}."


def _off_fit_table(check: OffFit, rows: Rows, agrees: str) -> ResultTable:
    sizes = np.nan_to_num(np.abs(check.distances))
    shown = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_LISTED_ROWS])
    off = check.is_off[shown]
    note = (
        f"Off the fit means more than {format_number(check.limit, 3)} standard errors from "
        "it. This is a guide, not a test: the rows were picked after looking at the data."
    )
    if len(shown) < len(rows):
        note += f" Only the {len(shown)} furthest of the {len(rows):,} rows are listed."
    help = "The row's distance from the fit without the whole group, in standard errors."
    verdicts = tuple("off the fit" if is_off else agrees for is_off in off)
    return ResultTable(
        "Off-fit check",
        (
            row_field(rows[shown]),
            Field("Distance (t)", check.distances[shown], help=help, marked=off),
            Field("Finding", verdicts, Style.TEXT, "Whether the distance is beyond the limit."),
        ),
        note,
        rows[shown],
        priority=np.argsort(-sizes[shown], kind="stable"),
    )
