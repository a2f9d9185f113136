"""All the groups of a project, analysed and explained, for those who wait for the whole."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.analysis.analyse import Outcome
from engine.analysis.group_rates import with_overall_rate
from engine.analysis.group_summary import GroupVerdict, group_verdict
from engine.analysis.groups import Methods, analyse_groups, group_rows, ungrouped_note
from engine.analysis.record import Analysis
from engine.arrays import Rows
from engine.kinds.linear.prepare import skipped_note
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.text import name_rows


@dataclass(frozen=True, eq=False)
class Batch:
    whole: Inputs
    analyses: Mapping[str, Analysis]
    # Of the groups whose data could be prepared.
    outcomes: Mapping[str, Outcome]

    @cached_property
    def verdict(self) -> GroupVerdict:
        return group_verdict(self.analyses)

    @cached_property
    def members(self) -> Mapping[str, Rows]:
        assert self.whole.model.by is not None
        return group_rows(self.whole.table, self.whole.model.by)

    @property
    def used(self) -> int:
        return sum(outcome.setup.prepared.problem.n for outcome in self.outcomes.values())

    @cached_property
    def skipped(self) -> Rows:
        """Rows that lack a value, or a group."""
        grouped = np.concatenate(list(self.members.values()))
        loose = np.setdiff1d(np.flatnonzero(self.whole.used()) + 1, grouped)
        return np.union1d(self.whole.skipped_rows(), loose)

    @property
    def notes(self) -> list[str]:
        incomplete, excluded = self.whole.skipped_rows(), self.whole.excluded
        notes = [skipped_note(incomplete)] if len(incomplete) else []
        notes += [f"You excluded {name_rows(excluded)}."] if excluded else []
        return [*notes, *filter(None, [ungrouped_note(self.whole)])]


def run_batch(
    whole: Inputs,
    methods: Methods,
    progress: Progress,
    overall_rate: float | None = None,
    with_sections: bool = True,
) -> Batch:
    assert whole.model.by is not None
    if overall_rate is not None:
        count = len(group_rows(whole.table, whole.model.by))
        methods = with_overall_rate(methods, overall_rate, count)
    outcomes: dict[str, Outcome] = {}
    analyses = analyse_groups(
        whole, methods, progress, with_sections=with_sections, on_outcome=outcomes.__setitem__
    )
    return Batch(whole, analyses, outcomes)
