"""The situations that a study covers, and how the user's settings change them."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from engine.errors import DataError
from engine.simulation.settings import AS_IN_PAPER, ERROR_LAWS, LARGEST_SIZE, POSITIONS, Settings
from engine.text import counted, quoted

_WAYS = {"alternating": " in turn", "random": " at random"}


@dataclass(frozen=True)
class Case:
    rows: int
    predictors: int
    outliers: int
    size: float
    position: str = "among"
    signs: str = "same"
    errors: str = "normal"
    # Each outlier's own shift, where size and signs cannot say it.
    pattern: tuple[float, ...] = ()

    @property
    def shifts(self) -> tuple[float, ...]:
        """Before a scenario or chance gives them their signs."""
        turn = -1 if self.signs == "alternating" else 1
        return self.pattern or tuple(self.size * turn**j for j in range(self.outliers))

    def phrases(self) -> tuple[str, ...]:
        """The same aspects for every case, each empty where it does not apply."""
        return (
            counted(self.rows, "row"),
            counted(self.predictors, "predictor"),
            self._planted(),
            POSITIONS[self.position].lower() if self.outliers else "",
            f"{ERROR_LAWS[self.errors].split()[0].lower()} errors",
        )

    def in_words(self) -> str:
        return ", ".join(filter(None, self.phrases()))

    def _planted(self) -> str:
        if not self.outliers:
            return "no outliers"
        if self.pattern:
            return f"sizes ({', '.join(f'{shift:g}' for shift in self.pattern)})"
        if self.signs == "same":
            return f"{self.outliers:,} of size {self.size:g}"
        return f"{self.outliers:,} of size \u00b1{abs(self.size):g}" + _WAYS[self.signs]


def with_pattern(rows: int, predictors: int, shifts: tuple[float, ...]) -> Case:
    """The case with these shifts, in its plainest form so that equal cases compare equal."""
    plain = Case(rows, predictors, len(shifts), shifts[0] if shifts else 0)
    forms = (plain, replace(plain, signs="alternating"), replace(plain, pattern=shifts))
    return next(case for case in forms if case.shifts == shifts)


def adapt(cases: Iterable[Case], settings: Settings, keep_share: bool) -> tuple[Case, ...]:
    """The paper's cases under the user's settings. Those that become alike are run once."""
    if settings.pattern:
        planted = with_pattern(0, 0, _read_pattern(settings))
        fixed = replace(settings, outliers=planted.outliers, size=planted.size, signs=planted.signs)
        adapted = [replace(_adapted(c, fixed, False), pattern=planted.pattern) for c in cases]
    else:
        adapted = [_adapted(case, settings, keep_share) for case in cases]
    if settings.outliers and settings.size is None:
        # A clean case has no size to lend to the outliers that the user asked for.
        adapted = [case for case in adapted if case.size]
    possible = [c for c in adapted if c.rows >= max(c.predictors + 3, 2 * c.outliers)]
    if not possible:
        case = max(adapted, key=lambda case: (case.rows, -case.predictors))
        if case.rows < case.predictors + 3:
            raise DataError(
                f"{counted(case.predictors, 'predictor')} need at least {case.predictors + 3} "
                f"rows, not {case.rows}. Ask for more rows or fewer predictors."
            )
        raise DataError(
            f"At most half of the {case.rows} rows can be outliers, not {case.outliers}. "
            "Ask for more rows or fewer outliers."
        )
    return tuple(dict.fromkeys(possible))


def _read_pattern(settings: Settings) -> tuple[float, ...]:
    if (settings.outliers, settings.size, settings.signs) != (None, None, AS_IN_PAPER):
        raise DataError(
            "The size of each outlier (pattern) already sets their number, size and direction. "
            "Clear either it or those three."
        )
    with contextlib.suppress(ValueError):
        shifts = tuple(map(float, settings.pattern.split(",")))
        if all(abs(shift) <= LARGEST_SIZE for shift in shifts):
            return shifts
    raise DataError(
        "The size of each outlier (pattern) must be numbers of up to a million between commas, "
        f"such as 9, 5, -5, not {quoted(settings.pattern)}."
    )


def _adapted(case: Case, settings: Settings, keep_share: bool) -> Case:
    rows = settings.rows or case.rows
    outliers = settings.outliers
    if outliers is None:
        outliers = (
            math.floor(case.outliers * rows / case.rows + 0.5) if keep_share else case.outliers
        )
        outliers = min(max(outliers, min(case.outliers, 1)), rows // 2)
    predictors = settings.predictors or case.predictors
    errors = case.errors if settings.errors == AS_IN_PAPER else settings.errors
    if not outliers:
        return Case(rows, predictors, 0, 0, errors=errors)
    signs = case.signs if settings.signs == AS_IN_PAPER else settings.signs
    keeps_pattern = (outliers, settings.size, settings.signs) == (case.outliers, None, AS_IN_PAPER)
    return Case(
        rows,
        predictors,
        outliers,
        case.size if settings.size is None else settings.size,
        case.position if settings.position == AS_IN_PAPER else settings.position,
        "same" if signs == "alternating" and outliers == 1 else signs,
        errors,
        case.pattern if keeps_pattern else (),
    )
