"""Finished searches, remembered for as long as their problem or design lives."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

Found = TypeVar("Found")


_finished: WeakKeyDictionary[object, dict[Hashable, Any]] = WeakKeyDictionary()


def remembered(
    owner: object, settings: Hashable, search: Callable[[], Found], most: int = 8
) -> Found:
    """Several methods begin with the same search. Its result must not refer to the owner."""
    known = _finished.setdefault(owner, {})
    with suppress(KeyError):
        return known[settings]
    found = search()
    if len(known) >= most:
        known.clear()
    known[settings] = found
    return found
