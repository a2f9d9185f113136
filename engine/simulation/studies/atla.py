"""Clarke's (2000) study of adaptive trimming."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import grouped
from engine.content.blocks import Block, Field, ResultTable, Section, Style
from engine.methods.method import Detection
from engine.simulation import tables
from engine.simulation.cases import Case
from engine.simulation.experiment import ANY_FLAG, Line, Measure
from engine.simulation.samples import Population, Sample
from engine.simulation.settings import ERROR_LAWS
from engine.simulation.study import Study, printed_values
from engine.simulation.study_methods import StudyMethod
from engine.text import join_words

_PRINTED_CASES = tuple(case for case, _ in printed_values("atla"))
EXACTLY = Measure(
    "p1",
    "Exactly (p1)",
    "Samples in which the planted rows, and no others, were flagged.",
    needs_outliers=True,
)
SHARES = (
    EXACTLY,
    Measure("p2", "Some (p2)", "Samples with a planted row flagged.", needs_outliers=True),
    Measure("p3", "Other (p3)", "Samples in which a good row was flagged."),
    Measure("p4", "All (p4)", "Samples with every planted row flagged.", needs_outliers=True),
    replace(ANY_FLAG, name="Any (p5)"),
)
_MOST_LEVELS = 16


class AtlaStudy(Study):
    id = "atla"
    title = "Adaptive trimming (Clarke 2000)"
    about = "How often ATLA finds a cluster of one to seven outliers among 15 rows."
    default_methods = "atla"
    population = Population(intercept=1, slopes=(1,), means=(7.5,), width=15)
    paper_cases = tuple(
        replace(case, errors=law) for law in ("uniform", "normal") for case in _PRINTED_CASES
    )
    source = (
        "Clarke, B. R. (2000). Discussiones Mathematicae Probability and Statistics 20, 25-50, "
        "Tables 4.1 and 4.2."
    )
    model = (
        "The true line is y = 1 + x, with x uniform on (0, 15). A central cluster starts at "
        "x = 8.5 and a far-out one at x = 20."
    )
    differences = (
        "The paper says that its errors are standard normal, but its tables are reproduced only "
        "with errors uniform on (0, 1). Those have a standard deviation of 0.29, so each outlier "
        "stands about three and a half times further out than the paper states.",
        "The printed power is therefore far above what normal errors give. Unless you choose an "
        "error law, both are run, and the printed value is shown beside each.",
        "Even with uniform errors, some printed values are several points away from a long run. "
        "Where the outliers alternate in sign, the paper starts with the opposite one, which "
        "changes nothing on average.",
    )

    def measures(self, case: Case) -> Sequence[Measure]:
        return (*super().measures(case)[:2], *SHARES)

    def measure(
        self, sample: Sample, entrant: StudyMethod, detection: Detection
    ) -> dict[str, float]:
        values = super().measure(sample, entrant, detection)
        some, another = values.get("found", 0) > 0, values.get("good_flagged", 0) > 0
        every = values.get("found") == 1
        values |= {"p1": every and not another, "p2": some, "p3": another, "p4": every}
        if entrant.method.id == "atla":
            values[f"global_{detection.details['chosen_g']}"] = 1
            values |= {f"local_{g}": 1 for g in detection.details["local_minima"]}
        return values

    def printed(self, case: Case, entrant: StudyMethod) -> Mapping[str, float]:
        stated = replace(case, errors="normal") if case.errors == "uniform" else case
        return super().printed(stated, entrant)

    def typical_case(self, cases: Sequence[Case]) -> Case:
        return super().typical_case([case for case in cases if case.errors == cases[0].errors])

    def performance(self, lines: Sequence[Line]) -> str:
        # A mean over error laws of different spread would describe neither.
        return super().performance(lines) if len(_by_law(lines)) == 1 else ""

    def verdict_on_print(self, lines: Sequence[Line]) -> str:
        counts = [
            f"{count} with {group[0].case.errors} errors"
            for group in _by_law(lines).values()
            if (count := tables.agreement(group, SHARES))
        ]
        if not counts:
            return super().verdict_on_print(lines)
        return (
            f"Allowing for noise, this run comes near {join_words(counts)}. The paper states "
            "normal errors, but its tables need uniform ones."
        )

    def printed_plot(self, lines: Sequence[Line]) -> Block | None:
        return tables.printed_plot(_by_law(lines), EXACTLY)

    def result_blocks(self, lines: Sequence[Line]) -> list[Block]:
        groups = _by_law(lines).items()
        return [self.main_table(group, SHARES, f"Errors: {law.lower()}") for law, group in groups]

    def further_sections(self, lines: Sequence[Line]) -> list[Section]:
        if not (own := [line for line in lines if line.entrant.method.id == "atla"]):
            return []
        grids = (
            _level_table("How often each g has the smallest V", "global", own),
            _level_table("How often each g is a local minimum of V", "local", own),
        )
        return [Section("Rows trimmed", grids)]


def _by_law(lines: Sequence[Line]) -> dict[str, list[Line]]:
    return grouped(lines, lambda line: ERROR_LAWS[line.case.errors])


def _level_table(title: str, kind: str, lines: Sequence[Line]) -> ResultTable:
    levels = max(line.case.rows for line in lines) // 2 + 1
    shares = np.array([[line.cell.mean(f"{kind}_{g}") for line in lines] for g in range(levels)])
    totals = np.nansum(shares, axis=1)
    shown = sorted(g for g in np.argsort(-totals, kind="stable")[:_MOST_LEVELS] if totals[g])
    fields = [
        Field(f"g = {g}", shares[g], Style.PERCENT, f"The share of samples, for {g} rows trimmed.")
        for g in shown
    ]
    note = f"g is the number of rows trimmed. {tables.largest_error(lines)}"
    if np.count_nonzero(totals) > len(shown):
        note += f" Only the {len(shown)} most frequent values of g are shown."
    return ResultTable(title, (*tables.name_fields(lines), *fields), note)


STUDY = AtlaStudy
