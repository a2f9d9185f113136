"""Dates and times in SPSS, Stata and SAS files, which are numbers with a display format.

pyreadstat's own conversion wraps durations at 24 hours, and fails on one impossible date.
"""

import re
from typing import NamedTuple

import numpy as np

from engine.arrays import Vector
from engine.reading.layout.sheet import spelled_duration, text_cells
from engine.reading.signatures import Format
from engine.table.cells import Cells, exact_text
from engine.table.table import Kind

_DAY = 86_400
_FIRST, _LAST = np.datetime64("0002-01-01", "s"), np.datetime64("9999-01-01", "s")
_SPSS_START, _START = np.datetime64("1582-10-14", "s"), np.datetime64("1960-01-01", "s")
_LONGEST_SECONDS = 1e6 * 3600


class TimeEncoding(NamedTuple):
    kind: Kind
    # The seconds in one unit, and for dates the moment that 0 stands for.
    seconds: float
    start: np.datetime64 = _START


_SPSS = {
    r"(?:[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR)[\d.]*": TimeEncoding(Kind.DATE, 1, _SPSS_START),
    r"[DM]?TIME[\d.]*": TimeEncoding(Kind.TIME, 1, _SPSS_START),
}
_STATA = {
    r"%-?t[cC][Hh][HhMmSs:._+apAP]*": TimeEncoding(Kind.TIME, 0.001),
    r"%-?t[cC].*": TimeEncoding(Kind.DATE, 0.001),
    r"%-?t?d.*": TimeEncoding(Kind.DATE, _DAY),
}
_SAS = {
    r"(?:DATETIME|DATEAMPM|MDYAMPM|DTDATE|NLDATM|(?:[BE]|IS)8601D[NTZX])[\d.]*": TimeEncoding(
        Kind.DATE, 1
    ),
    r"(?:TIME|TIMEAMPM|TOD|HHMM|MMSS|HOUR|NLTIME|(?:[BE]|IS)8601T[MZ])[\d.]*": TimeEncoding(
        Kind.TIME, 1
    ),
    r"(?:DATE|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQ)[BCDNPS]?|MONYY|YYMON|WEEKDAT[EX]|WORDDAT[EX]"
    r"|NLDATE|JULIAN|EURDFD[DE]|(?:[BE]|IS)8601DA)[\d.]*": TimeEncoding(Kind.DATE, _DAY),
}
_SCALES = {Format.SAV: _SPSS, Format.POR: _SPSS, Format.DTA: _STATA}


def scale_of(found: Format, display: str | None) -> TimeEncoding | None:
    """None for the formats of plain numbers and text."""
    display = (display or "") if found is Format.DTA else (display or "").upper()
    scales = _SCALES.get(found, _SAS).items()
    return next((scale for pattern, scale in scales if re.fullmatch(pattern, display)), None)


def moment_cells(values: Vector, scale: TimeEncoding) -> tuple[Cells, Kind]:
    """The values spelled out for the entry parsers, which mark an impossible one as missing."""
    present = np.isfinite(values)
    distinct, codes = np.unique(values[present], return_inverse=True)
    with np.errstate(over="ignore"):
        seconds = distinct * scale.seconds
    # A whole date can be displayed as its time of day.
    is_span = scale.kind is Kind.TIME and (
        not len(seconds) or np.median(abs(seconds)) < 10**4 * _DAY
    )
    if is_span:
        possible = np.abs(seconds) < _LONGEST_SECONDS
        texts = list(map(spelled_duration, np.where(possible, seconds, 0).tolist()))
    else:
        start = scale.start
        first, last = ((end - start).astype(float) for end in (_FIRST, _LAST))
        possible = (seconds >= first) & (seconds < last)
        micro = np.rint(np.where(possible, seconds, 0) * 1e6).astype("timedelta64[us]")
        texts = np.datetime_as_string(start + micro).tolist()
    for at in np.flatnonzero(~possible).tolist():
        texts[at] = f"out of range: {exact_text(distinct[at])}"
    positions = np.full(len(values), np.nan)
    positions[present] = codes
    return text_cells(positions, texts), Kind.TIME if is_span else Kind.DATE
