"""With the model as given: would another shape overturn the verdict?"""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Rows
from engine.errors import DataError, MethodError, UndecidedError
from engine.kinds.linear.shape.candidate_fits import sampled
from engine.kinds.linear.shape.choose import ShapedData
from engine.kinds.linear.shape.scatter import prepare_with_scatter
from engine.kinds.linear.shape.search import has_scatter, survey
from engine.kinds.linear.shape.wording import remedy_phrase
from engine.kinds.registry import kind_of
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.methods.scan.scan import ScanOptions
from engine.numerics.search.cache import remembered
from engine.prepared import PreparedData, ShapeChoice
from engine.progress import Progress
from engine.specification.model import Model
from engine.text import counted, list_numbers, percent

# The model is the headline once it costs this many rows, and most of those that were flagged.
_MISFIT_ROWS, _MISFIT_SHARE = 3, 0.05


@dataclass(frozen=True, eq=False)
class Alternative:
    """A clearly better shape, and what the default verdict makes of the rows under it."""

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


def alternative(
    prepared: PreparedData, options: ScanOptions, progress: Progress
) -> Alternative | None:
    """None unless another shape is clearly better. Raises Cancelled."""
    key = ("alternative", repr(prepared.model), options)
    return remembered(prepared.problem, key, lambda: _compare(prepared, options, progress.silent()))


def _compare(
    prepared: PreparedData, options: ScanOptions, progress: Progress
) -> Alternative | None:
    found = survey(prepared, progress)
    if found is None or not found.is_changed:
        return None
    sample = sampled(prepared)
    model = replace(found.model, label=sample.model.label, by=sample.model.by)
    try:
        chosen = prepare_with_scatter(sample.inputs.given(model), progress)
        shaped = ShapedData(chosen.inputs, chosen.problem, found, choice=ShapeChoice(model))
        detection = kind_of(model).find(get_method(DEFAULT_METHOD), shaped, options, progress)
        progress.check()
        if not has_scatter(chosen.problem, detection):
            return None
    except (DataError, MethodError, UndecidedError):
        return None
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
