"""The default method for a linear model."""

from dataclasses import replace
from functools import partial

from engine.arrays import Indices
from engine.kinds.linear.shape.choose import ShapedData
from engine.kinds.linear.verdict.alternative import alternative
from engine.kinds.linear.verdict.patterns import sorted_by_pattern
from engine.kinds.registry import suggestion_for
from engine.methods.method import Detection, Misfit
from engine.methods.rules import detect
from engine.methods.scan.scan import METHOD as SCAN
from engine.methods.scan.scan import ScanOptions
from engine.prepared import PreparedData
from engine.progress import Progress

# Another kind of model becomes the headline once a line flags this many rows, and this share.
_MISFIT_ROWS, _MISFIT_SHARE = 3, 0.1


def verdict(data: PreparedData, options: ScanOptions, progress: Progress) -> Detection:
    """The rows that the scan sets apart. Where the shape was chosen, or has long tails, a row
    must also be a stray under the shapes that suit the data."""
    found = detect(SCAN, data.problem, options, progress)
    if data.choice is not None or data.model.long_tails:
        search = data.survey if isinstance(data, ShapedData) else None
        # This is quick, and a stopped scan must not lose it.
        found = sorted_by_pattern(found, data, search, Progress())
    return replace(found, misfit=partial(_misfit, data, found.flagged, options))


def _misfit(
    data: PreparedData, flagged: Indices, options: ScanOptions, progress: Progress
) -> Misfit | None:
    """Whether another shape, or another kind of model, would clear most of the flags."""
    count, n = len(flagged), data.problem.n
    if count < _MISFIT_ROWS:
        return None
    is_as_given = data.choice is None and not data.model.long_tails
    if is_as_given and (better := alternative(data, options, progress)) and better.is_misfit:
        return Misfit(
            f"The model as given does not suit these data, so its {count:,} flags among {n:,} "
            "rows are not to be trusted.",
            f"With {better.remedy}, the scan flags {better.outcome}.",
        )
    other = suggestion_for(data, flagged, progress) if count >= _MISFIT_SHARE * n else None
    return other.misfit if other else None
