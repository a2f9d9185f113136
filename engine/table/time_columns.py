"""Deciding whether 55:35 is hours and minutes, or minutes and seconds."""

import re

import numpy as np

from engine.arrays import Mask, Vector
from engine.progress import Progress
from engine.table.cells import stoppable
from engine.table.column_draft import Draft
from engine.table.durations import has_two_parts, is_in_minutes, read_time
from engine.table.remarks import Question, Remarks, excerpt
from engine.text import quoted

_ANSWERS = (("hours", "Hours and minutes"), ("minutes", "Minutes and seconds"))
_NAMED_MINUTES = re.compile(r"(?<![a-z:])(?:m{1,2}|min):(?:s{1,2}|sec)\b", re.IGNORECASE)
_NAMED_HOURS = re.compile(r"\bh{1,2}:(?:m{1,2}|min)\b(?!:)", re.IGNORECASE)
# The two readings are a factor of 60 apart. One must lie this much nearer to the other entries.
_CLEARLY_NEARER = 3


def settle_times(draft: Draft, chosen: str | None, remarks: Remarks, progress: Progress) -> Vector:
    """The hours for each of the column's texts. `chosen` is "hours", "minutes" or None."""
    hours = np.array([read_time(text) for text in stoppable(draft.texts, progress)])
    is_open = np.array([has_two_parts(text) for text in stoppable(draft.texts, progress)], bool)
    if is_open.any() and (chosen or _guess(draft, hours, is_open, remarks)) == "minutes":
        hours[is_open] /= 60
    return hours


def _guess(draft: Draft, hours: Vector, is_open: Mask, remarks: Remarks) -> str:
    short, others = np.abs(hours[is_open]), np.abs(hours[~is_open & np.isfinite(hours)])
    example = f"In {quoted(draft.name)}, {excerpt(draft.texts[int(is_open.argmax())])}"
    heading = f"{draft.name} {draft.stated_unit}"
    if _NAMED_MINUTES.search(heading) or any(map(is_in_minutes, draft.texts)):
        meaning = "minutes"
    elif _NAMED_HOURS.search(heading) or not short.any():
        return "hours"
    elif not others.any():
        # Either reading gives the same outliers here, since only the unit differs.
        if not 24 < short.max() < 60:
            return "hours"
        meaning = "hours"
    else:
        meaning = _nearer(float(np.median(short[short > 0])), float(np.median(others[others > 0])))
    if not meaning:
        text = f"{example} could be hours and minutes, or minutes and seconds."
        remarks.questions.append(Question(text, "durations", _ANSWERS, draft.name))
    elif meaning == "minutes":
        remarks.warn(
            f"{example} was read as minutes and seconds. If it is hours and minutes, set the "
            "durations to hours."
        )
    else:
        remarks.mention(
            f"{example} was read as hours and minutes. If it is minutes and seconds, set the "
            "durations to minutes."
        )
    return meaning


def _nearer(short: float, others: float) -> str:
    """The reading that is clearly nearer to the entries that leave no doubt, or nothing."""
    as_hours, as_minutes = abs(np.log(short / others)), abs(np.log(short / 60 / others))
    if abs(as_hours - as_minutes) < np.log(_CLEARLY_NEARER):
        return ""
    return "hours" if as_hours < as_minutes else "minutes"
