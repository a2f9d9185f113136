"""Rows that take no part in a fit: those that lack a value, and the unknowns to be read off."""

import numpy as np

from engine.arrays import Rows, no_indices
from engine.specification.groups import ungrouped_note
from engine.specification.guess import unused_columns
from engine.specification.inputs import Inputs
from engine.specification.validation import can_read_off
from engine.text import name_rows, sentence_case


def unknown_rows(inputs: Inputs) -> Rows:
    """Those with a response and no x, whether or not the model asks to read them off."""
    table, model = inputs.table, inputs.model
    if not can_read_off(model, table):
        return no_indices()
    response, x = (table.column(name).values for name in (model.response, *model.predictors))
    is_unknown = np.isfinite(response) & ~np.isfinite(x) & inputs.in_subset()
    is_unknown[[row - 1 for row in inputs.excluded]] = False
    return np.flatnonzero(is_unknown) + 1


def skipped_rows(inputs: Inputs) -> Rows:
    """Rows that are read off the fit lack a predictor on purpose."""
    skipped = inputs.incomplete_rows()
    return np.setdiff1d(skipped, unknown_rows(inputs)) if inputs.model.read_off else skipped


def skipped_note(skipped: Rows) -> str:
    are = "is" if len(skipped) == 1 else "are"
    return f"{sentence_case(name_rows(skipped))} {are} skipped: a value is missing."


def left_out_notes(inputs: Inputs) -> list[str]:
    notes = [skipped_note(skipped)] if len(skipped := skipped_rows(inputs)) else []
    notes += [f"You excluded {name_rows(inputs.excluded)}."] if inputs.excluded else []
    return [*notes, *filter(None, [ungrouped_note(inputs)])]


def unused_note(inputs: Inputs) -> list[str]:
    """On the columns that have no part in the model, if there are any."""
    table, model = inputs.table, inputs.model
    roles = {model.by, model.weights and model.weights.column}
    if table.stacking is not None:
        roles |= set(table.names) - set(table.stacking.wide.names)
    unused = ", ".join(name for name in unused_columns(table, model) if name not in roles)
    return [f"Columns left out of the model: {unused}."] if unused else []
