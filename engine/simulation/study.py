"""A paper's Monte Carlo study: its design, its printed values and how they compare."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, ClassVar

from engine.arrays import grouped
from engine.content.blocks import Block, Paragraph, Section, Tone
from engine.options import Value
from engine.simulation import tables
from engine.simulation.cases import Case, adapt
from engine.simulation.experiment import ANY_FLAG, FOUND, SWAMPED, Experiment, Line, Measure
from engine.simulation.sample_plot import TITLE, sketch_plot
from engine.simulation.samples import SCENARIOS, Population, Sample, Sampler
from engine.simulation.settings import POSITIONS, Settings
from engine.simulation.study_methods import StudyMethod
from engine.text import counted, percent
from resources import FOLDER

_REPRODUCED = (
    "A printed value counts as reproduced when this run is within 5 percentage points of it (half "
    "a point for good rows flagged), plus two standard errors. The others are in bold."
)


class Study(Experiment):
    settings_type: ClassVar[type] = Settings
    population: ClassVar[Population]
    paper_cases: ClassVar[tuple[Case, ...]]
    default_samples: ClassVar[int] = 1000
    # With another number of rows, the share of outliers stays in place of their number.
    keeps_share: ClassVar[bool] = False
    # The paper, the true model in words, and where print is not reproduced and why.
    source: ClassVar[str]
    model: ClassVar[str]
    differences: ClassVar[tuple[str, ...]]

    def __init__(self, given: Mapping[str, Value]) -> None:
        super().__init__(given)
        self.cases = adapt(self.paper_cases, self.settings, self.keeps_share)
        self.samples = self.settings.samples or self.default_samples
        self._sampler = Sampler(self.population, self.settings.seed, self.settings.new_x_every)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.given,)

    def draw(self, index: int) -> Iterator[Sample]:
        return self._sampler.draw(index, self.cases)

    def printed(self, case: Case, entrant: StudyMethod) -> Mapping[str, float]:
        return printed_values(self.id).get((case, entrant.key), {})

    def sketch(self) -> Section:
        shown = [case for case in self.cases if case.outliers] or self.cases
        places = grouped(shown, lambda case: case.position)
        typical = [self.typical_case(cases) for cases in places.values()]
        plots = [
            sketch_plot(
                sample,
                f"{sample.case.in_words()}.",
                POSITIONS[sample.case.position] if sample.case.position in SCENARIOS else TITLE,
            )
            for sample in Sampler(self.population, self.settings.seed, 1).draw(0, typical)
        ]
        size = (
            f"This run has {counted(len(self.cases), 'case')} of "
            f"{counted(self.samples, 'sample')} each, and every method sees the same samples."
        )
        return Section("The design", (Paragraph(f"{self.model} {size}"), *plots))

    def typical_case(self, cases: Sequence[Case]) -> Case:
        return cases[len(cases) // 2]

    def summary(self, lines: Sequence[Line]) -> str:
        return f"{self.performance(lines)} {self.verdict_on_print(lines)}".strip()

    def verdict_on_print(self, lines: Sequence[Line]) -> str:
        if count := tables.agreement(lines, self.all_measures()):
            return f"Allowing for noise, this run comes near {count}."
        return "The paper prints no values for these settings."

    def sections(self, lines: Sequence[Line]) -> list[Section]:
        tests = [line for line in lines if line.entrant in self.competitors()]
        results: list[Block | None] = [tables.trade_off_plot(tests), self.printed_plot(lines)]
        if len(self.cases) > 1 and len(self.competitors()) > 1:
            results.append(tables.overall_table(tests))
        results += self.result_blocks(lines)
        notes = [Paragraph(text) for text in self.differences]
        if any(line.printed for line in lines):
            notes.append(Paragraph(_REPRODUCED, Tone.NOTE))
        notes.append(Paragraph(f"Source: {self.source}", Tone.NOTE))
        return [
            Section("Results", tuple(block for block in results if block is not None)),
            *self.further_sections(lines),
            Section("Differences from the paper", tuple(notes)),
        ]

    def further_sections(self, lines: Sequence[Line]) -> list[Section]:
        return []

    def printed_plot(self, lines: Sequence[Line]) -> Block | None:
        groups = {entrant.label: group for entrant, group in tables.by_entrant(lines).items()}
        return tables.printed_plot(groups, FOUND)

    def result_blocks(self, lines: Sequence[Line]) -> list[Block]:
        return [self.main_table(lines, (FOUND, SWAMPED, ANY_FLAG))]

    def main_table(
        self, lines: Sequence[Line], measures: Sequence[Measure], title: str = "Every case"
    ) -> Block:
        shared = ", ".join(tables.shared_parts(lines))
        return tables.results_table(title, lines, measures, shared and f"Throughout: {shared}.")

    def all_measures(self) -> list[Measure]:
        return list(dict.fromkeys(m for case in self.cases for m in self.measures(case)))

    def performance(self, lines: Sequence[Line]) -> str:
        cases = {line.case for line in lines}
        planted = {case for case in cases if case.outliers}
        measure, count = (FOUND, len(planted)) if planted else (ANY_FLAG, len(cases))
        means = {
            entrant.label: mean
            for entrant, group in tables.by_entrant(lines).items()
            if entrant in self.competitors() and (mean := tables.mean_over(group, measure)) >= 0
        }
        if not means:
            return ""
        low, high = percent(min(means.values())), percent(max(means.values()))
        who = next(iter(means)) if len(means) == 1 else f"The {len(means)} methods"
        amount = low if low == high else f"from {low} to {high}"
        over = f", on average over {count} cases" if count > 1 else ""
        if measure is FOUND:
            return f"{who} found {amount} of the planted rows{over}."
        return f"{who} raised a false alarm in {amount} of the clean samples{over}."

    def competitors(self) -> Sequence[StudyMethod]:
        """The entrants that look for outliers, without any that are only baselines."""
        return self.entrants


@cache
def printed_values(study_id: str) -> dict[tuple[Case, str], dict[str, float]]:
    """By case and entrant key."""
    file = FOLDER / "studies" / f"{study_id}.json"
    if not file.is_file():
        return {}
    printed: dict[tuple[Case, str], dict[str, float]] = {}
    for entry in json.loads(file.read_text(encoding="utf-8"))["cases"]:
        case = Case(**entry["case"] | {"pattern": tuple(entry["case"].get("pattern", ()))})
        printed |= {(case, key): values for key, values in entry["methods"].items()}
    return printed
