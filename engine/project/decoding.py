"""From a project file's JSON back to objects. Whatever does not fit its field is refused."""

from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np

from engine.progress import Progress
from engine.project.checks import MalformedError, check_record, require
from engine.project.records import SHARED, alternatives, fields_of, item_hints, records


class Decoder:
    def __init__(self, shared: list[Any], arrays: list[np.ndarray], progress: Progress) -> None:
        self._arrays, self._progress = arrays, progress
        self._records = records()
        self._shared: list[Any] = []
        for stored in shared:
            self._shared.append(self.decode(stored, SHARED[0] | SHARED[1]))

    def decode(self, stored: Any, hint: Any) -> Any:
        allowed = dict(alternatives(hint))
        if isinstance(stored, list):
            return self._sequence(stored, allowed)
        if not isinstance(stored, dict):
            return _scalar(stored, allowed)
        self._progress.check()
        kind = stored["type"]
        if kind == "float":
            require(stored["value"] in ("nan", "inf", "-inf"), "an unknown number")
            return _scalar(float(stored["value"]), allowed)
        if kind == "map":
            require(Mapping in allowed or hint is Any, "a misplaced map")
            keys, values = allowed.get(Mapping, (str | int, Any))
            return {self.decode(k, keys): self.decode(v, values) for k, v in stored["items"]}
        if kind in ("array", "shared"):
            known = self._arrays if kind == "array" else self._shared
            require(stored["index"] in range(len(known)), "a reference to nothing")
            require(type(known[stored["index"]]) in allowed, "a misplaced reference")
            return known[stored["index"]]
        record = self._records.get(kind)
        if record is None or not allowed.keys() & set(record.__mro__):
            raise MalformedError("an unknown or misplaced record")
        hints = fields_of(record)
        require(stored.keys() - {"type"} <= hints.keys(), f"an unknown field in a {kind}")
        # A field that an older version did not write takes its default.
        built = record(**{k: self.decode(stored[k], hints[k]) for k in hints if k in stored})
        check_record(built)
        return built

    def _sequence(self, stored: list[Any], allowed: dict[Any, Any]) -> Any:
        if Any in allowed:
            return [self.decode(item, Any) for item in stored]
        require(tuple in allowed, "a misplaced list")
        if allowed[tuple] == (str, ...):
            require(all(type(text) is str for text in stored), "something else in a list of texts")
            return tuple(stored)
        hints = item_hints(allowed[tuple], len(stored))
        return tuple(self.decode(item, hint) for item, hint in zip(stored, hints, strict=True))


def _scalar(stored: Any, allowed: dict[Any, Any]) -> Any:
    if Any in allowed or type(stored) in allowed or (type(stored) is int and float in allowed):
        return stored
    for kind in allowed:
        if issubclass(kind, Enum):
            return kind(stored)
    raise MalformedError("a value of the wrong type")
