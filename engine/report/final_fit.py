"""The fit to the rows that the user chose."""

from dataclasses import dataclass, replace

import numpy as np

from engine.analysis.setup import set_up
from engine.arrays import Mask
from engine.calibration.read_off import calibrate
from engine.content.blocks import Block, Field, Paragraph, Section, Style, Tone
from engine.content.plots import Plot, Role
from engine.errors import DataError, MethodError
from engine.explain.compare.fits import estimates_table
from engine.explain.explanation import Explanation
from engine.explain.means import is_one_column, values_plot
from engine.explain.plots.data_plot import NamedFit, data_plot, observed_and_expected
from engine.kinds.curve.comparison import curve_blocks
from engine.kinds.curve.prepare import PreparedCurve
from engine.kinds.linear.prepare import PreparedData
from engine.numerics.least_squares import Fit
from engine.progress import Progress
from engine.project.state import Project
from engine.report.review import corrected_rows, decided_rows, undecided_rows
from engine.text import counted, format_number, join_words, name_rows

TITLE = "Final fit"
_KEPT_AND_WEIGHTED = (
    "The change in scatter was estimated from the ordinary rows, so a flagged row that is kept "
    "may count for too much. Compare this with a fit whose weights are set by hand."
)
_CAUTION = (
    "Rows were left out for fitting badly, so the intervals are somewhat too narrow and the "
    "p-values too small."
)


@dataclass(frozen=True, eq=False)
class FinalFit:
    # None where the chosen rows cannot be fitted. The section then says why.
    fit: Fit | None
    section: Section
    # The explanation's key plot, with this fit in it.
    plot: Plot
    # The unknowns, read off from this fit, where the model asks for that.
    unknowns: Section | None = None
    unknowns_summary: str = ""


def final_fit(project: Project, explanation: Explanation, progress: Progress) -> FinalFit:
    """Without the excluded rows, and without the flagged ones that the user has not kept."""
    prepared, baseline = explanation.prepared, explanation.baseline
    try:
        if corrected_rows(project):
            prepared = set_up(replace(prepared.inputs, table=project.table), progress).prepared
        rows = prepared.problem.rows
        used = ~np.isin(rows, np.append(decided_rows(project, True), undecided_rows(project)))
        is_known = prepared is explanation.prepared and np.array_equal(used, baseline.rest.used)
        fit = baseline.rest if is_known else prepared.refit(used)
        if fit.df < 1:
            raise DataError("Too few rows are left to estimate the scatter. Keep more rows.")
    except (DataError, MethodError) as error:
        warning = Paragraph(f"There is no final fit. {error}", Tone.WARNING)
        return FinalFit(None, Section(TITLE, (warning,)), explanation.key_plot)
    is_whole = bool(used.all()) and not prepared.inputs.excluded
    blocks: list[Block] = [
        Paragraph(_rows_sentence(project, prepared, used), Tone.LEAD),
        Paragraph(f"Model: {prepared.model.in_words}", Tone.NOTE),
        *_estimates(prepared, fit, "" if is_whole else _CAUTION),
    ]
    if prepared.model.predictors:
        blocks.append(Paragraph(_closeness(prepared, fit)))
    if (
        prepared.model.scatter
        and np.isin(rows[used], baseline.problem.rows[baseline.flagged]).any()
    ):
        blocks.insert(2, Paragraph(_KEPT_AND_WEIGHTED, Tone.WARNING))
    plot = explanation.key_plot if is_known else _plot(prepared, explanation, fit)
    section = Section(TITLE, tuple(blocks))
    return FinalFit(fit, section, plot, *_unknowns(prepared, fit))


def _estimates(prepared: PreparedData, fit: Fit, caution: str) -> list[Block]:
    if isinstance(prepared, PreparedCurve):
        return [
            *curve_blocks(prepared, fit, TITLE),
            *[Paragraph(caution, Tone.NOTE)] * bool(caution),
        ]
    table = estimates_table(TITLE, fit, caution)
    if prepared.model.predictors:
        return [table]
    name = f"Mean of {fit.problem.response}"
    return [replace(table, fields=(Field("Term", (name,), Style.TEXT), *table.fields[1:-1]))]


def _closeness(prepared: PreparedData, fit: Fit) -> str:
    error = format_number(0.0 if fit.is_exact else fit.typical_error, 3)
    text = (
        f"The typical error (residual SD) of {fit.problem.response} is {error}, with "
        f"{counted(fit.df, 'degree')} of freedom."
    )
    share = format_number(max(fit.r_squared, 0.0), 4)
    return text if prepared.model.curve else f"{text} R\u00b2 = {share}."


def _unknowns(prepared: PreparedData, fit: Fit) -> tuple[Section | None, str]:
    if not prepared.model.read_off:
        return None, ""
    try:
        calibration = calibrate(prepared, fit)
    except (DataError, MethodError) as error:
        text = f"The unknowns cannot be read off. {error}"
        return Section("Unknowns", (Paragraph(text, Tone.WARNING),)), text
    return calibration.section, calibration.summary


def _rows_sentence(project: Project, prepared: PreparedData, used: Mask) -> str:
    rows = prepared.problem.rows
    undecided = undecided_rows(project)
    excluded = len(prepared.inputs.excluded) + int(np.isin(rows, project.excluded).sum())
    total = len(rows) + len(prepared.inputs.excluded)
    count = int(used.sum())
    text = (
        f"Fitted to all {total:,} rows"
        if count == total
        else f"Fitted to {count:,} of {total:,} rows"
    )
    kept = decided_rows(project, False)
    if len(kept := kept[np.isin(kept, rows)]):
        text += f", including {name_rows(kept, most=5)}, kept on review"
    left_out = [counted(excluded, "excluded row")] * bool(excluded)
    if len(undecided):
        left_out.append(f"{counted(len(undecided), 'flagged row')} not yet reviewed")
    return f"{text}. Left out: {join_words(left_out)}." if left_out else f"{text}."


def _plot(prepared: PreparedData, explanation: Explanation, fit: Fit) -> Plot:
    fits: list[NamedFit] = [(fit, TITLE, Role.MAIN)]
    if not fit.used.all():
        is_same = prepared is explanation.prepared
        try:
            full = explanation.baseline.full if is_same else prepared.refit(np.ones_like(fit.used))
            fits.append((full, "Fit to all rows", Role.CONTRAST))
        except MethodError:
            pass  # The comparison is a courtesy; the final fit stands without it.
    if is_one_column(prepared):
        return values_plot(prepared, fit, "the values in the final fit")
    return data_plot(prepared, fits) or observed_and_expected(
        prepared, fit, fit.problem.fitted(fit.beta), "the final fit"
    )
