"""ATLA: adaptive trimming with exact least trimmed squares (Clarke 2000)."""

import contextlib
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Vector
from engine.content.blocks import Section
from engine.errors import Cancelled
from engine.kernels.exact_rows import TooDeepError
from engine.methods.atla.criterion import default_largest, factors, local_minima
from engine.methods.atla.gap import gap, gap_sentence
from engine.methods.atla.sections import Trimming, atla_sections
from engine.methods.method import Detection, Evidence, Method, Purpose
from engine.numerics.least_squares import SingularFitError
from engine.numerics.problem import Problem
from engine.numerics.search.exact import OutOfTime, Prover, within_reach
from engine.numerics.search.exact_floors import floors_from_groups
from engine.numerics.search.exact_start import first_levels, improve_levels, is_small
from engine.options import option, seed_option
from engine.progress import Progress
from engine.text import counted, name_rows, sentence_case

# A local minimum this close to V(0) is worth a look when nothing is flagged.
_NEAR = 1.25
# Listing every level's rows takes space in the square of n, so larger data lists only some levels.
_MOST_LISTED_ROWS = 300_000
_POLISHED_CHOICES = 20
# If the verdict is not proven by then, this last share of the time goes first to easier claims:
# that no V is below these shares of the best.
_SHARE_FOR_GAP = 0.2
_EASIER = (0.1, 0.25, 0.5, 0.75)


@dataclass(frozen=True)
class Options:
    budget: float = option(
        20.0,
        "Time limit in seconds",
        "When the time is up, whatever is not yet proven is shown as best found.",
        above=0,
        advanced=False,
    )
    prove: str = option(
        "all",
        "What to prove",
        "The verdict is always proven first. Proving every level also makes the whole table exact.",
        choices={"all": "The verdict, then every level", "verdict": "Only the verdict"},
    )
    max_trimmed: int | None = option(
        None,
        "Most rows to trim",
        "Automatic is just under half of the rows, which is also the most allowed. Fewer is "
        "quicker, but a larger group of outliers would then be missed.",
        at_least=1,
    )
    seed: int = seed_option()


def adaptive_trimming(problem: Problem, options: Options, progress: Progress) -> Detection:
    """Flag the g rows whose removal gives the smallest V(g) = RSS(g) / ((n - g - p) c(g)^2).

    RSS(g) is the least residual sum of squares over all ways to remove g rows, and c(g) is what
    that much trimming leaves of the variance of normal errors.
    """
    run = _Run(problem, options, progress)
    try:
        run.search()
    except (Cancelled, OutOfTime):
        return run.detection(partial=True)
    detection = run.detection(partial=False)
    if not run.published:
        # The plots need a simulation, which the verdict need not wait for.
        progress.publish(detection)
    return detection


class _Run:
    def __init__(self, problem: Problem, options: Options, progress: Progress) -> None:
        n, p = problem.n, problem.p
        self.problem, self.options, self.progress = problem, options, progress
        self.largest = min(default_largest(n, p), options.max_trimmed or n)
        self.factors = factors(n, p, self.largest)
        self.provable = within_reach(n, p)
        # Shares of the progress bar: where the first fit ends, and where improving it ends.
        self.marks = (0.01, 0.02) if self.provable else (0.15, 1.0)
        deadline = time.monotonic() + options.budget
        self.small = is_small(n, self.largest)
        first_fit = progress if self.small else progress.part(0, self.marks[0])
        self.levels, self.origin = first_levels(problem, self.largest, options.seed, first_fit)
        self.prover = Prover(problem, self.levels, progress, deadline)
        self.verdict_proven = self.published = False

    def search(self) -> None:
        prover, levels = self.prover, self.levels
        if self.small:
            prover.prove_small()
            self.verdict_proven = True
            return
        self._improve(self.progress.part(*self.marks))
        n, p = self.problem.n, self.problem.p
        only_verdict = self.options.prove == "verdict" or not within_reach(n, p, every_level=True)
        middle = 1.0 if only_verdict else 0.15
        self.verdict_proven = bool(levels.rss[0] == 0) and not self.provable
        if self.provable:
            with contextlib.suppress(TooDeepError):
                self._prove_verdict(self.progress.part(self.marks[1], middle))
        if not self.verdict_proven:
            prover.raise_floors(floors_from_groups(levels, self.progress))
        if only_verdict or not self.verdict_proven or prover.proven.all():
            return
        self.progress.publish(self.detection(partial=True, running=True))
        self.published = True
        prover.prove_all(self.progress.part(middle, 1))

    def _prove_verdict(self, stage: Progress) -> None:
        """To lose, a level need only be shown unable to reach the best V, which is far easier."""
        prover, deadline = self.prover, self.prover.deadline

        def prove(share: float, stage: Progress, text: str) -> None:
            ceilings = share * self._v().min() * (1 + 1e-9) / self.factors.v
            prover.prove_below(ceilings, stage, text)

        prover.deadline -= _SHARE_FOR_GAP * self.options.budget
        try:
            prove(1.0, stage, "Proving the verdict")
        except OutOfTime:
            prover.deadline = deadline
            prover.raise_floors(floors_from_groups(self.levels, self.progress, deadline))
            for share in (*_EASIER, 1.0):
                prove(share, stage.part(1, 1), "Finding how much better another choice could be")
        prover.deadline = deadline
        self.verdict_proven = True

    def _improve(self, stage: Progress) -> None:
        def report(share: float) -> None:
            stage.report(share, "Looking for the best sets of rows")
            self.prover.check()

        try:
            improve_levels(self.levels, self.options.seed, report)
            # In large data not every level has had its turn, and the chosen one matters most.
            for _ in range(_POLISHED_CHOICES):
                chosen = int(self._v().argmin())
                self.levels.polish(chosen, self.largest, 20)
                if self._v().argmin() == chosen:
                    break
        finally:
            self.prover.extend_exact_fit()

    def _v(self) -> Vector:
        return np.asarray(self.levels.rss * self.factors.v)

    def detection(self, partial: bool, running: bool = False) -> Detection:
        problem, levels = self.problem, self.levels
        v = self._v()
        values = v.tolist()
        if math.inf in values:
            raise SingularFitError
        chosen = values.index(min(values))
        minima = local_minima(values)
        # A finding shown early must not change while the search goes on.
        kept, proven = levels.kept.copy() if running else levels.kept, self.prover.proven.copy()
        listed = self._listed(v, chosen, minima)
        numbers, is_proven = problem.rows.tolist(), proven.tolist()
        rss, beta = levels.rss.copy(), levels.beta + self.origin

        def sections(progress: Progress) -> Sequence[Section]:
            trimming = Trimming(problem, rss, beta, kept, proven, chosen, minima, listed)
            return atla_sections(trimming, self.options.seed, progress)

        floors = v if self.verdict_proven else self.prover.floors * self.factors.v
        remarks = [self._proof_remark(partial, running)]
        if not self.verdict_proven:
            remarks.append(gap_sentence(v, floors))
        near = [g for g in minima if g and values[g] <= _NEAR * values[0]]
        if not chosen and near:
            rows = name_rows(problem.rows[kept[min(near, key=values.__getitem__)] == 0])
            remarks.append(f"{sentence_case(rows)} came close to being flagged: take a look.")
        return Detection(
            (kept[chosen] == 0).nonzero()[0],
            beta[chosen],
            partial=partial,
            proven=self.verdict_proven,
            remark=" ".join(remarks),
            warnings=self._warnings(chosen),
            details={
                "chosen_g": chosen,
                "largest_g": self.largest,
                "local_minima": minima,
                "levels": [
                    {
                        "g": g,
                        "v": values[g],
                        "trimmed": levels.trimmed(g, numbers),
                        "proven": is_proven[g],
                    }
                    for g in listed
                ],
                "verdict_proven": self.verdict_proven,
                "gap": 0.0 if self.verdict_proven else gap(v, floors),
            },
            sections=sections,
        )

    def _listed(self, v: Vector, chosen: int, minima: list[int]) -> Sequence[int]:
        """Every level or, in large data, an even spread with the levels that matter most."""
        if self.largest * (self.largest + 1) / 2 <= _MOST_LISTED_ROWS:
            return range(self.largest + 1)
        spread = np.linspace(0, self.largest, _MOST_LISTED_ROWS // self.largest).round()
        around = range(max(chosen - 3, 0), min(chosen + 3, self.largest) + 1)
        lowest = sorted(minima, key=v.__getitem__)[:5]
        return sorted({*spread.astype(int).tolist(), *around, *lowest})

    def _proof_remark(self, partial: bool, running: bool) -> str:
        if self.verdict_proven:
            proof = "The search is proven complete: every other choice of rows was ruled out."
            if running or not partial:
                return proof
            unproven = counted(int((~self.prover.proven).sum()), "line")
            why = "Stop" if self.progress.stopped else "The time limit"
            return f"{proof} {why} left {unproven} of the table unproven, which cannot change this."
        if not partial:
            return (
                "This is the best choice of rows found, not a proven one: the data is too large "
                "for an exact search."
            )
        if self.progress.stopped:
            return "This is the best choice of rows found before Stop, not a proven one."
        return (
            "This is the best choice of rows found, not a proven one: the time limit of "
            f"{self.options.budget:g} s ran out. You can raise it in the options."
        )

    def _warnings(self, chosen: int) -> list[str]:
        allowed, asked = default_largest(self.problem.n, self.problem.p), self.options.max_trimmed
        if asked is not None and asked > allowed:
            return [f"At most {counted(allowed, 'row')} can be trimmed here, not {asked:,}."]
        if chosen == self.largest < allowed:
            return [
                "As many rows are flagged as \u201cMost rows to trim\u201d allows, so there may be "
                "more outliers. Raise that option."
            ]
        return []


def _describe(_options: Options, details: dict[str, Any]) -> str:
    proof = (
        "Branch and bound proved that no other set of rows gives a smaller value."
        if details.get("verdict_proven")
        else "The sets are the best found by a search from many starts, and are not proven optimal."
    )
    return (
        "Outliers were identified by the adaptive trimmed likelihood algorithm (Clarke, 2000): for "
        f"each g from 0 to {details.get('largest_g', 'about half of the rows')}, the g rows whose "
        "removal left the smallest residual sum of squares were sought, and the g with the "
        f"smallest estimated asymptotic variance V(g) was chosen. {proof}"
    )


METHOD = Method(
    id="atla",
    name="Exact adaptive trimming (ATLA)",
    purpose=Purpose.HIDDEN_GROUPS,
    evidence=Evidence.TEST,
    when="For small and moderate data, when you want proof that no other set of rows fits better.",
    trust=(
        "A flag is strong evidence when there are more than five rows per coefficient. Where it "
        "flags nothing, there may still be moderate outliers. A large group of rows with "
        "extreme predictor values can mislead it."
    ),
    options=Options,
    run=adaptive_trimming,
    describe=_describe,
    references=(
        "Clarke, B. R. (2000). An adaptive method of estimation and outlier detection in "
        "regression applicable for small to moderate sample sizes. Discussiones Mathematicae "
        "Probability and Statistics 20, 25-50.",
    ),
    help="atla.md",
    max_rows=20_000,
    high_breakdown=True,
)
