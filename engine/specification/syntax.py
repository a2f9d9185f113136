"""How the values of settings are written: after a flag, and as Python keywords."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

from engine.errors import DataError
from engine.specification.lists import as_list, name_of, parse_assignments, parse_list, write_list
from engine.table.table import full_name

Swap = Callable[[str], str]


class Syntax:
    """Plain text. `columns` are the table's names; a value of None counts as not given."""

    # Whether the column that it names has that role alone, and is never guessed to be a predictor.
    reserves_column = False

    def __init__(self, metavar: str = "COLUMN") -> None:
        self.metavar = metavar

    @property
    def for_argparse(self) -> dict[str, Any]:
        return {"action": "append", "metavar": self.metavar}

    def from_words(self, words: Sequence[str], flag: str, columns: Sequence[str]) -> Any:
        """From what followed each use of the flag. Raises DataError."""
        return self.from_python(words[-1], columns)

    def from_python(self, value: Any, columns: Sequence[str]) -> Any:
        """Raises what the conversion of a wrong type or value does."""
        return str(value)

    def to_words(self, value: Any) -> Sequence[str | None]:
        """An entry for each use of the flag; None for the flag alone."""
        return [value] if value else []

    def renamed(self, value: Any, swap: Swap) -> Any:
        """With every column that it names swapped for another."""
        return value

    def columns_in(self, value: Any) -> list[str]:
        seen: dict[str, str] = {}
        self.renamed(value, lambda name: seen.setdefault(name, name))
        return list(seen)

    def merged(self, stored: Any, given: Any) -> Any:
        """What a project has, with what was asked for on top."""
        return given


class Switch(Syntax):
    def __init__(self, sets: bool = True) -> None:
        self._sets = sets

    @property
    def for_argparse(self) -> dict[str, Any]:
        return {"action": "append_const", "const": True}

    def from_python(self, value: Any, columns: Sequence[str]) -> bool | None:
        return self._sets if value else None

    def to_words(self, value: bool) -> list[None]:
        return [None] * (value == self._sets)


class Identifier(Syntax):
    def from_python(self, value: Any, columns: Sequence[str]) -> str:
        return str(value).strip().lower()


class OneColumn(Syntax):
    reserves_column = True

    def from_python(self, value: Any, columns: Sequence[str]) -> Any:
        if isinstance(value, Iterable) and not isinstance(value, str | tuple):
            raise TypeError("it takes the name of a column")
        return _column(value, columns)

    def renamed(self, value: Any, swap: Swap) -> Any:
        return value and swap(value)


class ColumnList(Syntax):
    """With `adds`, each use of the flag adds to the list, and otherwise it is the whole list."""

    def __init__(self, adds: bool = True) -> None:
        super().__init__("A,B")
        self._adds = adds

    def from_words(self, words: Sequence[str], flag: str, columns: Sequence[str]) -> Any:
        uses = words if self._adds else words[-1:]
        return self.from_python([n for use in uses for n in parse_list(use, columns)], columns)

    def from_python(self, value: Any, columns: Sequence[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(_column(name, columns) for name in as_list(value)))

    def to_words(self, value: Sequence[str]) -> list[str]:
        return [write_list(value)] if value or not self._adds else []

    def renamed(self, value: Sequence[str], swap: Swap) -> tuple[str, ...]:
        return tuple(map(swap, value))

    def merged(self, stored: Sequence[str], given: Sequence[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*stored, *given] if self._adds else given))


Pair = tuple[str, str]


class ColumnPairs(Syntax):
    def from_words(self, words: Sequence[str], flag: str, columns: Sequence[str]) -> Any:
        pairs = [parse_list(word, columns) for word in words]
        if any(len(pair) != 2 for pair in pairs):
            raise DataError(f"{flag} takes two different predictors, as in A,B.")
        return self.from_python(pairs, columns)

    def from_python(self, value: Any, columns: Sequence[str]) -> tuple[Pair, ...]:
        items = as_list(value)
        pairs = [items] if items and isinstance(items[0], str) else map(as_list, items)
        return tuple((_column(one, columns), _column(other, columns)) for one, other in pairs)

    def to_words(self, value: Sequence[Pair]) -> list[str]:
        return list(map(write_list, value))

    def renamed(self, value: Sequence[Pair], swap: Swap) -> tuple[Pair, ...]:
        return tuple((swap(one), swap(other)) for one, other in value)

    def merged(self, stored: Sequence[Pair], given: Sequence[Pair]) -> tuple[Pair, ...]:
        pairs: dict[frozenset[str], Pair] = {}
        for pair in (*stored, *given):
            pairs.setdefault(frozenset(pair), pair)
        return tuple(pairs.values())


class PerColumn(Syntax):
    """COLUMN=VALUE. The value `off` takes a column's entry away; a bare column gets `usual`."""

    def __init__(
        self,
        metavar: str,
        convert: Callable[[Any], Any],
        allowed: str,
        off: object = None,
        usual: object = None,
    ) -> None:
        super().__init__(metavar)
        self._convert, self._allowed, self._off, self._usual = convert, allowed, off, usual

    def from_words(self, words: Sequence[str], flag: str, columns: Sequence[str]) -> Any:
        values: dict[str, object] = {}
        for word in words:
            name, _, text = word.rpartition("=")
            is_bare = self._usual is not None and (word in columns or not name)
            values |= {word: self._usual} if is_bare else {name: text if name else ""}
        try:
            return self.from_python(values, columns)
        except ValueError:
            raise DataError(f"{flag} takes {self._allowed}.") from None

    def from_python(self, value: Any, columns: Sequence[str]) -> dict[str, Any]:
        if self._usual is not None and not isinstance(value, Mapping):
            value = dict.fromkeys(as_list(value), self._usual)
        return {_column(name, columns): self._convert(each) for name, each in value.items()}

    def to_words(self, value: Mapping[str, Any]) -> list[str]:
        return [f"{name}={each}" for name, each in value.items()]

    def renamed(self, value: Mapping[str, Any], swap: Swap) -> dict[str, Any]:
        return {swap(name): each for name, each in value.items()}

    def merged(self, stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: each for name, each in {**stored, **given}.items() if each != self._off}


class NamedNumbers(Syntax):
    def from_words(self, words: Sequence[str], flag: str, columns: Sequence[str]) -> Any:
        pairs = parse_assignments([pair for word in words for pair in parse_list(word)])
        try:
            return self.from_python(pairs, columns)
        except ValueError:
            raise DataError(f"{flag} takes parameters with numbers, as in a=1,b=2.5.") from None

    def from_python(self, value: Any, columns: Sequence[str]) -> dict[str, float] | None:
        return {name_of(name): finite_number(each) for name, each in value.items()} or None

    def to_words(self, value: Mapping[str, float]) -> list[str]:
        return [",".join(f"{name}={each}" for name, each in value.items())] if value else []

    def merged(self, stored: Mapping[str, float], given: Mapping[str, float]) -> dict[str, float]:
        return {**stored, **given}


def finite_number(value: Any) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError("it takes finite numbers")
    return number


def whole_number(value: Any) -> int:
    if not isinstance(value, str) and value != int(value):
        raise ValueError("it takes whole numbers")
    return int(value)


def _column(label: Hashable, columns: Sequence[str]) -> str:
    """The last line of a tall header is enough to name its column."""
    name = name_of(label)
    return name and full_name(name, columns)
