"""Times of day and lengths of time as people and programs write them. All come out in hours."""

import math
import re

from engine.table.dates import CLOCK, clock_hours, plain

_SECONDS = r"\d{1,9}(?:[.,]\d+)?"
_CLOCK = re.compile(f"{CLOCK}(?: ?(?:h|hrs?|uhr))?")
# A fraction can only be of a second: 1:05.87, and the 1'05"87 of stopwatches.
_MINUTES = re.compile(r"(\d{1,5}):([0-5]\d[.,]\d+)|(\d{1,5}):([0-5]\d) ?min")
_STOPWATCH = re.compile(r"(\d{1,3})' ?([0-5]\d)(?:\"|'')(\d{1,3})")
_TWO_PARTS = re.compile(r"[-+\u2212(]? ?\d{1,5}:[0-5]\d\)?")
# As Python, pandas, SPSS and .NET write days before a clock.
_DAYS = re.compile(r"(\d{1,6})(?: ?(?:d|days?),? ?(\+?)| |[.:](?=\d\d:\d\d:\d\d))(\d\d?:\d\d.*)")
_IN_UNITS = re.compile(
    rf"(?:pt?)?(?:({_SECONDS}) ?(?:d|days?),? ?)?t?(?:({_SECONDS}) ?(?:h|hrs?|hours?)[,:]? ?)?"
    rf"(?:({_SECONDS}) ?(?:m|mins?|minutes?)[,:]? ?)?(?:({_SECONDS}) ?(?:s|secs?|seconds?))?"
)


def read_time(text: str) -> float:
    """A time of day or a duration in hours, or NaN. 2:30 is two and a half hours."""
    text = plain(text)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    sign = -1 if text.startswith("-") else 1
    text = text[1:].lstrip() if text.startswith(("-", "+")) else text
    if found := _CLOCK.fullmatch(text):
        return sign * clock_hours(found)
    if found := _MINUTES.fullmatch(text):
        minutes, seconds = filter(None, found.groups())
        return sign * (int(minutes) * 60 + _number(seconds)) / 3600
    if found := _STOPWATCH.fullmatch(text):
        return sign * (int(found[1]) * 60 + float(f"{found[2]}.{found[3]}")) / 3600
    if (found := _DAYS.fullmatch(text)) and (clock := _CLOCK.fullmatch(found[3])):
        hours = math.nan if clock["half"] or int(clock["hour"]) > 23 else clock_hours(clock)
        # In "-1 day, 23:00:00" and "-1 days +23:00:00" only the days are negative.
        counts_up = bool(found[2]) or "," in text[: found.start(3)]
        return sign * 24 * int(found[1]) + (hours if counts_up else sign * hours)
    # P3M is three months, and P3D is more likely a name.
    if (found := _IN_UNITS.fullmatch(text)) and found.lastindex and not _is_code(text):
        days, hours, minutes_, seconds_ = (_number(part or "0") for part in found.groups())
        return sign * (days * 86_400 + hours * 3600 + minutes_ * 60 + seconds_) / 3600
    return math.nan


def is_time(text: str) -> bool:
    """Whether this can be nothing but a time. 3d and 5M are as likely to be names."""
    if (text[:1].isalpha() and text[0] != "P") or math.isnan(read_time(text)):
        return False
    return ":" in text or text.startswith("PT") or len(re.findall(r"[\d.,]+", text)) > 1


def has_two_parts(text: str) -> bool:
    """Whether this could be either hours and minutes, or minutes and seconds."""
    return bool(_TWO_PARTS.fullmatch(text))


def is_in_minutes(text: str) -> bool:
    return bool(_MINUTES.fullmatch(text.lstrip("-+\u2212")))


def _is_code(text: str) -> bool:
    return text[0] == "t" or (text[0] == "p" and "t" not in text)


def _number(text: str) -> float:
    return float(text.replace(",", "."))
