"""The window, the command line and Python all analyse through here."""

import contextlib
import dataclasses
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from engine.analysis.collection import Analyses
from engine.analysis.record import WHOLE, Analysis, Groups
from engine.arrays import Rows
from engine.errors import Cancelled, DataError
from engine.kinds.run import run_method, set_up
from engine.methods.registry import get_method
from engine.options import Value, make_options
from engine.parallel import parallel_map
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.result import Result, Status
from engine.specification.groups import group_rows
from engine.specification.inputs import Inputs, Shape, Subset
from engine.specification.validation import validate
from engine.table.replicates import replicate_sets
from engine.table.stacking import listed

Methods = Mapping[str, Mapping[str, Value]]
_log = logging.getLogger(__name__)


def analyse(
    inputs: Inputs,
    methods: Methods,
    progress: Progress,
    *,
    prepared: PreparedData | None = None,
    earlier: Groups | None = None,
    with_sections: bool = True,
    on_result: Callable[[Analyses], None] | None = None,
) -> Analyses:
    """Run these methods, each with its settings, on the rows or on each of their groups.

    The first method is the one on display. Whatever goes wrong within a method, or within one of
    several groups, becomes the status of its result. Raises DataError for bad input, and Cancelled
    on a Stop that comes before there is any result.

    `prepared` data, and the `earlier` analyses of groups, are used again where they still hold.
    Without groups, `on_result` gets each result alone as it arrives, interim ones too.
    """
    if inputs.model.by is not None and inputs.subset is None:
        return _each_group(inputs, methods, progress, earlier or {}, with_sections)
    is_textbook = all(get_method(each).is_textbook for each in methods)
    asked = inputs.given(inputs.model) if is_textbook else inputs
    start = 0.5 if asked.shape is Shape.AUTO else 0.0
    is_same = prepared and asked == (prepared.chosen_for if prepared.choice else prepared.inputs)
    data = prepared if prepared and is_same else set_up(asked, progress.part(0, start))
    key, cautions = inputs.subset.value if inputs.subset else WHOLE, _replicate_warnings(inputs)

    def collected(*results: Result) -> Analyses:
        if cautions:
            results = tuple(replace(r, warnings=(*cautions, *r.warnings)) for r in results)
        analysis = Analysis(inputs, results, results[0].method, data.choice)
        return Analyses({key: analysis}, prepared={key: data})

    def deliver(result: Result) -> None:
        if on_result is not None:
            on_result(collected(result))

    running, results = progress.part(start, 1), []
    for place, (method_id, settings) in enumerate(methods.items()):
        step = running.part(place / len(methods), (place + 1) / len(methods))
        step.report(0, f"Running {get_method(method_id).name}")
        early = deliver if on_result else None
        results.append(
            run_method(
                data, method_id, settings, step, with_sections=with_sections, on_early_result=early
            )
        )
        deliver(results[-1])
    return collected(*results)


def _each_group(
    whole: Inputs, methods: Methods, progress: Progress, earlier: Groups, with_sections: bool
) -> Analyses:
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
        for key, analysis in earlier.items()
        if analysis.inputs == inputs.get(key) and _answers(analysis, options)
    }
    prepared: dict[str, PreparedData] = {}

    def without_answer(key: str, status: Status, headline: str, reason: str = "") -> Analysis:
        results = (Result(name, each, status, headline, reason) for name, each in options.items())
        return Analysis(inputs[key], tuple(results))

    def work(key: str) -> None:
        progress.report(len(done) / len(inputs), f"Group {len(done) + 1:,} of {len(inputs):,}")
        refusal = "This group could not be analysed."
        try:
            own = analyse(inputs[key], methods, progress.silent(), with_sections=with_sections)
        except DataError as error:
            done[key] = without_answer(key, Status.FAILED, refusal, str(error))
        except (Cancelled, MemoryError):
            raise
        except Exception as error:
            _log.exception("A group failed")
            reason = f"The fault is in Unmask, not in your data ({error!r})."
            done[key] = without_answer(key, Status.FAILED, refusal, reason)
        else:
            done[key], prepared[key] = own.whole.after(earlier.get(key)), own.prepared[key]

    with contextlib.suppress(Cancelled):
        parallel_map(work, [key for key in inputs if key not in done], progress.silent())
    stopped = "Stopped before there was an answer."
    parts = {key: done.get(key) or without_answer(key, Status.PARTIAL, stopped) for key in inputs}
    return Analyses(parts, by, {key: prepared[key] for key in parts if key in prepared})


def _among(excluded: tuple[int, ...], rows: Rows) -> tuple[int, ...]:
    return tuple(rows[np.isin(rows, excluded)].tolist()) if excluded else ()


def _answers(analysis: Analysis, options: Methods) -> bool:
    results = ((analysis.result_of(method_id), each) for method_id, each in options.items())
    return all(r and r.status is Status.DONE and r.options == each for r, each in results)


def _replicate_warnings(inputs: Inputs) -> list[str]:
    model = inputs.model
    return [
        f"{listed(names)} look like replicates of one measurement, and this model predicts one "
        "from another, so it misses or misplaces a bad value. Stack them into one column instead."
        for names in (replicate_sets(inputs.table) if model.predictors else ())
        if model.response in names and set(names) & set(model.predictors)
    ]
