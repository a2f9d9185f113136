"""Categories that differ only in how they were typed, such as North and NORTH."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import replace

import numpy as np

from engine.table.remarks import excerpt
from engine.table.table import Column
from engine.text import join_words, quoted

_MOST_CATEGORIES = 2000
# Between two digits a mark is part of a number, and a minus sign at either end has a meaning.
_JOINT = re.compile(r"(?<=[^\W\d])[-_ .]+(?=\w)|(?<=\d)[-_ ]+(?=[^\W\d])|(?<=[^\W\d])\.$")
_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
# AA, Aa and aa are different genotypes.
_GENOTYPE = re.compile(r"(?:([a-z])\1)+")


def spelling_groups(column: Column) -> list[tuple[str, ...]]:
    """Each set of spellings of one category, with the commonest first."""
    if not 1 < len(column.categories) <= _MOST_CATEGORIES:
        return []
    alike: defaultdict[str, list[int]] = defaultdict(list)
    for code, name in enumerate(column.categories):
        plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", name.casefold()))
        alike[_JOINT.sub("", " ".join(plain.split()))].append(code)
    groups = [codes for key, codes in alike.items() if codes[1:] and not _GENOTYPE.fullmatch(key)]
    # Names of single rows are no categories.
    if not groups or len(alike) > len(column.values) / 2:
        return []
    codes = column.values[np.isfinite(column.values)].astype(np.intp)
    counts = np.bincount(codes, minlength=len(column.categories))
    return [
        tuple(column.categories[code] for code in sorted(group, key=lambda code: -counts[code]))
        for group in groups
    ]


def spelling_note(column: Column) -> str:
    """Empty if no category has several spellings."""
    if not (groups := spelling_groups(column)):
        return ""
    return (
        f"In {quoted(column.name)}, these differ only in spelling but count as separate "
        f"categories: {listed(groups)}. If they are the same, merge the spellings."
    )


def listed(groups: list[tuple[str, ...]]) -> str:
    shown = "; ".join(join_words(map(excerpt, group[:6])) for group in groups[:4])
    return shown + "; and more" * (len(groups) > 4)


def with_one_spelling(column: Column) -> Column:
    """Each category in its commonest spelling."""
    usual = {name: group[0] for group in spelling_groups(column) for name in group}
    names = [usual.get(name, name) for name in column.categories]
    positions = {name: at for at, name in enumerate(sorted(set(names)))}
    recoded = np.array([*(positions[name] for name in names), np.nan])
    values = recoded[np.nan_to_num(column.values, nan=-1).astype(np.intp)] if usual else None
    return column if values is None else replace(column, values=values, categories=tuple(positions))
