"""The verdict's sentences, with rows called by their labels.

Results name rows by number, as the command line promises. These put the labels in their place.
"""

import re

import numpy as np

from engine.arrays import Rows
from engine.explain.explanation import Explanation
from engine.result import Result
from engine.specification.inputs import Inputs
from engine.specification.row_names import fitting_names
from engine.text import join_some, join_words, list_numbers

# The lengths at which sentences cut a list of rows short.
_CUTS = (5, 8, 10, 12)
_LIST_GOES_ON = r"(?!\d|, ?\d| to \d| and \d)"
_ROWS = r"\b[Rr]ows? "
_SOME_ROWS = rf"{_ROWS}(\d{{1,9}}(?:(?:, \d{{1,9}})* and \d{{1,9}})?){_LIST_GOES_ON}(?! more)"


class Labeller:
    """With an explanation, a list that has to be cut short starts with its worst rows."""

    def __init__(self, result: Result, inputs: Inputs, explanation: Explanation | None) -> None:
        self._result, self._inputs = result, inputs
        self._names: dict[str, str] = {}
        # A verdict on groups names groups, whose numbers would pass for rows.
        is_of_groups = inputs.model.by is not None and inputs.subset is None
        if inputs.model.label is None or result.flagged is None or is_of_groups:
            return
        self._marked = np.append(result.flagged, result.possible)
        worst_first = explanation.worst_first if explanation else None
        for rows in (result.possible, result.flagged):
            if names := _names(inputs, rows, worst_first):
                self._names |= dict.fromkeys(_lists(rows), names)

    @property
    def headline(self) -> str:
        return self._replaced(self._result.headline, r"(?<=: )(?:rows? )?")

    def sentence(self, text: str) -> str:
        if not self._names:
            return text
        return re.sub(_SOME_ROWS, self._some, self._replaced(text, _ROWS))

    def _some(self, found: re.Match[str]) -> str:
        """Some of the marked rows, such as the borderline ones, in the sentence's own order."""
        rows = np.array(re.findall(r"\d+", found[1]), dtype=np.intp)
        names = fitting_names(self._inputs, rows) if np.isin(rows, self._marked).all() else []
        return join_words(names) if len(names) == len(rows) else found[0]

    def _replaced(self, text: str, lead: str) -> str:
        if not self._names:
            return text
        lists = "|".join(map(re.escape, self._names))
        return re.sub(f"{lead}({lists}){_LIST_GOES_ON}", lambda found: self._names[found[1]], text)


def _names(inputs: Inputs, rows: Rows, worst_first: Rows | None) -> str:
    """In the table's order, if there is room for them all."""
    names = fitting_names(inputs, rows)
    if worst_first is not None and len(names) < len(rows):
        names = fitting_names(inputs, worst_first[np.isin(worst_first, rows)])
    return join_some(names, len(names), len(rows)) if names else ""


def _lists(rows: Rows) -> set[str]:
    return {list_numbers(rows.tolist(), most) for most in _CUTS}
