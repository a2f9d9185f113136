"""The tables and plots that studies share."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from engine.arrays import grouped
from engine.content.blocks import Field, ResultTable, Section, Style
from engine.content.plots import Axis, Curve, Plot, Points, Role, Rule
from engine.simulation.cases import Case
from engine.simulation.experiment import FOUND, SWAMPED, Line, Measure
from engine.simulation.study_methods import StudyMethod
from engine.text import counted

_MOST_REASONS = 3
_CASE_HELP = (
    "What tells the cases apart. \u201c3 of size 5\u201d is three planted rows, each moved by 5. "
    "Normal errors have a standard deviation of 1."
)


def by_entrant(lines: Sequence[Line]) -> dict[StudyMethod, list[Line]]:
    return grouped(lines, lambda line: line.entrant)


def by_case(lines: Sequence[Line]) -> dict[Case, list[Line]]:
    return grouped(lines, lambda line: line.case)


def shared_parts(lines: Sequence[Line]) -> list[str]:
    """The phrases that hold for every case of these lines."""
    columns = zip(*(case.phrases() for case in by_case(lines)), strict=True)
    return [texts.pop() for column in columns if len(texts := set(column) - {""}) == 1]


def name_fields(lines: Sequence[Line]) -> list[Field]:
    """The columns that tell these lines apart."""
    fields, shared = [], ["", *shared_parts(lines)]
    if len(cases := by_case(lines)) > 1:
        names = {c: ", ".join(text for text in c.phrases() if text not in shared) for c in cases}
        texts = tuple(names[line.case] for line in lines)
        fields.append(Field("Case", texts, Style.TEXT, _CASE_HELP))
    if len(by_entrant(lines)) > 1 or not fields:
        fields.append(Field("Method", tuple(line.entrant.label for line in lines), Style.TEXT))
    return fields


def measure_fields(lines: Sequence[Line], measure: Measure) -> list[Field]:
    means = np.array([line.mean(measure) for line in lines])
    errors = np.array([line.error(measure) for line in lines])
    printed = np.array([line.printed.get(measure.key, np.nan) for line in lines])
    if np.isnan(means).all():
        return []
    if measure.style is Style.PERCENT:
        # Further digits are noise, and make the columns hard to read.
        means, errors = means.round(4), errors.round(4)
    fields = [
        Field(measure.name, means, measure.style, measure.help),
        Field(
            "\u00b1",
            errors,
            measure.style,
            "The standard error: how much the value to the left would vary with other samples.",
        ),
    ]
    if not np.isnan(printed).all():
        help = (
            f"The paper's value for \u201c{measure.name}\u201d, in bold where it is not reproduced."
        )
        departs = np.array([line.departs(measure) for line in lines])
        fields.append(Field("Printed", printed, measure.style, help, departs))
    return fields


def results_table(
    title: str, lines: Sequence[Line], measures: Sequence[Measure], note: str = ""
) -> ResultTable:
    fields = name_fields(lines)
    for measure in measures:
        fields += measure_fields(lines, measure)
    return ResultTable(title, (*fields, failed_field([line.cell.failed for line in lines])), note)


def failed_field(counts: Sequence[int]) -> Field:
    help = "Samples in which the method gave no answer. They are left out of its means."
    return Field("Failed", np.array(counts), Style.EXACT, help, np.array(counts) > 0)


def overall_table(lines: Sequence[Line]) -> ResultTable:
    groups: dict[tuple[str, ...], list[Line]] = grouped(lines, lambda line: (line.entrant.label,))
    note = "Every case counts equally. A method that flags more good rows finds more outliers too."
    return means_table("Means over all cases", ("Method",), groups, note)


def means_table(
    title: str, names: Sequence[str], groups: dict[tuple[str, ...], list[Line]], note: str
) -> ResultTable:
    """A line for each group, whose key has a text for each of the `names`."""
    keys = zip(*groups, strict=True)
    fields = [Field(name, texts, Style.TEXT) for name, texts in zip(names, keys, strict=True)]
    for measure in (FOUND, SWAMPED):
        means = np.array([mean_over(group, measure) for group in groups.values()]).round(4)
        fields.append(Field(measure.name, means, measure.style, measure.help))
    return ResultTable(title, tuple(fields), note)


def mean_over(lines: Sequence[Line], measure: Measure) -> float:
    means = np.array([line.mean(measure) for line in lines])
    known = means[~np.isnan(means)]
    return float(known.mean()) if len(known) else np.nan


def printed_plot(groups: dict[str, list[Line]], measure: Measure) -> Plot | None:
    """None where the paper prints this measure for none of the lines."""
    layers = []
    for number, (name, lines) in enumerate(groups.items()):
        if known := [line for line in lines if line.gap(measure) >= 0]:
            printed = np.array([100 * line.printed[measure.key] for line in known])
            ours = np.array([100 * line.mean(measure) for line in known])
            layers.append(Points(printed, ours, name=name, series=number))
    if not layers:
        return None
    ends = np.array([0.0, 100.0])
    return Plot(
        "This run against the paper",
        Axis(f"{measure.name}, as printed (%)"),
        Axis("This run (%)"),
        (Curve(ends, ends, role=Role.GUIDE), *layers),
        "Each point is one printed value. On the diagonal, this run agrees with the paper.",
    )


def trade_off_plot(lines: Sequence[Line]) -> Plot | None:
    layers = []
    for number, (entrant, group) in enumerate(by_entrant(lines).items()):
        if known := [line for line in group if line.mean(FOUND) >= 0]:
            x, y = (np.array([100 * line.mean(m) for line in known]) for m in (SWAMPED, FOUND))
            layers.append(Points(x, y, name=entrant.label, series=number))
    if not layers:
        return None
    return Plot(
        "Outliers found against good rows flagged",
        Axis("Good rows flagged (%)"),
        Axis("Found (%)"),
        (Rule(0, role=Role.GUIDE), Rule(100, role=Role.GUIDE), *layers),
        "Each point is one method in one case. The best place is the top left corner.",
    )


def agreement(lines: Sequence[Line], measures: Sequence[Measure]) -> str:
    """Such as "38 of 40 printed values", or nothing where the paper has none for these lines."""
    pairs = [
        (line, m) for line in lines for m in measures if line.gap(m) >= 0 and line.cell.fits > 1
    ]
    near = sum(not line.departs(measure) for line, measure in pairs)
    return f"{near:,} of {counted(len(pairs), 'printed value')}" if pairs else ""


def failure_section(lines: Sequence[Line]) -> Section:
    listed: list[tuple[str, int, str]] = []
    for entrant, group in by_entrant(lines).items():
        reasons = sum((line.cell.failures for line in group), Counter[str]())
        common = reasons.most_common(_MOST_REASONS)
        if others := reasons.total() - sum(count for _, count in common):
            common.append(("Other reasons.", others))
        listed += [(entrant.label, count, reason) for reason, count in common]
    methods, counts, texts = zip(*listed, strict=True)
    fields = (
        Field("Method", methods, Style.TEXT),
        Field("Fits", np.array(counts), Style.EXACT, "How many fits failed for this reason."),
        Field("Reason", texts, Style.TEXT),
    )
    note = "A failed fit is left out of that method's means. It never counts as a clean result."
    return Section("Failed fits", (ResultTable("Why fits failed", fields, note),))


def largest_error(lines: Sequence[Line]) -> str:
    """For a table of shares of samples that has no room for each one's standard error."""
    fits = min((line.cell.fits for line in lines if line.cell.fits), default=1)
    return f"No standard error is above {50 / fits**0.5:.2g} percentage points."
