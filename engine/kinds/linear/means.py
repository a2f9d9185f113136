"""One column of values, alone or in groups: mean, SD and CV, where a regression has a line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Mask, Rows, Vector
from engine.content.blocks import Block, Field, Paragraph, ResultTable, Section, Style, Tone
from engine.content.plots import Plot
from engine.explain.baseline import Baseline
from engine.explain.compare.fits import without_flagged
from engine.explain.plots.bands import mean_bands
from engine.explain.plots.dot_plot import dot_plot
from engine.explain.rows.predictions import shown_value
from engine.numerics.diagnostics import t_limit
from engine.numerics.least_squares import Fit
from engine.prepared import PreparedData
from engine.table.table import Column, Kind
from engine.text import format_number, percent

_SD = "The standard deviation: how far a value typically lies from the mean."
_CV = "The coefficient of variation: the SD as a share of the mean, for positive values."


@dataclass(frozen=True, eq=False)
class FlaggedValues:
    values: Vector
    is_flagged: Mask

    @classmethod
    def of(cls, column: Column, rows: Rows, flagged: Rows) -> "FlaggedValues":
        return cls(column.values[rows - 1], np.isin(rows, flagged))

    @property
    def rest(self) -> Vector:
        return self.values[~self.is_flagged]


def moments(values: Vector, column: Column) -> tuple[float, float, float]:
    """The mean, SD and CV, each NaN where it has no meaning."""
    mean = float(values.mean()) if len(values) else np.nan
    sd = float((values - values[0]).std(ddof=1)) if len(values) > 1 else np.nan
    has_cv = mean > 0 and values.min() >= 0 and column.kind is not Kind.DATE
    return mean, sd, sd / mean if has_cv else np.nan


def fits_only_means(prepared: PreparedData) -> bool:
    """Whether the model has no predictor, or just one that holds categories."""
    variables = prepared.problem.design.variables
    return not variables or (len(variables) == 1 and variables[0].levels is not None)


def sample_fields(samples: Sequence[FlaggedValues], column: Column) -> list[Field]:
    """With a line for each sample."""
    if not any(sample.is_flagged.any() for sample in samples):
        return _moment_fields([sample.values for sample in samples], column, "")
    return [
        *_moment_fields([sample.values for sample in samples], column, " (all)"),
        *_moment_fields([sample.rest for sample in samples], column, " (rest)"),
    ]


def values_plot(prepared: PreparedData, fit: Fit, which: str = "the unflagged values") -> Plot:
    variables = prepared.problem.design.variables
    rows, column = prepared.problem.rows, prepared.table.column(prepared.model.response)
    groups = {"": rows}
    if variables and (levels := variables[0].levels):
        groups = {level: rows[variables[0].values == code] for code, level in enumerate(levels)}
    by = variables[0].name if variables else ""
    plot = dot_plot(column, prepared.model, by, groups, rows[~fit.used], which)
    codes = variables[0].values if variables else np.zeros(len(rows))
    bands = tuple(mean_bands(prepared, fit, codes))
    return replace(plot, title="Values and their spread", optional_bands=bands)


def values_consequence(baseline: Baseline, noun: str) -> str:
    """For the verdict on a single column."""
    column, sample = _response(baseline)
    count = len(baseline.flagged)
    if not count:
        return f"The mean is {_in_words(sample.values, column)}."
    return (
        f"{without_flagged(baseline, noun)}, the mean is "
        f"{_in_words(sample.rest, column)}. With {'it' if count == 1 else 'them'}, it is "
        f"{_in_words(sample.values, column)}."
    )


def values_section(baseline: Baseline) -> Section:
    prepared = baseline.prepared
    blocks: list[Block] = [values_table(baseline)]
    model = prepared.model
    if model.transforms or model.weights:
        text = f"These describe the values as measured. The test itself used: {model.formula}."
        blocks.append(Paragraph(text, Tone.NOTE))
    if prepared.problem.design.variables and model.scatter is None:
        text = (
            "The test takes the scatter to be the same in every group. If these SDs differ much, "
            f"test each group by itself: Separately by {model.predictors[0]}."
        )
        blocks.append(Paragraph(text, Tone.NOTE))
    return Section("Mean and SD", tuple(blocks))


def values_table(baseline: Baseline) -> ResultTable:
    prepared = baseline.prepared
    column, whole = _response(baseline)
    caution = "Leaving out extreme values lowers the SD even in clean data."
    title, note = f"Summary of {column.name}", caution if len(baseline.flagged) else ""
    if variables := prepared.problem.design.variables:
        levels = variables[0].levels or ()
        inside = [variables[0].values == code for code in range(len(levels))]
        samples = [FlaggedValues(whole.values[each], whole.is_flagged[each]) for each in inside]
        fields = (
            Field(variables[0].name, levels, Style.TEXT, "The group."),
            _count_field([sample.values for sample in samples]),
            Field(
                "Flagged",
                np.array([s.is_flagged.sum() for s in samples]),
                Style.EXACT,
                "The number of flagged values.",
            ),
            *sample_fields(samples, column),
        )
        row_sets = tuple(prepared.problem.rows[each] for each in inside)
        return ResultTable(
            title,
            fields,
            note and f"The rest are the values that are not flagged. {note}",
            row_sets=row_sets,
        )
    sets = {"All values": whole.values}
    if len(baseline.flagged):
        sets["Without flagged"] = whole.rest
    listed = list(sets.values())
    means, sds, _ = np.array([moments(values, column) for values in listed]).T
    half = sds * [t_limit(0.025, max(len(v) - 1, 1)) / np.sqrt(len(v)) for v in listed]
    interval = "The 95% confidence interval of the mean."
    fields = (
        Field("Values", tuple(sets), Style.TEXT, "Which values are summarised."),
        _count_field(listed),
        *_moment_fields(listed, column, ""),
        _level_field(
            "Median", np.array(list(map(np.median, listed))), sds, column, "The middle value."
        ),
        _level_field("95% CI from", means - half, sds, column, interval),
        _level_field("95% CI to", means + half, sds, column, interval),
    )
    return ResultTable(title, fields, f"CI is the confidence interval of the mean. {note}".strip())


def _response(baseline: Baseline) -> tuple[Column, FlaggedValues]:
    data, rows = baseline.prepared, baseline.problem.rows
    column = data.table.column(data.model.response)
    return column, FlaggedValues.of(column, rows, rows[baseline.flagged])


def _count_field(sets: Sequence[Vector]) -> Field:
    return Field("n", np.array(list(map(len, sets))), Style.EXACT, "The number of values.")


def _moment_fields(sets: Sequence[Vector], column: Column, suffix: str) -> list[Field]:
    means, sds, cvs = np.array([moments(values, column) for values in sets]).T
    fields = [
        _level_field(f"Mean{suffix}", means, sds, column, "The average."),
        Field(f"SD{_unit(column)}{suffix}", sds, help=_SD),
    ]
    return fields + [Field(f"CV{suffix}", cvs, Style.PERCENT, _CV)] * bool(np.isfinite(cvs).any())


def _level_field(name: str, values: Vector, sds: Vector, column: Column, help: str) -> Field:
    """Four digits would not tell 1000.21 from 1000.47, nor show a date."""
    pairs = list(zip(values.tolist(), sds.tolist(), strict=True))
    if column.kind is not Kind.NUMBER:
        texts = tuple("" if np.isnan(v) else shown_value(column, v, sd) for v, sd in pairs)
        return Field(name, texts, Style.TEXT, help)
    if not any(0 < 100 * sd < abs(value) for value, sd in pairs):
        return Field(name, values, help=help)
    rounded = [v if np.isnan(v) else float(shown_value(column, v, sd)) for v, sd in pairs]
    return Field(name, np.array(rounded), Style.EXACT, help)


def _unit(column: Column) -> str:
    return {Kind.DATE: " in days", Kind.TIME: " in hours"}.get(column.kind, "")


def _in_words(values: Vector, column: Column) -> str:
    mean, sd, cv = moments(values, column)
    parts = [f"SD{_unit(column)} {format_number(sd, 3)}"] + [f"CV {percent(cv)}"] * (cv >= 0)
    return f"{shown_value(column, mean, sd)} ({', '.join(parts)})"
