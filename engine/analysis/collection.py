"""What `analyse` returns: an analysis of each group, or a collection of one."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from engine.analysis.group_verdict import failed_checks, overall_result, small_group_offer
from engine.analysis.record import Analysis, Groups
from engine.arrays import Rows
from engine.content.blocks import ResultTable
from engine.content.joining import joined_tables
from engine.explain.checks import Advice
from engine.explain.explanation import Explanation
from engine.explain.rows.flagged import recorded_field
from engine.extras import Extras
from engine.kinds.explain import explain
from engine.kinds.registry import all_kinds, as_advice
from engine.kinds.run import set_up
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.result import Result
from engine.specification.groups import group_rows, ungrouped_rows
from engine.specification.left_out import left_out_notes, skipped_rows

# Results never change, and a rerun keeps those of the groups that it did not touch.
_explained: WeakKeyDictionary[Result, Explanation] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Analyses:
    parts: Groups
    # The column that divides the rows. None for a single analysis, even that of one group.
    by: str | None = None
    # Working data, which no project keeps. Either may lack any part.
    prepared: Mapping[str, PreparedData] = field(default_factory=dict)
    explanations: Mapping[str, Explanation] = field(default_factory=dict)

    @cached_property
    def results(self) -> dict[str, Result]:
        """Each part's result from one method, whatever else has been tried on single groups."""
        counts = Counter(result.method for each in self.parts.values() for result in each.results)
        shown = Counter(each.result.method for each in self.parts.values())
        method = max(counts, key=lambda name: (counts[name], shown[name]))
        return {key: each.result_of(method) or each.result for key, each in self.parts.items()}

    @cached_property
    def whole(self) -> Analysis:
        """All the parts as one analysis, with one verdict."""
        first = next(iter(self.parts.values()))
        if self.by is None:
            return first
        excluded = sorted(row for each in self.parts.values() for row in each.inputs.excluded)
        inputs = replace(first.inputs, subset=None, excluded=tuple(excluded))
        return Analysis(inputs, (overall_result(self.parts, self.results),))

    @cached_property
    def members(self) -> dict[str, Rows]:
        """Each part's rows."""
        inputs = self.whole.inputs
        if self.by is None:
            return dict.fromkeys(self.parts, np.flatnonzero(inputs.in_subset()) + 1)
        return group_rows(inputs.table, self.by)

    @cached_property
    def used(self) -> dict[str, Rows]:
        """Each part's rows that are complete and were not excluded."""
        used = self.whole.inputs.used()
        return {key: rows[used[rows - 1]] for key, rows in self.members.items()}

    def count_used(self) -> int:
        """The rows of the parts that could be fitted."""
        explained = {key: each.prepared for key, each in self.explanations.items()}
        return sum(data.problem.n for data in {**self.prepared, **explained}.values())

    @property
    def skipped(self) -> Rows:
        """Rows that lack a value, or a group."""
        inputs = self.whole.inputs
        return np.union1d(skipped_rows(inputs), ungrouped_rows(inputs))

    @property
    def notes(self) -> list[str]:
        """What was noticed in the data, and which rows were left out."""
        inputs = self.whole.inputs
        return [*inputs.table.notes, *left_out_notes(inputs)]

    @property
    def warnings(self) -> list[str]:
        own, explanation = self.whole.result.warnings, self.explanation
        if self.by is None:
            return [*own, *(explanation.warnings if explanation else ())]
        return [*(each.text for each in failed_checks(self.parts, self.explanations)), *own]

    @property
    def explanation(self) -> Explanation | None:
        """That of a single analysis."""
        return next(iter(self.explanations.values()), None) if self.by is None else None

    @property
    def flagged_rows(self) -> ResultTable | None:
        """With the possible outliers. None where there is neither, or no explanation."""
        tables = {k: e.flagged_rows for k, e in self.explanations.items() if e.flagged_rows}
        if self.by is None or not tables:
            return next(iter(tables.values()), None)
        grid = joined_tables(self.by, tables)
        assert grid.rows is not None
        weakest_last = np.argsort(np.isin(grid.rows, self.whole.result.possible), kind="stable")
        group, row, *others = grid.fields
        inputs = self.whole.inputs
        columns = map(inputs.table.column, inputs.model.predictors[:2])
        at = int(inputs.model.label not in (None, self.by))
        others[at:at] = (
            recorded_field(each.name, each, each.values[grid.rows - 1]) for each in columns
        )
        title, fields = "The rows that stand out", (row, group, *others)
        return replace(grid, title=title, fields=fields, priority=weakest_last)

    def advice(self, progress: Progress) -> list[Advice]:
        """For groups: another method or kind of model for all, then checks that many fail."""
        extras, every = Extras(), list(self.explanations.values())
        offer = small_group_offer(self.parts, self.results)
        for kind in all_kinds() if every else ():
            what = "The search for another kind of model"
            if not offer and (
                other := extras.attempt(what, kind.suggest_for_groups, every, progress)
            ):
                offer = as_advice(other, self.whole.result.method)
        failed = failed_checks(self.parts, self.explanations)
        return [*filter(None, [offer]), *failed, *(Advice("", text) for text in extras.failures)]

    def alone(self, key: str) -> "Analyses":
        prepared = {key: self.prepared[key]} if key in self.prepared else {}
        return Analyses({key: self.parts[key]}, prepared=prepared)

    def by_method(self) -> Iterator["Analyses"]:
        """For each method of a run, its results alone."""
        for place in range(len(next(iter(self.parts.values())).results)):
            parts = {k: replace(a, results=(a.results[place],)) for k, a in self.parts.items()}
            yield replace(self, parts=parts, explanations={} if place else self.explanations)

    def explained(self, progress: Progress, known: Explanation | None = None) -> "Analyses":
        """A single analysis in full, and groups as far as needs no search. Raises Cancelled."""
        explanations = {}
        for place, (key, result) in enumerate(self.results.items()):
            if result.flagged is None:
                continue
            if self.by is None:
                explanations[key] = known or explain(self.data(key, progress), result, progress)
                continue
            progress(place / len(self.parts), "Drawing the groups")
            if result not in _explained:
                # A copy, or the entry would keep its own key alive.
                _explained[result] = explain(
                    self.data(key, progress.silent()), replace(result), None
                )
            explanations[key] = replace(_explained[result], result=result)
        return replace(self, explanations=explanations)

    def data(self, key: str, progress: Progress) -> PreparedData:
        return resume(self.parts[key], progress, self.prepared.get(key))


def resume(
    analysis: Analysis, progress: Progress, kept: PreparedData | None = None
) -> PreparedData:
    """The data that a stored analysis ran on. Raises DataError or Cancelled."""
    if kept is None or kept.inputs != analysis.fitted:
        return set_up(analysis.fitted, progress, analysis.choice)
    is_same = kept.choice is analysis.choice
    return kept if is_same else replace(kept, choice=analysis.choice, chosen_for=None)
