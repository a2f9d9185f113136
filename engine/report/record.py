"""The record: all that is needed to check an analysis and to repeat it."""

from collections.abc import Iterator, Mapping

import numpy as np

from engine.analysis.collection import Analyses
from engine.analysis.record import Analysis
from engine.arrays import Rows
from engine.content.blocks import Field, Paragraph, ResultTable, Style, Tone, labelled_row_fields
from engine.methods.registry import get_method
from engine.options import Setting, Value, settings_of
from engine.project.state import Project, StudyRecord
from engine.report import command
from engine.report.document import Chapter, Facts, Item, Subheading
from engine.report.printing import Numbering
from engine.result import Status
from engine.simulation.my_data import MyData
from engine.simulation.registry import STUDY_IDS, get_study
from engine.specification.inputs import Inputs
from engine.specification.left_out import skipped_rows
from engine.table.table import Change, Edit, Table
from engine.text import counted, list_numbers
from engine.version import VERSION

_MOST_CHANGES = 500
_MOST_NUMBERS = 300
_SIGNS = {",": "comma", ";": "semicolon", ".": "point", "\t": "tab", " ": "space", "": "not set"}
_CHANGES = {
    Change.CELL: "Cell changed",
    Change.NAME: "Column renamed",
    Change.KIND: "Type changed",
    Change.ADD_ROWS: "Rows added",
    Change.ADD_COLUMN: "Column added",
}


def record_chapter(
    project: Project, analyses: Analyses, numbering: Numbering, project_file: str
) -> Chapter:
    analysis, table = analyses.whole, analyses.whole.inputs.table
    changes = disclosures(project, analysis, numbering)
    items = [
        Subheading("Source"),
        Facts(tuple(_source_facts(table))),
        *(Paragraph(note, Tone.NOTE) for note in table.notes),
        Subheading("Rows left out, and changes"),
        *_skipped(analysis.inputs),
        *(changes or [Paragraph("No row was excluded and no value was changed.")]),
        Subheading("Options"),
        Facts(tuple(_option_facts(analysis))),
        Subheading("Repeating the analysis"),
        Facts((("Program", f"Unmask {VERSION}"),)),
        *_repeat(project, analyses, project_file),
    ]
    return Chapter("Record", tuple(items))


def disclosures(project: Project, analysis: Analysis, numbering: Numbering) -> list[Item]:
    """Every exclusion, kept row and edit. No choice of sections leaves these out."""
    grids = (_decisions_table(project, analysis.inputs), _edits_table(project, analysis.inputs))
    return [numbering.listing(grid, _MOST_CHANGES) for grid in grids if len(grid)]


def _skipped_rows(inputs: Inputs) -> dict[str, Rows]:
    """The rows that lack a value, for each of the model's columns that has any."""
    names = inputs.model.needed_columns
    gaps = {n: np.flatnonzero(~np.isfinite(inputs.table.column(n).values)) + 1 for n in names}
    skipped = skipped_rows(inputs)
    gaps = {name: np.intersect1d(rows, skipped) for name, rows in gaps.items()}
    return {name: rows for name, rows in gaps.items() if len(rows)}


def study_record_chapter(study: StudyRecord) -> Chapter:
    is_preset = study.study in STUDY_IDS
    declared = settings_of((get_study(study.study) if is_preset else MyData).settings_type)
    defaults = {setting.name: setting.default for setting in declared}
    facts = [(setting.label, _option_value(setting, study.settings)) for setting in declared]
    facts += [(name, _in_words(v)) for name, v in study.settings.items() if name not in defaults]
    repeat: Item = command.study_command(study, defaults)
    if not is_preset:
        repeat = Paragraph(
            "To repeat this study, give unmask simulate my-data the same data, model and settings."
        )
    return Chapter("Record", (Facts((*facts, ("Program", f"Unmask {VERSION}"))), repeat))


def _source_facts(table: Table) -> Iterator[tuple[str, str]]:
    source = table.source
    yield "File", source.path or f"{source.name} (not from a file)"
    if source.sha256:
        yield "SHA-256 checksum", source.sha256
    yield "Size", f"{counted(len(table), 'row')}, {counted(len(table.columns), 'column')}"
    if source.settings:
        settings = (
            f"{name.replace('_', ' ')}: {_in_words(value)}{' (chosen)' * (name in source.chosen)}"
            for name, value in source.settings.items()
        )
        yield "Import settings", "; ".join(settings)


def _in_words(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.12g}"
    return "automatic" if value is None else _SIGNS.get(str(value), str(value))


def _skipped(inputs: Inputs) -> list[Item]:
    gaps = _skipped_rows(inputs)
    if not gaps:
        return [Paragraph("No row was skipped for a missing value.")]
    most = max(12, _MOST_NUMBERS // len(gaps))
    pairs = tuple((name, list_numbers(rows, most)) for name, rows in gaps.items())
    text = "These rows were skipped because they have no usable value in the column named."
    if any(len(rows) > most for rows in gaps.values()):
        text += " The report as an Excel workbook marks every one."
    return [Paragraph(text), Facts(pairs)]


def _decisions_table(project: Project, inputs: Inputs) -> ResultTable:
    excluded_then = set(inputs.excluded)
    rows = sorted(excluded_then | set(project.decisions))

    def what(row: int) -> str:
        decision = project.decisions.get(row)
        if decision is not None and decision.exclude:
            return f"Excluded {'before' if row in excluded_then else 'after'} this analysis"
        return "Excluded from this analysis, since restored" if row in excluded_then else "Kept"

    reasons = tuple(project.reason_for(row) or "No reason given" for row in rows)
    numbers = np.array(rows, dtype=np.intp)
    fields = labelled_row_fields(inputs, numbers)
    fields.append(Field("Decision", tuple(map(what, rows)), Style.TEXT))
    fields.append(Field("Reason", reasons, Style.TEXT, in_full=True))
    return ResultTable("Rows excluded or kept by the analyst", tuple(fields), rows=numbers)


def _edits_table(project: Project, inputs: Inputs) -> ResultTable:
    then, now = inputs.table.edits, project.table.edits
    shared = next((i for i, (a, b) in enumerate(zip(then, now, strict=False)) if a != b), None)
    shared = min(len(then), len(now)) if shared is None else shared
    entries = [(edit, inputs.table, "") for edit in then[:shared]]
    entries += [(edit, inputs.table, ", since undone") for edit in then[shared:]]
    entries += [(edit, project.table, " after this analysis") for edit in now[shared:]]

    def column_of(edit: Edit, table: Table) -> str:
        return "" if edit.column is None else table.columns[edit.column].name

    def content(edit: Edit, text: str) -> str:
        return text or ("(empty)" if edit.change is Change.CELL else "")

    rows = np.array([edit.row or np.nan for edit, _, _ in entries], dtype=float)
    fields = (
        Field("Change", tuple(_CHANGES[e.change] + when for e, _, when in entries), Style.TEXT),
        Field("Row", rows, Style.EXACT),
        Field("Column", tuple(column_of(edit, table) for edit, table, _ in entries), Style.TEXT),
        Field("Before", tuple(content(edit, edit.before) for edit, _, _ in entries), Style.TEXT),
        Field("After", tuple(content(edit, edit.after) for edit, _, _ in entries), Style.TEXT),
    )
    return ResultTable(
        "Edits to the data, in order", fields, "The source file itself was not changed."
    )


def _option_facts(analysis: Analysis) -> Iterator[tuple[str, str]]:
    for result in analysis.results:
        method = get_method(result.method)
        options = [
            f"{setting.label}: {_option_value(setting, result.options)}"
            for setting in settings_of(method.options)
        ]
        yield method.name, "; ".join(options) or "No options"


def _option_value(setting: Setting, options: Mapping[str, Value]) -> str:
    value = options.get(setting.name, setting.default)
    return (setting.choices or {"": "default"}).get(value) or _in_words(value)


def _repeat(project: Project, analyses: Analyses, project_file: str) -> list[Item]:
    analysis = analyses.whole
    items: list[Item] = [command.analysis_command(analysis, project.options, project_file, project)]
    if command.needs_project_file(analysis.inputs):
        state = "as it was when the analysis ran" if project.is_out_of_date else "as it is now"
        text = (
            "The data or the exclusions are held in the project, so the command names the project "
            f"file. It must be saved under that name, {state}."
        )
        items.append(Paragraph(text, Tone.NOTE))
    if any(r.status is Status.PARTIAL for each in analyses.parts.values() for r in each.results):
        text = "A run that was stopped or ran out of time may get further, or less far, next time."
        items.append(Paragraph(text, Tone.NOTE))
    return items
