"""Lists and names, as commands and scripts give them."""

import csv
import io
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from engine.errors import DataError
from engine.text import quoted


def parse_assignments(assignments: Sequence[str]) -> dict[str, str]:
    pairs = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals or not name.strip():
            raise DataError(f"{quoted(assignment)} should have the form NAME=VALUE.")
        pairs[name.strip()] = value
    return pairs


def parse_list(text: str, known: Sequence[str] = ()) -> list[str]:
    """Comma-separated names. A name with a comma is quoted as in CSV, or is one of `known`."""
    if text in known:
        return [text]
    parts = [part for line in csv.reader(io.StringIO(text)) for part in line]
    names = []
    while parts:
        ends = range(len(parts), 0, -1)
        end = next((end for end in ends if ",".join(parts[:end]).strip() in known), 1)
        name, parts = ",".join(parts[:end]), parts[end:]
        names.append(name if name in known else name.strip())
    return [name for name in names if name]


def write_list(names: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(names)
    return line.getvalue().removesuffix("\r\n")


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def name_of(label: Hashable) -> str:
    """A column's or a row's label as text."""
    return " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)
