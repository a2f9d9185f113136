"""Unknowns read off the fit to the standards, and the standards read back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Rows, Vector, all_but
from engine.calibration.inversion import Inverse
from engine.calibration.readings import Range, Readings, Standards
from engine.content.blocks import Block, Paragraph, Section, Tone
from engine.errors import MethodError
from engine.kinds.registry import kind_of
from engine.numerics.least_squares import Fit
from engine.numerics.scales import Scale
from engine.prepared import PreparedData
from engine.result import Result
from engine.specification.inputs import Inputs
from engine.specification.left_out import unknown_rows
from engine.specification.model import Transform
from engine.specification.weighting import Weighting
from engine.text import counted, name_rows

TITLE = "Unknowns"


@dataclass(frozen=True, eq=False)
class Calibration:
    inputs: Inputs
    equation: str
    summary: str
    # Row by row, and with the replicates of each stacked line pooled, where there are any.
    readings: Readings
    pooled: Readings | None
    read_back: Standards

    def unknown_records(self) -> list[dict[str, Any]]:
        samples: dict[int, dict[str, Any]] = {}
        if self.pooled:
            for rows, record in zip(self.pooled.rows, self.pooled.records(), strict=True):
                pooled = {"rows": rows.tolist(), **record}
                samples |= {row: {"sample": pooled} for row in rows.tolist()}
        return [
            {"row": int(rows[0]), **record, **samples.get(int(rows[0]), {})}
            for rows, record in zip(self.readings.rows, self.readings.records(), strict=True)
        ]

    @property
    def section(self) -> Section:
        blocks: list[Block] = [Paragraph(self.summary, Tone.LEAD), Paragraph(self.equation)]
        if self.pooled:
            blocks.append(self.pooled.table(self.inputs, TITLE, pooled=True))
        if len(self.readings):
            title = "Each replicate of the unknowns" if self.pooled else TITLE
            blocks.append(self.readings.table(self.inputs, title, pooled=False))
        return Section(TITLE, (*blocks, self.read_back.table(self.inputs)))


def read_off(prepared: PreparedData, result: Result) -> Calibration | None:
    """From the least squares fit without the flagged rows. None unless the model asks for it."""
    if not prepared.model.read_off or result.flagged is None:
        return None
    problem = prepared.problem
    try:
        fit = prepared.refit(all_but(problem.n, problem.indices_of(result.flagged)))
    except MethodError:
        return None
    return calibrate(prepared, fit)


def calibrations(
    prepared: Mapping[str, PreparedData], results: Mapping[str, Result]
) -> dict[str, Calibration]:
    """Of each group that has one."""
    return {key: read for key, data in prepared.items() if (read := read_off(data, results[key]))}


def calibrate(prepared: PreparedData, fit: Fit) -> Calibration:
    inputs, model, rows = prepared.inputs, prepared.model, prepared.problem.rows
    name = model.predictors[0]
    x, y = (inputs.table.column(column).values[rows - 1] for column in (name, model.response))
    inverse = Inverse(fit, Scale.of(model, name), x[fit.used], _least_x(prepared, x))
    unknown = unknown_rows(inputs)
    readings = _read(inputs, fit, inverse, tuple(unknown[:, None]))
    samples = _samples(inputs, unknown)
    pooled = _read(inputs, fit, inverse, samples) if len(samples) < len(unknown) else None
    standards = Standards(rows, x, y, inverse.solve(prepared.problem.y).x, ~fit.used)
    summary = _summary(inputs, pooled or readings, rows[~fit.used], len(rows))
    equation = kind_of(model).equation(prepared, fit)
    return Calibration(inputs, equation, summary, readings, pooled, standards)


def _least_x(prepared: PreparedData, x: Vector) -> float:
    """Where the model ends."""
    scale = Scale.of(prepared.model, prepared.model.predictors[0])
    if scale.transform is not Transform.NONE:
        return 0.0 - scale.shift if x.min() >= -scale.shift else -np.inf
    return kind_of(prepared.model).least_x(prepared)


def _samples(inputs: Inputs, unknown: Rows) -> tuple[Rows, ...]:
    """Rows that stood side by side before they were stacked are replicates."""
    stacking = inputs.table.stacking
    if stacking is None or not len(unknown):
        return tuple(unknown[:, None])
    line = (unknown - 1) // len(stacking.names)
    return tuple(np.split(unknown, np.flatnonzero(np.diff(line)) + 1))


def _read(inputs: Inputs, fit: Fit, inverse: Inverse, samples: tuple[Rows, ...]) -> Readings:
    model = inputs.model
    counts = np.array([len(rows) for rows in samples], dtype=np.intp)
    at = np.concatenate([np.empty(0, np.intp), *samples]) - 1

    def mean(values: Vector) -> Vector:
        sample = np.repeat(np.arange(len(samples)), counts)
        return np.asarray(np.bincount(sample, values, len(samples)) / counts)

    recorded = inputs.table.column(model.response).values[at]
    y = mean(Scale.of(model, model.response).apply(recorded))
    found = inverse.solve(y)
    scatter = fit.scale * np.sqrt(mean(_own_variance(inputs, at)))
    low, high = inverse.interval(y, found.x, counts.astype(float), scatter)
    slack = 1e-9 * (inverse.high - inverse.low)
    cases = {
        Range.AMBIGUOUS: found.is_ambiguous,
        Range.UNREACHED: np.isnan(found.x),
        Range.BELOW: found.x < inverse.low - min(slack, 1e-9 * abs(inverse.low) or slack),
        Range.ABOVE: found.x > inverse.high + slack,
    }
    ranges = tuple(map(Range, np.select([*cases.values()], [*cases], Range.WITHIN)))
    return Readings(samples, mean(recorded), found.x, low, high, ranges)


def _own_variance(inputs: Inputs, at: Rows) -> Vector:
    """From a column of weights or errors; NaN where the row has none."""
    weights = inputs.model.weights
    if weights is None or weights.column is None:
        return np.full(len(at), np.nan)
    values = inputs.table.column(weights.column).values[at]
    return np.where(values > 0, values, np.nan) ** (2 if weights.rule is Weighting.ERRORS else -1)


def _summary(inputs: Inputs, readings: Readings, left_out: Rows, standards: int) -> str:
    source = f"the fit to {counted(standards - len(left_out), 'standard')}"
    if len(left_out):
        source += f" (without {name_rows(left_out, most=6)})"
    if not len(readings):
        return (
            f"There are no unknowns: no row has a response and an empty "
            f"{inputs.model.predictors[0]}. The standards are read back from {source}."
        )
    verb = "was" if len(readings) == 1 else "were"
    text = f"{counted(len(readings), 'unknown')} {verb} read off {source}."
    if outside := int(readings.is_outside.sum()):
        text += f" {outside:,} {'lies' if outside == 1 else 'lie'} outside the standards' range."
    if ambiguous := readings.ranges.count(Range.AMBIGUOUS):
        text += f" For {ambiguous:,}, more than one value fits, since the curve turns back."
    return text
