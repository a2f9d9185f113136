"""The same analysis on another table: next month's file, or this one read again."""

from dataclasses import replace

import numpy as np

from engine.errors import DataError
from engine.options import Value
from engine.project.state import Project
from engine.specification.model import Model
from engine.table.stacking import added_columns, stack_columns
from engine.table.table import Change, Column, Kind, Source, Table
from engine.text import join_some, join_words, quoted


def chosen_settings(source: Source) -> dict[str, Value]:
    """The import settings that the user chose. The rest are worked out for each file."""
    return {name: source.settings[name] for name in source.chosen}


def like(template: Project, table: Table) -> Project:
    """The template's stacking, model, method, options and figures, and none of its rows' history.

    Raises DataError, naming the columns, where the table lacks what the model needs.
    """
    old, model = template.table, template.model
    if old.stacking is not None and table.stacking is None:
        first = _first_names(old.stacking.wide)
        names = [n if n in table.names else first[n] for n in old.stacking.names]
        _require_columns(names, table)
        table = stack_columns(table, names, added_columns(old)[2].name)
    if model is not None:
        model, notes = _moved(model, old, table)
        table = replace(table, notes=(*table.notes, *notes)) if notes else table
    return Project(
        table,
        model,
        method=template.method,
        options=template.options,
        shape=template.shape,
        set_options=template.set_options,
        figures=template.figures,
        earlier_sources=(*template.earlier_sources, old.source),
    )


def _moved(model: Model, old: Table, new: Table) -> tuple[Model, list[str]]:
    kinds = {column.name: column.kind for column in old.columns}
    for name, first in _first_names(old).items():
        if name not in new.names and first in new.names and first not in model.columns:
            model, kinds[first] = model.renamed(name, first), kinds[name]
    notes = []
    if model.label is not None and model.label not in new.names:
        notes.append(f"There is no column {quoted(model.label)}, so the rows have no labels.")
        model = replace(model, label=None)
    _require_columns(list(model.columns), new)
    for name in (model.response, *model.predictors):
        was_text, is_text = kinds[name] is Kind.TEXT, new.column(name).kind is Kind.TEXT
        if was_text and not is_text and _are_codes(new.column(name), old, new):
            notes.append(f"The numbers in {quoted(name)} are taken as categories, as they were.")
            model = replace(model, categorical=tuple(dict.fromkeys([*model.categorical, name])))
        elif is_text and not was_text and name not in model.categorical:
            raise DataError(
                f"{quoted(name)} holds text in {quoted(new.source.name)}, where the analysis had "
                "numbers. Correct the file, or set the column's type in the import settings."
            )
    if "range" in new.source.chosen:
        notes.append(
            f"Only the range {new.source.settings['range']} was read. If this file has more rows, "
            "change the range in the import settings."
        )
    return model, notes


def _are_codes(column: Column, old: Table, new: Table) -> bool:
    """Not if it was the import settings that made it text, nor if its values seldom repeat."""
    repeats = 2 * len(np.unique(column.values)) <= len(new)
    return repeats and chosen_settings(old.source) == chosen_settings(new.source)


def _first_names(table: Table) -> dict[str, str]:
    """What the file called each column, before the user renamed it."""
    first = dict(zip(table.names, table.names, strict=True))
    for edit in reversed(table.edits):
        if edit.change is Change.NAME and edit.column is not None:
            first[table.names[edit.column]] = edit.before
    return first


def _require_columns(names: list[str], table: Table) -> None:
    if missing := [quoted(name) for name in names if name not in table.names]:
        known = join_some(list(map(quoted, table.names)), 30)
        raise DataError(
            f"The analysis needs the {'column' if len(missing) == 1 else 'columns'} "
            f"{join_words(missing)}, which {quoted(table.source.name)} does not have. Its columns "
            f"are {known}. Correct the names in the file, or open it by itself."
        )
