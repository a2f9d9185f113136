"""A project as JSON, with its arrays set aside."""

import math
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np

from engine.progress import Progress
from engine.project.records import ARRAY_TYPES, SHARED, alternatives, fields_of, item_hints, records

_STORED_AS = {"f": "float64", "i": "int64", "u": "int64", "b": "bool"}


class Encoder:
    def __init__(self, progress: Progress) -> None:
        self.shared: list[Any] = []
        self.arrays: list[np.ndarray] = []
        self._progress = progress
        self._names = {record: name for name, record in records().items()}
        # By id. The object is kept too, so that its id cannot be used again.
        self._seen: dict[int, tuple[Any, dict[str, Any]]] = {}

    def encode(self, value: Any, hint: Any = Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, Enum):
            return value.value
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "float", "value": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if id(value) in self._seen:
            return self._seen[id(value)][1]
        self._progress.check()
        if type(value) in self._names:
            return self._record(value)
        allowed = dict(alternatives(hint))
        if isinstance(value, Mapping):
            inner = allowed.get(Mapping, (Any, Any))[1]
            items = [[self.encode(key), self.encode(item, inner)] for key, item in value.items()]
            return {"type": "map", "items": items}
        if np.ndarray in allowed and not (tuple in allowed and isinstance(value, tuple | list)):
            return self._array(value)
        if allowed.get(tuple) == (str, ...):
            # Unlike map, a comprehension lets the window run between a million labels.
            return [str(text) for text in value]
        hints = item_hints(allowed.get(tuple, (Any, ...)), len(value))
        return [self.encode(item, inner) for item, inner in zip(value, hints, strict=True)]

    def array_list(self) -> list[dict[str, Any]]:
        return [
            {"dtype": _STORED_AS[array.dtype.kind], "shape": list(array.shape)}
            for array in self.arrays
        ]

    def _record(self, value: Any) -> dict[str, Any]:
        kind: type = type(value)
        record = {"type": self._names[kind]}
        for name, hint in fields_of(kind).items():
            record[name] = self.encode(getattr(value, name), hint)
        if not isinstance(value, SHARED):
            return record
        self.shared.append(record)
        return self._remember(value, {"type": "shared", "index": len(self.shared) - 1})

    def _array(self, value: Any) -> dict[str, Any]:
        array = np.asarray(value)
        self.arrays.append(array.astype(ARRAY_TYPES[_STORED_AS[array.dtype.kind]], copy=False))
        return self._remember(value, {"type": "array", "index": len(self.arrays) - 1})

    def _remember(self, value: Any, reference: dict[str, Any]) -> dict[str, Any]:
        self._seen[id(value)] = (value, reference)
        return reference
