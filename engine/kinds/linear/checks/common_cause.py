"""Signs that the flagged rows are one group with one cause."""

from dataclasses import replace

import numpy as np
from scipy import special

from engine.arrays import Indices
from engine.content.blocks import Action
from engine.explain.checks import LEVEL, Advice
from engine.prepared import PreparedData
from engine.table.limits import MAX_COEFFICIENTS
from engine.table.table import Column, Kind
from engine.text import quoted

_MOST_LEVELS = 50


def consecutive_rows(prepared: PreparedData, flagged: Indices) -> Advice | None:
    n, count = prepared.problem.n, len(flagged)
    if count < 2:
        return None
    edges = np.concatenate([[0], np.flatnonzero(np.diff(flagged) > 1) + 1, [count]])
    longest = int(np.diff(edges).argmax())
    run = prepared.problem.rows[flagged[edges[longest] : edges[longest + 1]]]
    by_chance = np.log(n - len(run) + 1) + _log_choose(count, len(run)) - _log_choose(n, len(run))
    if not (len(run) == count >= 3 or (2 * len(run) >= count and by_chance < np.log(LEVEL))):
        return None
    span = f"{run[0]} {'and' if len(run) == 2 else 'to'} {run[-1]}"
    which = "The flagged rows" if len(run) == count else f"{len(run):,} of the flagged rows"
    return Advice(
        "consecutive",
        f"{which} follow one another ({span}), so they may have one cause, such as a change of "
        "unit, instrument or observer.",
    )


def shared_category(prepared: PreparedData, flagged: Indices) -> Advice | None:
    """Looks at every column of categories, also those that are not in the model."""
    model = prepared.model
    columns = [
        column
        for column in prepared.table.columns
        if 1 < len(column.categories) <= _MOST_LEVELS
        or (column.name in model.predictors and _is_grouping(prepared, column))
    ]
    for column in columns if len(flagged) >= 2 else ():
        values = column.values[prepared.problem.rows - 1]
        levels, counts = np.unique(values[flagged], return_counts=True)
        level, shared = float(levels[counts.argmax()]), int(counts.max())
        size = int(np.count_nonzero(values == level))
        if shared < max(2, 0.8 * len(flagged)) or not size:
            continue
        # An upper bound on the chance that so many fall in any one category of this size.
        chance = _log_choose(len(flagged), shared) + np.log(len(values) / size)
        chance += _log_choose(size, shared) - _log_choose(len(values), shared)
        plain = shared == len(flagged) >= 3 and 2 * size <= len(values) and len(columns) <= 3
        if plain or chance < np.log(LEVEL / len(columns)):
            return _category_advice(prepared, column, level, shared, len(flagged))
    return None


def _is_grouping(prepared: PreparedData, column: Column) -> bool:
    if column.kind is Kind.TEXT or column.name in prepared.model.categorical:
        return True
    low, high = np.nanmin(column.values), np.nanmax(column.values)
    return not np.any((column.values > low) & (column.values < high))


def _category_advice(
    prepared: PreparedData, column: Column, level: float, shared: int, count: int
) -> Advice:
    model = prepared.model
    which = "All the flagged rows" if shared == count else f"{shared:,} of the flagged rows"
    text = (
        f"{which} have {quoted(column.text_of(level))} for {column.name}, so they may be a group "
        "with one cause and not separate errors."
    )
    fits_in = prepared.problem.p + len(column.categories) < min(
        MAX_COEFFICIENTS, prepared.problem.n / 2
    )
    if column.name in model.predictors or not fits_in:
        return Advice("category", text)
    wider = replace(model, predictors=(*model.predictors, column.name))
    return Advice("category", text, (Action(f"Add {column.name} as a predictor", model=wider),))


def _log_choose(n: int, k: int) -> float:
    return float(special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1))
