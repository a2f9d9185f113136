"""What a method declares, and what it hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Generic, NamedTuple

from engine.arrays import Indices, Vector, no_indices
from engine.content.blocks import Section
from engine.numerics.least_squares import Fit
from engine.numerics.problem import Problem
from engine.options import Options
from engine.progress import Progress
from engine.result import Pattern
from engine.specification.model import LINEAR, ONE_COLUMN


class Purpose(StrEnum):
    """The groups of the method list, in order."""

    RECOMMENDED = "Recommended"
    HIDDEN_GROUPS = "Find outliers that hide each other"
    FEW_OUTLIERS = "Test for one or a few outliers"
    EXPLORE = "Look for suspects"
    ROBUST_FIT = "Fit a line that resists outliers"
    VARIANT_FIT = "More robust fits, to repeat a published analysis"


class Evidence(StrEnum):
    TEST = "test"  # Seldom flags clean data, at a known rate.
    SCREEN = "screen"  # Flags rows of clean data too.


class Misfit(NamedTuple):
    """Why the flags are not to be trusted, in place of the usual verdict."""

    headline: str
    remark: str


@dataclass
class Detection:
    """A method's numbers, by position in the problem. In the user's terms they become a Result."""

    flagged: Indices
    # The method's fit in working coordinates; None for least squares on the unflagged rows.
    beta: Vector | None = None
    possible: Indices = field(default_factory=no_indices)
    # Stopped or out of time, with what was found so far.
    partial: bool = False
    proven: bool | None = None
    p_value: float | None = None
    # Follows the headline: how sure this particular result is.
    remark: str = ""
    # The remark already says which rows are possible outliers.
    remark_names_possible: bool = False
    # What the marked rows amount to, and a verdict to say so in place of the usual one.
    pattern: Pattern = Pattern.OUTLIERS
    headline: str = ""
    # Needs a search and changes no flag, so simulations never call it.
    misfit: Callable[[Progress], Misfit | None] = lambda _progress: None
    warnings: list[str] = field(default_factory=list)
    # Goes into the JSON output: plain Python values, with the user's row numbers.
    details: dict[str, Any] = field(default_factory=dict)
    weights: Vector | None = None
    # Where `beta` is a least squares fit: that fit, whose coefficients then get every digit.
    fit: Fit | None = None
    # Builds the method's tables and plots. Simulations never call it. After Stop it is still
    # called, and should then return at once with whatever needs no long work.
    sections: Callable[[Progress], Sequence[Section]] = lambda _progress: ()


@dataclass(frozen=True)
class Method(Generic[Options]):
    """`run` raises MethodError, UndecidedError or Cancelled where it has no answer."""

    id: str
    name: str
    purpose: Purpose
    evidence: Evidence
    # One sentence on when to use it.
    when: str
    # How far to trust it, shown with every result.
    trust: str
    options: type[Options]
    run: Callable[[Problem, Options, Progress], Detection]
    # A sentence or two for a paper, true to the options and the finding's details.
    describe: Callable[[Options, dict[str, Any]], str]
    references: tuple[str, ...]
    # A page of resources/help, with an optional #heading.
    help: str
    # The fewest rows it needs, given the number of coefficients.
    min_rows: Callable[[int], int] = lambda p: p + 2
    max_rows: int | None = None
    high_breakdown: bool = False
    # It corrects for a coarse, rounded response itself.
    handles_rounding: bool = False
    noun: str = ""
    # The kinds of model whose problem `run` can take. Another kind may list it among its own.
    supports: frozenset[str] = frozenset({LINEAR, ONE_COLUMN})
    # It needs no warning where there are few rows for each coefficient.
    suits_few_rows: bool = False
    # Whoever asks for it expects the textbook's answer for these values, so no shape is chosen.
    is_textbook: bool = False

    def __post_init__(self) -> None:
        # What its flagged rows are called. A method that flags clean data too names no outliers.
        usual = "outlier" if self.evidence is Evidence.TEST else "suspect"
        object.__setattr__(self, "noun", self.noun or usual)
