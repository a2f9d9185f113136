"""The flagged rows and possible outliers, worst first, and what has been decided about them."""

import numpy as np

from engine.arrays import Rows, no_indices
from models.document import Document


def review_order(document: Document) -> Rows:
    """Decisions never change it."""
    return document.explanation.worst_first if document.explanation else no_indices()


def place_of(order: Rows, selected: Rows) -> int | None:
    """Where the one selected row stands in the order."""
    places = np.flatnonzero(order == selected[0]) if len(selected) == 1 else no_indices()
    return int(places[0]) if len(places) else None


def next_undecided(document: Document, after: int | None) -> int | None:
    """The row to look at next, going round to any that were passed over."""
    order = review_order(document)
    turned = np.roll(order, 0 if after is None else -after - 1)
    waiting = turned[~np.isin(turned, np.fromiter(document.project.decisions, dtype=np.intp))]
    return int(waiting[0]) if len(waiting) else None
