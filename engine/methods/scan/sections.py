"""The scan's own plot and table."""

import numpy as np

from engine.content.blocks import Field, ResultTable, Section, Style
from engine.content.plots import Axis, Curve, Layer, Plot, Points, Role, Rule
from engine.numerics.problem import Problem
from engine.numerics.search.scan import Limits, ScanFlags, ScoredPath

# Smaller scores are drawn here, or they would squeeze the limits into the top of the plot.
_LOWEST_DRAWN = 1e-12


def scan_section(problem: Problem, path: ScoredPath, limits: Limits, verdict: ScanFlags) -> Section:
    scored = np.flatnonzero(~np.isnan(path.scores))[::-1]
    claims, scores = path.scorer.claims[scored], path.scores[scored]
    counts, drawn = claims.astype(float), np.maximum(scores, _LOWEST_DRAWN)
    layers: list[Layer] = [Rule(max(limits.flag, _LOWEST_DRAWN), "Limit for outliers")]
    if limits.possible > limits.flag:
        layers.append(Rule(limits.possible, "Limit for possible outliers", Role.GUIDE))
    layers += [Curve(counts, drawn), Points(counts, drawn, role=Role.MAIN)]
    if len(verdict.flagged):
        chosen = claims == len(verdict.flagged)
        rows = (problem.rows[verdict.flagged],)
        layers.append(
            Points(counts[chosen], drawn[chosen], name="Chosen", role=Role.ALERT, row_sets=rows)
        )
    jumped = len(scored) < len(path.scores)
    caption = (
        "Each point asks whether that many rows stand apart from the rest; lower is stronger "
        "evidence. The verdict is the point furthest to the right that is below the limit."
    )
    if jumped:
        caption += " With this many rows, only the numbers shown needed a fit of their own."
    if scores.min() < _LOWEST_DRAWN:
        caption += f" Scores below {_LOWEST_DRAWN:g} are drawn at that level."
    plot = Plot(
        "Evidence for each number of outliers",
        Axis("Number of rows set apart", log=jumped, whole_numbers=True),
        Axis("Score", log=True),
        tuple(layers),
        caption,
    )
    fields = (
        Field("Rows set apart", claims, Style.EXACT, "How many rows are claimed to be outliers."),
        Field(
            "Score",
            scores,
            help="How easily chance could set that many rows so far apart. Small is strong.",
            marked=scores < limits.flag,
        ),
    )
    note = "Bold scores are below the limit for outliers."
    table = ResultTable("Scores", fields, note, priority=np.argsort(scores, kind="stable"))
    return Section("How the scan decided", (plot, table))
