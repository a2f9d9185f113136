"""The fit to the rows that the user chose."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.analysis.collection import Analyses
from engine.analysis.group_tables import group_table
from engine.arrays import Mask, Rows
from engine.calibration.read_off import calibrate
from engine.content.blocks import Block, Paragraph, ResultTable, Section, Tone
from engine.content.plots import Plot, Role
from engine.errors import DataError, MethodError
from engine.explain.explanation import Explanation
from engine.explain.plots.data_plot import NamedFit
from engine.extras import Extras
from engine.kinds.registry import kind_of
from engine.kinds.run import set_up
from engine.numerics.least_squares import Fit
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.project.review import corrected_rows, decided_rows, undecided_rows
from engine.project.state import Project
from engine.text import counted, join_words, name_rows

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
    undecided = undecided_rows(project, explanation.result)
    try:
        if corrected_rows(project):
            prepared = set_up(replace(prepared.inputs, table=project.table), progress)
        rows = prepared.problem.rows
        used = ~np.isin(rows, np.append(decided_rows(project, True), undecided))
        is_known = prepared is explanation.prepared and np.array_equal(used, baseline.rest.used)
        fit = baseline.rest if is_known else prepared.refit(used)
        if fit.df < 1:
            raise DataError("Too few rows are left to estimate the scatter. Keep more rows.")
    except (DataError, MethodError) as error:
        warning = Paragraph(f"There is no final fit. {error}", Tone.WARNING)
        return FinalFit(None, Section(TITLE, (warning,)), explanation.key_plot)
    is_whole = bool(used.all()) and not prepared.inputs.excluded
    blocks: list[Block] = [
        Paragraph(_rows_sentence(project, prepared, used, undecided), Tone.LEAD),
        Paragraph(f"Model: {prepared.model.in_words}", Tone.NOTE),
        *kind_of(prepared.model).estimates(prepared, fit, TITLE, "" if is_whole else _CAUTION),
    ]
    if (
        prepared.model.scatter
        and np.isin(rows[used], baseline.problem.rows[baseline.flagged]).any()
    ):
        blocks.insert(2, Paragraph(_KEPT_AND_WEIGHTED, Tone.WARNING))
    extras = Extras()
    plot = (
        None
        if is_known
        else extras.attempt("The plot of this fit", _plot, prepared, explanation, fit)
    )
    section = Section(
        TITLE, (*blocks, *(Paragraph(text, Tone.WARNING) for text in extras.failures))
    )
    return FinalFit(fit, section, plot or explanation.key_plot, *_unknowns(prepared, fit))


def final_fits(project: Project, analyses: Analyses, progress: Progress) -> dict[str, FinalFit]:
    fits = {}
    for key, explanation in analyses.explanations.items():
        progress.check()
        fits[key] = final_fit(project, explanation, progress.silent())
    return fits


def reviewed_groups(
    project: Project, analyses: Analyses, finals: Mapping[str, FinalFit]
) -> ResultTable:
    """The table of the groups. Once the user has decided on a row, it shows the final fits."""
    if not project.decisions:
        return group_table(analyses)
    decisions = {row: decision.exclude for row, decision in project.decisions.items()}
    return group_table(analyses, decisions, {key: each.fit for key, each in finals.items()})


def _unknowns(prepared: PreparedData, fit: Fit) -> tuple[Section | None, str]:
    if not prepared.model.read_off:
        return None, ""
    try:
        calibration = calibrate(prepared, fit)
    except (DataError, MethodError) as error:
        text = f"The unknowns cannot be read off. {error}"
        return Section("Unknowns", (Paragraph(text, Tone.WARNING),)), text
    return calibration.section, calibration.summary


def _rows_sentence(project: Project, prepared: PreparedData, used: Mask, undecided: Rows) -> str:
    rows = prepared.problem.rows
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
    return kind_of(prepared.model).plot(prepared, fits, fit.problem.fitted(fit.beta), is_final=True)
