"""A method's answer as plain data, in the user's row numbers and units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from engine.arrays import Rows, Vector, no_indices
from engine.content.blocks import Section
from engine.options import Value


class Status(StrEnum):
    DONE = "done"
    PARTIAL = "partial"  # Stopped or out of time.
    UNDECIDED = "undecided"  # The data cannot tell.
    FAILED = "failed"


class Pattern(StrEnum):
    """What the marked rows amount to. Only for OUTLIERS is excluding them a sound next step."""

    OUTLIERS = "outliers"
    LONG_TAIL = "long tail"  # Extreme, but with no gap before them.
    SECOND_GROUP = "second group"  # They follow a line of their own.
    MISFIT = "misfit"  # The model does not suit the data.


@dataclass(frozen=True, eq=False)
class Result:
    method: str
    # Every option in force, defaults included.
    options: Mapping[str, Value]
    status: Status
    # The verdict in one sentence, and what qualifies it.
    headline: str
    remark: str = ""
    # None where there is no answer, which must never look like "no outliers".
    flagged: Rows | None = None
    possible: Rows = field(default_factory=no_indices)
    untestable: Rows = field(default_factory=no_indices)
    proven: bool | None = None
    p_value: float | None = None
    coefficients: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    details: Mapping[str, Any] = field(default_factory=dict)
    # One per row of the problem, for methods that weight rows.
    weights: Vector | None = None
    sections: tuple[Section, ...] = ()
    pattern: Pattern = Pattern.OUTLIERS

    @property
    def has_answer(self) -> bool:
        """A curve that is in doubt flags nothing, which is no sign that the rows are good."""
        return self.flagged is not None and self.status is not Status.UNDECIDED

    @property
    def message(self) -> str:
        return f"{self.headline} {self.remark}".strip()
