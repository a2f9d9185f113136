"""Bringing the stored form of an older project up to the present format."""

import re
from collections.abc import Iterator
from typing import Any

# Version 1 wrote these sentences, in these words, into notes and captions.
_ABOUT_THE_MOUSE = re.compile(
    r"(?:^|(?<=\.) )((?:Click|Drag|Select|Move the slider) [^.]*\.)(?= |$)"
)
_HINTED = {"grid": "note", "plot": "caption"}


def migrated(project: dict[str, Any], version: int) -> dict[str, Any]:
    for step in (_from_version_1, _from_version_2)[version - 1 :]:
        project = step(project)
    return project


def _from_version_1(project: dict[str, Any]) -> dict[str, Any]:
    """Its one analysis becomes that of the whole table."""
    if (analysis := project.pop("analysis", None)) is not None:
        project["analyses"] = {"type": "map", "items": [["", analysis]]}
    for record in _records_in(project):
        if text := record.get(field := _HINTED.get(record["type"], "")):
            record["hint"] = " ".join(_ABOUT_THE_MOUSE.findall(text))
            record[field] = _ABOUT_THE_MOUSE.sub("", text).strip()
    return project


def _from_version_2(project: dict[str, Any]) -> dict[str, Any]:
    """A curve was the only kind of model with settings of its own."""
    for record in _records_in(project):
        if record["type"] == "model" and "curve" in record:
            record["kind_settings"] = record.pop("curve")
    return project


def _records_in(stored: Any) -> Iterator[dict[str, Any]]:
    if isinstance(stored, dict):
        yield stored
        stored = list(stored.values())
    for item in stored if isinstance(stored, list) else ():
        yield from _records_in(item)
