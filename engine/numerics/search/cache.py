"""Finished searches, remembered for as long as their problem lives."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from engine.numerics.problem import Problem

Found = TypeVar("Found")

_MOST_PER_PROBLEM = 8
_finished: WeakKeyDictionary[Problem, dict[Hashable, Any]] = WeakKeyDictionary()


def remembered(problem: Problem, settings: Hashable, search: Callable[[], Found]) -> Found:
    """Several methods begin with the same search. Its result must not refer to the problem."""
    known = _finished.setdefault(problem, {})
    found = known.get(settings)
    if found is None:
        found = search()
        if len(known) >= _MOST_PER_PROBLEM:
            known.clear()
        known[settings] = found
    return found
