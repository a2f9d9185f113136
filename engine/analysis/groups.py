"""A separate analysis for each value of a column."""

import contextlib
import dataclasses
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from engine.analysis.analyse import Outcome, analyse
from engine.analysis.record import Analysis
from engine.arrays import Rows
from engine.errors import Cancelled, DataError
from engine.methods.registry import get_method
from engine.options import Value, make_options
from engine.parallel import parallel_map
from engine.progress import Progress
from engine.result import Result, Status
from engine.specification.inputs import Inputs, Subset
from engine.specification.model import Model
from engine.specification.validation import validate
from engine.table.table import Column, Kind, Table
from engine.text import name_rows, quoted, sentence_case

MAX_GROUPS = 2000
_SAMPLE_ROWS = 20_000
_log = logging.getLogger(__name__)

Methods = Mapping[str, Mapping[str, Value]]


def grouping_columns(table: Table, model: Model) -> list[str]:
    """The columns worth offering: their values repeat, three times on average."""

    def makes_groups(column: Column) -> bool:
        values = column.values[:: 1 + len(table) // _SAMPLE_ROWS]
        values = values[np.isfinite(values)]
        distinct = np.unique(values)
        if not 1 < len(distinct) <= min(len(values) / 3, MAX_GROUPS):
            return False
        if column.kind is Kind.TEXT or column.name in model.categorical:
            return True
        # A numeric predictor is a dose or the like, unless it counts 1, 2, 3 beside another.
        counts_up = distinct[0] in (0, 1) and bool(np.all(np.diff(distinct) == 1))
        return column.name not in model.predictors or (counts_up and len(model.predictors) > 1)

    others = [c for c in table.columns if c.name != model.response]
    ordered = sorted(others, key=lambda column: column.kind is not Kind.TEXT)
    return [column.name for column in ordered if column.name == model.by or makes_groups(column)]


def separately_by(model: Model, column: str | None) -> Model:
    """Within a group the column never changes, so it leaves the predictors."""
    others = tuple(name for name in model.predictors if name != column)
    plain = model.with_columns(model.response, others)
    return replace(plain, by=column, intercept=plain.intercept or not others)


def group_rows(table: Table, name: str) -> dict[str, Rows]:
    """Each group's row numbers, in order of appearance. A blank cell belongs to no group."""
    column = table.column(name)
    filled = np.flatnonzero(np.isfinite(column.values))
    values, first, codes = np.unique(column.values[filled], return_index=True, return_inverse=True)
    if len(values) > MAX_GROUPS:
        raise DataError(
            f"{quoted(name)} has {len(values):,} different values, and the limit is "
            f"{MAX_GROUPS:,} groups. Choose a column whose values repeat."
        )
    runs = np.split(filled[np.argsort(codes, kind="stable")] + 1, np.cumsum(np.bincount(codes)))
    groups: dict[str, Rows] = {}
    for code in np.argsort(first).tolist():
        # Numbers that differ only beyond the digits shown are one group.
        if key := column.text_of(float(values[code])):
            groups[key] = np.union1d(groups[key], runs[code]) if key in groups else runs[code]
    if not groups:
        raise DataError(f"{quoted(name)} is empty, so it makes no groups. Choose another column.")
    return groups


def ungrouped_rows(table: Table, name: str) -> Rows:
    column = table.column(name)
    blank = [code for code, text in enumerate(column.categories) if not text]
    return np.flatnonzero(np.isnan(column.values) | np.isin(column.values, blank)) + 1


def ungrouped_note(inputs: Inputs) -> str:
    """Empty where every row with a response is in a group."""
    table, model = inputs.table, inputs.model
    assert model.by is not None
    rows = ungrouped_rows(table, model.by)
    rows = rows[np.isfinite(table.column(model.response).values[rows - 1])]
    if not len(rows):
        return ""
    verbs = "has no {}, and is" if len(rows) == 1 else "have no {}, and are"
    return f"{sentence_case(name_rows(rows))} {verbs.format(quoted(model.by))} in no group."


def analyse_groups(
    whole: Inputs,
    methods: Methods,
    progress: Progress,
    *,
    earlier: Mapping[str, Analysis] | None = None,
    with_sections: bool = True,
    on_outcome: Callable[[str, Outcome], None] | None = None,
) -> dict[str, Analysis]:
    """One analysis for each group. A group that is too small, fails or is not reached before Stop
    gets results that say so. Raises DataError only for what is wrong with all of them.

    An `earlier` analysis is kept where it answers the same question. `on_outcome` is called on a
    worker for each group that is analysed now.
    """
    by = whole.model.by
    assert by is not None
    validate(whole.model, whole.table)
    options = {
        method_id: dataclasses.asdict(make_options(get_method(method_id).options, settings))
        for method_id, settings in methods.items()
    }
    inputs = {
        key: replace(whole, subset=Subset(by, key), excluded=_among(whole.excluded, rows))
        for key, rows in group_rows(whole.table, by).items()
    }
    done = {
        key: replace(analysis, shown=next(iter(methods)))
        for key, analysis in (earlier or {}).items()
        if analysis.inputs == inputs.get(key) and _answers(analysis, options)
    }

    def without_answer(key: str, status: Status, headline: str, reason: str = "") -> Analysis:
        results = (Result(name, each, status, headline, reason) for name, each in options.items())
        return Analysis(inputs[key], tuple(results))

    def work(key: str) -> None:
        progress.report(len(done) / len(inputs), f"Group {len(done) + 1:,} of {len(inputs):,}")
        refusal = "This group could not be analysed."
        try:
            outcome = analyse(inputs[key], methods, progress.silent(), with_sections=with_sections)
        except DataError as error:
            done[key] = without_answer(key, Status.FAILED, refusal, str(error))
        except (Cancelled, MemoryError):
            raise
        except Exception as error:
            _log.exception("A group failed")
            reason = f"The fault is in Unmask, not in your data ({error!r})."
            done[key] = without_answer(key, Status.FAILED, refusal, reason)
        else:
            done[key] = outcome.analysis.after((earlier or {}).get(key))
            if on_outcome is not None:
                on_outcome(key, outcome)

    with contextlib.suppress(Cancelled):
        parallel_map(work, [key for key in inputs if key not in done], progress.silent())
    stopped = "Stopped before there was an answer."
    return {key: done.get(key) or without_answer(key, Status.PARTIAL, stopped) for key in inputs}


def _among(excluded: tuple[int, ...], rows: Rows) -> tuple[int, ...]:
    return tuple(rows[np.isin(rows, excluded)].tolist()) if excluded else ()


def _answers(analysis: Analysis, options: Methods) -> bool:
    results = ((analysis.result_of(method_id), each) for method_id, each in options.items())
    return all(r and r.status is Status.DONE and r.options == each for r, each in results)
