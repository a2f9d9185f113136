"""The forward search of Atkinson and Riani (2000), with the automatic rule for its outliers."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices
from engine.errors import DataError
from engine.methods.forward import common as family
from engine.methods.forward.sections import monitoring_section
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.numerics.problem import Problem
from engine.numerics.search.envelopes import Reading, read_search
from engine.numerics.search.forward import half_size
from engine.numerics.search.lms import lms_search
from engine.options import option, seed_option
from engine.progress import Progress


@dataclass(frozen=True)
class Options:
    m0: int | None = option(
        None,
        "First monitored step",
        "The number of rows in the fit when monitoring begins. Automatic is just over half; "
        "an earlier step raises more false alarms.",
        at_least=2,
    )
    subsets: int | None = family.subsets_option()
    seed: int = seed_option()


def atkinson_riani(problem: Problem, options: Options, progress: Progress) -> Detection:
    """Watch r(m), the distance of the nearest row outside the subset, as the subset grows."""
    n, p = problem.n, problem.p
    first = options.m0 or half_size(problem)
    if not p < first <= n - 3:
        raise DataError(
            f"First monitored step (m0) must be from {p + 1} to {n - 3} for this data, not {first}."
        )
    start = lms_search(problem, progress.part(0, 0.3), subsets=options.subsets, seed=options.seed)
    search, off_plane = family.search_from(problem, start, progress.part(0.3, 1))
    details = {"m0": first, **family.start_details(start)}
    if off_plane is not None:
        return Detection(off_plane, details=details | _details(Reading(n - len(off_plane))))

    r, steps = np.full(n + 1, np.nan), np.arange(first, n)
    r[steps] = search.nearest[steps] / np.maximum(search.scales(steps), search.tolerance)
    reading = read_search(r, p, first, progress)
    flagged = _with_twins(problem, np.flatnonzero(~search.subset(reading.clean_size)))
    overlap = (
        "Two groups of rows seem to overlap, so the search was cut back to before they mix. "
        "Check where the cut falls on the plot of the minimum deletion residual."
    )
    next_seed = None if start.exhaustive else (options.seed + 1) % 2**31
    return Detection(
        flagged,
        remark=overlap if reading.overlap else "",
        details=details | _details(reading),
        sections=lambda progress: [
            monitoring_section(search, r, first, reading, flagged, next_seed, progress)
        ],
    )


def _details(reading: Reading) -> dict[str, int | None]:
    return {
        "signal_step": reading.signal,
        "stop_size": reading.stop_size,
        "clean_size": reading.clean_size,
    }


def _with_twins(problem: Problem, flagged: Indices) -> Indices:
    """Identical rows join one after the other, and the cut must not part them."""
    if not len(flagged):
        return flagged
    alike = np.flatnonzero(np.isin(problem.y, problem.y[flagged]))
    if len(alike) == len(flagged):
        return flagged
    values = np.column_stack([problem.centred[alike], problem.y[alike], problem.design.x[alike]])
    kinds = np.unique(values, axis=0, return_inverse=True)[1].ravel()
    return alike[np.isin(kinds, kinds[np.isin(alike, flagged)])]


METHOD = Method(
    id="forward-search",
    name="Atkinson-Riani forward search",
    purpose=Purpose.HIDDEN_GROUPS,
    evidence=Evidence.TEST,
    when="To watch, step by step, how each row changes the fit as it joins.",
    trust="A flag is strong evidence. In a small sample it can miss real outliers.",
    options=Options,
    run=atkinson_riani,
    describe=lambda _options, details: (
        f"A forward search (Atkinson and Riani, 2000) was started from "
        f"{family.start_phrase(details)}. Outliers were identified from the minimum deletion "
        "residual by the automatic rule of Riani, Atkinson and Cerioli (2009)"
        + (f", monitored from a subset of {details['m0']:,} rows." if "m0" in details else ".")
    ),
    references=(
        family.ATKINSON_RIANI,
        "Riani, M., Atkinson, A. C. and Cerioli, A. (2009). Finding an unknown number of "
        "multivariate outliers. Journal of the Royal Statistical Society B, 71, 447-466.",
    ),
    help="forward-searches.md#atkinson-riani-forward-search",
    min_rows=family.min_rows,
    max_rows=family.MAX_ROWS,
    high_breakdown=True,
)
