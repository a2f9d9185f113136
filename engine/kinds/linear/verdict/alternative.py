"""With the model as given: would another shape overturn the verdict?"""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Rows
from engine.errors import DataError
from engine.kinds.linear.prepare import PreparedData
from engine.kinds.linear.shape.candidate_fits import sampled
from engine.kinds.linear.shape.scatter import prepare_with_scatter
from engine.kinds.linear.shape.search import scan_quietly, survey
from engine.kinds.linear.shape.wording import remedy_phrase
from engine.kinds.linear.verdict.patterns import reviewed
from engine.methods.method import Detection
from engine.numerics.search.cache import remembered
from engine.progress import Progress
from engine.result import Pattern
from engine.specification.model import Model
from engine.text import counted, list_numbers, percent

# The model is the headline once it costs this many rows, and most of those that were flagged.
_MISFIT_ROWS, _MISFIT_SHARE = 3, 0.05


@dataclass(frozen=True, eq=False)
class Alternative:
    """A clearly better shape, and what the scan makes of the rows under it."""

    model: Model
    # The changes, as something that a model can be "with".
    remedy: str
    # Of this many rows, which may be a sample: the numbers flagged as given, and cleared.
    n: int
    before: int
    cleared: int
    after: int
    # The rows flagged under the better shape; None if only a sample was judged.
    rows: Rows | None
    # Only the cleared rows themselves speak for it.
    is_contested: bool

    @property
    def overturns(self) -> bool:
        return bool(self.cleared) or self.after != self.before

    @property
    def is_misfit(self) -> bool:
        enough = max(_MISFIT_ROWS, _MISFIT_SHARE * self.n, self.before / 2)
        return self.cleared >= enough and not self.is_contested

    @property
    def outcome(self) -> str:
        if self.rows is None:
            return f"about {percent(round(self.after / self.n, 3))} of the rows"
        listed = f" ({list_numbers(self.rows)})" * (0 < self.after <= 8)
        return counted(self.after, "row") + listed if self.after else "no rows"

    @property
    def warning(self) -> str:
        fits = "may fit better" if self.is_contested else "fit clearly better"
        return (
            f"The data {fits} with {self.remedy}, and then the scan flags {self.outcome}. Let "
            "Unmask choose the shape (on the command line, --shape auto)."
        )


def alternative(prepared: PreparedData, progress: Progress) -> Alternative | None:
    """None unless another shape is clearly better. Raises Cancelled."""
    key = ("alternative", repr(prepared.model))
    return remembered(prepared.problem, key, lambda: [_compare(prepared, progress.silent())])[0]


def _compare(prepared: PreparedData, progress: Progress) -> Alternative | None:
    found = survey(prepared, progress)
    if found is None or not found.is_changed:
        return None
    sample = sampled(prepared)
    model = replace(found.model, label=sample.model.label, by=sample.model.by)
    try:
        chosen = prepare_with_scatter(sample.inputs.given(model), progress)
    except DataError:
        return None
    if (detection := scan_quietly(chosen.problem, progress)) is None:
        return None
    detection = reviewed(detection, chosen, found, progress)
    before = np.flatnonzero(found.flagged)
    return Alternative(
        found.model,
        remedy_phrase(prepared.model, found.model),
        sample.problem.n,
        len(before),
        len(np.setdiff1d(before, detection.flagged)),
        len(detection.flagged),
        chosen.problem.rows[detection.flagged] if sample is prepared else None,
        found.is_contested,
    )


def with_misfit_headline(
    detection: Detection, prepared: PreparedData, progress: Progress
) -> Detection:
    """The flags stay as they are, but where most are the model's fault, that is said first."""
    if len(detection.flagged) < _MISFIT_ROWS:
        return detection
    better = alternative(prepared, progress)
    if better is None or not better.is_misfit:
        return detection
    problem = prepared.problem
    return replace(
        detection,
        pattern=Pattern.MISFIT,
        headline=(
            f"The model as given does not suit these data, so its {len(detection.flagged):,} flags "
            f"among {problem.n:,} rows are not to be trusted."
        ),
        remark=f"With {better.remedy}, the scan flags {better.outcome}.",
        remark_names_possible=True,
    )
