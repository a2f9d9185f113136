"""Noticing columns such as Area 1, Area 2 and Area 3 that repeat one measurement."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from engine.table.table import Column, Kind, Table

# The last number in a name, or a letter or Roman numeral that stands by itself at its end.
_NUMBER = re.compile(r"(.*?)(\d{1,3})(?<!\d{4})(\D*)")
_LETTER = re.compile(r"(.*[\s_.(-])(I{1,3}|IV|VI{0,3}|[A-La-l])(\)?)")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII")
_SAYS_SO = re.compile(r"\b(rep|repl|replicates?|repeat|duplicate|triplicate)\b", re.IGNORECASE)
# By custom these number different variables.
_VARIABLES = ("x", "v", "var", "variable", "column", "pc")
_SAMPLE_ROWS = 2000


def replicate_sets(table: Table) -> list[tuple[str, ...]]:
    """Each set has names that count up from the first, and values that agree along a row."""
    if table.stacking is not None:
        return []
    numeric = [column for column in table.columns if column.kind is Kind.NUMBER]
    return [
        tuple(column.name for column in columns)
        for stem, columns in (*_numbered(numeric), *_under_one_name(table.columns))
        if stem.lower() not in _VARIABLES
        and len({column.unit for column in columns} - {""}) <= 1
        and (_SAYS_SO.search(stem.replace("_", " ")) or _agree(columns))
    ]


def shared_name(names: Sequence[str]) -> str:
    """What the names have in common, such as "Area"; empty if they are not numbered alike."""
    stems = {_split(name)[0] for name in names}
    if len(stems) > 1:
        return ""
    return " ".join(_SAYS_SO.sub("", stems.pop().replace("_", " ")).split())


def _split(name: str) -> tuple[str, int]:
    """The name without its count, and the count. A name with none counts as the first."""
    if found := _LETTER.fullmatch(name):
        mark = found[2]
        count = _ROMAN.index(mark) + 1 if mark in _ROMAN else ord(mark.lower()) - ord("a") + 1
    elif (found := _NUMBER.fullmatch(name)) and not found[1][-1:].isdigit():
        count = int(found[2])
    else:
        return name, 1
    before, after = found[1], found[3]
    if before.endswith("(") and after.startswith(")"):
        before, after = before[:-1], after[1:]
    return f"{before.rstrip(' _.-#')} {after.lstrip(' _.-')}".strip(), count


def _numbered(columns: Sequence[Column]) -> Iterator[tuple[str, list[Column]]]:
    by_stem: dict[str, list[tuple[int, Column]]] = {}
    for column in columns:
        if not column.unnamed:
            stem, count = _split(column.name)
            by_stem.setdefault(stem, []).append((count, column))
    for stem, members in by_stem.items():
        counts, expected = [count for count, _ in members], list(range(1, len(members) + 1))
        # pandas writes a repeated name as Area, Area.1, Area.2.
        if len(members) > 1 and counts in (expected, [1, *expected[:-1]]):
            yield stem, [column for _, column in members]


def _under_one_name(columns: Sequence[Column]) -> Iterator[tuple[str, list[Column]]]:
    """A name typed once, over the first of several columns."""
    runs = np.cumsum([not column.unnamed for column in columns]).tolist()
    for run, members in groupby(zip(runs, columns, strict=True), key=lambda pair: pair[0]):
        found = [column for _, column in members]
        if run and len(found) > 1 and all(column.kind is Kind.NUMBER for column in found):
            yield found[0].name, found


def _agree(columns: Sequence[Column]) -> bool:
    """Whether neighbours differ by little beside the differences between rows."""
    every = 1 + len(columns[0].values) // _SAMPLE_ROWS
    values = np.column_stack([column.values[::every] for column in columns])
    for first, second in zip(values.T[:-1], values.T[1:], strict=True):
        both = np.isfinite(first) & np.isfinite(second)
        if both.sum() < 3:
            return False
        low, high = np.quantile(first[both] / 2 + second[both] / 2, [0.25, 0.75])
        if np.median(np.abs(first[both] / 2 - second[both] / 2)) >= (high - low) / 8:
            return False
    return True
