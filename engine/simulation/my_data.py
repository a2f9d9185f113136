"""What could be detected in the user's own data: its predictors, its scatter, planted outliers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Indices, Vector
from engine.content.blocks import Field, Paragraph, ResultTable, Section, Style, Tone
from engine.content.plots import Axis, Curve, Layer, Plot, Points, Role, Rule
from engine.errors import DataError
from engine.kinds.run import set_up
from engine.methods.registry import DEFAULT_METHOD
from engine.numerics.problem import Problem
from engine.options import Value, option
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.simulation import tables
from engine.simulation.cases import Case
from engine.simulation.experiment import ANY_FLAG, FOUND, SWAMPED, Experiment, Line
from engine.simulation.sample_plot import sketch_plot
from engine.simulation.samples import Sample, draw_errors, draw_signs
from engine.simulation.settings import ERROR_LAWS, SIGNS, CommonSettings
from engine.simulation.study_methods import parse_entrants
from engine.simulation.true_model import Truth
from engine.text import counted, format_number, percent, quoted

POWER = 0.8
# In typical errors. Most curves rise between 3 and 7.
_SIZES = (1.5, 3, 4, 5, 6, 7, 8.5, 11, 15, 25)
_USUAL_SAMPLES, _SLOW_SAMPLES, _FEWEST_SAMPLES, _CELLS_IN_ALL = 400, 100, 40, 2_000_000


@dataclass(frozen=True)
class MyDataSettings(CommonSettings):
    outliers: int = option(
        1, "Outliers", "Rows that get an error in each sample.", at_least=1, advanced=False
    )
    size: float | None = option(
        None,
        "Largest error to try",
        "In the units of the response. Automatic is 25 times the typical error.",
        above=0,
        at_most=1e100,
        advanced=False,
    )
    position: str = option(
        "among",
        "Position",
        "An error is harder to find in a row with unusual predictors, because the fit follows it.",
        choices={"among": "Any rows", "centre": "Central rows", "far": "The most unusual rows"},
        advanced=False,
    )
    signs: str = option(
        "same",
        "Direction",
        "Whether several errors go the same way.",
        choices=SIGNS,
        advanced=False,
    )
    errors: str = option(
        "normal",
        "Errors",
        "The shape of the scatter. Its standard deviation is always that of your data.",
        choices={law: name for law, name in ERROR_LAWS.items() if law != "uniform"},
        advanced=False,
    )


def methods_beside(method_id: str, options: Mapping[str, Value]) -> str:
    """The listing that puts this method, with its options, before the usual ones."""
    (first,) = parse_entrants(method_id, options)
    others = [other for other in MyData.default_methods.split(",") if other != first.method.id]
    return ",".join([first.key, *others])


class MyData(Experiment):
    id = "my-data"
    title = "On my data"
    about = "How large an error must be before it would be found among your own rows."
    settings_type = MyDataSettings
    default_methods = f"{DEFAULT_METHOD},ols"

    def __init__(self, truth: Truth, given: Mapping[str, Value]) -> None:
        super().__init__({"errors": "heavy", **given} if truth.data.model.long_tails else given)
        self.truth, line, settings = truth, truth.line, self.settings
        self._last: tuple[Problem, PreparedData] | None = None
        testable = np.flatnonzero(~line.design.untestable)
        if settings.outliers > len(testable) // 2:
            raise DataError(
                f"At most half of the {len(testable):,} rows that can be tested can be outliers, "
                f"not {settings.outliers:,}. Ask for fewer."
            )
        self._candidates = self._rows_at_position(testable)
        unit = settings.size / _SIZES[-1] if settings.size else truth.scale
        clean = Case(line.n, line.p - line.design.intercept, 0, 0, errors=settings.errors)
        planted = replace(clean, outliers=settings.outliers, signs=settings.signs)
        self.cases = (clean, *(replace(planted, size=size * unit) for size in _SIZES))
        # Choosing a shape or fitting a curve for every sample takes many times as long.
        is_slow = truth.data.choice is not None or not truth.data.is_linear
        most = _SLOW_SAMPLES if is_slow else _USUAL_SAMPLES
        affordable = _CELLS_IN_ALL // (line.n * line.p)
        self.samples = settings.samples or min(max(affordable, _FEWEST_SAMPLES), most)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.truth, self.given)

    def draw(self, index: int) -> Iterator[Sample]:
        truth, line, settings = self.truth, self.truth.line, self.settings
        # The last number keeps these draws apart from those that a method makes with the same seed.
        random = np.random.default_rng([settings.seed, index, 3])
        errors = draw_errors(random, settings.errors, line.n)
        clean_y = truth.within_range(truth.data.simulate(line.y, truth.scale, errors), line.y)
        rows = random.choice(self._candidates, settings.outliers, replace=False)
        signs = draw_signs(random, settings.outliers)
        for case in self.cases:
            planted, shifts = rows[: case.outliers], np.zeros(line.n)
            if case.outliers:
                shifts[planted] = np.array(case.shifts) * (
                    signs if case.signs == "random" else signs[0]
                )
            y = truth.within_range(truth.data.simulate(clean_y, 1.0, shifts), clean_y)
            yield Sample(case, line.with_response(y), planted, line.y, clean_y)

    def prepared(self, problem: Problem, progress: Progress) -> PreparedData:
        """Set up as the user's own data were, once for all the methods."""
        if self._last is None or self._last[0] is not problem:
            self._last = problem, set_up(self.truth.inputs_with(problem.y), progress)
        if self._last[1].problem.n < problem.n:
            raise DataError("A simulated value has no place on the model's scale.")
        return self._last[1]

    def sketch(self) -> Section:
        middle = self.cases[len(self.cases) // 2]
        sample = next(sample for sample in self.draw(0) if sample.case is middle)
        planted = f"{counted(middle.outliers, 'error')} of {format_number(middle.size, 2)}"
        text = (
            f"{self.truth.origin} Each sample keeps your {middle.rows:,} rows and their "
            "predictors, and draws new "
            f"values of {quoted(self.truth.line.response)} around your fitted model, with a "
            f"typical error of {format_number(self.truth.scale, 3)}. Errors of {len(_SIZES)} sizes "
            f"are then added, in {counted(self.samples, 'sample')} each. Your data is not changed."
        )
        notes = [Paragraph(note, Tone.NOTE) for note in self.truth.notes]
        plot = sketch_plot(sample, f"Simulated values, with {planted} added.")
        return Section("The design", (Paragraph(text), *notes, plot))

    def summary(self, lines: Sequence[Line]) -> str:
        """For the first method that gave answers."""
        groups = tables.by_entrant(lines).values()
        group = next(group for group in groups if any(line.cell.fits for line in group))
        size, rate = detectable_size(group), group[0].mean(ANY_FLAG)
        method = f"Method: {group[0].entrant.label}"
        if rate >= 0:
            method += f", which raised a false alarm in {percent(rate)} of clean samples"
        if self.settings.errors != "normal":
            method += ". Their scatter was not bell-shaped, so its stated rate does not hold"
        return f"{self._sentence(size)} {method}."

    def sections(self, lines: Sequence[Line]) -> list[Section]:
        groups = list(tables.by_entrant(lines).values())
        planted = [line for line in lines if line.case.outliers]
        sizes = np.array([line.case.size for line in planted])
        by_size = (
            Field("Error", sizes, help="The amount added, in the units of the response."),
            Field("Method", tuple(line.entrant.label for line in planted), Style.TEXT),
            *tables.measure_fields(planted, FOUND),
            *tables.measure_fields(planted, SWAMPED),
            tables.failed_field([line.cell.failed for line in planted]),
        )
        caution = (
            f"{' '.join([self.truth.origin, *self.truth.notes])} "
            f"Sizes are in the units of {quoted(self.truth.line.response)}. "
            "They take the fit and its scatter as true, so they are rough where rows are few."
        )
        results = (
            self._power_plot(groups),
            self._method_table(groups),
            Paragraph(caution, Tone.NOTE),
        )
        return [
            Section("Results", results),
            Section("Every size", (ResultTable("Every size", by_size),)),
        ]

    def _rows_at_position(self, testable: Indices) -> Indices:
        count = self.settings.outliers
        by_leverage = testable[np.argsort(self.truth.line.design.leverage[testable], kind="stable")]
        central = by_leverage[: max(count, len(testable) // 4)]
        pools = {"among": testable, "centre": central, "far": by_leverage[-count:]}
        return pools[self.settings.position]

    def _sentence(self, size: float) -> str:
        count, start = self.settings.outliers, f"With these {self.truth.line.n:,} rows,"
        what = "a single error" if count == 1 else f"each of {count:,} errors"
        places = {
            "among": "",
            "centre": " near the centre",
            "far": " at the most unusual predictors",
        }
        where = places[self.settings.position]
        if math.isnan(size):
            largest = format_number(self.cases[-1].size, 2)
            return (
                f"{start} {what}{where} would be found less than four times in five even at "
                f"{largest}, the largest size tried."
            )
        return (
            f"{start} {what} of {format_number(_rounded_up(size))} or more{where} would be found "
            "four times in five."
        )

    def _power_plot(self, groups: list[list[Line]]) -> Plot:
        layers: list[Layer] = [Rule(100 * POWER, "Four times in five", Role.GUIDE)]
        curves = [_curve(group) for group in groups]
        # Once every method finds everything, further sizes would only squeeze the curves.
        unsure = np.flatnonzero(np.any([chances < 0.995 for _, chances in curves], axis=0))
        shown = slice(int(unsure.max(initial=0)) + 3)
        for number, (group, curve) in enumerate(zip(groups, curves, strict=True)):
            sizes, chances = curve[0][shown], curve[1][shown]
            name, rate = group[0].entrant.label, group[0].mean(ANY_FLAG)
            name += f": {percent(rate)} false alarms" if rate >= 0 else ": no answer"
            layers.append(Curve(sizes, 100 * chances, name, series=number))
            layers.append(Points(sizes, 100 * chances, series=number))
        return Plot(
            "Chance of finding an error",
            Axis(f"Size of the error in {self.truth.line.response}"),
            Axis("Found (%)"),
            tuple(layers),
            "A curve further left finds smaller errors. Compare only methods with a similar rate "
            "of false alarms.",
            wide=True,
        )

    def _method_table(self, groups: list[list[Line]]) -> ResultTable:
        sizes = np.array([detectable_size(group) for group in groups])
        clean = [group[0] for group in groups]
        fields = (
            Field("Method", tuple(line.entrant.label for line in clean), Style.TEXT),
            Field(
                "Error found 4 times in 5",
                np.array([_rounded_up(size) for size in sizes]),
                help="The smallest error found four times in five, in the response's units.",
            ),
            Field(
                "In typical errors",
                (sizes / self.truth.scale).round(1),
                help="The same size, divided by the standard deviation of your data's scatter.",
            ),
            *tables.measure_fields(clean, _FALSE_ALARMS),
            tables.failed_field([sum(line.cell.failed for line in group) for group in groups]),
        )
        note = "A dash: not even the largest error tried was found so often."
        return ResultTable("What each method can find", fields, note * bool(np.isnan(sizes).any()))


_FALSE_ALARMS = replace(
    ANY_FLAG, name="False alarms", help="The share of samples without outliers that got any flag."
)


def detectable_size(lines: Sequence[Line]) -> float:
    """The size from which one method's curve stays at four in five or above; NaN if none."""
    sizes, chances = _curve(lines)
    below = np.flatnonzero(~(chances >= POWER))
    if not len(below):
        return float(sizes[0])
    last = int(below[-1])
    if last == len(sizes) - 1:
        return math.nan
    if math.isnan(chances[last]):
        return float(sizes[last + 1])
    return float(np.interp(POWER, chances[last : last + 2], sizes[last : last + 2]))


def _curve(lines: Sequence[Line]) -> tuple[Vector, Vector]:
    """With no error added, a row is "found" as often as any good row is flagged."""
    chances = [line.mean(FOUND if line.case.outliers else SWAMPED) for line in lines]
    return np.array([line.case.size for line in lines], dtype=float), np.array(chances)


def _rounded_up(size: float) -> float:
    """To two digits, and upwards so that "or more" stays true."""
    if not size > 0:
        return size
    unit = 10.0 ** (math.floor(math.log10(size)) - 1)
    return math.ceil(size / unit - 1e-9) * unit
