"""One column's cells, before it is known what they hold."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Indices, Vector
from engine.progress import Progress
from engine.table.numbers import Form

Forms: TypeAlias = NDArray[np.uint8]
# For each cell asked about, a position in a list of texts. Among very many, some may repeat.
Coded: TypeAlias = tuple[Indices, list[str]]
Item = TypeVar("Item")

_BETWEEN_CHECKS = 10_000


@dataclass(frozen=True, eq=False)
class Cells:
    """Plain numbers come ready in `values`; cells of Form.TEXT are still to be read."""

    forms: Forms
    values: Vector
    spellings: Callable[[Indices], Coded]

    def text(self, position: int) -> str:
        return self.spellings(np.array([position]))[1][0]


def cells_of(texts: Sequence[str]) -> Cells:
    forms = np.array([Form.TEXT if text else Form.BLANK for text in texts], dtype=np.uint8)
    return Cells(forms, np.full(len(texts), np.nan), lambda at: coded(texts[i] for i in at))


def coded(texts: Iterable[str]) -> Coded:
    known: dict[str, int] = {}
    codes = np.array([known.setdefault(text, len(known)) for text in texts], dtype=np.intp)
    return codes, list(known)


def exact_text(number: float) -> str:
    """The shortest spelling that reads back as the same number."""
    return repr(float(number) + 0.0).removesuffix(".0")


def batches(items: Sequence[Item], progress: Progress) -> Iterator[Sequence[Item]]:
    """The items in pieces, with a check for Stop before each."""
    for start in range(0, len(items), _BETWEEN_CHECKS):
        progress.check()
        yield items[start : start + _BETWEEN_CHECKS]


def stoppable(items: Sequence[Item], progress: Progress) -> Iterator[Item]:
    return itertools.chain.from_iterable(batches(items, progress))
