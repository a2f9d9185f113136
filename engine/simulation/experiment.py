"""What every simulation has: cases, methods, a way to draw samples and measures to take."""

import dataclasses
import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from engine.content.blocks import Section, Style
from engine.errors import Cancelled, DataError, MethodError, UndecidedError
from engine.kinds.registry import kind_of
from engine.methods.method import Detection
from engine.numerics.problem import Problem
from engine.options import Value, make_options, settings_of
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.simulation.cases import Case
from engine.simulation.samples import Sample
from engine.simulation.study_methods import StudyMethod, has_option, parse_entrants
from engine.simulation.tally import Cell, Measures, Tally
from engine.specification.inputs import Inputs
from engine.specification.model import Model
from engine.table.table import Column, Kind, Source, Table

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Measure:
    key: str
    name: str
    help: str
    style: Style = Style.PERCENT
    # A printed value this near, apart from noise, counts as reproduced.
    near: float = 0.05
    needs_outliers: bool = False


FOUND = Measure(
    "found",
    "Outliers found",
    "The share of the planted rows that were flagged.",
    needs_outliers=True,
)
SWAMPED = Measure(
    "good_flagged",
    "Good rows flagged",
    "The share of the other rows that were flagged.",
    near=0.005,
)
ANY_FLAG = Measure("any_flag", "Any flag", "The share of samples in which any row was flagged.")


class Line(NamedTuple):
    """One method in one case."""

    case: Case
    entrant: StudyMethod
    cell: Cell
    printed: Mapping[str, float]

    def mean(self, measure: Measure) -> float:
        return self.cell.mean(measure.key) if self._has(measure) else math.nan

    def error(self, measure: Measure) -> float:
        return self.cell.error(measure.key) if self._has(measure) else math.nan

    def gap(self, measure: Measure) -> float:
        """The distance from the printed value; NaN where there is none."""
        return abs(self.mean(measure) - self.printed.get(measure.key, math.nan))

    def departs(self, measure: Measure) -> bool:
        # Where every sample agrees, the true share may still be 3 / n away.
        noise = 2 * self.error(measure) or 3 / self.cell.fits
        return self.gap(measure) > measure.near + noise

    def _has(self, measure: Measure) -> bool:
        return bool(self.case.outliers) or not measure.needs_outliers


class Experiment(ABC):
    id: ClassVar[str]
    title: ClassVar[str]
    # What it is about, in a sentence or two.
    about: ClassVar[str]
    settings_type: ClassVar[type]
    default_methods: ClassVar[str]
    # Settings of the study that are handed on, once changed, to each method that has them.
    method_settings: ClassVar[tuple[str, ...]] = ("alpha",)

    cases: tuple[Case, ...]
    samples: int

    def __init__(self, given: Mapping[str, Value]) -> None:
        """Raises DataError for a bad setting. Names that are not the study's go to its methods."""
        self.given = dict(given)
        own = {setting.name: setting.default for setting in settings_of(self.settings_type)}
        self.settings: Any = make_options(
            self.settings_type, {name: value for name, value in given.items() if name in own}
        )
        self._others = {name: value for name, value in given.items() if name not in own}
        listing: str = self.settings.methods or self.default_methods
        methods = [entrant.method for entrant in parse_entrants(listing, {})]
        handed_on = {
            name: value
            for name in self.method_settings
            if (value := getattr(self.settings, name)) != own[name]
            and any(has_option(method, name) for method in methods)
        }
        self.entrants = parse_entrants(listing, handed_on | self._others)

    @abstractmethod
    def __reduce__(self) -> tuple[Any, ...]:
        """Worker processes build their own copy, since methods cannot be pickled."""

    @abstractmethod
    def draw(self, index: int) -> Iterator[Sample]:
        """A sample for each case."""

    @abstractmethod
    def sketch(self) -> Section:
        """What a typical sample looks like."""

    @abstractmethod
    def summary(self, lines: Sequence[Line]) -> str: ...

    @abstractmethod
    def sections(self, lines: Sequence[Line]) -> list[Section]: ...

    def measures(self, case: Case) -> Sequence[Measure]:
        return (FOUND, SWAMPED, ANY_FLAG)

    def measure(
        self, sample: Sample, entrant: StudyMethod, detection: Detection
    ) -> dict[str, float]:
        flagged, case = len(detection.flagged), sample.case
        if not flagged:
            return {}
        found = len(sample.planted_set.intersection(detection.flagged.tolist()))
        return {
            FOUND.key: found / max(case.outliers, 1),
            SWAMPED.key: (flagged - found) / (case.rows - case.outliers),
            ANY_FLAG.key: 1,
        }

    def printed(self, case: Case, entrant: StudyMethod) -> Mapping[str, float]:
        return {}

    def prepared(self, problem: Problem, progress: Progress) -> PreparedData:
        """With the model as given."""
        variables = problem.design.variables
        model = Model(problem.response, tuple(variable.column for variable in variables))
        values = {**problem.design.values, problem.response: problem.y}
        columns = tuple(Column(name, Kind.NUMBER, each) for name, each in values.items())
        return PreparedData(Inputs(Table(columns, problem.rows, Source("sample")), model), problem)

    def find(self, sample: Sample, entrant: StudyMethod, progress: Progress) -> Detection:
        """By the same call that an analysis makes."""
        data = self.prepared(
            sample.clean_problem if entrant.sees_clean_data else sample.problem, progress
        )
        if not (kind := kind_of(data.model)).supports(entrant.method):
            raise MethodError(kind.unsuited_reason)
        return kind.find(entrant.method, data, entrant.options, progress)

    def settings_in_force(self) -> dict[str, Value]:
        return dataclasses.asdict(self.settings) | self._others | {"samples": self.samples}

    def observe(self, index: int, progress: Progress) -> list[list[Measures]]:
        """Every method on this sample of every case. Raises Cancelled on Stop."""
        quiet = progress.silent()
        outcomes = []
        for sample in self.draw(index):
            outcomes.append([self._outcome(sample, entrant, quiet) for entrant in self.entrants])
            progress(len(outcomes) / len(self.cases))
        return outcomes

    def lines(self, tally: Tally) -> list[Line]:
        return [
            Line(case, entrant, cell, self.printed(case, entrant))
            for case, cells in zip(self.cases, tally.cells, strict=True)
            for entrant, cell in zip(self.entrants, cells, strict=True)
        ]

    def _outcome(self, sample: Sample, entrant: StudyMethod, progress: Progress) -> Measures:
        progress.check()
        try:
            detection = self.find(sample, entrant, progress)
            if detection.partial and not detection.proven:
                return "The method ran out of time."
            return self.measure(sample, entrant, detection)
        except (MethodError, UndecidedError, DataError) as reason:
            return str(reason)
        except (Cancelled, MemoryError):
            raise
        except Exception as error:
            _log.exception("%s failed in a simulated sample", entrant.key)
            return f"The fault is in Unmask ({error!r})."
