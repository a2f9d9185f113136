"""The stalactite plot of Atkinson (1994): which rows look remote at each step of a search."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Indices, Matrix, Vector
from engine.content.blocks import (
    Action,
    Block,
    Field,
    Paragraph,
    ResultTable,
    Section,
    Style,
    Tone,
    row_field,
)
from engine.content.plots import Axis, Curve, Plot, Points, Role
from engine.errors import Cancelled
from engine.methods.forward import common as family
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.numerics.problem import Problem
from engine.numerics.search.envelopes import kept_variance
from engine.numerics.search.forward import ForwardSearch, half_size
from engine.numerics.search.lms import lms_search
from engine.options import option, seed_option
from engine.progress import Progress
from engine.text import list_numbers, name_rows, sentence_case

_REPEAT_SUBSETS = 1000
_MOST_STEPS, _MOST_CELLS = 100, 300_000


@dataclass(frozen=True)
class Options:
    repeats: int = option(
        0,
        "Searches from other starts",
        "Each gets a plot beside the first. The suspects always come from the first search.",
        at_least=0,
        at_most=7,
    )
    subsets: int | None = family.subsets_option()
    seed: int = seed_option()


def stalactite(problem: Problem, options: Options, progress: Progress) -> Detection:
    """A suspect has z above 2 in at least half of the steps, and a strong suspect above 3."""
    start = lms_search(problem, progress.part(0, 0.3), subsets=options.subsets, seed=options.seed)
    scales = _kept_variances(problem.n, half_size(problem))
    search, off_plane = family.search_from(problem, start, progress.part(0.3, 1), scales)
    details = family.start_details(start)
    if off_plane is not None:
        return Detection(off_plane, details=details | {"strong": problem.rows[off_plane].tolist()})
    suspects, strong = (np.flatnonzero(shares >= 0.5) for shares in _shares(search))
    remark = "None is a strong suspect." if len(suspects) else ""
    if len(strong):
        what = "is a strong suspect" if len(strong) == 1 else "are strong suspects"
        rows = sentence_case(name_rows(problem.rows[strong], most=8))
        remark = f"{rows} {what}: very far from the fit for most of the search."
    return Detection(
        suspects,
        remark=remark,
        details=details | {"strong": problem.rows[strong].tolist()},
        sections=lambda progress: [_section(search, suspects, options, progress)],
    )


@lru_cache(maxsize=16)
def _kept_variances(n: int, first: int) -> Vector:
    """By step, the share of the error variance that s^2 shows; 0 before the plot begins."""
    return np.concatenate([np.zeros(first), kept_variance(np.arange(first, n), n), [1.0]])


def _shares(search: ForwardSearch) -> Matrix:
    """For each row, the share of steps with z above 2, and with z above 3."""
    return search.marks / np.count_nonzero(search.mark_scales)


def _section(
    search: ForwardSearch, suspects: Indices, options: Options, progress: Progress
) -> Section:
    caption = (
        "A mark shows a row that is far from the fit at that step. A column that ends before the "
        "bottom is a row that is hidden once the outliers are in the fit."
    )
    blocks: list[Block] = []
    try:
        blocks.append(_plot(search, caption, not options.repeats, progress))
        for repeat in range(1, options.repeats + 1):
            part = progress.part((repeat - 1) / options.repeats, repeat / options.repeats)
            blocks.append(_repeat(search, options.seed, repeat, part))
    except Cancelled:
        blocks.append(Paragraph("Stopped before every plot was drawn.", Tone.NOTE))
    if len(suspects):
        blocks.append(_suspect_table(search, suspects))
    if not options.repeats:
        blocks.append(Action("Repeat from three other starts", {"repeats": 3}))
    return Section("Stalactite plot", tuple(blocks))


def _repeat(first: ForwardSearch, seed: int, repeat: int, progress: Progress) -> Block:
    problem, other_seed = first.problem, (seed + repeat) % 2**31
    start = lms_search(problem, progress.part(0, 0.3), subsets=_REPEAT_SUBSETS, seed=other_seed)
    search, off_plane = family.search_from(problem, start, progress.part(0.3, 1), first.mark_scales)
    if off_plane is not None:
        return Paragraph(f"Other start {repeat} found most rows to lie exactly on one plane.")
    suspects = list_numbers(problem.rows[_shares(search)[0] >= 0.5]) or "none"
    caption = f"Other start {repeat}. Suspects: {suspects}."
    if start.exhaustive:
        caption += " With so few rows every start was tried, so all repeats are alike."
    return _plot(search, caption, False, progress)


def _plot(search: ForwardSearch, caption: str, wide: bool, progress: Progress) -> Plot:
    problem = search.problem
    first, most = half_size(problem), min(_MOST_STEPS, _MOST_CELLS // problem.n)
    steps = family.spread_steps(first, problem.n, most)
    z = np.empty((len(steps), problem.n))
    for line, size in enumerate(steps.tolist()):
        progress.check()
        scale = search.scales(size) / np.sqrt(search.mark_scales[size])
        z[line] = search.revisit(size).distances() / scale

    def marks(cells: np.ndarray, name: str, role: Role) -> Points:
        lines, indices = np.nonzero(cells)
        rows = problem.rows[indices]
        x, y = rows.astype(float), steps[lines].astype(float)
        return Points(x, y, rows, name, role, by_status=False)

    if len(steps) <= problem.n - first:
        caption += f" {len(steps)} evenly spaced steps are drawn."
    # Invisible ends keep every row and step inside the axes, marked or not.
    gap = np.array([0.0, np.nan, 0.0])
    frame = Curve(gap + problem.rows[[0, 0, -1]], gap + steps[[0, 0, -1]], role=Role.GUIDE)
    return Plot(
        "Stalactite plot",
        Axis("Row", whole_numbers=True),
        Axis(family.STEP_AXIS.label, inverted=True, whole_numbers=True),
        (
            frame,
            marks((z > 2) & (z <= 3), "Beyond 2 standard errors", Role.NOTICE),
            marks(z > 3, "Beyond 3 standard errors", Role.ALERT),
        ),
        caption,
        wide=wide,
    )


def _suspect_table(search: ForwardSearch, suspects: Indices) -> ResultTable:
    light, heavy = _shares(search)[:, suspects]
    rows = search.problem.rows[suspects]
    help = "The share of steps in which the row is more than {} standard errors from the fit."
    fields = (
        row_field(rows),
        Field("Steps beyond 2 SE", light, Style.PERCENT, help.format(2)),
        Field("Steps beyond 3 SE", heavy, Style.PERCENT, help.format(3), marked=heavy >= 0.5),
    )
    note = "Bold values mark the strong suspects."
    return ResultTable(
        "Suspects", fields, note, rows, priority=np.argsort(-light - heavy, kind="stable")
    )


METHOD = Method(
    id="stalactite",
    name="Stalactite plot",
    purpose=Purpose.EXPLORE,
    evidence=Evidence.SCREEN,
    when="To see in one picture which rows look remote, and when they become hidden.",
    trust=(
        "For screening only: clean data usually has suspects too. The strong suspects are the "
        "rows to look at."
    ),
    options=Options,
    run=stalactite,
    describe=lambda _options, details: (
        "A stalactite plot (Atkinson, 1994) was drawn from a forward search started at "
        f"{family.start_phrase(details)}. Rows whose scaled residual exceeded 2 in at least half "
        "of the steps were listed as suspects."
    ),
    references=(
        "Atkinson, A. C. (1994). Fast very robust methods for the detection of multiple outliers. "
        "Journal of the American Statistical Association, 89, 1329-1339.",
        family.ATKINSON_RIANI,
    ),
    help="forward-searches.md#stalactite-plot",
    min_rows=family.min_rows,
    max_rows=family.MAX_ROWS,
    high_breakdown=True,
)
