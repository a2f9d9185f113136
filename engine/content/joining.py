"""The same page for each of several groups, as one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.arrays import Vector
from engine.content.blocks import Block, Field, Paragraph, ResultTable, Section, Style


def joined(by: str | None, sections: Mapping[str, Section], about: str) -> list[Block]:
    """Like tables become one. A sentence that not all share goes in a table called `about`."""
    if by is None:
        return [block for section in sections.values() for block in section.blocks]
    alike: dict[str, dict[str, ResultTable]] = {}
    # From the end of its section, where a table stands even if one before it is missing.
    places: dict[str, int] = {}
    for key, section in sections.items():
        for place, block in enumerate(section.blocks, -len(section.blocks)):
            if isinstance(block, ResultTable):
                alike.setdefault(block.title, {})[key] = block
                places.setdefault(block.title, place)
    said = [[b for b in each.blocks if isinstance(b, Paragraph)] for each in sections.values()]
    shared = [text for first in said[:1] for text in first if all(text in own for own in said)]
    texts = tuple(" ".join(each.text for each in own if each not in shared) for own in said)
    fields = (Field(by, tuple(sections), Style.TEXT), Field("Fit", texts, Style.TEXT, in_full=True))
    return [
        *shared,
        *(joined_tables(by, alike[title]) for title in sorted(alike, key=places.__getitem__)),
        *[ResultTable(about, fields)] * any(texts),
    ]


def joined_tables(by: str, tables: Mapping[str, ResultTable]) -> ResultTable:
    """The groups' tables one under another, after a column that names the group."""
    fields = [Field(by, tuple(k for k, t in tables.items() for _ in range(len(t))), Style.TEXT)]
    kinds = {field.name: field for table in tables.values() for field in table.fields}
    kinds.pop(by, None)
    for name, like in kinds.items():
        owns = [(next((f for f in t.fields if f.name == name), None), t) for t in tables.values()]
        values: Vector | tuple[str, ...]
        if any(own is not None and own.is_text for own, _ in owns):
            values = tuple(own.text(i) if own else "" for own, t in owns for i in range(len(t)))
        else:
            parts = [own.values if own else np.full(len(t), np.nan) for own, t in owns]
            values = np.concatenate(parts)
        marks = [
            np.zeros(len(t), dtype=bool) if own is None or own.marked is None else own.marked
            for own, t in owns
        ]
        fields.append(replace(like, values=values, marked=np.concatenate(marks)))
    notes = max((table.note for table in tables.values()), key=len)
    linked = [table.rows for table in tables.values() if table.rows is not None]
    rows = np.concatenate(linked) if len(linked) == len(tables) else None
    return ResultTable(next(iter(tables.values())).title, tuple(fields), notes, rows)
