"""A curve's parameters with and without the flagged rows."""

from dataclasses import replace
from typing import cast

import numpy as np

from engine.content.blocks import Block, Field, Paragraph, ResultTable, Section, Style, Tone
from engine.errors import MethodError
from engine.explain.baseline import Baseline
from engine.explain.compare.fits import paired_fits, quality_table, without_flagged
from engine.kinds.curve.fitting.doubts import doubt_about
from engine.kinds.curve.fitting.tangent import CurveFit
from engine.kinds.curve.parameters import curve_record, parameter_table
from engine.kinds.curve.prepare import PreparedCurve
from engine.numerics.least_squares import Fit
from engine.result import Result
from engine.text import format_number, join_words

_MOST_NAMED = 2


def curve_blocks(prepared: PreparedCurve, fit: Fit, title: str) -> list[Block]:
    """The equation and the parameters of one fit, after any doubt about them."""
    assert isinstance(fit, CurveFit)
    blocks: list[Block] = []
    try:
        if doubt := doubt_about(fit.solution):
            blocks.append(Paragraph(f"{doubt.fact} {doubt.advice}", Tone.WARNING))
    except MethodError as failure:
        return [Paragraph(str(failure), Tone.WARNING)]
    record = curve_record(fit.solution, prepared.frame)
    return [*blocks, parameter_table(record, title), Paragraph(record["equation"], Tone.NOTE)]


def curve_consequence(baseline: Baseline, noun: str) -> str:
    """The parameters that move furthest, in standard errors, without the flagged rows."""
    full, rest = baseline.full, baseline.rest
    assert isinstance(full, CurveFit)
    assert isinstance(rest, CurveFit)
    if rest is full or full.is_exact:
        return ""
    opening = without_flagged(baseline, noun)
    before, after = full.solution, rest.solution
    errors = (full.typical_error, 0.0 if rest.is_exact else rest.typical_error)
    error = "the typical error goes from " + " to ".join(format_number(e, 3) for e in errors)
    if not before.has_converged:
        return f"With every row in it, the fit does not converge. {opening}, {error}."
    with np.errstate(all="ignore"):
        moves = np.nan_to_num(np.abs(before.theta - after.theta) / after.theta_errors)
    names = [after.problem.names[j] for j in np.argsort(-moves)[:_MOST_NAMED] if moves[j] > 1]
    if not names:
        return f"{opening}, {error}, and no parameter moves by more than its standard error."
    changes = [
        f"{name} {'moves ' * (not place)}from {format_number(before.parameters[name], 3)} to "
        f"{format_number(after.parameters[name], 3)}"
        for place, name in enumerate(names)
    ]
    return f"{opening}, {join_words(changes)}; {error}."


def curve_fits_section(baseline: Baseline, result: Result, robust: tuple[Block, ...]) -> Section:
    fits, blocks = paired_fits(baseline)
    if len(fits) > 1:
        blocks.append(_side_by_side(cast(PreparedCurve, baseline.prepared), fits))
    return Section("Compare fits", (*blocks, quality_table(fits)))


def _side_by_side(prepared: PreparedCurve, fits: dict[str, Fit]) -> ResultTable:
    fields = [Field("Parameter", prepared.curve.form.names, Style.TEXT, "Its name in the formula.")]
    notes = ["Errors computed after removing rows are somewhat too small."]
    for title, fit in fits.items():
        assert isinstance(fit, CurveFit)
        _, estimates, errors, *_ = parameter_table(
            curve_record(fit.solution, prepared.frame)
        ).fields
        fields += [replace(estimates, name=title), replace(errors, name=f"SE ({title.lower()})")]
        if not fit.solution.has_converged:
            notes.append(f"{title}: the fit did not converge, so these values are not to be used.")
    return ResultTable("Parameters", tuple(fields), " ".join(notes))
